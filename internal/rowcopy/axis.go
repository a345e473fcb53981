package rowcopy

import (
	"cmp"
	"math"
	"slices"
	"strconv"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/relax"
)

var inf = math.Inf(1)

// maxTerm is the most that a column adds to a distance.
const maxTerm = 1e100

// A Term is a relaxed column or a hard filter, which allows no gap but 0.
type Term struct {
	// Column is a place in the schema's Columns.
	Column    int
	Dimension *relax.Dimension

	// IsTruth is true if the labels are true and false, which other numbers may also pass for.
	IsTruth bool
}

// An axis is a term, bound to the codes of one segment. It gives the least that a value
// can add to a distance.
type axis struct {
	column int
	coding *coding
	form   axisForm
	null   float64

	// An interval axis has its codes that add 0 from first to last.
	first, last  int
	want         relax.Interval
	below, above slope

	// A general axis leaves the arithmetic to its dimension.
	query relax.Query

	// slack is how far the server may take a number to be from where the copy has it.
	slack float64

	// A listed axis has points, in order of their terms, and the term of any other code.
	// ByCode holds the same terms, if there are few codes.
	points []point
	other  float64
	byCode []float64
	sparse map[code]float64
}

type axisForm uint8

const (
	interval axisForm = iota
	general           // several intervals, or a cycle
	listed
)

// A slope turns the size of a miss into a term.
type slope struct{ rate, limit float64 }

type point struct {
	code code
	term float64
}

// bind returns the axis of a term. It reports false if the copy cannot bound it.
func bind(t Term, column *Column, c *coding) (axis, bool) {
	d := t.Dimension
	a := axis{column: t.Column, coding: c, null: inf}
	if d.AllowsNull {
		a.null = d.Term(d.NullGap)
	}
	switch {
	case d.Labels != nil && column.Form == Labels:
		return a, a.bindLabels(d, column.Collation)
	case d.Labels != nil:
		return a, a.bindNumberLabels(t, column.Type)
	case column.Form != Numbers || len(d.Want) == 0:
		return a, false
	}
	a.slack = slackOf(column.Type, d)
	if len(d.Want) > 1 || d.Cycle > 0 {
		a.form, a.query = general, relax.Query{Dimensions: []relax.Dimension{*d}, Norm: relax.Manhattan}
		return a, true
	}
	a.want = d.Want[0]
	a.below, a.above = slope{d.Weight / d.Scale, d.Under}, slope{d.Weight / d.Scale, d.Over}
	if d.Below != nil {
		of := func(s relax.Side) slope { return slope{d.Weight * s.Times / s.Scale, s.Max} }
		a.below, a.above = of(d.Below[0]), of(d.Above[0])
	}
	a.first = c.firstReaching(a.want.Lo - a.slack)
	a.last = c.firstReaching(a.want.Hi + a.slack)
	if a.last == len(c.lows) || c.lows[a.last] > a.want.Hi+a.slack {
		a.last--
	}
	return a, true
}

// slackOf returns more than a column of type t can lose to rounding near what was asked.
func slackOf(t dialect.Type, d *relax.Dimension) float64 {
	size := d.Cycle
	for _, v := range [...]float64{d.Want[0].Lo, d.Want[0].Hi, d.Want[len(d.Want)-1].Lo, d.Want[len(d.Want)-1].Hi, d.Under, d.Over} {
		if !math.IsInf(v, 0) {
			size = max(size, math.Abs(v))
		}
	}
	switch {
	case t.IsSingle():
		return size * 1e-6
	case t.Kind == dialect.Decimal:
		return size*2e-15 + 1e-9 // SQLite rounds a gap to nine places
	case t.Kind.IsTime():
		return size*2e-15 + 2e-6
	}
	return size * 2e-15
}

// noise returns by how much the axis's term may differ from the server's.
func (a *axis) noise(t dialect.Type) float64 {
	switch {
	case a.form == listed || t.Kind == dialect.Integer || t.Kind == dialect.Date || a.form == interval && t.IsSingle():
		return 0
	case a.form == interval:
		return a.slack * max(a.below.rate, a.above.rate)
	}
	d := &a.query.Dimensions[0]
	rate := d.Weight / d.Scale
	for _, side := range slices.Concat(d.Below, d.Above) {
		rate = max(rate, d.Weight*side.Times/side.Scale)
	}
	return 2 * a.slack * rate
}

