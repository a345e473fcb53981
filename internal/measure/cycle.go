package measure

import (
	"cmp"
	"database/sql/driver"
	"math"
	"slices"
	"strings"

	"github.com/sauna-sql/sauna/internal/sqlparse"
	"github.com/sauna-sql/sauna/relax"
)

// A cycle measures a column that wraps round, such as an hour or a bearing,
// against a range or a list. The gap is the shorter way round that is allowed.
// Want lies within one period, and a stored value may lie in any.
type cycle struct {
	line

	// tolerance is the largest miss that is put down to rounding. Its gap is 0 even
	// on the side that up or down forbids, where it would be nearly a whole period.
	tolerance float64
}

// wraps reports whether what was asked is a range that spans the end of a cycle's
// period, as from 22 to 2 o'clock.
func (l *line) wraps() bool { return l.Cycle > 0 && !l.asked.isList && l.asked.reversed() }

func newCycle(r *Request, l line) (Measure, error) {
	if l.asked.magnitude() > 1e15 {
		return nil, sqlparse.Errorf(r.Comparisons[0].Values[0].Offset, "%s has a cycle, which limits its bounds to 1e15", l.Title)
	}
	m := &cycle{line: l}
	width := 0.0
	switch {
	case len(m.Want) > 1:
		m.foldPoints()
	case !isFinite(m.asked.lo.At) || !isFinite(m.asked.hi.At):
		m.unboxable = true // the open side matches in every period
		m.foldRange()
	default:
		m.foldRange()
		width = m.Want[0].Hi - m.Want[0].Lo
	}
	if m.wraps() {
		m.Condition, m.Rewritten = m.wrappedCondition(r), true
	}
	m.calibrate(r, width)
	m.widenLimits()
	return m, nil
}

// foldPoints brings the wanted points within one period from the first.
func (m *cycle) foldPoints() {
	origin := m.Want[0].Lo
	for i, w := range m.Want {
		at := origin + math.Mod(w.Lo-origin, m.Cycle)
		m.Want[i] = relax.Interval{Lo: at, Hi: at}
	}
	slices.SortFunc(m.Want, func(a, b relax.Interval) int { return cmp.Compare(a.Lo, b.Lo) })
	m.Want = slices.Compact(m.Want)
}

// foldRange makes the wanted range run forward for at most one period. An open
// side ends where the column is taken to: it runs from 0 to the period, or from
// minus half the period if the bound is negative.
func (m *cycle) foldRange() {
	w := &m.Want[0]
	start := 0.0
	if finiteOr(w.Lo, 0) < 0 || w.Hi < 0 {
		start = -m.Cycle / 2
	}
	w.Lo = finiteOr(w.Lo, min(start, w.Hi))
	w.Hi = finiteOr(w.Hi, max(start+m.Cycle, w.Lo))
	if w.Hi < w.Lo {
		w.Hi += m.Cycle * math.Ceil((w.Lo-w.Hi)/m.Cycle)
	}
	w.Hi = min(w.Hi, w.Lo+m.Cycle)
}

// wrappedCondition rewrites a range that wraps as "past the lower bound, or before
// the upper". The tests of position keep out values from other periods.
func (m *cycle) wrappedCondition(r *Request) string {
	var lower, upper []string
	for _, c := range r.Comparisons {
		switch c.Op {
		case sqlparse.Between:
			lower = append(lower, r.Resolver.Spell(Comparison{Term: c.Term, Op: sqlparse.GreaterOrEqual, Values: c.Values[:1]}))
			upper = append(upper, r.Resolver.Spell(Comparison{Term: c.Term, Op: sqlparse.LessOrEqual, Values: c.Values[1:]}))
		case sqlparse.Greater, sqlparse.GreaterOrEqual:
			lower = append(lower, c.SQL)
		default:
			upper = append(upper, c.SQL)
		}
	}
	at := m.dialect.Position(m.SQL, m.Type)
	lower = append(lower, at+" <= "+m.double(m.matching.hi.At+m.Cycle))
	upper = append(upper, at+" >= "+m.double(m.matching.lo.At-m.Cycle))
	return "(" + strings.Join(lower, " AND ") + " OR " + strings.Join(upper, " AND ") + ")"
}

// widenLimits allows for the rounding of values up to a period away, and of
// bringing them into the wanted period.
func (m *cycle) widenLimits() {
	if m.isWhole() {
		m.shortenLimits()
		return
	}
	size := m.asked.magnitude() + m.Cycle
	allowance := m.noise(size) + 4*spacing(size)
	m.changeLimits(func(limit, _, sign float64) float64 {
		if m.direction == relax.Up && sign < 0 || m.direction == relax.Down && sign > 0 {
			return limit
		}
		return limit + allowance
	})
	if m.direction != relax.Both {
		m.tolerance = allowance
	}
}

