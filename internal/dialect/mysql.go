package dialect

import (
	"math"
	"regexp"
	"strings"
	"time"

	"github.com/sauna-sql/sauna/internal/sqlparse"
)

// mysql is MySQL and MariaDB.
type mysql struct{}

func (mysql) Name() string              { return "mysql" }
func (mysql) Syntax() sqlparse.Syntax   { return sqlparse.MySQL }
func (mysql) Quote(ident string) string { return quoteWith("`", ident) }

func (mysql) Traits() *Traits { return &mysqlTraits }

var mysqlTraits = Traits{
	UnnumberedParams: true, TypesFromDriver: true, ZeroDates: true, ZonelessResults: true, DecimalCastRounds: true,
	BetweenLosesRows: true, // those of an indexed TIMESTAMP, when a bound is past 2038
	OffsetNeedsLimit: true, NoLimit: MySQLNoLimit, CountName: "count(*)",
	BigSortHint: "SET_VAR(sort_buffer_size=16777216)", ReadOnlySession: "SET SESSION TRANSACTION READ ONLY",
}

func (mysql) IsBinary(reported string) bool {
	return strings.HasSuffix(reported, "BLOB") || strings.HasSuffix(reported, "BINARY") ||
		reported == "BIT" || reported == "GEOMETRY" || reported == "VECTOR"
}

var mysqlTypes = map[string]Type{
	"TINYINT": {Kind: Integer}, "SMALLINT": {Kind: Integer}, "MEDIUMINT": {Kind: Integer},
	"INT": {Kind: Integer}, "BIGINT": {Kind: Integer}, "YEAR": {Kind: Integer, Name: "year"},
	"FLOAT": {Kind: Float, Name: "float4"}, "DOUBLE": {Kind: Float}, "DECIMAL": {Kind: Decimal},
	"DATE": {Kind: Date}, "DATETIME": {Kind: Timestamp}, "TIMESTAMP": {Kind: Instant}, "TIME": {Kind: TimeOfDay},
	"CHAR": {Kind: Text}, "VARCHAR": {Kind: Text}, "TINYTEXT": {Kind: Text}, "TEXT": {Kind: Text},
	"MEDIUMTEXT": {Kind: Text}, "LONGTEXT": {Kind: Text}, "ENUM": {Kind: Text}, "SET": {Kind: Text},
}

// TypeProbe adds a repetition of each column, since drivers do not tell the width
// of a BIT. Only that of BIT(1) is short enough to be a VARBINARY.
func (mysql) TypeProbe(with string, columns []string, source string) string {
	return with + "SELECT " + strings.Join(columns, ", ") + ", REPEAT(" + strings.Join(columns, ", 40000), REPEAT(") +
		", 40000) FROM " + source + " LIMIT 0"
}

func (mysql) ReadTypes(result *Result, n int) []Type {
	types := make([]Type, n)
	for i := range types {
		types[i] = mysqlTypes[strings.TrimPrefix(result.Types[i], "UNSIGNED ")]
		if result.Types[i] == "BIT" && n+i < len(result.Types) && strings.HasSuffix(result.Types[n+i], "BLOB") {
			types[i] = Type{Kind: Integer, Name: "bit"}
		}
		types[i].Reported, types[i].BitField = result.Types[i], result.Types[i] == "BIT"
	}
	return types
}

func (mysql) Evaluate(with, _ string, expressions []string) string {
	return with + "SELECT (" + strings.Join(expressions, "), (") + ")"
}

// castsToBinary finds what makes a comparison go by bytes, whatever the column's
// collation. Bytes that are merely bound do not.
var castsToBinary = regexp.MustCompile(`(?i)\bbinary\b`)

