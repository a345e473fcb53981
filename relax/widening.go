package relax

import (
	"context"
	"math"
	"time"
)

const (
	// maxGuided is how many restarts statistics may size before the last resort,
	// which is a ranking with no box.
	maxGuided = 3

	// A statement that takes less than overhead says nothing about how many rows it read.
	overhead = time.Millisecond

	// A table whose scan takes less than longScan is not worth sampling.
	longScan = 10 * overhead

	// A box that holds more than wideShare of a large table saves no time.
	wideShare, largeTable = 0.4, 20_000

	// flatGrowth is the factor for the radius once a wider box costs no more.
	flatGrowth = 8
)

// growth gives the factor of each restart that statistics do not size. After
// these comes the last resort.
var growth = [...]float64{2, 2, 2, 2, 2, 2, 2, 2, 2, 8, 32}

// A widening chooses the radii of one search.
type widening struct {
	*Search
	table   Table
	adviser advisingTable // the same, or nil

	// limit is the greatest radius: the metric's Within, or +Inf.
	limit float64

	// wanted is how many rows the statistics must expect, for N to pass the hard filters.
	wanted float64

	// guided counts the restarts that statistics sized, and grown the steps of
	// growth that are used up.
	guided, grown int

	// held counts the rows of the box that was last grown.
	held int

	// measured is true once a restart has used the distance of the Nth row.
	measured bool

	// spent is the time of the statements that did not settle the search, and
	// previous that of the last of them.
	spent, previous time.Duration

	// filtered is true if the table needed a probe, for its hard filters or limits.
	filtered bool

	// sampled is a radius that very likely holds N rows, by a sample that the search
	// has taken. It is 0 until then, and +Inf if there was none to take.
	sampled float64
}

func newWidening(s *Search, t Table) widening {
	w := widening{Search: s, table: t, limit: inf, wanted: float64(s.N)}
	w.adviser, _ = t.(advisingTable)
	if s.Metric.Within.Unit != Unset {
		w.limit = s.Metric.Within.Value
	}
	if s.Partial {
		w.wanted *= s.Memory.expectedPerRow()
	}
	return w
}

// start ranks the first rows. It returns the radius within which it saw all.
func (w *widening) start(ctx context.Context) (Outcome, float64, error) {
	if w.Walk != nil {
		return w.Walk(ctx)
	}
	radius, err := w.first(), error(nil)
	if last, scan := w.times(); w.Statistics == nil && scan > longScan && last > scan/4 {
		// The strict query read much of the table, and so may every box.
		if radius, err = w.sample(ctx); err != nil {
			return Outcome{}, 0, err
		}
	}
	radius = w.settle(radius)
	if w.adviser != nil && radius < w.limit {
		out, settled, err := w.adviser.Probe(ctx, w.limit)
		if settled || err != nil {
			return out, w.limit, err
		}
		w.spent, _ = w.times()
		w.filtered = w.spent > 0
	}
	out, err := w.table.Rank(ctx, radius)
	return out, radius, err
}

// settle caps a radius at the limit. It goes all the way there if the box would
// hold little less for it, so that the statement is known to be the last.
func (w *widening) settle(radius float64) float64 {
	if radius > w.limit || w.Query.covers(radius) || w.isWide(radius) {
		return w.limit
	}
	return radius
}

// isWide reports whether the statistics put much of a large table in a box. A
// planner that reads such a box through an index takes longer than a scan would.
// The paper's own strategies keep their boxes.
func (w *widening) isWide(radius float64) bool {
	if w.Statistics == nil || w.Statistics.Tree() == nil || w.Partial || w.Metric.Strategy != Sample || w.Metric.Preserve == PreserveBox {
		return false
	}
	rows := w.Statistics.Tree().Rows
	box := Query{Dimensions: w.Query.Dimensions, Filters: w.Query.Filters, Norm: MaxNorm}
	return rows >= largeTable && EstimateCardinality(&box, w.Statistics, radius, rows*wideShare) >= rows*wideShare
}

