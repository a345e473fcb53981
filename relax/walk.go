package relax

import (
	"math"
	"slices"
	"sync"

	"github.com/sauna-sql/sauna/internal/histogram"
)

// A walker visits the buckets near one query. It compares ranks, which order rows
// as distances do and need no square root.
type walker struct {
	tree *histogram.Tree
	norm Norm

	// axes starts with those of the query's filters, which reject rows soonest.
	// filters counts them.
	axes    []axis
	filters int

	nearest nearest
}

var walkers = sync.Pool{New: func() any { return new(walker) }}

// newWalker binds a query to statistics, or returns nil if there are none.
// With strict, every dimension is hard.
func newWalker(q *Query, s Statistics, strict bool) *walker {
	if s == nil || s.Tree() == nil {
		return nil
	}
	w := walkers.Get().(*walker)
	w.tree, w.norm, w.axes = s.Tree(), q.Norm, w.axes[:0]
	w.bind(q.Filters, true)
	w.filters = len(w.axes)
	w.bind(q.Dimensions, strict)
	return w
}

func (w *walker) bind(dimensions []Dimension, hard bool) {
	for i := range dimensions {
		column := w.tree.Index(dimensions[i].Name)
		if column < 0 {
			continue
		}
		n := len(w.axes)
		w.axes = slices.Grow(w.axes, 1)[:n+1]
		if !w.axes[n].bind(&dimensions[i], &w.tree.Columns[column], column, hard) {
			w.axes = w.axes[:n]
		}
	}
}

func (w *walker) release() {
	w.tree = nil
	walkers.Put(w)
}

func (w *walker) sampled() bool { return w.tree.Sample != nil }

// minRank returns the least rank that a row under a node can have, as in [MinDist].
// It is +Inf if no row there passes the filters.
func (w *walker) minRank(node uint32) float64 {
	extents, rank := w.tree.Extent(node), 0.0
	for i := range w.axes {
		a := &w.axes[i]
		e, gap := &extents[a.column], 0.0
		switch {
		case e.Lo > e.Hi:
			gap = inf
		case a.form == plain:
			gap = a.plainGap(e.Lo, e.Hi)
		default:
			gap = a.minGap(e.Lo, e.Hi)
		}
		if e.Nulls > 0 && a.null < gap {
			gap = a.null
		}
		if gap > 0 {
			rank = w.norm.Add(rank, a.term(gap))
			if rank == inf {
				break
			}
		}
	}
	return rank
}

// maxRank returns the largest rank that a row under a node can have on the given
// axes, as in [MaxDist]. It ignores the NULLs that are not eligible.
func (w *walker) maxRank(node uint32, axes []axis) float64 {
	extents, rank := w.tree.Extent(node), 0.0
	for i := range axes {
		a := &axes[i]
		e, gap := &extents[a.column], 0.0
		if e.Nulls > 0 && a.null < inf {
			gap = a.null
		}
		if e.Lo <= e.Hi || a.null == inf {
			gap = max(gap, a.maxGap(e.Lo, e.Hi))
		}
		rank = w.norm.Add(rank, a.term(gap))
	}
	return rank
}

// rowRank returns the rank of a row. It stops adding once the rank is above bound.
func (w *walker) rowRank(row []float64, bound float64) float64 {
	rank := 0.0
	for i := range w.axes {
		a := &w.axes[i]
		v, gap := row[a.column], 0.0
		if a.form == plain && !math.IsNaN(v) {
			gap = a.plainGap(v, v)
		} else {
			gap = a.gap(v)
		}
		if gap > 0 {
			rank = w.norm.Add(rank, a.term(gap))
			if rank > bound || rank == inf {
				break
			}
		}
	}
	return rank
}

// rows returns the sampled rows of a node, and the length of each.
func (w *walker) rows(node uint32) (values []float64, width int) {
	n, width := w.tree.Nodes[node], len(w.tree.Columns)
	return w.tree.Sample[int(n.Start)*width : int(n.End)*width], width
}

// nulls returns an upper bound on the number of a node's rows that a NULL makes ineligible.
func (w *walker) nulls(node uint32) int {
	extents, nulls := w.tree.Extent(node), 0
	for i := range w.axes {
		if a := &w.axes[i]; a.null == inf {
			nulls += int(extents[a.column].Nulls)
		}
	}
	return nulls
}

