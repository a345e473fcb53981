package driver

import (
	"context"
	"database/sql/driver"

	"github.com/sauna-sql/sauna/internal/search"
)

var (
	_ driver.StmtQueryContext = (*stmt)(nil)
	_ driver.StmtExecContext  = (*stmt)(nil)
)

// A stmt is a prepared annotated statement or, if statement is nil, the
// question of which dialect the connection speaks. Only the caller's own text
// is ever held prepared: a held plan would not suit boxes of every size.
type stmt struct {
	conn      *conn
	link      searchConn
	text      string
	statement *search.Statement

	// inner is innerText prepared.
	innerText string
	inner     driver.Stmt
}

func newStmt(c *conn, text string, st *search.Statement) *stmt {
	s := &stmt{conn: c, text: text, statement: st}
	s.link = searchConn{c, s}
	return s
}

func (s *stmt) dependsOnMode() bool { return s.statement != nil && s.statement.DependsOnMode }

// current returns the statement as the session reads it now. That is nil if a
// change of mode has put its annotation inside a string.
func (s *stmt) current(ctx context.Context) (*search.Statement, error) {
	if s.conn.session.Broken {
		return nil, driver.ErrBadConn
	}
	if s.dependsOnMode() {
		return s.conn.session.Annotated(ctx, &s.link, s.text)
	}
	return s.statement, nil
}

// prepared returns text prepared, which it is on first use.
func (s *stmt) prepared(ctx context.Context, text string) (driver.Stmt, error) {
	if s.inner != nil && s.innerText == text && !s.dependsOnMode() {
		return s.inner, nil
	}
	// A prepared statement keeps the reading of the mode that it was prepared in.
	if err := s.Close(); err != nil {
		return nil, err
	}
	inner, err := s.conn.rawPrepare(ctx, text)
	if err != nil {
		return nil, err
	}
	s.inner, s.innerText = inner, text
	return inner, nil
}

func (s *stmt) query(ctx context.Context, text string, args []driver.NamedValue) (driver.Rows, error) {
	inner, err := s.prepared(ctx, text)
	if err != nil {
		return nil, err
	}
	return stmtQuery(ctx, inner, args)
}

func (s *stmt) exec(ctx context.Context, text string, args []driver.NamedValue) (driver.Result, error) {
	inner, err := s.prepared(ctx, text)
	if err != nil {
		return nil, err
	}
	return stmtExec(ctx, inner, args)
}

// NumInput leaves counting to the call, since arguments may be named or be options.
func (s *stmt) NumInput() int { return -1 }

func (s *stmt) Close() error {
	if s.inner == nil {
		return nil
	}
	inner := s.inner
	s.inner = nil
	return inner.Close()
}

func (s *stmt) QueryContext(ctx context.Context, args []driver.NamedValue) (driver.Rows, error) {
	st, err := s.current(ctx)
	switch {
	case err != nil:
		return nil, err
	case s.statement == nil:
		return s.conn.dialectRow(ctx), nil
	case st == nil:
		return s.query(ctx, s.text, args)
	}
	return s.link.search(ctx, st, args)
}

func (s *stmt) ExecContext(ctx context.Context, args []driver.NamedValue) (driver.Result, error) {
	st, err := s.current(ctx)
	switch {
	case err != nil:
		return nil, err
	case st == nil:
		return s.exec(ctx, s.text, args)
	}
	return s.conn.exec(ctx, st, func() (driver.Result, error) { return s.exec(ctx, st.PlainText, args) })
}

func (s *stmt) Query(args []driver.Value) (driver.Rows, error) {
	return s.QueryContext(context.Background(), numbered(args))
}

func (s *stmt) Exec(args []driver.Value) (driver.Result, error) {
	return s.ExecContext(context.Background(), numbered(args))
}

func numbered(values []driver.Value) []driver.NamedValue {
	args := make([]driver.NamedValue, len(values))
	for i, v := range values {
		args[i] = driver.NamedValue{Ordinal: i + 1, Value: v}
	}
	return args
}
