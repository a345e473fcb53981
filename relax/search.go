package relax

import (
	"context"
	"math"
	"time"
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
// so that each statement proves its own answer. Statistics and Memory only size
// the boxes, unless the search is to preserve the box. They never decide whether
// the strict query runs, and however wrong they are, the boxes are bounded in
// number.
type Search struct {
	Query *Query

	// Metric gives Within, Strategy and Preserve.
	Metric *Metric

	// N is the number of nearest rows to find. Enough is the number of exact
	// matches that makes relaxing needless, which the Table is to judge.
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

// An advisingTable is a Table that knows what its statements cost, and has cheap
// ways to tell where the rows are. A search uses it to keep the boxes that fail
// from costing more than a part of one ranking with no box.
type advisingTable interface {
	// Times returns how long the last statement took, and a guess at how long a
	// ranking with no box would take. The guess is 0 if there is none.
	Times() (last, scan time.Duration)

	// Probe looks at the first few eligible rows within the radius, if hard filters or
	// limits may leave fewer than are wanted, which no box could prove. If there are no
	// others, it ranks them as Rank does and reports true.
	Probe(ctx context.Context, radius float64) (out Outcome, settled bool, err error)

	// Sample returns the distance of the kth nearest row in a small share of the table,
	// or +Inf if that is not to be had.
	Sample(ctx context.Context, share float64, k int) (float64, error)
}

// Run searches t until its rows are proven to be the nearest. It always starts
// with the strict query.
func (s *Search) Run(ctx context.Context, t Table) error {
	enough, err := t.Strict(ctx)
	if enough || err != nil {
		return err
	}
	w := newWidening(s, t)
	out, radius, err := w.start(ctx)
	for err == nil && !out.Enough && radius < w.limit && !s.proves(out, radius) {
		if radius, err = w.next(ctx, radius, out); err == nil {
			out, err = t.Rank(ctx, radius)
		}
	}
	if err == nil && !out.Enough {
		s.learn(out)
	}
	return err
}

// proves reports whether no row outside the radius can belong in the answer.
func (s *Search) proves(out Outcome, radius float64) bool {
	return out.Rows >= s.N && (out.Farthest <= radius*(1+1e-10) || s.Metric.Preserve == PreserveBox)
}

// learn notes a search that found all its rows. One that did not, such as one
// for a mistyped word, says nothing about how far other searches must go.
func (s *Search) learn(out Outcome) {
	if s.Memory == nil || out.Rows < s.N {
		return
	}
	expected := 1.0
	if s.Partial && s.Statistics != nil {
		expected = EstimateCardinality(s.Query, s.Statistics, out.Farthest, math.Inf(1)) / float64(out.Rows)
	}
	s.Memory.note(out.Farthest, max(expected, 1))
}
