package suggestions

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/sauna-sql/sauna/relax"
)

// A row holds a number for each column. NULL is NaN, a label is its index, a date is
// a day of March 2027, and tags are bits.
type row map[string]float64

var (
	grades  = []string{"poor", "fair", "good", "fine", "best"}
	colours = []string{"red", "green", "blue", "black", "white"}
	extras  = []string{"pool", "spa", "gym", "bar"}
)

// A column is one of the table's, with its values from 0 up to size, in steps of unit.
type column struct {
	name, sqlType string
	size          int
	unit          float64
	labels        []string
}

var columns = []column{
	{name: "price", sqlType: "integer", size: 40, unit: 1},
	{name: "cost", sqlType: "decimal(8,2)", size: 40, unit: 0.25},
	{name: "score", sqlType: "double precision", size: 40, unit: 0.125},
	{name: "built", sqlType: "date", size: 28, unit: 1},
	{name: "bearing", sqlType: "integer", size: 24, unit: 1},
	{name: "grade", sqlType: "varchar(9)", size: 5, unit: 1, labels: grades},
	{name: "colour", sqlType: "varchar(9)", size: 5, unit: 1, labels: colours},
	{name: "garden", sqlType: "integer", size: 3, unit: 1},
	{name: "extras", sqlType: "text[]", size: 16, unit: 1},
}

func (c column) random(r *rand.Rand) float64 { return float64(r.IntN(c.size)) * c.unit }

// value returns a number as the column holds it.
func (c column) value(v float64) any {
	switch {
	case math.IsNaN(v):
		return nil
	case c.labels != nil:
		return c.labels[int(v)]
	case c.name == "built":
		return time.Date(2027, time.March, 1+int(v), 0, 0, 0, 0, time.UTC).Format(time.DateOnly)
	case c.name == "extras":
		return "{" + strings.Join(extrasIn(int(v)), ",") + "}"
	case c.sqlType == "integer":
		return int64(v)
	}
	return v
}

func extrasIn(bits int) (names []string) {
	for i, name := range extras {
		if bits&(1<<i) != 0 {
			names = append(names, name)
		}
	}
	return names
}

func (c column) literal(v float64) string {
	switch value := c.value(v).(type) {
	case nil:
		return "NULL"
	case string:
		return "'" + value + "'"
	}
	return strconv.FormatFloat(v, 'f', -1, 64)
}

// number is the inverse of value, for an end of a report's range.
func (c column) number(end any, open float64) float64 {
	switch v := end.(type) {
	case int64:
		return float64(v)
	case float64:
		return v
	case string:
		return float64(slices.Index(c.labels, v))
	case time.Time:
		return v.Sub(time.Date(2027, time.March, 1, 0, 0, 0, 0, time.UTC)).Hours() / 24
	}
	return open
}

// A filter is a condition on a column, as SQL and as a model.
type filter struct {
	column
	sql      string
	settings string

	// plain is the condition for a driver that knows nothing of cycles and levels.
	plain string

	// matches is the condition. Gap is that of a value other than NULL from the least
	// range that holds what was asked, or +Inf if no widening may hold the value.
	matches func(v float64) bool
	gap     func(v float64) float64

	// allowsNull is true if a widening may hold NULL.
	allowsNull bool

	// uneven is true if a gap counts for more on one side.
	uneven bool
}

func (c column) in(values []float64) string {
	literals := make([]string, len(values))
	for i, v := range values {
		literals[i] = c.literal(v)
	}
	return c.name + " IN (" + strings.Join(literals, ", ") + ")"
}

// among returns a condition that holds for the column's values that pass a test, NULL too.
func (c column) among(test func(float64) bool) string {
	values := []float64{math.NaN()}
	for i := range c.size {
		if v := float64(i) * c.unit; test(v) {
			values = append(values, v)
		}
	}
	if test(math.NaN()) {
		return "(" + c.in(values) + " OR " + c.name + " IS NULL)"
	}
	return c.in(values)
}

// holds reports whether a widened range holds a value, by the manual's reading of a Range.
func (f *filter) holds(r relax.Range, v float64) bool {
	lo, hi := f.number(r.Low, math.Inf(-1)), f.number(r.High, math.Inf(1))
	switch {
	case r.Kind == relax.KindWish:
		return true
	case math.IsNaN(v):
		return r.Null
	case r.Kind == relax.KindTags:
		return !slices.ContainsFunc(r.Labels, func(name string) bool { return !slices.Contains(extrasIn(int(v)), name) })
	case r.Kind == relax.KindCategory && r.Labels != nil:
		return slices.Contains(r.Labels, f.labels[int(v)])
	case r.Kind == relax.KindCategory:
		return !slices.Contains(r.Except, f.labels[int(v)])
	case lo > hi:
		return v >= lo || v <= hi
	}
	return v >= lo && v <= hi
}

func randomFilter(r *rand.Rand, c column, relative bool) *filter {
	f := &filter{column: c}
	switch c.name {
	case "garden":
		f.sql = "/* sauna as garden */ (garden = 1 AND id > 0)"
		f.matches, f.allowsNull = func(v float64) bool { return v == 1 }, true
		f.gap = func(float64) float64 { return 1 }
	case "colour":
		f.chooseLabels(r)
	case "extras":
		f.chooseTags(r)
	case "bearing":
		f.chooseArc(r)
	default:
		f.chooseRange(r, relative)
	}
	if c.name != "garden" && r.IntN(5) == 0 {
		f.settings, f.allowsNull = f.settings+" null=0.7", true
	} else if matches := f.matches; c.name == "price" && r.IntN(4) == 0 && !strings.Contains(f.sql, " AND ") {
		f.sql = "(price IS NULL OR " + f.sql + ")"
		f.matches = func(v float64) bool { return math.IsNaN(v) || matches(v) }
	}
	f.settings += []string{"", "", "", " weight=3", " weight=0"}[r.IntN(5)]
	f.plain = c.among(f.matches)
	return f
}

