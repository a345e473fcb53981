package oracle

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/sauna-sql/sauna/internal/test/dataset"
)

const day = 24 * 60 * 60

// number returns a number as a float, and a time as seconds.
func number(value any) float64 {
	switch v := value.(type) {
	case int64:
		return float64(v)
	case float64:
		return v
	case time.Time:
		return float64(v.Unix())
	}
	return math.NaN()
}

// Compare orders two values of one column.
func Compare(a, b any) int {
	if text, ok := a.(string); ok {
		other, _ := b.(string)
		return strings.Compare(text, other)
	}
	return cmp.Compare(number(a), number(b))
}

// holds is the condition as SQL means it.
func (c Condition) holds(v any) bool {
	if v == nil {
		return false
	}
	switch c.Op {
	case Equal, In:
		return slices.ContainsFunc(c.Values, func(w any) bool { return Compare(v, w) == 0 })
	case NotEqual:
		return Compare(v, c.Values[0]) != 0
	case Less:
		return Compare(v, c.Values[0]) < 0
	case AtMost:
		return Compare(v, c.Values[0]) <= 0
	case Greater:
		return Compare(v, c.Values[0]) > 0
	case AtLeast:
		return Compare(v, c.Values[0]) >= 0
	case Between:
		return Compare(v, c.Values[0]) >= 0 && Compare(v, c.Values[1]) <= 0
	}
	return c.Op == NotNull
}

// A column is a relaxed column with its conditions intersected: a list of
// values if any condition is = or IN, else the range from lo to hi.
type column struct {
	Relaxed
	index int
	typ   dataset.Type

	isList         bool
	list           []any
	lo, hi         float64
	loOpen, hiOpen bool

	relative      bool // weights=relative, under which scale does not count
	weight, scale float64
}

func newColumn(t *dataset.Table, r Relaxed, relative bool) (*column, error) {
	c := &column{Relaxed: r, index: t.Index(r.Column), lo: math.Inf(-1), hi: math.Inf(1), relative: relative}
	c.typ = t.Columns[c.index].Type
	for _, cond := range r.Conditions {
		for _, v := range cond.Values {
			if r.Levels != nil && c.position(v) < 0 {
				return nil, fmt.Errorf("oracle: %v is not among the levels of %s", v, r.Column)
			}
		}
		if err := c.intersect(cond); err != nil {
			return nil, err
		}
	}
	c.list = slices.DeleteFunc(c.list, func(v any) bool { return !c.meets(v) })
	if relative {
		c.Category = c.Category || c.holdsIdentifiers()
		c.stepInside()
	}
	return c, nil
}

func (c *column) intersect(cond Condition) error {
	switch {
	case cond.Op == Equal || cond.Op == In:
		c.isList, c.list = true, slices.Clone(cond.Values) // the other conditions thin it later
	case cond.Op == NotEqual || cond.Op == NotNull || c.isLabel():
		return fmt.Errorf("oracle: %s on %s cannot be relaxed", cond.Op, c.Column)
	case cond.Op == Between:
		c.raise(c.position(cond.Values[0]), false)
		c.lower(c.position(cond.Values[1]), false)
	case cond.Op == Greater || cond.Op == AtLeast:
		c.raise(c.position(cond.Values[0]), cond.Op == Greater)
	default:
		c.lower(c.position(cond.Values[0]), cond.Op == Less)
	}
	return nil
}

func (c *column) raise(lo float64, open bool) {
	if lo > c.lo || lo == c.lo && open {
		c.lo, c.loOpen = lo, open
	}
}

func (c *column) lower(hi float64, open bool) {
	if hi < c.hi || hi == c.hi && open {
		c.hi, c.hiOpen = hi, open
	}
}

// isLabel reports whether the values are categories without an order.
func (c *column) isLabel() bool { return c.Levels == nil && (c.Category || c.typ.IsText()) }

// position places a value on the column's line; one outside the levels is at -1.
func (c *column) position(v any) float64 {
	if c.Levels != nil {
		return float64(slices.Index(c.Levels, fmt.Sprint(v)))
	}
	return number(v)
}

// wraps reports whether the range passes the end of the cycle.
func (c *column) wraps() bool { return c.Cycle > 0 && c.lo > c.hi }

// impossible reports whether no value could meet the conditions.
func (c *column) impossible() bool {
	if c.isList {
		return len(c.list) == 0
	}
	return c.lo > c.hi && !c.wraps() || c.lo == c.hi && (c.loOpen || c.hiOpen)
}

// meets reports whether the value is exact.
func (c *column) meets(v any) bool {
	if v != nil && c.wraps() {
		return number(v) >= c.lo || number(v) <= c.hi
	}
	for _, cond := range c.Conditions {
		if !c.holds(cond, v) {
			return false
		}
	}
	return true
}

// holds is cond.holds, except that a range on levels goes by their order.
func (c *column) holds(cond Condition, v any) bool {
	if c.Levels == nil || v == nil || cond.Op == Equal || cond.Op == In {
		return cond.holds(v)
	}
	places := make([]any, len(cond.Values))
	for i, w := range cond.Values {
		places[i] = c.position(w)
	}
	cond.Values = places
	return c.position(v) >= 0 && cond.holds(c.position(v))
}

// minus subtracts, as decimals if the column is one.
func (c *column) minus(a, b float64) float64 {
	if c.typ == dataset.Decimal {
		return tidy(a - b)
	}
	return a - b
}

// tidy removes the float noise from the result of arithmetic on short decimals.
func tidy(x float64) float64 { return math.Round(x*1e6) / 1e6 }

