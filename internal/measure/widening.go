package measure

import (
	"cmp"
	"database/sql/driver"
	"math"

	"github.com/sauna-sql/sauna/relax"
)

// A Step is the rows that fail one filter alone, and hold the same value in it.
type Step struct {
	Rows int

	// Term is what the value adds to a distance. It is over [MaxTerm] if the value is not eligible.
	Term float64

	// Outside is 0 for the values that any widened range holds, such as those between
	// the points of a list. They make one step. For the others it is positive, and
	// grows with the gap even if the weight is 0.
	Outside float64

	// Position and Value tell the steps apart. A kind uses either or both. For NULL,
	// Position is NaN and Value is nil.
	Position float64
	Value    driver.Value
}

func (s Step) isNull() bool { return math.IsNaN(s.Position) && s.Value == nil }

func (s Step) isEligible() bool { return s.Term <= 2*MaxTerm }

// CompareSteps puts first the step that a widening takes first.
func CompareSteps(a, b Step) int {
	return cmp.Or(cmp.Compare(math.Ceil(min(a.Outside, 1)), math.Ceil(min(b.Outside, 1))), cmp.Compare(a.Term, b.Term), cmp.Compare(a.Outside, b.Outside))
}

// StepSQL holds the SQL of a [Step]'s fields, for a row that does not meet the
// condition. Position and Value are "" if the kind does not use them.
type StepSQL struct{ Term, Outside, Position, Value string }

// A stepper is what a kind of measure knows about widening.
type stepper interface {
	// stepSQL and step need not set Term. Step takes the observation of a value
	// that is not NULL and does not match.
	stepSQL() StepSQL
	step(o Observation) Step

	// cover returns what was asked, widened by steps other than NULL.
	cover(steps []Step) relax.Range
}

// stepperOf returns the stepper beneath a measure's wrappers.
func stepperOf(m Measure) stepper {
	m = WithoutNull(m)
	if s, ok := m.(stepper); ok && !m.Info().Unsatisfiable {
		return s
	}
	return nil
}

// CanWiden reports whether a filter has steps. One that is unsatisfiable can only be dropped.
func CanWiden(m Measure) bool { return stepperOf(m) != nil }

// StepSQLOf returns the SQL of the steps of a measure that can be widened.
func StepSQLOf(m Measure) StepSQL {
	sql := stepperOf(m).stepSQL()
	all := math.Inf(1)
	sql.Term = "CASE WHEN " + m.BoxSQL(all) + " THEN " + m.TermSQL(Scope{Radius: all, Alone: true}) + " ELSE " + Ineligible + " END"
	return sql
}

// StepOf is [StepSQLOf] in Go. It returns a step of one row.
func StepOf(m Measure, o Observation, gap float64) Step {
	step := Step{Outside: 1, Position: math.NaN()}
	if o.Value != nil && CanWiden(m) {
		step = stepperOf(m).step(o)
	}
	step.Rows, step.Term = 1, m.Info().TermOf(o, gap)
	return step
}

// StepsNeeded returns how many of a filter's first steps [Widen] needs to gain so many rows.
func StepsNeeded(m Measure, rows int) int {
	if m.Info().Kind == relax.KindTags {
		return max(rows, 1<<maxDropped) + 1
	}
	return rows + 1
}

// IsBoxedByRadius reports whether the steps within a radius are all that a widening
// to that radius takes, and few enough for a box to be worth its while.
func IsBoxedByRadius(m Measure) bool {
	c := m.Info()
	return CanWiden(m) && len(c.Want) == 1 && c.Cycle == 0 && c.Kind != relax.KindTags
}

// StepAt returns the step of a row that a ranking has observed, with its term. It reports
// false unless the ranking tells all of the step.
func StepAt(m Measure, o Observation, term float64) (Step, bool) {
	l, ok := WithoutNull(m).(*interval)
	if !ok || o.Value == nil {
		return Step{}, false
	}
	step := l.step(o)
	step.Rows, step.Term = 1, term
	return step, !math.IsNaN(step.Position)
}

// Widen returns the least widening of a filter that gains the wanted number of rows,
// or as many as it can, and the steps that it takes. Steps holds the first of all
// the steps, in order.
func Widen(m Measure, steps []Step, wanted int) (widened relax.Range, taken []Step) {
	if t, ok := WithoutNull(m).(*tags); ok {
		taken = t.choose(steps, wanted)
	} else {
		taken = firstSteps(steps, wanted)
	}
	n, allowsNull := m.(*nullable)
	holdsNull := allowsNull && n.matches
	var values []Step
	for _, step := range taken {
		if allowsNull && step.isNull() && step.Outside > 0 {
			holdsNull = true
		} else {
			values = append(values, step)
		}
	}
	c := m.Info()
	switch {
	case len(taken) > 0:
		widened = stepperOf(m).cover(values)
	case !c.Unsatisfiable:
		widened = m.ReportRange(nil)
	}
	widened.Column, widened.Kind = c.Title, c.Kind
	if widened.Scale == 0 {
		widened.Scale, widened.Weight = c.Scale, c.Weight
	}
	widened.Null, widened.Widened = holdsNull, len(taken) > 0
	return widened, taken
}

// firstSteps returns the fewest leading steps that hold the wanted number of rows, or
// else all that are eligible.
func firstSteps(steps []Step, wanted int) []Step {
	for i, step := range steps {
		if wanted <= 0 || !step.isEligible() {
			return steps[:i]
		}
		wanted -= step.Rows
	}
	return steps
}
