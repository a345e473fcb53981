package driver

import (
	"context"
	"database/sql/driver"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/steer"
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
	statement *statement
	inner     driver.Stmt
}

// prepared returns the caller's text, prepared on first use.
func (s *stmt) prepared(ctx context.Context) (driver.Stmt, error) {
	if s.inner == nil {
		text := dialect.Question
		if s.statement != nil {
			text = s.statement.text
		}
		inner, err := s.conn.rawPrepare(ctx, text)
		if err != nil {
			return nil, err
		}
		s.inner = inner
	}
	return s.inner, nil
}

// NumInput leaves counting to the call, since arguments may be named or be options.
func (s *stmt) NumInput() int { return -1 }

func (s *stmt) Close() error {
	if s.inner == nil {
		return nil
	}
	return s.inner.Close()
}

func (s *stmt) QueryContext(ctx context.Context, args []driver.NamedValue) (driver.Rows, error) {
	switch {
	case s.conn.broken:
		return nil, driver.ErrBadConn
	case s.statement == nil:
		return textRow("dialect", s.conn.dialect.Name()), nil
	}
	return s.conn.search(ctx, s.statement, s, args)
}

func (s *stmt) ExecContext(ctx context.Context, args []driver.NamedValue) (driver.Result, error) {
	switch {
	case s.conn.broken:
		return nil, driver.ErrBadConn
	case s.statement != nil && s.statement.err != nil && !steer.IsStrict(ctx):
		return nil, s.statement.err
	}
	inner, err := s.prepared(ctx)
	if err != nil {
		return nil, err
	}
	return stmtExec(ctx, inner, args)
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
