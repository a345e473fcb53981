package rewrite

import (
	"slices"
	"strings"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/measure"
	"github.com/sauna-sql/sauna/internal/plan"
)

// A dayRange is the access path that repeats a box on date(column) as a range of
// the column itself, which a B-tree can serve.
type dayRange struct {
	call    *plan.Call
	days    measure.Ordered
	storing dialect.Type
}

// offerDays returns the dayRange of a B-tree whose first key, after any that hard
// equalities fix, is a column whose day the call measures.
func (s *Source) offerDays(index *dialect.Index) Access {
	i := slices.IndexFunc(index.Keys, func(k dialect.Key) bool {
		filter := s.Filter(k.Column)
		return filter == nil || !filter.Equality
	})
	if i < 0 || index.Cube != "" || !index.Keys[i].Binning.IsZero() {
		return Access{}
	}
	for _, m := range s.Call.Measures {
		if storing, ok := s.Call.DayType(m, s.Types); ok && s.inScope(m.Info().Column) && s.same(m.Info().Stored(), index.Keys[i].Column) {
			return Access{Path: dayRange{s.Call, m.(measure.Ordered), storing}, Index: index.Name, Bounded: 1, NeedsTypes: true}
		}
	}
	return Access{}
}

// Restrict implements [AccessPath].
func (d dayRange) Restrict(radius float64, terms []string) (where []string, hint string) {
	c := d.call
	column := c.Quote(d.days.Info().Expr.Sole)
	var arms []string
	for _, r := range d.days.Ranges(radius) {
		arms = append(arms, c.Dialect.(dialect.DayRanging).DayRange(c.Args, column, d.storing, r.Lo, r.Hi))
	}
	if len(arms) == 0 || slices.Contains(arms, "") {
		return terms, ""
	}
	return append(terms, "("+strings.Join(arms, " OR ")+")"), ""
}
