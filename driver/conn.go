package driver

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"
	"strings"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/search"
)

// A conn is a wrapped connection. Where the inner one lacks an optional
// method, it does what database/sql would have done.
type conn struct {
	raw     driver.Conn
	session *search.Session
	link    searchConn
	tx      tx

	// These are raw, or nil if it lacks the method.
	queryer driver.QueryerContext
	execer  driver.ExecerContext
	checker driver.NamedValueChecker
}

func newConn(engine *search.Engine, raw driver.Conn) *conn {
	_, isMock := raw.(search.MockConn)
	c := &conn{raw: raw, session: &search.Session{Engine: engine, ExecMode: pgxExecMode(Unwrap(raw)), Mock: isMock}}
	c.link.conn = c
	c.queryer, _ = raw.(driver.QueryerContext)
	c.execer, _ = raw.(driver.ExecerContext)
	c.checker, _ = raw.(driver.NamedValueChecker)
	return c
}

// Raw returns the inner connection.
func (c *conn) Raw() driver.Conn { return c.raw }

func (c *conn) Close() error { return c.raw.Close() }

func (c *conn) Ping(ctx context.Context) error {
	if c.session.Broken {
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
	if c.session.Broken {
		return nil, driver.ErrBadConn
	}
	if strings.HasPrefix(query, dialect.Question) {
		return c.dialectRow(ctx), nil
	}
	st, err := c.session.Annotated(ctx, &c.link, query)
	switch {
	case err != nil:
		return nil, err
	case st != nil:
		return c.link.search(ctx, st, args)
	}
	return c.rawQuery(ctx, query, args)
}

// ExecContext runs an annotated SELECT strictly, since nobody reads its rows.
func (c *conn) ExecContext(ctx context.Context, query string, args []driver.NamedValue) (driver.Result, error) {
	if c.session.Broken {
		return nil, driver.ErrBadConn
	}
	st, err := c.session.Annotated(ctx, &c.link, query)
	switch {
	case err != nil:
		return nil, err
	case st != nil:
		return c.exec(ctx, st, func() (driver.Result, error) { return c.rawExec(ctx, st.PlainText, args) })
	}
	return c.rawExec(ctx, query, args)
}

// exec calls run unless st is refused, and tells the observer.
func (c *conn) exec(ctx context.Context, st *search.Statement, run func() (driver.Result, error)) (result driver.Result, err error) {
	err = c.session.Exec(ctx, st, func() error {
		result, err = run()
		return err
	})
	return result, err
}

// dialectRow answers dialect.Question.
func (c *conn) dialectRow(ctx context.Context) driver.Rows {
	return rows{search.OneValue("dialect", c.session.AnswerQuestion(ctx))}
}

func (c *conn) Prepare(query string) (driver.Stmt, error) {
	return c.PrepareContext(context.Background(), query)
}

func (c *conn) PrepareContext(ctx context.Context, query string) (driver.Stmt, error) {
	if c.session.Broken {
		return nil, driver.ErrBadConn
	}
	if strings.HasPrefix(query, dialect.Question) {
		return newStmt(c, dialect.Question, nil), nil
	}
	st, err := c.session.Annotated(ctx, &c.link, query)
	switch {
	case err != nil:
		return nil, err
	case st == nil:
		return c.rawPrepare(ctx, query)
	}
	if err := c.session.Exec(ctx, st, nil); err != nil {
		return nil, err
	}
	s := newStmt(c, query, st)
	if c.session.Mock {
		_, err = s.prepared(ctx, query) // a mock expects it now
	}
	return s, err
}

func (c *conn) Begin() (driver.Tx, error) { return c.BeginTx(context.Background(), driver.TxOptions{}) }

func (c *conn) BeginTx(ctx context.Context, options driver.TxOptions) (driver.Tx, error) {
	if c.session.Broken {
		return nil, driver.ErrBadConn
	}
	inner, err := c.rawBegin(ctx, options)
	if err != nil {
		return nil, err
	}
	c.session.SetInTx(true)
	c.tx = tx{inner, c.session}
	return &c.tx, nil
}

// A tx tells its session when it ends.
type tx struct {
	inner   driver.Tx
	session *search.Session
}

func (t *tx) Commit() error {
	t.session.SetInTx(false)
	return t.inner.Commit()
}

func (t *tx) Rollback() error {
	t.session.SetInTx(false)
	return t.inner.Rollback()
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
