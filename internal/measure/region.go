package measure

import (
	"cmp"
	"database/sql/driver"
	"math"
	"math/big"
	"slices"
	"sort"
	"strconv"
	"strings"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/sqlparse"
	"github.com/sauna-sql/sauna/relax"
)

// A Bound is a value with its position on an ordered column.
type Bound struct {
	// At is the position. It is NaN for NULL.
	At float64

	// Data is the value itself, which may be more precise than a double.
	Data driver.Value
}

// text spells a bound as exactly as it was given.
func (b Bound) text() string {
	if s, ok := b.Data.(string); ok && len(s) <= 100 && strings.Trim(s, "+-.0123456789") == "" {
		return s
	}
	if n, ok := b.Data.(int64); ok {
		return strconv.FormatInt(n, 10)
	}
	return dialect.AsText(b.At)
}

// integer returns the bound as a whole number, or nil if it was not given as one.
// A double never counts, since engines differ on how it compares with an integer.
func (b Bound) integer() *big.Int {
	const longest = 100
	text := dialect.AsText(b.Data)
	if _, isFloat := b.Data.(float64); isFloat || len(text) > longest {
		return nil
	}
	n, _ := new(big.Int).SetString(text, 10)
	return n
}

func byPosition(a, b Bound) int { return cmp.Compare(a.At, b.At) }

// byValue is like byPosition, but also orders whole numbers that share a double.
func byValue(a, b Bound) int {
	if a.At != b.At || math.Abs(a.At) < 1<<53 {
		return byPosition(a, b)
	}
	x, y := a.integer(), b.integer()
	if x == nil || y == nil {
		return 0
	}
	return x.Cmp(y)
}

// A region is the set of values that meet all of a column's comparisons. It is a
// range, or some points in order if isList is set, or else some bands.
type region struct {
	lo, hi         Bound
	openLo, openHi bool
	points         []Bound
	isList         bool
	empty          bool

	// bands holds the ranges that a formula allows, in order and apart. Lo and hi
	// then span them, and points holds their included ends.
	bands []region

	// hadNonFinite is true if a list also held an infinity or NaN, which points lacks.
	hadNonFinite bool
}

// Intervals returns the positions that meet a comparison whose values lie at
// bounds, and whether there are any.
func Intervals(c Comparison, bounds []Bound) ([]relax.Interval, bool) {
	r := intersect([]Comparison{c}, bounds)
	r.normalize()
	return r.intervals(), !r.empty
}

// intersect returns the region of the comparisons, whose values lie at bounds.
// It is not yet normalized, so that a reversed range can wrap round a cycle.
func intersect(comparisons []Comparison, bounds []Bound) region {
	r := region{lo: Bound{At: math.Inf(-1)}, hi: Bound{At: math.Inf(1)}}
	for _, c := range comparisons {
		own := bounds[:len(c.Values)]
		bounds = bounds[len(own):]
		switch c.Op {
		case sqlparse.Between:
			r.above(own[0], false)
			r.below(own[1], false)
		case sqlparse.Greater, sqlparse.GreaterOrEqual:
			r.above(own[0], c.Op == sqlparse.Greater)
		case sqlparse.Less, sqlparse.LessOrEqual:
			r.below(own[0], c.Op == sqlparse.Less)
		default:
			r.among(own)
		}
	}
	return r
}

func (r *region) above(b Bound, open bool) {
	r.empty = r.empty || math.IsNaN(b.At) || math.IsInf(b.At, 1)
	if order := byValue(b, r.lo); order > 0 || order == 0 && open {
		r.lo, r.openLo = b, open
	}
}

func (r *region) below(b Bound, open bool) {
	r.empty = r.empty || math.IsNaN(b.At) || math.IsInf(b.At, -1)
	if order := byValue(b, r.hi); order < 0 || order == 0 && open {
		r.hi, r.openHi = b, open
	}
}