// width is that of a range, and 0 for anything else.
func (c *column) width() float64 {
	switch {
	case c.isList || math.IsInf(c.lo, 0) || math.IsInf(c.hi, 0):
		return 0
	case c.wraps():
		return c.minus(c.hi+c.Cycle, c.lo)
	}
	return c.minus(c.hi, c.lo)
}

// magnitude is the largest absolute value among the bounds.
func (c *column) magnitude() float64 {
	bounds := []float64{c.lo, c.hi}
	if c.isList {
		bounds = nil
		for _, v := range c.list {
			bounds = append(bounds, c.position(v))
		}
	}
	largest := 0.0
	for _, b := range bounds {
		if !math.IsInf(b, 0) {
			largest = max(largest, math.Abs(b))
		}
	}
	return largest
}

// amount returns a setting in the column's terms. A percentage is of size.
func (c *column) amount(a Amount, size float64) float64 {
	switch a.Unit {
	case "%":
		if c.typ == dataset.Decimal {
			return tidy(size * a.Value / 100)
		}
		return size * a.Value / 100
	case "h":
		return a.Value * 3600
	case "d":
		return a.Value * day
	}
	return a.Value
}

// unit is the scale that was set, else the default for a point.
func (c *column) unit() float64 {
	var unit float64
	switch {
	case c.Scale.Value > 0:
		unit = c.amount(c.Scale, c.magnitude())
	case c.Levels != nil:
		unit = 1
	case c.isLabel():
		unit = 0.5
	case c.typ.IsTime():
		unit = day
	case c.typ == dataset.Integer && c.named("year"):
		unit = 1
	case c.typ == dataset.Integer:
		unit = max(1, c.magnitude()/10)
	default:
		unit = c.magnitude() / 10
	}
	return cmp.Or(unit, 1)
}

// weigh sets each column's weight and scale.
func weigh(columns []*column, inverse bool) {
	units := func(c *column) float64 { return cmp.Or(c.width()/c.unit(), 1) }
	widest := 0.0
	for _, c := range columns {
		widest = max(widest, units(c))
	}
	for _, c := range columns {
		c.weight, c.scale = cmp.Or(c.Weight, 1), c.unit()
		switch {
		case c.Free:
			c.weight = 0
		case inverse:
			c.weight *= units(c) / widest
		case c.width() > 0 && c.Scale.Value == 0 && c.Levels == nil:
			c.scale = c.width()
		}
	}
}

// A miss is how far a value lies above a bound, or below it if amount is negative.
type miss struct{ amount, times, scale float64 }

func (m miss) cost() float64 { return math.Abs(m.amount) * m.times / m.scale }

// term returns what a miss adds to the distance.
func (c *column) term(m miss) float64 { return c.weight * m.cost() }

// miss returns the least costly miss of a value that is not exact, and whether
// the value may stand in.
func (c *column) miss(v any) (least miss, eligible bool) {
	switch {
	case v == nil, c.Levels != nil && c.position(v) < 0:
		return miss{}, false
	case c.isLabel():
		return miss{1, 1, c.unit()}, c.limit(0) >= 1 && (c.Alike == nil || c.alike(v))
	}
	allowed := c.misses(c.position(v))
	if len(allowed) == 0 {
		return miss{}, false
	}
	return slices.MinFunc(allowed, func(a, b miss) int { return cmp.Compare(a.cost(), b.cost()) }), true
}

// misses returns the misses of x from the next bound below it and from the next above,
// if they are allowed. A value on an excluded bound lies on that bound's side.
func (c *column) misses(x float64) []miss {
	ranges := [][2]float64{{c.lo, c.hi}}
	if c.isList {
		ranges = nil
		for _, v := range c.list {
			ranges = append(ranges, [2]float64{c.position(v), c.position(v)})
		}
	}
	over, under := math.Inf(1), math.Inf(1)
	var overBound, underBound float64
	for _, r := range ranges {
		above, below := c.minus(x, r[1]), c.minus(r[0], x)
		if c.Cycle > 0 {
			above -= c.Cycle * math.Floor(above/c.Cycle)
			below -= c.Cycle * math.Floor(below/c.Cycle)
		}
		if above >= 0 && above < over {
			over, overBound = above, r[1]
		}
		if below >= 0 && below < under {
			under, underBound = below, r[0]
		}
	}
	var allowed []miss
	if !math.IsInf(over, 1) && !c.Down && over <= c.limit(overBound) {
		allowed = append(allowed, c.missOf(over, overBound, true))
	}
	if !math.IsInf(under, 1) && !c.Up && under <= c.limit(underBound) {
		allowed = append(allowed, c.missOf(-under, underBound, false))
	}
	return allowed
}

// missOf returns the miss of an amount above, or else below, a bound.
func (c *column) missOf(amount, bound float64, above bool) miss {
	m, setting := miss{amount, 1, c.scale}, c.Under
	if above {
		setting = c.Over
	}
	if c.relative {
		m.times, m.scale = c.relativeRule(bound, above)
	}
	if setting != nil {
		m.times = *setting
	}
	return m
}

// limit returns the largest miss of a bound that is allowed.
func (c *column) limit(bound float64) float64 {
	switch {
	case c.Max.Value == 0:
		return math.Inf(1)
	case c.relative:
		return c.amount(c.Max, math.Abs(bound))
	}
	return c.amount(c.Max, c.magnitude())
}

func (c *column) alike(v any) bool {
	for _, group := range c.Alike {
		in := func(v any) bool { return slices.Contains(group, fmt.Sprint(v)) }
		if in(v) && slices.ContainsFunc(c.list, in) {
			return true
		}
	}
	return false
}
