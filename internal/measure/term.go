package measure

import (
	"math"
	"strings"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/relax"
)

// A termWriter writes the term of an ordered measure. The term is a CASE, to
// which each kind gives the branches that compute its gap. A branch yields NULL
// for a value that is not eligible. On an uneven line, it yields the term itself.
type termWriter struct {
	*line

	// at is the SQL of the column's position.
	at string

	// safe is true if no gap can overflow or underflow.
	safe bool

	// ceiling and floor bound a gap that is not 0, where it could otherwise
	// overflow or underflow. They are 0 where it could not.
	ceiling, floor float64
}

func (l *line) writer() termWriter {
	w := termWriter{line: l, at: l.dialect.Position(l.SQL, l.Type)}
	harmless := func(v float64) bool { return v == 0 || math.IsInf(v, 0) || moderate(v) }
	w.safe = l.Type.Kind == dialect.Integer && !l.dialect.Traits().DynamicTypes
	for bound, side := range l.sides() {
		w.safe = w.safe && harmless(bound) && harmless(l.Weight*side.Times) && harmless(side.Scale)
	}
	return w
}

// on returns the writer with the ceiling and the floor of a side.
func (w termWriter) on(side relax.Side) termWriter {
	if w.safe {
		return w
	}
	unit := side.Scale // the gap that adds 1
	if weight := w.Weight * side.Times; weight > 0 {
		unit /= weight
	}
	w.ceiling = MaxTerm * unit
	if w.dialect.Traits().UnderflowFails {
		w.floor = minTerm * unit
	}
	return w
}

// moderate reports whether arithmetic on a few such numbers stays far from
// overflow and underflow.
func moderate(v float64) bool { return math.Abs(v) > 1e-20 && math.Abs(v) < 1e20 }

// term returns the whole term, given the branches for the gap.
func (w termWriter) term(s Scope, branches string) string {
	if len(w.roundedBounds) > 0 {
		bounds := make([]string, len(w.roundedBounds))
		for i, at := range w.roundedBounds {
			bounds[i] = w.double(at)
		}
		branches = " WHEN " + w.at + " IN (" + strings.Join(bounds, ", ") + ") THEN 0" + branches
	}
	whole := w.openTerm(s) + branches + " END"
	if !w.isUneven() {
		whole += w.scaling()
	}
	return orIneligible(whole)
}

func orIneligible(term string) string { return "coalesce(" + term + ", " + Ineligible + ")" }

// result returns what a branch yields for a gap on a side. The gap must not be NULL.
func (w termWriter) result(gap string, side relax.Side) string {
	gap = w.on(side).limited(gap, side.Max)
	if !w.isUneven() {
		return gap
	}
	return "(" + gap + ")" + w.scalingOn(side)
}

// eitherWay returns the lesser of the terms in the directions that are allowed, on an
// uneven line. Toward yields the term in one direction, or NULL.
func (w termWriter) eitherWay(toward func(relax.Direction) string) string {
	if w.direction != relax.Both {
		return toward(w.direction)
	}
	return w.dialect.Least(orIneligible(toward(relax.Up)), orIneligible(toward(relax.Down)))
}

// evenSide returns the one side of a list on an even line.
func (w termWriter) evenSide() relax.Side {
	return relax.Side{Times: 1, Scale: w.Scale, Max: max(w.Under, w.Over)}
}

// scaling returns the operations that turn a gap into a term.
func (c *Common) scaling() string { return c.scalingOn(relax.Side{Times: 1, Scale: c.Scale}) }

// scalingOn is scaling for the size of a miss on a side.
func (c *Common) scalingOn(side relax.Side) string {
	if weight := c.Weight * side.Times; weight != 1 {
		return " * " + c.double(weight) + " / " + c.double(side.Scale)
	}
	return " / " + c.double(side.Scale)
}

// limited returns a gap between floor and ceiling, or NULL if it is over limit.
// The given gap must not be NULL.
func (w termWriter) limited(gap string, limit float64) string {
	d := w.dialect
	if math.IsInf(limit, 1) {
		if w.ceiling > 0 {
			gap = d.Least(gap, w.double(w.ceiling))
		}
		if w.floor > 0 {
			gap = d.Greatest(gap, w.double(w.floor))
		}
		return gap
	}
	past := w.double(min(math.Nextafter(limit, math.Inf(1)), math.MaxFloat64))
	if w.floor > limit {
		return "CASE WHEN " + gap + " < " + past + " THEN 0 END"
	}
	if w.floor > 0 {
		gap = d.Greatest(gap, w.double(w.floor))
	}
	if w.ceiling > 0 && w.ceiling < limit {
		return "CASE WHEN " + gap + " < " + past + " THEN " + d.Least(gap, w.double(w.ceiling)) + " END"
	}
	return "nullif(" + d.Least(gap, past) + ", " + past + ")"
}

// decimal binds a bound exactly as it was given.
func (w termWriter) decimal(b Bound) string { return w.dialect.Decimal(w.args, b.text()) }

// huge is a bound so large that subtracting a double from it could overflow.
const huge = 1e290

// hugeGap returns the gap from a bound that may be huge. A position of the other
// sign then counts as 0, which still leaves the gap far past the ceiling.
func (w termWriter) hugeGap(bound Bound) string {
	at := w.at
	if bound.At > huge {
		at = w.dialect.Greatest(at, "0")
	} else if bound.At < -huge {
		at = w.dialect.Least(at, "0")
	}
	return "abs(" + at + " - " + w.double(bound.At) + ")"
}

// A binarySearch writes nested CASEs that find the point nearest to a value in
// the allowed direction, so that a long list costs each row little.
type binarySearch[P any] struct {
	value     string
	direction relax.Direction

	// bind returns the SQL of a point, and halfway the point between two.
	bind    func(P) string
	halfway func(below, above P) P
}

// sql returns a search of the points, which are in order. It yields result(nearest).
func (s binarySearch[P]) sql(points []P, result func(nearest P) string) string {
	var b strings.Builder
	s.write(&b, points, result)
	return b.String()
}

// guard makes the result of a search up or down NULL where no point lies that way.
func (s binarySearch[P]) guard(points []P, result string) string {
	test, end := " >= ", points[0]
	if s.direction == relax.Down {
		test, end = " <= ", points[len(points)-1]
	}
	return "CASE WHEN " + s.value + test + s.bind(end) + " THEN " + result + " END"
}

func (s binarySearch[P]) write(b *strings.Builder, points []P, result func(P) string) {
	if len(points) == 1 {
		b.WriteString(result(points[0]))
		return
	}
	middle := len(points) / 2
	test, split := " <= ", points[middle-1]
	switch s.direction {
	case relax.Up:
		test, split = " < ", points[middle]
	case relax.Both:
		split = s.halfway(split, points[middle])
	case relax.Down:
	}
	b.WriteString("CASE WHEN " + s.value + test + s.bind(split) + " THEN ")
	s.write(b, points[:middle], result)
	b.WriteString(" ELSE ")
	s.write(b, points[middle:], result)
	b.WriteString(" END")
}
