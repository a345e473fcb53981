package saunatest

import (
	"database/sql/driver"
	"io"
	"reflect"
)

type rows struct {
	names  []string
	values [][]driver.Value

	// inner stays open until the application closes these rows, for sqlmock's
	// RowsWillBeClosed.
	inner io.Closer
}

func (r *rows) Columns() []string { return r.names }

func (r *rows) Next(dest []driver.Value) error {
	if len(r.values) == 0 {
		return io.EOF
	}
	copy(dest, r.values[0])
	r.values = r.values[1:]
	return nil
}

func (r *rows) Close() error {
	if r.inner == nil {
		return nil
	}
	return r.inner.Close()
}

// A describer is mock rows that have column definitions.
type describer interface {
	ColumnTypeDatabaseTypeName(int) string
	ColumnTypeLength(int) (int64, bool)
	ColumnTypeNullable(int) (bool, bool)
	ColumnTypePrecisionScale(int) (int64, int64, bool)
	ColumnTypeScanType(int) reflect.Type
}

type describedRows struct {
	*rows
	describer
}
