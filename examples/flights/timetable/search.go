package timetable

import (
	"context"
	"time"

	"github.com/sauna-sql/sauna/driver/query"
)

// A Search is what a traveller fills in. A zero field asks for nothing.
type Search struct {
	Origin, Dest string
	Day          time.Time // midnight in UTC
	MaxPrice     float64
	Nonstop      bool
	Cabin        Cabin
}

// Query returns the search with its cheapest flights first, ready to be paged,
// counted or weighted.
func (s Search) Query() FlightQuery {
	q := NewFlightQuery().OrderByPriceAsc()
	if s.Origin != "" {
		q = q.OriginIs(s.Origin)
	}
	if s.Dest != "" {
		q = q.DestIs(s.Dest)
	}
	if !s.Day.IsZero() {
		q = q.DepartsAtLeast(s.Day).DepartsLessThan(s.Day.AddDate(0, 0, 1))
	}
	if s.MaxPrice > 0 {
		q = q.PriceAtMost(s.MaxPrice)
	}
	if s.Nonstop {
		q = q.StopsIs(0)
	}
	if s.Cabin != "" {
		q = q.CabinIs(s.Cabin)
	}
	return q
}

// Best returns the n flights that come nearest to the search.
func Best(ctx context.Context, db query.Querier, s Search, n int) (query.Result[Flight], error) {
	return s.Query().N(n).Limit(n).Find(ctx, db)
}
