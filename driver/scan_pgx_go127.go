//go:build go1.27

package driver

import (
	"database/sql"
	"database/sql/driver"
	"encoding/binary"
	"errors"
	"reflect"
	"strconv"
	"strings"
	"time"

	"github.com/sauna-sql/sauna/internal/search"
)

// pgx scans into slices, maps, ranges and the like from the bytes that the
// server sent, with the connection's type map. A copy of those bytes can be
// scanned in the same way after pgx has moved on.

// A pgxResult is an open result of pgx, with what it takes to decode its columns.
type pgxResult struct {
	rows    pgxRawRows
	typeMap pgxTypeMap
	columns []pgxColumn
}

// pgxRawRows is part of pgx.Rows, and pgxTypeMap is part of *pgtype.Map.
type (
	pgxRawRows interface{ RawValues() [][]byte }
	pgxTypeMap interface {
		Scan(oid uint32, format int16, src []byte, dest any) error
	}
)

type pgxColumn struct {
	oid    uint32
	format int16
}

const pgxTextFormat = 0

// pgxResultOf returns nil unless inner is pgx's, and laid out as expected.
func pgxResultOf(inner driver.Rows) *pgxResult {
	raw := pgxNativeRows(reflect.ValueOf(inner))
	if raw == nil {
		return nil
	}
	conn := callGetter(reflect.ValueOf(raw).MethodByName("Conn"))
	fields := callGetter(reflect.ValueOf(raw).MethodByName("FieldDescriptions"))
	if conn.Kind() != reflect.Pointer || conn.IsNil() || fields.Kind() != reflect.Slice {
		return nil
	}
	found := callGetter(conn.MethodByName("TypeMap"))
	if !found.IsValid() {
		return nil
	}
	typeMap, ok := reflect.TypeAssert[pgxTypeMap](found)
	if !ok {
		return nil
	}
	// pgx reuses the descriptions for the connection's next statement.
	columns := make([]pgxColumn, fields.Len())
	for i := range columns {
		field := fields.Index(i)
		columns[i] = pgxColumn{uint32(field.FieldByName("DataTypeOID").Uint()), int16(field.FieldByName("Format").Int())}
	}
	return &pgxResult{rows: raw, typeMap: typeMap, columns: columns}
}

// pgxNativeRows returns the pgx.Rows inside a *stdlib.Rows, or nil. No method
// of stdlib.Rows gives a value's bytes or format, so this reads an unexported
// field, which it finds by type. It also looks inside the rows of otelsql, which
// is known to pass values on unchanged.
func pgxNativeRows(rows reflect.Value) pgxRawRows {
	if rows.Kind() == reflect.Interface {
		rows = rows.Elem()
	}
	if rows.Kind() != reflect.Pointer || rows.Elem().Kind() != reflect.Struct {
		return nil
	}
	rows = rows.Elem()
	switch path := rows.Type().PkgPath(); {
	case strings.HasSuffix(path, "github.com/XSAM/otelsql"):
		return pgxNativeRows(rows.FieldByName("Rows"))
	case !strings.HasSuffix(path, "github.com/jackc/pgx/v5/stdlib"):
		return nil
	}
	for i := range rows.NumField() {
		field := rows.Field(i)
		if search.FromPgx(field.Type()) && field.Type().Name() == "Rows" {
			readable := reflect.NewAt(field.Type(), field.Addr().UnsafePointer()).Elem()
			raw, _ := readable.Interface().(pgxRawRows)
			return raw
		}
	}
	return nil
}

// A pgxRow is a row as the server sent it. A NULL is a nil slice.
type pgxRow struct {
	result *pgxResult
	values [][]byte
}

// copyRow copies the first n columns of the current row.
func (r *pgxResult) copyRow(n int) *pgxRow {
	sent := r.rows.RawValues()[:n]
	size := 0
	for _, value := range sent {
		size += len(value)
	}
	row, buffer := &pgxRow{result: r, values: make([][]byte, n)}, make([]byte, size)
	for i, value := range sent {
		if value != nil {
			end := copy(buffer, value)
			row.values[i], buffer = buffer[:end:end], buffer[end:]
		}
	}
	return row
}

// scan scans column i as pgx does. It reports false for a destination that pgx
// leaves to database/sql, to be filled from value.
func (r *pgxRow) scan(i int, value driver.Value, dest any) (done bool, err error) {
	switch v := reflect.ValueOf(dest); {
	case dest == nil:
		return true, errors.New("destination not a pointer")
	case v.Kind() == reflect.Pointer && v.IsNil():
		return true, errors.New("destination pointer is nil")
	case !pgxDecodesInto(v.Type()):
		return false, nil
	}
	column, sent := r.result.columns[i], r.values[i]
	// The search replaces a count after reading it, so integers are encoded anew.
	if n, ok := value.(int64); ok && column.format == pgxTextFormat {
		sent = strconv.AppendInt(nil, n, 10)
	} else if ok && (len(sent) == 8 || len(sent) == 4) {
		sent = binary.BigEndian.AppendUint64(nil, uint64(n))[8-len(sent):]
	}
	return true, r.result.typeMap.Scan(column.oid, column.format, sent, dest)
}

// pgxByteDecoder matches pgtype.BytesScanner, and pgxArrayDecoder the part of
// pgtype.ArraySetter that names no type of pgx's.
type (
	pgxByteDecoder  interface{ ScanBytes(v []byte) error }
	pgxArrayDecoder interface {
		ScanIndex(i int) any
		ScanIndexType() any
	}
)

// pgxDecodesInto reports whether pgx fills a destination of type t from its type
// map. It leaves to database/sql whatever that has always taken, behind any
// number of pointers: a Scanner, a scalar, a time, bytes or an interface.
func pgxDecodesInto(t reflect.Type) bool {
	const maxPointers = 64 // a defined pointer type can point to itself
	for range maxPointers {
		kind := t.Kind()
		switch {
		case t.Implements(reflect.TypeFor[sql.Scanner]()):
			return false
		case t.Implements(reflect.TypeFor[pgxByteDecoder]()), t.Implements(reflect.TypeFor[pgxArrayDecoder]()):
			return true
		case kind == reflect.Pointer:
			t = t.Elem()
		case kind == reflect.Struct:
			return !t.ConvertibleTo(reflect.TypeFor[time.Time]())
		case kind == reflect.Slice:
			return t.Elem().Kind() != reflect.Uint8
		default:
			scalar := reflect.Bool <= kind && kind <= reflect.Float64 && kind != reflect.Uintptr || kind == reflect.String
			return !scalar && kind != reflect.Interface
		}
	}
	return true
}
