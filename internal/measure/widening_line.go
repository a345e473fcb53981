package measure

import (
	"math"
	"math/big"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/relax"
)

// This file widens the ordered kinds. The result is always one range that includes
// both its ends, so a list or a formula is first filled in from its least value to its greatest.

// outsideSQL returns how far a position lies outside a range. It is 1 for NULL.
func (c *Common) outsideSQL(at string, lo, hi float64) string {
	sql := "CASE WHEN " + at + " IS NULL THEN 1"
	if isFinite(lo) {
		sql += " WHEN " + at + " < " + c.double(lo) + " THEN " + c.double(lo) + " - " + at
	}
	if isFinite(hi) {
		sql += " WHEN " + at + " > " + c.double(hi) + " THEN " + at + " - " + c.double(hi)
	}
	return sql + " ELSE 0 END"
}

func outsideOf(at, lo, hi float64) float64 {
	switch {
	case at < lo:
		return lo - at
	case at > hi:
		return at - hi
	}
	return 0
}

// closedEnds returns the ends of the least range that a widening can be. An excluded
// bound gives way to the next value inside it, unless its gap is too small to tell.
func (l *line) closedEnds() (lo, hi float64) {
	lo, hi = l.asked.lo.At, l.asked.hi.At
	if l.asked.openLo {
		lo = l.valueAfter(lo, l.forbidsLo())
	}
	if l.asked.openHi {
		hi = 0 - l.valueAfter(-hi, l.forbidsHi()) // -x would make a negative zero
	}
	return lo, hi
}

// valueAfter returns the least position of a range that excludes its lower bound.
// Forbidden says that a value on the bound is not eligible.
func (l *line) valueAfter(bound float64, forbidden bool) float64 {
	const day, microsecond = 86400, 1e-6
	switch {
	case l.Type.Kind == dialect.Integer:
		return math.Floor(bound) + 1
	case l.Kind == relax.KindDate:
		return (math.Floor(bound/day) + 1) * day
	case !forbidden:
		return bound
	case l.Type.Kind.IsTime():
		return bound + microsecond
	case l.Type.IsSingle():
		return float64(math.Nextafter32(float32(bound), math.MaxFloat32))
	}
	return bound + max(math.Abs(bound), 1)*1e-14 // a decimal of 15 digits keeps this
}

func (l *line) stepSQL() StepSQL {
	at := l.dialect.Position(l.SQL, l.Type)
	lo, hi := l.closedEnds()
	return StepSQL{Outside: l.outsideSQL(at, lo, hi), Position: at}
}

func (l *line) step(o Observation) Step {
	if _, ok := Place(Inspect(o.Value), l.Type); !ok {
		return Step{Outside: 1, Position: math.NaN()}
	}
	lo, hi := l.closedEnds()
	return Step{Outside: outsideOf(o.Position, lo, hi), Position: o.Position}
}

// cover holds a single-precision value whether an engine compares it as it is
// written or as it is stored.
func (l *line) cover(steps []Step) relax.Range {
	lo, hi := l.closedEnds()
	for _, s := range steps {
		if s.Position < lo {
			lo = min(s.Position, l.written(s.Position))
		}
		if s.Position > hi {
			hi = max(s.Position, l.written(s.Position))
		}
	}
	return l.reportSide(l.asked.report(lo, hi, l.valueAt), positionsOf(steps), l.missAt)
}

func positionsOf(steps []Step) []Observation {
	missed := make([]Observation, len(steps))
	for i, s := range steps {
		missed[i].Position = s.Position
	}
	return missed
}

// closedFractions is closedEnds in exact arithmetic. An open side is nil.
func (m *exact) closedFractions() (lo, hi *big.Rat) {
	lo, hi = m.lows[0], m.highs[len(m.highs)-1]
	one := big.NewRat(1, 1)
	if m.Type.Kind == dialect.Integer && m.asked.openLo && lo != nil {
		lo = new(big.Rat).Add(lo, one)
	}
	if m.Type.Kind == dialect.Integer && m.asked.openHi && hi != nil {
		hi = new(big.Rat).Sub(hi, one)
	}
	return lo, hi
}

func (m *exact) stepSQL() StepSQL {
	lo, hi := m.closedFractions()
	outside := "CASE WHEN " + m.dialect.Position(m.SQL, m.Type) + " IS NULL THEN 1"
	if lo != nil {
		outside += " WHEN " + m.SQL + " < " + m.bind(lo) + " THEN " + m.dialect.DecimalGap(m.SQL, m.bind(lo))
	}
	if hi != nil {
		outside += " WHEN " + m.SQL + " > " + m.bind(hi) + " THEN " + m.dialect.DecimalGap(m.SQL, m.bind(hi))
	}
	outside += " ELSE 0 END"
	return StepSQL{Outside: outside, Value: "CASE WHEN " + outside + " > 0 THEN " + m.SQL + " END"}
}