// eligible estimates how many rows of the table lie in a bucket, are not ineligible for a
// NULL, and pass the filters. Without filters it is a lower bound.
func (w *walker) eligible(node uint32) float64 {
	rows := float64(max(w.tree.Nodes[node].Len()-w.nulls(node), 0)) * w.tree.Weight()
	extents := w.tree.Extent(node)
	for i := range w.filters {
		a := &w.axes[i]
		rows *= a.share(extents[a.column].Lo, extents[a.column].Hi, 0)
	}
	return rows
}

// A placement says where the rows of a bucket are taken to be.
type placement uint8

const (
	atMinDist placement = iota
	atMaxDist
	asSampled
)

// radius returns the least distance within which there are n rows.
func (w *walker) radius(p placement, n float64) float64 { return w.radiusBelow(p, n, inf) }

// radiusBelow returns the lesser of that radius and limit. It visits no node past limit.
func (w *walker) radiusBelow(p placement, n, limit float64) float64 {
	if !(n > 0) {
		return 0
	}
	if n > float64(w.tree.Len())*w.tree.Weight()*(1+1e-9) || p == asSampled && n > float64(w.tree.Len()) {
		return limit
	}
	w.nearest.reset(n, w.norm.Add(0, limit))
	if rank := w.minRank(0); rank < w.nearest.bound {
		w.visit(0, rank, p)
	}
	// The server's arithmetic may put the same row a little farther.
	return min(w.norm.Distance(w.nearest.bound)*(1+1e-9), limit)
}

// visit offers the rows under a node to w.nearest, given the node's least rank. It
// takes the nearer child first, so that the other can often be skipped.
func (w *walker) visit(node uint32, rank float64, p placement) {
	if right := w.tree.Nodes[node].Right; right != 0 {
		near, far := node+1, right
		nearRank, farRank := w.minRank(near), w.minRank(far)
		if farRank < nearRank {
			near, far, nearRank, farRank = far, near, farRank, nearRank
		}
		if nearRank < w.nearest.bound {
			w.visit(near, nearRank, p)
		}
		if farRank < w.nearest.bound {
			w.visit(far, farRank, p)
		}
		return
	}
	switch p {
	case atMinDist:
		w.nearest.offer(rank, w.eligible(node))
	case atMaxDist:
		if farthest := w.maxRank(node, w.axes[w.filters:]); farthest < w.nearest.bound {
			w.nearest.offer(farthest, w.eligible(node))
		}
	case asSampled:
		for values, width := w.rows(node); len(values) > 0; values = values[width:] {
			if rank := w.rowRank(values, w.nearest.bound); rank < w.nearest.bound {
				w.nearest.offer(rank, 1)
			}
		}
	}
}

// nearest is a max-heap of the nearest groups of rows that together hold the rows wanted.
type nearest struct {
	heap    []group // the farthest is first
	surplus float64 // rows held, less rows wanted

	// bound is the rank of the farthest group, or a limit while rows are lacking.
	bound float64
}

type group struct{ rank, rows float64 }

func (h *nearest) reset(wanted, limit float64) {
	// The slack keeps a rounded sum of weights from falling just short of wanted.
	*h = nearest{h.heap[:0], -wanted * (1 - 1e-12), limit}
}

// offer adds a group, and drops the farthest ones that are then not needed.
func (h *nearest) offer(rank, rows float64) {
	if !(rows > 0) {
		return
	}
	h.surplus += rows
	h.heap = append(h.heap, group{rank, rows})
	for i := len(h.heap) - 1; i > 0 && h.heap[(i-1)/2].rank < rank; i = (i - 1) / 2 {
		h.heap[i], h.heap[(i-1)/2] = h.heap[(i-1)/2], h.heap[i]
	}
	for len(h.heap) > 1 && h.surplus >= h.heap[0].rows {
		h.dropFarthest()
	}
	if h.surplus >= 0 {
		h.bound = h.heap[0].rank
	}
}

func (h *nearest) dropFarthest() {
	h.surplus -= h.heap[0].rows
	last := len(h.heap) - 1
	heap, moved, i := h.heap[:last], h.heap[last], 0
	for child := 1; child < last; child = 2*i + 1 {
		if child+1 < last && heap[child+1].rank > heap[child].rank {
			child++
		}
		if heap[child].rank <= moved.rank {
			break
		}
		heap[i], i = heap[child], child
	}
	heap[i], h.heap = moved, heap
}
