// Package fakedriver is a database/sql driver for tests. It records what it is
// asked, answers from a function, and is as unforgiving as the real drivers
// are between them: it reuses its buffers and refuses overlapping queries.
package fakedriver

import (
	"context"
	"database/sql/driver"
	"slices"
	"sync"
)

// A Result is the answer to a statement.
type Result struct {
	Columns []string

	// Types is nil, or holds the engine's name for each column's type.
	Types []string
	Rows  [][]driver.Value

	// Err, if not nil, follows the rows in place of their end.
	Err error
}

// A Call is one use of a connection.
type Call struct {
	// Method is connect, close, prepare, unprepare, query, exec, begin, commit,
	// rollback, ping or release, which closes the connector.
	Method string
	SQL    string
	Args   []driver.NamedValue
}

// A Driver is also its own connector. Set its fields before using it.
type Driver struct {
	// Answer answers queries, execs and pings, whose text is "ping". A nil
	// function or result means no rows.
	Answer func(query string) (*Result, error)

	// Minimal connections have only the methods that database/sql requires.
	// Others have ResetSession if Resets is set, and IsValid if Validates is.
	Minimal, Resets, Validates bool

	// Skips has statements with arguments prepared, as MySQL's driver does.
	Skips bool

	// Quiet turns recording off.
	Quiet bool

	mu    sync.Mutex
	calls []Call
}

// Calls returns the calls so far of the given methods, or of all.
func (d *Driver) Calls(methods ...string) []Call {
	d.mu.Lock()
	defer d.mu.Unlock()
	return slices.DeleteFunc(slices.Clone(d.calls), func(c Call) bool {
		return len(methods) > 0 && !slices.Contains(methods, c.Method)
	})
}

func (d *Driver) record(method, query string, args []driver.NamedValue) {
	if d.Quiet {
		return
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	d.calls = append(d.calls, Call{method, query, append([]driver.NamedValue(nil), args...)})
}

func (d *Driver) answer(method, query string, args []driver.NamedValue) (*Result, error) {
	d.record(method, query, args)
	if d.Answer != nil {
		if r, err := d.Answer(query); r != nil || err != nil {
			return r, err
		}
	}
	return &Result{}, nil
}

// Open implements [driver.Driver].
func (d *Driver) Open(dsn string) (driver.Conn, error) {
	d.record("connect", dsn, nil)
	c := &Conn{driver: d}
	switch {
	case d.Minimal:
		return minimalConn{c}, nil
	case d.Resets && d.Validates:
		return struct {
			*Conn
			resetter
			validator
		}{Conn: c}, nil
	case d.Resets:
		return struct {
			*Conn
			resetter
		}{Conn: c}, nil
	case d.Validates:
		return struct {
			*Conn
			validator
		}{Conn: c}, nil
	}
	return c, nil
}

// Connect implements [driver.Connector].
func (d *Driver) Connect(context.Context) (driver.Conn, error) { return d.Open("") }

// Driver implements [driver.Connector].
func (d *Driver) Driver() driver.Driver { return d }

// Close records that the connector was closed.
func (d *Driver) Close() error {
	d.record("release", "", nil)
	return nil
}
