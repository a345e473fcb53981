package wrapping

import (
	"cmp"
	"context"
	"database/sql"
	sqldriver "database/sql/driver"
	"io"
	"slices"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgtype"
	"github.com/jackc/pgx/v5/stdlib"

	"github.com/sauna-sql/sauna/driver"
	"github.com/sauna-sql/sauna/driver/pgxsauna"
	"github.com/sauna-sql/sauna/internal/test/testdb"
)

// This file lets suites that are written for database/sql test package pgxsauna.
// Each connection holds one *pgx.Conn, and only passes calls and values along.

func init() { sql.Register(testdb.Native.Name, nativeDriver{}) }

type nativeDriver struct{}

func (nativeDriver) Open(dsn string) (sqldriver.Conn, error) {
	return newNativeConnector(dsn).Connect(context.Background())
}

func (nativeDriver) OpenConnector(dsn string) (sqldriver.Connector, error) {
	return newNativeConnector(dsn), nil
}

type nativeConnector struct {
	dsn string

	// shared has no handle. It holds the options and caches of all the connections.
	shared *pgxsauna.DB
}

func newNativeConnector(dsn string, options ...driver.Option) nativeConnector {
	return nativeConnector{dsn, pgxsauna.Wrap(nil, options...)}
}

func (nativeConnector) Driver() sqldriver.Driver { return nativeDriver{} }

func (c nativeConnector) Connect(ctx context.Context) (sqldriver.Conn, error) {
	config, err := pgx.ParseConfig(c.dsn)
	if err != nil {
		return nil, err
	}
	opened, err := stdlib.GetConnector(*config).Connect(ctx)
	if err != nil {
		return nil, err
	}
	conn := opened.(*stdlib.Conn)
	db := c.shared.With(conn.Conn())
	return &nativeConn{Conn: conn, db: db, handle: db}, nil
}

// A nativeConn leaves pinging, checking and closing to pgx's own driver.
type nativeConn struct {
	*stdlib.Conn
	db *pgxsauna.DB

	// handle is db, or its open transaction.
	handle pgxsauna.Handle
}

func values(named []sqldriver.NamedValue) []any {
	args := make([]any, len(named))
	for i, a := range named {
		args[i] = a.Value
	}
	return args
}

func (c *nativeConn) ExecContext(ctx context.Context, query string, args []sqldriver.NamedValue) (sqldriver.Result, error) {
	tag, err := c.handle.Exec(ctx, query, values(args)...)
	return sqldriver.RowsAffected(tag.RowsAffected()), err
}

func (c *nativeConn) QueryContext(ctx context.Context, query string, args []sqldriver.NamedValue) (sqldriver.Rows, error) {
	rows, _ := c.handle.Query(ctx, query, values(args)...)
	r := &nativeRows{rows: rows, typeMap: c.Conn.Conn().TypeMap(), fetched: rows.Next()}
	if err := rows.Err(); err != nil {
		return nil, err // pgx 5.7.1 panics if asked for the fields of a statement that was never sent
	}
	r.fields = slices.Clone(rows.FieldDescriptions())
	return r, nil
}

func (c *nativeConn) BeginTx(ctx context.Context, options sqldriver.TxOptions) (sqldriver.Tx, error) {
	native := pgx.TxOptions{IsoLevel: map[sql.IsolationLevel]pgx.TxIsoLevel{
		sql.LevelRepeatableRead: pgx.RepeatableRead, sql.LevelSerializable: pgx.Serializable,
	}[sql.IsolationLevel(options.Isolation)]}
	if options.ReadOnly {
		native.AccessMode = pgx.ReadOnly
	}
	tx, err := c.db.BeginTx(ctx, native)
	if err != nil {
		return nil, err
	}
	c.handle = tx
	return nativeTx{c, tx}, nil
}

type nativeTx struct {
	conn *nativeConn
	tx   pgx.Tx
}

func (t nativeTx) Commit() error   { return t.end(t.tx.Commit) }
func (t nativeTx) Rollback() error { return t.end(t.tx.Rollback) }

func (t nativeTx) end(how func(context.Context) error) error {
	t.conn.handle = t.conn.db
	return how(context.Background())
}

// PrepareContext only keeps the text, since pgx prepares statements by itself.
func (c *nativeConn) PrepareContext(_ context.Context, query string) (sqldriver.Stmt, error) {
	return nativeStmt{conn: c, query: query}, nil
}

type nativeStmt struct {
	sqldriver.Stmt // nil: database/sql calls neither Exec nor Query
	conn           *nativeConn
	query          string
}

func (nativeStmt) Close() error  { return nil }
func (nativeStmt) NumInput() int { return -1 }

func (s nativeStmt) ExecContext(ctx context.Context, args []sqldriver.NamedValue) (sqldriver.Result, error) {
	return s.conn.ExecContext(ctx, s.query, args)
}

func (s nativeStmt) QueryContext(ctx context.Context, args []sqldriver.NamedValue) (sqldriver.Rows, error) {
	return s.conn.QueryContext(ctx, s.query, args)
}

type nativeRows struct {
	rows    pgx.Rows
	typeMap *pgtype.Map
	fields  []pgconn.FieldDescription

	// fetched is true until the first row has been taken.
	fetched bool
}

func (r *nativeRows) Columns() []string {
	names := make([]string, len(r.fields))
	for i, field := range r.fields {
		names[i] = field.Name
	}
	return names
}

func (r *nativeRows) Next(dest []sqldriver.Value) (err error) {
	if !r.fetched && !r.rows.Next() {
		return cmp.Or(r.rows.Err(), io.EOF)
	}
	r.fetched = false
	for i, sent := range r.rows.RawValues() {
		field := r.fields[i]
		switch t, known := r.typeMap.TypeForOID(field.DataTypeOID); {
		case sent == nil:
			dest[i] = nil
		case !known:
			dest[i] = string(sent)
		default:
			if dest[i], err = t.Codec.DecodeDatabaseSQLValue(r.typeMap, field.DataTypeOID, field.Format, sent); err != nil {
				return err
			}
		}
	}
	return nil
}

func (r *nativeRows) Close() error {
	r.rows.Close()
	return r.rows.Err()
}
