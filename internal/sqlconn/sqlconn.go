// Package sqlconn runs the SQL of package dialect on one connection of a
// *sql.DB, which may be wrapped by Sauna or bare.
package sqlconn

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"time"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/dialect/engines"
)

// A Conn is one connection, and the transaction that is open on it, if any.
type Conn struct {
	Dialect dialect.Dialect
	SQL     *sql.Conn
	Tx      *sql.Tx

	// restoreLimit is the statement by which Close undoes liftSelectLimit, or "".
	restoreLimit string
}

// Open takes a connection from db and finds out its dialect.
func Open(ctx context.Context, db *sql.DB) (*Conn, error) {
	if db == nil {
		return nil, errors.New("the database is nil")
	}
	conn, err := db.Conn(ctx)
	if err != nil {
		return nil, err
	}
	c := &Conn{SQL: conn, Dialect: engines.All[0]} // any dialect will do for statements that bind nothing
	if c.Dialect, err = c.detect(ctx); err != nil {
		c.Close()
		return nil, err
	}
	if err := c.liftSelectLimit(ctx); err != nil {
		c.Close()
		return nil, fmt.Errorf("lifting sql_select_limit: %w", err)
	}
	return c, nil
}

// liftSelectLimit switches off the session's limit on the rows of a SELECT, if it
// has one, until Close. The limit would cut samples and listings short, and SHOW
// takes no LIMIT to override it.
func (c *Conn) liftSelectLimit(ctx context.Context) error {
	traits := c.Dialect.Traits()
	if traits.GetSelectLimit == "" {
		return nil
	}
	value, err := c.Value(ctx, traits.GetSelectLimit)
	if err != nil || dialect.AsText(value) == "-1" { // how MySQL 5.7 spells no limit
		return err
	}
	limit, err := strconv.ParseUint(dialect.AsText(value), 10, 64)
	if err != nil || limit == math.MaxUint64 {
		return err
	}
	c.restoreLimit = traits.SetSelectLimit + strconv.FormatUint(limit, 10)
	_, err = c.SQL.ExecContext(ctx, traits.SetSelectLimit+traits.NoLimit)
	return err
}

// Restore runs a statement that undoes a change to the session, even if ctx has
// ended. If that fails it discards the connection, so that the pool never holds
// a changed session.
func (c *Conn) Restore(ctx context.Context, statement string) {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), 2*time.Second)
	defer cancel()
	if _, err := c.Value(ctx, statement); err != nil {
		_ = c.SQL.Raw(func(any) error { return driver.ErrBadConn })
	}
}

// Close rolls back any transaction and returns the connection to its pool.
func (c *Conn) Close() {
	c.rollBack()
	if c.restoreLimit != "" {
		c.Restore(context.Background(), c.restoreLimit)
	}
	c.SQL.Close()
}

func (c *Conn) rollBack() {
	if c.Tx != nil {
		c.Tx.Rollback()
		c.Tx = nil
	}
}

// detect asks the wrapper, or else the server, which engine this is.
func (c *Conn) detect(ctx context.Context) (dialect.Dialect, error) {
	name, err := c.Value(ctx, dialect.Question)
	if err != nil {
		return nil, err
	}
	if d := engines.Named(dialect.AsText(name)); d != nil {
		return d, nil
	}
	version, err := c.Value(ctx, versionQuery)
	for _, d := range engines.All {
		if server, _ := serverOf(d, version); server != nil {
			return d, nil
		}
		if fingerprint := d.Traits().Fingerprint; fingerprint != "" {
			if _, err := c.Value(ctx, fingerprint); err == nil {
				return d, nil
			}
		}
	}
	if err != nil {
		return nil, fmt.Errorf("cannot tell the engine: %w", err)
	}
	return nil, errors.New("the engine is not PostgreSQL, MySQL, MariaDB or SQLite")
}

// Each calls f on each row of a statement, and returns the columns' types. The
// slice that f is given is reused.
func (c *Conn) Each(ctx context.Context, query string, named []driver.NamedValue, f func([]driver.Value)) ([]string, error) {
	args := make([]any, len(named))
	for i := range named {
		args[i] = named[i].Value
	}
	run := c.SQL.QueryContext
	if c.Tx != nil {
		run = c.Tx.QueryContext
	}
	rows, err := run(ctx, query, args...)
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	columns, err := rows.ColumnTypes()
	if err != nil {
		return nil, err
	}
	types, values, targets := make([]string, len(columns)), make([]driver.Value, len(columns)), make([]any, len(columns))
	for i, column := range columns {
		types[i], targets[i] = column.DatabaseTypeName(), (*any)(&values[i])
	}
	for rows.Next() {
		if err := rows.Scan(targets...); err != nil {
			return nil, err
		}
		f(values)
	}
	return types, rows.Err()
}

// Lookup is a [dialect.Lookup].
func (c *Conn) Lookup(ctx context.Context, query string, args []driver.NamedValue) (*dialect.Result, error) {
	var rows [][]driver.Value
	types, err := c.Each(ctx, query, args, func(row []driver.Value) { rows = append(rows, slices.Clone(row)) })
	return &dialect.Result{Types: types, Rows: rows}, err
}

// Query runs composed SQL.
func (c *Conn) Query(ctx context.Context, a *dialect.Args, query string) (*dialect.Result, error) {
	return a.Query(ctx, c.Dialect, c.Lookup, query)
}

// Value returns the first value of the result of composed SQL that binds
// nothing, or nil.
func (c *Conn) Value(ctx context.Context, query string) (driver.Value, error) {
	result, err := c.Query(ctx, new(dialect.Args), query)
	if err != nil || len(result.Rows) == 0 || len(result.Rows[0]) == 0 {
		return nil, err
	}
	return result.Rows[0][0], nil
}
