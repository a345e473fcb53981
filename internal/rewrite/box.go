package rewrite

import (
	"math"
	"strings"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/plan"
	"github.com/sauna-sql/sauna/relax"
)

// maxRanges is the most ranges that one column's box is split into.
const maxRanges = 8

// box returns a condition that holds for the axis's exact matches and for
// every eligible value within the radius, and never for NULL.
func box(c *plan.Call, a *plan.Axis, radius float64) string {
	var arms []string
	if a.Ordered() {
		arms = rangeArms(make([]string, 0, 3), c, a, radius)
	} else {
		arms = categoryArms(c, a, a.Reach(radius))
	}
	switch len(arms) {
	case 0:
		return c.Dialect.NotNull(a.SQL)
	case 1:
		return arms[0]
	}
	return "(" + strings.Join(arms, " OR ") + ")"
}

func categoryArms(c *plan.Call, a *plan.Axis, reach float64) []string {
	if inReach(a.Other, reach) {
		return nil
	}
	var values []string
	for _, ch := range a.Choices {
		if inReach(ch.Gap, reach) {
			values = append(values, c.Args.Bind(ch.Value))
		}
	}
	if len(values) == 0 {
		return []string{a.Condition}
	}
	return []string{a.Condition, c.Dialect.Label(a.SQL, a.Type) + " IN (" + strings.Join(values, ", ") + ")"}
}

func rangeArms(arms []string, c *plan.Call, a *plan.Axis, radius float64) []string {
	for _, r := range Ranges(a, radius) {
		arm := c.Dialect.Range(c.Args, a.SQL, a.Type, r.Lo, r.Hi)
		if arm == "" {
			return nil
		}
		arms = append(arms, arm)
	}
	// SQLite compares times as they are spelled, so an exact match can be any time.
	if len(arms) > 0 && c.Dialect.Traits().NoTimeTypes && a.Type.Kind.IsTime() {
		arms = append(arms, a.Condition)
	}
	return arms
}

// Ranges returns the positions that the box of the given radius covers on an
// ordered axis, in order and before rounding, or nil for all of them.
func Ranges(a *plan.Axis, radius float64) []relax.Interval {
	if a.Strays {
		return nil
	}
	reach := a.Reach(radius)
	under, over := min(reach, a.Under*(1+1e-12)), min(reach, a.Over*(1+1e-12))
	box := func(w relax.Interval) relax.Interval {
		wide := widen(w, under, over)
		if a.Type.Kind == dialect.Integer { // pgx cuts the fraction off a bound, and the row there is exact
			wide.Lo, wide.Hi = min(wide.Lo, math.Floor(w.Lo)), max(wide.Hi, math.Ceil(w.Hi))
		}
		return wide
	}
	hull := box(relax.Interval{Lo: a.Want[0].Lo, Hi: a.Want[len(a.Want)-1].Hi})
	if a.Cycle > 0 {
		// Stored values can lie any number of periods away, so the box is
		// everything but the two gaps next to the wanted one.
		slack := (math.Abs(hull.Lo) + math.Abs(hull.Hi) + a.Cycle) * 1e-12
		slack += a.Leeway
		if hull = widen(hull, slack, slack); hull.Hi-hull.Lo >= a.Cycle {
			return nil
		}
		return []relax.Interval{{Lo: math.Inf(-1), Hi: hull.Hi - a.Cycle}, hull, {Lo: hull.Lo + a.Cycle, Hi: math.Inf(1)}}
	}
	if len(a.Want) == 1 {
		return []relax.Interval{hull}
	}
	ranges := []relax.Interval{box(a.Want[0])}
	for _, w := range a.Want[1:] {
		w = box(w)
		if last := &ranges[len(ranges)-1]; w.Lo <= last.Hi {
			last.Hi = w.Hi
		} else if ranges = append(ranges, w); len(ranges) > maxRanges {
			return []relax.Interval{hull}
		}
	}
	return ranges
}

// widen also allows for what the bound lost in becoming a double, which can be
// much of the result when the two nearly cancel.
func widen(w relax.Interval, under, over float64) relax.Interval {
	return relax.Interval{
		Lo: w.Lo - under - min(math.Abs(w.Lo), under)*1e-15,
		Hi: w.Hi + over + min(math.Abs(w.Hi), over)*1e-15,
	}
}
