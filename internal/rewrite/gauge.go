package rewrite

import (
	"math"
	"slices"
	"strings"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/plan"
	"github.com/sauna-sql/sauna/relax"
)

// A gauge writes the gap of an ordered axis: NULL where it is not eligible.
type gauge struct {
	dialect.Dialect
	args *dialect.Args
	*plan.Axis
	at string // the position

	// ceiling and floor bound a gap that is not 0, where it could otherwise
	// overflow or underflow. They are 0 where it could not.
	ceiling, floor float64
}

func orderedTerm(c *plan.Call, a *plan.Axis) string {
	g := gauge{Dialect: c.Dialect, args: c.Args, Axis: a, at: c.Dialect.Position(a.SQL, a.Type)}
	g.setClamps()
	var branches string
	twins := g.twins()
	switch {
	case a.Exact != nil:
		branches = g.exact()
	case a.Cycle > 0:
		branches = g.cycle()
	case len(a.Want) > 1:
		branches = g.list(a.Want)
	default:
		branches = g.interval()
	}
	return "coalesce(" + startTerm(c, a) + twins + branches + " END" + scaling(c, a) + ", " + barredTerm + ")"
}

func (g *gauge) double(v float64) string { return g.Double(g.args, v) }

// twins returns the branch for the axis's Twins, if it has any.
func (g *gauge) twins() string {
	if len(g.Twins) == 0 {
		return ""
	}
	bound := make([]string, len(g.Twins))
	for i, v := range g.Twins {
		bound[i] = g.double(v)
	}
	return " WHEN " + g.at + " IN (" + strings.Join(bound, ", ") + ") THEN 0"
}

func (g *gauge) setClamps() {
	harmless := func(v float64) bool { return v == 0 || math.IsInf(v, 0) || moderate(v) }
	tame := g.Type.Kind == dialect.Integer && !g.Traits().DynamicTypes && harmless(g.Weight) && harmless(g.Scale)
	for _, w := range g.Want {
		tame = tame && harmless(w.Lo) && harmless(w.Hi)
	}
	if tame {
		return
	}
	unit := g.Scale // the gap that adds 1
	if g.Weight > 0 {
		unit /= g.Weight
	}
	g.ceiling = maxTerm * unit
	if g.Traits().UnderflowFails {
		g.floor = minTerm * unit
	}
}

// limited returns a gap that is not NULL, clamped, or NULL if it is over limit.
func (g *gauge) limited(gap string, limit float64) string {
	if !math.IsInf(limit, 1) {
		past := g.double(min(math.Nextafter(limit, math.Inf(1)), math.MaxFloat64))
		if g.floor > 0 && g.floor <= limit {
			gap = g.Greatest(gap, g.double(g.floor))
		}
		if g.ceiling > 0 && g.ceiling < limit {
			return "CASE WHEN " + gap + " < " + past + " THEN " + g.Least(gap, g.double(g.ceiling)) + " END"
		}
		if g.floor > limit {
			return "CASE WHEN " + gap + " < " + past + " THEN 0 END"
		}
		return "nullif(" + g.Least(gap, past) + ", " + past + ")"
	}
	if g.ceiling > 0 {
		gap = g.Least(gap, g.double(g.ceiling))
	}
	if g.floor > 0 {
		gap = g.Greatest(gap, g.double(g.floor))
	}
	return gap
}

// huge is a bound so large that subtracting a double from it could overflow.
const huge = 1e290

func (g *gauge) interval() string {
	return g.side(g.Want[0].Lo, 0, g.Under, g.OpenLo && g.Direction == relax.Up) +
		g.side(g.Want[0].Hi, 1, g.Over, g.OpenHi && g.Direction == relax.Down) +
		" WHEN " + g.at + " IS NOT NULL THEN 0"
}

// side returns the branch for values past the lower (0) or upper (1) bound.
// Barred says that the bound itself is not eligible.
func (g *gauge) side(bound float64, end int, limit float64, barred bool) string {
	if math.IsInf(bound, 0) {
		return ""
	}
	if barred {
		return " WHEN " + g.at + [...]string{" <= ", " >= "}[end] + g.double(g.Excluded(end)) + " THEN NULL"
	}
	past, edge := [...]string{" < ", " > "}[end], g.double(bound)
	if limit == 0 {
		return " WHEN " + g.at + past + edge + " THEN NULL"
	}
	var gap string
	switch {
	case g.Decimals != nil:
		gap = g.DecimalGap(g.SQL, g.Decimal(g.args, g.Decimals[0][end]))
	case math.Abs(bound) > huge:
		gap = g.hugeGap(bound)
	case end == 0:
		gap = edge + " - " + g.at
	default:
		gap = g.at + " - " + edge
	}
	return " WHEN " + g.at + past + edge + " THEN " + g.limited(gap, limit)
}

// hugeGap returns the gap from a bound that may be huge. A position of the other
// sign then counts as 0, which leaves the gap far past the ceiling.
func (g *gauge) hugeGap(bound float64) string {
	at := g.at
	if bound > huge {
		at = g.Greatest(at, "0")
	} else if bound < -huge {
		at = g.Least(at, "0")
	}
	return "abs(" + at + " - " + g.double(bound) + ")"
}

