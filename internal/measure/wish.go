package measure

import (
	"database/sql/driver"
	"math"
	"slices"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/sqlparse"
	"github.com/sauna-sql/sauna/relax"
)

// A wish measures a test that is true or not. The gap is 1 where it is false or
// NULL. In Go, its value is the test's result.
type wish struct{ category }

func newWish(r *Request) (Measure, error) {
	s := r.Settings
	isPlain := func(a relax.Amount) bool { return a.Unit == relax.Unset || a.Unit == relax.Plain }
	if s.Direction != relax.Both || weighsSides(s) || s.Cycle.Unit != relax.Unset || s.Null.Unit != relax.Unset || IsCategorical(s) || !isPlain(s.Scale) || !isPlain(s.Max) {
		return nil, sqlparse.Errorf(r.Comparisons[0].Term.Start, "%s compares no expression with values, so it is only "+
			"true or not: it takes weight, scale and max, each with a plain number", r.Title)
	}
	m := &wish{category{Common: r.Common}}
	m.Kind = relax.KindWish
	m.Condition = conjunction(slices.CompactFunc(slices.Clone(r.Comparisons), func(a, b Comparison) bool { return a.SQL == b.SQL }))
	m.Labels, m.Other = map[string]float64{"true": 0}, 1
	if m.limit(s.Max, 0) < 1 {
		m.Other = math.Inf(1)
	}
	m.setScale(s.Scale, 0, 0, categoryScale)
	return m, nil
}

func (m *wish) BoxSQL(radius float64) string {
	if m.inBox(m.Other, radius) {
		return "1 = 1"
	}
	return m.Condition
}

func (m *wish) Observe(v driver.Value) (Observation, float64) {
	if dialect.AsBool(Inspect(v)) {
		return Observation{Value: v, Matches: true}, 0
	}
	return Observation{Value: v, Position: -1}, m.Other
}

func (m *wish) ReportMiss(Observation) relax.Miss {
	return relax.Miss{Wanted: true, Actual: false, Amount: 1}
}

func (m *wish) ReportRange([]Observation) relax.Range { return relax.Range{} }

func (m *wish) Excludes() bool { return math.IsInf(m.Other, 1) }
