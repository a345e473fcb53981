// Package postgres is the dialect of PostgreSQL.
package postgres

import (
	"database/sql"
	"errors"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/sqlparse"
)

// Dialect is PostgreSQL's.
var Dialect dialect.Dialect = postgres{}

type postgres struct{ dialect.Standard }

func (postgres) Name() string              { return "postgres" }
func (postgres) Syntax() sqlparse.Syntax   { return sqlparse.Postgres }
func (postgres) Quote(ident string) string { return dialect.QuoteWith(`"`, ident) }
func (postgres) Traits() *dialect.Traits   { return &traits }

var traits = dialect.Traits{
	DollarParams: true, FirstUseTypesParam: true, TypesInRow: true, NullIsText: true,
	RealIsSingle: true, HasNaN: true, NullsSortHigh: true, HasArrays: true, UnderflowFails: true, NullLimit: true,
	ErrorAbortsTx: true, LockIsolation: sql.LevelReadCommitted, StandbyProbe: "SELECT pg_catalog.pg_is_in_recovery()",
	CountName: "count", RowTime: 200 * time.Nanosecond,
	Servers: []dialect.Server{{Name: "PostgreSQL", Oldest: "13", Version: regexp.MustCompile(`^PostgreSQL ([\d.]+)`)}},

	// A probe with a string literal would keep its first reading in a driver's cache of statements.
	ModeProbe: "SHOW standard_conforming_strings",
	ModeSigns: []dialect.ModeSign{{Text: "off", Mode: sqlparse.BackslashEscapes}},
}

// LimitTime keeps a statement_timeout that is already lower.
func (postgres) LimitTime(d time.Duration) dialect.TimeLimit {
	const current = "nullif(date_part('epoch', pg_catalog.current_setting('statement_timeout')::interval) * 1000, 0)"
	set := "pg_catalog.set_config('statement_timeout', least(" + dialect.Milliseconds(d) + ", " + current + ")::int::text, true)"
	return dialect.TimeLimit{
		Setting: "SELECT 1 WHERE CASE WHEN " + set + " <> '' THEN pg_catalog.now() = pg_catalog.statement_timestamp() END",
		Check:   "SELECT " + set + " WHERE false",
	}
}

func (postgres) Classify(err error) dialect.ErrorClass {
	const queryCanceled, lockNotAvailable, insufficientPrivilege = "57014", "55P03", "42501"
	const undefinedColumn, ambiguousColumn = "42703", "42702"
	var coded interface{ SQLState() string }
	if !errors.As(err, &coded) {
		return dialect.Unclassified
	}
	switch coded.SQLState() {
	case queryCanceled, lockNotAvailable:
		return dialect.Timeout
	case insufficientPrivilege:
		return dialect.Denied
	case undefinedColumn:
		return dialect.UnknownColumn
	case ambiguousColumn:
		return dialect.AmbiguousColumn
	}
	return dialect.Unclassified
}

// IsBinary also takes the type's OID, which is what native pgx reports.
func (postgres) IsBinary(reported string) bool { return reported == "BYTEA" || reported == "17" }

var asDouble, asInteger = dialect.NewSpelling("", "::float8"), dialect.NewSpelling("", "::int8")

// typesByOID holds the built-in types by OID.
var typesByOID = map[float64]dialect.Type{
	16:   {Kind: dialect.Bool, Name: "bool"},
	20:   {Kind: dialect.Integer, Name: "int8"},
	21:   {Kind: dialect.Integer, Name: "int2"},
	23:   {Kind: dialect.Integer, Name: "int4"},
	25:   {Kind: dialect.Text, Name: "text"},
	700:  {Kind: dialect.Float, Name: "float4"},
	701:  {Kind: dialect.Float, Name: "float8"},
	790:  {Kind: dialect.Decimal, Name: "money"},
	1042: {Kind: dialect.Text, Name: "bpchar"},
	1043: {Kind: dialect.Text, Name: "varchar"},
	1082: {Kind: dialect.Date, Name: "date"},
	1083: {Kind: dialect.TimeOfDay, Name: "time"},
	1114: {Kind: dialect.Timestamp, Name: "timestamp"},
	1184: {Kind: dialect.Instant, Name: "timestamptz"},
	1186: {Kind: dialect.Duration, Name: "interval"},
	1266: {Kind: dialect.TimeOfDay, Name: "timetz"},
	1700: {Kind: dialect.Decimal, Name: "numeric"},
	3220: {Kind: dialect.Unmeasured}, // pg_lsn
}

