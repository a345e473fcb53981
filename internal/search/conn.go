package search

import (
	"bytes"
	"cmp"
	"context"
	"database/sql/driver"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/sqlparse"
	"github.com/sauna-sql/sauna/internal/steer"
)

// A Conn is the caller's connection, with any transaction that is open on it.
type Conn interface {
	// Query runs a statement. Original is true for the caller's own text and
	// arguments, which the adapter may hold prepared.
	Query(ctx context.Context, sql string, args []driver.NamedValue, original bool) (Rows, error)

	// Exec runs statements that bind nothing, and returns the last one's count of rows.
	// It returns errors.ErrUnsupported if it cannot send several as one.
	Exec(ctx context.Context, sql string) (int64, error)
}

// Rows is the result of one statement. Its first columns are the caller's, and
// Sauna's own follow them.
type Rows interface {
	Columns() []string

	// TypeName returns a name for a column's type, or "" if there is none.
	TypeName(column int) string

	// Keep says that the first n columns are the caller's. The adapter notes what
	// it needs to describe and decode them after Close.
	Keep(n int)

	// Read reads the next row, or reports false. Kept is a copy of the caller's
	// columns, in a form that only the adapter knows, but with nil for NULL. Added
	// holds the other columns, decoded, and is valid until the next call.
	Read() (kept, added []driver.Value, ok bool, err error)

	// Count returns the count in a column of a kept row, and SetCount replaces it.
	Count(kept []driver.Value, column int) int64
	SetCount(kept []driver.Value, column int, n int64)

	Close() error
}

// A sender sends the statements of one call, and counts them.
type sender struct {
	*Session
	conn  Conn
	trace func(steer.Sent)
	event Event

	// options holds the pgx options that go before the arguments of Sauna's statements.
	options []driver.NamedValue

	// reached is true once the server has answered a statement, and ran once one
	// has been sent that must not be repeated.
	reached, ran bool
}

// send counts a statement, and calls run to send it.
func (s *sender) send(ctx context.Context, sent steer.Sent, run func() error) error {
	if s.trace != nil {
		s.trace(sent)
	}
	if sent.Search {
		s.event.Statements++
	} else {
		s.event.Lookups++
	}
	if err := ctx.Err(); err != nil {
		return err
	}
	err := run()
	// ErrBadConn is meant to say that a statement did not run, but lib/pq also
	// returns it when one did. It is believed only of a connection that may have
	// been dead before the call.
	s.ran = s.ran || sent.Search && (s.reached || !errors.Is(err, driver.ErrBadConn))
	s.reached = s.reached || err == nil
	return err
}

// open runs a statement that Sauna wrote or, if original is true, the caller's own.
func (s *sender) open(ctx context.Context, sent steer.Sent, original bool) (rows Rows, err error) {
	args := sent.Args
	if !original {
		args = s.withOptions(sent)
	}
	err = s.send(ctx, sent, func() error {
		rows, err = s.conn.Query(ctx, sent.SQL, args, original)
		return err
	})
	return rows, err
}

func (s *sender) exec(ctx context.Context, sql string) (n int64, err error) {
	err = s.send(ctx, steer.Sent{SQL: sql}, func() error {
		n, err = s.conn.Exec(ctx, sql)
		return err
	})
	return n, err
}

// lookup runs a small statement that is no search, and reads all of it.
func (s *sender) lookup(ctx context.Context, sql string, args []driver.NamedValue) (*dialect.Result, error) {
	return s.readAll(ctx, steer.Sent{SQL: sql, Args: args})
}

func (s *sender) readAll(ctx context.Context, sent steer.Sent) (*dialect.Result, error) {
	rows, err := s.open(ctx, sent, false)
	if err != nil {
		return nil, err
	}
	result := &dialect.Result{Types: make([]string, len(rows.Columns()))}
	for i := range result.Types {
		result.Types[i] = rows.TypeName(i)
	}
	for {
		_, values, ok, err := rows.Read()
		if !ok {
			return result, cmp.Or(err, rows.Close(), ctx.Err())
		}
		result.Rows = append(result.Rows, CloneValues(slices.Clone(values)))
	}
}

// CloneValues replaces each []byte with a copy, since drivers reuse their
// buffers. It returns values.
func CloneValues(values []driver.Value) []driver.Value {
	for i, v := range values {
		if b, ok := v.([]byte); ok {
			values[i] = bytes.Clone(b)
		}
	}
	return values
}

// explain keeps database/sql from running the whole call again once part of it
// has run, and still has the connection discarded.
func (s *sender) explain(err error) error {
	if !s.ran || !errors.Is(err, driver.ErrBadConn) {
		return err
	}
	s.Broken = true
	return fmt.Errorf("sauna: the connection was lost during the search: %s", strings.TrimPrefix(err.Error(), "sauna: "))
}

// failedWith reports whether err, which may be nil, is a server's error of the given class.
func (s *sender) failedWith(err error, class dialect.ErrorClass) bool {
	return err != nil && s.dialect.Classify(err) == class
}

// refusal returns the error for a call that is at fault itself.
func refusal(format string, args ...any) error { return sqlparse.Errorf(-1, format, args...) }

// isFatal reports whether err must reach the caller, since it may have cost the
// connection or the transaction.
func (s *sender) isFatal(ctx context.Context, err error) bool {
	return err != nil && (ctx.Err() != nil || errors.Is(err, driver.ErrBadConn) ||
		s.failedWith(err, dialect.Deadlock) || s.failedWith(err, dialect.LockTimeout))
}

// abortsOnError reports whether a failed statement would abort the caller's transaction.
func (s *sender) abortsOnError() bool { return s.inTx && s.dialect.Traits().ErrorAbortsTx }

// guarded keeps the caller's transaction usable if do fails.
func (s *sender) guarded(ctx context.Context, do func() error) error {
	if !s.abortsOnError() {
		return do()
	}
	_, err := s.exec(ctx, "SAVEPOINT sauna")
	if errors.Is(err, driver.ErrBadConn) {
		return err
	}
	if err != nil {
		// Either the transaction has ended, or it is aborted and do will say so.
		err = do()
		s.inTx = err != nil
		return err
	}
	if err = do(); err != nil {
		if _, failed := s.exec(ctx, "ROLLBACK TO SAVEPOINT sauna"); failed != nil {
			return err
		}
	}
	_, failed := s.exec(ctx, "RELEASE SAVEPOINT sauna")
	return cmp.Or(err, failed)
}
