package relax

import (
	"cmp"
	"math"
	"slices"
	"sort"
	"strconv"

	"github.com/sauna-sql/sauna/internal/histogram"
)

var inf = math.Inf(1)

// An axis is a dimension or a filter, bound to a column of the statistics. It
// computes the dimension's gap on values as the statistics store them. It is a
// struct with a switch, not an interface, because it runs for every sampled row.
type axis struct {
	form form

	// column is the index of the column in the tree. Its values are multiples of
	// step, if that is not 0.
	column int
	step   float64

	// factor turns a gap into a term. A hard axis allows only the gap 0.
	factor float64
	hard   bool

	// null is the gap of NULL.
	null float64

	// A plain axis has the wanted interval, and the slopes below and above it.
	want        Interval
	under, over slope

	// A general axis leaves the arithmetic to its dimension.
	dimension *Dimension

	// A listed axis has its labels in order of value, and the gap of any other.
	points []point
	other  float64
}

// A form selects the arithmetic of an axis.
type form uint8

const (
	plain   form = iota // one interval
	general             // several intervals, or a cycle
	listed              // labels
)

// A point is a label as the statistics store it, with its gap.
type point struct{ value, gap float64 }

// bind makes a the axis of d on column c. It returns false if the column cannot
// measure d, as a column of labels cannot measure an interval.
func (a *axis) bind(d *Dimension, c *histogram.Column, index int, hard bool) bool {
	*a = axis{column: index, step: c.Step, hard: hard, null: inf, points: a.points[:0]}
	if d.AllowsNull {
		a.null = d.NullGap
	}
	if !hard {
		a.factor = min(d.Weight/d.Scale, math.MaxFloat64)
	}
	switch {
	case d.Labels != nil:
		return a.bindLabels(d, c)
	case c.Labelled || len(d.Want) == 0:
		return false
	case len(d.Want) > 1 || d.Cycle > 0:
		a.form, a.dimension = general, d
		if hard && d.Below != nil { // a miss that is free is no match
			even := *d
			even.Below, even.Above = nil, nil
			a.dimension = &even
		}
	case hard:
		a.want = d.Want[0]
	default:
		a.want = d.Want[0]
		a.under, a.over = d.slopes(0)
	}
	return true
}

// bindLabels translates the labels of d into the column's codes or numbers. Labels
// too rare to have a code share one value, which gets the largest of their gaps.
func (a *axis) bindLabels(d *Dimension, c *histogram.Column) bool {
	a.form, a.other = listed, d.Other
	rare := d.Other // the largest gap that a label without a code can have
	for label, gap := range d.Labels {
		if !c.Labelled {
			if v, ok := labelNumber(label); ok {
				a.points = append(a.points, point{v, gap})
			}
			continue
		}
		codes := c.Codes(label)
		for _, code := range codes {
			a.points = append(a.points, point{code, gap})
		}
		if len(codes) == 0 {
			rare = max(rare, gap)
		}
	}
	if !c.Labelled && len(a.points) == 0 {
		return false
	}
	if rare > d.Other {
		a.points = append(a.points, point{float64(len(c.Labels)), rare})
	}
	slices.SortFunc(a.points, func(p, q point) int { return cmp.Or(cmp.Compare(p.value, q.value), cmp.Compare(p.gap, q.gap)) })
	a.points = slices.CompactFunc(a.points, func(p, q point) bool { return p.value == q.value })
	if len(a.points) == 1 && a.points[0].gap == 0 && (a.other == inf || a.hard && a.other > 0) {
		a.form, a.want = plain, Interval{a.points[0].value, a.points[0].value}
	}
	return true
}

// labelNumber returns the number that a numeric or boolean column stores for a label.
func labelNumber(label string) (float64, bool) {
	switch label {
	case "true", "t", "TRUE":
		return 1, true
	case "false", "f", "FALSE":
		return 0, true
	}
	v, err := strconv.ParseFloat(label, 64)
	return v, err == nil && !math.IsNaN(v)
}

// term returns what a gap adds to the distance.
func (a *axis) term(gap float64) float64 {
	switch term := gap * a.factor; {
	case gap == 0:
		return 0
	case a.hard || gap == inf:
		return inf
	case term > maxTerm:
		return maxTerm
	default:
		return term
	}
}

// plainGap returns the least gap from lo to hi on a plain axis.
func (a *axis) plainGap(lo, hi float64) float64 {
	if gap := lo - a.want.Hi; gap > 0 {
		return a.over.gap(gap)
	}
	if gap := a.want.Lo - hi; gap > 0 {
		return a.under.gap(gap)
	}
	return 0
}

