package main

import (
	"context"
	"time"

	"github.com/sauna-sql/sauna/driver/query"
	"github.com/sauna-sql/sauna/examples/flights/timetable"
)

// Near flights fill the list up to wanted. That number is the same on every
// page, and the builder ends ORDER BY with the key, so the pages agree.
const (
	wanted  = 24
	perPage = 8
)

// A search is what a visitor asks for. A zero field asks for nothing.
type search struct {
	origin      string
	dests       []string
	from, until time.Time // until is the midnight after the last day
	budget      float64
	cabins      []timetable.Cabin
	maxStops    *int
	airline     string
	weights     map[string]float64 // by column
	page        int                // from 1
}

func (s search) query() timetable.FlightQuery {
	q := timetable.NewFlightQuery().N(wanted).OrderByPriceAsc().OriginIs(s.origin)
	if len(s.dests) > 0 {
		q = q.DestIn(s.dests...)
	}
	if !s.from.IsZero() {
		q = q.DepartsAtLeast(s.from).DepartsLessThan(s.until)
	}
	if s.budget > 0 {
		q = q.PriceAtMost(s.budget)
	}
	if len(s.cabins) > 0 {
		q = q.CabinIn(s.cabins...)
	}
	if s.maxStops != nil {
		q = q.StopsAtMost(*s.maxStops)
	}
	if s.airline != "" {
		q = q.AirlineIs(s.airline)
	}
	return q.PriceWeight(s.weights["price"]).DepartsWeight(s.weights["departs"]).
		DestWeight(s.weights["dest"]).StopsWeight(s.weights["stops"]).CabinWeight(s.weights["cabin"])
}

// results is one page of the list.
type results struct {
	Exact, Near        []row
	Widened            []string
	Plot               *plot
	Total, Page, Pages int
}

// A row is a match and its place in the whole list, from 1.
type row struct {
	query.Match[timetable.Flight]
	Place int
}

// run finds the page that was asked for, or the last if there are fewer.
func (s search) run(ctx context.Context, db query.Querier) (*results, error) {
	q := s.query()
	total, err := q.Count(ctx, db)
	if err != nil || total == 0 {
		return &results{}, err
	}
	r := &results{Total: total, Pages: (total + perPage - 1) / perPage}
	r.Page = min(s.page, r.Pages)
	offset := (r.Page - 1) * perPage
	found, err := q.Limit(perPage).Offset(offset).Find(ctx, db)
	if err != nil {
		return nil, err
	}

	rows := make([]row, len(found.Matches))
	for i, m := range found.Matches {
		m.Row.Departs = m.Row.Departs.UTC()
		rows[i] = row{m, offset + i + 1}
	}
	r.Exact, r.Near = rows[:found.Exact], rows[found.Exact:]
	for _, column := range found.Ranges {
		if column.Widened {
			r.Widened = append(r.Widened, describeRange(column))
		}
	}
	if len(rows) > 0 { // they may have been deleted since the count
		r.Plot = newPlot(s, found.Ranges, rows)
	}
	return r, nil
}
