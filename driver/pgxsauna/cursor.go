package pgxsauna

import (
	"cmp"
	"database/sql/driver"
	"encoding/binary"
	"io"
	"slices"
	"strconv"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgtype"
)

// A cursor is pgx's rows as a search reads them. It keeps the caller's columns as
// the server sent them.
type cursor struct {
	rows    pgx.Rows
	typeMap *pgtype.Map

	// fields is a copy, since pgx reuses its own for the next statement.
	fields []pgconn.FieldDescription
	kept   int

	// first is true until the row that newCursor fetched has been taken.
	first bool

	added []driver.Value
}

func newCursor(rows pgx.Rows, typeMap *pgtype.Map) (*cursor, error) {
	c := &cursor{rows: rows, typeMap: typeMap, first: rows.Next()}
	c.fields = slices.Clone(rows.FieldDescriptions())
	return c, rows.Err()
}

// next moves to the next row, or returns io.EOF.
func (c *cursor) next() error {
	if c.first || c.rows.Next() {
		c.first = false
		return nil
	}
	return cmp.Or(c.rows.Err(), io.EOF)
}

func (c *cursor) Columns() []string {
	names := make([]string, len(c.fields))
	for i, field := range c.fields {
		names[i] = field.Name
	}
	return names
}

// TypeName gives the type's OID, since connections may differ in the names that they know.
func (c *cursor) TypeName(i int) string { return strconv.Itoa(int(c.fields[i].DataTypeOID)) }

func (c *cursor) Keep(n int) { c.kept = n }

func (c *cursor) Read() (kept, added []driver.Value, ok bool, err error) {
	if c.next() != nil {
		return nil, nil, false, c.rows.Err()
	}
	sent := c.rows.RawValues()
	size := 0
	for _, value := range sent[:c.kept] {
		size += len(value)
	}
	kept, buffer := make([]driver.Value, c.kept), make([]byte, size)
	for i, value := range sent[:c.kept] {
		if value != nil {
			n := copy(buffer, value)
			kept[i], buffer = buffer[:n:n], buffer[n:]
		}
	}
	c.added = c.added[:0]
	for i := c.kept; i < len(sent); i++ {
		value, err := decode(c.typeMap, c.fields[i], sent[i])
		if err != nil {
			return nil, nil, false, err
		}
		c.added = append(c.added, value)
	}
	return kept, c.added, true, nil
}

// decode returns a value as a database/sql driver would give it.
func decode(typeMap *pgtype.Map, field pgconn.FieldDescription, sent []byte) (driver.Value, error) {
	t, known := typeMap.TypeForOID(field.DataTypeOID)
	switch {
	case sent == nil:
		return nil, nil
	case !known || field.Format == pgx.TextFormatCode && driverFormats[field.DataTypeOID] == pgx.TextFormatCode:
		return string(sent), nil
	}
	return t.Codec.DecodeDatabaseSQLValue(typeMap, field.DataTypeOID, field.Format, sent)
}

// driverFormats asks for the types that a driver.Value can hold in binary, and for
// all others as text.
var driverFormats = func() pgx.QueryResultFormatsByOID {
	formats := pgx.QueryResultFormatsByOID{}
	for _, oid := range []uint32{
		pgtype.BoolOID, pgtype.ByteaOID, pgtype.Int2OID, pgtype.Int4OID, pgtype.Int8OID, pgtype.Float4OID, pgtype.Float8OID,
		pgtype.DateOID, pgtype.TimestampOID, pgtype.TimestamptzOID, pgtype.OIDOID, pgtype.CIDOID, pgtype.XIDOID,
	} {
		formats[oid] = pgx.BinaryFormatCode
	}
	return formats
}()

func (c *cursor) Count(kept []driver.Value, column int) int64 {
	sent, _ := kept[column].([]byte)
	var n int64
	_ = c.typeMap.Scan(c.fields[column].DataTypeOID, c.fields[column].Format, sent, &n) // a count is an integer, and never NULL
	return n
}

func (c *cursor) SetCount(kept []driver.Value, column int, n int64) {
	if c.fields[column].Format == pgx.BinaryFormatCode {
		size := c.fields[column].DataTypeSize // less than 8 under a cast
		kept[column] = binary.BigEndian.AppendUint64(nil, uint64(n))[8-size:]
	} else {
		kept[column] = strconv.AppendInt(nil, n, 10)
	}
}

func (c *cursor) Close() error {
	c.rows.Close()
	return c.rows.Err()
}