func (f *filter) chooseLabels(r *rand.Rand) {
	asked := []float64{f.random(r), f.random(r)}
	f.sql, f.matches = f.in(asked), func(v float64) bool { return slices.Contains(asked, v) }
	f.gap = func(float64) float64 { return 1 }
	switch r.IntN(4) {
	case 0:
		asked = append(asked, f.random(r), f.random(r))
		f.sql = strings.Replace(f.in(asked), " IN", " NOT IN", 1)
		f.matches = func(v float64) bool { return !math.IsNaN(v) && !slices.Contains(asked, v) }
	case 1:
		f.settings = " alike('red' 'green' 'blue')"
		f.gap = func(v float64) float64 { return unless(v > 2 || slices.Min(asked) > 2, 1) }
	}
}

func (f *filter) chooseTags(r *rand.Rand) {
	wanted, most := 1+r.IntN(15), 4
	if r.IntN(3) == 0 {
		most, f.settings = 1, " max=1"
	}
	f.sql = "extras @> " + f.literal(float64(wanted))
	f.matches = func(v float64) bool { return !math.IsNaN(v) && wanted&^int(v) == 0 }
	f.gap = func(v float64) float64 {
		lacked := len(extrasIn(wanted &^ int(v)))
		return unless(lacked > most, float64(lacked))
	}
}

// unless returns +Inf for a value that is ruled out, and otherwise its gap.
func unless(ruledOut bool, gap float64) float64 {
	if ruledOut {
		return math.Inf(1)
	}
	return gap
}

func isLimited(settings string) bool {
	return strings.Contains(settings, "max") || strings.Contains(settings, "up") || strings.Contains(settings, "down")
}

// chooseLimits returns the gap of a value that is so far under or over what was asked.
func (f *filter) chooseLimits(r *rand.Rand) func(under, over float64) float64 {
	most, direction := math.Inf(1), []string{"", "", "", " up", " down"}[r.IntN(5)]
	f.settings = direction
	if r.IntN(3) == 0 {
		most = float64(1+r.IntN(3)) * f.unit
		f.settings += fmt.Sprint(" max=", most)
		if f.name == "built" {
			f.settings += "d"
		}
	}
	if direction == "" && r.IntN(4) == 0 {
		f.settings, f.uneven = f.settings+[]string{" over=3", " under=3", " over=0.25"}[r.IntN(3)], true
	}
	return func(under, over float64) float64 {
		gap := min(unless(direction == " up", under), unless(direction == " down", over))
		return unless(gap > most, gap)
	}
}

func (f *filter) chooseArc(r *rand.Rand) {
	lo, width := f.random(r), float64(r.IntN(9))
	hi := math.Mod(lo+width, 24)
	past := func(from, to float64) float64 { return math.Mod(to-from+24, 24) }
	limited := f.chooseLimits(r)
	f.sql, f.matches = fmt.Sprint("bearing BETWEEN ", lo, " AND ", hi), func(v float64) bool { return past(lo, v) <= width }
	if !isLimited(f.settings) && r.IntN(2) == 0 {
		f.sql, f.matches = f.in([]float64{lo, hi}), func(v float64) bool { return v == lo || v == hi }
	}
	f.settings += " cycle=24"
	f.gap = func(v float64) float64 {
		if past(lo, v) <= width {
			return 0
		}
		return limited(past(v, lo), past(hi, v))
	}
}

func (f *filter) chooseRange(r *rand.Rand, relative bool) {
	lo, hi := f.random(r), f.random(r)
	lo, hi = min(lo, hi), max(lo, hi)
	limited := f.chooseLimits(r)
	var matches func(v float64) bool
	switch shape := r.IntN(7); {
	case shape == 0:
		f.sql, hi = f.name+" >= "+f.literal(lo), math.Inf(1)
	case shape == 1:
		f.sql, lo = f.name+" <= "+f.literal(hi), math.Inf(-1)
	case shape == 2:
		f.sql, hi = f.name+" = "+f.literal(lo), lo
	case shape == 3 && hi-lo > f.unit:
		f.sql = f.name + " > " + f.literal(lo) + " AND " + f.name + " < " + f.literal(hi)
		matches = func(v float64) bool { return v > lo && v < hi }
	case shape == 4 && !isLimited(f.settings):
		f.sql, matches = f.in([]float64{lo, hi}), func(v float64) bool { return v == lo || v == hi }
	case shape == 5 && !isLimited(f.settings) && f.labels == nil:
		below, above := lo, hi
		f.sql, lo, hi = f.name+" NOT BETWEEN "+f.literal(lo)+" AND "+f.literal(hi), math.Inf(-1), math.Inf(1)
		matches = func(v float64) bool { return v < below || v > above }
	default:
		f.sql = f.name + " BETWEEN " + f.literal(lo) + " AND " + f.literal(hi)
	}
	if f.matches = matches; matches == nil {
		f.matches = func(v float64) bool { return v >= lo && v <= hi }
	}
	if f.labels != nil {
		f.settings += " levels('" + strings.Join(f.labels, "' '") + "')"
	}
	isOpen := strings.Contains(f.sql, " > ")
	step := 0.0
	if isOpen && relative && f.unit == 1 {
		step = 1 // an excluded bound is a step outside
	}
	f.gap = func(v float64) float64 {
		switch {
		case v < lo || v == lo && isOpen:
			return limited(lo+step-v, math.Inf(1))
		case v > hi || v == hi && isOpen:
			return limited(math.Inf(1), v-hi+step)
		}
		return 0
	}
}
