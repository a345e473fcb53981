// Package sqlite is the dialect of SQLite. It uses no math function, since
// the default build of mattn/go-sqlite3 has none.
package sqlite

import (
	"fmt"
	"math"
	"math/bits"
	"strconv"
	"strings"
	"time"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/sqlparse"
)

// Dialect is SQLite's.
var Dialect dialect.Dialect = sqlite{}

type sqlite struct{ dialect.Standard }

func (sqlite) Name() string            { return "sqlite" }
func (sqlite) Syntax() sqlparse.Syntax { return sqlparse.SQLite }
func (sqlite) Traits() *dialect.Traits { return &traits }

// Quote uses backticks: an unknown name in double quotes is taken for a string.
func (sqlite) Quote(ident string) string { return dialect.QuoteWith("`", ident) }

var traits = dialect.Traits{
	FoldsNames: true, DynamicTypes: true, NoTimeTypes: true, NoDecimals: true, NegativeLimit: true, OffsetNeedsLimit: true,
	CaseLosesCollation:    true,
	OrderHidesOuterNames:  true,
	ScansBeforeSubqueries: true,
	WhereSeesAliases:      true,
	CountName:             "count(*)", RowTime: 400 * time.Nanosecond, Fingerprint: "SELECT sqlite_version()",
}

func (sqlite) LimitTime(time.Duration) dialect.TimeLimit { return dialect.TimeLimit{ByContext: true} }

func (sqlite) Classify(err error) dialect.ErrorClass {
	switch text := err.Error(); {
	case strings.Contains(text, "no such function"):
		return dialect.NoSuchFunction
	case strings.Contains(text, "no such column"):
		return dialect.UnknownColumn
	case strings.Contains(text, "ambiguous column name"):
		return dialect.AmbiguousColumn
	}
	return dialect.Unclassified
}

// IsBinary is true of every type, since drivers return text as a string.
func (sqlite) IsBinary(string) bool { return true }

// declaredKinds maps a part of a declared type to its kind. The first match wins.
var declaredKinds = []struct {
	part string
	kind dialect.Kind
}{
	{"DATETIME", dialect.Instant}, {"TIMESTAMP", dialect.Instant}, {"DATE", dialect.Date}, {"TIME", dialect.TimeOfDay}, {"BOOL", dialect.Bool},
	{"INT", dialect.Integer}, {"CHAR", dialect.Text}, {"CLOB", dialect.Text}, {"TEXT", dialect.Text}, {"REAL", dialect.Float}, {"FLOA", dialect.Float},
	{"DOUB", dialect.Float}, {"DEC", dialect.Decimal}, {"NUM", dialect.Decimal}, {"MONEY", dialect.Decimal}, {"BLOB", dialect.Other}, //nolint:misspell // SQLite's own rule
}

func (sqlite) TypeProbe(with string, columns []string, source string) string {
	return with + "SELECT " + strings.Join(columns, ", ") + " FROM " + source + " LIMIT 0"
}

func (sqlite) ReadTypes(result *dialect.Result, n int) []dialect.Type {
	types := make([]dialect.Type, n)
	for i := range types {
		types[i] = dialect.Type{Kind: dialect.Untyped, Reported: result.Types[i]}
		declared := strings.ToUpper(result.Types[i])
		for _, t := range declaredKinds {
			if strings.Contains(declared, t.part) {
				types[i].Kind = t.kind
				if t.kind == dialect.Text {
					types[i].Name = "text" // it may turn out to hold times, but never as numbers
				}
				break
			}
		}
	}
	return types
}

// Evaluate puts a plus before a subquery, which changes no value. It hides the declared
// type of the subquery's column, by which a driver would convert a time and respell it.
func (sqlite) Evaluate(with, _ string, expressions []string) string {
	var b strings.Builder
	for i, e := range expressions {
		if i > 0 {
			b.WriteString(", ")
		}
		if strings.Contains(strings.ToLower(e), "select") {
			b.WriteByte('+')
		}
		b.WriteString("(" + e + ")")
	}
	return with + "SELECT " + b.String()
}

