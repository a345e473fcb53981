package search

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"
	"time"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/measure"
	"github.com/sauna-sql/sauna/internal/plan"
	"github.com/sauna-sql/sauna/internal/rewrite"
	"github.com/sauna-sql/sauna/internal/steer"
	"github.com/sauna-sql/sauna/relax"
)

// Probe reads the first few eligible rows in no order, which the server can stop
// at. If there are no more, as for a mistyped word in a hard filter, they are the
// answer, and no box need be tried.
func (s *search) Probe(ctx context.Context, radius float64) (out relax.Outcome, settled bool, err error) {
	s.table.lastTook = 0
	// No group or total is known until every row is read, and MySQL reads every child for an EXISTS.
	if !s.mayHaveFewRows() || s.call.Select.Grouped || len(s.call.Select.Totals) > 0 || len(s.call.Opened) > 0 {
		return out, false, nil
	}
	probe := rewrite.Ranking{Radius: radius, Limit: s.rowsToRank() + 1, Unordered: true}
	var found ranking
	ok, err := s.try(ctx, func() (err error) {
		found, err = s.rank(ctx, probe, 0)
		return err
	})
	if !ok || found.read == probe.Limit {
		s.table.probedRow = s.table.lastTook / time.Duration(probe.Limit)
		return out, false, err
	}
	s.table.fewEligible = true
	slices.SortStableFunc(found.rows, byRank)
	isShaped := rewrite.IsShaped(s.call) && len(found.rows) > plan.CountExact(found.rows)+1
	if isShaped || s.call.OrderBy != "" && hasTie(found.rows) {
		out, err = s.Rank(ctx, radius)
		return out, true, err
	}
	s.best = found
	return s.outcome(), true, nil
}

// Sample ranks the table's first rows. It does not if there is a hard filter or a
// join, since it could then take a whole scan to find that many. Nor does it for
// groups, of whose number a sample of rows says nothing.
func (s *search) Sample(ctx context.Context, share float64, k int) (radius float64, err error) {
	call, radius := s.call, math.Inf(1)
	if s.table.scanned || s.table.otherFilters || len(s.table.filters) > 0 || len(call.Select.Tables) > 1 || call.Select.Grouped || s.mayHaveFewRows() {
		return radius, nil
	}
	_, err = s.try(ctx, func() error {
		return s.withinBudget(ctx, 0, func(ctx context.Context, limit dialect.TimeLimit) error {
			sql, args, err := call.Args.Finish(s.dialect, limit.Prefix+rewrite.Sample(call, int64(share*s.table.rows), k, limit.Hint))
			if err != nil {
				return err
			}
			result, err := s.readAll(ctx, steer.Sent{SQL: sql, Args: args, Search: true, Probe: true})
			if err != nil || len(result.Rows) == 0 {
				return err
			}
			rank, _ := dialect.AsFloat(result.Rows[0][0])
			if _, distance, eligible := rewrite.ReadRank(call, rank); eligible {
				radius = distance
			}
			return nil
		})
	})
	return radius, err
}

// try runs a statement that the search can do without, and reports whether it
// succeeded. It may fail on a row that lies outside every box that the search
// needs, so its error is returned only if the search cannot go on.
func (s *search) try(ctx context.Context, run func() error) (ok bool, err error) {
	if err := s.verifyIfRisky(ctx); err != nil {
		return false, err
	}
	switch {
	case s.deadline.IsZero():
		err = s.guarded(ctx, run)
	case s.dialect.LimitTime(0).ByContext:
		return false, nil // a driver interrupts a statement only up to its first row
	default:
		err = run() // its time limit guards it
	}
	if s.isFatal(ctx, err) || errors.Is(err, errStaleTypes) || errors.Is(err, errOutOfTime) {
		return false, err
	}
	return err == nil, nil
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
