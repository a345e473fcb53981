// Package mysql is the dialect of MySQL and MariaDB.
package mysql

import (
	"math"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/sqlparse"
)

// Dialect is MySQL's and MariaDB's.
var Dialect dialect.Dialect = mysql{}

type mysql struct{ dialect.Standard }

func (mysql) Name() string              { return "mysql" }
func (mysql) Syntax() sqlparse.Syntax   { return sqlparse.MySQL }
func (mysql) Quote(ident string) string { return dialect.QuoteWith("`", ident) }
func (mysql) Traits() *dialect.Traits   { return &traits }

var traits = dialect.Traits{
	UnnumberedParams: true, Literal: literal, FoldsNames: true, TypesFromDriver: true,
	ZeroDates: true, UnionChangesTypes: true, ZonelessResults: true, DecimalCastRounds: true, OffsetNeedsLimit: true,
	BetweenLosesRows: true, // those of an indexed TIMESTAMP, when a bound is past 2038
	ScanHint:         " USE INDEX ()",
	BigSortHint:      "SET_VAR(sort_buffer_size=16777216)", ReadOnlySession: "SET SESSION TRANSACTION READ ONLY",
	ZonedTextCast: "DATETIME(6)", CountName: "count(*)", RowTime: 500 * time.Nanosecond,
	Servers: []dialect.Server{
		{Name: "MariaDB", Oldest: "10.11", Version: regexp.MustCompile(`^([\d.]+).*MariaDB`)},
		{Name: "MySQL", Oldest: "8.0.13", Version: regexp.MustCompile(`^(\d[\d.]*)`)},
	},

	// This is more rows than any table has, and leaves the plan as it was. It is well
	// within an int64, which is how Spider and some proxies read it.
	NoLimit:        "2305843009213693951",
	GetSelectLimit: "SELECT CAST(@@sql_select_limit AS CHAR) LIMIT 1", SetSelectLimit: "SET SESSION sql_select_limit = ",

	// The probe is valid in every mode, and has no @, which ends multiplexing in ProxySQL.
	ModeProbe: `SELECT CHAR_LENGTH('\\'), 1 || 0, "a" FROM (SELECT 1 AS a) sauna_mode LIMIT 1`,
	ModeSigns: []dialect.ModeSign{
		{Text: "2", Mode: sqlparse.NoBackslashEscapes}, {Text: "10", Mode: sqlparse.PipesAsConcat}, {Text: "1", Mode: sqlparse.ANSIQuotes},
	},
}

// LimitTime has a comment for MariaDB and a hint for MySQL. Each ignores the other's.
func (mysql) LimitTime(d time.Duration) dialect.TimeLimit {
	ms := dialect.Milliseconds(d)
	return dialect.TimeLimit{Prefix: "/*M! SET STATEMENT max_statement_time=" + ms + "e-3 FOR */ ", Hint: "MAX_EXECUTION_TIME(" + ms + ")"}
}

// Classify goes by the error's number as the driver prints it, since what
// follows is in the server's language.
func (mysql) Classify(err error) dialect.ErrorClass {
	has := func(codes ...string) bool {
		return slices.ContainsFunc(codes, func(code string) bool { return strings.Contains(err.Error(), code) })
	}
	switch {
	case has("Error 3024", "Error 1969"): // MySQL's limit, and MariaDB's
		return dialect.Timeout
	case has("Error 1205"):
		return dialect.LockTimeout
	case has("Error 1038"):
		return dialect.OutOfSortMemory
	case has("Error 1176"):
		return dialect.MissingIndex
	case has("Error 1100", "Error 1137", "Error 1142", "Error 1143"): // LOCK TABLES, a temporary table, and privileges
		return dialect.SubqueryRefused
	case has("Error 1242"):
		return dialect.TooManyRows
	case has("Error 1054"):
		return dialect.UnknownColumn
	case has("Error 1052"):
		return dialect.AmbiguousColumn
	case has("(40001)"):
		return dialect.Deadlock
	}
	return dialect.Unclassified
}

func (mysql) IsBinary(reported string) bool {
	return strings.HasSuffix(reported, "BLOB") || strings.HasSuffix(reported, "BINARY") ||
		reported == "BIT" || reported == "GEOMETRY" || reported == "VECTOR"
}

