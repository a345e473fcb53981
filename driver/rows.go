package driver

import (
	"bytes"
	"database/sql/driver"
	"io"
	"reflect"

	"github.com/sauna-sql/sauna/internal/plan"
)

var (
	_ driver.RowsColumnTypeScanType         = (*rows)(nil)
	_ driver.RowsColumnTypeDatabaseTypeName = (*rows)(nil)
	_ driver.RowsColumnTypeLength           = (*rows)(nil)
	_ driver.RowsColumnTypeNullable         = (*rows)(nil)
	_ driver.RowsColumnTypePrecisionScale   = (*rows)(nil)
)

// rows is the result of an annotated statement: the rows read so far, then any
// that the inner driver still has.
type rows struct {
	names   []string
	columns []column
	ahead   []plan.Ranked

	// rest has nil Rows once there are no more. Left caps the rows still to serve.
	rest cursor
	left int64

	// scansColumns is true if the inner driver fills Scan's destinations itself.
	scansColumns bool

	// search, if not nil, is told of errors and of the end.
	search *search
	served int
	failed bool
}

// A column is what the inner driver said of a result column, or what
// database/sql assumes when it says nothing.
type column struct {
	scanType                             reflect.Type
	typeName                             string
	length, precision, scale             int64
	nullable                             bool
	hasLength, hasNullable, hasPrecision bool
}

// newRows describes the named, leading columns of inner, which may be closed afterwards.
func newRows(inner driver.Rows, names []string) *rows {
	r := &rows{names: names, columns: make([]column, len(names)), left: plan.NoLimit, scansColumns: scansColumns(inner)}
	scanTypes, _ := inner.(driver.RowsColumnTypeScanType)
	lengths, _ := inner.(driver.RowsColumnTypeLength)
	nullables, _ := inner.(driver.RowsColumnTypeNullable)
	precisions, _ := inner.(driver.RowsColumnTypePrecisionScale)
	for i := range r.columns {
		c := &r.columns[i]
		c.scanType, c.typeName = reflect.TypeFor[any](), typeName(inner, i)
		if scanTypes != nil {
			c.scanType = scanTypes.ColumnTypeScanType(i)
		}
		if lengths != nil {
			c.length, c.hasLength = lengths.ColumnTypeLength(i)
		}
		if nullables != nil {
			c.nullable, c.hasNullable = nullables.ColumnTypeNullable(i)
		}
		if precisions != nil {
			c.precision, c.scale, c.hasPrecision = precisions.ColumnTypePrecisionScale(i)
		}
	}
	return r
}

func typeName(inner driver.Rows, i int) string {
	if r, ok := inner.(driver.RowsColumnTypeDatabaseTypeName); ok {
		return r.ColumnTypeDatabaseTypeName(i)
	}
	return ""
}

func textRow(name, value string) *rows {
	return &rows{
		names: []string{name}, columns: []column{{scanType: reflect.TypeFor[string](), typeName: "TEXT"}},
		ahead: []plan.Ranked{{Values: []driver.Value{value}}}, left: 1,
	}
}

func (r *rows) Columns() []string                       { return r.names }
func (r *rows) ColumnTypeScanType(i int) reflect.Type   { return r.columns[i].scanType }
func (r *rows) ColumnTypeDatabaseTypeName(i int) string { return r.columns[i].typeName }

func (r *rows) ColumnTypeLength(i int) (int64, bool) {
	return r.columns[i].length, r.columns[i].hasLength
}

func (r *rows) ColumnTypeNullable(i int) (nullable, ok bool) {
	return r.columns[i].nullable, r.columns[i].hasNullable
}

func (r *rows) ColumnTypePrecisionScale(i int) (precision, scale int64, ok bool) {
	return r.columns[i].precision, r.columns[i].scale, r.columns[i].hasPrecision
}

func (r *rows) Next(dest []driver.Value) error {
	values, err := r.advance(func() error { return r.rest.Next(dest) })
	copy(dest, values)
	return err
}

// advance moves to the next row. It returns the values of one that was read
// ahead. After those it calls stream to move the inner driver on, and returns nil.
func (r *rows) advance(stream func() error) (values []driver.Value, err error) {
	switch {
	case r.left == 0:
		return nil, io.EOF
	case len(r.ahead) > 0:
		values, r.ahead = r.ahead[0].Values, r.ahead[1:]
	case r.rest.Rows == nil:
		return nil, io.EOF
	default:
		if err := stream(); err != nil {
			r.failed = !atEnd(err)
			return nil, err
		}
	}
	r.left--
	r.served++
	return values, nil
}

func (r *rows) Close() error {
	var err error
	if r.rest.Rows != nil {
		err = r.rest.Close()
	}
	if r.search != nil {
		r.search.observe(r.served, r.failed || err != nil)
	}
	r.ahead, r.rest, r.search = nil, cursor{}, nil
	return err
}

// atEnd compares as database/sql does: an error that only wraps io.EOF is a
// lost connection, not the end of the rows.
func atEnd(err error) bool { return err == io.EOF } //nolint:errorlint // see above

// A reader copies rows out of the inner driver, which may reuse its buffers.
type reader struct {
	inner driver.Rows
	dest  []driver.Value
	keep  int // the leading columns to copy
	block []driver.Value

	// scan, if not nil, reads each row in place of inner.Next.
	scan rowScanner
}

// A rowScanner reads the next row into dest from a driver that scans columns
// itself. It returns a copy of the first keep columns, or nil after the last row.
type rowScanner func(dest []driver.Value, keep int) ([]driver.Value, error)

func newReader(inner driver.Rows, width int) reader {
	return reader{inner: inner, dest: make([]driver.Value, width), keep: width, scan: newRowScanner(inner)}
}

// next returns the next row, or nil after the last. The columns that it leaves
// out are in dest until the next call. A row may be shortened, but must keep its
// capacity, in which a rowScanner leaves what it needs to scan the row later.
func (r *reader) next() ([]driver.Value, error) {
	if r.scan != nil {
		return r.scan(r.dest, r.keep)
	}
	if err := r.inner.Next(r.dest); atEnd(err) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	const rowsInBlock = 11 // the default n, and the row that shows whether more match
	width := r.keep
	if len(r.block) < width || r.block == nil {
		r.block = make([]driver.Value, width*rowsInBlock)
	}
	row := r.block[:width:width]
	r.block = r.block[width:]
	for i, v := range r.dest[:width] {
		if b, ok := v.([]byte); ok {
			v = bytes.Clone(b)
		}
		row[i] = v
	}
	return row, nil
}

// finish closes c, and returns the first error of reading and closing it.
func finish(c cursor, readErr error) error {
	if err := c.Close(); readErr == nil {
		return err
	}
	return readErr
}
