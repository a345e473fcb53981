package saunatest

import (
	"context"
	"database/sql/driver"
	"strings"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/plan"
	"github.com/sauna-sql/sauna/internal/steer"
	"github.com/sauna-sql/sauna/relax"
)

// A mockConn is the connection that a sqlmock.Sqlmock also is.
type mockConn interface {
	driver.Conn
	driver.ConnBeginTx
	driver.ConnPrepareContext
	driver.ExecerContext
	driver.QueryerContext
	driver.NamedValueChecker
	driver.Pinger
}

type conn struct {
	mockConn
	dialect dialect.Dialect
}

// Close leaves the mock to the connector.
func (c *conn) Close() error { return nil }

// refusal returns the error that the driver would give before running query.
func (c *conn) refusal(ctx context.Context, query string) error {
	if _, err := plan.Compile(c.dialect, query); !steer.IsStrict(ctx) {
		return err
	}
	return nil
}

func (c *conn) ExecContext(ctx context.Context, query string, args []driver.NamedValue) (driver.Result, error) {
	if err := c.refusal(ctx, query); err != nil {
		return nil, err
	}
	return c.mockConn.ExecContext(ctx, query, args)
}

func (c *conn) QueryContext(ctx context.Context, query string, args []driver.NamedValue) (driver.Rows, error) {
	if strings.HasPrefix(query, dialect.Question) {
		return &rows{names: []string{"dialect"}, values: [][]driver.Value{{c.dialect.Name()}}}, nil
	}
	return c.search(ctx, query, args, func() (driver.Rows, error) { return c.mockConn.QueryContext(ctx, query, args) })
}

// search ranks the rows that fetch returns, if query is annotated.
func (c *conn) search(ctx context.Context, query string, args []driver.NamedValue, fetch func() (driver.Rows, error)) (driver.Rows, error) {
	st, err := plan.Compile(c.dialect, query)
	if st == nil && err == nil {
		return fetch()
	}
	report := relax.Report{Annotated: true}
	defer func() { steer.SlotOf[relax.Report](ctx).Set(report) }()
	if err != nil && steer.IsStrict(ctx) {
		report.Statements = 1
		return fetch()
	} else if err != nil {
		return nil, err
	}
	call, err := st.Bind(ctx, args)
	if err != nil {
		return nil, err
	}
	report.Statements = 1
	inner, err := fetch()
	if err != nil {
		return nil, err
	}
	found, err := answer(ctx, call, inner, &report)
	if err != nil {
		inner.Close()
		return nil, err
	}
	if described, ok := inner.(describer); ok && call.Count == nil {
		return describedRows{found, described}, nil
	}
	return found, nil
}

func (c *conn) PrepareContext(ctx context.Context, query string) (driver.Stmt, error) {
	if err := c.refusal(ctx, query); err != nil {
		return nil, err
	}
	inner, err := c.mockConn.PrepareContext(ctx, query)
	if s, ok := inner.(mockStmt); ok && err == nil {
		return stmt{s, c, query}, nil
	}
	return inner, err
}

type mockStmt interface {
	driver.Stmt
	driver.StmtExecContext
	driver.StmtQueryContext
}

type stmt struct {
	mockStmt
	conn  *conn
	query string
}

func (s stmt) QueryContext(ctx context.Context, args []driver.NamedValue) (driver.Rows, error) {
	return s.conn.search(ctx, s.query, args, func() (driver.Rows, error) { return s.mockStmt.QueryContext(ctx, args) })
}