var typesByName = map[string]dialect.Type{
	"TINYINT": {Kind: dialect.Integer}, "SMALLINT": {Kind: dialect.Integer}, "MEDIUMINT": {Kind: dialect.Integer},
	"INT": {Kind: dialect.Integer}, "BIGINT": {Kind: dialect.Integer}, "YEAR": {Kind: dialect.Integer, Name: "year"},
	"FLOAT": {Kind: dialect.Float, Name: "float4"}, "DOUBLE": {Kind: dialect.Float}, "DECIMAL": {Kind: dialect.Decimal},
	"DATE": {Kind: dialect.Date}, "DATETIME": {Kind: dialect.Timestamp}, "TIMESTAMP": {Kind: dialect.Instant}, "TIME": {Kind: dialect.TimeOfDay},
	"CHAR": {Kind: dialect.Text}, "VARCHAR": {Kind: dialect.Text}, "TINYTEXT": {Kind: dialect.Text}, "TEXT": {Kind: dialect.Text},
	"MEDIUMTEXT": {Kind: dialect.Text}, "LONGTEXT": {Kind: dialect.Text}, "ENUM": {Kind: dialect.Text}, "SET": {Kind: dialect.Text},
}

// TypeProbe adds a repetition of each column, since drivers do not tell the width
// of a BIT. Only that of BIT(1) is short enough to be a VARBINARY.
func (mysql) TypeProbe(with string, columns []string, source string) string {
	return with + "SELECT " + strings.Join(columns, ", ") + ", REPEAT(" + strings.Join(columns, ", 40000), REPEAT(") +
		", 40000) FROM " + source + " LIMIT 0"
}

func (mysql) ReadTypes(result *dialect.Result, n int) []dialect.Type {
	types := make([]dialect.Type, n)
	for i := range types {
		types[i] = typesByName[strings.TrimPrefix(result.Types[i], "UNSIGNED ")]
		if result.Types[i] == "BIT" && n+i < len(result.Types) && strings.HasSuffix(result.Types[n+i], "BLOB") {
			types[i] = dialect.Type{Kind: dialect.Integer, Name: "bit"}
		}
		types[i].Reported, types[i].BitField = result.Types[i], result.Types[i] == "BIT"
	}
	return types
}

// castsToBinary finds what makes a comparison go by bytes, whatever the column's
// collation. Bytes that are merely bound do not.
var castsToBinary = regexp.MustCompile(`(?i)\bbinary\b`)

func (mysql) ReadValues(result *dialect.Result, expressions []string) []dialect.Evaluated {
	values := make([]dialect.Evaluated, len(result.Rows[0]))
	for i, v := range result.Rows[0] {
		name := result.Types[i]
		if b, ok := v.([]byte); ok && !strings.HasSuffix(name, "BINARY") && !strings.HasSuffix(name, "BLOB") {
			v = string(b)
		} else if ok && castsToBinary.MatchString(expressions[i]) {
			values[i].Prefix, values[i].Suffix = "CAST(", " AS BINARY)"
		} else if f, ok := v.(float32); ok {
			v = float64(f)
		}
		values[i].Value = v
		if name == "DECIMAL" {
			values[i].Prefix, values[i].Suffix = "CAST(", " AS DECIMAL(65,30))"
		}
	}
	return values
}

// Locate leaves a time.Time to the server, since the driver shifts it to the
// zone in its DSN.
func (mysql) Locate(m dialect.Moment, cast string, t dialect.Type) (float64, bool) {
	switch {
	case m.Bound || m.HasZone || cast != "" || t.Kind == dialect.Instant:
		return 0, false
	case t.Kind == dialect.TimeOfDay:
		return m.SinceMidnight(), !m.HasDate
	}
	return m.Wall(), m.HasDate
}

func (m mysql) PositionOf(value string, t dialect.Type) string {
	switch {
	case t.Kind.IsNumber():
		return "NULL" // the server would take any text for 0
	case t.Kind == dialect.TimeOfDay:
		return m.Position(asTime(value), t)
	case t.Kind == dialect.Instant:
		// UNIX_TIMESTAMP has no answer outside the years of a TIMESTAMP. There the zone is ignored.
		wall := "CAST(" + value + " AS DATETIME(6))"
		return "COALESCE(" + m.Position(wall, t) + ", " + epoch(wall) + ")"
	}
	return epoch("CAST(" + value + " AS DATETIME(6))")
}

// asTime casts a value to a time of day. CONCAT keeps a parameter text: MySQL would
// otherwise read one that could be a date as that, and 23:04:10 as 2023-04-10.
func asTime(value string) string { return "CAST(CONCAT(" + value + ") AS TIME(6))" }

