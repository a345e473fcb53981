package conformance

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"time"

	"github.com/sauna-sql/sauna/internal/test/testdb"
)

// This file is a brute-force model of conditions under OR and NOT, of NULLs and of
// tags. It holds every value as a small whole number, and NULL as NaN.

// The model's columns. A value of shelfTags has a bit for each tag.
const (
	shelfCount = iota
	shelfMass
	shelfDay
	shelfFuel
	shelfGrade
	shelfTags
)

const shelfLabels = 6

var shelfColumns = [...]string{"amount", "mass", "due", "fuel", "grade", "tags"}

type shelfRow [len(shelfColumns)]float64

// shelfValue returns what the database holds for a value of the model.
func shelfValue(column int, v float64) any {
	switch {
	case math.IsNaN(v):
		return nil
	case column == shelfCount:
		return int64(v)
	case column == shelfMass:
		return v / 4
	case column == shelfDay:
		return time.Date(2027, 1, 1+int(v), 0, 0, 0, 0, time.UTC).Format(time.DateOnly)
	case column == shelfTags:
		var tags []string
		for bit := range shelfLabels {
			if int(v)>>bit&1 == 1 {
				tags = append(tags, fmt.Sprint("t", bit))
			}
		}
		return "{" + strings.Join(tags, ",") + "}"
	}
	return string("zaymcq"[int(v)]) // not in the order of the alphabet
}

func shelfLiteral(column int, v float64) string {
	switch value := shelfValue(column, v).(type) {
	case nil:
		return "NULL"
	case string:
		return "'" + value + "'"
	default:
		return fmt.Sprint(value)
	}
}

// A truth is 0 for false, 1 for unknown and 2 for true, so that AND is the least.
type truth int

const isTrue truth = 2

// A formula is a test of a column, or AND, OR or NOT of other formulas.
type formula struct {
	op     string
	values []float64
	parts  []formula
}

func compared(v, bound float64, holds bool) truth {
	switch {
	case math.IsNaN(v) || math.IsNaN(bound):
		return 1
	case holds:
		return isTrue
	}
	return 0
}

func (f formula) at(v float64) truth {
	if positive, negated := strings.CutPrefix(f.op, "NOT "); negated {
		return isTrue - formula{op: positive, values: f.values}.at(v)
	}
	switch f.op {
	case "NOT":
		return isTrue - f.parts[0].at(v)
	case "AND":
		return min(f.parts[0].at(v), f.parts[1].at(v))
	case "OR":
		return max(f.parts[0].at(v), f.parts[1].at(v))
	case "IS NULL":
		return compared(0, 0, math.IsNaN(v))
	}
	a, b := f.values[0], f.values[len(f.values)-1]
	switch f.op {
	case "IN":
		return max(compared(v, a, v == a), compared(v, b, v == b))
	case "BETWEEN":
		return min(compared(v, a, v >= a), compared(v, b, v <= b))
	case "@>":
		return compared(v, a, int(v)&int(a) == int(a))
	}
	return compared(v, a, v < a && strings.Contains(f.op, "<") || v > a && strings.Contains(f.op, ">") || v == a && strings.Contains(f.op, "="))
}

// sql writes the formula, with each value as spell gives it.
func (f formula) sql(column string, spell func(float64) string) string {
	switch f.op {
	case "NOT":
		return "NOT " + f.parts[0].sql(column, spell)
	case "AND", "OR":
		return "(" + f.parts[0].sql(column, spell) + " " + f.op + " " + f.parts[1].sql(column, spell) + ")"
	case "IS NULL":
		return column + " IS NULL"
	case "IN", "NOT IN":
		return column + " " + f.op + " (" + spell(f.values[0]) + ", " + spell(f.values[1]) + ")"
	case "BETWEEN", "NOT BETWEEN":
		return column + " " + f.op + " " + spell(f.values[0]) + " AND " + spell(f.values[1])
	}
	return column + " " + f.op + " " + spell(f.values[0])
}

func (f formula) bounds() []float64 {
	all := slices.Clone(f.values)
	for _, part := range f.parts {
		all = append(all, part.bounds()...)
	}
	return all
}

// A demand is a relaxed column with its formula. Limit and null are +Inf if they are not set.
type demand struct {
	formula
	column                     int
	weight, scale, limit, null float64
	over, under                float64
	direction                  string

	// stepped is true if an excluded bound gives way to the value next to it.
	stepped bool

	// ends holds the formula's bounds, or every label.
	ends []float64
}

// passesNear reports whether the formula is true at a position or just beside it.
func (d *demand) passesNear(at, side float64) bool {
	return d.at(at) == isTrue || d.column <= shelfDay && !d.stepped && d.at(at+side/2) == isTrue
}

