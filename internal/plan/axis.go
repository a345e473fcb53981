package plan

import (
	"context"
	"math"
	"math/big"
	"strings"
	"unicode"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/relax"
)

// An Axis is a listed column that has a condition in this call.
type Axis struct {
	*Column
	*relax.Dimension

	// Index is the column's place in the annotation.
	Index int

	Type dialect.Type
	Kind relax.Kind

	// Condition is SQL that is true where the column is an exact match.
	Condition string

	Direction relax.Direction

	// OpenLo and OpenHi say that a range excludes its bound.
	OpenLo, OpenHi bool

	// Strays is true if an exact match can lie outside Want, so that no box may
	// bound the column.
	Strays bool

	// Decimals holds the exact text of each of Want, for a decimal column.
	Decimals [][2]string

	// Exact holds the lower and upper bound of the range, or twice each point of
	// the list, if a bound is too large for doubles to be subtracted. An open
	// side is nil.
	Exact [][2]*big.Rat

	// Twins holds the positions at which single precision stores a wanted value,
	// where a limit would otherwise leave them out. Their gap is 0.
	Twins []float64

	// Leeway is the miss on a cycle that is put down to rounding, and is 0 in
	// either direction.
	Leeway float64

	// Choices lists the values of a categorical column whose gap is not Other.
	Choices []Choice

	// Asked holds the values that a category was compared with.
	Asked []string

	// nearest is the index in Asked of the value nearest to any other.
	nearest int

	// region is what was asked, in positions or, for levels, in steps.
	region region

	// width is that of a range, in scales, and otherwise 1.
	width float64
}

// Ordered reports whether the axis is measured by position.
func (a *Axis) Ordered() bool { return a.Labels == nil }

func (c *Call) addAxis(ctx context.Context, i int, t dialect.Type, conditions []condition) error {
	settings := &c.Metric.Columns[i]
	c.Query.Dimensions = append(c.Query.Dimensions, relax.Dimension{Name: c.Columns[i].Base, Weight: 1})
	c.Axes = append(c.Axes, Axis{
		Column: &c.Columns[i], Dimension: &c.Query.Dimensions[len(c.Axes)], Index: i,
		Type: c.refine(t, settings, conditions), Direction: settings.Direction, Condition: conditions[0].sql, width: 1,
	})
	a := &c.Axes[len(c.Axes)-1]
	if len(conditions) > 1 {
		parts := make([]string, len(conditions))
		for j, cond := range conditions {
			parts[j] = cond.sql
		}
		a.Condition = "(" + strings.Join(parts, " AND ") + ")"
	}
	if settings.Weight.Unit != relax.Unset {
		a.Weight = settings.Weight.Value
	}

	if a.Type.Kind == dialect.Unmeasured && !isCategorical(settings) {
		return c.errorAt(c.Annotation.Start, "%s holds quantities of a type that cannot be measured: convert it to a "+
			"number in a view or a derived table, or add category to compare its values as labels", a.Title)
	}
	a.Kind = kindOf(a.Type.Kind, settings)
	if err := c.checkUnits(a, settings); err != nil {
		return err
	}
	switch a.Kind {
	case relax.KindLevel:
		return c.resolveLevels(ctx, a, settings, conditions)
	case relax.KindCategory:
		return c.resolveCategory(ctx, a, settings, conditions)
	default:
		return c.resolveOrdered(ctx, a, settings, conditions)
	}
}

func kindOf(k dialect.Kind, settings *relax.Column) relax.Kind {
	switch {
	case len(settings.Levels) > 0:
		return relax.KindLevel
	case isCategorical(settings):
		return relax.KindCategory
	case k.IsNumber():
		return relax.KindNumber
	case k == dialect.Date:
		return relax.KindDate
	case k == dialect.TimeOfDay:
		return relax.KindTimeOfDay
	case k == dialect.Duration:
		return relax.KindDuration
	case k.IsTime():
		return relax.KindTimestamp
	}
	return relax.KindCategory
}

