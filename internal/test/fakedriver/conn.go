package fakedriver

import (
	"context"
	"database/sql/driver"
	"errors"
	"fmt"
	"io"
)

var errBusy = errors.New("fakedriver: the connection still has open rows")

// A Conn has every optional method but ResetSession and IsValid.
type Conn struct {
	driver *Driver
	busy   bool
}

type (
	resetter  struct{}
	validator struct{}
)

func (resetter) ResetSession(context.Context) error { return nil }
func (validator) IsValid() bool                     { return true }

// Close implements [driver.Conn].
func (c *Conn) Close() error {
	c.driver.record("close", "", nil)
	return nil
}

// Prepare implements [driver.Conn].
func (c *Conn) Prepare(query string) (driver.Stmt, error) {
	c.driver.record("prepare", query, nil)
	if c.busy {
		return nil, errBusy
	}
	return &Stmt{c, query}, nil
}

// Begin implements [driver.Conn].
func (c *Conn) Begin() (driver.Tx, error) { return c.BeginTx(context.Background(), driver.TxOptions{}) }

// BeginTx records its options as the call's SQL.
func (c *Conn) BeginTx(_ context.Context, options driver.TxOptions) (driver.Tx, error) {
	c.driver.record("begin", fmt.Sprintf("%+v", options), nil)
	return tx{c.driver}, nil
}

// Ping implements [driver.Pinger].
func (c *Conn) Ping(context.Context) error {
	_, err := c.driver.answer("ping", "ping", nil)
	return err
}

// CheckNamedValue accepts anything, as pgx does.
func (c *Conn) CheckNamedValue(*driver.NamedValue) error { return nil }

// QueryContext implements [driver.QueryerContext].
func (c *Conn) QueryContext(_ context.Context, query string, args []driver.NamedValue) (driver.Rows, error) {
	if c.driver.Skips && len(args) > 0 {
		return nil, driver.ErrSkip
	}
	return c.query(query, args)
}

// ExecContext implements [driver.ExecerContext].
func (c *Conn) ExecContext(_ context.Context, query string, args []driver.NamedValue) (driver.Result, error) {
	if c.driver.Skips && len(args) > 0 {
		return nil, driver.ErrSkip
	}
	return c.exec(query, args)
}

func (c *Conn) query(query string, args []driver.NamedValue) (driver.Rows, error) {
	if c.busy {
		return nil, errBusy
	}
	result, err := c.driver.answer("query", query, args)
	if err != nil {
		return nil, err
	}
	c.busy = true
	return &Rows{conn: c, result: result}, nil
}

func (c *Conn) exec(query string, args []driver.NamedValue) (driver.Result, error) {
	if c.busy {
		return nil, errBusy
	}
	if _, err := c.driver.answer("exec", query, args); err != nil {
		return nil, err
	}
	return driver.RowsAffected(1), nil
}

type minimalConn struct{ driver.Conn }

type tx struct{ driver *Driver }

func (t tx) Commit() error {
	t.driver.record("commit", "", nil)
	return nil
}

func (t tx) Rollback() error {
	t.driver.record("rollback", "", nil)
	return nil
}

// A Stmt has only the methods that database/sql requires.
type Stmt struct {
	conn *Conn
	text string
}

// NumInput implements [driver.Stmt].
func (s *Stmt) NumInput() int { return -1 }

// Close implements [driver.Stmt].
func (s *Stmt) Close() error {
	s.conn.driver.record("unprepare", s.text, nil)
	return nil
}

// Query implements [driver.Stmt].
func (s *Stmt) Query(args []driver.Value) (driver.Rows, error) {
	return s.conn.query(s.text, numbered(args))
}

// Exec implements [driver.Stmt].
func (s *Stmt) Exec(args []driver.Value) (driver.Result, error) {
	return s.conn.exec(s.text, numbered(args))
}

func numbered(values []driver.Value) []driver.NamedValue {
	args := make([]driver.NamedValue, len(values))
	for i, v := range values {
		args[i] = driver.NamedValue{Ordinal: i + 1, Value: v}
	}
	return args
}

// Rows serves every []byte from one buffer, which the next row overwrites.
type Rows struct {
	conn   *Conn
	result *Result
	at     int
	buffer []byte
}

// Columns implements [driver.Rows].
func (r *Rows) Columns() []string { return r.result.Columns }

// ColumnTypeDatabaseTypeName implements [driver.RowsColumnTypeDatabaseTypeName].
func (r *Rows) ColumnTypeDatabaseTypeName(i int) string {
	if r.result.Types == nil {
		return ""
	}
	return r.result.Types[i]
}

// Close implements [driver.Rows].
func (r *Rows) Close() error {
	clear(r.buffer)
	r.conn.busy = false
	return nil
}

// Next implements [driver.Rows].
func (r *Rows) Next(dest []driver.Value) error {
	clear(r.buffer)
	if r.at == len(r.result.Rows) {
		if r.result.Err != nil {
			return r.result.Err
		}
		return io.EOF
	}
	r.buffer = r.buffer[:0]
	for i, v := range r.result.Rows[r.at] {
		if b, ok := v.([]byte); ok {
			r.buffer = append(r.buffer, b...)
			v = r.buffer[len(r.buffer)-len(b):]
		}
		dest[i] = v
	}
	r.at++
	return nil
}
