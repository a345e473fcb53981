package relax

import (
	"math"
	"sort"
)

// A Bucket bounds some rows. It has an extent for each of a query's dimensions,
// in their order. A dimension past its end is passed over.
type Bucket []Extent

// An Extent holds a bucket's values on one dimension: an interval of positions,
// or the labels of a categorical one.
type Extent struct {
	Interval
	Labels []string
}

// MinDist returns the least distance from the query that a row in the bucket
// can have. It is +Inf if no such row is eligible.
func MinDist(q *Query, b Bucket) float64 { return b.distance(q, (*Dimension).minGap, math.Min, inf) }

// MaxDist returns the least distance from the query that no row in the bucket
// can exceed. It is +Inf if some such row is not eligible.
//
// The paper's listing can pick the wrong corner. Here the gap from a range is
// the larger of the gaps at the bucket's two ends, and the gap from a list may
// be largest between two of its values.
func MaxDist(q *Query, b Bucket) float64 { return b.distance(q, (*Dimension).maxGap, math.Max, 0) }

// distance combines one gap for each dimension. GapOver gives it for an interval of
// positions. For labels, pick chooses among their gaps, starting from initial.
func (b Bucket) distance(q *Query, gapOver func(d *Dimension, lo, hi float64) float64, pick func(x, y float64) float64, initial float64) float64 {
	rank := 0.0
	for i := range min(len(q.Dimensions), len(b)) {
		d, gap := &q.Dimensions[i], initial
		if d.Labels == nil {
			gap = gapOver(d, b[i].Lo, b[i].Hi)
		}
		for _, label := range b[i].Labels {
			gap = pick(gap, d.LabelGap(label))
		}
		rank = q.Norm.Add(rank, d.Term(gap))
	}
	return q.Norm.Distance(rank)
}

// minGap returns the least gap of a position from lo to hi.
func (d *Dimension) minGap(lo, hi float64) float64 {
	if d.Cycle > 0 && !(hi-lo < d.Cycle) {
		return 0
	}
	from, to := d.fold(lo, hi)
	if i := d.firstReaching(from); i < d.intervalCount() && d.wanted(i).Lo <= to {
		return 0
	}
	return min(d.Gap(lo), d.Gap(hi))
}

// maxGap returns the least upper bound on the gap of a position from lo to hi.
func (d *Dimension) maxGap(lo, hi float64) float64 {
	gap := max(d.Gap(lo), d.Gap(hi))
	if math.IsInf(gap, 1) {
		return gap
	}
	from, to := d.fold(lo, hi)
	for i := max(d.firstReaching(from), 1); i < d.intervalCount() && d.wanted(i-1).Hi < to; i++ {
		gap = max(gap, d.peakGap(i, from, to))
	}
	return gap
}

// peakGap looks between the ith wanted interval and the one before it for the position
// with the largest gap. It returns that gap if the position lies from lo to hi, and
// otherwise 0.
func (d *Dimension) peakGap(i int, lo, hi float64) float64 {
	a, b := d.wanted(i-1).Hi, d.wanted(i).Lo
	_, over := d.slopes(i - 1)
	under, _ := d.slopes(i)
	lastOver, firstUnder := a+over.limit, b-under.limit
	if lastOver < firstUnder {
		if lo < firstUnder && hi > lastOver {
			return math.Inf(1)
		}
		return 0
	}
	share := 0.5 // of the way from a to b, at which the two gaps are equal
	if over.rate != under.rate {
		share = under.rate / (over.rate + under.rate)
	}
	turn, gap := min(max(a*(1-share)+b*share, firstUnder), lastOver), 0.0
	if lo < turn && turn <= hi {
		gap = (turn - a) * over.rate
	}
	if lo <= turn && turn < hi {
		gap = max(gap, (b-turn)*under.rate)
	}
	return gap
}

// fold moves a range on a cycle so that it starts in the period of Want, and
// cuts it to one period.
func (d *Dimension) fold(lo, hi float64) (from, to float64) {
	if d.Cycle == 0 {
		return lo, hi
	}
	shift := d.Cycle * math.Floor((lo-d.Want[0].Lo)/d.Cycle)
	return lo - shift, min(hi-shift, lo-shift+d.Cycle)
}

// intervalCount returns the number of wanted intervals that a folded range can meet.
func (d *Dimension) intervalCount() int {
	if d.Cycle > 0 {
		return 2*len(d.Want) + 1
	}
	return len(d.Want)
}

// wanted returns the ith wanted interval, counting on into later periods.
func (d *Dimension) wanted(i int) Interval {
	if i < len(d.Want) {
		return d.Want[i]
	}
	w, shift := d.Want[i%len(d.Want)], d.Cycle*float64(i/len(d.Want))
	return Interval{w.Lo + shift, w.Hi + shift}
}

// firstReaching returns the index of the first interval of Want not wholly below v.
func (d *Dimension) firstReaching(v float64) int {
	return sort.Search(len(d.Want), func(i int) bool { return d.Want[i].Hi >= v })
}
