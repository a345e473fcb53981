package driver

import (
	"context"
	"database/sql/driver"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/plan"
	"github.com/sauna-sql/sauna/internal/rewrite"
	"github.com/sauna-sql/sauna/internal/steer"
	"github.com/sauna-sql/sauna/relax"
)

// A search is one execution of an annotated statement.
type search struct {
	conn      *conn
	statement *statement
	prepared  *stmt // or nil

	// args is what the caller passed. Options is the pgx options among them, with
	// Sauna's own, and ownMode says that there were some.
	args, options []driver.NamedValue
	ownMode       bool
	ownClock      plan.Clock

	call  *plan.Call
	types *columnTypes

	// verified is true once the server has confirmed types during this search.
	verified bool

	// postponing is true while look-ups of values are to wait for the strict statement.
	postponing bool

	// algorithm chooses the boxes. isPrepared is true once it has the statistics,
	// and the search has its indexes.
	algorithm  relax.Search
	isPrepared bool

	// filters and otherFilters are the results of call.Filters.
	filters      []plan.Filter
	otherFilters bool

	// aid, if not nil, comes from the indexes aidedBy of the table aided.
	// Unaided is set once an aid has let the search down.
	aid     *rewrite.Aid
	aided   *plan.Table
	aidedBy []dialect.Index
	unaided bool

	// tableRows is a guess at the size of the searched table, or 0.
	tableRows float64

	// fewMatches is true once an index has shown that few rows match, so that the
	// strict statement may read them all through it.
	fewMatches bool

	// deadline is when the budget runs out, or zero.
	deadline time.Time

	// took is how long the last ranking took.
	took time.Duration

	// reached is true once the server has answered a statement, and ran once one
	// has been sent that must not be repeated.
	reached, ran bool

	// strict is the strict statement's result, once it has run and found too few rows.
	strict *rows

	// ranking is the last box's rows, with the columns of header.
	header  *rows
	ranking []plan.Ranked

	result *rows

	wantReport bool
	report     relax.Report
	trace      func(steer.Sent)
	event      Event
	ctx        context.Context // for the observer
}

func (c *conn) search(ctx context.Context, st *statement, prepared *stmt, args []driver.NamedValue) (driver.Rows, error) {
	slot := steer.SlotOf[relax.Report](ctx)
	s := &search{conn: c, statement: st, prepared: prepared, args: args, wantReport: slot != nil, trace: steer.TraceOf(ctx)}
	if c.observer != nil {
		s.ctx, s.event.Start, s.event.Lookups = ctx, time.Now(), st.lookups()
	}
	err := s.explain(s.run(ctx))
	s.report.Annotated, s.report.Statements = true, s.event.Statements
	slot.Set(s.report)
	if c.observer != nil {
		s.event.Duration = time.Since(s.event.Start)
	}
	if err != nil {
		if s.result != nil {
			s.result.Close()
		}
		s.observe(0, true)
		return nil, err
	}
	if c.observer != nil {
		s.result.search = s
	}
	return s.result.forScan(), nil
}

func (s *search) run(ctx context.Context) error {
	if steer.IsStrict(ctx) {
		found, err := s.openOriginal(ctx)
		if err == nil {
			s.result = newRows(found.Rows, found.Columns())
			s.result.rest = found
		}
		return err
	}
	if s.statement.err != nil {
		return s.statement.err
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
		s.aid, s.header, s.ranking, s.isPrepared = nil, nil, nil, false
		s.call = s.call.Unresolved()
		err = s.attempt(ctx)
	}
	return err
}

