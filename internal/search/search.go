package search

import (
	"context"
	"database/sql/driver"
	"errors"
	"strings"
	"time"

	"github.com/sauna-sql/sauna/internal/plan"
	"github.com/sauna-sql/sauna/internal/steer"
	"github.com/sauna-sql/sauna/relax"
)

// A search is one execution of an annotated statement.
type search struct {
	sender
	statement *Statement

	// args is what the caller passed. OwnClock stands in for the session's if those
	// have pgx send values another way.
	args     []driver.NamedValue
	ownClock *plan.Clock

	call  *plan.Call
	types *columnTypes

	// verified is true once the server has confirmed types during this search.
	verified bool

	// postponing is true while look-ups of values are to wait for the strict statement.
	postponing bool

	// algorithm chooses the boxes, with what the search knows of its table.
	algorithm relax.Search
	table     tableInfo

	// deadline is when the budget runs out, or zero.
	deadline time.Time

	// strict is the strict statement's result, once it has run and found too few
	// rows. Best is the last box that was ranked.
	strict *Result
	best   ranking

	result *Result

	// question is nil unless the search is also to explain a row.
	question *steer.Question[relax.Explanation]

	wantReport bool
	report     relax.Report
	ctx        context.Context // for the observer
}

func (s *Session) newSearch(ctx context.Context, conn Conn, st *Statement) *search {
	started := &search{sender: sender{Session: s, conn: conn, trace: steer.TraceOf(ctx)}, statement: st, ctx: ctx}
	if s.Observer != nil {
		started.event.Start = time.Now()
	}
	if st.DependsOnMode {
		started.event.Lookups++ // Annotated has asked for the mode
	}
	return started
}

// Query answers an annotated statement, and fills any report that ctx holds.
func (s *Session) Query(ctx context.Context, conn Conn, st *Statement, args []driver.NamedValue) (*Result, error) {
	slot := steer.SlotOf[relax.Report](ctx)
	q := s.newSearch(ctx, conn, st)
	q.args, q.wantReport = args, slot != nil
	err := q.explain(q.run(ctx))
	q.report.Annotated, q.report.Statements = true, q.event.Statements
	slot.Set(q.report)
	q.stopClock()
	if err != nil {
		if q.result != nil {
			q.result.Close()
		}
		q.observe(0, true)
		return nil, err
	}
	q.result.search = q
	return q.result, nil
}

// Exec calls run to send an annotated statement's plain text, since nobody reads
// its rows, and tells the observer. If run is nil, it only checks for a refusal.
func (s *Session) Exec(ctx context.Context, st *Statement, run func() error) error {
	q := s.newSearch(ctx, nil, st)
	err := st.refusal(ctx)
	if err == nil && run != nil {
		q.event.Statements++
		err = run()
	}
	// After ErrSkip, database/sql prepares the statement and comes again.
	if (err != nil || run != nil) && !errors.Is(err, driver.ErrSkip) {
		q.stopClock()
		q.observe(0, err != nil)
	}
	return err
}

func (s *search) run(ctx context.Context) (err error) {
	if err := s.takeQuestion(ctx); err != nil {
		return err
	}
	switch {
	case s.statement.refusal(ctx) != nil:
		return s.statement.err
	case s.Mock && s.statement.err == nil:
		return s.rankCandidates(ctx)
	case steer.IsStrict(ctx):
		s.result, err = Stream(s.open(ctx, steer.Sent{SQL: s.statement.PlainText, Args: s.args, Search: true}, true))
		return err
	}
	args, err := s.takePgxOptions(s.args)
	if err != nil {
		return err
	}
	if s.call, err = s.statement.Bind(ctx, args); err != nil {
		return err
	}
	if s.types = s.statement.types.Load(); s.types == nil {
		if err := s.probeTypes(ctx); err != nil {
			return err
		}
	}
	err = s.attempt(ctx)
	for retries := 0; err != nil && retries < 2 && (s.blamesTypes(ctx, err) || s.blamesIndexes(ctx, err)); retries++ {
		if s.call.Altered {
			s.strict = nil // it rested on the types too
		}
		s.table, s.best = tableInfo{skipIndexes: s.table.skipIndexes}, ranking{}
		s.call = s.call.Unresolved()
		err = s.attempt(ctx)
	}
	if err != nil || s.call.Outer != nil {
		return err
	}
	return s.suggest(ctx)
}