// stepInside makes the demand one of weights=relative.
func (d *demand) stepInside() {
	if d.column != shelfCount && d.column != shelfDay {
		return
	}
	var ends []float64
	for _, end := range d.ends {
		ends = append(ends, end-1, end, end+1)
	}
	if slices.ContainsFunc(ends, func(end float64) bool { return d.at(end) == isTrue }) {
		d.ends, d.stepped = ends, true
	}
}

// gap returns the least weighed distance from v to an allowed value that passes.
func (d *demand) gap(v float64) float64 {
	gap := math.Inf(1)
	allow := func(size, times float64) {
		if size <= d.limit {
			gap = min(gap, size*times)
		}
	}
	if d.column == shelfTags {
		allow(float64(strings.Count(fmt.Sprintf("%b", int(d.ends[0])&^int(v)), "1")), 1)
		return gap
	}
	for _, end := range d.ends {
		size := math.Abs(v - end)
		if d.column == shelfFuel {
			size = 1
		}
		if end <= v && d.direction != "down" && d.passesNear(end, -1) {
			allow(size, d.over)
		}
		if end >= v && d.direction != "up" && d.passesNear(end, 1) {
			allow(size, d.under)
		}
	}
	return gap
}

// termOf returns what a reported miss adds to the distance.
func (d *demand) termOf(amount float64) float64 {
	unit := [len(shelfColumns)]float64{shelfCount: 1, shelfMass: 0.25, shelfDay: 86400, shelfGrade: 1}[d.column]
	return max(amount*d.over, -amount*d.under) / unit * d.weight / d.scale
}

func (d *demand) satisfiable() bool {
	return d.at(math.NaN()) == isTrue || slices.ContainsFunc(d.ends, func(end float64) bool { return d.passesNear(end, -1) || d.passesNear(end, 1) })
}

// term returns what a value adds to the distance, and whether it matches.
func (d *demand) term(v float64) (term float64, matches bool) {
	switch {
	case d.at(v) == isTrue:
		return 0, true
	case math.IsNaN(v):
		return d.null * d.weight, false
	}
	return d.gap(v) * d.weight / d.scale, false
}

func (d *demand) settings() string {
	amount := func(v float64) string {
		switch d.column {
		case shelfMass:
			return fmt.Sprint(v / 4)
		case shelfDay:
			return fmt.Sprint(v, "d")
		}
		return fmt.Sprint(v)
	}
	text := fmt.Sprintf("%s weight=%v scale=%s %s", shelfColumns[d.column], d.weight, amount(d.scale), d.direction)
	if !math.IsInf(d.limit, 1) {
		text += " max=" + amount(d.limit)
	}
	if d.over != d.under {
		text += fmt.Sprint(" over=", d.over, " under=", d.under)
	}
	if !math.IsInf(d.null, 1) {
		text += fmt.Sprint(" null=", d.null)
	}
	if d.column == shelfGrade {
		text += " levels('z' 'a' 'y' 'm' 'c' 'q')"
	}
	return text
}

// A shelf is a table of the model, and draws searches of it.
type shelf struct {
	*rand.Rand
	engine string
	span   int // the number of values in each ordered column
	rows   []shelfRow
}

func oneOf[T any](s *shelf, from ...T) T { return from[s.IntN(len(from))] }

// value draws a value, which is NULL once in so many times.
func (s *shelf) value(column, nullOnceIn int) float64 {
	switch {
	case s.IntN(nullOnceIn) == 0:
		return math.NaN()
	case column == shelfTags:
		return float64(s.IntN(1 << shelfLabels))
	case column >= shelfFuel:
		return float64(s.IntN(shelfLabels))
	}
	return float64(s.IntN(s.span))
}

func (s *shelf) test(column int) formula {
	ops := []string{"=", "<>", "IN", "NOT IN", "<", "<=", ">", ">=", "BETWEEN", "BETWEEN", "NOT BETWEEN"}
	if column == shelfFuel {
		ops = ops[:4]
	} else if s.span > 100 {
		ops = []string{"=", "IN", "BETWEEN"} // wide conditions would match enough of a large table
	}
	f := formula{op: oneOf(s, ops...), values: []float64{s.value(column, 25), s.value(column, 25)}}
	if strings.HasSuffix(f.op, "BETWEEN") && column <= shelfDay {
		f.values[1] = f.values[0] + float64(s.IntN(12)-1)
	}
	return f
}

func (s *shelf) formula(column, depth int) formula {
	switch choice := s.IntN(6); {
	case depth == 0 || choice == 0:
		return s.test(column)
	case choice == 1:
		return formula{op: "NOT", parts: []formula{s.formula(column, depth-1)}}
	case choice == 2:
		return formula{op: "OR", parts: []formula{{op: "IS NULL"}, s.formula(column, depth-1)}}
	}
	return formula{op: oneOf(s, "OR", "OR", "AND"), parts: []formula{s.formula(column, depth-1), s.formula(column, depth-1)}}
}

