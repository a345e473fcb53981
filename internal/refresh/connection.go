package refresh

import (
	"context"
	"database/sql"
	"fmt"
	"slices"
	"sync"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/sqlconn"
	"github.com/sauna-sql/sauna/internal/statstore"
)

// A connection is one of db's. A refresh never takes a second from the same pool,
// which may have only one.
type connection struct {
	*sqlconn.Conn
	stats dialect.Statistics
	store statstore.Conn
	db    *sql.DB
}

func connect(ctx context.Context, db *sql.DB) (*connection, error) {
	conn, err := sqlconn.Open(ctx, db)
	if err != nil {
		return nil, err
	}
	stats, ok := conn.Dialect.(dialect.Statistics)
	if !ok {
		conn.Close()
		return nil, fmt.Errorf("statistics are not supported on %s", conn.Dialect.Name())
	}
	return &connection{conn, stats, statstore.Conn{Dialect: conn.Dialect, Lookup: conn.Lookup}, db}, nil
}

// begin starts a transaction. It sets the isolation level, since under a stricter
// default a statement would not see what the last holder of a lock wrote.
func (c *connection) begin(ctx context.Context) (err error) {
	c.Tx, err = c.SQL.BeginTx(ctx, &sql.TxOptions{Isolation: c.Dialect.Traits().LockIsolation})
	return err
}

func (c *connection) commit() error {
	if c.Tx == nil {
		return nil
	}
	defer func() { c.Tx = nil }()
	return c.Tx.Commit()
}

func (c *connection) createStore(ctx context.Context, store string) error {
	if err := c.begin(ctx); err != nil {
		return err
	}
	lock, statements := c.stats.CreateStore(store)
	if lock != "" {
		statements = slices.Insert(statements, 0, lock)
	}
	for _, statement := range statements {
		if _, err := c.Value(ctx, statement); err != nil {
			return err
		}
	}
	return c.commit()
}

// localLocks holds the locks of engines that have none of their own. They keep
// out only the other refreshes of this process.
var localLocks sync.Map

// tryLock takes the lock for one histogram, unless another refresh has it. The
// server drops it if this process dies. Release is nil if it was not taken.
func (c *connection) tryLock(ctx context.Context, place dialect.Place, key int64) (release func(), err error) {
	lock, unlock := c.stats.TryLock(key)
	if lock == "" {
		type name struct {
			key     int64
			private *sql.DB
		}
		n := name{key: key}
		if place.Scope == "" {
			n.private = c.db
		}
		if _, held := localLocks.LoadOrStore(n, true); held {
			return nil, nil
		}
		return func() { localLocks.Delete(n) }, nil
	}
	release = func() { c.Restore(ctx, unlock) }
	if unlock == "" {
		if err := c.begin(ctx); err != nil {
			return nil, err
		}
		release = func() {} // the lock goes with the transaction, which Close ends at the latest
	}
	taken, err := c.Value(ctx, lock)
	if err != nil {
		release()
		return nil, err
	}
	if !dialect.AsBool(taken) {
		return nil, nil
	}
	return release, nil
}
