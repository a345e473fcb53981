package refresh

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"
	"fmt"
	"strings"
	"sync"
	"time"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/statstore"
)

// A session is one connection, and the transaction that is open on it, if any.
// A refresh holds no other connection of the same pool.
type session struct {
	statstore.Conn
	db   *sql.DB
	conn *sql.Conn
	tx   *sql.Tx
}

func connect(ctx context.Context, db *sql.DB) (*session, error) {
	if db == nil {
		return nil, errors.New("the database is nil")
	}
	conn, err := db.Conn(ctx)
	if err != nil {
		return nil, err
	}
	s := &session{db: db, conn: conn}
	s.Dialect, s.Lookup = dialect.SQLite, s.lookup // any dialect will do for statements that bind nothing
	if s.Dialect, err = s.detect(ctx); err != nil {
		s.close()
		return nil, err
	}
	return s, nil
}

func (s *session) close() {
	if s.tx != nil {
		s.tx.Rollback()
	}
	s.conn.Close()
}

// detect asks the wrapper, or else the server, which engine this is.
func (s *session) detect(ctx context.Context) (dialect.Dialect, error) {
	name, err := s.value(ctx, dialect.Question)
	if err != nil {
		return nil, err
	}
	if d := dialect.Named(dialect.AsText(name)); d != nil {
		return d, nil
	}
	version, err := s.value(ctx, "SELECT version()")
	switch text := dialect.AsText(version); {
	case strings.HasPrefix(text, "PostgreSQL"):
		return dialect.Postgres, nil
	case text != "" && '0' <= text[0] && text[0] <= '9':
		return dialect.MySQL, nil
	}
	if _, err := s.value(ctx, "SELECT sqlite_version()"); err == nil {
		return dialect.SQLite, nil
	}
	if err != nil {
		return nil, fmt.Errorf("cannot tell the engine: %w", err)
	}
	return nil, errors.New("the engine is not PostgreSQL, MySQL, MariaDB or SQLite")
}

// each calls f on each row of a statement, and returns the columns' types. The
// slice that f is given is reused.
func (s *session) each(ctx context.Context, query string, named []driver.NamedValue, f func([]any)) ([]string, error) {
	args := make([]any, len(named))
	for i := range named {
		args[i] = named[i].Value
	}
	run := s.conn.QueryContext
	if s.tx != nil {
		run = s.tx.QueryContext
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
	types, values, targets := make([]string, len(columns)), make([]any, len(columns)), make([]any, len(columns))
	for i, c := range columns {
		types[i], targets[i] = c.DatabaseTypeName(), &values[i]
	}
	for rows.Next() {
		if err := rows.Scan(targets...); err != nil {
			return nil, err
		}
		f(values)
	}
	return types, rows.Err()
}

func (s *session) lookup(ctx context.Context, query string, args []driver.NamedValue) (*dialect.Result, error) {
	var rows [][]driver.Value
	types, err := s.each(ctx, query, args, func(values []any) {
		row := make([]driver.Value, len(values))
		for i, v := range values {
			row[i] = v
		}
		rows = append(rows, row)
	})
	return &dialect.Result{Types: types, Rows: rows}, err
}

// query runs composed SQL that binds nothing.
func (s *session) query(ctx context.Context, query string) (*dialect.Result, error) {
	return s.Query(ctx, new(dialect.Args), query)
}

// value returns the first value of a statement's result, or nil.
func (s *session) value(ctx context.Context, query string) (driver.Value, error) {
	result, err := s.query(ctx, query)
	if err != nil || len(result.Rows) == 0 || len(result.Rows[0]) == 0 {
		return nil, err
	}
	return result.Rows[0][0], nil
}

// begin overrides a stricter default, under which a statement would not see
// what the last holder of a lock wrote.
func (s *session) begin(ctx context.Context) (err error) {
	var options sql.TxOptions
	if s.Dialect == dialect.Postgres {
		options.Isolation = sql.LevelReadCommitted
	}
	s.tx, err = s.conn.BeginTx(ctx, &options)
	return err
}

func (s *session) commit() error {
	tx := s.tx
	if s.tx = nil; tx == nil {
		return nil
	}
	return tx.Commit()
}

func (s *session) createStore(ctx context.Context, store string) error {
	if err := s.begin(ctx); err != nil {
		return err
	}
	for _, statement := range s.Dialect.CreateStore(store) {
		if _, err := s.query(ctx, statement); err != nil {
			return err
		}
	}
	return s.commit()
}

// localLocks stands in for the locks that SQLite lacks, within this process.
var localLocks sync.Map

// tryLock takes the lock for one histogram, unless another refresh has it. The
// server drops it if this process dies. Release is nil if it was not taken.
func (s *session) tryLock(ctx context.Context, place dialect.Place, key int64) (release func(), err error) {
	lock, unlock := s.Dialect.TryLock(key)
	if lock == "" {
		type name struct {
			key     int64
			private *sql.DB
		}
		n := name{key: key}
		if place.Scope == "" {
			n.private = s.db
		}
		if _, held := localLocks.LoadOrStore(n, true); held {
			return nil, nil
		}
		return func() { localLocks.Delete(n) }, nil
	}
	release = func() { s.unlock(ctx, unlock) }
	if unlock == "" {
		if err := s.begin(ctx); err != nil {
			return nil, err
		}
		release = func() {} // the transaction ends before the session does
	}
	taken, err := s.value(ctx, lock)
	if err != nil {
		release()
		return nil, err
	}
	if !dialect.AsBool(taken) {
		return nil, nil
	}
	return release, nil
}

// unlock discards the connection if need be, so that the pool never holds a lock.
func (s *session) unlock(ctx context.Context, statement string) {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), 2*time.Second)
	defer cancel()
	if _, err := s.query(ctx, statement); err != nil {
		_ = s.conn.Raw(func(any) error { return driver.ErrBadConn })
	}
}
