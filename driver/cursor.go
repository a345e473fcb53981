package driver

import (
	"cmp"
	"database/sql/driver"
	"reflect"
	"strconv"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/search"
)

// A cursor is the inner driver's rows as a search reads them, and any statement
// that was prepared for them alone.
type cursor struct {
	driver.Rows
	stmt driver.Stmt

	// columns describes the caller's columns.
	columns []column

	// dest receives each row, and block is room for the copies of the next few.
	dest, block []driver.Value

	// scan, if not nil, reads each row in place of Next.
	scan rowScanner
}

// A rowScanner reads the next row into dest from a driver that scans columns
// itself. It returns a copy of the first keep columns, or nil after the last row.
// At the end of the copy's capacity it leaves what it needs to scan the row later.
type rowScanner func(dest []driver.Value, keep int) ([]driver.Value, error)

// A column is what the inner driver said of a result column, or what
// database/sql assumes when it says nothing.
type column struct {
	scanType                             reflect.Type
	typeName                             string
	length, precision, scale             int64
	nullable                             bool
	hasLength, hasNullable, hasPrecision bool
}

func (c *cursor) TypeName(i int) string {
	if r, ok := c.Rows.(driver.RowsColumnTypeDatabaseTypeName); ok {
		return r.ColumnTypeDatabaseTypeName(i)
	}
	return ""
}

func (c *cursor) Keep(n int) {
	c.columns, c.scan = make([]column, n), newRowScanner(c.Rows)
	scanTypes, _ := c.Rows.(driver.RowsColumnTypeScanType)
	lengths, _ := c.Rows.(driver.RowsColumnTypeLength)
	nullables, _ := c.Rows.(driver.RowsColumnTypeNullable)
	precisions, _ := c.Rows.(driver.RowsColumnTypePrecisionScale)
	for i := range c.columns {
		col := &c.columns[i]
		col.scanType, col.typeName = reflect.TypeFor[any](), c.TypeName(i)
		if scanTypes != nil {
			col.scanType = scanTypes.ColumnTypeScanType(i)
		}
		if lengths != nil {
			col.length, col.hasLength = lengths.ColumnTypeLength(i)
		}
		if nullables != nil {
			col.nullable, col.hasNullable = nullables.ColumnTypeNullable(i)
		}
		if precisions != nil {
			col.precision, col.scale, col.hasPrecision = precisions.ColumnTypePrecisionScale(i)
		}
	}
}

func (c *cursor) Read() (kept, added []driver.Value, ok bool, err error) {
	if c.dest == nil {
		c.dest = make([]driver.Value, len(c.Columns()))
	}
	width := len(c.columns)
	if c.scan != nil {
		kept, err = c.scan(c.dest, width)
		return kept, c.dest[width:], kept != nil, err
	}
	if err := c.Next(c.dest); search.AtEnd(err) {
		return nil, nil, false, nil
	} else if err != nil {
		return nil, nil, false, err
	}
	const rowsInBlock = 11 // the default n, and the row that shows whether more match
	if len(c.block) < width || c.block == nil {
		c.block = make([]driver.Value, width*rowsInBlock)
	}
	kept, c.block = c.block[:width:width], c.block[width:]
	copy(kept, c.dest)
	return search.CloneValues(kept), c.dest[width:], true, nil
}

func (c *cursor) Count(kept []driver.Value, column int) int64 {
	n, _ := dialect.AsFloat(kept[column])
	return int64(n)
}

// SetCount gives n the Go type that the driver gave the count.
func (c *cursor) SetCount(kept []driver.Value, column int, n int64) {
	switch kept[column].(type) {
	case []byte:
		kept[column] = strconv.AppendInt(nil, n, 10)
	case string:
		kept[column] = strconv.FormatInt(n, 10)
	default:
		kept[column] = n
	}
}

func (c *cursor) Close() error {
	err := c.Rows.Close()
	if c.stmt == nil {
		return err
	}
	return cmp.Or(err, c.stmt.Close())
}
