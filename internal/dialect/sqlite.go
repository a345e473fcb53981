package dialect

import (
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/sauna-sql/sauna/internal/sqlparse"
)

// sqlite uses no math function, since mattn's default build has none.
type sqlite struct{}

func (sqlite) Name() string            { return "sqlite" }
func (sqlite) Syntax() sqlparse.Syntax { return sqlparse.SQLite }

// Quote uses backticks: an unknown name in double quotes is taken for a string.
func (sqlite) Quote(ident string) string { return quoteWith("`", ident) }

func (sqlite) Traits() *Traits { return &sqliteTraits }

var sqliteTraits = Traits{
	DynamicTypes: true, NoTimeTypes: true, NoDecimals: true,
	NegativeLimit: true, OffsetNeedsLimit: true, CountName: "count(*)",
}

// IsBinary is true of every type, since drivers return text as a string.
func (sqlite) IsBinary(string) bool { return true }

// sqliteTypes maps a part of a declared type to its kind. The first match wins.
var sqliteTypes = []struct {
	part string
	kind Kind
}{
	{"DATETIME", Instant}, {"TIMESTAMP", Instant}, {"DATE", Date}, {"TIME", TimeOfDay}, {"BOOL", Bool},
	{"INT", Integer}, {"CHAR", Text}, {"CLOB", Text}, {"TEXT", Text}, {"REAL", Float}, {"FLOA", Float},
	{"DOUB", Float}, {"DEC", Decimal}, {"NUM", Decimal}, {"MONEY", Decimal}, {"BLOB", Other}, //nolint:misspell // SQLite's own rule
}

func (sqlite) TypeProbe(with string, columns []string, source string) string {
	return with + "SELECT " + strings.Join(columns, ", ") + " FROM " + source + " LIMIT 0"
}

func (sqlite) ReadTypes(result *Result, n int) []Type {
	types := make([]Type, n)
	for i := range types {
		types[i] = Type{Kind: Untyped, Reported: result.Types[i]}
		declared := strings.ToUpper(result.Types[i])
		for _, t := range sqliteTypes {
			if strings.Contains(declared, t.part) {
				types[i].Kind = t.kind
				if t.kind == Text {
					types[i].Name = "text" // it may turn out to hold times, but never as numbers
				}
				break
			}
		}
	}
	return types
}

func (sqlite) Evaluate(with, anchor string, expressions []string) string {
	return MySQL.Evaluate(with, anchor, expressions)
}

func (sqlite) ReadValues(result *Result, _ []string) []Evaluated {
	values := make([]Evaluated, len(result.Rows[0]))
	for i, v := range result.Rows[0] {
		values[i].Value = v
	}
	return values
}

// Locate takes a time without a zone to be in UTC, as SQLite's functions do.
// They keep milliseconds.
func (sqlite) Locate(m Moment, _ string, t Type) (float64, bool) {
	m.Time = m.Round(time.Millisecond)
	if t.Kind == TimeOfDay {
		m.Time = m.UTC()
		return m.SinceMidnight(), m.HasClock
	}
	return m.Instant(), m.HasDate
}

func (s sqlite) PositionOf(value string, t Type) string { return s.Position("("+value+")", t) }

// A time stored as a number is told by its size: a Julian day if it could be
// one, else seconds, milliseconds, microseconds or nanoseconds since 1970.
const (
	firstJulianDay = 1721059.5
	lastJulianDay  = 5373484.5
	julianEpoch    = 2440587.5
	maxUnixSeconds = 1e11
)

// NumericTime returns the position of a time that is stored as the number v.
func NumericTime(v float64) float64 {
	if v >= firstJulianDay && v <= lastJulianDay {
		return math.Round((v-julianEpoch)*day*1e3) / 1e3
	}
	unit := 1.0
	for unit < 1e9 && math.Abs(v) >= maxUnixSeconds*unit {
		unit *= 1e3
	}
	return v / unit
}

// sqliteText reads what SQLite's functions do, and what time.Time.String
// writes: "2024-03-10 01:00:00.5 +0900 JST".
const sqliteText = "coalesce(unixepoch(@, 'subsec'), unixepoch(substr(@, 1, instr(substr(@, 12), ' ') + 14) || ':' || " +
	"substr(@, instr(substr(@, 12), ' ') + 15, 2), 'subsec'))"

