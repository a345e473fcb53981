package search

import (
	"context"
	"database/sql/driver"
	"math"
	"slices"
	"time"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/plan"
	"github.com/sauna-sql/sauna/internal/rewrite"
	"github.com/sauna-sql/sauna/internal/rowcopy"
	"github.com/sauna-sql/sauna/internal/statcache"
	"github.com/sauna-sql/sauna/internal/statstore"
)

// Where a store holds a copy of every row, a search takes its candidates from that, and has
// the server rank the rows with those keys and the rows written since. Every other row is
// behind the copy's frontier, which proves the list as a box's radius does.

const (
	// spareKeys is how many more candidates than rows a first try takes. A second takes
	// secondTry times as many in all.
	spareKeys, secondTry = 6, 24

	// tiedKeys is how many more keys may be sent for rows that tie, and maxKeys the most in all.
	tiedKeys, maxKeys = 1000, 20_000

	// deepPage is the farthest end of a page of exact matches that a copy serves.
	deepPage = 1000

	// copyWariness is how many searches put the strict statement first after one in which
	// it would have been quicker.
	copyWariness = 32

	// quickSearch is a time that is not worth saving by a change of order.
	quickSearch = 5 * time.Millisecond
)

// searchCopyFirst asks a copy before the strict statement, unless that has lately been
// a waste. It returns the time that it took without proving the list.
func (s *search) searchCopyFirst(ctx context.Context) (wasted time.Duration, err error) {
	if s.Store == nil || s.strict != nil || s.call.Count != nil || s.call.Outer != nil {
		return 0, nil // the last two are answered in the strict statement's place
	}
	if wary := s.statement.copyWary.Load(); wary > 0 {
		s.statement.copyWary.CompareAndSwap(wary, wary-1)
		return 0, nil
	}
	sent := s.event.Statements
	err = s.searchCopy(ctx, true)
	if s.event.Statements == sent {
		return 0, err
	}
	// Many rows may have been stamped, or the stamp may lack an index. If the strict statement
	// proves to be no quicker, judgeCopy ends this at once.
	if s.table.byKeys && s.table.lastTook > quickSearch && plan.CountExact(s.best.rows) >= min(s.call.Below, s.call.End()) {
		s.statement.copyWary.Store(copyWariness)
	}
	return s.table.copyTook, err
}

// judgeCopy follows the strict statement, given the time that a copy wasted before it.
func (s *search) judgeCopy(wasted time.Duration) {
	switch strict := s.table.lastTook; {
	case wasted > strict/8:
		s.statement.copyWary.Store(copyWariness)
	case wasted == 0 && strict > quickSearch && s.Store != nil && s.statement.copyWary.Load() > 1 && !s.statement.copyFails.Load():
		s.statement.copyWary.Store(0)
	}
}

// searchCopy ranks the candidates of a copy, if there is one. It sets table.byKeys if that
// proves the list. If the strict statement is next, it may leave many matches to that.
func (s *search) searchCopy(ctx context.Context, strictIsNext bool) error {
	if s.table.copyTried {
		return nil
	}
	s.table.copyTried = true
	keys, request, err := s.chooseCopy(ctx)
	if keys.View == nil || err != nil {
		return err
	}
	if err := s.prepareGroups(ctx); err != nil {
		return err
	}
	if err := s.prepareSorting(ctx); err != nil {
		return err
	}
	start, call := time.Now(), s.call
	defer func() { s.table.copyTook = time.Since(start) }()
	r := rewrite.Ranking{Radius: math.Inf(1), Limit: s.rowsToRank(), Places: call.Resorts(), ByKeys: &keys}
	if call.Needed() <= deepPage {
		r.Limit = max(r.Limit, call.Needed())
	}
	request.Wanted, request.Spare = int(r.Limit), spareKeys+int(r.Limit)/8

	// With no ORDER BY, the strict statement's pages follow one another, and those of keys would not.
	leavesMatches := call.Needed() > r.Limit || call.OrderBy == ""
	for try := 0; try < 2 && request.Wanted+request.Spare <= maxKeys; try++ {
		request.Most = min(request.Wanted+request.Spare+tiedKeys, maxKeys)
		candidates := keys.View.Nearest(&request.Request)
		if leavesMatches && strictIsNext && try == 0 && candidates.Matches >= min(call.N+1, request.Wanted) {
			s.table.copyTried = false // in case too few of them do match
			return nil
		}
		if !candidates.Enough {
			return nil
		}
		keys.Keys = candidates.Keys
		found, ok, err := s.rankByKeys(ctx, r)
		if !ok || plan.CountExact(found.rows) > call.N && call.Needed() > r.Limit {
			return err // or else the strict statement is to stream the matches
		}
		if splitsTie(found.rows, candidates.Frontier) {
			request.Order, request.IsTotal, keys.SortSQL = nil, false, nil // so that every row that ties is taken
			continue
		}
		if s.isProved(&found, &candidates, &request, keys.View, r.Limit) {
			s.best, s.table.byKeys = found, true
			s.table.copied, s.table.copyRequest = keys, request
			return nil
		}
		request.Spare = secondTry*(request.Wanted+request.Spare) - request.Wanted
	}
	return nil
}