// checkUnits refuses a setting that means nothing for the column's kind.
func (c *Call) checkUnits(a *Axis, settings *relax.Column) error {
	if a.Type.Kind == dialect.Untyped {
		return nil // there are no rows, and only NULL was asked for
	}
	categorical := a.Kind == relax.KindLevel || a.Kind == relax.KindCategory
	holds := describe(a.Type.Kind)
	if categorical {
		holds = "categories"
	}
	refuse := func(setting, advice string) error {
		return c.errorAt(c.Annotation.Start, "%s holds %s, so %s %s", a.Title, holds, setting, advice)
	}
	if a.Kind == relax.KindCategory && settings.Direction != relax.Both {
		return refuse(settings.Direction.String(), "needs their order in levels(...)")
	}
	if categorical && settings.Cycle.Unit != relax.Unset {
		return refuse("cycle", "does not apply")
	}
	for i, amount := range [...]relax.Amount{settings.Scale, settings.Max, settings.Cycle} {
		setting := [...]string{"scale", "max", "cycle"}[i]
		switch {
		case amount.Value == 0:
		case categorical && amount.Unit != relax.Plain:
			return refuse(setting, "takes a plain number")
		case a.Kind == relax.KindNumber && amount.Unit == relax.Seconds:
			return refuse(setting, "takes a number, not a duration")
		case a.Kind == relax.KindDuration && amount.Unit == relax.Percentage:
		case !categorical && a.Kind != relax.KindNumber && amount.Unit != relax.Seconds:
			return refuse(setting, "takes a duration, such as 2h or 3d")
		}
	}
	return nil
}

// setLimits sets Under and Over. Magnitude is what a percentage is of.
func (a *Axis) setLimits(d *relax.Dimension, settings *relax.Column, magnitude float64) {
	limit := math.Inf(1)
	if settings.Max.Unit != relax.Unset {
		limit = a.measure(settings.Max, magnitude)
	}
	d.Under, d.Over = limit, limit
	switch a.Direction {
	case relax.Up:
		d.Under = 0
	case relax.Down:
		d.Over = 0
	case relax.Both:
	}
}

// measure returns an amount in the column's own terms.
func (a *Axis) measure(amount relax.Amount, magnitude float64) float64 {
	if amount.Unit != relax.Percentage {
		return amount.Value
	}
	v := magnitude * amount.Value / 100
	if math.IsInf(v, 0) {
		v = min(magnitude/100*amount.Value, math.MaxFloat64)
	}
	if a.Type.Kind == dialect.Decimal {
		v = roundDecimal(v, v)
	}
	return v
}

// setScale sets the scale, given the width of a range (else 0) and the scale
// that a point would have.
func (c *Call) setScale(a *Axis, settings *relax.Column, width, unit float64) {
	switch {
	case settings.Scale.Unit != relax.Unset:
		a.Scale = a.measure(settings.Scale, a.region.magnitude())
	case width > 0 && a.Ordered() && c.Metric.Weights == relax.Aspect:
		a.Scale = width
	default:
		a.Scale = unit
	}
	if a.Scale == 0 {
		a.Scale = 1
	}
	a.Scale = min(max(a.Scale, 1e-100), 1e100)
	if width > 0 {
		a.width = min(max(width/a.Scale, 1e-200), 1e200)
	}
}

// weighInversely applies the paper's Inverse weights.
func (c *Call) weighInversely() {
	widest := 0.0
	for i := range c.Axes {
		widest = max(widest, c.Axes[i].width)
	}
	for i := range c.Axes {
		if a := &c.Axes[i]; a.Weight > 0 {
			a.Weight = max(a.Weight*(a.width/widest), 1e-50)
		}
	}
}

// namesYear reports whether "year" is one of the words of a name such as
// model_year or yearBuilt.
func namesYear(name string) bool {
	var words strings.Builder
	previous := ' '
	for _, r := range name {
		if unicode.IsUpper(r) && unicode.IsLower(previous) {
			words.WriteByte(' ')
		}
		if previous = r; !unicode.IsLetter(r) {
			r = ' '
		}
		words.WriteRune(unicode.ToLower(r))
	}
	return strings.Contains(" "+words.String()+" ", " year ")
}