func epoch(x string) string {
	return "(TIMESTAMPDIFF(MICROSECOND, '1970-01-01', " + x + ") / 1e6)"
}

func (mysql) Position(column string, t dialect.Type) string {
	switch t.Kind {
	case dialect.Date, dialect.Timestamp:
		return epoch(column)
	case dialect.Instant:
		return "(NULLIF(UNIX_TIMESTAMP(" + column + "), 0) + 0e0)"
	case dialect.TimeOfDay:
		// MySQL's TIME_TO_SEC drops the fraction.
		return epoch("ADDTIME(TIMESTAMP '1970-01-01 00:00:00', " + column + ")")
	default:
		return "(" + column + " + 0e0)"
	}
}

func (mysql) Range(a *dialect.Args, column string, t dialect.Type, lo, hi float64) string {
	lo, hi = dialect.Widen(t, lo, hi)
	integer := func(v float64) string { return a.Bind(int64(v)) }
	at := func(layout string) string {
		return dialect.Bounded(column, lo, hi, dialect.FirstSecond, dialect.LastSecond, func(v float64) string { return a.Bind(dialect.TimeAt(v).Format(layout)) })
	}
	switch {
	case t.Name == "year":
		return "" // the server reads a small bound as a two-digit year
	case t.Name == "bit": // an index on one misreads a negative bound
		return dialect.Bounded(column, lo, max(hi, 0), 0, dialect.MaxInteger, integer)
	case t.Kind == dialect.Integer:
		return dialect.Bounded(column, lo, hi, -dialect.MaxInteger, dialect.MaxInteger, integer)
	case t.Kind == dialect.Date:
		return at(time.DateOnly)
	case t.Kind == dialect.Timestamp:
		return at(time.DateTime)
	case t.Kind == dialect.Instant:
		// An index scan can lose rows when a bound is in the hour that daylight saving repeats.
		const pad = 3600
		return dialect.Bounded(column, lo-pad, hi+pad, dialect.Day, math.MaxInt32-dialect.Day, func(v float64) string {
			return "FROM_UNIXTIME(" + integer(v) + ")"
		})
	case t.Kind == dialect.TimeOfDay:
		const limit = 838 * 3600
		return dialect.Bounded(column, lo, hi, -limit, limit, func(v float64) string { return asTime(a.Bind(dialect.FormatClock(v))) })
	case t.Kind == dialect.Decimal:
		return dialect.Bounded(column, lo-1e-9, hi+1e-9, -1e30, 1e30, func(v float64) string { return a.Bind(v) })
	}
	return dialect.Bounded(column, lo, hi, -math.MaxFloat64, math.MaxFloat64, func(v float64) string { return a.Bind(v) })
}

// DayRange has a margin for the session's zone, which is never a day from UTC.
func (m mysql) DayRange(a *dialect.Args, column string, t dialect.Type, lo, hi float64) string {
	if t.Kind == dialect.Instant {
		lo, hi = lo-dialect.Day, hi+dialect.Day
	}
	return m.Range(a, column, t, lo, hi+dialect.Day)
}

// NotNull avoids IS NOT NULL, which MariaDB takes for a range of an index.
func (mysql) NotNull(column string) string { return "NOT (" + column + " <=> NULL)" }

// asDouble adds 0e0 because interpolateParams sends a whole number as an integer.
var asDouble = dialect.NewSpelling("(", " + 0e0)")

func (mysql) Double(a *dialect.Args, v float64) string { return a.BindAs(asDouble, v) }

func (m mysql) Decimal(a *dialect.Args, number string) string {
	if v, _ := dialect.AsFloat(number); math.Abs(v) >= 1e34 {
		return m.Double(a, v) // the cast would clip it
	}
	return "CAST(" + a.Bind(number) + " AS DECIMAL(65,30))"
}

func (mysql) DecimalGap(column, bound string) string {
	return "ABS(" + column + " - " + bound + " + 0e0)"
}

func (mysql) Least(xs ...string) string    { return dialect.Call("LEAST", xs) }
func (mysql) Greatest(xs ...string) string { return dialect.Call("GREATEST", xs) }
func (mysql) Floor(x string) string        { return "FLOOR(" + x + ")" }
func (mysql) Square(x string) string       { return "POW(" + x + ", 2)" }
