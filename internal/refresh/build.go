package refresh

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/histogram"
	"github.com/sauna-sql/sauna/relax"
)

// FromRows builds the histogram that a refresh would, less its frequencies,
// from rows in memory. A value is nil, a number, a bool, a time.Time or a
// string; a column with a string in it holds labels.
func FromRows[Row ~[]any](names []string, rows []Row, config Config) (*histogram.Tree, error) {
	if err := config.Check(len(names)); err != nil {
		return nil, fmt.Errorf("sauna: %w", err)
	}
	if slices.ContainsFunc(rows, func(row Row) bool { return len(row) != len(names) }) {
		return nil, fmt.Errorf("sauna: a row does not have %d values", len(names))
	}
	columns := make([]histogram.Column, len(names))
	for c, name := range names {
		labelled := slices.ContainsFunc(rows, func(row Row) bool { _, ok := row[c].(string); return ok })
		columns[c] = histogram.Column{Name: name, Labelled: labelled}
	}
	r := histogram.NewReservoir(columns, config.rowsToRead(len(names)))
	for _, row := range rows {
		if slot, ok := r.Offer(); ok {
			for c, v := range row {
				set(r, slot, c, columns[c].Labelled, v)
			}
		}
	}
	t := config.divide(r)
	t.Gathered = time.Now()
	config.finish(t)
	return t, nil
}

func set(r *histogram.Reservoir, slot, column int, labelled bool, value any) {
	if value == nil {
		return
	}
	if labelled {
		r.SetLabel(slot, column, dialect.AsText(value))
		return
	}
	switch v := value.(type) {
	case time.Time:
		value = dialect.Moment{Time: v}.Instant()
	case int:
		value = int64(v)
	case bool:
		value = 0.0
		if v {
			value = 1.0
		}
	}
	if position, ok := dialect.AsFloat(value); ok {
		r.SetPosition(slot, column, position)
	}
}

func (c *Config) divide(r *histogram.Reservoir) *histogram.Tree {
	minCount := int64(1)
	if c.Sample == 0 && !c.Exact {
		minCount = 2 // a label seen only once could identify a row, so it is not stored
	}
	return r.Build(min(c.Buckets, max(r.Len()/minDepth, 1)), minCount)
}

// finish trains α, which needs the sample to count the rows in a box, and then
// drops the sample if it is not to be kept.
func (c *Config) finish(t *histogram.Tree) {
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