func (r *region) among(points []Bound) {
	points = slices.DeleteFunc(slices.Clone(points), func(p Bound) bool {
		r.hadNonFinite = r.hadNonFinite || p.Data != nil && !isFinite(p.At)
		_, known := slices.BinarySearchFunc(r.points, p, byValue)
		return !isFinite(p.At) || r.isList && !known
	})
	slices.SortFunc(points, byValue)
	r.points, r.isList = points, true
}

func isFinite(v float64) bool { return !math.IsNaN(v) && !math.IsInf(v, 0) }

func (r *region) reversed() bool { return byValue(r.lo, r.hi) > 0 }

// normalize drops the points outside the range, and sets empty if nothing is left.
func (r *region) normalize() {
	outside := func(p Bound) bool {
		lo, hi := byValue(p, r.lo), byValue(p, r.hi)
		return lo < 0 || hi > 0 || lo == 0 && r.openLo || hi == 0 && r.openHi
	}
	if r.isList {
		r.points = slices.CompactFunc(slices.DeleteFunc(r.points, outside), func(a, b Bound) bool { return byValue(a, b) == 0 })
		r.empty = r.empty || len(r.points) == 0
		r.openLo, r.openHi = false, false
		if !r.empty {
			r.lo, r.hi = r.points[0], r.points[len(r.points)-1]
		}
	}
	r.empty = r.empty || r.reversed() || byValue(r.lo, r.hi) == 0 && (r.openLo || r.openHi)
}

func (r *region) contains(at float64) bool {
	if r.bands != nil {
		i := sort.Search(len(r.bands), func(i int) bool { return r.bands[i].meetsHi(at) })
		return i < len(r.bands) && r.bands[i].meetsLo(at)
	}
	if r.isList {
		_, found := slices.BinarySearchFunc(r.points, Bound{At: at}, byPosition)
		return found
	}
	return r.meetsLo(at) && r.meetsHi(at)
}

func (r *region) meetsLo(at float64) bool { return at > r.lo.At || at == r.lo.At && !r.openLo }
func (r *region) meetsHi(at float64) bool { return at < r.hi.At || at == r.hi.At && !r.openHi }

func (r *region) intervals() []relax.Interval {
	if r.bands != nil {
		var out []relax.Interval
		for _, band := range r.joinBands() {
			out = append(out, band.intervals()...)
		}
		return out
	}
	if !r.isList {
		return []relax.Interval{{Lo: r.lo.At, Hi: r.hi.At}}
	}
	out := make([]relax.Interval, len(r.points))
	for i, p := range r.points {
		out[i] = relax.Interval{Lo: p.At, Hi: p.At}
	}
	return slices.Compact(out) // large whole numbers can share a double
}

// magnitude returns the largest absolute value among the finite bounds.
func (r *region) magnitude() float64 {
	if n := len(r.bands); n > 0 {
		return max(r.bands[0].magnitude(), r.bands[n-1].magnitude())
	}
	return max(math.Abs(finiteOr(r.lo.At, 0)), math.Abs(finiteOr(r.hi.At, 0)))
}

func finiteOr(v, otherwise float64) float64 {
	if isFinite(v) {
		return v
	}
	return otherwise
}

// width returns the width of a range with two ends, and otherwise 0.
func (r *region) width() float64 {
	if r.isList || !isFinite(r.lo.At) || !isFinite(r.hi.At) {
		return 0
	}
	return min(r.hi.At-r.lo.At, math.MaxFloat64)
}

// report returns the region's range in a report, widened to the positions lo and
// hi. ValueAt converts a finite position to what the report shows.
func (r *region) report(lo, hi float64, valueAt func(float64) any) relax.Range {
	end := func(at float64) any {
		if math.IsInf(at, 0) {
			return nil
		}
		return valueAt(at)
	}
	return relax.Range{AskedLow: end(r.lo.At), AskedHigh: end(r.hi.At), Low: end(lo), High: end(hi)}
}
