package driver

import (
	"context"
	"database/sql/driver"
	"errors"
	"strings"

	"github.com/sauna-sql/sauna/internal/search"
)

// A searchConn is a connection as a search uses it. If prepared is not nil, it
// holds the caller's own text.
type searchConn struct {
	conn     *conn
	prepared *stmt
}

func (c *searchConn) search(ctx context.Context, st *search.Statement, args []driver.NamedValue) (driver.Rows, error) {
	result, err := c.conn.session.Query(ctx, c, st, args)
	if err != nil {
		return nil, err
	}
	return rows{result}.forScan(), nil
}

// Query prepares the statement if the driver asks for that.
func (c *searchConn) Query(ctx context.Context, query string, args []driver.NamedValue, original bool) (search.Rows, error) {
	if original && c.prepared != nil {
		found, err := c.prepared.query(ctx, query, args)
		return &cursor{Rows: found}, err
	}
	found, err := c.conn.rawQuery(ctx, query, args)
	if !errors.Is(err, driver.ErrSkip) {
		return &cursor{Rows: found}, err
	}
	s, err := c.conn.rawPrepare(ctx, query)
	if err != nil {
		return nil, err
	}
	if found, err = stmtQuery(ctx, s, args); err != nil {
		s.Close()
		return nil, err
	}
	return &cursor{Rows: found, stmt: s}, nil
}

// Convert does for an argument that did not come through database/sql what that would have done.
func (c *searchConn) Convert(arg any) (driver.Value, error) {
	named := driver.NamedValue{Ordinal: 1, Value: arg}
	if err := c.conn.CheckNamedValue(&named); !errors.Is(err, driver.ErrSkip) {
		return named.Value, err
	}
	return driver.DefaultParameterConverter.ConvertValue(arg)
}

func (c *searchConn) Exec(ctx context.Context, query string) (int64, error) {
	result, err := c.conn.rawExec(ctx, query, nil)
	if errors.Is(err, driver.ErrSkip) {
		result, err = c.prepareAndExec(ctx, query)
	}
	if err != nil {
		return 0, err
	}
	n, _ := result.RowsAffected() // a driver that keeps no count says 0
	return n, nil
}

func (c *searchConn) prepareAndExec(ctx context.Context, query string) (driver.Result, error) {
	if strings.Contains(query, ";") {
		return nil, errors.ErrUnsupported // a server prepares one statement at a time
	}
	s, err := c.conn.rawPrepare(ctx, query)
	if err != nil {
		return nil, err
	}
	defer s.Close()
	return stmtExec(ctx, s, nil)
}
