package driver

import (
	"context"
	"slices"
	"time"

	"github.com/sauna-sql/sauna/internal/plan"
	"github.com/sauna-sql/sauna/internal/sqlparse"
	"github.com/sauna-sql/sauna/internal/statcache"
	"github.com/sauna-sql/sauna/relax"
)

// findStatistics gives the search the statistics that cover most of its axes.
func (s *search) findStatistics(ctx context.Context, search *relax.Search) error {
	call := s.call
	filters, others := s.filters, s.otherFilters
	var best *statcache.Found
	var table *plan.Table
	covered := 0
	for i := range call.Tables {
		t := &call.Tables[i]
		request := statcache.Request{Table: t.Name, Columns: make([]string, 0, len(call.Axes))}
		for j := range call.Axes {
			if a := &call.Axes[j]; t.MayHold(a.Column.Name) {
				request.Columns = append(request.Columns, a.Base)
			}
		}
		if len(request.Columns) <= covered {
			continue
		}
		for _, f := range filters {
			if t.MayHold(f.Column) {
				request.Filters = append(request.Filters, f.Dimension.Name)
			}
		}
		found, err := s.find(ctx, request)
		if err != nil {
			return err
		}
		if n := countCovered(found, request.Columns); n > covered {
			best, table, covered = found, t, n
		}
	}
	if best == nil {
		return nil
	}

	search.Statistics = best.Statistics
	search.Partial = others || covered < len(call.Axes) || len(call.Select.Tables) > 1
	has := func(name sqlparse.Name, base string) bool {
		return table.MayHold(name) && slices.Contains(best.Columns, base)
	}
	for i := range call.Axes {
		if a := &call.Axes[i]; !has(a.Column.Name, a.Base) {
			a.Dimension.Name = ""
		}
	}
	for _, f := range filters {
		if has(f.Column, f.Dimension.Name) {
			call.Query.Filters = append(call.Query.Filters, f.Dimension)
		} else {
			search.Partial = true
		}
	}
	if s.conn.observer != nil {
		s.event.StatisticsAge = max(time.Since(best.Gathered), 1)
	}
	return nil
}

func countCovered(found *statcache.Found, columns []string) int {
	n := 0
	for _, c := range columns {
		if found != nil && slices.Contains(found.Columns, c) {
			n++
		}
	}
	return n
}

func (s *search) find(ctx context.Context, request statcache.Request) (*statcache.Found, error) {
	found, ignored, err := s.conn.statistics.Find(ctx, s.lookup, &s.conn.scope, request)
	if ignored != nil {
		s.event.StatisticsError = ignored
	}
	return found, err
}

// Similarity checks the connection's scope afresh, since these statistics
// change the answer and not only its cost.
func (s *search) Similarity(ctx context.Context, column *plan.Column) (map[string]float64, bool, error) {
	for i := range s.call.Tables {
		t := &s.call.Tables[i]
		if !t.MayHold(column.Name) {
			continue
		}
		found, err := s.find(ctx, statcache.Request{Table: t.Name, Columns: []string{column.Base}, Current: true})
		if err != nil {
			return nil, false, err
		}
		if found != nil {
			if similarity, ok := found.Similarity(column.Base); ok {
				return similarity, true, nil
			}
		}
	}
	return nil, false, nil
}
