package pgxsauna

import (
	"cmp"
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"
	"io"
	"strings"
	"sync"

	"github.com/jackc/pgx/v5/pgtype"

	"github.com/sauna-sql/sauna/internal/dialect"
)

// QueryContext is [DB.Query] with database/sql's rows. It makes a DB a query.Querier,
// on which generated builders run. For a transaction, give them db.With(tx).
func (db *DB) QueryContext(ctx context.Context, query string, args ...any) (*sql.Rows, error) {
	// Only a pool can make a *sql.Rows. Closing it leaves open rows alone.
	pool := sql.OpenDB(bridge{db})
	defer pool.Close()
	return pool.QueryContext(ctx, query, args...)
}

// A bridge is a database/sql connection that can only query a DB.
type bridge struct{ db *DB }

func (b bridge) Connect(context.Context) (driver.Conn, error) { return b, nil }
func (b bridge) Open(string) (driver.Conn, error)             { return b, nil }
func (b bridge) Driver() driver.Driver                        { return b }
func (bridge) Prepare(string) (driver.Stmt, error)            { return nil, errors.ErrUnsupported }
func (bridge) Begin() (driver.Tx, error)                      { return nil, errors.ErrUnsupported }
func (bridge) Close() error                                   { return nil }

// CheckNamedValue leaves every argument to pgx.
func (bridge) CheckNamedValue(*driver.NamedValue) error { return nil }

func (b bridge) QueryContext(ctx context.Context, query string, named []driver.NamedValue) (driver.Rows, error) {
	if strings.HasPrefix(query, dialect.Question) {
		return &dialectRow{b.db.engine.AnswerQuestion(ctx)}, nil
	}
	args := []any{driverFormats}
	for _, a := range named {
		args = append(args, a.Value)
	}
	found, err := b.db.Query(ctx, query, args...)
	if err != nil {
		return nil, err
	}
	typeMap := pgtype.NewMap()
	if conn := found.Conn(); conn != nil {
		typeMap = conn.TypeMap()
	}
	c, err := newCursor(found, typeMap)
	return bridgeRows{c}, err
}

// bridgeRows gives the values that pgx's database/sql driver would.
type bridgeRows struct{ *cursor }

func (r bridgeRows) Next(dest []driver.Value) error {
	_, values, ok, err := r.Read()
	if !ok {
		return cmp.Or(err, io.EOF)
	}
	for i, value := range values {
		dest[i] = value
		switch r.fields[i].DataTypeOID {
		case pgtype.JSONOID, pgtype.JSONBOID, pgtype.XMLOID:
			if text, ok := value.(string); ok {
				dest[i] = []byte(text)
			}
		}
	}
	return nil
}

// builtInTypes is only read. It stands in for the connection's type map, which may not
// be used once a pool has the connection back, as it has after an empty result.
var builtInTypes = sync.OnceValue(pgtype.NewMap)

func (r bridgeRows) ColumnTypeDatabaseTypeName(i int) string {
	if t, known := builtInTypes().TypeForOID(r.fields[i].DataTypeOID); known {
		return strings.ToUpper(t.Name)
	}
	return r.TypeName(i)
}

// A dialectRow answers the builder's question of which SQL to write.
type dialectRow struct{ name string }

func (*dialectRow) Columns() []string { return []string{"dialect"} }
func (*dialectRow) Close() error      { return nil }

func (r *dialectRow) Next(dest []driver.Value) error {
	if r.name == "" {
		return io.EOF
	}
	dest[0], r.name = r.name, ""
	return nil
}
