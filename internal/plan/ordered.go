package plan

import (
	"context"
	"database/sql/driver"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/sqlparse"
	"github.com/sauna-sql/sauna/relax"
)

func (c *Call) resolveOrdered(ctx context.Context, a *Axis, settings *relax.Column, conditions []condition) error {
	bounds, err := c.locate(ctx, a, conditions)
	if err != nil {
		return err
	}
	r := &a.region
	*r = intersect(conditions, bounds)
	a.Cycle = settings.Cycle.Value
	wraps := a.Cycle > 0 && r.reversed() && !r.isList && !r.empty
	if !wraps {
		r.settle()
	}
	if r.empty {
		c.Hopeless = true
		return nil
	}
	a.OpenLo, a.OpenHi = r.openLo, r.openHi
	a.Want = r.intervals()
	a.Strays = r.unplaced || a.Cycle > 0 && (math.IsInf(r.lo.at, 0) || math.IsInf(r.hi.at, 0)) ||
		c.comparesAsText(a, conditions) || a.hasShortYear()
	if a.Cycle > 0 {
		if r.magnitude() > 1e15 {
			return c.errorAt(conditions[0].values[0].offset, "%s has a cycle, which limits its bounds to 1e15", a.Title)
		}
		a.Want = onCycle(a.Want, a.Cycle)
	}
	if wraps {
		c.wrap(a, conditions)
	}

	width := 0.0
	if r.isRange() {
		width = min(a.Want[0].Hi-a.Want[0].Lo, math.MaxFloat64)
	}
	if a.Type.Kind == dialect.Decimal && a.Cycle == 0 {
		width = roundDecimal(width, r.magnitude())
		a.Decimals = r.decimals()
	}
	if c.needsExactBounds(a) {
		a.Exact = r.exact()
		width = r.exactWidth()
	}
	a.setLimits(a.Dimension, settings, r.magnitude())
	c.setScale(a, settings, width, a.unit())
	c.holdEdges(a)
	return nil
}

// comparesAsText reports whether SQLite may compare a number with text, which
// it converts only for a column with a declared type.
func (c *Call) comparesAsText(a *Axis, conditions []condition) bool {
	if !c.Dialect.Traits().DynamicTypes || a.Kind != relax.KindNumber || a.Type.Reported != "" {
		return false
	}
	return slices.ContainsFunc(conditions, func(cond condition) bool {
		return slices.ContainsFunc(cond.values, func(v value) bool { return KindOf(v.inspected()) == dialect.Text })
	})
}

// hasShortYear reports whether MySQL may read a bound on a YEAR as a two-digit year.
func (a *Axis) hasShortYear() bool {
	return a.Type.IsYear() && min(math.Abs(a.region.lo.at), math.Abs(a.region.hi.at)) < 100
}

// unit returns the default scale of a point, a list or a one-sided bound.
func (a *Axis) unit() float64 {
	switch {
	case a.Kind == relax.KindDuration && a.region.magnitude() > 0:
		return a.measure(relax.Percent(10), a.region.magnitude())
	case a.Kind == relax.KindTimeOfDay || a.Kind == relax.KindDuration:
		return 3600
	case a.Kind != relax.KindNumber:
		return 86400
	case a.Type.Kind != dialect.Integer:
		return a.measure(relax.Percent(10), a.region.magnitude())
	case a.isYear || a.Type.IsYear():
		return 1
	}
	return max(a.measure(relax.Percent(10), a.region.magnitude()), 1)
}

func (r *region) intervals() []relax.Interval {
	if !r.isList {
		return []relax.Interval{{Lo: r.lo.at, Hi: r.hi.at}}
	}
	out := make([]relax.Interval, len(r.points))
	for i, p := range r.points {
		out[i] = relax.Interval{Lo: p.at, Hi: p.at}
	}
	return slices.Compact(out) // large whole numbers can share a double
}

// text spells a bound as exactly as it was given.
func (b bound) text() string {
	if s, ok := b.data.(string); ok && len(s) <= 100 && strings.Trim(s, "+-.0123456789") == "" {
		return s
	}
	if n, ok := b.data.(int64); ok {
		return strconv.FormatInt(n, 10)
	}
	return dialect.AsText(b.at)
}

func (r *region) decimals() [][2]string {
	if !r.isList {
		return [][2]string{{r.lo.text(), r.hi.text()}}
	}
	out := make([][2]string, 0, len(r.points))
	for i, p := range r.points {
		if i == 0 || p.at != r.points[i-1].at {
			out = append(out, [2]string{p.text(), p.text()})
		}
	}
	return out
}

// roundDecimal removes from v the noise of arithmetic on doubles as large as
// magnitude.
func roundDecimal(v, magnitude float64) float64 {
	if v == 0 || magnitude == 0 || math.IsInf(v, 0) || math.IsInf(magnitude, 0) {
		return v
	}
	places := 14 - int(math.Floor(math.Log10(magnitude)))
	if places < 0 || places > 300 {
		return v
	}
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(v, 'f', places, 64), 64)
	return rounded
}

