package search

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strconv"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/measure"
	"github.com/sauna-sql/sauna/internal/plan"
	"github.com/sauna-sql/sauna/internal/rewrite"
)

// suggestAmong is suggest for a mock's candidates. Places gives the place of each
// listed column among their values.
func (s *search) suggestAmong(c *candidates, places []int) error {
	if !s.wantsSuggestions() {
		return nil
	}
	call := s.call
	keys, err := c.groupKeys(call, places)
	if err != nil {
		return err
	}
	exact := map[string]bool{}
	missed := make([][]missedRow, len(call.Measures))
	counted := -1 // the place of a column whose NULLs a count leaves out
	if call.CountsOwnRows() && len(call.Count.Column.Parts) > 0 {
		parts := call.Count.Column.Parts
		counted = columnIndex(c.names, parts[len(parts)-1].Text)
	}
	for n, values := range c.rows {
		if counted >= 0 && values[counted] == nil {
			continue
		}
		observations, gaps := make([]measure.Observation, len(call.Measures)), make([]float64, len(call.Measures))
		for i, m := range call.Measures {
			observations[i], gaps[i] = m.Observe(values[places[m.Info().Index]])
		}
		if i := plan.SoleMiss(observations); i >= 0 {
			missed[i] = append(missed[i], missedRow{keys[n], measure.StepOf(call.Measures[i], observations[i], gaps[i])})
		} else if !slices.ContainsFunc(observations, func(o measure.Observation) bool { return !o.Matches }) {
			exact[keys[n]] = true
		}
	}
	tallies := make([]plan.Tally, len(missed))
	for i, rows := range missed {
		tallies[i] = tallyInGo(rows, exact)
		if !rewrite.HasSteps(call, call.Measures[i]) {
			tallies[i].Steps = nil
		}
	}
	s.report.Suggestions = call.Suggestions(len(exact), tallies)
	return nil
}

// groupKeys returns, for each candidate, a text that it shares only with the others of its group.
func (c *candidates) groupKeys(call *plan.Call, places []int) ([]string, error) {
	keys := make([]string, len(c.rows))
	if !call.Select.Grouped || len(c.rows) == 0 {
		for n := range keys {
			keys[n] = strconv.Itoa(n)
		}
		return keys, nil
	}
	keyPlaces, err := c.keyPlaces(call, places)
	for n, values := range c.rows {
		for _, place := range keyPlaces {
			keys[n] += fmt.Sprintf("%t%q", values[place] == nil, dialect.AsText(values[place]))
		}
	}
	return keys, err
}

// A missedRow is a candidate that fails one filter alone.
type missedRow struct {
	group string
	step  measure.Step
}

// stepKey returns what the rows of one step share.
func stepKey(step measure.Step) string {
	if step.Outside == 0 {
		return ""
	}
	return fmt.Sprint(step.Position, step.Value)
}

// tallyInGo is a pass of [rewrite.Tallies] for one filter. Exact holds the groups that match.
func tallyInGo(rows []missedRow, exact map[string]bool) plan.Tally {
	popularity := map[string]int{}
	for _, row := range rows {
		popularity[stepKey(row.step)]++
	}
	slices.SortFunc(rows, func(x, y missedRow) int {
		a, b := x.step, y.step
		return cmp.Or(measure.CompareSteps(a, b), cmp.Compare(popularity[stepKey(b)], popularity[stepKey(a)]),
			cmp.Compare(a.Position, b.Position), cmp.Compare(dialect.AsText(a.Value), dialect.AsText(b.Value)))
	})
	var steps []measure.Step
	counted := maps.Clone(exact)
	for _, row := range rows {
		if counted[row.group] {
			continue
		}
		counted[row.group] = true
		if n := len(steps); n > 0 && stepKey(steps[n-1]) == stepKey(row.step) {
			steps[n-1].Rows++
			steps[n-1].Term, steps[n-1].Position = row.step.Term, min(steps[n-1].Position, row.step.Position)
		} else {
			steps = append(steps, row.step)
		}
	}
	return plan.Tally{Without: len(counted), Steps: steps}
}
