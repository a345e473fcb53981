package pgxsauna

import (
	"context"
	"database/sql/driver"
	"errors"
	"fmt"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/sauna-sql/sauna/internal/search"
)

// sessionKey is where a connection's session is kept, in pgx's CustomData.
const sessionKey = "github.com/sauna-sql/sauna"

// A session lives as long as its connection. Plain is that of its engine.
type session struct {
	search.Session
	native *pgx.Conn
	plain  bool
}

// pinned returns the one connection that a handle uses, or nil for a pool.
func pinned(handle Handle) *pgx.Conn {
	switch h := handle.(type) {
	case *pgx.Conn:
		return h
	case interface{ Conn() *pgx.Conn }:
		return h.Conn()
	}
	return nil
}

// sessionOf returns nil if conn is nil or has not been searched on.
func sessionOf(conn *pgx.Conn) *session {
	if conn == nil || conn.PgConn() == nil {
		return nil
	}
	s, _ := conn.PgConn().CustomData()[sessionKey].(*session)
	return s
}

// sessionFor returns conn's session with the engine, which replaces any other. It
// returns nil if conn is nil or a mock.
func sessionFor(conn *pgx.Conn, e engine) *session {
	if conn == nil || conn.PgConn() == nil {
		return nil
	}
	if s := sessionOf(conn); s != nil && s.Engine == e.Engine {
		return s
	}
	s := &session{Session: search.Session{Engine: e.Engine}, native: conn, plain: e.plain}
	// PostgreSQL gives a statement that stays prepared a generic plan, which after a
	// few wide boxes is a full scan for narrow ones.
	if config := conn.Config(); config.DefaultQueryExecMode == pgx.QueryExecModeCacheStatement && config.DescriptionCacheCapacity > 0 {
		s.ExecMode = pgx.QueryExecModeCacheDescribe
	}
	conn.PgConn().CustomData()[sessionKey] = s
	return s
}

// A conn is the connection of one call, as a search uses it.
type conn struct {
	handle  Handle
	session *session

	// acquired is nil unless the connection is to go back to a pool.
	acquired *pgxpool.Conn

	// altered is true once a statement that begins a transaction or changes a setting
	// may have reached the server.
	altered bool
}

func (db *DB) acquire(ctx context.Context) (*conn, error) {
	c := &conn{handle: db.handle, session: db.session}
	if pool, ok := db.handle.(interface {
		Acquire(context.Context) (*pgxpool.Conn, error)
	}); ok {
		var err error
		if c.acquired, err = pool.Acquire(ctx); err != nil {
			return nil, err
		}
		c.handle, c.session = c.acquired, sessionFor(c.acquired.Conn(), db.engine)
	}
	if c.session == nil {
		return nil, refusal(fmt.Sprintf("a search needs a real connection, and a %T has none: wrap a pool, a connection or a transaction of pgx", db.handle))
	}
	const idle = 'I'
	c.session.SetInTx(c.session.native.PgConn().TxStatus() != idle)
	return c, nil
}

// release closes a connection that the search has left in an unknown state. If nothing
// was sent to alter it, as when the context ended first, it is as the caller had it.
func (c *conn) release() {
	c.session.Broken = c.session.Broken && c.altered
	if c.session.Broken {
		c.session.native.PgConn().Conn().Close() // a goodbye could block
		_ = c.session.native.Close(context.Background())
	}
	if c.acquired != nil {
		c.acquired.Release()
	}
}

// Query waits for the first row, since pgx keeps any error until then.
func (c *conn) Query(ctx context.Context, sql string, named []driver.NamedValue, _ bool) (search.Rows, error) {
	args := make([]any, len(named))
	for i, a := range named {
		args[i] = a.Value
	}
	found, err := c.handle.Query(ctx, sql, args...)
	if err != nil {
		return nil, err
	}
	rows, err := newCursor(found, c.session.native.TypeMap())
	if err != nil {
		return nil, err
	}
	return rows, nil
}

func (c *conn) Exec(ctx context.Context, sql string) (int64, error) {
	tag, err := c.handle.Exec(ctx, sql)
	unsent := pgconn.SafeToRetry(err) || errors.Is(err, pgx.ErrTxClosed)
	c.altered = c.altered || !unsent
	return tag.RowsAffected(), err
}

// arguments applies a pgx.QueryRewriter among the leading options, as pgx would.
// Named arguments are left to the search, so that its errors point into the
// caller's own text. They go after the other options.
func (c *conn) arguments(ctx context.Context, sql string, args []any) (string, []driver.NamedValue, error) {
	named := make([]driver.NamedValue, 0, len(args))
	var rewriter pgx.QueryRewriter
options:
	for ; len(args) > 0; args = args[1:] {
		switch option := args[0].(type) {
		case pgx.QueryExecMode, pgx.QueryResultFormats, pgx.QueryResultFormatsByOID:
			named = append(named, driver.NamedValue{Value: option})
		case pgx.QueryRewriter:
			rewriter = option
		default:
			break options
		}
	}
	switch rewriter.(type) {
	case nil:
	case pgx.NamedArgs, pgx.StrictNamedArgs:
		args = []any{rewriter} // pgx, too, ignores any others
	default:
		var err error
		if sql, args, err = rewriter.RewriteQuery(ctx, c.session.native, sql, args); err != nil {
			return "", nil, fmt.Errorf("rewrite query failed: %w", err)
		}
	}
	for _, arg := range args {
		named = append(named, driver.NamedValue{Value: arg})
	}
	return sql, named, nil
}
