package relax

import "math"

// EstimateCardinality estimates the rows within the given distance that pass
// the query's filters. The radius 0 stands for the strict query. It may stop
// counting at atMost, and returns 0 without statistics.
//
// It counts sampled rows if there are any, and otherwise takes the rows of each
// bucket to be evenly spread.
func EstimateCardinality(q *Query, s Statistics, radius, atMost float64) float64 {
	w := newWalker(q, s, radius == 0)
	if w == nil {
		return 0
	}
	defer w.release()
	return w.estimate(radius, atMost)
}

func (w *walker) estimate(radius, atMost float64) float64 {
	radius *= 1 + 1e-12
	weight := w.tree.Weight()
	c := counter{w: w, radius: radius, bound: min(w.norm.Add(0, radius), math.MaxFloat64), enough: atMost / weight}
	c.visit(0)
	return c.count * weight
}

// A counter counts the rows of a tree whose rank is at most bound.
type counter struct {
	w             *walker
	radius, bound float64
	count, enough float64
}

func (c *counter) visit(node uint32) {
	w, n := c.w, c.w.tree.Nodes[node]
	switch {
	case c.count >= c.enough || !(w.minRank(node) <= c.bound):
	case w.nulls(node) == 0 && w.maxRank(node, w.axes) <= c.bound:
		c.count += float64(n.Len())
	case n.Right != 0:
		c.visit(node + 1)
		c.visit(n.Right)
	case w.sampled():
		for values, width := w.rows(node); len(values) > 0; values = values[width:] {
			if w.rowRank(values, c.bound) <= c.bound {
				c.count++
			}
		}
	default:
		c.count += c.uniformCount(node)
	}
}

// uniformCount returns how many rows of a bucket are within the radius, if they are
// spread evenly.
func (c *counter) uniformCount(node uint32) float64 {
	w := c.w
	all, extents := float64(w.tree.Nodes[node].Len()), w.tree.Extent(node)
	rows := all
	for i := range w.axes {
		a := &w.axes[i]
		e := extents[a.column]
		nulls, share := float64(e.Nulls)/all, 0.0
		if nulls < 1 {
			share = (1 - nulls) * a.share(e.Lo, e.Hi, c.radius)
		}
		if term := a.term(a.null); term <= c.radius && term < inf {
			share += nulls
		}
		rows *= share
	}
	if !(rows > 0) {
		return 0
	}
	if c.radius == 0 || w.norm == MaxNorm {
		return rows
	}
	return rows * c.ballShare(node)
}

// ballShare estimates the fraction of a bucket's overlap with the box that is also
// within the radius. It tries a few points of a low-discrepancy sequence.
func (c *counter) ballShare(node uint32) float64 {
	const tries = 16
	w, extents := c.w, c.w.tree.Extent(node)
	var inBox, inBall float64
	for try := range tries {
		rank, widest := 0.0, 0.0
		for i := w.filters; i < len(w.axes); i++ {
			a := &w.axes[i]
			lo, hi := extents[a.column].Lo, extents[a.column].Hi
			if a.form == plain {
				box := a.widen(a.want, a.under, a.over, c.radius)
				lo, hi = max(lo, box.Lo), min(hi, box.Hi)
			}
			_, part := math.Modf(float64(int(node)*tries+try) * strides[i%len(strides)])
			v := lo + part*(hi-lo)
			if a.step > 0 {
				v = a.step * (math.Ceil(lo/a.step) + math.Floor(part*a.values(lo, hi)))
			}
			term := a.term(a.gap(v))
			rank, widest = w.norm.Add(rank, term), max(widest, term)
		}
		if widest <= c.radius {
			inBox++
		}
		if rank <= c.bound {
			inBall++
		}
	}
	if inBox == 0 {
		return 1
	}
	return min(inBall/inBox, 1)
}

// strides holds the step of that sequence on each axis: the square roots of the first primes.
var strides = [...]float64{1.41421356237, 1.73205080757, 2.23606797750, 2.64575131106, 3.31662479036, 3.60555127546, 4.12310562562, 4.35889894354}
