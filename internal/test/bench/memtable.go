package main

import (
	"cmp"
	"context"
	"math"
	"slices"
	"sort"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/test/dataset"
	"github.com/sauna-sql/sauna/relax"
)

// A memIndex stands in for a B-tree on a data set without keys: it narrows a
// box on the first axis only.
type memIndex struct {
	rows   []int
	values [][]float64 // by axis, in the order of rows
}

func newMemIndex(p *points) *memIndex {
	x := &memIndex{rows: make([]int, p.len())}
	for i := range x.rows {
		x.rows[i] = i
	}
	first := p.axes[0].values
	slices.SortFunc(x.rows, func(a, b int) int { return cmp.Compare(first[a], first[b]) })
	for _, a := range p.axes {
		values := make([]float64, len(x.rows))
		for i, row := range x.rows {
			values[i] = a.values[row]
		}
		x.values = append(x.values, values)
	}
	return x
}

// A cost is the work of one search, or the mean of several.
type cost struct {
	statements float64
	rows       float64 // in the boxes, which is what the paper counts
	entries    float64 // in the boxes' ranges on the first axis, which a B-tree walks
}

func (c *cost) add(other cost, share float64) {
	c.statements += other.statements * share
	c.rows += other.rows * share
	c.entries += other.entries * share
}

// scan visits the rows in a box, and returns the cost of doing so.
func (x *memIndex) scan(box []relax.Interval, visit func(row int)) cost {
	first := x.values[0]
	from := sort.SearchFloat64s(first, box[0].Lo)
	to := sort.Search(len(first), func(i int) bool { return first[i] > box[0].Hi })
	c := cost{statements: 1, entries: float64(max(to-from, 0))}
rows:
	for i := from; i < to; i++ {
		for d := 1; d < len(box); d++ {
			if v := x.values[d][i]; v < box[d].Lo || v > box[d].Hi {
				continue rows
			}
		}
		c.rows++
		visit(x.rows[i])
	}
	return c
}

// box returns the least box that holds every row within the radius.
func (q *query) box(radius float64) []relax.Interval {
	box := make([]relax.Interval, len(q.sides))
	for d, s := range q.sides {
		box[d].Lo, box[d].Hi = s.widen(radius)
	}
	return box
}

// driverBox returns that box as the driver rounds it.
func (q *query) driverBox(radius float64) []relax.Interval {
	box := q.box(radius)
	for d, s := range q.sides {
		if q.data.axes[d].Type == dataset.Integer {
			reach := q.dimension(d).Reach(radius)
			box[d].Lo, box[d].Hi = dialect.Widen(dialect.Type{Kind: dialect.Integer}, s.lo-reach, s.hi+reach)
		}
	}
	return box
}

func (q *query) dimension(d int) *relax.Dimension {
	s := q.sides[d]
	return &relax.Dimension{
		Name: q.data.axes[d].Name, Want: []relax.Interval{{Lo: s.lo, Hi: s.hi}},
		Under: math.Inf(1), Over: math.Inf(1), Weight: 1, Scale: 1 / s.factor,
	}
}

// relaxQuery returns q as package relax has it.
func (q *query) relaxQuery() *relax.Query {
	r := &relax.Query{Norm: q.norm}
	for d := range q.sides {
		r.Dimensions = append(r.Dimensions, *q.dimension(d))
	}
	return r
}

// A memTable is a relax.Table that runs the statements of one search in memory.
type memTable struct {
	index *memIndex
	query *query

	ids   []int64         // the last statement's rows
	boxes []relax.Outcome // what each ranked box held
	cost  cost
}

// search answers q as the driver would.
func (x *memIndex) search(ctx context.Context, q *query, m relax.Metric, statistics relax.Statistics) (*memTable, error) {
	t := &memTable{index: x, query: q}
	s := relax.Search{Query: q.relaxQuery(), Metric: &m, N: q.n, Enough: q.n, Statistics: statistics}
	return t, s.Run(ctx, t)
}

// Strict costs nothing here, since the experiments compare the boxes that follow it.
func (t *memTable) Strict(ctx context.Context) (bool, error) {
	before := t.cost
	defer func() { t.cost = before }()
	return t.read(t.query.box(0)).Enough, ctx.Err()
}

func (t *memTable) Rank(ctx context.Context, radius float64) (relax.Outcome, error) {
	out := t.read(t.query.driverBox(radius))
	t.boxes = append(t.boxes, out)
	return out, ctx.Err()
}

// read finds the nearest rows in a box.
func (t *memTable) read(box []relax.Interval) relax.Outcome {
	n := t.query.n
	var distances []float64
	t.ids = nil
	t.cost.add(t.index.scan(box, func(row int) {
		if d := t.query.distance(row); len(distances) < n || d < distances[n-1] {
			i, _ := slices.BinarySearch(distances, d)
			keep := min(len(distances)+1, n)
			distances, t.ids = slices.Insert(distances, i, d)[:keep], slices.Insert(t.ids, i, int64(row+1))[:keep]
		}
	}), 1)
	out := relax.Outcome{Rows: len(distances)}
	if out.Rows > 0 {
		out.Farthest = distances[out.Rows-1]
	}
	out.Enough = out.Rows == n && out.Farthest == 0
	return out
}
