package measure

import (
	"math"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/relax"
)

// An interval measures a number or a time against one range, which may be a
// single value or have an open side. The gap is the distance to its nearer end.
// Its box, its gap in Go and its report are those of a line.
type interval struct{ line }

func newInterval(r *Request, l line) *interval {
	width := l.asked.width()
	if l.subtractsDecimals() {
		width = roundDecimal(width, l.asked.magnitude())
	}
	l.calibrate(r, width)
	l.widenLimits()
	return &interval{l}
}

func (m *interval) TermSQL(s Scope) string {
	if s.Boxed && m.needsNoGuards(s.Radius) {
		return m.unguardedTerm()
	}
	w := m.writer()
	return w.term(s, w.outside()+" WHEN "+w.at+" IS NOT NULL THEN 0")
}

// outside returns the branches for the values on either side of the asked range.
func (w termWriter) outside() string {
	below, above := w.beyond(w.asked.lo, " < ", w.side(0, false)), w.beyond(w.asked.hi, " > ", w.side(0, true))
	if w.forbidsLo() && below != "" {
		below = " WHEN " + w.at + " <= " + w.double(w.innerLo()) + " THEN NULL"
	}
	if w.forbidsHi() && above != "" {
		above = " WHEN " + w.at + " >= " + w.double(w.innerHi()) + " THEN NULL"
	}
	return below + above
}

// beyond returns the branch for the values past a bound, or "" for an open side.
// Past is " < " for the lower bound, and " > " for the upper.
func (w termWriter) beyond(bound Bound, past string, side relax.Side) string {
	if math.IsInf(bound.At, 0) {
		return ""
	}
	edge := w.double(bound.At)
	var gap string
	switch {
	case side.Max == 0:
		return " WHEN " + w.at + past + edge + " THEN NULL"
	case w.subtractsDecimals():
		gap = w.dialect.DecimalGap(w.SQL, w.decimal(bound))
	case math.Abs(bound.At) > huge:
		gap = w.hugeGap(bound)
	case past == " < ":
		gap = edge + " - " + w.at
	default:
		gap = w.at + " - " + edge
	}
	return " WHEN " + w.at + past + edge + " THEN " + w.result(gap, side)
}

// needsNoGuards reports whether the box of the given radius keeps out NULL, NaN
// and extreme values, and every row in it is eligible. The term can then be bare
// arithmetic. PostgreSQL takes longer to plan the guards than to search a small box.
func (m *interval) needsNoGuards(radius float64) bool {
	want, reach, traits := m.Want[0], 0.0, m.dialect.Traits()
	if !m.IsPlainInterval() || traits.DynamicTypes {
		return false
	}
	for _, side := range m.sides() {
		if !moderate(m.Weight*side.Times) || !moderate(side.Scale) {
			return false
		}
		reach = max(reach, m.reachOn(side, radius))
	}
	boundsAre := func(good func(float64) bool) bool {
		return good(want.Lo) && (good(want.Hi) || math.IsInf(want.Hi, 1)) || good(want.Hi) && math.IsInf(want.Lo, -1)
	}
	wholeAndBelow := func(limit float64) bool {
		return boundsAre(func(v float64) bool { return v == math.Trunc(v) && math.Abs(v) < limit })
	}
	switch m.Type.Kind {
	case dialect.Integer:
		return wholeAndBelow(1e15) && !m.Type.IsYear()
	case dialect.Float: // PostgreSQL's NaN is above every number
		return boundsAre(moderate) && reach < 1e20 && !m.Type.IsSingle() && !(traits.HasNaN && math.IsInf(want.Hi, 1))
	case dialect.Date, dialect.Timestamp, dialect.Instant:
		const centuries = 1e10 // well within the times that a box can bind
		return !traits.ZeroDates && wholeAndBelow(centuries) && reach < centuries
	}
	return false
}

// unguardedTerm yields the very same double as the guarded term, so that the
// order of rows never depends on the box.
func (m *interval) unguardedTerm() string {
	want, at := m.Want[0], m.SQL
	if m.Type.Kind != dialect.Float {
		at = m.dialect.Position(m.SQL, m.Type)
	}
	under := func() string {
		return "greatest(" + m.double(want.Lo) + " - " + at + ", 0)" + m.scalingOn(m.side(0, false))
	}
	over := func() string {
		return "greatest(" + at + " - " + m.double(want.Hi) + ", 0)" + m.scalingOn(m.side(0, true))
	}
	switch {
	case math.IsInf(want.Lo, -1):
		return over()
	case math.IsInf(want.Hi, 1):
		return under()
	case m.isUneven():
		return "(" + under() + " + " + over() + ")"
	}
	return "greatest(" + m.double(want.Lo) + " - " + at + ", " + at + " - " + m.double(want.Hi) + ", 0)" + m.scaling()
}
