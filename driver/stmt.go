package driver

import (
	"context"
	"database/sql/driver"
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
	query     string
	statement *statement

	// text is what the current call sends, and inner is innerText prepared.
	text, innerText string
	inner           driver.Stmt
}

// current returns the statement as the session reads it now. That is nil if a
// change of mode has put its annotation inside a string.
func (s *stmt) current(ctx context.Context) (*statement, error) {
	if s.conn.broken {
		return nil, driver.ErrBadConn
	}
	s.text = s.query
	if s.statement != nil && s.statement.dependsOnMode {
		return s.conn.annotated(ctx, s.query)
	}
	return s.statement, nil
}

// prepared returns the current call's text, prepared on first use.
func (s *stmt) prepared(ctx context.Context) (driver.Stmt, error) {
	if s.inner != nil && s.innerText == s.text && (s.statement == nil || !s.statement.dependsOnMode) {
		return s.inner, nil
	}
	// A prepared statement keeps the reading of the mode that it was prepared in.
	if err := s.Close(); err != nil {
		return nil, err
	}
	inner, err := s.conn.rawPrepare(ctx, s.text)
	if err != nil {
		return nil, err
	}
	s.inner, s.innerText = inner, s.text
	return inner, nil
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
		return textRow("dialect", s.conn.dialect.Name()), nil
	case st != nil:
		st = st.forQuery(ctx)
		s.text = st.text
		return s.conn.search(ctx, st, s, args)
	}
	inner, err := s.prepared(ctx)
	if err != nil {
		return nil, err
	}
	return stmtQuery(ctx, inner, args)
}

func (s *stmt) ExecContext(ctx context.Context, args []driver.NamedValue) (driver.Result, error) {
	run := func() (driver.Result, error) {
		inner, err := s.prepared(ctx)
		if err != nil {
			return nil, err
		}
		return stmtExec(ctx, inner, args)
	}
	st, err := s.current(ctx)
	switch {
	case err != nil:
		return nil, err
	case st == nil:
		return run()
	}
	s.text = st.plain.text
	return s.conn.exec(ctx, st, run)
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
