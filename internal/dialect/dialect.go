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

// A Dialect is the SQL of one engine. It may also implement [Statistics],
// [Indexing], [CubeIndexing], [Picker] and rewrite.PathProvider. Searches find
// the same rows without them, but more slowly.
type Dialect interface {
	Name() string
	Syntax() sqlparse.Syntax

	// Traits returns a value that is shared and must not be changed.
	Traits() *Traits

	// Quote returns one identifier in quotes.
	Quote(ident string) string

	// Classify returns the class of a driver's error, which is not nil.
	Classify(err error) ErrorClass

	// LimitTime says how to have the server give up on a SELECT after d.
	LimitTime(d time.Duration) TimeLimit

	Typing
	Measuring
	Grouping
}

// Grouping is the SQL that reads the rows of a group. The methods of [Standard] suit an
// engine that lets a grouped statement select any expression.
type Grouping interface {
	// Shared returns, for the select list or HAVING, the value of an expression that
	// is in GROUP BY or depends only on what is.
	Shared(expression string) string

	// OfOneRow returns the value of an expression of type t in one row of the group, or its
	// text. Calls with the same columns choose rows that agree in those columns.
	OfOneRow(expression string, t Type, columns []string) string

	// Spelling returns a column of any type as text or bytes, which can be bound again to
	// find that value. Unless the column holds floats, no two of its values are spelled alike.
	Spelling(column string) string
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

	// Evaluate returns a statement that works out each expression once. First, if
	// not empty, is an expression to parse before them, which fixes the types of parameters.
	Evaluate(with, first string, expressions []string) string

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

// A Picker is a dialect that can search a long list better than a CASE does.
type Picker interface {
	// Pick returns the point whose index is the number of splits that are at most
	// position. The splits are in order, and there is at least one.
	Pick(a *Args, position string, splits, points []float64) string
}

// DayRanging is the optional SQL that lets an index on a column serve date(column).
// SQLite lacks it: its date function reads spellings that no range of the column holds.
type DayRanging interface {
	// DayRange returns a condition on a date or timestamp column that an index can
	// serve, and that holds at least where the column's day, in the session's zone,
	// has a position from lo to hi. It may be "".
	DayRange(a *Args, column string, t Type, lo, hi float64) string
}

// Standard is embedded by dialects. It has the methods that most engines agree on.
type Standard struct{}

// Evaluate implements [Typing].
func (Standard) Evaluate(with, _ string, expressions []string) string {
	return with + "SELECT (" + strings.Join(expressions, "), (") + ")"
}

// Label implements [Measuring].
func (Standard) Label(column string, _ Type) string { return column }

// NotNull implements [Measuring].
func (Standard) NotNull(column string) string { return column + " IS NOT NULL" }

// Lossless implements [Measuring].
func (Standard) Lossless(double string) string { return double }

// Shared implements [Grouping].
func (Standard) Shared(expression string) string { return expression }

// OfOneRow implements [Grouping].
func (Standard) OfOneRow(expression string, _ Type, _ []string) string { return expression }

// Spelling implements [Grouping].
func (Standard) Spelling(column string) string { return "CAST(" + column + " AS text)" }

// PlainKey implements [Indexing].
func (Standard) PlainKey(column string, _ Type) string { return column }

// Blob implements [Statistics].
func (Standard) Blob(a *Args, data []byte) string { return a.Bind(data) }

// Upsert implements [Statistics].
func (Standard) Upsert(key, columns []string) string {
	return "ON CONFLICT (" + strings.Join(key, ", ") + ") DO UPDATE SET " + Assignments(columns, "excluded.", "")
}

// QuoteWith puts text between two marks, and doubles any in it.
func QuoteWith(mark, ident string) string {
	return mark + strings.ReplaceAll(ident, mark, mark+mark) + mark
}

// Call returns a call of an SQL function.
func Call(function string, arguments []string) string {
	return function + "(" + strings.Join(arguments, ", ") + ")"
}

// A Kind is a family of column types.
type Kind uint8

// The kinds.
const (
	Other      Kind = iota // comparable only as a category
	Untyped                // a column or expression with no declared type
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

	// Name is the dialect's name for the type, where it needs one. Code outside
	// the dialects uses the methods below instead.
	Name string

	// Reported is what the driver calls the type in a result's metadata.
	Reported string

	// FewDigits is true if the session prints doubles with fewer than 15 digits.
	FewDigits bool

	// BitField is true for a number that drivers return as big-endian bytes.
	BitField bool

	// Metres is true for a distance between PostGIS's geographies.
	Metres bool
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

// IsArray reports whether t is an array.
func (t Type) IsArray() bool { return t.Name == "array" }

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
