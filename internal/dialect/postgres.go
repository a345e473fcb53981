package dialect

import (
	"database/sql"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/sauna-sql/sauna/internal/sqlparse"
)

type postgres struct{}

func (postgres) Name() string              { return "postgres" }
func (postgres) Syntax() sqlparse.Syntax   { return sqlparse.Postgres }
func (postgres) Quote(ident string) string { return quoteWith(`"`, ident) }

func (postgres) Traits() *Traits { return &postgresTraits }

var postgresTraits = Traits{
	DollarParams: true, FirstUseTypesParam: true, TypesInRow: true,
	RealIsSingle: true, HasNaN: true, UnderflowFails: true,
	NullLimit: true, ErrorAbortsTx: true, LockIsolation: sql.LevelReadCommitted, CountName: "count",
}

func (postgres) IsBinary(reported string) bool { return reported == "BYTEA" }

var postgresDouble, postgresInteger = newSpelling("", "::float8"), newSpelling("", "::int8")

// postgresTypes holds the built-in types by OID.
var postgresTypes = map[float64]Type{
	16:   {Kind: Bool, Name: "bool"},
	20:   {Kind: Integer, Name: "int8"},
	21:   {Kind: Integer, Name: "int2"},
	23:   {Kind: Integer, Name: "int4"},
	25:   {Kind: Text, Name: "text"},
	700:  {Kind: Float, Name: "float4"},
	701:  {Kind: Float, Name: "float8"},
	790:  {Kind: Decimal, Name: "money"},
	1042: {Kind: Text, Name: "bpchar"},
	1043: {Kind: Text, Name: "varchar"},
	1082: {Kind: Date, Name: "date"},
	1083: {Kind: TimeOfDay, Name: "time"},
	1114: {Kind: Timestamp, Name: "timestamp"},
	1184: {Kind: Instant, Name: "timestamptz"},
	1186: {Kind: Duration, Name: "interval"},
	1266: {Kind: TimeOfDay, Name: "timetz"},
	1700: {Kind: Decimal, Name: "numeric"},
	3220: {Kind: Unmeasured}, // pg_lsn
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

func (postgres) ReadTypes(result *Result, n int) []Type {
	types := make([]Type, n)
	for i := range types {
		oid, _ := AsFloat(result.Rows[0][3*i+1])
		t, builtIn := postgresTypes[oid]
		if category := AsText(result.Rows[0][3*i+2]); !builtIn && category == "E" {
			t.Kind = Enum
		} else if !builtIn && category == "S" {
			t.Kind = Text
		} else if oid >= firstUserOID && (category == "N" || category == "D" || category == "T") {
			t.Kind = Unmeasured // an extension's number, time or duration
		}
		t.FewDigits = len(result.Rows[0]) > 3*n && strings.HasPrefix(AsText(result.Rows[0][3*n]), "-")
		t.Reported = result.Types[3*i]
		types[i] = t
	}
	return types
}

var postgresTimeCasts = map[string]Kind{
	"date": Date, "time": TimeOfDay, "time without time zone": TimeOfDay,
	"timestamp": Timestamp, "timestamp without time zone": Timestamp,
	"timestamptz": Instant, "timestamp with time zone": Instant,
}

func (postgres) Locate(m Moment, cast string, t Type) (float64, bool) {
	if t.Kind == Duration || t.Name == "timetz" {
		return 0, false
	}
	as := t.Kind
	if cast != "" {
		as = postgresTimeCasts[cast]
	}
	if as == Instant || t.Kind == Instant {
		return m.Instant(), as == t.Kind && m.HasZone && m.HasDate
	}
	// Drivers send a time's own wall clock, but pgx's text modes send UTC's.
	if _, offset := m.Zone(); m.Bound && offset != 0 {
		return 0, false
	}
	switch {
	case as == TimeOfDay || t.Kind == TimeOfDay:
		return m.SinceMidnight(), as == t.Kind && m.HasClock
	case as == Date:
		return startOfDay(m.Wall()), m.HasDate
	}
	return m.Wall(), as == Timestamp && m.HasDate
}

// PositionOf lets the CASE give an untyped value the column's type, as the
// comparison does.
func (p postgres) PositionOf(value string, t Type) string {
	typed := "CASE WHEN false THEN NULL::" + t.Name + " ELSE " + value + " END"
	switch {
	case t.Name == "float8":
		return "(" + typed + ")::float8"
	case t.Kind == Duration:
		return p.Position("("+typed+")::interval", t)
	case t.Kind.IsNumber():
		return "(" + typed + ")::numeric::float8"
	case t.Kind == Date:
		return "date_part('epoch', (" + typed + ")::timestamp)"
	}
	return "date_part('epoch', (" + typed + ")::" + t.Name + ")"
}

func (postgres) Position(column string, t Type) string {
	switch t.Kind {
	case Integer:
		return column + "::float8"
	case Float:
		return "nullif(" + column + "::float8, 'NaN')"
	case Decimal:
		return "CASE WHEN " + column + "::numeric <> 'NaN' THEN " + numericToDouble(column+"::numeric") + " END"
	case Duration:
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

func (postgres) Label(column string, t Type) string {
	if t.Kind == Enum {
		return column + "::text" // a label outside the enum would be an error
	}
	return column
}

func (p postgres) Range(a *Args, column string, t Type, lo, hi float64) string {
	lo, hi = Widen(t, lo, hi)
	at := func(layout string) string {
		return bounded(column, lo, hi, firstSecond, lastSecond, func(v float64) string {
			return a.Bind(TimeAt(v).Format(layout)) + "::" + t.Name
		})
	}
	switch t.Kind {
	case Integer:
		return bounded(column, lo, hi, -maxInteger, maxInteger, func(v float64) string { return a.bindAs(postgresInteger, int64(v)) })
	case Decimal:
		if t.Name == "money" {
			column += "::numeric"
		}
		return bounded(column, lo, hi, -1e300, 1e300, func(v float64) string { return p.Decimal(a, AsText(v)) })
	case Date:
		return at(time.DateOnly)
	case Timestamp:
		return at(time.DateTime)
	case Instant:
		return at(time.RFC3339)
	case Duration:
		const limit = 1e12 // seconds, well within what an interval holds
		return bounded(column, lo, hi, -limit, limit, func(v float64) string { return "make_interval(secs => " + p.Double(a, v) + ")" })
	case TimeOfDay:
		if t.Name == "timetz" {
			return "" // its positions run past the ends of a day, where no value in UTC lies
		}
		return bounded(column, lo, hi, 0, day, func(v float64) string { return a.Bind(clock(v)) + "::time" })
	default:
		return bounded(column, lo, hi, -math.MaxFloat64, math.MaxFloat64, func(v float64) string { return p.Double(a, v) })
	}
}

func (postgres) NotNull(column string) string { return column + " IS NOT NULL" }

func (postgres) Double(a *Args, v float64) string { return a.bindAs(postgresDouble, v) }

func (postgres) Decimal(a *Args, number string) string { return a.Bind(number) + "::numeric" }

func (postgres) DecimalGap(column, bound string) string {
	return "abs(" + numericToDouble(column+"::numeric - ("+bound+")::numeric") + ")"
}

func (postgres) Least(xs ...string) string    { return call("least", xs) }
func (postgres) Greatest(xs ...string) string { return call("greatest", xs) }
func (postgres) Floor(x string) string        { return "floor(" + x + ")" }
func (postgres) Square(x string) string       { return "(" + x + ") ^ 2::float8" }
