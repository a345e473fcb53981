package measure

import (
	"math"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/sqlparse"
	"github.com/sauna-sql/sauna/relax"
)

// This file turns settings into scales, limits and weights.

// amount returns a setting in the column's own terms. A percentage is of magnitude.
func (c *Common) amount(a relax.Amount, magnitude float64) float64 {
	if a.Unit != relax.Percentage {
		return a.Value
	}
	v := magnitude * a.Value / 100
	if math.IsInf(v, 0) {
		v = min(magnitude/100*a.Value, math.MaxFloat64)
	}
	if c.Type.Kind == dialect.Decimal {
		v = roundDecimal(v, v)
	}
	return v
}

// setScale sets the scale from the setting, or else to fallback. Width is that of
// a range, or 0.
func (c *Common) setScale(setting relax.Amount, magnitude, width, fallback float64) {
	c.Scale = fallback
	if setting.Unit != relax.Unset {
		c.Scale = c.amount(setting, magnitude)
	}
	if c.Scale == 0 {
		c.Scale = 1
	}
	c.Scale = min(max(c.Scale, 1e-100), 1e100)
	if width > 0 {
		c.width = min(max(width/c.Scale, 1e-200), 1e200)
	}
}

// defaultScale returns the scale of a point, a list or a one-sided bound.
func (l *line) defaultScale() float64 {
	tenth := l.amount(relax.Percent(10), l.asked.magnitude())
	switch {
	case l.Kind == relax.KindDuration && l.asked.magnitude() > 0:
		return tenth
	case l.Kind == relax.KindTimeOfDay || l.Kind == relax.KindDuration:
		return 3600
	case l.Kind != relax.KindNumber:
		return 86400
	case l.Expr != nil && l.Expr.Function == sqlparse.YearOf:
		return 1 // PostgreSQL's is no integer
	case l.Type.Kind != dialect.Integer:
		return tenth
	case l.IsYear || l.Type.IsYear():
		return 1
	}
	return max(tenth, 1)
}

// limit returns the largest gap that the max setting allows.
func (c *Common) limit(setting relax.Amount, magnitude float64) float64 {
	if setting.Unit == relax.Unset {
		return math.Inf(1)
	}
	return c.amount(setting, magnitude)
}

// limits returns the largest misses allowed below and above what was asked.
func limits(direction relax.Direction, limit float64) (under, over float64) {
	switch direction {
	case relax.Up:
		return 0, limit
	case relax.Down:
		return limit, 0
	default:
		return limit, limit
	}
}

// WeighInversely applies the paper's Inverse weights to the measures of a call.
func WeighInversely(measures []Measure) {
	widest := 0.0
	for _, m := range measures {
		widest = max(widest, m.Info().width)
	}
	for _, m := range measures {
		if c := m.Info(); c.Weight > 0 {
			c.Weight = max(c.Weight*(c.width/widest), 1e-50)
		}
	}
}
