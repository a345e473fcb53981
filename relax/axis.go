package relax

import (
	"cmp"
	"math"
	"slices"
	"strconv"

	"github.com/sauna-sql/sauna/internal/histogram"
)

var inf = math.Inf(1)

// An axis is a dimension or a filter, bound to a column of the statistics.
type axis struct {
	shape  shape
	column int
	step   float64 // of the column's values

	// factor turns a gap into a term. A hard axis allows only the gap 0.
	factor float64
	hard   bool

	want        Interval // of a plain axis
	under, over float64

	dimension *Dimension // of a general axis

	points []point // of a listed axis, in order
	other  float64
}

// A shape selects the arithmetic of an axis.
type shape uint8

const (
	plain   shape = iota // one interval
	general              // several intervals, or a cycle
	listed               // labels
)

// A point is a label as the statistics store it, with its gap.
type point struct{ value, gap float64 }

// bind prepares a for d on column c. It returns false if their kinds do not meet.
func (a *axis) bind(d *Dimension, c *histogram.Column, index int, hard bool) bool {
	*a = axis{column: index, step: c.Step, hard: hard, points: a.points[:0]}
	if !hard {
		a.factor = min(d.Weight/d.Scale, math.MaxFloat64)
	}
	switch {
	case d.Labels != nil:
		return a.bindLabels(d, c)
	case c.Labelled || len(d.Want) == 0:
		return false
	case len(d.Want) > 1 || d.Cycle > 0:
		a.shape, a.dimension = general, d
	case hard:
		a.want = d.Want[0]
	default:
		a.want, a.under, a.over = d.Want[0], d.Under, d.Over
	}
	return true
}

func (a *axis) bindLabels(d *Dimension, c *histogram.Column) bool {
	a.shape, a.other = listed, d.Other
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
		a.shape, a.want = plain, Interval{a.points[0].value, a.points[0].value}
	}
	return true
}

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
		if gap > a.over {
			return inf
		}
		return gap
	}
	if gap := a.want.Lo - hi; gap > 0 {
		if gap > a.under {
			return inf
		}
		return gap
	}
	return 0
}

// gap returns the gap of one value, which is +Inf for NULL.
func (a *axis) gap(v float64) float64 {
	switch {
	case math.IsNaN(v):
		return inf
	case a.shape == plain:
		return a.plainGap(v, v)
	case a.shape == general:
		return a.dimension.Gap(v)
	}
	if i := a.firstPoint(v); i < len(a.points) && a.points[i].value == v {
		return a.points[i].gap
	}
	return a.other
}

func (a *axis) minGap(lo, hi float64) float64 {
	switch a.shape {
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
		if p.gap < gap {
			gap = p.gap
		}
	}
	return gap
}

func (a *axis) maxGap(lo, hi float64) float64 {
	switch a.shape {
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
		if p.gap > gap {
			gap = p.gap
		}
	}
	return gap
}

// firstPoint returns the index of the first point that is not below v.
func (a *axis) firstPoint(v float64) int {
	i, j := 0, len(a.points)
	for i < j {
		if h := (i + j) / 2; a.points[h].value < v {
			i = h + 1
		} else {
			j = h
		}
	}
	return i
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

// share returns the part of evenly spread values from lo to hi whose term is
// at most radius.
func (a *axis) share(lo, hi, radius float64) float64 {
	within := func(gap float64) bool { t := a.term(gap); return t <= radius && t < inf }
	switch {
	case within(a.maxGap(lo, hi)):
		return 1
	case !within(a.minGap(lo, hi)):
		return 0
	case hi-lo == inf:
		return 0.5
	case a.shape == plain:
		return a.overlap(a.widen(a.want, a.under, a.over, radius), lo, hi)
	case a.shape == general:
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

func (a *axis) generalShare(lo, hi, radius float64) float64 {
	d := a.dimension
	lo, hi = d.unwind(lo, hi)
	share, covered := 0.0, -inf
	for i := max(d.firstReaching(lo)-1, 0); i < d.turns() && covered < hi; i++ {
		w := a.widen(d.wanted(i), d.Under, d.Over, radius)
		share += a.overlap(Interval{max(w.Lo, math.Nextafter(covered, inf)), w.Hi}, lo, hi)
		covered = w.Hi
	}
	return min(share, 1)
}

// widen returns the positions near w whose term is at most radius.
func (a *axis) widen(w Interval, under, over, radius float64) Interval {
	if a.hard {
		return w
	}
	reach := math.MaxFloat64
	if a.factor > 0 {
		reach = min(radius/a.factor, reach)
	}
	return Interval{w.Lo - min(reach, under), w.Hi + min(reach, over)}
}

// overlap returns the part of the values from lo to hi that are in w.
func (a *axis) overlap(w Interval, lo, hi float64) float64 {
	from, to := max(w.Lo, lo), min(w.Hi, hi)
	if a.step > 0 {
		return a.values(from, to) / max(a.values(lo, hi), 1)
	}
	return max(to-from, 0) / (hi - lo)
}