func (s *shelf) demand(column int) demand {
	inf := math.Inf(1)
	d := demand{
		column: column, over: 1, under: 1, weight: oneOf(s, 1, 1, 0.5, 3), scale: oneOf(s, 1.0, 2, 8),
		limit: oneOf(s, inf, inf, inf, 1, 4), null: oneOf(s, inf, inf, 0, 0.75, 5),
	}
	if column != shelfFuel && column != shelfTags {
		d.direction = oneOf(s, "", "", "up", "down")
		if s.IntN(2) == 0 {
			d.over, d.under = oneOf(s, 0, 1, 1, 4.0), oneOf(s, 0.25, 3)
		}
	}
	switch column {
	case shelfTags:
		d.formula = formula{op: "@>", values: []float64{float64(s.IntN(1 << shelfLabels))}}
	case shelfGrade: // under OR, an excluded level is a whole step from the next
		d.formula = formula{op: "OR", parts: []formula{s.formula(column, 1), s.formula(column, 1)}}
	default:
		d.formula = s.formula(column, 3)
	}
	if d.op == "AND" { // one side could be a plain condition, beside which the other is hard
		d.formula = formula{op: "NOT", parts: []formula{{op: "NOT", parts: []formula{d.formula}}}}
	}
	if strings.Contains(d.sql("", func(float64) string { return "" }), "IS NULL") {
		d.null = inf // under NOT, the test could be a hard filter of its own
	}
	d.ends = slices.DeleteFunc(d.bounds(), math.IsNaN)
	if column == shelfFuel || column == shelfGrade {
		d.ends = []float64{0, 1, 2, 3, 4, 5}
	} else if len(d.ends) == 0 {
		d.ends = []float64{-1}
	}
	return d
}

// A shelfSearch is some demands and a hard filter.
type shelfSearch struct {
	demands          []demand
	n, limit, offset int
	norm, weights    string

	// hard keeps the rows whose id is a multiple of it.
	hard int
}

func (s *shelf) search() shelfSearch {
	columns := shelfTags
	if s.engine == testdb.Postgres {
		columns++
	}
	search := shelfSearch{
		n: oneOf(s, 5, 20, 60), limit: oneOf(s, 7, 80, 80), offset: oneOf(s, 0, 0, 3),
		norm: oneOf(s, "euclidean", "manhattan", "max"), hard: oneOf(s, 1, 1, 3),
		weights: oneOf(s, "aspect", "relative"),
	}
	chosen := s.Perm(columns)[:1+s.IntN(3)]
	if s.span > 100 {
		chosen = append([]int{shelfCount, shelfMass}, shelfDay+s.IntN(columns-shelfDay))[:2+s.IntN(2)]
	}
	for _, column := range chosen {
		d := s.demand(column)
		if search.weights == "relative" {
			d.stepInside()
		}
		search.demands = append(search.demands, d)
	}
	return search
}

// statement writes the search up to its ORDER BY, with literals or with arguments.
func (q *shelfSearch) statement(list string, literals bool) (text string, args []any) {
	var listed, terms []string
	for _, d := range q.demands {
		listed = append(listed, d.settings())
		terms = append(terms, d.sql(shelfColumns[d.column], func(v float64) string {
			if literals {
				return shelfLiteral(d.column, v)
			}
			args = append(args, shelfValue(d.column, v))
			return "?"
		}))
	}
	if q.hard > 1 {
		terms[0] = fmt.Sprintf("NOT (id %% %d > 0 OR NOT %s)", q.hard, terms[0])
	}
	return fmt.Sprintf("SELECT /* sauna n=%d norm=%s weights=%s relax(%s) */ %s FROM t WHERE %s",
		q.n, q.norm, q.weights, strings.Join(listed, ", "), list, strings.Join(terms, " AND ")), args
}

// rank returns -1 for an exact match, +Inf for a row that may not be returned, and
// otherwise the distance.
func (q *shelfSearch) rank(id int, row shelfRow) float64 {
	exact, sum, squares, largest := true, 0.0, 0.0, 0.0
	for i := range q.demands {
		d := &q.demands[i]
		term, matches := d.term(row[d.column])
		if id%q.hard > 0 || !d.satisfiable() {
			return math.Inf(1)
		}
		exact, sum, squares, largest = exact && matches, sum+term, squares+term*term, max(largest, term)
	}
	switch {
	case exact:
		return -1
	case q.norm == "manhattan":
		return sum
	case q.norm == "max":
		return largest
	}
	return math.Sqrt(squares)
}

// solve returns the ranks of the whole list.
func (q *shelfSearch) solve(rows []shelfRow) []float64 {
	var ranks []float64
	exact := 0
	for id, row := range rows {
		rank := q.rank(id, row)
		if rank < 0 {
			exact++
		}
		if !math.IsInf(rank, 1) {
			ranks = append(ranks, rank)
		}
	}
	slices.Sort(ranks)
	return ranks[:min(len(ranks), max(exact, q.n))]
}
