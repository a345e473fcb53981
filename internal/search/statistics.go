package search

import (
	"context"
	"database/sql/driver"
	"errors"
	"slices"
	"time"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/measure"
	"github.com/sauna-sql/sauna/internal/plan"
	"github.com/sauna-sql/sauna/internal/rewrite"
	"github.com/sauna-sql/sauna/internal/sqlparse"
	"github.com/sauna-sql/sauna/internal/statcache"
)

// A tableInfo is what a search knows of the table that it relaxes.
type tableInfo struct {
	// loaded is true once the statistics and the indexes have been looked for.
	loaded bool

	// filters and otherFilters are the results of plan.Call.Filters.
	filters      []plan.Filter
	otherFilters bool

	// rows is a guess at the table's size, or 0.
	rows float64

	// access is the chosen access path, if any. It comes from indexes, which are
	// those of the table indexed.
	access  rewrite.Access
	indexed *plan.Table
	indexes []dialect.Index

	// skipIndexes is set after a statement failed because an index was dropped.
	skipIndexes bool

	// foundView is set when the search has just learned that a name is a view's.
	foundView bool

	// fewMatches is true once an index has shown that few rows match, so that the
	// strict statement may read them all through it.
	fewMatches bool

	// copyTried is true once the copy of every row has been asked, and byKeys if its keys proved the list.
	// CopyTook is how long that took.
	copyTried, byKeys bool
	copyTook          time.Duration

	// copied and copyRequest are the view and the request that proved the list.
	copied      rewrite.ByKeys
	copyRequest plan.CopyRequest

	// scanned is true once every eligible row has been ranked.
	scanned bool

	// fewEligible is true once a probe has read every eligible row. Otherwise probedRow
	// is how long it took to come to each, or 0.
	fewEligible bool
	probedRow   time.Duration

	// cutoffs holds what is known of the partitions of per, and sampled is true once a
	// sample has added to it.
	cutoffs map[partition]rewrite.Cutoff
	sampled bool

	// lastTook is how long the last search of the table took.
	lastTook time.Duration
}

// prepare finds the statistics and the indexes, or as much of them as there is
// time for.
func (s *search) prepare(ctx context.Context) error {
	if s.table.loaded {
		return nil
	}
	s.table.loaded = true
	start, patience := time.Now(), s.patience(ctx)
	for {
		if err := s.findStatistics(ctx, patience); err != nil {
			return err
		}
		before := len(s.sources())
		err := s.choosePath(ctx, patience < maxPatience && time.Since(start) > patience)
		if err != nil || len(s.sources()) <= before { // or else a view has led to more tables
			return err
		}
	}
}

// maxPatience is the most time that a search spends on loading statistics.
const maxPatience = 500 * time.Millisecond

// patience returns how long the search may spend on loading statistics.
func (s *search) patience(ctx context.Context) time.Duration {
	patience := maxPatience
	if deadline, ok := ctx.Deadline(); ok {
		patience = min(patience, time.Until(deadline)/4)
	}
	if !s.deadline.IsZero() {
		patience = min(patience, time.Until(s.deadline)/4)
	} else if budget, ok := s.budget(); ok {
		patience = min(patience, budget/4)
	}
	return max(patience, time.Nanosecond)
}

// findStatistics gives the search the statistics that cover most of its measures.
// With patience 0, it takes them only from the cache, and sends nothing.
func (s *search) findStatistics(ctx context.Context, patience time.Duration) error {
	call, search := s.call, &s.algorithm
	filters, others := call.Filters()
	sources := s.sources()
	for i := range sources {
		others = others || sources[i].IsFiltered()
	}
	s.table.filters, s.table.otherFilters = filters, others
	var best *statcache.Found
	var table *plan.Table
	covered := 0
	for i := range sources {
		t := &sources[i]
		request := statcache.Request{Table: t.Name, Columns: make([]string, 0, len(call.Measures)), Patience: patience}
		for _, m := range call.Measures {
			if own := t.Own(m.Info().Column.Name); own != "" {
				request.Columns = append(request.Columns, own)
			}
		}
		if len(request.Columns) <= covered {
			continue
		}
		for _, f := range filters {
			if own := t.Own(f.Column); own != "" {
				request.Filters = append(request.Filters, own)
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
	search.Statistics, call.Query.Filters = nil, nil
	if best == nil {
		return nil
	}

	search.Statistics, s.table.rows = best.Statistics, best.Statistics.Tree().Rows
	search.Partial = others || covered < len(call.Measures) || len(call.Select.Tables) > 1 || call.Select.Grouped || call.Per != ""
	nameInStatistics := func(column sqlparse.Name) string {
		if own := table.Own(column); slices.Contains(best.Columns, own) {
			return own
		}
		return ""
	}
	for _, m := range call.Measures {
		info := m.Info()
		info.Dimension.Name = nameInStatistics(info.Column.Name)
	}
	for _, f := range filters {
		f.Dimension.Name = nameInStatistics(f.Column)
		if f.Dimension.Name != "" {
			call.Query.Filters = append(call.Query.Filters, f.Dimension)
		} else {
			search.Partial = true
		}
	}
	if s.Observer != nil {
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
	if request.Patience == 0 {
		return s.statistics.Peek(&s.scope, request), nil
	}
	found, ignored, err := s.statistics.Find(ctx, statisticsConn{&s.sender}, &s.scope, request)
	if ignored != nil {
		s.event.StatisticsError = ignored
	}
	return found, err
}

// A statisticsConn is a search's connection, for the cache of statistics.
type statisticsConn struct{ *sender }

func (c statisticsConn) Lookup(ctx context.Context, sql string, args []driver.NamedValue) (*dialect.Result, error) {
	return c.lookup(ctx, sql, args)
}

func (c statisticsConn) LookupWithin(ctx context.Context, limit time.Duration, sql string, args []driver.NamedValue) (result *dialect.Result, err error) {
	read := func(ctx context.Context, l dialect.TimeLimit) error {
		result, err = c.lookup(ctx, l.Apply(sql), args)
		return err
	}
	isFile := c.dialect.LimitTime(limit).ByContext // it is read at once, or the search cannot read either
	if limit == 0 || isFile || !c.canLimit() {
		err = c.guarded(ctx, func() error { return read(ctx, dialect.TimeLimit{}) })
	} else {
		err = c.within(ctx, limit, read)
	}
	if errors.Is(err, errOutOfTime) || c.failedWith(err, dialect.LockTimeout) {
		return nil, statcache.ErrTimeout
	}
	return result, err
}

// Similarity checks the connection's scope afresh, since these statistics
// change the answer and not only its cost.
func (s *search) Similarity(ctx context.Context, column *measure.Column) (map[string]float64, bool, error) {
	if s.postponing {
		return nil, false, errPostponed
	}
	for i := range s.call.Tables {
		t := &s.call.Tables[i]
		if !t.MayHold(column.Name) || t.Within != column.Scope.Within {
			continue
		}
		found, err := s.find(ctx, statcache.Request{Table: t.Name, Columns: []string{column.Base}, Current: true, Patience: s.patience(ctx)})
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
