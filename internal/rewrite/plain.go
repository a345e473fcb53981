package rewrite

import (
	"math"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/plan"
)

// moderate reports whether arithmetic on a few such numbers stays far from
// overflow and underflow.
func moderate(v float64) bool { return math.Abs(v) > 1e-20 && math.Abs(v) < 1e20 }

// isPlain reports whether the axis's term needs no guard in the box of the given
// radius. That is so when the box keeps out NULL, NaN and extreme values, every
// row in it is eligible, and the server reads the bounds just as they are here.
// Planning the guards would take PostgreSQL longer than searching a small box.
func isPlain(c *plan.Call, a *plan.Axis, radius float64) bool {
	if len(a.Want) != 1 || a.Cycle > 0 || a.Strays || !math.IsInf(min(a.Under, a.Over), 1) ||
		!moderate(a.Weight) || !moderate(a.Scale) || c.RepeatsParams() || c.Dialect.Traits().DynamicTypes {
		return false
	}
	w, reach, traits := a.Want[0], a.Reach(radius), c.Dialect.Traits()
	bounds := func(hold func(float64) bool) bool {
		return hold(w.Lo) && (hold(w.Hi) || math.IsInf(w.Hi, 1)) || hold(w.Hi) && math.IsInf(w.Lo, -1)
	}
	whole := func(limit float64) bool {
		return bounds(func(v float64) bool { return v == math.Trunc(v) && math.Abs(v) < limit })
	}
	switch a.Type.Kind {
	case dialect.Integer:
		return whole(1e15) && !a.Type.IsYear()
	case dialect.Float: // PostgreSQL's NaN is above every number
		return bounds(moderate) && reach < 1e20 && !a.Type.IsSingle() && !(traits.HasNaN && math.IsInf(w.Hi, 1))
	case dialect.Date, dialect.Timestamp, dialect.Instant:
		const centuries = 1e10 // well within the times that a box can bind
		return !traits.ZeroDates && whole(centuries) && reach < centuries
	}
	return false
}

// plainTerm gives the very same double as orderedTerm, so that an order never
// depends on the box.
func plainTerm(c *plan.Call, a *plan.Axis) string {
	d, w, at := c.Dialect, a.Want[0], a.SQL
	if a.Type.Kind != dialect.Float {
		at = d.Position(a.SQL, a.Type)
	}
	switch {
	case math.IsInf(w.Lo, -1):
		return "greatest(" + at + " - " + d.Double(c.Args, w.Hi) + ", 0)" + scaling(c, a)
	case math.IsInf(w.Hi, 1):
		return "greatest(" + d.Double(c.Args, w.Lo) + " - " + at + ", 0)" + scaling(c, a)
	}
	return "greatest(" + d.Double(c.Args, w.Lo) + " - " + at + ", " + at + " - " + d.Double(c.Args, w.Hi) + ", 0)" + scaling(c, a)
}

// scaling returns the operations that turn a gap into a term.
func scaling(c *plan.Call, a *plan.Axis) string {
	if a.Weight == 1 {
		return " / " + c.Dialect.Double(c.Args, a.Scale)
	}
	return " * " + c.Dialect.Double(c.Args, a.Weight) + " / " + c.Dialect.Double(c.Args, a.Scale)
}
