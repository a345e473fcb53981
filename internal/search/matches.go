package search

import (
	"context"
	"math"
	"slices"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/measure"
	"github.com/sauna-sql/sauna/internal/rewrite"
	"github.com/sauna-sql/sauna/internal/steer"
	"github.com/sauna-sql/sauna/relax"
)

const (
	// largeTable is the fewest rows at which a scan takes much longer than a statement's overhead.
	largeTable = 20_000

	// wariness is how many searches in a row must find too few rows before an
	// index is asked first again.
	wariness = 2
)

// findMatches makes the exact matches the result if there are enough of them.
//
// That takes the strict statement as the caller wrote it, with one exception. If
// the table's only useful index is a grid or a cube, that statement scans the
// table, and scans all of it when few rows match. So when few are expected, the
// index is asked first, for a bounded number of entries. If that turns out to be
// a waste, the statement's next searches are wary of it. So it is with covering
// indexes, which a planner passes over for one that has the statement's order.
func (s *search) findMatches(ctx context.Context) error {
	shape := s.statement.shape
	// Each set of filled fields in a form is a shape of its own, so first searches are common.
	if !shape.searched.Load() && !shape.searched.Swap(true) && s.hasCoveringIndex(ctx) {
		shape.covered.Store(true)
		shape.strictScans.Store(true)
	}
	if s.strict != nil || !shape.strictScans.Load() {
		_, err := s.runStrict(ctx)
		return err
	}
	expected := s.expectedMatches(ctx)
	if expected > s.mostToCount()/4 || shape.covered.Load() && expected > 4*float64(s.call.End()) {
		_, err := s.runStrict(ctx)
		return err
	}
	if wary := shape.wary.Load(); wary > 0 {
		enough, err := s.runStrict(ctx)
		if enough {
			shape.wary.Store(wariness)
		} else {
			shape.wary.CompareAndSwap(wary, wary-1)
		}
		return err
	}
	if err := s.prepare(ctx); err != nil {
		return err
	}
	if s.table.access.Stretch > 0 && s.call.Count == nil && expected < 3*float64(s.rowsToRank()) {
		return nil // the walk of a cube is bounded too, and may settle the search at once
	}
	return s.countInIndex(ctx)
}

// expectedMatches asks the statistics that are in the cache. Without any, it returns 0.
// So it does if a day or a distance on the globe is relaxed, which they know nothing of.
func (s *search) expectedMatches(ctx context.Context) float64 {
	isUnknown := func(m measure.Measure) bool { return m.Info().IsDay || m.Info().Globe() != nil }
	if err := s.findStatistics(ctx, 0); err != nil || s.algorithm.Statistics == nil || slices.ContainsFunc(s.call.Measures, isUnknown) {
		return 0
	}
	return relax.EstimateCardinality(&s.call.Query, s.algorithm.Statistics, 0, s.mostToCount())
}

// mostToCount returns the number of matches past which a scan fills a page about
// as soon as an index can read them all.
func (s *search) mostToCount() float64 {
	page := float64(s.call.End())
	return max(math.Sqrt(page*max(s.table.rows, largeTable))/2, 4*page)
}

// countInIndex counts the first matches in a grid or a cube. If there are enough,
// it has the strict statement find them: through the index if there are few, and
// otherwise as it was written.
func (s *search) countInIndex(ctx context.Context) error {
	call, most := s.call, int64(s.mostToCount())
	n, err := s.countUpTo(ctx, most)
	if err != nil {
		return err
	}
	s.table.fewMatches = n < most
	if !s.table.fewMatches {
		s.statement.wary.Store(wariness)
	}
	if n < min(int64(call.Below), call.Offset+call.Limit) && call.Count == nil {
		return nil
	}
	_, err = s.runStrict(ctx)
	return err
}

// countUpTo returns most if the matches are as many, or cannot be counted.
func (s *search) countUpTo(ctx context.Context, most int64) (int64, error) {
	if !s.table.access.AddsConditions() {
		return most, nil
	}
	sql, args, err := s.call.Args.Finish(s.dialect, rewrite.CountMatches(s.call, most, s.table.access))
	if err != nil {
		return most, nil //nolint:nilerr // the strict statement has fewer parameters
	}
	n := float64(most)
	err = s.guarded(ctx, func() error {
		result, err := s.readAll(ctx, steer.Sent{SQL: sql, Args: args, Search: true, Probe: true})
		if err == nil && len(result.Rows) == 1 {
			n, _ = dialect.AsFloat(result.Rows[0][0])
		}
		return err
	})
	if s.isFatal(ctx, err) {
		return 0, err
	}
	if err != nil {
		s.blamesIndexes(ctx, err) // so that later searches know of an index that has gone
		s.table.access = rewrite.Access{}
	}
	return int64(n), nil
}
