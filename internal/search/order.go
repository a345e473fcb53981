package search

import (
	"context"
	"fmt"
	"math"
	"time"

	"github.com/sauna-sql/sauna/internal/plan"
	"github.com/sauna-sql/sauna/internal/rewrite"
	"github.com/sauna-sql/sauna/internal/sqlparse"
)

// prepareSorting works out ORDER BY for the windows of per and order=sql.
func (s *search) prepareSorting(ctx context.Context) error {
	call := s.call
	var starred [][]string
	for i := 0; call.SortsByStarColumn() && i < len(call.Sorting.Stars); i++ {
		table := call.Sorting.Stars[i]
		names, err := s.columnsOf(ctx, call.StarProbe(sqlparse.Key{Span: table}))
		if err != nil {
			return fmt.Errorf("sauna: offset %d: looking up the columns that ORDER BY may name: %w", table.Start, err)
		}
		starred = append(starred, names)
	}
	call.SetSortKeys(starred)
	return nil
}

// rankShaped is rank, with the call's per and order.
//
// Under order=sql, a window gives each row its place, which takes a sort of the whole
// box. So a large box is first ranked without one, to find a small box that holds the list.
func (s *search) rankShaped(ctx context.Context, r rewrite.Ranking, most time.Duration) (ranking, error) {
	r.Places = s.call.Resorts()
	if s.call.Per != "" {
		return s.rankCapped(ctx, r, most)
	}
	if !r.Places || !s.isLarge(&r) {
		return s.rank(ctx, r, most)
	}
	unplaced := r
	unplaced.Places = false
	found, err := s.rank(ctx, unplaced, most)
	if err != nil || allTie(found.rows[plan.CountExact(found.rows):]) {
		return found, err
	}
	if end := s.call.End(); len(found.rows) >= end {
		if found, proved, err := s.rankWithin(ctx, r, found.rows[end-1].Distance); proved || err != nil {
			return found, err
		}
	}
	return s.rank(ctx, r, most)
}

// isLarge reports whether a ranking may have so many rows that a sort of them all is slow.
func (s *search) isLarge(r *rewrite.Ranking) bool {
	return s.table.rows >= largeTable && !s.table.fewEligible && r.Candidates == 0 && (math.IsInf(r.Radius, 1) || s.isWide(r.Radius))
}

// rankWithin ranks only the rows within a distance at which the list is known to be full.
// It reports whether it still is, so that the result can stand for that of r.
func (s *search) rankWithin(ctx context.Context, r rewrite.Ranking, distance float64) (found ranking, proved bool, err error) {
	small := r
	small.Radius = min(r.Radius, distance*(1+1e-9)) // the server's arithmetic may differ
	small.Within = !s.call.Select.Grouped           // a group's rank is not that of each of its rows
	found, err = s.rank(ctx, small, 0)
	end := s.call.End()
	proved = err == nil && len(found.rows) >= end && found.rows[end-1].Distance <= small.Radius
	found.radius = r.Radius
	return found, proved, err
}

// allTie reports whether ranked rows are equally near, and so already in the statement's order.
func allTie(rows []plan.Ranked) bool {
	return len(rows) == 0 || rows[0].Distance == rows[len(rows)-1].Distance
}