func (m *cycle) TermSQL(s Scope) string {
	w := m.writer()
	first, period := m.Want[0], m.double(m.Cycle)
	next := first.Lo + m.Cycle

	// folded measures the position in the period that starts with Want. Counting
	// periods from the one before keeps a tiny quotient from underflowing.
	folded := w
	folded.at = "(" + w.at + " - " + period + " * (" + m.dialect.Floor("("+w.at+" - "+m.double(first.Lo)+" + "+period+") / "+period) + " - 1))"
	branches := " WHEN coalesce(abs(" + w.at + "), 1e300) >= 1e15 THEN NULL"

	if len(m.Want) > 1 {
		list := make([]Bound, 0, len(m.Want)+1)
		for _, want := range m.Want {
			list = append(list, Bound{At: want.Lo})
		}
		list = append(list, Bound{At: next})
		if m.tolerance > 0 {
			branches += m.toleranceBranch(folded.listGap(list, relax.Both))
		}
		if m.isUneven() {
			// Rounding may leave the folded position just outside its period.
			folded.at = m.dialect.Least(m.dialect.Greatest(folded.at, m.double(first.Lo)), m.double(next))
			return w.term(s, branches+" ELSE "+folded.unevenList(list))
		}
		return w.term(s, branches+" WHEN "+folded.at+" IS NOT NULL THEN "+w.result(folded.listGap(list, m.direction), w.evenSide()))
	}

	over, under := folded.at+" - "+m.double(first.Hi), "abs("+m.double(next)+" - "+folded.at+")"
	gap := [...]string{relax.Both: m.dialect.Least(over, under), relax.Up: over, relax.Down: under}
	branches += " WHEN " + folded.at + " <= " + m.double(first.Hi) + " THEN 0"
	if m.tolerance > 0 {
		branches += m.toleranceBranch(gap[relax.Both])
	}
	if !m.isUneven() {
		return w.term(s, branches+" ELSE "+w.result(gap[m.direction], w.evenSide()))
	}
	return w.term(s, branches+" ELSE "+w.eitherWay(func(direction relax.Direction) string {
		return w.result(gap[direction], m.side(0, direction == relax.Up))
	}))
}

func (m *cycle) toleranceBranch(gap string) string {
	return " WHEN " + gap + " <= " + m.double(m.tolerance) + " THEN 0"
}

func (m *cycle) BoxSQL(radius float64) string { return m.rangesSQL(m.Ranges(radius)) }

// Ranges leaves out only the two stretches next to the wanted one, since stored
// values can lie any number of periods away.
func (m *cycle) Ranges(radius float64) []relax.Interval {
	hull := m.hull(radius)
	slack := (math.Abs(hull.Lo) + math.Abs(hull.Hi) + m.Cycle) * 1e-12
	slack += m.tolerance
	hull = widen(hull, slack, slack)
	if m.unboxable || hull.Hi-hull.Lo >= m.Cycle {
		return nil
	}
	return []relax.Interval{{Lo: math.Inf(-1), Hi: hull.Hi - m.Cycle}, hull, {Lo: hull.Lo + m.Cycle, Hi: math.Inf(1)}}
}

func (m *cycle) Observe(v driver.Value) (Observation, float64) {
	return m.observe(v, m.matches, m.missAt)
}

// matches is Condition in Go.
func (m *cycle) matches(at float64) bool {
	r := &m.matching
	if m.wraps() {
		return r.meetsLo(at) && at <= r.hi.At+m.Cycle || r.meetsHi(at) && at >= r.lo.At-m.Cycle
	}
	return r.contains(at)
}

func (m *cycle) missAt(at float64) (float64, bool) {
	eitherWay := relax.Dimension{Want: m.Want, Cycle: m.Cycle, Under: math.Inf(1), Over: math.Inf(1)}
	if m.tolerance > 0 && eitherWay.Gap(at) <= m.tolerance {
		return 0, true
	}
	return m.line.missAt(at)
}

func (m *cycle) ReportMiss(o Observation) relax.Miss { return m.reportMiss(o, m.missAt, m.nearest) }

// nearest returns the asked position from which a position is the given miss away.
func (m *cycle) nearest(at, miss float64) float64 {
	if !m.asked.isList {
		return m.nearestEnd(at, miss)
	}
	apart := func(p Bound) float64 { return math.Abs(math.Remainder(p.At-(at-miss), m.Cycle)) }
	return slices.MinFunc(m.asked.points, func(p, q Bound) int { return cmp.Compare(apart(p), apart(q)) }).At
}

// ReportRange widens a range to the largest miss on each side, so its Low may be
// above its High.
func (m *cycle) ReportRange(missed []Observation) relax.Range {
	if len(m.Want) > 1 {
		return m.line.ReportRange(missed)
	}
	lo, hi := m.asked.lo.At, m.asked.hi.At
	var under, over float64
	for _, o := range missed {
		at := m.written(o.Position)
		miss, _ := m.missAt(at)
		if miss > over {
			over, hi = miss, at
		} else if miss < under {
			under, lo = miss, at
		}
	}
	return m.reportSide(m.asked.report(lo, hi, m.valueAt), missed, m.missAt)
}