// firstUserOID is the least OID of a type that is not built in.
const firstUserOID = 16384

// TypeProbe asks the server, since drivers have no name for an enum or an
// extension's type and some give no names at all. The CASE strips a domain.
func (postgres) TypeProbe(with string, columns []string, source string) string {
	var inner, outer []string
	for i, c := range columns {
		alias := "c" + strconv.Itoa(i)
		oid := "pg_catalog.pg_typeof(CASE WHEN false THEN s." + alias + " END)::oid"
		inner = append(inner, c+" AS "+alias)
		outer = append(outer, "s."+alias, oid+"::int8",
			"(SELECT typcategory::text FROM pg_catalog.pg_type WHERE oid = "+oid+")")
	}
	outer = append(outer, "pg_catalog.current_setting('extra_float_digits')")
	return with + "SELECT " + strings.Join(outer, ", ") + " FROM (SELECT 1) one LEFT JOIN (SELECT " +
		strings.Join(inner, ", ") + " FROM " + source + " LIMIT 0) s ON false"
}

func (postgres) ReadTypes(result *dialect.Result, n int) []dialect.Type {
	types := make([]dialect.Type, n)
	for i := range types {
		oid, _ := dialect.AsFloat(result.Rows[0][3*i+1])
		t, builtIn := typesByOID[oid]
		switch category := dialect.AsText(result.Rows[0][3*i+2]); {
		case !builtIn && category == "E":
			t.Kind = dialect.Enum
		case !builtIn && category == "S":
			t.Kind = dialect.Text
		case category == "A":
			t.Name = "array"
		case oid >= firstUserOID && (category == "N" || category == "D" || category == "T"):
			t.Kind = dialect.Unmeasured // an extension's number, time or duration
		}
		t.FewDigits = len(result.Rows[0]) > 3*n && strings.HasPrefix(dialect.AsText(result.Rows[0][3*n]), "-")
		t.Reported = result.Types[3*i]
		types[i] = t
	}
	return types
}

var timeCasts = map[string]dialect.Kind{
	"date": dialect.Date, "time": dialect.TimeOfDay, "time without time zone": dialect.TimeOfDay,
	"timestamp": dialect.Timestamp, "timestamp without time zone": dialect.Timestamp,
	"timestamptz": dialect.Instant, "timestamp with time zone": dialect.Instant,
}

func (postgres) Locate(m dialect.Moment, cast string, t dialect.Type) (float64, bool) {
	if t.Kind == dialect.Duration || t.Name == "timetz" {
		return 0, false
	}
	as := t.Kind
	if cast != "" {
		as = timeCasts[cast]
	}
	if as == dialect.Instant || t.Kind == dialect.Instant {
		return m.Instant(), as == t.Kind && m.HasZone && m.HasDate
	}
	// Drivers send a time's own wall clock, but pgx's text modes send UTC's.
	if _, offset := m.Zone(); m.Bound && offset != 0 {
		return 0, false
	}
	switch {
	case as == dialect.TimeOfDay || t.Kind == dialect.TimeOfDay:
		return m.SinceMidnight(), as == t.Kind && m.HasClock
	case as == dialect.Date:
		return math.Floor(m.Wall()/dialect.Day) * dialect.Day, m.HasDate
	}
	return m.Wall(), as == dialect.Timestamp && m.HasDate
}

// PositionOf lets the CASE give an untyped value the column's type, as the
// comparison does.
func (p postgres) PositionOf(value string, t dialect.Type) string {
	typed := "CASE WHEN false THEN NULL::" + t.Name + " ELSE " + value + " END"
	switch {
	case t.Name == "float8":
		return "(" + typed + ")::float8"
	case t.Kind == dialect.Duration:
		return p.Position("("+typed+")::interval", t)
	case t.Kind.IsNumber():
		return "(" + typed + ")::numeric::float8"
	case t.Kind == dialect.Date:
		return "date_part('epoch', (" + typed + ")::timestamp)"
	}
	return "date_part('epoch', (" + typed + ")::" + t.Name + ")"
}

func (postgres) Position(column string, t dialect.Type) string {
	switch t.Kind {
	case dialect.Integer:
		return column + "::float8"
	case dialect.Float:
		return "nullif(" + column + "::float8, 'NaN')"
	case dialect.Decimal:
		return "CASE WHEN " + column + "::numeric <> 'NaN' THEN " + numericToDouble(column+"::numeric") + " END"
	case dialect.Duration:
		// An interval's epoch has 365.25 days in a year, and comparisons have 360.
		return "CASE WHEN isfinite(" + column + ") THEN date_part('epoch', " + column + ") - date_part('year', " + column + ") * 453600 END"
	}
	return "date_part('epoch', " + column + ")"
}