// attempt searches with the column types as they are known now.
//
// Its first search is the strict statement, or else a read of a bounded number
// of entries in an index. So if enough rows match, no guess can make it slow.
func (s *search) attempt(ctx context.Context) error {
	if err := s.resolve(ctx); err != nil || s.result != nil {
		return err
	}
	if err := s.explainRow(ctx); err != nil {
		return err
	}
	call := s.call
	if call.Unsatisfiable || call.Altered {
		if err := s.verifyTypes(ctx); err != nil {
			return err
		}
	}
	if call.NeverRelaxes() {
		return s.strictOnly(ctx)
	}
	s.algorithm = relax.Search{Query: &call.Query, Metric: &call.Metric, Memory: &s.statement.memory, N: call.End()}
	wasted, err := s.searchCopyFirst(ctx)
	switch {
	case err != nil:
		return err
	case s.table.byKeys:
		return s.answer()
	case call.Offset >= int64(call.N) && !s.wantReport:
		err = s.strictOnly(ctx)
	default:
		err = s.findMatches(ctx)
	}
	s.judgeCopy(wasted)
	if err != nil || s.result != nil {
		return err
	}
	return s.findNearRows(ctx)
}

// resolve works out the call. If that takes the server's help, the strict
// statement goes first, since its rows may be all that is needed. The first call
// with a statement does not wait, so that a statement that can never be relaxed is
// always refused.
func (s *search) resolve(ctx context.Context) error {
	shape := s.statement.shape
	s.postponing = s.strict == nil && s.call.Outer == nil && s.question == nil && shape.resolved.Load() && !shape.strictScans.Load()
	err := s.call.Resolve(ctx, s, s.types.columns)
	s.postponing = false
	if errors.Is(err, errPostponed) {
		s.call = s.call.Unresolved()
		if s.call.ResolveAsWritten() {
			if enough, err := s.runStrict(ctx); enough || err != nil {
				return err
			}
		}
		s.call = s.call.Unresolved()
		err = s.call.Resolve(ctx, s, s.types.columns)
	}
	if err == nil && !shape.resolved.Load() {
		shape.resolved.Store(true)
	}
	return err
}

// findNearRows widens the search, now that too few rows are known or likely to match.
func (s *search) findNearRows(ctx context.Context) error {
	if budget, ok := s.budget(); ok && s.deadline.IsZero() {
		s.deadline = time.Now().Add(budget)
	}
	if err := s.prepare(ctx); err != nil {
		return err
	}
	if err := s.prepareGroups(ctx); err != nil {
		return err
	}
	if err := s.prepareSorting(ctx); err != nil {
		return err
	}
	if s.table.access.Stretch > 0 {
		s.algorithm.Walk = s.walk
	}
	err := s.widen(ctx)
	switch outOfTime := errors.Is(err, errOutOfTime); {
	case s.call.Outer != nil && s.result == nil && (err == nil || outOfTime):
		return s.answerOuter(ctx, outOfTime)
	case outOfTime:
		return s.answerPartially(ctx)
	case err != nil || s.result != nil:
		return err
	}
	return s.answer()
}

func (s *search) budget() (d time.Duration, ok bool) {
	budget := s.call.Metric.Budget
	return time.Duration(budget.Value * float64(time.Second)), budget.Unit != relax.Unset
}

// answer makes a page of the best ranking the result.
func (s *search) answer() error {
	page, relaxed := s.call.Cut(s.best.rows)
	s.event.Relaxed = relaxed
	if relaxed && s.wantReport {
		s.call.Describe(&s.report, page)
	}
	if s.call.Count != nil {
		return s.answerCount(page)
	}
	s.result = s.best.header
	s.result.ahead = page
	return s.setTotals(page)
}

// answerPartially answers with the last box that was ranked in time or, failing
// that, with the exact matches alone.
func (s *search) answerPartially(ctx context.Context) error {
	if s.call.Offset >= int64(s.call.N) {
		return s.strictOnly(ctx) // no near row is on such a page, so it lacks nothing
	}
	if s.best.header != nil {
		s.event.Partial, s.report.Partial = true, true
		return s.answer()
	}
	if enough, err := s.runStrict(ctx); enough || err != nil {
		return err
	}
	s.event.Partial, s.report.Partial = true, true
	s.event.Relaxed, s.result = true, s.strict
	if s.wantReport {
		s.call.Describe(&s.report, s.strictPage())
	}
	return nil
}

func (s *search) stopClock() {
	if s.Observer != nil {
		s.event.Duration = time.Since(s.event.Start)
	}
}

func (s *search) observe(served int, failed bool) {
	if s.Observer == nil {
		return
	}
	e := s.event
	e.Path = s.path()
	e.Rows, e.Failed, e.Restarts = served, failed, max(e.Restarts-1, 0)
	if st := s.statement.Statement; st != nil {
		e.Annotation = strings.TrimSpace(st.Source(st.Annotation))
		for _, t := range st.Select.Tables {
			if t.Plain {
				e.Tables = append(e.Tables, st.Source(t.Name.Span))
			}
		}
	}
	s.Observer(s.ctx, e)
}

// path names what served the search, as driver.Event says.
func (s *search) path() string {
	switch {
	case s.table.byKeys:
		return "keys"
	case s.best.header == nil || s.Mock:
		return "strict"
	case s.table.scanned:
		return "scan"
	}
	return "box"
}
