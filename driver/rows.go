package driver

import (
	"database/sql/driver"
	"reflect"

	"github.com/sauna-sql/sauna/internal/search"
)

var (
	_ driver.RowsColumnTypeScanType         = rows{}
	_ driver.RowsColumnTypeDatabaseTypeName = rows{}
	_ driver.RowsColumnTypeLength           = rows{}
	_ driver.RowsColumnTypeNullable         = rows{}
	_ driver.RowsColumnTypePrecisionScale   = rows{}
)

// rows is the result of an annotated statement.
type rows struct{ result *search.Result }

// source is nil if Sauna made the columns up.
func (r rows) source() *cursor {
	c, _ := r.result.Source.(*cursor)
	return c
}

func (r rows) column(i int) column {
	if c := r.source(); c != nil {
		return c.columns[i]
	}
	return column{scanType: reflect.TypeFor[any]()}
}

func (r rows) Columns() []string                       { return r.result.Columns }
func (r rows) Close() error                            { return r.result.Close() }
func (r rows) ColumnTypeScanType(i int) reflect.Type   { return r.column(i).scanType }
func (r rows) ColumnTypeDatabaseTypeName(i int) string { return r.column(i).typeName }

func (r rows) ColumnTypeLength(i int) (int64, bool) {
	return r.column(i).length, r.column(i).hasLength
}

func (r rows) ColumnTypeNullable(i int) (nullable, ok bool) {
	return r.column(i).nullable, r.column(i).hasNullable
}

func (r rows) ColumnTypePrecisionScale(i int) (precision, scale int64, ok bool) {
	c := r.column(i)
	return c.precision, c.scale, c.hasPrecision
}

func (r rows) Next(dest []driver.Value) error {
	kept, err := r.result.Next(func() error { return r.source().Next(dest) })
	copy(dest, kept)
	return err
}
