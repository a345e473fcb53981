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

	// flatGrowth is the factor for the radius once a wider box costs no more.
	flatGrowth = 8
)

// growth gives the factor of each restart that statistics do not size. After
// these comes the last resort.
var growth = [...]float64{2, 2, 2, 2, 2, 2, 2, 2, 2, 8, 32}

// A widening chooses the radii of one search.
type widening struct {
	*Search
	table Table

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
}

func newWidening(s *Search, t Table) widening {
	w := widening{Search: s, table: t, limit: inf, wanted: float64(s.N)}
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
	radius := w.settle(w.first())
	if prober, ok := w.table.(probingTable); ok && radius < w.limit {
		out, settled, err := prober.Probe(ctx, w.limit)
		if settled || err != nil {
			return out, w.limit, err
		}
		w.spent, _ = w.times()
	}
	out, err := w.table.Rank(ctx, radius)
	return out, radius, err
}

// settle caps a radius at the limit. It goes all the way there if the box would
// be no larger for it, so that the statement is known to be the last.
func (w *widening) settle(radius float64) float64 {
	if radius > w.limit || w.Query.covers(radius) {
		return w.limit
	}
	return radius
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
func (w *widening) next(radius float64, out Outcome) float64 {
	if out.Rows >= w.N {
		// The box of the Nth distance holds N rows at least that near, unless
		// writers keep taking them away.
		if w.measured {
			return inf
		}
		w.measured = true
		return out.Farthest
	}
	affordable, flat := w.account()
	if !affordable {
		return inf
	}
	return w.guess(radius, out.Rows, flat)
}

func (w *widening) times() (last, scan time.Duration) {
	if timed, ok := w.table.(timedTable); ok {
		return timed.Times()
	}
	return 0, 0
}

// account notes the cost of a box that held too few rows. Affordable says that
// one more such box would still leave them all cheaper than the last resort.
// Flat says that the box cost little more than the one before, as when no index
// serves the relaxed columns.
func (w *widening) account() (affordable, flat bool) {
	last, scan := w.times()
	flat = last > overhead && last < w.previous*5/4
	w.spent += last
	w.previous = last
	return scan == 0 || w.spent+last*3/2 < scan*3/4, flat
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