// rankByKeys sends a ranking that the search can do without, and reports whether it
// succeeded. It fails if the table is not the one that was copied, or if the caller may
// not read its key or its stamp.
func (s *search) rankByKeys(ctx context.Context, r rewrite.Ranking) (found ranking, ok bool, err error) {
	s.event.Restarts++
	if s.call.Select.Grouped && s.call.Per != "" {
		r.Limit = plan.NoLimit // they are capped as they are read
	}
	ok, err = s.try(ctx, func() (err error) {
		if s.inTx {
			r.ByKeys.Age = time.Since(r.ByKeys.View.Read)
		}
		found, err = s.rank(ctx, r, 0)
		return err
	})
	s.statement.copyFails.Store(!ok)
	if !ok && err == nil {
		s.scope.Forget()
	}
	return found, ok, err
}

// chooseCopy returns the view that bounds most of the call's columns, if any does.
func (s *search) chooseCopy(ctx context.Context) (keys rewrite.ByKeys, request plan.CopyRequest, err error) {
	call, memory := s.call, (*statstore.Memory)(s.Store)
	for i := range call.Tables {
		t := &call.Tables[i]
		if !memory.MayHaveCopy(t.Name[len(t.Name)-1]) {
			continue
		}
		if _, err := s.find(ctx, statcache.Request{Table: t.Name, Patience: s.patience(ctx)}); err != nil {
			return keys, request, err
		}
		for rows := range memory.Copies(s.statistics.Place(&s.scope, t.Name)) {
			view := rows.Latest()
			if s.inTx {
				view = rows.Before(s.began)
			}
			if view == nil || view.Crowded {
				continue
			}
			if asked, ok := call.AskCopy(t, view); ok && len(asked.Terms) > len(request.Terms) {
				keys, request = rewrite.ByKeys{Table: t, View: view, SortSQL: asked.SortSQL}, asked
			}
		}
	}
	return keys, request, nil
}

// A keyedRow is what a proof needs of a row besides its distance.
type keyedRow struct {
	// positions holds the row's position in each sort key, or NaN if it has none.
	positions rowcopy.Sort

	// partition is its value in the column of per.
	partition driver.Value
}

// readKeyed takes the sort keys off the end of a row's added columns.
func readKeyed(r *rewrite.Ranking, added []driver.Value) (row keyedRow, rest []driver.Value) {
	rest = added[:len(added)-len(r.ByKeys.SortSQL)]
	for i, v := range added[len(rest):] {
		var ok bool
		if row.positions[i], ok = dialect.AsFloat(v); !ok {
			row.positions[i] = math.NaN()
		}
	}
	return row, rest
}

// sort returns the row's positions as a frontier compares them.
func (r *keyedRow) sort(order []rowcopy.SortKey) (sort rowcopy.Sort) {
	for i, key := range order {
		switch sort[i] = r.positions[i]; {
		case math.IsNaN(sort[i]) || math.IsInf(sort[i], 0): // a copy holds both as unknown
			sort[i] = math.Inf(1)
		case key.Descending:
			sort[i] = -sort[i]
		}
	}
	return sort
}

// splitsTie reports whether the server's rounding tells apart rows that tie with a frontier.
// ORDER BY then does not decide which of those come first.
func splitsTie(rows []plan.Ranked, f rowcopy.Frontier) bool {
	for i := 1; i < len(rows); i++ {
		if a, b := rows[i-1].Distance, rows[i].Distance; a != b && f.Ties(a) && f.Ties(b) {
			return true
		}
	}
	return false
}

// isProved reports whether the rows that the answer depends on come before every row that
// was no candidate. Limit is how many exact matches that may be.
func (s *search) isProved(found *ranking, c *rowcopy.Candidates, request *plan.CopyRequest, view *rowcopy.View, limit int64) bool {
	precedes := func(i int, f rowcopy.Frontier) bool {
		return i < len(found.rows) && f.Follows(found.rows[i].Exact, found.rows[i].Distance, found.keyed[i].sort(request.Order))
	}
	// A row is as proved as any that follows it.
	provedFrom := func(first int, f rowcopy.Frontier) bool {
		for i := first; i < len(found.rows); i++ {
			if precedes(i, f) {
				return true
			}
		}
		return false
	}
	last := s.call.End() - 1
	if c.Frontier.Distance == 0 { // more rows may match
		last = int(limit) - 1
	}
	if !math.IsInf(c.Frontier.Distance, 1) && !provedFrom(last, c.Frontier) {
		return false
	}
	if len(c.Full) == 0 {
		return true
	}
	listed := map[string][]int{} // the places of each partition's near rows
	for i, row := range found.rows {
		if name, ok := view.Partition(request.PerColumn, found.keyed[i].partition); ok && !row.Exact {
			listed[name] = append(listed[name], i)
		}
	}
	for name, frontier := range c.Full {
		rows := listed[name]
		isFull := len(rows) >= request.PerRows && slices.ContainsFunc(rows[request.PerRows-1:], func(i int) bool { return precedes(i, frontier) })
		if !isFull && !provedFrom(s.call.End()-1, frontier) {
			return false
		}
	}
	return true
}
