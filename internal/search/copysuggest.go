package search

import (
	"database/sql/driver"
	"math"
	"slices"
	"time"

	"github.com/sauna-sql/sauna/internal/measure"
	"github.com/sauna-sql/sauna/internal/plan"
	"github.com/sauna-sql/sauna/internal/rewrite"
	"github.com/sauna-sql/sauna/internal/rowcopy"
)

// A copy that has served a list also sizes its suggestions. It says which rows may match
// without each filter, and the server counts those that do and that the caller may see.

const (
	// Suggestions send the keys of a sixteenth of the rows at most, which keeps them quicker
	// than a scan, and within these bounds.
	leastTallyKeys, mostTallyKeys = 1500, 10_000

	// spareTallyKeys is how many more rows are sent than a count has to reach, in case some have changed.
	spareTallyKeys = 50
)

// sift returns the rows that each filter's suggestion depends on, by the filter's index. It
// leaves out a filter for which they are too many.
func (s *search) sift() map[int]rowcopy.Sifted {
	call, view, request := s.call, s.table.copied.View, &s.table.copyRequest
	if !s.table.byKeys || call.Unsatisfiable || len(call.Select.Tables) > 1 || s.statement.noSubquery.Load() {
		return nil // without a filter, a join may have rows with no key
	}
	most, left := max(view.Rows()/16, leastTallyKeys), mostTallyKeys

	// The nearest rows prove nothing if a filter that the copy lacks rejects many of them. After
	// that has happened, they are not tried for a while.
	mayCut := !call.Select.Grouped && request.Measured == len(call.Measures)
	if wary := s.statement.tallyWary.Load(); wary > 0 {
		s.statement.tallyWary.CompareAndSwap(wary, wary-1)
		mayCut = false
	}
	sifted := map[int]rowcopy.Sifted{}
	for i, m := range call.Measures {
		others := request.Terms
		own, hasTerm := request.TermOf[m]
		if hasTerm {
			others = slices.Delete(slices.Clone(others), own, own+1)
		}
		var rows rowcopy.Sifted
		var ok bool
		if sieve := view.Sieve(others); mayCut && rewrite.HasSteps(call, m) && measure.IsBoxedByRadius(m) {
			rows, ok = sieve.Nearest(request.Terms[own], call.N+spareKeys, call.MostToTally()+spareTallyKeys, min(most, left))
		} else {
			rows, ok = sieve.All(min(most, left))
		}
		if ok {
			sifted[i], left = rows, left-len(rows.Keys)
		}
	}
	return sifted
}

// amongKeys returns the restriction to some keys of the view that served the list.
func (s *search) amongKeys(keys []driver.Value) *rewrite.ByKeys {
	among := s.table.copied
	among.Keys = keys
	if s.inTx {
		among.Age = time.Since(among.View.Read)
	}
	return &among
}

// isTallyProved reports whether the rows behind a frontier could not change a suggestion.
func (s *search) isTallyProved(tally plan.Tally, exact int, rest rowcopy.Frontier) bool {
	if tally.Without < s.call.MostToTally() || !rest.IsPast(0) {
		return false
	}
	wanted := s.call.N - exact
	for _, step := range tally.Steps {
		if wanted -= step.Rows; wanted <= 0 {
			return rest.IsPast(step.Term)
		}
	}
	return rest.IsPast(math.Inf(1))
}
