package search

import (
	"math"
	"slices"
	"strconv"

	"github.com/sauna-sql/sauna/internal/measure"
	"github.com/sauna-sql/sauna/internal/plan"
	"github.com/sauna-sql/sauna/internal/rewrite"
)

// If every near row of a list fails the same filter alone, the list is that filter's
// widening but for the rows that tie with its last. This file reads the steps from it.

// spareRows is how many rows past the list a ranking returns, to show where that tie ends.
const spareRows = 32

// rankingHoldsSteps reports whether suggestions may follow, and count the rows that a ranking has.
func (s *search) rankingHoldsSteps() bool {
	call := s.call
	return s.maySuggest() && !call.Select.Grouped && !rewrite.IsShaped(call) && call.Count == nil && call.Outer == nil
}

// reachOf returns the distance short of which a statement that has been read left out no row.
func (r *ranking) reachOf(statement *rewrite.Ranking) float64 {
	switch {
	case statement.Spare == 0:
		return 0
	case r.read < statement.Limit+statement.Spare || int64(len(r.rows)+len(r.spare)) < r.read:
		return math.Nextafter(statement.Radius, math.Inf(1))
	case len(r.spare) == 0:
		return 0
	}
	return min(r.spare[len(r.spare)-1].Distance, math.Nextafter(statement.Radius, math.Inf(1)))
}

// stepsInRanking returns all the steps that the widening of a filter takes, if the best
// ranking holds them, and otherwise nil.
func (s *search) stepsInRanking(filter int) []measure.Step {
	call := s.call
	m, radius := call.Measures[filter], call.RadiusToWiden(filter, s.best.rows)
	if radius >= s.best.reach || !rewrite.HasSteps(call, m) {
		return nil
	}
	var missed []missedRow
	for n, row := range slices.Concat(s.best.rows, s.best.spare) {
		if row.Exact || row.Distance > radius || plan.SoleMiss(row.Observations) != filter {
			continue
		}
		step, ok := measure.StepAt(m, row.Observations[filter], row.Distance)
		if !ok {
			return nil
		}
		missed = append(missed, missedRow{strconv.Itoa(n), step})
	}
	return tallyInGo(missed, map[string]bool{}).Steps
}