// gap returns the gap of one value, which is NaN for NULL.
func (a *axis) gap(v float64) float64 {
	switch {
	case math.IsNaN(v):
		return a.null
	case a.form == plain:
		return a.plainGap(v, v)
	case a.form == general:
		return a.dimension.Gap(v)
	}
	if i := a.firstPoint(v); i < len(a.points) && a.points[i].value == v {
		return a.points[i].gap
	}
	return a.other
}

// minGap returns the least gap of a value from lo to hi.
func (a *axis) minGap(lo, hi float64) float64 {
	switch a.form {
	case plain:
		return a.plainGap(lo, hi)
	case general:
		return a.dimension.minGap(lo, hi)
	}
	points, others := a.pointsIn(lo, hi)
	gap := inf
	if others {
		gap = a.other
	}
	for _, p := range points {
		gap = min(gap, p.gap)
	}
	return gap
}

// maxGap returns the largest gap of a value from lo to hi.
func (a *axis) maxGap(lo, hi float64) float64 {
	switch a.form {
	case plain:
		return max(a.plainGap(lo, lo), a.plainGap(hi, hi))
	case general:
		return a.dimension.maxGap(lo, hi)
	}
	points, others := a.pointsIn(lo, hi)
	gap := 0.0
	if others {
		gap = a.other
	}
	for _, p := range points {
		gap = max(gap, p.gap)
	}
	return gap
}

// firstPoint returns the index of the first point that is not below v.
func (a *axis) firstPoint(v float64) int {
	return sort.Search(len(a.points), func(i int) bool { return a.points[i].value >= v })
}

// pointsIn returns the points from lo to hi, and whether the column can have
// other values there.
func (a *axis) pointsIn(lo, hi float64) (points []point, others bool) {
	points = a.points[a.firstPoint(lo):]
	count, possible := 0, 0.0
	for ; count < len(points) && points[count].value <= hi; count++ {
		if v := points[count].value; a.step == 0 || v/a.step == math.Trunc(v/a.step) {
			possible++
		}
	}
	return points[:count], possible < a.values(lo, hi)
}

// values returns how many values the column can have from lo to hi.
func (a *axis) values(lo, hi float64) float64 {
	switch {
	case lo > hi:
		return 0
	case a.step > 0:
		return math.Floor(hi/a.step) - math.Ceil(lo/a.step) + 1
	case lo == hi:
		return 1
	}
	return inf
}

// share returns the fraction of the values from lo to hi whose term is at most
// radius, if the values are spread evenly.
func (a *axis) share(lo, hi, radius float64) float64 {
	within := func(gap float64) bool { t := a.term(gap); return t <= radius && t < inf }
	switch {
	case within(a.maxGap(lo, hi)):
		return 1
	case !within(a.minGap(lo, hi)):
		return 0
	case hi-lo == inf:
		return 0.5
	case a.form == plain:
		return a.overlap(a.widen(a.want, a.under, a.over, radius), lo, hi)
	case a.form == general:
		return a.generalShare(lo, hi, radius)
	}
	points, _ := a.pointsIn(lo, hi)
	all, count := min(a.values(lo, hi), float64(len(points))+1e9), 0.0
	for _, p := range points {
		if within(p.gap) {
			count++
		}
	}
	if within(a.other) {
		count += all - float64(len(points))
	}
	return min(max(count/all, 0), 1)
}

// generalShare adds up the shares of the widened intervals, counting any overlap once.
func (a *axis) generalShare(lo, hi, radius float64) float64 {
	d := a.dimension
	lo, hi = d.fold(lo, hi)
	share, covered := 0.0, -inf
	for i := max(d.firstReaching(lo)-1, 0); i < d.intervalCount() && covered < hi; i++ {
		under, over := d.slopes(i)
		w := a.widen(d.wanted(i), under, over, radius)
		share += a.overlap(Interval{max(w.Lo, math.Nextafter(covered, inf)), w.Hi}, lo, hi)
		covered = max(covered, w.Hi)
	}
	return min(share, 1)
}

// widen returns the positions near w whose term is at most radius.
func (a *axis) widen(w Interval, under, over slope, radius float64) Interval {
	if a.hard {
		return w
	}
	reach := func(s slope) float64 {
		farthest := min(s.limit, math.MaxFloat64)
		if factor := a.factor * s.rate; factor > 0 {
			return min(radius/factor, farthest)
		}
		return farthest
	}
	return Interval{w.Lo - reach(under), w.Hi + reach(over)}
}

// overlap returns the fraction of the values from lo to hi that are in w.
func (a *axis) overlap(w Interval, lo, hi float64) float64 {
	from, to := max(w.Lo, lo), min(w.Hi, hi)
	if a.step > 0 {
		return a.values(from, to) / max(a.values(lo, hi), 1)
	}
	return max(to-from, 0) / (hi - lo)
}
