package plan

import (
	"cmp"
	"math"
	"slices"

	"github.com/sauna-sql/sauna/internal/measure"
	"github.com/sauna-sql/sauna/internal/sqlparse"
	"github.com/sauna-sql/sauna/relax"
)

// mostCounted is where the count of a suggestion's Without stops.
const mostCounted = 1000

// A Tally is what dropping one filter would find.
type Tally struct {
	// Without counts the rows that match then. It may stop at [Call.MostToTally].
	Without int

	// Steps holds the first steps of the rows that fail only this filter, in order.
	Steps []measure.Step
}

// MostToTally returns a count that shows both a gain over the exact matches and
// that there are more rows than a suggestion counts.
func (c *Call) MostToTally() int { return max(mostCounted, c.N) + 1 }

// Suggestions returns those of a call with so many exact matches, given a tally
// for each measure. The result is not nil.
func (c *Call) Suggestions(exact int, tallies []Tally) []relax.Suggestion {
	suggestions := []relax.Suggestion{}
	sacrifices := map[string]float64{}
	for i, m := range c.Measures {
		tally := tallies[i]
		if tally.Without <= exact {
			continue
		}
		widened, taken := measure.Widen(m, tally.Steps, c.N-exact)
		s := relax.Suggestion{
			Column: widened.Column, Without: min(tally.Without, mostCounted), More: tally.Without > mostCounted,
			Widened: widened, With: exact,
		}
		for _, step := range taken {
			s.With += step.Rows
			sacrifices[s.Column] = max(sacrifices[s.Column], step.Term)
		}
		if s.With > tally.Without && !s.More { // rows went between the ranking and the count
			s.Without, s.More = min(s.With, mostCounted), s.With > mostCounted
		}
		if len(taken) == 0 {
			sacrifices[s.Column] = math.Inf(1)
		}
		suggestions = append(suggestions, s)
	}
	slices.SortStableFunc(suggestions, func(a, b relax.Suggestion) int {
		return cmp.Or(cmp.Compare(sacrifices[a.Column], sacrifices[b.Column]), cmp.Compare(b.With, a.With))
	})
	return suggestions
}

// RadiusToWiden returns a term within which the ith filter alone gains enough rows,
// if a ranking shows one, and otherwise +Inf.
func (c *Call) RadiusToWiden(i int, ranking []Ranked) float64 {
	rows, radius := 0, 0.0
	for _, row := range ranking {
		if row.Exact || SoleMiss(row.Observations) == i {
			rows, radius = rows+1, max(radius, row.Distance)
		}
	}
	m := c.Measures[i]
	if rows < c.N || !measure.IsBoxedByRadius(m) || m.Info().Scope != (sqlparse.Scope{}) {
		return math.Inf(1)
	}
	return radius
}

// SoleMiss returns the index of the only observation that does not match, or -1.
func SoleMiss(observations []measure.Observation) int {
	misses := func(o measure.Observation) bool { return !o.Matches }
	i := slices.IndexFunc(observations, misses)
	if slices.ContainsFunc(observations[i+1:], misses) {
		return -1
	}
	return i
}

// RowKeys returns what the rows of a group share, as expressions over one row.
func (c *Call) RowKeys() []string {
	var keys []string
	for _, key := range c.Select.Keys {
		if !key.Star {
			keys = append(keys, c.withoutAliases(key.Span))
		}
	}
	return append(keys, c.StarKeys...)
}
