package refresh

import (
	"database/sql/driver"
	"math"
	"math/rand/v2"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/histogram"
	"github.com/sauna-sql/sauna/relax"
)

// Offer offers a row to a sample of the given columns. A value is nil, a label, a
// position or a bool.
func Offer(r *histogram.Reservoir, columns []histogram.Column, row []driver.Value) {
	slot, taken := r.Offer()
	if !taken {
		return
	}
	for c, value := range row {
		if value != nil && columns[c].Labelled {
			r.SetLabel(slot, c, dialect.AsText(value))
		} else if position, ok := positionOf(value); ok {
			r.SetPosition(slot, c, position)
		}
	}
}

func positionOf(value driver.Value) (float64, bool) {
	switch value {
	case true:
		return 1, true
	case false:
		return 0, true
	}
	return dialect.AsFloat(value)
}

// Divide divides a sample into buckets.
func (c *Config) Divide(r *histogram.Reservoir) *histogram.Tree {
	minCount := int64(1)
	if c.Sample == 0 && !c.Exact {
		minCount = 2 // a label seen only once could identify a row, so it is not stored
	}
	return r.Build(min(c.Buckets, max(r.Len()/minDepth, 1)), minCount)
}

// Finish trains α, which needs the sample to count the rows in a box, and then
// drops the sample if it is not to be kept.
func (c *Config) Finish(t *histogram.Tree) {
	workload, n := c.Workload, 10.0
	if workload == nil {
		workload = drawWorkload(t)
	}
	if c.N > 0 {
		n = float64(c.N)
	}
	t.Alpha = relax.TrainAlpha(workload, t, t, n)
	if c.keepsSample() {
		t.Sample = append(make([]float64, 0, len(t.Sample)), t.Sample...) // without spare capacity
	} else {
		t.Sample = nil
	}
}

// drawWorkload makes up narrow range queries on at most four ordered columns.
// Half take each column's value from a different row, and half lie anywhere in
// the domain, as the paper's do.
func drawWorkload(t *histogram.Tree) []*relax.Query {
	const queries, maxDimensions = 100, 4
	random := rand.New(rand.NewPCG(1, 1))
	var ordered []int
	for c, e := range t.Extent(0) {
		if width := e.Hi - e.Lo; !t.Columns[c].Labelled && width > 0 && !math.IsInf(width, 0) {
			ordered = append(ordered, c)
		}
	}
	if len(ordered) == 0 {
		return nil
	}
	dimensions := min(len(ordered), maxDimensions)
	side := min(math.Pow(1/t.Rows, 1/float64(dimensions)), 0.1) // a box of one row, were they evenly spread
	workload := make([]*relax.Query, queries)
	for i := range workload {
		workload[i] = new(relax.Query)
		for _, pick := range random.Perm(len(ordered))[:dimensions] {
			c := ordered[pick]
			e, lo := t.Extent(0)[c], t.Sample[random.IntN(t.Len())*len(t.Columns)+c]
			if i%2 == 1 || math.IsNaN(lo) {
				lo = e.Lo + random.Float64()*(e.Hi-e.Lo)
			}
			width := max(side*(e.Hi-e.Lo), math.SmallestNonzeroFloat64)
			workload[i].Dimensions = append(workload[i].Dimensions, relax.Dimension{
				Name: t.Columns[c].Name, Want: []relax.Interval{{Lo: lo, Hi: lo + width}},
				Under: math.Inf(1), Over: math.Inf(1), Weight: 1, Scale: width,
			})
		}
	}
	return workload
}
