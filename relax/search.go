package relax

import (
	"context"
	"math"
)

// A Table runs the statements of one search. It keeps the rows of the last
// one, which are the answer when [Search.Run] returns nil.
type Table interface {
	// Strict runs the query as it was asked, and reports whether enough rows match.
	Strict(ctx context.Context) (enough bool, err error)

	// Rank finds the nearest eligible rows in the box of the given radius, or in
	// any part of it that holds every row within that distance. The radius +Inf
	// means no box.
	Rank(ctx context.Context, radius float64) (Outcome, error)
}

// An Outcome is what one box held.
type Outcome struct {
	// Enough is true when the exact matches alone answer the search.
	Enough bool

	// Rows counts the rows found, up to the search's N, and Farthest is the
	// distance of the last of those.
	Rows     int
	Farthest float64
}

// A Search is the paper's SAUNA relaxation algorithm for one query, extended
// so that each statement proves its own answer. Statistics and Memory affect
// only how many statements it takes, unless it is to preserve the box.
type Search struct {
	Query *Query

	// Metric gives Within, Strategy and Preserve.
	Metric *Metric

	// N is the number of nearest rows to find, and Enough the number of exact
	// matches that makes relaxing needless.
	N, Enough int

	// Statistics may be nil.
	Statistics Statistics

	// Partial says that the statement has conditions or joins that Statistics
	// know nothing of, whose effect Memory is to learn.
	Partial bool

	// Memory may be nil.
	Memory *Memory

	// Walk, if not nil, takes the place of the first box. It reads rows from an
	// index in about their order, and returns a radius within which it saw all.
	Walk func(ctx context.Context) (Outcome, float64, error)
}

// maxGuided is how many restarts statistics may size before the last resort.
const maxGuided = 3

// growth gives the factor of each restart that statistics do not size. After
// these comes the last resort, which has no box.
var growth = [...]float64{2, 2, 2, 2, 2, 2, 2, 2, 2, 8, 32}

// Run searches t until its rows are proven to be the nearest.
func (s *Search) Run(ctx context.Context, t Table) error {
	dilution := 1.0
	if s.Partial {
		dilution = s.Memory.dilution()
	}
	short := false
	if s.expectsEnough(dilution) {
		enough, err := t.Strict(ctx)
		if enough {
			s.Memory.noteEnough()
		}
		if enough || err != nil {
			return err
		}
		short = true
	}

	limit := math.Inf(1)
	if s.Metric.Within.Unit != Unset {
		limit = s.Metric.Within.Value
	}
	w := widening{Search: s, wanted: float64(s.N) * dilution}
	var out Outcome
	var radius float64
	var err error
	if s.Walk != nil {
		out, radius, err = s.Walk(ctx)
	} else {
		radius = s.settle(w.first(short), limit)
		out, err = t.Rank(ctx, radius)
	}
	for err == nil && !out.Enough && radius < limit && !s.proves(out, radius) {
		radius = s.settle(w.next(radius, out), limit)
		out, err = t.Rank(ctx, radius)
	}
	if err == nil {
		s.learn(out, radius)
	}
	return err
}

func (s *Search) expectsEnough(dilution float64) bool {
	if s.Statistics == nil {
		return s.Memory.usuallyEnough()
	}
	need := float64(s.Enough) * dilution
	if s.Walk != nil && !s.Memory.usuallyEnough() {
		need *= 3 // a walk finds a few exact matches as fast as the strict query does
	}
	return EstimateCardinality(s.Query, s.Statistics, s.Memory.benefitOfDoubt(), need) >= need
}

// settle caps a radius at limit. It goes all the way there if the box would be
// no larger for it, so that the statement is known to be the last.
func (s *Search) settle(radius, limit float64) float64 {
	if radius > limit || s.Query.covers(radius) {
		return limit
	}
	return radius
}

// proves reports whether no row outside the radius can belong in the answer.
func (s *Search) proves(out Outcome, radius float64) bool {
	return out.Rows >= s.N && (out.Farthest <= radius*(1+1e-10) || s.Metric.Preserve == PreserveBox)
}

func (s *Search) learn(out Outcome, radius float64) {
	if out.Enough {
		s.Memory.noteEnough()
		return
	}
	if out.Rows >= s.N {
		radius = out.Farthest
	}
	dilution := 1.0
	if s.Partial && s.Statistics != nil && s.Memory != nil {
		dilution = EstimateCardinality(s.Query, s.Statistics, radius, math.Inf(1)) / float64(max(out.Rows, 1))
	}
	s.Memory.noteRelaxed(radius, max(dilution, 1))
}

// A widening chooses the radii of one search.
type widening struct {
	*Search
	wanted        float64 // rows that the statistics must expect, for N to pass the hard filters
	guided, grown int
	held          int  // the rows in the box before the last, when it was grown
	measured      bool // a restart has used the distance of the Nth row
}

// first returns the first radius. Short says that the strict query was tried.
func (w *widening) first(short bool) float64 {
	if w.Statistics == nil {
		return w.Memory.radius()
	}
	radius := w.Metric.Strategy.Radius(w.Query, w.Statistics, w.wanted)
	if radius == 0 && short {
		return w.next(0, Outcome{})
	}
	return radius
}

// next returns a radius greater than the one that gave out.
func (w *widening) next(radius float64, out Outcome) float64 {
	if out.Rows >= w.N {
		// The box of the Nth distance holds N rows at least that near, unless
		// writers keep taking them away.
		if w.measured {
			return math.Inf(1)
		}
		w.measured = true
		return out.Farthest
	}
	if w.Statistics != nil {
		if w.guided == maxGuided {
			return math.Inf(1)
		}
		if r := w.estimate(radius, out.Rows); r > radius {
			w.guided++
			return r
		}
	}
	return w.grow(radius, out.Rows)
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
	expected := max(EstimateCardinality(w.Query, w.Statistics, radius, math.Inf(1)), w.wanted)
	if rows == 0 {
		w.wanted = expected * float64(max(4*w.N, 16))
	} else {
		w.wanted = expected * 2 * float64(w.N) / float64(rows)
	}
	return max(safe, strategy.Radius(w.Query, w.Statistics, w.wanted))
}

func (w *widening) grow(radius float64, rows int) float64 {
	if w.grown >= len(growth) {
		return math.Inf(1)
	}
	factor := growth[w.grown]
	w.grown++
	switch {
	case radius == 0:
		return w.Memory.radius()
	case rows > w.held: // the box has reached the data
		even := math.Pow(2*float64(w.N)/float64(rows), 1/float64(len(w.Query.Dimensions)))
		factor = min(factor, max(even, factor*0.7))
	case rows > 0: // a hard filter may leave no more, so give up sooner
		w.grown += 2
	}
	w.held = rows
	return radius * factor
}
