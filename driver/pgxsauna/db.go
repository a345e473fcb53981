package pgxsauna

import (
	"context"
	"errors"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"

	"github.com/sauna-sql/sauna/driver"
	"github.com/sauna-sql/sauna/internal/search"
	"github.com/sauna-sql/sauna/internal/sqlparse"
	"github.com/sauna-sql/sauna/internal/steer"
	"github.com/sauna-sql/sauna/relax"
)

// A Handle is a *pgxpool.Pool, a *pgxpool.Conn, a *pgx.Conn or a pgx.Tx.
type Handle interface {
	Exec(ctx context.Context, sql string, args ...any) (pgconn.CommandTag, error)
	Query(ctx context.Context, sql string, args ...any) (pgx.Rows, error)
	QueryRow(ctx context.Context, sql string, args ...any) pgx.Row
	Begin(ctx context.Context) (pgx.Tx, error)
	SendBatch(ctx context.Context, batch *pgx.Batch) pgx.BatchResults
	CopyFrom(ctx context.Context, table pgx.Identifier, columns []string, source pgx.CopyFromSource) (int64, error)
}

// A DB is a [Handle] that relaxes annotated statements. It is safe for concurrent
// use if its handle is. It owns nothing, so close the handle itself.
type DB struct {
	handle Handle
	engine engine

	// session is that of the handle's one connection, or nil for a pool. It is found
	// at once, since a transaction's connection may later be in other hands.
	session *session

	// tx is nil unless the handle is a transaction from Begin.
	tx *txState
}

// An engine holds the options and caches of one call of Wrap. Plain is true if it
// has no options, and so may serve any other wrapping that has none.
type engine struct {
	*search.Engine
	plain bool
}

// newDB looks through a handle that is wrapped already, so that nothing is searched twice.
func newDB(handle Handle, e engine) *DB {
	db := &DB{handle: handle, engine: e}
	if wrapped := wrapperOf(handle); wrapped != nil {
		if wrapped.engine == e {
			return wrapped
		}
		db.handle, db.tx = wrapped.handle, wrapped.tx
	}
	if !db.tx.closed() {
		db.session = sessionFor(pinned(db.handle), e)
	}
	return db
}

// Wrap returns handle with relaxing. A DB keeps parsed statements and statistics,
// so wrap a pool once, and use [DB.Begin] or [DB.With] for its transactions and
// connections. Without options, wrappings of the same connection share those too.
func Wrap(handle Handle, options ...driver.Option) *DB {
	plain := len(options) == 0
	if wrapped := wrapperOf(handle); wrapped != nil && plain {
		return wrapped
	}
	if known := sessionOf(pinned(handle)); plain && known != nil && known.plain {
		return newDB(handle, engine{known.Engine, plain})
	}
	connector := driver.Wrap(nil, driver.Postgres, options...).(interface{ Engine() *search.Engine })
	return newDB(handle, engine{connector.Engine(), plain})
}

// wrapperOf returns the DB behind a handle that is wrapped already, or nil.
func wrapperOf(handle Handle) *DB {
	switch h := handle.(type) {
	case *DB:
		return h
	case *tx:
		return h.db
	}
	return nil
}

// With returns a DB on another handle of the same database, such as a transaction
// or an acquired connection. It shares db's options and caches.
func (db *DB) With(handle Handle) *DB { return newDB(handle, db.engine) }

// passes reports whether a statement is to go straight to pgx. Those of a closed
// transaction do, and pgx says that it is closed.
func (db *DB) passes(sql string) bool {
	switch {
	case db.tx.closed():
	case sqlparse.MayBeAnnotated(sql):
		return false
	case db.session != nil:
		db.session.Watch(sql)
	}
	return true
}

// Query is pgx's Query. Like it, it returns rows even with an error, and their Err
// is that error. On a pool, the connection is held until the rows are closed.
func (db *DB) Query(ctx context.Context, sql string, args ...any) (pgx.Rows, error) {
	if db.passes(sql) {
		return db.handle.Query(ctx, sql, args...)
	}
	r := new(rows)
	if r.err = r.start(ctx, db, sql, args); r.err != nil {
		r.Close()
	}
	return r, r.err
}

// QueryRow is pgx's QueryRow.
func (db *DB) QueryRow(ctx context.Context, sql string, args ...any) pgx.Row {
	if db.passes(sql) {
		return db.handle.QueryRow(ctx, sql, args...)
	}
	found, _ := db.Query(ctx, sql, args...) // the error is in the rows too
	return row{found}
}

// Exec is pgx's Exec. It runs an annotated SELECT strictly, since nobody reads its rows.
func (db *DB) Exec(ctx context.Context, sql string, args ...any) (tag pgconn.CommandTag, err error) {
	if db.passes(sql) {
		return db.handle.Exec(ctx, sql, args...)
	}
	c, err := db.acquire(ctx)
	if err != nil {
		return tag, err
	}
	defer c.release()
	st, err := c.session.Annotated(ctx, c, sql)
	if err != nil {
		return tag, err
	}
	run := func() error {
		tag, err = c.handle.Exec(ctx, sql, args...)
		return err
	}
	if st == nil {
		err = run()
	} else {
		err = c.session.Exec(ctx, st, run)
	}
	return tag, err
}

// wouldRunStrict reports whether pgx would quietly ignore an annotation, if it ran
// the statement by itself.
func (db *DB) wouldRunStrict(ctx context.Context, sql string) bool {
	return !db.passes(sql) && !steer.IsStrict(ctx) && db.engine.Guess(sql) != nil
}

func refusal(msg string) error { return &relax.RefusalError{Offset: -1, Msg: msg} }

// CopyFrom is pgx's CopyFrom.
func (db *DB) CopyFrom(ctx context.Context, table pgx.Identifier, columns []string, source pgx.CopyFromSource) (int64, error) {
	return db.handle.CopyFrom(ctx, table, columns, source)
}

// Begin is pgx's Begin. The transaction relaxes too, and so do those nested in it.
func (db *DB) Begin(ctx context.Context) (pgx.Tx, error) { return db.wrapTx(db.handle.Begin(ctx)) }

// BeginTx is [DB.Begin] with options. A transaction inside another can have none.
func (db *DB) BeginTx(ctx context.Context, options pgx.TxOptions) (pgx.Tx, error) {
	outermost, ok := db.handle.(interface {
		BeginTx(context.Context, pgx.TxOptions) (pgx.Tx, error)
	})
	switch {
	case ok:
		return db.wrapTx(outermost.BeginTx(ctx, options))
	case options != pgx.TxOptions{}:
		return nil, errors.New("sauna: a transaction inside another takes no options")
	}
	return db.Begin(ctx)
}

func (db *DB) wrapTx(inner pgx.Tx, err error) (pgx.Tx, error) {
	if err != nil {
		return nil, err
	}
	return db.newTx(inner), nil
}

func (db *DB) newTx(inner pgx.Tx) pgx.Tx {
	wrapped := db.With(inner)
	wrapped.tx = db.tx.begin()
	return &tx{inner, wrapped}
}