// numericToDouble first brings x into the range of a double: past it, at
// either end, the cast is an error.
func numericToDouble(x string) string {
	return "trunc(least(greatest(" + x + ", -1e300), 1e300), 60)::float8"
}

func (postgres) Label(column string, t dialect.Type) string {
	if t.Kind == dialect.Enum {
		return column + "::text" // a label outside the enum would be an error
	}
	return column
}

func (p postgres) Range(a *dialect.Args, column string, t dialect.Type, lo, hi float64) string {
	lo, hi = dialect.Widen(t, lo, hi)
	at := func(layout string) string {
		return dialect.Bounded(column, lo, hi, dialect.FirstSecond, dialect.LastSecond, func(v float64) string {
			return a.Bind(dialect.TimeAt(v).Format(layout)) + "::" + t.Name
		})
	}
	switch t.Kind {
	case dialect.Integer:
		return dialect.Bounded(column, lo, hi, -dialect.MaxInteger, dialect.MaxInteger, func(v float64) string { return a.BindAs(asInteger, int64(v)) })
	case dialect.Decimal:
		if t.Name == "money" {
			column += "::numeric"
		}
		return dialect.Bounded(column, lo, hi, -1e300, 1e300, func(v float64) string { return p.Decimal(a, dialect.AsText(v)) })
	case dialect.Date:
		return at(time.DateOnly)
	case dialect.Timestamp:
		return at(time.DateTime)
	case dialect.Instant:
		return at(time.RFC3339)
	case dialect.Duration:
		const limit = 1e12 // seconds, well within what an interval holds
		return dialect.Bounded(column, lo, hi, -limit, limit, func(v float64) string { return "make_interval(secs => " + p.Double(a, v) + ")" })
	case dialect.TimeOfDay:
		if t.Name == "timetz" {
			return "" // its positions run past the ends of a day, where no value in UTC lies
		}
		return dialect.Bounded(column, lo, hi, 0, dialect.Day, func(v float64) string { return a.Bind(dialect.FormatClock(v)) + "::time" })
	default:
		return dialect.Bounded(column, lo, hi, -math.MaxFloat64, math.MaxFloat64, func(v float64) string { return p.Double(a, v) })
	}
}

// DayRange leaves the session's zone to the server, by bounds that have none. The
// margin is for the hours that a change of offset skips or repeats.
func (p postgres) DayRange(a *dialect.Args, column string, t dialect.Type, lo, hi float64) string {
	if t.Kind == dialect.Instant {
		lo, hi = lo-dialect.Day, hi+dialect.Day
	}
	return p.Range(a, column, dialect.Type{Kind: dialect.Timestamp, Name: "timestamp"}, lo, hi+dialect.Day)
}

func (postgres) Double(a *dialect.Args, v float64) string { return a.BindAs(asDouble, v) }

func (postgres) Decimal(a *dialect.Args, number string) string { return a.Bind(number) + "::numeric" }

func (postgres) DecimalGap(column, bound string) string {
	return "abs(" + numericToDouble(column+"::numeric - ("+bound+")::numeric") + ")"
}

func (postgres) Least(xs ...string) string    { return dialect.Call("least", xs) }
func (postgres) Greatest(xs ...string) string { return dialect.Call("greatest", xs) }
func (postgres) Floor(x string) string        { return "floor(" + x + ")" }
func (postgres) Square(x string) string       { return "(" + x + ") ^ 2::float8" }

// OfOneRow relies on every aggregate being given the rows in the same order. An array is
// read as text, since arrays of different lengths cannot be aggregated.
func (postgres) OfOneRow(expression string, t dialect.Type, _ []string) string {
	if t.Kind == dialect.Other {
		expression = "(" + expression + ")::text"
	}
	return "(pg_catalog.array_agg(" + expression + "))[1]"
}

// Pick searches an array with width_bucket.
func (postgres) Pick(a *dialect.Args, position string, splits, points []float64) string {
	array := func(numbers []float64) string {
		b := []byte{'{'}
		for _, v := range numbers {
			b = append(strconv.AppendFloat(b, v, 'g', -1, 64), ',')
		}
		b[len(b)-1] = '}'
		return a.Bind(string(b)) + "::float8[]"
	}
	return "(" + array(points) + ")[width_bucket(" + position + ", " + array(splits) + ") + 1]"
}