const (
	sqliteNumber = "CASE WHEN typeof(@) IN ('integer', 'real') THEN CAST(@ AS REAL) END"
	sqliteTime   = "CASE WHEN substr(@, 5, 1) = '-' THEN " + sqliteText +
		" WHEN typeof(@) NOT IN ('integer', 'real') THEN NULL" +
		" WHEN @ BETWEEN 1721059.5 AND 5373484.5 THEN unixepoch(@, 'subsec')" +
		" WHEN abs(@ + 0.0) < 1e11 THEN @ + 0.0 WHEN abs(@ + 0.0) < 1e14 THEN @ / 1e3" +
		" WHEN abs(@ + 0.0) < 1e17 THEN @ / 1e6 ELSE @ / 1e9 END"
	sqliteClock = "CASE WHEN typeof(@) IN ('integer', 'real') THEN CAST(@ AS REAL)" +
		" WHEN @ LIKE '24:00%' THEN 86400.0" +
		" WHEN instr(@, ':') THEN (CAST(round(" + sqliteText + " * 1e3) AS INTEGER) % 86400000 + 86400000) % 86400000 / 1e3 END"
)

func (sqlite) Position(column string, t Type) string {
	switch {
	case t.Kind == TimeOfDay:
		return strings.ReplaceAll(sqliteClock, "@", column)
	case t.Kind.IsTime():
		return strings.ReplaceAll(sqliteTime, "@", column)
	}
	return strings.ReplaceAll(sqliteNumber, "@", column)
}

func (sqlite) Label(column string, _ Type) string { return column }

func (s sqlite) Range(a *Args, column string, t Type, lo, hi float64) string {
	if t.Kind == Decimal {
		lo, hi = lo-1e-9, hi+1e-9 // gaps are rounded to nine places
	}
	if t.Kind == Integer {
		t.Kind = Float // such a column can hold fractions
	}
	lo, hi = Widen(t, lo, hi)
	switch {
	case t.Kind == TimeOfDay:
		return "" // its spellings do not sort
	case t.Kind.IsTime():
		return s.timeRange(a, column, t, lo, hi)
	}
	return bounded(column, lo, hi, -math.MaxFloat64, math.MaxFloat64, func(v float64) string { return a.Bind(v) })
}

// timeRange has an arm for each way of storing a time. Text is boxed by bare
// dates, with a day's margin for any zone.
func (sqlite) timeRange(a *Args, column string, t Type, lo, hi float64) string {
	lo, hi = max(lo, -1e30), min(hi, 1e30)
	first, last := "0000-", ":" // these sort round every date
	if lo > firstSecond {
		first = TimeAt(min(lo, lastSecond) - day).Format(time.DateOnly)
	}
	if hi < lastSecond {
		last = TimeAt(max(hi, firstSecond) + 2*day).Format(time.DateOnly)
	}
	arms := []string{between(column, a.Bind(first), a.Bind(last))}
	if t.Name == "text" {
		return arms[0]
	}
	arm := func(lo, hi float64) {
		if lo <= hi {
			arms = append(arms, between(column, a.Bind(lo), a.Bind(hi)))
		}
	}
	arm(max(lo/day+julianEpoch, firstJulianDay), min(hi/day+julianEpoch, lastJulianDay))
	arm(max(lo, -maxUnixSeconds), min(hi, maxUnixSeconds))
	for unit := 1e3; unit <= 1e9; unit *= 1e3 {
		least, most := maxUnixSeconds*unit/1e3, maxUnixSeconds*unit
		if unit == 1e9 {
			most = math.MaxFloat64
		}
		arm(max(lo*unit, least), min(hi*unit, most))
		arm(max(lo*unit, -most), min(hi*unit, -least))
	}
	return "(" + strings.Join(arms, " OR ") + ")"
}

func (sqlite) Lossless(double string) string { return double }

func (sqlite) NotNull(column string) string { return column + " IS NOT NULL" }

func (sqlite) Double(a *Args, v float64) string { return a.Bind(v) }

func (sqlite) Decimal(a *Args, number string) string {
	if n, err := strconv.ParseInt(number, 10, 64); err == nil {
		return a.Bind(n)
	}
	v, _ := AsFloat(number)
	return a.Bind(v)
}

// DecimalGap rounds, since SQLite stores a decimal as a double. Integers are
// subtracted exactly, and then made a double, since abs fails on the least of them.
func (sqlite) DecimalGap(column, bound string) string {
	return "round(abs(" + column + " - " + bound + " + 0.0), 9)"
}

func (sqlite) Least(xs ...string) string    { return call("min", xs) }
func (sqlite) Greatest(xs ...string) string { return call("max", xs) }
func (sqlite) Square(x string) string       { return "(" + x + ") * (" + x + ")" }

func (sqlite) Floor(x string) string {
	whole := "CAST(" + x + " AS INTEGER)"
	return "(" + whole + " - (" + x + " < " + whole + "))"
}