func (sqlite) ReadValues(result *dialect.Result, _ []string) []dialect.Evaluated {
	values := make([]dialect.Evaluated, len(result.Rows[0]))
	for i, v := range result.Rows[0] {
		values[i].Value = v
	}
	return values
}

// Locate takes a time without a zone to be in UTC, as SQLite's functions do.
// They keep milliseconds.
func (sqlite) Locate(m dialect.Moment, _ string, t dialect.Type) (float64, bool) {
	m.Time = m.Round(time.Millisecond)
	if t.Kind == dialect.TimeOfDay {
		m.Time = m.UTC()
		return m.SinceMidnight(), m.HasClock
	}
	return m.Instant(), m.HasDate
}

func (s sqlite) PositionOf(value string, t dialect.Type) string { return s.Position("("+value+")", t) }

// textPosition reads what SQLite's functions do, and what time.Time.String
// writes: "2024-03-10 01:00:00.5 +0900 JST".
const textPosition = "coalesce(unixepoch(@, 'subsec'), unixepoch(substr(@, 1, instr(substr(@, 12), ' ') + 14) || ':' || " +
	"substr(@, instr(substr(@, 12), ' ') + 15, 2), 'subsec'))"

const (
	numberPosition = "CASE WHEN typeof(@) IN ('integer', 'real') THEN CAST(@ AS REAL) END"
	timePosition   = "CASE WHEN substr(@, 5, 1) = '-' THEN " + textPosition +
		" WHEN typeof(@) NOT IN ('integer', 'real') THEN NULL" +
		" WHEN @ BETWEEN 1721059.5 AND 5373484.5 THEN unixepoch(@, 'subsec')" +
		" WHEN abs(@ + 0.0) < 1e11 THEN @ + 0.0 WHEN abs(@ + 0.0) < 1e14 THEN @ / 1e3" +
		" WHEN abs(@ + 0.0) < 1e17 THEN @ / 1e6 ELSE @ / 1e9 END"
	clockPosition = "CASE WHEN typeof(@) IN ('integer', 'real') THEN CAST(@ AS REAL)" +
		" WHEN @ LIKE '24:00%' THEN 86400.0" +
		" WHEN instr(@, ':') THEN (CAST(round(" + textPosition + " * 1e3) AS INTEGER) % 86400000 + 86400000) % 86400000 / 1e3 END"
)

func (sqlite) Position(column string, t dialect.Type) string {
	switch {
	case t.Kind == dialect.TimeOfDay:
		return strings.ReplaceAll(clockPosition, "@", column)
	case t.Kind.IsTime():
		return strings.ReplaceAll(timePosition, "@", column)
	}
	return strings.ReplaceAll(numberPosition, "@", column)
}

func (s sqlite) Range(a *dialect.Args, column string, t dialect.Type, lo, hi float64) string {
	if t.Kind == dialect.Decimal {
		lo, hi = lo-1e-9, hi+1e-9 // gaps are rounded to nine places
	}
	if t.Kind == dialect.Integer {
		t.Kind = dialect.Float // such a column can hold fractions
	}
	lo, hi = dialect.Widen(t, lo, hi)
	switch {
	case t.Kind == dialect.TimeOfDay:
		return "" // its spellings do not sort
	case t.Kind.IsTime():
		return s.timeRange(a, column, t, lo, hi)
	}
	return dialect.Bounded(column, lo, hi, -math.MaxFloat64, math.MaxFloat64, func(v float64) string { return a.Bind(v) })
}

