package measure

import (
	"database/sql/driver"
	"slices"

	"github.com/sauna-sql/sauna/relax"
)

// A nullable is a measure under which NULL is eligible: as an exact match, or as
// a miss of the distance that the null setting gives. It leaves every other value
// to the measure that it wraps.
//
// It is not [Ordered], since NULL lies in no range. So a grid or a cube is searched
// along the whole of its column, and is never walked.
type nullable struct {
	Measure

	// matches is true if NULL meets the condition.
	matches bool
}

// allowNull returns m with NULL eligible, if the request makes it so. Matches says
// that NULL meets the condition as the caller wrote it.
func allowNull(r *Request, m Measure, matches bool) Measure {
	c := m.Info()
	switch {
	case matches && c.Unsatisfiable: // NULL is all that is eligible
		*c.Dimension = relax.Dimension{Name: c.Dimension.Name, Labels: map[string]float64{}, Weight: c.Weight, Scale: 1}
		r.Common = *c
		m = newUnsatisfiable(r)
		c = m.Info()
		c.Unsatisfiable = false
	case matches:
	case r.Settings.Null.Unit == relax.Unset || c.Unsatisfiable:
		return m
	default:
		c.NullGap = r.Settings.Null.Value * c.Scale
	}
	if matches && c.Rewritten {
		c.Condition = "(" + c.Condition + " OR " + c.SQL + " IS NULL)"
	}
	c.AllowsNull = true
	return &nullable{m, matches}
}

// WithoutNull returns m as it measures the values other than NULL.
func WithoutNull(m Measure) Measure {
	if n, ok := m.(*nullable); ok {
		return n.Measure
	}
	return m
}

func (m *nullable) ifNull(then, otherwise string) string {
	return "CASE WHEN " + m.Info().SQL + " IS NULL THEN " + then + " ELSE " + otherwise + " END"
}

func (m *nullable) TermSQL(s Scope) string {
	c := m.Info()
	return m.ifNull(c.constantTerm(c.NullGap), m.Measure.TermSQL(s))
}

func (m *nullable) BoxSQL(radius float64) string {
	c, box := m.Info(), m.Measure.BoxSQL(radius)
	if !c.inBox(c.NullGap, radius) {
		return box
	}
	return "(" + box + " OR " + c.SQL + " IS NULL)"
}

// PositionSQL gives NULL a position of the same SQL type as the others. Only its
// presence is read.
func (m *nullable) PositionSQL(radius float64) string {
	c, position := m.Info(), "-1"
	switch _, onGlobe := m.Measure.(*Globe); {
	case IsOrdered(m.Measure), onGlobe:
		position = c.dialect.Lossless(c.double(0))
	case c.Kind == relax.KindTags:
		position = "''"
	}
	return m.ifNull(position, m.Measure.PositionSQL(radius))
}

func (m *nullable) Observe(v driver.Value) (Observation, float64) {
	if v == nil {
		return Observation{Matches: m.matches}, m.Info().NullGap
	}
	return m.Measure.Observe(v)
}

func (m *nullable) ReportMiss(o Observation) relax.Miss {
	if o.Value == nil {
		return relax.Miss{Null: true, Amount: m.Info().NullGap}
	}
	return m.Measure.ReportMiss(o)
}

func (m *nullable) ReportRange(missed []Observation) relax.Range {
	values := slices.DeleteFunc(slices.Clone(missed), func(o Observation) bool { return o.Value == nil })
	r := m.Measure.ReportRange(values)
	r.Null = m.matches || len(values) < len(missed)
	return r
}
