package measure

import (
	"cmp"
	"database/sql/driver"
	"math/big"
	"sort"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/relax"
)

// exact measures an integer or a decimal against a range or a list that is too
// large for doubles: past 2^53, neighbouring integers share one. It compares and
// subtracts the column itself in exact arithmetic, and only its gaps are doubles.
// Its box is that of a line.
type exact struct {
	line

	// lows and highs hold the two ends of the range, or both hold the points of the
	// list. An open side is nil.
	lows, highs []*big.Rat
}

// needsExact reports whether a line's bounds call for exact arithmetic. Past
// 1e30, no integer column and few decimals have values.
func needsExact(l *line) bool {
	isDecimal := l.Type.Kind == dialect.Decimal && !l.Type.IsMoney() && !l.dialect.Traits().NoDecimals
	size := l.asked.magnitude()
	return (l.Type.Kind == dialect.Integer || isDecimal) && size >= 1e15 && size < 1e30
}

func newExact(r *Request, l line) *exact {
	m := &exact{line: l}
	for _, p := range l.asked.points {
		m.lows = append(m.lows, p.fraction())
	}
	m.highs = m.lows
	width := 0.0
	if !l.asked.isList {
		lo, hi := l.asked.lo.fraction(), l.asked.hi.fraction()
		m.lows, m.highs = []*big.Rat{lo}, []*big.Rat{hi}
		if lo != nil && hi != nil {
			width = difference(hi, lo)
		}
	}
	m.calibrate(r, width)
	m.widenLimits()
	return m
}

// fraction returns the bound exactly, or nil if it is not finite.
func (b Bound) fraction() *big.Rat {
	if n, ok := new(big.Rat).SetString(b.text()); ok && isFinite(b.At) {
		return n
	}
	return new(big.Rat).SetFloat64(b.At)
}

func difference(a, b *big.Rat) float64 {
	d, _ := new(big.Rat).Sub(a, b).Float64()
	return d
}

func (m *exact) TermSQL(s Scope) string {
	w := m.writer()
	branches := " WHEN " + w.at + " IS NULL THEN NULL"
	if len(m.lows) > 1 {
		return w.term(s, branches+m.listBranch(w))
	}
	below := m.beyond(w, m.lows[0], " <", m.side(0, false), m.forbidsLo())
	above := m.beyond(w, m.highs[0], " >", m.side(0, true), m.forbidsHi())
	return w.term(s, branches+below+above+" ELSE 0")
}

// bind binds n with as many decimal places as every engine takes.
func (m *exact) bind(n *big.Rat) string {
	if n.IsInt() {
		return m.dialect.Decimal(m.args, n.Num().String())
	}
	return m.dialect.Decimal(m.args, n.FloatString(30))
}

// beyond returns the branch for the values past a bound, or "" for an open side.
// Past is " <" for the lower bound, and " >" for the upper. Forbidden says that a
// value on the bound is not eligible.
func (m *exact) beyond(w termWriter, bound *big.Rat, past string, side relax.Side, forbidden bool) string {
	if bound == nil {
		return ""
	}
	if forbidden {
		past += "="
	}
	edge := m.bind(bound)
	when := " WHEN " + m.SQL + past + " " + edge + " THEN "
	if side.Max == 0 {
		return when + "NULL"
	}
	return when + w.result(m.dialect.DecimalGap(m.SQL, edge), side)
}

func (m *exact) listBranch(w termWriter) string {
	if m.isUneven() {
		return " ELSE " + w.eitherWay(func(direction relax.Direction) string {
			search := binarySearch[*big.Rat]{value: m.SQL, direction: direction, bind: m.bind}
			return search.guard(m.lows, search.sql(m.lows, func(p *big.Rat) string {
				return w.result(m.dialect.DecimalGap(m.SQL, m.bind(p)), m.sidePast(p, direction == relax.Up))
			}))
		})
	}
	search := binarySearch[*big.Rat]{value: m.SQL, direction: m.direction, bind: m.bind, halfway: m.halfway}
	gap := w.result(m.dialect.DecimalGap(m.SQL, search.sql(m.lows, m.bind)), w.evenSide())
	switch m.direction {
	case relax.Up:
		return " WHEN " + m.SQL + " >= " + m.bind(m.lows[0]) + " THEN " + gap
	case relax.Down:
		return " WHEN " + m.SQL + " <= " + m.bind(m.lows[len(m.lows)-1]) + " THEN " + gap
	default:
		return " ELSE " + gap
	}
}

