package driver

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"
	"strings"
	"time"

	"github.com/sauna-sql/sauna/internal/dialect"
)

// A conn is a wrapped connection. Where the inner one lacks an optional
// method, it does what database/sql would have done.
type conn struct {
	*connector
	session
	raw driver.Conn

	// These are raw, or nil if it lacks the method.
	queryer driver.QueryerContext
	execer  driver.ExecerContext
	checker driver.NamedValueChecker

	// broken is set when a lost connection could not be reported as
	// driver.ErrBadConn, so that the next use of it is.
	broken bool

	// execMode, if not nil, is the pgx option for the statements that Sauna writes.
	execMode driver.Value
}

func newConn(owner *connector, raw driver.Conn) *conn {
	c := &conn{connector: owner, raw: raw, execMode: pgxExecMode(Unwrap(raw))}
	c.queryer, _ = raw.(driver.QueryerContext)
	c.execer, _ = raw.(driver.ExecerContext)
	c.checker, _ = raw.(driver.NamedValueChecker)
	return c
}

// Raw returns the inner connection.
func (c *conn) Raw() driver.Conn { return c.raw }

func (c *conn) Close() error { return c.raw.Close() }

func (c *conn) Ping(ctx context.Context) error {
	if c.broken {
		return driver.ErrBadConn
	}
	if p, ok := c.raw.(driver.Pinger); ok {
		return p.Ping(ctx)
	}
	return nil
}

func (c *conn) CheckNamedValue(v *driver.NamedValue) error {
	if c.checker == nil {
		return driver.ErrSkip
	}
	return c.checker.CheckNamedValue(v)
}

func (c *conn) QueryContext(ctx context.Context, query string, args []driver.NamedValue) (driver.Rows, error) {
	if c.broken {
		return nil, driver.ErrBadConn
	}
	if strings.HasPrefix(query, dialect.Question) {
		return textRow("dialect", c.dialect.Name()), nil
	}
	st, err := c.annotated(ctx, query)
	switch {
	case err != nil:
		return nil, err
	case st != nil:
		return c.search(ctx, st.forQuery(ctx), nil, args)
	}
	return c.rawQuery(ctx, query, args)
}

// ExecContext runs an annotated SELECT strictly, since nobody reads its rows.
func (c *conn) ExecContext(ctx context.Context, query string, args []driver.NamedValue) (driver.Result, error) {
	if c.broken {
		return nil, driver.ErrBadConn
	}
	st, err := c.annotated(ctx, query)
	switch {
	case err != nil:
		return nil, err
	case st != nil:
		return c.exec(ctx, st, func() (driver.Result, error) { return c.rawExec(ctx, st.plain.text, args) })
	}
	return c.rawExec(ctx, query, args)
}

// exec calls run unless st is refused, and tells the observer.
func (c *conn) exec(ctx context.Context, st *statement, run func() (driver.Result, error)) (driver.Result, error) {
	event := Event{Start: time.Now()}
	if st.refused(ctx) {
		c.observeUnsearched(ctx, st, event, st.err)
		return nil, st.err
	}
	result, err := run()
	if !errors.Is(err, driver.ErrSkip) { // after which database/sql prepares the statement and comes again
		event.Statements = 1
		c.observeUnsearched(ctx, st, event, err)
	}
	return result, err
}

// observeUnsearched tells the observer of an annotated statement that ended without a search.
func (c *conn) observeUnsearched(ctx context.Context, st *statement, event Event, err error) {
	event.Duration, event.Lookups = time.Since(event.Start), st.lookups()
	s := search{conn: c, statement: st, event: event, ctx: ctx}
	s.observe(0, err != nil)
}

func (c *conn) Prepare(query string) (driver.Stmt, error) {
	return c.PrepareContext(context.Background(), query)
}

func (c *conn) PrepareContext(ctx context.Context, query string) (driver.Stmt, error) {
	if c.broken {
		return nil, driver.ErrBadConn
	}
	if strings.HasPrefix(query, dialect.Question) {
		return &stmt{conn: c, query: dialect.Question}, nil
	}
	st, err := c.annotated(ctx, query)
	switch {
	case err != nil:
		return nil, err
	case st == nil:
		return c.rawPrepare(ctx, query)
	case st.refused(ctx):
		c.observeUnsearched(ctx, st, Event{Start: time.Now()}, st.err)
		return nil, st.err
	}
	return &stmt{conn: c, statement: st, query: query}, nil
}

func (c *conn) Begin() (driver.Tx, error) { return c.BeginTx(context.Background(), driver.TxOptions{}) }

func (c *conn) BeginTx(ctx context.Context, options driver.TxOptions) (driver.Tx, error) {
	if c.broken {
		return nil, driver.ErrBadConn
	}
	inner, err := c.rawBegin(ctx, options)
	if err != nil {
		return nil, err
	}
	return c.began(inner), nil
}

func (c *conn) rawBegin(ctx context.Context, options driver.TxOptions) (driver.Tx, error) {
	if b, ok := c.raw.(driver.ConnBeginTx); ok {
		return b.BeginTx(ctx, options)
	}
	switch {
	case options.Isolation != driver.IsolationLevel(sql.LevelDefault):
		return nil, errors.New("sql: driver does not support non-default isolation level")
	case options.ReadOnly:
		return nil, errors.New("sql: driver does not support read-only transactions")
	case ctx.Err() != nil:
		return nil, ctx.Err()
	}
	return c.raw.Begin() //nolint:staticcheck // the driver has nothing newer
}
