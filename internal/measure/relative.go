package measure

import (
	"math"
	"slices"
	"strings"
	"unicode"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/sqlparse"
	"github.com/sauna-sql/sauna/relax"
)

// This file holds the default scales of weights=relative. Each depends on the column
// and on one bound, and never on another bound, so one that no row breaks changes nothing.

// A quantity is what a column's name says that its numbers are.
type quantity uint8

const (
	anyNumber quantity = iota
	identifier
	money
	mileage
	buildingYear
	calendarYear
	coordinate
	fittedSize
	minutes
)

// quantityWords lists the words that give a name its quantity. The first entry that
// fits counts. A word in last must end the name.
var quantityWords = []struct {
	quantity
	anywhere, last []string
}{
	{identifier, []string{"zip", "zipcode", "postcode"}, []string{"id", "code"}},
	{money, []string{"price", "cost", "fare", "rent", "fee"}, nil},
	{mileage, []string{"mileage", "odometer"}, nil},
	{buildingYear, []string{"built"}, nil},
	{calendarYear, []string{"year"}, nil},
	{coordinate, []string{"latitude", "longitude"}, []string{"lat", "lon", "lng", "long"}},
	{fittedSize, []string{"mm", "cm", "length", "width", "height", "depth", "pct", "percent"}, nil},
	{minutes, []string{"minute", "minutes", "delay"}, nil},
}

// quantityNamed returns the quantity of a name such as store_id or yearBuilt.
func quantityNamed(name string) quantity {
	words := wordsOf(name)
	for _, q := range quantityWords {
		for i, word := range words {
			if slices.Contains(q.anywhere, word) || i == len(words)-1 && slices.Contains(q.last, word) {
				return q.quantity
			}
		}
	}
	return anyNumber
}

// wordsOf returns the words of a name in lower case.
func wordsOf(name string) []string {
	var spaced strings.Builder
	previous := ' '
	for _, r := range name {
		if !unicode.IsLetter(r) || unicode.IsLower(previous) && unicode.IsUpper(r) {
			spaced.WriteByte(' ')
		}
		if unicode.IsLetter(r) {
			spaced.WriteRune(unicode.ToLower(r))
		}
		previous = r
	}
	return strings.Fields(spaced.String())
}

// quantity returns what the column holds, by its own name or else by that of its term.
func (c *Common) quantity() quantity {
	if !c.Type.Kind.IsNumber() || c.Globe() != nil {
		return anyNumber
	}
	q := anyNumber
	if parts := c.Column.Name.Parts; len(parts) > 0 {
		q = quantityNamed(parts[len(parts)-1].Text)
	}
	if q == anyNumber {
		q = quantityNamed(c.Title[strings.LastIndexByte(c.Title, '.')+1:])
	}
	if q != buildingYear && (c.Type.IsYear() || c.Expr != nil && c.Expr.Function == sqlparse.YearOf) {
		return calendarYear
	}
	return q
}

// holdsIdentifiers reports whether the column's numbers are to be taken for labels.
// A setting that only a quantity has says that they are not.
func (r *Request) holdsIdentifiers() bool {
	s := r.Settings
	isSet := func(a relax.Amount) bool { return a.Unit != relax.Unset }
	measured := s.Direction != relax.Both || slices.ContainsFunc([]relax.Amount{s.Scale, s.Max, s.Cycle, s.Over, s.Under}, isSet)
	return r.Metric.Weights == relax.Relative && r.Kind == relax.KindNumber && !measured && r.quantity() == identifier
}

// cheaperTimes is what a price below its range counts, of one that far above it.
const cheaperTimes = 0.25

const (
	hour = 3600
	day  = 24 * hour
)

// relativeScale returns the default scale of a miss above, or else below, a bound.
func (l *line) relativeScale(q quantity, bound float64, above bool) float64 {
	switch {
	case l.Kind == relax.KindDate || slices.Contains(l.midnights, bound):
		return day * categoryScale
	case l.Kind == relax.KindDuration && bound != 0 && l.Cycle == 0:
		return math.Abs(bound) / 10
	case l.Kind != relax.KindNumber:
		return hour
	}
	scale := l.numberScale(q, math.Abs(bound), above)
	switch {
	case l.Type.Kind != dialect.Integer:
		return scale
	case bound == 1 && !above && l.Cycle == 0:
		return categoryScale // the row has none of what was asked for
	}
	return max(scale, 1)
}

// numberScale returns the scale of a number, given the size of the bound.
func (l *line) numberScale(q quantity, size float64, above bool) float64 {
	percent := func(p float64) float64 { return l.amount(relax.Percent(p), size) }
	isYear := size >= 1000 && size <= 3000 || l.Type.IsYear()
	switch {
	case l.Cycle > 0:
		return l.Cycle / 24
	case q == identifier, q == calendarYear && isYear:
		return 1
	case q == buildingYear && isYear:
		return 10
	case q == mileage && above: // a least mileage may be a fuel economy
		return max(percent(25), 1000)
	case q == minutes:
		return max(percent(10), 10)
	case q == coordinate && size <= 360:
		return 0.02
	case size == 0:
		return 1
	case q == fittedSize:
		return percent(3)
	}
	return percent(10)
}

// findMidnights returns the positions of the timestamps that stand for a whole day, as
// its start or its last minute. Bounds holds the positions of the comparisons' values.
func findMidnights(comparisons []Comparison, bounds []Bound) []float64 {
	var midnights []float64
	for _, c := range comparisons {
		for i, v := range c.Values {
			at := bounds[i].At
			clock := at - day*math.Floor(at/day)
			if written, ok := ParseMoment(v.Data); ok {
				clock = written.SinceMidnight()
			}
			if clock == 0 || clock >= day-60 {
				midnights = append(midnights, at)
			}
		}
		bounds = bounds[len(c.Values):]
	}
	return midnights
}
