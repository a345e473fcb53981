package relax

import (
	"math"

	"github.com/sauna-sql/sauna/internal/histogram"
)

// Statistics summarise a table as a multi-dimensional equi-depth histogram,
// whose buckets may keep their sampled rows. Package hist makes them.
//
// The functions that read statistics pass over the dimensions and filters whose
// columns they lack. They take n, the rows wanted, as a fraction, so that a
// caller can allow for filters that the statistics cannot apply. A radius is
// +Inf if the statistics are nil or hold too few eligible rows.
type Statistics interface {
	// Tree returns the buckets, in a form that is private to Sauna.
	Tree() *histogram.Tree
}

// BoxRestarts returns the radius that holds n rows if every row of a bucket is
// at the bucket's [MinDist]. No smaller radius can hold them.
func BoxRestarts(q *Query, s Statistics, n float64) float64 { return Restarts.Radius(q, s, n) }

// BoxNoRestarts returns the radius that holds n rows if every row of a bucket
// is at the bucket's [MaxDist]. With true counts and no filter it is sure to.
func BoxNoRestarts(q *Query, s Statistics, n float64) float64 { return NoRestarts.Radius(q, s, n) }

// BoxDynamic returns the radius that is α of the way from [BoxRestarts] to
// [BoxNoRestarts], where α was trained with the statistics.
func BoxDynamic(q *Query, s Statistics, n float64) float64 { return Dynamic.Radius(q, s, n) }

// Radius returns the radius of the first box in which to look for n rows.
//
// Sample takes the distance of the kth nearest sampled row, with k so chosen
// that a restart is rare. It is Dynamic if the statistics have no sample.
func (st Strategy) Radius(q *Query, s Statistics, n float64) float64 {
	w := newWalker(q, s, false)
	if w == nil {
		return inf
	}
	defer w.release()
	switch {
	case st == Restarts:
		return w.radius(atMinDist, n)
	case st == NoRestarts:
		return w.radius(atMaxDist, n)
	case st == Sample && w.sampled():
		return w.radius(asSampled, sampledRowsFor(n, w.tree.Weight()))
	}
	return interpolate(w.radius(atMinDist, n), w.radius(atMaxDist, n), w.tree.Alpha)
}

// RestartRadius returns the radius to try after a box has held fewer than n
// rows. It is [BoxNoRestarts]. For Sample it is the distance of the nth nearest
// sampled row if that is less. With filters, Sample always takes that distance,
// because a bucket's count does not say how many of its rows pass them.
func (st Strategy) RestartRadius(q *Query, s Statistics, n float64) float64 {
	w := newWalker(q, s, false)
	if w == nil {
		return inf
	}
	defer w.release()
	radius := inf
	if st == Sample && w.sampled() {
		radius = w.radius(asSampled, math.Ceil(n))
		if w.filters > 0 {
			return radius
		}
	}
	return w.radiusBelow(atMaxDist, n, radius)
}

// sampledRowsFor returns the k for which a radius that holds k sampled rows very
// likely holds n rows of the table. Each sampled row stands for weight rows. The
// result is never more than n, since sampled rows are rows of the table too.
func sampledRowsFor(n, weight float64) float64 {
	m := n / weight
	return math.Ceil(min(m+1.3*math.Sqrt(m)+0.3, n))
}

func interpolate(restarts, noRestarts, alpha float64) float64 {
	if noRestarts == inf {
		return inf
	}
	return restarts + alpha*(noRestarts-restarts)
}

// TrainAlpha returns the α with which [BoxDynamic] reads the fewest rows over a
// workload, restarts included. The buckets of s choose the radii, and truth,
// which may be s, says how many rows lie within them. Queries that need no
// relaxing are passed over; if none is left, α is 0.5.
func TrainAlpha(workload []*Query, s, truth Statistics, n float64) float64 {
	type trial struct {
		query, box                   *Query
		restarts, noRestarts, reread float64
	}
	var trials []trial
	for _, q := range workload {
		t := trial{query: q, box: &Query{q.Dimensions, q.Filters, MaxNorm}, noRestarts: BoxNoRestarts(q, s, n)}
		if t.noRestarts < inf && EstimateCardinality(q, truth, 0, n) < n {
			t.restarts, t.reread = BoxRestarts(q, s, n), EstimateCardinality(t.box, truth, t.noRestarts, inf)
			trials = append(trials, t)
		}
	}
	if len(trials) == 0 {
		return 0.5
	}
	return GoldenSection(func(alpha float64) (total float64) {
		for _, t := range trials {
			radius := interpolate(t.restarts, t.noRestarts, alpha)
			read := EstimateCardinality(t.box, truth, radius, inf)
			switch {
			case read < n:
				read += t.reread
			case EstimateCardinality(t.query, truth, radius, n) < n:
				read *= 2 // the nth row is in a corner of the box, and gives the next radius
			}
			total += read
		}
		return total
	}, 0, 1, 0.01)
}

// GoldenSection returns where f is least between lo and hi, to within
// tolerance. If f has several minima there, it finds one of them.
func GoldenSection(f func(float64) float64, lo, hi, tolerance float64) float64 {
	const ratio = math.Phi - 1
	a, b := hi-ratio*(hi-lo), lo+ratio*(hi-lo)
	fa, fb := f(a), f(b)
	for hi-lo > tolerance && a < b {
		if fa <= fb {
			hi, b, fb = b, a, fa
			a = hi - ratio*(hi-lo)
			fa = f(a)
		} else {
			lo, a, fa = a, b, fb
			b = lo + ratio*(hi-lo)
			fb = f(b)
		}
	}
	if fa <= fb {
		return a
	}
	return b
}
