package oracle

import (
	"math"
	"slices"
	"strings"

	"github.com/sauna-sql/sauna/internal/test/dataset"
)

// This file models weights=relative, for names whose words are joined by underscores.

// named reports whether the column's name has one of the words.
func (c *column) named(words ...string) bool {
	return slices.ContainsFunc(strings.Split(c.Column, "_"), func(word string) bool { return slices.Contains(words, word) })
}

// endsIn reports whether the last word of the column's name is one of the words.
func (c *column) endsIn(words ...string) bool {
	return slices.Contains(words, c.Column[strings.LastIndex(c.Column, "_")+1:])
}

func (c *column) namesIdentifier() bool {
	return c.named("zip", "zipcode", "postcode") || c.endsIn("id", "code")
}

// holdsIdentifiers reports whether the column's numbers are taken for labels.
func (c *column) holdsIdentifiers() bool {
	measured := c.Scale.Value > 0 || c.Max.Value > 0 || c.Cycle > 0 || c.Up || c.Down || c.Over != nil || c.Under != nil
	return c.namesIdentifier() && c.isList && !measured && !c.typ.IsTime()
}

// stepInside moves each excluded bound to the next integer, date or level, unless
// nothing would be left between them.
func (c *column) stepInside() {
	step := 1.0
	switch {
	case c.isList || c.impossible():
		return
	case c.typ == dataset.Date:
		step = day
	case c.typ != dataset.Integer && c.Levels == nil:
		return
	}
	lo, hi := c.lo, c.hi
	if c.loOpen {
		lo += step
	}
	if c.hiOpen {
		hi -= step
	}
	if lo <= hi && (c.Levels == nil || hi >= 0 && lo < float64(len(c.Levels))) {
		c.lo, c.hi, c.loOpen, c.hiOpen = lo, hi, false, false
	}
}

// relativeRule returns how many times a miss above or below a bound counts, and its scale.
func (c *column) relativeRule(bound float64, above bool) (times, scale float64) {
	times = 1
	if !above && c.Scale.Value == 0 && c.Levels == nil && c.named("price", "cost", "fare", "rent", "fee") {
		times = 0.25
	}
	if scale = c.amount(c.Scale, math.Abs(bound)); scale > 0 {
		return times, scale
	}
	clock := math.Mod(bound, day)
	switch {
	case c.Levels != nil:
		return times, 1
	case c.typ == dataset.Date, c.typ == dataset.Timestamp && (clock == 0 || clock >= day-60):
		return times, day / 2
	case c.typ == dataset.Timestamp:
		return times, 3600
	case c.typ != dataset.Integer:
		return times, c.numberScale(math.Abs(bound), above)
	case bound == 1 && !above && c.Cycle == 0:
		return times, 0.5
	}
	return times, max(c.numberScale(math.Abs(bound), above), 1)
}

func (c *column) numberScale(size float64, above bool) float64 {
	isYear := size >= 1000 && size <= 3000
	switch {
	case c.Cycle > 0:
		return c.Cycle / 24
	case c.named("built") && isYear:
		return 10
	case c.named("year") && isYear, c.namesIdentifier():
		return 1
	case c.named("mileage", "odometer") && above:
		return max(size/4, 1000)
	case c.named("minute", "minutes", "delay"):
		return max(size/10, 10)
	case (c.named("latitude", "longitude") || c.endsIn("lat", "lon", "lng", "long")) && size <= 360:
		return 0.02
	case size == 0:
		return 1
	case c.named("mm", "cm", "length", "width", "height", "depth", "pct", "percent"):
		return size * 0.03
	}
	return size / 10
}
