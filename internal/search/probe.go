package search

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/sauna-sql/sauna/internal/measure"
	"github.com/sauna-sql/sauna/internal/plan"
	"github.com/sauna-sql/sauna/internal/rewrite"
	"github.com/sauna-sql/sauna/relax"
)

// Probe reads the first few eligible rows in no order, which the server can stop
// at. If there are no more, as for a mistyped word in a hard filter, they are the
// answer, and no box need be tried.
func (s *search) Probe(ctx context.Context, radius float64) (out relax.Outcome, settled bool, err error) {
	if !s.mayHaveFewRows() || !s.deadline.IsZero() && s.dialect.LimitTime(0).ByContext {
		return out, false, nil // SQLite's drivers interrupt a statement only up to its first row
	}
	if err := s.verifyIfRisky(ctx); err != nil {
		return out, false, err
	}
	probe := rewrite.Ranking{Radius: radius, Limit: s.rowsToRank() + 1, Unordered: true}
	var found ranking
	read := func() error {
		found, err = s.rank(ctx, probe)
		return err
	}
	if s.deadline.IsZero() {
		err = s.guarded(ctx, read)
	} else {
		err = read() // a time limit guards it too
	}
	switch {
	case isFatal(ctx, err), errors.Is(err, errStaleTypes), errors.Is(err, errOutOfTime):
		return out, false, err
	case err != nil, found.read == probe.Limit:
		// The row on which it failed may lie outside every box that the search needs.
		return out, false, nil
	}
	slices.SortStableFunc(found.rows, byRank)
	if s.call.OrderBy != "" && hasTie(found.rows) {
		out, err = s.Rank(ctx, radius)
		return out, true, err
	}
	s.best = found
	return s.outcome(), true, nil
}

// mayHaveFewRows reports whether something that statistics do not account for
// could leave fewer eligible rows than are wanted.
func (s *search) mayHaveFewRows() bool {
	call := s.call
	filtered := s.table.otherFilters || len(s.table.filters) > len(call.Query.Filters) || len(call.Select.Tables) > 1
	if filtered || s.algorithm.Statistics != nil {
		return filtered
	}
	return call.Metric.Within.Unit != relax.Unset || slices.ContainsFunc(call.Measures, measure.Measure.Excludes)
}

// byRank puts exact matches first, and then the nearer rows.
func byRank(a, b plan.Ranked) int {
	rank := func(r plan.Ranked) float64 {
		if r.Exact {
			return -1
		}
		return r.Distance
	}
	return cmp.Compare(rank(a), rank(b))
}

func hasTie(sorted []plan.Ranked) bool {
	for i := 1; i < len(sorted); i++ {
		if byRank(sorted[i-1], sorted[i]) == 0 {
			return true
		}
	}
	return false
}
