// Package dataset holds tables in memory for tests and benchmarks: it reads the
// public data sets, and loads any table into any engine.
//
// An engine is named "postgres", "mysql", "mariadb" or "sqlite".
package dataset

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"
)

// A Type is a column's SQL type, and fixes the Go type of its values.
type Type int

// The types of column. Times are in UTC.
const (
	Integer   Type = iota // int64, within 32 bits
	Double                // float64
	Decimal               // float64, the nearest to a number of Size decimal places
	Char                  // string of exactly Size characters
	Varchar               // string of at most Size characters
	Date                  // time.Time at midnight
	Timestamp             // time.Time in whole seconds, stored without a zone
)

// IsText reports whether values are strings.
func (t Type) IsText() bool { return t == Char || t == Varchar }

// IsTime reports whether values are times.
func (t Type) IsTime() bool { return t == Date || t == Timestamp }

// A Column describes one column. Its name, like a table's, must need no quoting.
type Column struct {
	Name string
	Type Type
	Size int
}

// A Row has a value for each column: nil for NULL, else as its [Type] says.
type Row []any

// ID returns the row's key.
func (r Row) ID() int64 { return r[0].(int64) }

// A Table holds rows in memory. Its first column is its integer primary key.
type Table struct {
	Name    string
	Columns []Column
	Rows    []Row
}

// Index returns the position of the named column, or -1.
func (t *Table) Index(name string) int {
	return slices.IndexFunc(t.Columns, func(c Column) bool { return c.Name == name })
}

// CreateSQL returns the table's CREATE TABLE statement.
func (t *Table) CreateSQL(engine string) string {
	columns := make([]string, len(t.Columns))
	for i, c := range t.Columns {
		columns[i] = c.Name + " " + c.sqlType(engine)
	}
	columns[0] += " PRIMARY KEY"
	return "CREATE TABLE " + t.Name + " (" + strings.Join(columns, ", ") + ")"
}

func (c Column) sqlType(engine string) string {
	switch c.Type {
	case Integer:
		return "INTEGER"
	case Double:
		return "DOUBLE PRECISION"
	case Decimal:
		return fmt.Sprintf("DECIMAL(15,%d)", c.Size)
	case Char:
		return fmt.Sprintf("CHAR(%d)", c.Size)
	case Varchar:
		return fmt.Sprintf("VARCHAR(%d)", c.Size)
	case Date:
		return "DATE"
	}
	if engine == "mysql" || engine == "mariadb" {
		return "DATETIME"
	}
	return "TIMESTAMP"
}

// Format spells a value of the column, not NULL, as every engine reads it.
// It adds no quotes.
func (c Column) Format(value any) string {
	switch v := value.(type) {
	case int64:
		return strconv.FormatInt(v, 10)
	case float64:
		return strconv.FormatFloat(v, 'f', -1, 64)
	case time.Time:
		return v.Format(c.layout())
	}
	return fmt.Sprint(value)
}

func (c Column) parse(field string) (any, error) {
	switch {
	case field == "":
		return nil, nil
	case c.Type == Integer:
		return strconv.ParseInt(field, 10, 32)
	case c.Type.IsText():
		return strings.Clone(field), nil // or it would keep its whole line alive
	case c.Type.IsTime():
		return time.Parse(c.layout(), field)
	}
	return strconv.ParseFloat(field, 64)
}

func (c Column) layout() string {
	if c.Type == Date {
		return time.DateOnly
	}
	return time.DateTime
}
