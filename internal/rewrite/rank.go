package rewrite

import (
	"math"
	"slices"
	"strings"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/plan"
	"github.com/sauna-sql/sauna/relax"
)

// A column adds at most maxTerm to a distance and, as PostgreSQL makes
// underflow an error, at least minTerm unless it adds nothing. One on which
// the row is not eligible adds barredTerm, whose square is still a double.
const (
	minTerm    = 1e-100
	maxTerm    = 1e100
	barredTerm = "1e140"
)

// ReadRank interprets the rank of a row.
func ReadRank(c *plan.Call, rank float64) (exact bool, distance float64, eligible bool) {
	if rank < 0 {
		return true, 0, true
	}
	if distance = rank; len(c.Axes) > 1 {
		distance = c.Query.Norm.Distance(rank)
	}
	return false, distance, distance < 1e130 && c.Within(distance)
}

// rank returns −1 for an exact match, and otherwise a number that grows with
// the distance.
func rank(c *plan.Call, radius float64) string {
	conditions, terms := make([]string, 0, len(c.Axes)+1), make([]string, len(c.Axes))
	if anchor := c.Anchor(); anchor != "" {
		conditions = append(conditions, anchor)
	}
	for i := range c.Axes {
		a := &c.Axes[i]
		conditions = append(conditions, a.Condition)
		if a.Ordered() {
			terms[i] = orderedTerm(c, a)
		} else {
			terms[i] = categoryTerm(c, a, a.Reach(radius))
		}
		if len(c.Axes) > 1 && c.Query.Norm == relax.Euclidean {
			terms[i] = c.Dialect.Square(terms[i])
		}
	}
	var sum string
	if len(terms) > 1 && c.Query.Norm == relax.MaxNorm {
		sum = c.Dialect.Greatest(terms...)
	} else {
		sum = strings.Join(terms, " + ")
	}
	return "CASE WHEN " + strings.Join(conditions, " AND ") + " THEN -1 ELSE " + sum + " END"
}

// startTerm opens a CASE that is 0 where the axis's conditions hold. A lone
// axis need not test them again, which saves much on a long list.
func startTerm(c *plan.Call, a *plan.Axis) string {
	if len(c.Axes) == 1 {
		return "CASE WHEN 1 = 0 THEN 0"
	}
	return "CASE WHEN " + a.Condition + " THEN 0"
}

func inReach(gap, reach float64) bool { return gap <= reach && !math.IsInf(gap, 1) }

// categoryTerm has a branch for each gap, not each value, and none for what
// the box leaves out: a long CASE is slow.
func categoryTerm(c *plan.Call, a *plan.Axis, reach float64) string {
	term := func(gap float64) string {
		if math.IsInf(gap, 1) {
			return barredTerm
		}
		if t := a.Term(gap); t >= minTerm {
			return c.Dialect.Double(c.Args, t)
		}
		return "0"
	}
	var gaps []float64
	byGap := map[float64][]string{}
	for _, ch := range a.Choices {
		if inReach(ch.Gap, reach) {
			if byGap[ch.Gap] == nil {
				gaps = append(gaps, ch.Gap)
			}
			byGap[ch.Gap] = append(byGap[ch.Gap], c.Args.Bind(ch.Value))
		}
	}
	var b strings.Builder
	b.WriteString(startTerm(c, a))
	for _, gap := range gaps {
		b.WriteString(" WHEN " + c.Dialect.Label(a.SQL, a.Type) + " IN (" + strings.Join(byGap[gap], ", ") + ") THEN " + term(gap))
	}
	b.WriteString(" ELSE " + term(a.Other) + " END")
	return b.String()
}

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
	switch {
	case a.Cycle > 0:
		branches = g.cycle()
	case len(a.Want) > 1:
		branches = g.list(a.Want)
	default:
		branches = g.interval()
	}
	weight := ""
	if a.Weight != 1 {
		weight = " * " + g.double(a.Weight)
	}
	return "coalesce(" + startTerm(c, a) + branches + " END" + weight + " / " + g.double(a.Scale) + ", " + barredTerm + ")"
}

