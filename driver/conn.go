package driver

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"
	"strings"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/sqlparse"
	"github.com/sauna-sql/sauna/internal/steer"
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

// annotated returns the compiled statement, or nil for one that is to pass through.
func (c *conn) annotated(query string) *statement {
	if sqlparse.MayBeAnnotated(query) {
		if st := c.compile(query); st != nil {
			return st
		}
	}
	c.watch(query)
	return nil
}

func (c *conn) QueryContext(ctx context.Context, query string, args []driver.NamedValue) (driver.Rows, error) {
	if c.broken {
		return nil, driver.ErrBadConn
	}
	if strings.HasPrefix(query, dialect.Question) {
		return textRow("dialect", c.dialect.Name()), nil
	}
	if st := c.annotated(query); st != nil {
		return c.search(ctx, st, nil, args)
	}
	return c.rawQuery(ctx, query, args)
}

// ExecContext runs an annotated SELECT strictly, since nobody reads its rows.
func (c *conn) ExecContext(ctx context.Context, query string, args []driver.NamedValue) (driver.Result, error) {
	if c.broken {
		return nil, driver.ErrBadConn
	}
	if st := c.annotated(query); st != nil && st.err != nil && !steer.IsStrict(ctx) {
		return nil, st.err
	}
	return c.rawExec(ctx, query, args)
}

func (c *conn) Prepare(query string) (driver.Stmt, error) {
	return c.PrepareContext(context.Background(), query)
}

func (c *conn) PrepareContext(ctx context.Context, query string) (driver.Stmt, error) {
	if c.broken {
		return nil, driver.ErrBadConn
	}
	if strings.HasPrefix(query, dialect.Question) {
		return &stmt{conn: c}, nil
	}
	st := c.annotated(query)
	switch {
	case st == nil:
		return c.rawPrepare(ctx, query)
	case st.err != nil && !steer.IsStrict(ctx):
		return nil, st.err
	}
	return &stmt{conn: c, statement: st}, nil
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
