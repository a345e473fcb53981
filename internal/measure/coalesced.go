package measure

import (
	"database/sql/driver"
	"slices"
)

// A coalesced measure is one whose conditions all hold for a NULL, as
// COALESCE(price < 5, TRUE) does. It is not [Ordered], since no range of an index
// holds those exact matches.
type coalesced struct{ Measure }

// Coalesce returns m, made to take NULL for an exact match if the comparisons do.
func Coalesce(m Measure, comparisons []Comparison) Measure {
	if slices.ContainsFunc(comparisons, func(c Comparison) bool { return !c.Term.Condition.NullPasses }) {
		return m
	}
	c := m.Info()
	c.Condition = "(" + c.Condition + " OR " + c.SQL + " IS NULL)"
	return coalesced{m}
}

func (m coalesced) TermSQL(s Scope) string {
	s.Boxed = false
	return m.Measure.TermSQL(s)
}

func (m coalesced) BoxSQL(radius float64) string {
	return "(" + m.Measure.BoxSQL(radius) + " OR " + m.Info().SQL + " IS NULL)"
}

func (m coalesced) Observe(v driver.Value) (Observation, float64) {
	if v == nil {
		return Observation{Matches: true}, 0
	}
	return m.Measure.Observe(v)
}