func (g *gauge) double(v float64) string { return g.Double(g.args, v) }

func (g *gauge) setClamps() {
	moderate := func(v float64) bool { return v == 0 || math.IsInf(v, 0) || math.Abs(v) > 1e-20 && math.Abs(v) < 1e20 }
	tame := g.Type.Kind == dialect.Integer && !isSQLite(g.Dialect) && moderate(g.Weight) && moderate(g.Scale)
	for _, w := range g.Want {
		tame = tame && moderate(w.Lo) && moderate(w.Hi)
	}
	if tame {
		return
	}
	unit := g.Scale // the gap that adds 1
	if g.Weight > 0 {
		unit /= g.Weight
	}
	g.ceiling = maxTerm * unit
	if g.Dialect == dialect.Postgres {
		g.floor = minTerm * unit
	}
}

// limited returns a gap that is not NULL, clamped, or NULL if it is over limit.
func (g *gauge) limited(gap string, limit float64) string {
	if !math.IsInf(limit, 1) {
		past := g.double(min(math.Nextafter(limit, math.Inf(1)), math.MaxFloat64))
		if limit == 0 {
			past = g.double(1e-300)
		}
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
	past, edge := [...]string{" < ", " > "}[end], g.double(bound)
	if barred {
		past = [...]string{" <= ", " >= "}[end]
	}
	if limit == 0 {
		return " WHEN " + g.at + past + edge + " THEN NULL"
	}
	var gap string
	switch {
	case g.Decimals != nil:
		gap = g.DecimalGap(g.SQL, g.Decimal(g.args, g.Decimals[0][end]))
	case math.Abs(bound) > huge:
		gap = "abs(" + g.near(bound) + " - " + edge + ")"
	case end == 0:
		gap = edge + " - " + g.at
	default:
		gap = g.at + " - " + edge
	}
	return " WHEN " + g.at + past + edge + " THEN " + g.limited(gap, limit)
}

// near returns the position, but 0 if its sign is not that of a huge bound.
// The gap is then still far past the ceiling.
func (g *gauge) near(bound float64) string {
	if bound > 0 {
		return g.Greatest(g.at, "0")
	}
	return g.Least(g.at, "0")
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
	var nearest strings.Builder
	if nearest.WriteString(g.pick(points)); nearest.Len() == 0 {
		g.nearest(&nearest, points, 0, len(points))
	}
	at := g.at
	if first > huge {
		at = g.near(first)
	} else if last < -huge {
		at = g.near(last)
	}
	gap := "abs(" + at + " - " + nearest.String() + ")"
	if g.Decimals != nil {
		gap = g.DecimalGap(g.SQL, nearest.String())
	}
	return " WHEN " + valid + " THEN " + g.limited(gap, max(g.Under, g.Over))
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
	if !ok || len(want) <= longList || g.Dialect == dialect.Postgres && slices.ContainsFunc(g.Decimals, inexact) {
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
func (g *gauge) nearest(b *strings.Builder, points []relax.Interval, from, to int) {
	if to-from == 1 {
		if g.Decimals != nil {
			b.WriteString(g.Decimal(g.args, g.Decimals[from][0]))
		} else {
			b.WriteString(g.double(points[from].Lo))
		}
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
	g.nearest(b, points, from, middle)
	b.WriteString(" ELSE ")
	g.nearest(b, points, middle, to)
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
		return invalid + g.list(append(g.Want[:len(g.Want):len(g.Want)], relax.Interval{Lo: next, Hi: next}))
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
	return invalid + " WHEN " + g.at + " <= " + g.double(first.Hi) + " THEN 0 ELSE " + g.limited(gap, max(g.Under, g.Over))
}