// list returns the branch for a list of points.
func (g *gauge) list(points []relax.Interval) string {
	first, last := points[0].Lo, points[len(points)-1].Lo
	valid := g.at + " IS NOT NULL"
	if g.Cycle == 0 && g.Direction == relax.Up {
		valid = g.at + " >= " + g.double(first)
	} else if g.Cycle == 0 && g.Direction == relax.Down {
		valid = g.at + " <= " + g.double(last)
	}
	return " WHEN " + valid + " THEN " + g.limited(g.listGap(points), max(g.Under, g.Over))
}

// listGap returns the gap from the nearest of the points.
func (g *gauge) listGap(points []relax.Interval) string {
	search := func(leaf func(i int) string) string {
		var b strings.Builder
		g.nearest(&b, points, 0, len(points), leaf)
		return b.String()
	}
	if g.Decimals == nil && max(-points[0].Lo, points[len(points)-1].Lo) > huge {
		return search(func(i int) string { return g.hugeGap(points[i].Lo) })
	}
	nearest := g.pick(points)
	if nearest == "" {
		nearest = search(func(i int) string {
			if g.Decimals != nil {
				return g.Decimal(g.args, g.Decimals[i][0])
			}
			return g.double(points[i].Lo)
		})
	}
	if g.Decimals != nil {
		return g.DecimalGap(g.SQL, nearest)
	}
	return "abs(" + g.at + " - " + nearest + ")"
}

// longList is the most points that are searched by CASE on every engine.
const longList = 64

// pick is nearest for a long list, or "" if the dialect has no such thing.
func (g *gauge) pick(want []relax.Interval) string {
	const mostDigits = 15 // of a decimal that comes back from a double
	inexact := func(d [2]string) bool {
		return len(strings.Trim(strings.Replace(d[0], ".", "", 1), "+-0")) > mostDigits
	}
	picker, ok := g.Dialect.(dialect.Picker)
	if !ok || len(want) <= longList || !g.Traits().NoDecimals && slices.ContainsFunc(g.Decimals, inexact) {
		return ""
	}
	points := make([]float64, len(want))
	for i, w := range want {
		if points[i] = w.Lo; g.Direction == relax.Down {
			points[i] = -want[len(want)-1-i].Lo
		}
	}
	splits := slices.Clone(points[1:])
	switch g.Direction {
	case relax.Down: // the mirror image of up
		return "(-" + picker.Pick(g.args, "-("+g.at+")", splits, points) + ")"
	case relax.Both:
		for i := range splits {
			splits[i] = max(points[i]/2+points[i+1]/2, math.Nextafter(points[i], math.Inf(1)))
		}
	case relax.Up:
	}
	return picker.Pick(g.args, g.at, splits, points)
}

// nearest writes a binary search for the nearest of points[from:to] in the
// allowed direction, so that a long list costs each row little.
func (g *gauge) nearest(b *strings.Builder, points []relax.Interval, from, to int, leaf func(i int) string) {
	if to-from == 1 {
		b.WriteString(leaf(from))
		return
	}
	middle := (from + to) / 2
	below, above := points[middle-1].Lo, points[middle].Lo
	test, split := " <= ", below/2+above/2
	switch g.Direction {
	case relax.Up:
		test, split = " < ", above
	case relax.Down:
		split = below
	case relax.Both:
	}
	b.WriteString("CASE WHEN " + g.at + test + g.double(split) + " THEN ")
	g.nearest(b, points, from, middle, leaf)
	b.WriteString(" ELSE ")
	g.nearest(b, points, middle, to, leaf)
	b.WriteString(" END")
}

// cycle first brings the position into the period that starts with Want.
func (g *gauge) cycle() string {
	raw, first := g.at, g.Want[0]
	period, next := g.double(g.Cycle), first.Lo+g.Cycle
	// Counting periods from the one before keeps a tiny quotient from underflowing.
	g.at = "(" + raw + " - " + period + " * (" + g.Floor("("+raw+" - "+g.double(first.Lo)+" + "+period+") / "+period) + " - 1))"
	invalid := " WHEN coalesce(abs(" + raw + "), 1e300) >= 1e15 THEN NULL"
	if len(g.Want) > 1 {
		points := append(slices.Clip(g.Want), relax.Interval{Lo: next, Hi: next})
		return invalid + g.leeway(func(either *gauge) string { return either.listGap(points) }) + g.list(points)
	}
	over, under := g.at+" - "+g.double(first.Hi), "abs("+g.double(next)+" - "+g.at+")"
	gap := g.Least(over, under)
	switch g.Direction {
	case relax.Up:
		gap = over
	case relax.Down:
		gap = under
	case relax.Both:
	}
	return invalid + " WHEN " + g.at + " <= " + g.double(first.Hi) + " THEN 0" +
		g.leeway(func(*gauge) string { return g.Least(over, under) }) + " ELSE " + g.limited(gap, max(g.Under, g.Over))
}

// leeway returns the branch for a miss within the axis's Leeway, if it has any.
// Gap is given the gauge without its direction.
func (g *gauge) leeway(gap func(either *gauge) string) string {
	if g.Leeway == 0 {
		return ""
	}
	either, axis := *g, *g.Axis
	either.Axis, axis.Direction = &axis, relax.Both
	return " WHEN " + gap(&either) + " <= " + g.double(g.Leeway) + " THEN 0"
}