// onCycle brings the intervals within one period from the first.
func onCycle(want []relax.Interval, cycle float64) []relax.Interval {
	if len(want) > 1 {
		origin := want[0].Lo
		for i, w := range want {
			at := origin + math.Mod(w.Lo-origin, cycle)
			want[i] = relax.Interval{Lo: at, Hi: at}
		}
		slices.SortFunc(want, func(a, b relax.Interval) int { return byPosition(bound{at: a.Lo}, bound{at: b.Lo}) })
		return slices.Compact(want)
	}
	// An open side ends where the column does: it runs from 0 to the period, or
	// from minus half the period if the bound is negative.
	w := &want[0]
	start := 0.0
	if w.Lo < 0 && !math.IsInf(w.Lo, 0) || w.Hi < 0 {
		start = -cycle / 2
	}
	if math.IsInf(w.Lo, 0) {
		w.Lo = min(start, w.Hi)
	}
	if math.IsInf(w.Hi, 0) {
		w.Hi = max(start+cycle, w.Lo)
	}
	if w.Hi < w.Lo {
		w.Hi += cycle * math.Ceil((w.Lo-w.Hi)/cycle)
	}
	w.Hi = min(w.Hi, w.Lo+cycle)
	return want
}

// wrap rewrites a reversed range on a cycle to span the end of the period. The
// tests of position keep out values from other periods.
func (c *Call) wrap(a *Axis, conditions []condition) {
	var lower, upper []string
	for _, cond := range conditions {
		switch cond.op {
		case sqlparse.Between:
			lower = append(lower, c.spell(condition{term: cond.term, op: sqlparse.GreaterOrEqual, values: cond.values[:1]}))
			upper = append(upper, c.spell(condition{term: cond.term, op: sqlparse.LessOrEqual, values: cond.values[1:]}))
		case sqlparse.Greater, sqlparse.GreaterOrEqual:
			lower = append(lower, cond.sql)
		default:
			upper = append(upper, cond.sql)
		}
	}
	d, position := c.Dialect, c.Dialect.Position(a.SQL, a.Type)
	lower = append(lower, position+" <= "+d.Double(c.Args, a.region.hi.at+a.Cycle))
	upper = append(upper, position+" >= "+d.Double(c.Args, a.region.lo.at-a.Cycle))
	a.Condition = "(" + strings.Join(lower, " AND ") + " OR " + strings.Join(upper, " AND ") + ")"
	c.Altered = true
}

// Matches reports whether a position meets an ordered axis's conditions.
func (a *Axis) Matches(v float64) bool {
	r := &a.region
	if r.isList {
		_, found := slices.BinarySearchFunc(r.points, bound{at: v}, byPosition)
		return found
	}
	above := v > r.lo.at || v == r.lo.at && !r.openLo
	below := v < r.hi.at || v == r.hi.at && !r.openHi
	if r.reversed() {
		return above && v <= r.hi.at+a.Cycle || below && v >= r.lo.at-a.Cycle
	}
	return above && below
}

// barred reports whether v is on an excluded bound on the side that up or down
// forbids.
func (a *Axis) barred(v float64) bool {
	return a.Cycle == 0 && (a.Direction == relax.Up && a.region.openLo && v <= a.Excluded(0) ||
		a.Direction == relax.Down && a.region.openHi && v >= a.Excluded(1))
}

// signedGap returns the miss at v in the allowed direction, whatever its size.
func (a *Axis) signedGap(v float64) (float64, bool) {
	if slices.Contains(a.Twins, a.stored(v)) {
		return 0, true
	}
	unlimited := *a.Dimension
	unlimited.Under, unlimited.Over = math.Inf(1), math.Inf(1)
	if a.Leeway > 0 && unlimited.Gap(v) <= a.Leeway {
		return 0, true
	}
	a.setLimits(&unlimited, &relax.Column{}, 0)
	miss, ok := unlimited.Miss(v)
	if a.Type.Kind == dialect.Decimal || a.Cycle > 0 {
		miss = roundDecimal(miss, max(math.Abs(v), math.Abs(v-miss), a.Cycle))
	}
	return miss, ok
}

// allowed returns the size of a miss, or +Inf if it is past the axis's limits.
func (a *Axis) allowed(miss float64) float64 {
	if miss > a.Over || -miss > a.Under {
		return math.Inf(1)
	}
	return min(math.Abs(miss), math.MaxFloat64)
}

// gapAt returns the gap of an inexact position, or +Inf if it is not eligible.
func (a *Axis) gapAt(v float64) float64 {
	miss, ok := a.signedGap(v)
	if !ok || a.barred(v) {
		return math.Inf(1)
	}
	return a.allowed(miss)
}

// Measure returns what a value is on an ordered axis, and its gap, which is
// +Inf if it is not eligible. It is what the SQL of package rewrite computes.
func (a *Axis) Measure(v driver.Value) (Reading, float64) {
	r := Reading{Value: v}
	at, ok := Place(Inspect(v), a.Type)
	if !ok {
		return r, math.Inf(1)
	}
	r.Position = at
	if n := a.exactValue(v); n != nil {
		m := a.exactMiss(n)
		r.Matches = m.matches
		if !m.eligible {
			return r, math.Inf(1)
		}
		return r, a.allowed(m.amount)
	}
	if r.Matches = a.Matches(at); r.Matches {
		return r, 0
	}
	return r, a.gapAt(at)
}
