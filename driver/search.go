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

	// filters and otherFilters are the results of call.Filters.
	filters      []plan.Filter
	otherFilters bool

	// aid, if not nil, comes from the indexes aidedBy of the table aided.
	// Unaided is set once an aid has let the search down.
	aid     *rewrite.Aid
	aided   *plan.Table
	aidedBy []dialect.Index
	unaided bool

	// walked counts the rows taken from a cube, and walkedTo is the distance
	// there of the farthest.
	walked   int64
	walkedTo float64

	// ran is true once a statement has been sent that must not be repeated.
	ran bool

	// The answer is result or, if that is nil, a page of ranking with the
	// columns of header.
	result, header *rows
	ranking        []plan.Ranked

	// counted is the strict result of a count.
	counted *rows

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
		s.counted, s.aid = nil, nil
		if s.call, err = s.statement.Bind(ctx, args); err == nil {
			err = s.attempt(ctx)
		}
	}
	return err
}

// attempt searches with the column types as they are known now.
func (s *search) attempt(ctx context.Context) error {
	call := s.call
	if err := call.Resolve(ctx, s, s.types.columns); err != nil {
		return err
	}
	if call.Hopeless || call.Altered {
		if err := s.verifyTypes(ctx); err != nil {
			return err
		}
	}
	if call.Moot() || call.Offset >= int64(call.N) && !s.wantReport {
		return s.strictOnly(ctx)
	}
	algorithm := relax.Search{
		Query: &call.Query, Metric: &call.Metric, Memory: &s.statement.memory,
		N: call.End(), Enough: int(min(int64(call.Below), call.Offset+call.Limit)),
	}
	s.filters, s.otherFilters = call.Filters()
	if err := s.findStatistics(ctx, &algorithm); err != nil {
		return err
	}
	if err := s.findAid(ctx); err != nil {
		return err
	}
	if s.aid.Candidates(1) > 0 {
		algorithm.Walk = s.walk
	}
	if call.Count != nil {
		if enough, err := s.countStrictly(ctx); enough || err != nil {
			return err
		}
	}
	if err := algorithm.Run(ctx, s); err != nil || s.result != nil {
		return err
	}
	page, relaxed := call.Cut(s.ranking)
	s.event.Relaxed = relaxed
	if relaxed && s.wantReport {
		call.Describe(&s.report, page)
	}
	if call.Count != nil {
		return s.answerCount(page)
	}
	s.result = s.header
	s.result.ahead = page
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
	// A driver answers ErrBadConn only if the statement did not run.
	s.ran = s.ran || sent.Search && !errors.Is(err, driver.ErrBadConn)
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
