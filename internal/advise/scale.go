package advise

import (
	"math"
	"strconv"

	"github.com/sauna-sql/sauna/relax"
)

// checkScale warns of a scale so large that every miss on the column counts as
// small, or so small that any miss outweighs the other columns.
func (c *column) checkScale(advice *Advice, settings *relax.Column) {
	a, spread := c.measure.Info(), c.spread()
	const fewest = 100 // rows needed to judge how values are spread
	if spread == 0 || a.Weight == 0 || len(c.sample) < fewest {
		return
	}
	first := a.Want[0]
	isRange := len(a.Want) == 1 && first.Lo < first.Hi && !math.IsInf(first.Hi-first.Lo, 0)
	chosen := settings.Scale.Unit != relax.Unset
	suggestion := c.amount(spread / 10)
	switch {
	case isRange && !chosen, suggestion.Value == a.Scale:
	case a.Scale >= spread/2:
		advice.warn("The scale of %s is %s, but its values span only about %s, so every miss on it counts as small. Try scale=%s.",
			a.Title, c.format(a.Scale), c.format(spread), suggestion)
	case a.Scale < spread/1000 && !chosen && a.Kind == relax.KindNumber:
		advice.warn("The scale of %s is %s, but its values span about %s, so any miss on it outweighs the other columns. Try scale=%s.",
			a.Title, c.format(a.Scale), c.format(spread), suggestion)
	}
}

// amount returns a round amount near size, in the column's unit.
func (c *column) amount(size float64) relax.Amount {
	if c.measure.Info().Kind == relax.KindNumber {
		if c.isWhole() {
			size = max(size, 1)
		}
		return relax.Number(round(size))
	}
	unit := 1.0
	for _, u := range [...]float64{60, 3600, 86400} {
		if size >= u || c.measure.Info().Kind == relax.KindDate {
			unit = u
		}
	}
	return relax.Amount{Value: max(round(size/unit), 1) * unit, Unit: relax.Seconds}
}

// format spells a size to about three digits.
func (c *column) format(size float64) string {
	if c.measure.Info().Kind != relax.KindNumber {
		return c.amount(size).String()
	}
	return relax.Number(significant(size, 3)).String()
}

// round returns the nearest of 1, 2 and 5 times a power of ten.
func round(v float64) float64 {
	power := math.Pow(10, math.Floor(math.Log10(v)))
	best := power
	for _, step := range [...]float64{2, 5, 10} {
		if math.Abs(math.Log(step*power/v)) < math.Abs(math.Log(best/v)) {
			best = step * power
		}
	}
	return significant(best, 1)
}

func significant(v float64, digits int) float64 {
	v, _ = strconv.ParseFloat(strconv.FormatFloat(v, 'g', digits, 64), 64)
	return v
}