// timeRange has an arm for each way of storing a time. Text is boxed by bare
// dates, with a day's margin for any zone.
func (sqlite) timeRange(a *dialect.Args, column string, t dialect.Type, lo, hi float64) string {
	lo, hi = max(lo, -1e30), min(hi, 1e30)
	first, last := "0000-", ":" // these sort round every date
	if lo > dialect.FirstSecond {
		first = dialect.TimeAt(min(lo, dialect.LastSecond) - dialect.Day).Format(time.DateOnly)
	}
	if hi < dialect.LastSecond {
		last = dialect.TimeAt(max(hi, dialect.FirstSecond) + 2*dialect.Day).Format(time.DateOnly)
	}
	arms := []string{dialect.Between(column, a.Bind(first), a.Bind(last))}
	if t.Name == "text" {
		return arms[0]
	}
	arm := func(lo, hi float64) {
		if lo <= hi {
			arms = append(arms, dialect.Between(column, a.Bind(lo), a.Bind(hi)))
		}
	}
	arm(max(lo/dialect.Day+dialect.JulianEpoch, dialect.FirstJulianDay), min(hi/dialect.Day+dialect.JulianEpoch, dialect.LastJulianDay))
	arm(max(lo, -dialect.MaxUnixSeconds), min(hi, dialect.MaxUnixSeconds))
	for unit := 1e3; unit <= 1e9; unit *= 1e3 {
		least, most := dialect.MaxUnixSeconds*unit/1e3, dialect.MaxUnixSeconds*unit
		if unit == 1e9 {
			most = math.MaxFloat64
		}
		arm(max(lo*unit, least), min(hi*unit, most))
		arm(max(lo*unit, -most), min(hi*unit, -least))
	}
	return "(" + strings.Join(arms, " OR ") + ")"
}

func (sqlite) Double(a *dialect.Args, v float64) string { return a.Bind(v) }

func (sqlite) Decimal(a *dialect.Args, number string) string {
	if n, err := strconv.ParseInt(number, 10, 64); err == nil {
		return a.Bind(n)
	}
	v, _ := dialect.AsFloat(number)
	return a.Bind(v)
}

// DecimalGap rounds, since SQLite stores a decimal as a double. Integers are
// subtracted exactly, and then made a double, since abs fails on the least of them.
func (sqlite) DecimalGap(column, bound string) string {
	return "round(abs(" + column + " - " + bound + " + 0.0), 9)"
}

func (sqlite) Least(xs ...string) string    { return dialect.Call("min", xs) }
func (sqlite) Greatest(xs ...string) string { return dialect.Call("max", xs) }
func (sqlite) Square(x string) string       { return "(" + x + ") * (" + x + ")" }

func (sqlite) Floor(x string) string {
	whole := "CAST(" + x + " AS INTEGER)"
	return "(" + whole + " - (" + x + " < " + whole + "))"
}

// Pick is a binary search of numbers of one width in a blob, where substr takes
// constant time. SQLite compiles a CASE in time quadratic in its parameters.
func (sqlite) Pick(a *dialect.Args, position string, splits, points []float64) string {
	const width = 24
	item := func(numbers []float64, index string) string {
		b := make([]byte, 0, width*len(numbers))
		for _, v := range numbers {
			b = fmt.Appendf(b, "%*.17g", width, v)
		}
		return "CAST(substr(CAST(" + a.Bind(string(b)) + " AS BLOB), (" + index + ") * w + 1, w) AS REAL)"
	}
	step := strconv.Itoa(1 << (bits.Len(uint(len(splits))) - 1))
	return "(WITH RECURSIVE sauna_pick(p, w, i, step) AS (SELECT " + position + ", length(CAST('0' AS BLOB)) * " +
		strconv.Itoa(width) + ", 0, " + step + " UNION ALL SELECT p, w, CASE WHEN i + step <= " + strconv.Itoa(len(splits)) +
		" AND p >= " + item(splits, "i + step - 1") + " THEN i + step ELSE i END, step / 2 FROM sauna_pick WHERE step > 0) " +
		"SELECT " + item(points, "i") + " FROM sauna_pick WHERE step = 0)"
}

// Spelling tells the number 1 from the text '1', which one column may both hold.
func (sqlite) Spelling(column string) string { return "quote(" + column + ")" }
