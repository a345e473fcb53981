package search

import (
	"context"
	"math"
	"slices"
	"time"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/measure"
	"github.com/sauna-sql/sauna/internal/plan"
	"github.com/sauna-sql/sauna/internal/rewrite"
	"github.com/sauna-sql/sauna/internal/rowcopy"
	"github.com/sauna-sql/sauna/relax"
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

// tallyByKeys returns the suggestions, or nil if the copy cannot prove them.
func (s *search) tallyByKeys(ctx context.Context, limit dialect.TimeLimit) ([]relax.Suggestion, error) {
	call := s.call
	if !s.table.byKeys || call.Unsatisfiable || len(call.Select.Tables) > 1 || s.statement.noSubquery.Load() {
		return nil, nil // without a filter, a join may have rows with no key
	}
	sifted := s.sift()
	if sifted == nil {
		return nil, nil
	}
	statement := rewrite.Tallies{Parts: make([]rewrite.Part, len(sifted)), ByKeys: &s.table.copied, Hint: limit.Hint, Tag: s.types.tag}
	for i := range sifted {
		statement.Parts[i] = rewrite.Part{Radius: math.Inf(1), Keys: sifted[i].Keys}
	}
	if s.inTx {
		statement.ByKeys.Age = time.Since(statement.ByKeys.View.Read)
	}
	exact, tallies, err := s.sendTallies(ctx, &statement, limit)
	if err != nil {
		return nil, err
	}
	for i, tally := range tallies {
		if !sifted[i].IsAll && !s.isTallyProved(tally, exact, sifted[i].Rest) {
			s.statement.tallyWary.Store(copyWariness)
			return nil, nil
		}
	}
	return call.Suggestions(exact, tallies), nil
}

// sift returns, for each filter, the rows that its suggestion depends on. It returns nil if
// they are too many.
func (s *search) sift() []rowcopy.Sifted {
	call, view, request := s.call, s.table.copied.View, &s.table.copyRequest
	most, left := max(view.Rows()/16, leastTallyKeys), mostTallyKeys

	// The nearest rows prove nothing if a filter that the copy lacks rejects many of them.
	mayCut := !call.Select.Grouped && request.Measured == len(call.Measures) && request.HasEveryFilter
	if wary := s.statement.tallyWary.Load(); wary > 0 {
		s.statement.tallyWary.CompareAndSwap(wary, wary-1)
		mayCut = false
	}
	sifted := make([]rowcopy.Sifted, len(call.Measures))
	for i, m := range call.Measures {
		others := request.Terms
		own, hasTerm := request.TermOf[m]
		if hasTerm {
			others = slices.Delete(slices.Clone(others), own, own+1)
		}
		var ok bool
		if sieve := view.Sieve(others); mayCut && rewrite.HasSteps(call, m) && measure.IsBoxedByRadius(m) {
			sifted[i], ok = sieve.Nearest(request.Terms[own], call.N+spareKeys, call.MostToTally()+spareTallyKeys, min(most, left))
		} else {
			sifted[i], ok = sieve.All(min(most, left))
		}
		if !ok {
			return nil
		}
		left -= len(sifted[i].Keys)
	}
	return sifted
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
