package driver

import (
	"context"
	"database/sql/driver"
	"errors"
	"fmt"

	"github.com/sauna-sql/sauna/relax"
)

// This file calls the inner driver by its newest method, as database/sql does.

func (c *conn) rawQuery(ctx context.Context, query string, args []driver.NamedValue) (driver.Rows, error) {
	if c.queryer != nil {
		return c.queryer.QueryContext(ctx, query, args)
	}
	if old, ok := c.raw.(driver.Queryer); ok { //nolint:staticcheck // the driver has nothing newer
		return withPlainValues(ctx, args, func(v []driver.Value) (driver.Rows, error) { return old.Query(query, v) })
	}
	return nil, driver.ErrSkip
}

func (c *conn) rawExec(ctx context.Context, query string, args []driver.NamedValue) (driver.Result, error) {
	if c.execer != nil {
		return c.execer.ExecContext(ctx, query, args)
	}
	if old, ok := c.raw.(driver.Execer); ok { //nolint:staticcheck // the driver has nothing newer
		return withPlainValues(ctx, args, func(v []driver.Value) (driver.Result, error) { return old.Exec(query, v) })
	}
	return nil, driver.ErrSkip
}

func (c *conn) rawPrepare(ctx context.Context, query string) (driver.Stmt, error) {
	if p, ok := c.raw.(driver.ConnPrepareContext); ok {
		return p.PrepareContext(ctx, query)
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	return c.raw.Prepare(query)
}

func stmtQuery(ctx context.Context, s driver.Stmt, args []driver.NamedValue) (driver.Rows, error) {
	if err := checkCount(s, args); err != nil {
		return nil, err
	}
	if q, ok := s.(driver.StmtQueryContext); ok {
		return q.QueryContext(ctx, args)
	}
	return withPlainValues(ctx, args, s.Query) //nolint:staticcheck // the driver has nothing newer
}

func stmtExec(ctx context.Context, s driver.Stmt, args []driver.NamedValue) (driver.Result, error) {
	if err := checkCount(s, args); err != nil {
		return nil, err
	}
	if e, ok := s.(driver.StmtExecContext); ok {
		return e.ExecContext(ctx, args)
	}
	return withPlainValues(ctx, args, s.Exec) //nolint:staticcheck // the driver has nothing newer
}

func checkCount(s driver.Stmt, args []driver.NamedValue) error {
	if n := s.NumInput(); n >= 0 && n != len(args) {
		return &relax.RefusalError{Offset: -1, Msg: fmt.Sprintf("expected %d arguments, got %d", n, len(args))}
	}
	return nil
}

// withPlainValues calls a method that takes neither a context nor names.
func withPlainValues[T any](ctx context.Context, args []driver.NamedValue, call func([]driver.Value) (T, error)) (T, error) {
	var none T
	values := make([]driver.Value, len(args))
	for i, a := range args {
		if a.Name != "" {
			return none, errors.New("sql: driver does not support the use of Named Parameters")
		}
		values[i] = a.Value
	}
	if err := ctx.Err(); err != nil {
		return none, err
	}
	return call(values)
}