func (mysql) ReadValues(result *Result, expressions []string) []Evaluated {
	values := make([]Evaluated, len(result.Rows[0]))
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
func (mysql) Locate(m Moment, cast string, t Type) (float64, bool) {
	switch {
	case m.Bound || m.HasZone || cast != "" || t.Kind == Instant:
		return 0, false
	case t.Kind == TimeOfDay:
		return m.SinceMidnight(), !m.HasDate
	}
	return m.Wall(), m.HasDate
}

func (m mysql) PositionOf(value string, t Type) string {
	switch {
	case t.Kind.IsNumber():
		return "NULL" // the server would take any text for 0
	case t.Kind == TimeOfDay:
		return m.Position("CAST("+value+" AS TIME(6))", t)
	case t.Kind == Instant:
		// UNIX_TIMESTAMP has no answer outside the years of a TIMESTAMP. There the zone is ignored.
		wall := "CAST(" + value + " AS DATETIME(6))"
		return "COALESCE(" + m.Position(wall, t) + ", " + mysqlEpoch(wall) + ")"
	}
	return mysqlEpoch("CAST(" + value + " AS DATETIME(6))")
}

func mysqlEpoch(x string) string {
	return "(TIMESTAMPDIFF(MICROSECOND, '1970-01-01', " + x + ") / 1e6)"
}

func (mysql) Position(column string, t Type) string {
	switch t.Kind {
	case Date, Timestamp:
		return mysqlEpoch(column)
	case Instant:
		return "(NULLIF(UNIX_TIMESTAMP(" + column + "), 0) + 0e0)"
	case TimeOfDay:
		// MySQL's TIME_TO_SEC drops the fraction.
		return mysqlEpoch("ADDTIME(TIMESTAMP '1970-01-01 00:00:00', " + column + ")")
	default:
		return "(" + column + " + 0e0)"
	}
}

func (mysql) Label(column string, _ Type) string { return column }

func (mysql) Range(a *Args, column string, t Type, lo, hi float64) string {
	lo, hi = Widen(t, lo, hi)
	integer := func(v float64) string { return a.Bind(int64(v)) }
	at := func(layout string) string {
		return bounded(column, lo, hi, firstSecond, lastSecond, func(v float64) string { return a.Bind(TimeAt(v).Format(layout)) })
	}
	switch {
	case t.Name == "year":
		return "" // the server reads a small bound as a two-digit year
	case t.Name == "bit": // an index on one misreads a negative bound
		return bounded(column, lo, max(hi, 0), 0, maxInteger, integer)
	case t.Kind == Integer:
		return bounded(column, lo, hi, -maxInteger, maxInteger, integer)
	case t.Kind == Date:
		return at(time.DateOnly)
	case t.Kind == Timestamp:
		return at(time.DateTime)
	case t.Kind == Instant:
		// An index scan can lose rows when a bound is in the hour that daylight saving repeats.
		const pad = 3600
		return bounded(column, lo-pad, hi+pad, day, math.MaxInt32-day, func(v float64) string {
			return "FROM_UNIXTIME(" + integer(v) + ")"
		})
	case t.Kind == TimeOfDay:
		const limit = 838 * 3600
		return bounded(column, lo, hi, -limit, limit, func(v float64) string { return "CAST(" + a.Bind(clock(v)) + " AS TIME)" })
	case t.Kind == Decimal:
		return bounded(column, lo-1e-9, hi+1e-9, -1e30, 1e30, func(v float64) string { return a.Bind(v) })
	}
	return bounded(column, lo, hi, -math.MaxFloat64, math.MaxFloat64, func(v float64) string { return a.Bind(v) })
}

// NotNull avoids IS NOT NULL, which MariaDB takes for a range of an index.
func (mysql) NotNull(column string) string { return "NOT (" + column + " <=> NULL)" }

// mysqlDouble adds 0e0 because interpolateParams sends a whole number as an integer.
var mysqlDouble = newSpelling("(", " + 0e0)")

func (mysql) Double(a *Args, v float64) string { return a.bindAs(mysqlDouble, v) }

func (mysql) Lossless(double string) string { return double }

func (m mysql) Decimal(a *Args, number string) string {
	if v, _ := AsFloat(number); math.Abs(v) >= 1e34 {
		return m.Double(a, v) // the cast would clip it
	}
	return "CAST(" + a.Bind(number) + " AS DECIMAL(65,30))"
}

func (mysql) DecimalGap(column, bound string) string {
	return "ABS(" + column + " - " + bound + " + 0e0)"
}

func (mysql) Least(xs ...string) string    { return call("LEAST", xs) }
func (mysql) Greatest(xs ...string) string { return call("GREATEST", xs) }
func (mysql) Floor(x string) string        { return "FLOOR(" + x + ")" }
func (mysql) Square(x string) string       { return "POW(" + x + ", 2)" }