func (a *axis) bindLabels(d *relax.Dimension, collation *Collation) bool {
	terms := make(map[code]float64, len(d.Labels))
	for label, gap := range d.Labels {
		canonical, known := collation.Canonical(label)
		if !known && gap < d.Other {
			return false
		}
		if !collation.Bytewise || collation.Pads || collation.TellsBlobs {
			gap = min(gap, d.Other) // the code may also stand for a label that the server tells from this one
		}
		if c, held := a.coding.codes[canonical]; known && held {
			lower(terms, c, d.Term(gap))
		}
	}
	a.list(terms, d.Term(d.Other))
	return true
}

// bindNumberLabels binds a category whose labels are numbers.
func (a *axis) bindNumberLabels(t Term, typ dialect.Type) bool {
	d, c := t.Dimension, a.coding
	if !typ.Kind.IsNumber() && typ.Kind != dialect.Bool || typ.IsSingle() || typ.IsYear() {
		return false
	}
	terms := make(map[code]float64, len(d.Labels))
	for label, gap := range d.Labels {
		v, err := strconv.ParseFloat(label, 64)
		if t.IsTruth && label == "true" {
			v = 1
		} else if err != nil && label != "false" || typ.Kind == dialect.Integer && v != math.Trunc(v) {
			return false
		}
		i := c.firstReaching(v)
		if i == len(c.lows) || c.lows[i] > v {
			continue
		}
		if c.lows[i] != c.highs[i] || math.Abs(v) >= 1<<53 || typ.Kind == dialect.Decimal {
			gap = min(gap, d.Other) // the code may also stand for other numbers
		}
		lower(terms, code(i), d.Term(gap))
	}
	if t.IsTruth && slices.ContainsFunc(c.lows, func(v float64) bool { return v != 0 && v != 1 }) {
		return false
	}
	a.list(terms, d.Term(d.Other))
	return true
}

func lower(terms map[code]float64, c code, term float64) {
	if old, ok := terms[c]; !ok || term < old {
		terms[c] = term
	}
}

// list makes a a listed axis.
func (a *axis) list(terms map[code]float64, other float64) {
	const fewCodes = 2048
	a.form, a.other, a.points = listed, other, make([]point, 0, len(terms))
	for c, term := range terms {
		a.points = append(a.points, point{c, term})
	}
	slices.SortFunc(a.points, func(p, q point) int { return cmp.Compare(p.term, q.term) })
	if a.coding.size() > fewCodes {
		a.sparse = terms
		return
	}
	a.byCode = slices.Repeat([]float64{other}, a.coding.size())
	a.byCode[unknownCode], a.byCode[nullCode] = 0, a.null
	for _, p := range a.points {
		a.byCode[p.code] = p.term
	}
}

// term returns the least term of a code.
func (a *axis) term(c code) float64 {
	switch {
	case a.byCode != nil:
		return a.byCode[c]
	case c == unknownCode:
		return 0
	case c == nullCode:
		return a.null
	case a.form != listed:
		return a.spanTerm(c, c)
	}
	if term, ok := a.sparse[c]; ok {
		return term
	}
	return a.other
}

// spanTerm returns the least term of the numbers of some codes, on an axis that is not listed.
func (a *axis) spanTerm(lo, hi code) float64 {
	switch {
	case a.form == general:
		span := relax.Interval{Lo: a.coding.lows[lo] - a.slack, Hi: a.coding.highs[hi] + a.slack}
		return relax.MinDist(&a.query, relax.Bucket{{Interval: span}})
	case int(hi) < a.first:
		return a.miss(a.below, a.want.Lo-a.coding.highs[hi])
	case int(lo) > a.last:
		return a.miss(a.above, a.coding.lows[lo]-a.want.Hi)
	}
	return 0
}

func (a *axis) miss(s slope, size float64) float64 {
	if size > s.limit+a.slack {
		return inf
	}
	if term := size * s.rate; term < maxTerm {
		return term
	}
	if s.rate == 0 { // and the size overflowed
		return 0
	}
	return maxTerm
}

// least returns the least term of the rows of a node.
func (a *axis) least(e extent) float64 {
	least := inf
	switch {
	case e.mask&(1<<unknownCode) != 0:
		return 0
	case e.lo > e.hi:
	case a.form != listed:
		least = a.spanTerm(e.lo, e.hi)
	case e.lo == e.hi:
		least = a.term(e.lo)
	default:
		least = a.leastListed(e)
	}
	if e.mask&(1<<nullCode) != 0 {
		return min(least, a.null)
	}
	return least
}

func (a *axis) leastListed(e extent) float64 {
	const mostToTry = 32
	for i, p := range a.points {
		if p.term >= a.other {
			break
		}
		if i == mostToTry || e.mayHold(p.code) {
			return p.term
		}
	}
	return a.other
}