// sidePast returns the side above, or else below, a bound.
func (m *exact) sidePast(bound *big.Rat, above bool) relax.Side {
	at, _ := bound.Float64()
	return m.sideAt(at, above)
}

// isNearer reports whether n is at least as near to a bound below it as to one above.
func (m *exact) isNearer(below, n, above *big.Rat) bool {
	over, under := difference(n, below), difference(above, n)
	if m.isUneven() {
		return m.gapOn(m.sidePast(below, true), over, true) <= m.gapOn(m.sidePast(above, false), under, true)
	}
	return over <= under
}

// halfway rounds down on SQLite, whose only exact numbers are whole.
func (m *exact) halfway(below, above *big.Rat) *big.Rat {
	half := new(big.Rat).Add(below, above)
	half.Quo(half, big.NewRat(2, 1))
	if m.dialect.Traits().NoDecimals && half.Num().BitLen() > 52 {
		half.SetInt(new(big.Int).Div(half.Num(), half.Denom()))
	}
	return half
}

// fractionOf returns a row's value exactly, or nil if it is no finite number. Such
// a value is measured as on any line.
func (m *exact) fractionOf(v driver.Value) *big.Rat {
	data := Inspect(m.decoded(v))
	at, ok := dialect.AsFloat(data)
	if !ok {
		return nil
	}
	return Bound{at, data}.fraction()
}

// nearest returns the nearest bound from which n is an allowed miss. If there is
// none, it returns the nearest bound and false. For an exact match it returns nil.
func (m *exact) nearest(n *big.Rat) (bound *big.Rat, allowed bool) {
	// n is above the intervals before next, and not above the others.
	next := sort.Search(len(m.highs), func(i int) bool {
		hi := m.highs[i]
		return hi == nil || n.Cmp(hi) < 0 || n.Cmp(hi) == 0 && !m.asked.openHi
	})
	if next < len(m.lows) {
		bound, allowed = m.lows[next], m.direction != relax.Up
		if bound == nil || n.Cmp(bound) > 0 || n.Cmp(bound) == 0 && !m.asked.openLo {
			return nil, true
		}
	}
	if next > 0 {
		hi, mayBeOver := m.highs[next-1], m.direction != relax.Down
		if !allowed || mayBeOver && m.isNearer(hi, n, bound) {
			return hi, mayBeOver
		}
	}
	return bound, allowed
}

func (m *exact) Observe(v driver.Value) (Observation, float64) {
	n := m.fractionOf(v)
	if n == nil {
		return m.line.Observe(v)
	}
	bound, allowed := m.nearest(n)
	if bound == nil {
		return Observation{Value: v, Matches: true}, 0
	}
	at, _ := n.Float64()
	miss := difference(n, bound)
	return m.observeMiss(Observation{Value: v, Position: at}, m.sidePast(bound, miss > 0), miss, allowed)
}

func (m *exact) ReportMiss(o Observation) relax.Miss {
	n := m.fractionOf(o.Value)
	if n == nil {
		return m.line.ReportMiss(o)
	}
	bound, _ := m.nearest(n)
	bound = cmp.Or(bound, n) // the server may have compared in doubles, and seen no match
	return relax.Miss{Wanted: m.reported(bound), Actual: m.reported(n), Amount: difference(n, bound)}
}

func (m *exact) ReportRange(missed []Observation) relax.Range {
	askedLo, askedHi := m.lows[0], m.highs[len(m.highs)-1]
	lo, hi := askedLo, askedHi
	for _, o := range missed {
		n := m.fractionOf(o.Value)
		if n != nil && lo != nil && n.Cmp(lo) < 0 {
			lo = n
		}
		if n != nil && hi != nil && n.Cmp(hi) > 0 {
			hi = n
		}
	}
	r := relax.Range{AskedLow: m.reported(askedLo), AskedHigh: m.reported(askedHi), Low: m.reported(lo), High: m.reported(hi)}
	return m.reportSide(r, missed, m.missAt)
}

// reported returns a number as the Go type that a report promises, or nil for nil.
func (m *exact) reported(n *big.Rat) any {
	if n == nil {
		return nil
	}
	if m.Type.Kind == dialect.Integer && n.IsInt() && n.Num().IsInt64() {
		return n.Num().Int64()
	}
	f, _ := n.Float64()
	return f
}