// attempt searches with the column types as they are known now.
//
// Its first search is the strict statement, or else a read of a bounded number
// of entries in an index. So if enough rows match, no guess can make it slow.
func (s *search) attempt(ctx context.Context) error {
	if err := s.resolve(ctx); err != nil || s.result != nil {
		return err
	}
	call := s.call
	if call.Hopeless || call.Altered {
		if err := s.verifyTypes(ctx); err != nil {
			return err
		}
	}
	if call.Moot() || call.Offset >= int64(call.N) && !s.wantReport {
		return s.strictOnly(ctx)
	}
	s.algorithm = relax.Search{Query: &call.Query, Metric: &call.Metric, Memory: &s.statement.memory, N: call.End()}
	if err := s.findMatches(ctx); err != nil || s.result != nil {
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
	s.postponing = s.strict == nil && shape.resolved.Load() && !shape.strictScans.Load()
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
	call := s.call
	if budget := call.Metric.Budget; budget.Unit != relax.Unset && s.deadline.IsZero() {
		s.deadline = time.Now().Add(time.Duration(budget.Value * float64(time.Second)))
	}
	if err := s.prepare(ctx); err != nil {
		return err
	}
	if s.aid.Candidates(1) > 0 {
		s.algorithm.Walk = s.walk
	}
	err := s.algorithm.Run(ctx, s)
	if errors.Is(err, errOutOfTime) {
		return s.answerPartially(ctx)
	}
	if err != nil || s.result != nil {
		return err
	}
	return s.answer(call.Cut(s.ranking))
}

// prepare finds the statistics and the indexes, or as much of them as there is
// time for.
func (s *search) prepare(ctx context.Context) error {
	if s.isPrepared {
		return nil
	}
	s.isPrepared = true
	s.filters, s.otherFilters = s.call.Filters()
	start, patience := time.Now(), s.patience(ctx)
	if err := s.findStatistics(ctx, patience); err != nil {
		return err
	}
	return s.findAid(ctx, patience < maxPatience && time.Since(start) > patience)
}

// answer makes a page of the ranking the result.
func (s *search) answer(page []plan.Ranked, relaxed bool) error {
	s.event.Relaxed = relaxed
	if relaxed && s.wantReport {
		s.call.Describe(&s.report, page)
	}
	if s.call.Count != nil {
		return s.answerCount(page)
	}
	s.result = s.header
	s.result.ahead = page
	return nil
}

// answerPartially answers with the last box that was ranked in time or, failing
// that, with the exact matches alone.
func (s *search) answerPartially(ctx context.Context) error {
	if s.header != nil {
		s.event.Partial, s.report.Partial = true, true
		return s.answer(s.call.Cut(s.ranking))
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

// explain keeps database/sql from running the whole call again once part of it
// has run, and still has the connection discarded.
func (s *search) explain(err error) error {
	if !s.ran || !errors.Is(err, driver.ErrBadConn) {
		return err
	}
	s.conn.broken = true
	return fmt.Errorf("sauna: the connection was lost during the search: %s", strings.TrimPrefix(err.Error(), "sauna: "))
}

// send runs a statement, and counts it.
func (s *search) send(ctx context.Context, sent steer.Sent, open func() (cursor, error)) (cursor, error) {
	if s.trace != nil {
		s.trace(sent)
	}
	if sent.Search {
		s.event.Statements++
	} else {
		s.event.Lookups++
	}
	if err := ctx.Err(); err != nil {
		return cursor{}, err
	}
	found, err := open()
	// ErrBadConn is meant to say that a statement did not run, but lib/pq also
	// returns it when one did. It is believed only of a connection that may have
	// been dead before the call.
	s.ran = s.ran || sent.Search && (s.reached || !errors.Is(err, driver.ErrBadConn))
	s.reached = s.reached || err == nil
	return found, err
}

// openOriginal runs the caller's own text and arguments.
func (s *search) openOriginal(ctx context.Context) (cursor, error) {
	return s.send(ctx, steer.Sent{SQL: s.statement.text, Args: s.args, Search: true}, func() (cursor, error) {
		if s.prepared == nil {
			return s.conn.open(ctx, s.statement.text, s.args)
		}
		inner, err := s.prepared.prepared(ctx)
		if err != nil {
			return cursor{}, err
		}
		found, err := stmtQuery(ctx, inner, s.args)
		return cursor{Rows: found}, err
	})
}

// openOwn runs a statement that Sauna wrote.
func (s *search) openOwn(ctx context.Context, sent steer.Sent) (cursor, error) {
	return s.send(ctx, sent, func() (cursor, error) { return s.conn.open(ctx, sent.SQL, s.withOptions(sent)) })
}

func (s *search) observe(served int, failed bool) {
	if s.conn.observer == nil {
		return
	}
	e := s.event
	e.Rows, e.Failed, e.Restarts = served, failed, max(e.Restarts-1, 0)
	if st := s.statement.Statement; st != nil {
		e.Annotation = strings.TrimSpace(st.Source(st.Annotation))
		for _, t := range st.Select.Tables {
			if t.Plain {
				e.Tables = append(e.Tables, st.Source(t.Name.Span))
			}
		}
	}
	s.conn.observer(s.ctx, e)
}