func (w *widening) first() float64 {
	if w.Statistics == nil {
		return w.Memory.radius()
	}
	if radius := w.Metric.Strategy.Radius(w.Query, w.Statistics, w.wanted); radius > 0 {
		return radius
	}
	// The statistics expected the strict query to find enough, and it did not.
	return w.guess(0, 0, false)
}

// next returns a radius greater than the one that gave out.
func (w *widening) next(ctx context.Context, radius float64, out Outcome) (float64, error) {
	if out.Rows >= w.N {
		// The box of the Nth distance holds N rows at least that near, unless
		// writers keep taking them away.
		if w.measured {
			return w.limit, nil
		}
		w.measured = true
		return w.settle(out.Farthest), nil
	}

	last, scan := w.times()
	if w.sampled == 0 && scan > longScan && last > scan/16 {
		if _, err := w.sample(ctx); err != nil {
			return 0, err
		}
	}
	// A flat box cost little more than the one before, as when no index serves the
	// relaxed columns. That matters where a scan's time is unknown, or is less than
	// the table's size suggests.
	hasSample := w.sampled > radius && w.sampled < inf
	flat := (scan == 0 || w.filtered) && last > overhead && last < w.previous*5/4
	w.spent += last
	w.previous = last
	next, allowance := w.guess(radius, out.Rows, flat), scan/2
	if hasSample {
		allowance = scan / 3
	}
	if scan > 0 && w.spent+last*3/2 > allowance {
		next = inf
	}
	if hasSample {
		next = min(next, w.sampled)
	}
	return w.settle(next), nil
}

func (w *widening) times() (last, scan time.Duration) {
	if w.adviser == nil {
		return 0, 0
	}
	return w.adviser.Times()
}

// sample finds a radius that very likely holds N rows, at a hundredth of a scan's cost.
func (w *widening) sample(ctx context.Context) (radius float64, err error) {
	const share = 0.01
	radius, err = w.adviser.Sample(ctx, share, int(sampledRowsFor(float64(w.N), 1/share))+1)
	// The server's arithmetic may put the same row a little farther.
	w.sampled = max(radius*(1+1e-9), math.SmallestNonzeroFloat64)
	return w.sampled, err
}

// guess returns a radius that may hold N rows, after one that held only so many.
func (w *widening) guess(radius float64, rows int, flat bool) float64 {
	if w.Statistics != nil {
		if w.guided == maxGuided {
			return inf
		}
		if r := w.estimate(radius, rows); r > radius {
			w.guided++
			return r
		}
	}
	return w.grow(radius, rows, flat)
}

// estimate asks the statistics for a radius that needs no further restart. If
// their guarantee has failed or cannot hold, it asks for as many more rows as
// the last box suggests.
func (w *widening) estimate(radius float64, rows int) float64 {
	strategy := w.Metric.Strategy
	safe := strategy.RestartRadius(w.Query, w.Statistics, w.wanted)
	if safe > radius && !w.Partial {
		return safe
	}
	expected := max(EstimateCardinality(w.Query, w.Statistics, radius, inf), w.wanted)
	if rows == 0 {
		w.wanted = expected * float64(max(4*w.N, 16))
	} else {
		w.wanted = expected * 2 * float64(w.N) / float64(rows)
	}
	return max(safe, strategy.Radius(w.Query, w.Statistics, w.wanted))
}

// grow multiplies the radius. A sign that more boxes would be wasted uses up
// several steps of growth at once.
func (w *widening) grow(radius float64, rows int, flat bool) float64 {
	if w.grown >= len(growth) {
		return inf
	}
	factor := growth[w.grown]
	w.grown++
	switch {
	case radius == 0:
		return w.Memory.radius()
	case rows > w.held: // the box has reached the data
		even := math.Pow(2*float64(w.N)/float64(rows), 1/float64(len(w.Query.Dimensions)))
		factor = min(factor, max(even, factor*0.7))
	case flat:
		factor = max(factor, flatGrowth)
		w.grown += 5
	case rows > 0: // a hard filter may leave no more
		w.grown += 2
	}
	w.held = rows
	return radius * factor
}
