// Package dialect writes each engine's SQL. It runs none.
//
// SQL is composed as strings. A bound value stands in such a string as a marker
// from [Args.Bind], and [Args.Finish] turns the markers into placeholders.
package dialect

import (
	"context"
	"database/sql/driver"
	"strings"
	"time"

	"github.com/sauna-sql/sauna/internal/sqlparse"
)

// Question is a statement that the wrapper answers itself, with the Name of
// its dialect. A driver that is not wrapped answers with an empty string.
const Question = "SELECT /* sauna dialect */ ''"

// The dialects.
var (
	Postgres Dialect = postgres{}
	MySQL    Dialect = mysql{}
	SQLite   Dialect = sqlite{}
)

// Named returns the dialect with the given Name, or nil.
func Named(name string) Dialect {
	for _, d := range []Dialect{Postgres, MySQL, SQLite} {
		if d.Name() == name {
			return d
		}
	}
	return nil
}

// A Dialect is the SQL of one engine.
type Dialect interface {
	Name() string
	Syntax() sqlparse.Syntax

	// Traits returns a value that is shared and must not be changed.
	Traits() *Traits

	// Classify returns the class of a driver's error, which is not nil.
	Classify(err error) ErrorClass

	// Quote returns one identifier in quotes.
	Quote(ident string) string

	Typing
	Measuring
	Indexing
	Stats
	Timing
}

// Typing is the SQL that finds out what columns and values are.
type Typing interface {
	// TypeProbe returns a statement that tells the types of columns, which are
	// expressions over source, the text after FROM. It reads no rows of source.
	TypeProbe(with string, columns []string, source string) string

	// ReadTypes interprets the result of a TypeProbe for n columns.
	ReadTypes(result *Result, n int) []Type

	// IsBinary reports whether the bytes that a driver returns for the type it
	// reports, in upper case, are other than text.
	IsBinary(reported string) bool

	// Evaluate returns a statement that works out each expression once. Anchor,
	// if not empty, is an expression to parse before them.
	Evaluate(with, anchor string, expressions []string) string

	// ReadValues interprets the result of Evaluate for the expressions.
	ReadValues(result *Result, expressions []string) []Evaluated

	// Locate returns the position that a time has for a column of type t, if
	// that is certain without the server. Cast is the cast on the value, or "".
	Locate(value Moment, cast string, t Type) (float64, bool)

	// PositionOf returns an expression for the position that a value has when
	// it is compared with a column of type t.
	PositionOf(value string, t Type) string
}

// Measuring is the SQL of distances and boxes.
type Measuring interface {
	// Position returns a column's position as a double: its number, or its
	// seconds since 1970 or since midnight. It is NULL for NULL, NaN and
	// whatever is no value of the type, and may be infinite. It binds nothing.
	Position(column string, t Type) string

	// Label returns the column as it is compared with labels bound as text.
	Label(column string, t Type) string

	// Range returns a condition that an index can serve and that holds for at
	// least the rows whose position is from lo to hi. It may be "".
	Range(a *Args, column string, t Type, lo, hi float64) string

	// NotNull returns the condition that a column is not NULL, in a form for
	// which the planner will not read a whole index.
	NotNull(column string) string

	// Double binds a double.
	Double(a *Args, v float64) string

	// Lossless returns a double in a form that [AsFloat] reads back exactly,
	// whatever the session's settings. Those that are not negative keep their order.
	Lossless(double string) string

	// Decimal binds the text of a number, to be compared exactly or for DecimalGap.
	Decimal(a *Args, number string) string

	// DecimalGap returns the double nearest to the size of column − bound,
	// subtracting as decimals.
	DecimalGap(column, bound string) string

	// Least and Greatest take two or more expressions that are not NULL.
	Least(expressions ...string) string
	Greatest(expressions ...string) string

	Floor(x string) string
	Square(x string) string
}

// A Kind is a family of column types.
type Kind uint8

// The kinds.
const (
	Other      Kind = iota // comparable only as a category
	Untyped                // a SQLite column or expression with no declared type
	Unmeasured             // a quantity that has no position
	Text
	Enum
	Bool
	Integer
	Float
	Decimal
	Date
	Timestamp // a wall clock
	Instant   // a moment, which the server shows in the session's zone
	TimeOfDay
	Duration
)

// IsNumber reports whether the kind is a number.
func (k Kind) IsNumber() bool { return k >= Integer && k <= Decimal }

// IsTime reports whether the kind is a date, a timestamp, a time of day or a
// duration. Their positions are seconds.
func (k Kind) IsTime() bool { return k >= Date }

// A Type is the type of a column.
type Type struct {
	Kind Kind

	// Name is the engine's name for the type, where the dialect needs it.
	Name string

	// Reported is what the driver calls the type in a result's metadata.
	Reported string

	// FewDigits is true if the session prints doubles with fewer than 15 digits.
	FewDigits bool

	// BitField is true for a number that drivers return as big-endian bytes.
	BitField bool
}

// IsSingle reports whether t is a float of single precision.
func (t Type) IsSingle() bool { return t.Name == "float4" }

// IsMoney reports whether t is a decimal whose text depends on the server's locale.
func (t Type) IsMoney() bool { return t.Name == "money" }

// IsYear reports whether t is an integer for which a bound below 100 means a two-digit year.
func (t Type) IsYear() bool { return t.Name == "year" }

// IsWideBitField reports whether t is a bit field of more than one bit.
func (t Type) IsWideBitField() bool { return t.Name == "bit" }

// IsPadded reports whether t is text whose trailing spaces mean nothing.
func (t Type) IsPadded() bool { return t.Name == "bpchar" }

// IsZonedClock reports whether t is a time of day with a zone.
func (t Type) IsZonedClock() bool { return t.Name == "timetz" }

// A Result is the whole result of a look-up.
type Result struct {
	// Types holds the driver's name for each column's type, or "".
	Types []string
	Rows  [][]driver.Value
}

// A Lookup runs a small statement on the caller's connection.
type Lookup func(ctx context.Context, sql string, args []driver.NamedValue) (*Result, error)

// Evaluated is an expression that the server has worked out.
type Evaluated struct {
	Value driver.Value

	// Cast is the value's type, if binding Value alone would lose it.
	Cast string

	// Prefix and Suffix go round the bound Value where it replaces the expression.
	Prefix, Suffix string
}

// A Moment is a date, a time of day or both, as the caller gave it.
type Moment struct {
	time.Time
	HasDate, HasClock, HasZone bool

	// Bound is true for a time.Time, which the driver formats, and false for text.
	Bound bool
}

func quoteWith(mark, ident string) string {
	return mark + strings.ReplaceAll(ident, mark, mark+mark) + mark
}

func call(function string, arguments []string) string {
	return function + "(" + strings.Join(arguments, ", ") + ")"
}

// between joins the bounds that are not "". It never writes BETWEEN, which
// MySQL gets wrong for an indexed TIMESTAMP.
func between(column, lo, hi string) string {
	switch {
	case lo == "" && hi == "":
		return ""
	case lo == "":
		return column + " <= " + hi
	case hi == "":
		return column + " >= " + lo
	}
	return column + " >= " + lo + " AND " + column + " <= " + hi
}
