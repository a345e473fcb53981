package pgxsauna

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"strconv"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgtype"

	"github.com/sauna-sql/sauna/internal/search"
)

// rows is the result of an annotated statement. It embeds the last statement's own
// rows, for any method that a later pgx adds.
type rows struct {
	pgx.Rows
	conn   *conn
	result *search.Result
	source *cursor

	// current is a row that was read ahead, as the server sent it. It is nil while
	// the current row is still the source's.
	current [][]byte
	buffer  [][]byte

	served int
	closed bool
	err    error
}

// start runs the search. What it has acquired is released by Close.
func (r *rows) start(ctx context.Context, db *DB, sql string, args []any) (err error) {
	if r.conn, err = db.acquire(ctx); err != nil {
		return err
	}
	sql, named, err := r.conn.arguments(ctx, sql, args)
	if err != nil {
		return err
	}
	st, err := r.conn.session.Annotated(ctx, r.conn, sql)
	if err != nil {
		return err
	}
	if st == nil {
		r.result, err = search.Stream(r.conn.Query(ctx, sql, named, true))
	} else {
		r.result, err = r.conn.session.Query(ctx, r.conn, st, named)
	}
	if err != nil {
		return err
	}
	r.source = r.result.Source.(*cursor)
	r.Rows, r.buffer = r.source.rows, make([][]byte, len(r.result.Columns))
	return nil
}

func (r *rows) Close() {
	if r.closed {
		return
	}
	r.closed, r.current = true, nil
	if r.result != nil {
		r.err = cmp.Or(r.err, r.result.Close())
	}
	if r.conn != nil {
		r.conn.release()
	}
}

// fail closes the rows with an error, as pgx does.
func (r *rows) fail(err error) error {
	if err != nil {
		r.err = cmp.Or(r.err, err)
		r.Close()
	}
	return err
}

func (r *rows) Err() error { return r.err }

func (r *rows) CommandTag() pgconn.CommandTag {
	switch {
	case !r.closed || r.err != nil:
		return pgconn.CommandTag{}
	case !r.Rows.CommandTag().Select():
		return r.Rows.CommandTag() // a statement that only mentions a sauna
	}
	return pgconn.NewCommandTag("SELECT " + strconv.Itoa(r.served))
}

func (r *rows) Conn() *pgx.Conn {
	if r.Rows == nil {
		return nil
	}
	return r.Rows.Conn()
}

// TypeMap is part of pgx.Rows in its newer releases.
func (r *rows) TypeMap() *pgtype.Map {
	if r.source == nil {
		return nil
	}
	return r.source.typeMap
}

func (r *rows) FieldDescriptions() []pgconn.FieldDescription {
	if r.source == nil {
		return nil
	}
	return r.source.fields[:len(r.buffer)]
}

func (r *rows) Next() bool {
	if r.closed {
		return false
	}
	kept, err := r.result.Next(r.source.next)
	if err != nil {
		if !search.AtEnd(err) {
			r.err = err
		}
		r.Close()
		return false
	}
	r.served++
	r.current = nil
	if kept != nil {
		r.current = r.buffer
		for i, value := range kept {
			r.current[i], _ = value.([]byte)
		}
	}
	return true
}

func (r *rows) RawValues() [][]byte {
	if r.current != nil || r.closed {
		return r.current
	}
	return r.Rows.RawValues()
}

var errClosed = errors.New("rows is closed")

func (r *rows) Scan(dest ...any) error {
	if r.closed {
		return cmp.Or(r.err, errClosed)
	}
	if r.current == nil {
		return r.fail(r.Rows.Scan(dest...))
	}
	if len(dest) == 1 {
		if scanner, ok := dest[0].(pgx.RowScanner); ok {
			return r.fail(scanner.ScanRow(r))
		}
	}
	return r.fail(pgx.ScanRow(r.source.typeMap, r.FieldDescriptions(), r.current, dest...))
}

func (r *rows) Values() ([]any, error) {
	if r.closed {
		return nil, errClosed
	}
	if r.current == nil {
		values, err := r.Rows.Values()
		return values, r.fail(err)
	}
	values := make([]any, len(r.current))
	for i, field := range r.FieldDescriptions() {
		var err error
		switch t, known := r.source.typeMap.TypeForOID(field.DataTypeOID); {
		case r.current[i] == nil:
		case known:
			values[i], err = t.Codec.DecodeValue(r.source.typeMap, field.DataTypeOID, field.Format, r.current[i])
		case field.Format == pgx.TextFormatCode:
			values[i] = string(r.current[i])
		default:
			values[i] = bytes.Clone(r.current[i])
		}
		if err != nil {
			return nil, r.fail(err)
		}
	}
	return values, nil
}

// A row is the first of some rows.
type row struct{ rows pgx.Rows }

func (r row) Scan(dest ...any) error {
	defer r.rows.Close()
	for _, d := range dest {
		if _, ok := d.(*pgtype.DriverBytes); ok {
			return errors.New("cannot scan into *pgtype.DriverBytes from QueryRow")
		}
	}
	if !r.rows.Next() {
		return cmp.Or(r.rows.Err(), pgx.ErrNoRows)
	}
	err := r.rows.Scan(dest...)
	r.rows.Close()
	return cmp.Or(err, r.rows.Err())
}