func (m *exact) step(o Observation) Step {
	step := Step{Position: math.NaN(), Value: o.Value}
	lo, hi := m.closedFractions()
	switch n := m.fractionOf(o.Value); {
	case n == nil:
		step.Outside = 1
	case lo != nil && n.Cmp(lo) < 0:
		step.Outside = difference(lo, n)
	case hi != nil && n.Cmp(hi) > 0:
		step.Outside = difference(n, hi)
	default:
		step.Value = nil
	}
	return step
}

func (m *exact) cover(steps []Step) relax.Range {
	lo, hi := m.closedFractions()
	for _, s := range steps {
		n := m.fractionOf(s.Value)
		if n != nil && lo != nil && n.Cmp(lo) < 0 {
			lo = n
		}
		if n != nil && hi != nil && n.Cmp(hi) > 0 {
			hi = n
		}
	}
	r := m.ReportRange(nil)
	r.Low, r.High = m.reported(lo), m.reported(hi)
	return r
}

// arc returns a measure from the shortest range that holds what was asked, with the weight 1.
func (m *cycle) arc() *cycle {
	arc, dimension := *m, *m.Dimension
	arc.Dimension = &dimension
	arc.Weight = 1
	n := len(m.Want)
	if n == 1 {
		return &arc
	}
	first, last := 0, n-1
	shortest := relax.Interval{Lo: m.Want[first].Lo, Hi: m.Want[last].Hi}
	for i := 1; i < n; i++ {
		if w := (relax.Interval{Lo: m.Want[i].Lo, Hi: m.Want[i-1].Hi + m.Cycle}); w.Hi-w.Lo < shortest.Hi-shortest.Lo {
			shortest, first, last = w, i, i-1
		}
	}
	arc.Want = []relax.Interval{shortest}
	arc.asked = region{lo: Bound{At: m.nearest(shortest.Lo, 0)}, hi: Bound{At: m.nearest(shortest.Hi, 0)}}
	if m.isUneven() {
		arc.Below, arc.Above = m.Below[first:first+1], m.Above[last:last+1]
	}
	return &arc
}

func (m *cycle) stepSQL() StepSQL {
	at := m.dialect.Position(m.SQL, m.Type)
	gap := m.arc().TermSQL(Scope{Radius: math.Inf(1), Alone: true})
	return StepSQL{Outside: "CASE WHEN " + at + " IS NULL THEN 1 ELSE " + gap + " END", Position: at}
}

func (m *cycle) step(o Observation) Step {
	step := m.line.step(o)
	if arc := m.arc(); !math.IsNaN(step.Position) {
		miss, _ := arc.missAt(step.Position)
		step.Outside = arc.termOn(arc.sideOf(step.Position, miss), math.Abs(miss))
	}
	return step
}

// cover returns a range whose Low may be above its High.
func (m *cycle) cover(steps []Step) relax.Range {
	arc := m.arc()
	lo, hi := arc.asked.lo.At, arc.asked.hi.At
	for _, s := range steps { // each is farther than the last on its side
		at := m.written(s.Position)
		switch miss, _ := arc.missAt(at); {
		case miss > 0, miss == 0 && at == arc.Want[0].Hi-m.Cycle && at < lo:
			hi = at
		case miss < 0:
			lo = at
		}
	}
	return m.reportSide(m.asked.report(lo, hi, m.valueAt), positionsOf(steps), m.missAt)
}

func (g *Globe) stepSQL() StepSQL { return stepperOf(g.Measure).stepSQL() }

func (g *Globe) step(o Observation) Step { return stepperOf(g.Measure).step(o) }

func (g *Globe) cover(steps []Step) relax.Range {
	covered := stepperOf(g.Measure).cover(steps)
	if !g.metres {
		return covered
	}
	r := g.ReportRange(positionsOf(steps))
	r.Low, r.High = kilometres(covered.Low), kilometres(covered.High)
	// The ends must still hold their rows once they are turned back into metres.
	if metres, ok := covered.Low.(float64); ok && metres/1000*1000 > metres {
		r.Low = math.Nextafter(metres/1000, math.Inf(-1))
	}
	if metres, ok := covered.High.(float64); ok && metres/1000*1000 < metres {
		r.High = math.Nextafter(metres/1000, math.Inf(1))
	}
	return r
}
