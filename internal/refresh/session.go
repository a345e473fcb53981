package refresh

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"sync"
	"time"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/sqlconn"
	"github.com/sauna-sql/sauna/internal/statstore"
)

// A session is one connection. A refresh holds no other of the same pool.
type session struct {
	*sqlconn.Conn
	store statstore.Conn
	db    *sql.DB
}

func connect(ctx context.Context, db *sql.DB) (*session, error) {
	conn, err := sqlconn.Open(ctx, db)
	if err != nil {
		return nil, err
	}
	return &session{conn, statstore.Conn{Dialect: conn.Dialect, Lookup: conn.Lookup}, db}, nil
}

// begin overrides a stricter default, under which a statement would not see
// what the last holder of a lock wrote.
func (s *session) begin(ctx context.Context) (err error) {
	s.Tx, err = s.SQL.BeginTx(ctx, &sql.TxOptions{Isolation: s.Dialect.Traits().LockIsolation})
	return err
}

func (s *session) commit() error {
	tx := s.Tx
	if s.Tx = nil; tx == nil {
		return nil
	}
	return tx.Commit()
}

func (s *session) createStore(ctx context.Context, store string) error {
	if err := s.begin(ctx); err != nil {
		return err
	}
	for _, statement := range s.Dialect.CreateStore(store) {
		if _, err := s.Value(ctx, statement); err != nil {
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
	taken, err := s.Value(ctx, lock)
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
	if _, err := s.Value(ctx, statement); err != nil {
		_ = s.SQL.Raw(func(any) error { return driver.ErrBadConn })
	}
}
