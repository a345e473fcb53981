package main

import (
	"fmt"
	"math"
	"slices"

	"github.com/sauna-sql/sauna/relax"
)

// A source names a data set. Skew matters only to generated ones.
type source struct {
	set        string
	dimensions int
	skew       float64
}

// String returns the paper's label for the data set, as in "gz(3)".
func (s source) String() string {
	short := map[string]string{"census": "cen", "covertype": "cov", "gauss": "gz", "array": "arr"}
	return fmt.Sprintf("%s(%d)", short[s.set], s.dimensions)
}

// paperSources are the data sets of the paper's table.
var paperSources = []source{{"census", 2, 1}, {"census", 3, 1}, {"array", 3, 1}, {"gauss", 3, 1}, {"covertype", 4, 1}}

// paperColumns lists the columns of the public data sets, in the order in which
// dimensions are added.
var paperColumns = map[string][]string{
	"census":    {"age", "wage_per_hour", "weeks_worked", "dividends"},
	"covertype": {"elevation", "road_distance", "fire_distance", "hydro_horizontal"},
}

// read returns the data set, at its full size if rows is 0.
func (s source) read(rows int) (p *points, err error) {
	generated := rows
	if rows == 0 {
		generated = 500_000
	}
	switch s.set {
	case "gauss":
		p = gauss(generated, s.dimensions, s.skew)
	case "array":
		p = array(generated, s.dimensions, s.skew)
	default:
		if p, err = readPoints(s.set, rows, nil, paperColumns[s.set][:s.dimensions]...); err != nil {
			return nil, err
		}
	}
	p.name = fmt.Sprintf("paper_%s%d", s.set, s.dimensions)
	return p, nil
}

// A template describes the queries of an experiment.
type template struct {
	source
	n    int
	near bool // the boxes lie near random rows, not all over the domain

	// metric is one of metrics, and then the sides of a box differ. If it is
	// empty they do not, and the metric is Aspect.
	metric string
}

var metrics = []string{"aspect", "inverse", "manhattan", "max"}

// A setting is one point of an experiment.
type setting struct {
	template
	buckets int
}

const paperBuckets = 256

func defaultSetting(s source) setting { return setting{template{source: s, n: 10}, paperBuckets} }

// paperSide is the side of a box, as a share of the domain.
const paperSide = 0.001

// boxes returns an endless series of queries, not yet solved. They follow a
// Halton sequence, any start of which is spread evenly over the domain. Each
// seed shifts the sequence by another amount.
func (t template) boxes(p *points, seed uint64) func() *query {
	r := newRand(seed, 5)
	shift := []float64{r.Float64(), r.Float64(), r.Float64(), r.Float64()}
	i := 0
	return func() *query {
		i++
		q, row := &query{data: p, n: t.n}, r.IntN(p.len())
		for d, a := range p.axes {
			width := workload{side: paperSide}.width(a)
			if t.metric != "" {
				width *= math.Pow(2, float64(d))
			}
			_, place := math.Modf(halton(i, []int{2, 3, 5, 7}[d]) + shift[d])
			lo := a.lo + place*(a.hi-a.lo-width)
			if t.near {
				lo = a.values[row] + (r.Float64()*2-1.5)*width
			}
			q.sides = append(q.sides, side{math.Round(lo), math.Round(lo) + width, 1 / width})
		}
		t.applyMetric(q)
		return q
	}
}

func halton(i, base int) float64 {
	v := 0.0
	for f := 1 / float64(base); i > 0; i, f = i/base, f/float64(base) {
		v += f * float64(i%base)
	}
	return v
}

func (t template) applyMetric(q *query) {
	switch t.metric {
	case "manhattan":
		q.norm, q.options = relax.Manhattan, []relax.Option{relax.Manhattan}
	case "max":
		q.norm, q.options = relax.MaxNorm, []relax.Option{relax.MaxNorm}
	case "inverse":
		var widths []float64
		for _, s := range q.sides {
			widths = append(widths, s.hi-s.lo)
		}
		q.options = []relax.Option{relax.Inverse}
		for d, a := range q.data.axes {
			q.sides[d].factor = widths[d] / slices.Max(widths)
			q.options = append(q.options, relax.Scale(a.Name, relax.Number(1))) // the paper's formula
		}
	}
}

// measured returns solved queries that all need relaxing.
func (t template) measured(p *points, count int) ([]*query, error) {
	next := t.boxes(p, 1)
	var queries []*query
	for tries := 0; len(queries) < count; tries++ {
		if tries > 200*count {
			return nil, fmt.Errorf("too few boxes on %s need relaxing", t.source)
		}
		q := next()
		if q.solve(); len(q.nearest) == t.n && q.radius() > 0 {
			queries = append(queries, q)
		}
	}
	return queries, nil
}

// training returns other queries of the same kind.
func (t template) training(p *points, count int) []*relax.Query {
	next := t.boxes(p, 2)
	queries := make([]*relax.Query, count)
	for i := range queries {
		queries[i] = next().relaxQuery()
	}
	return queries
}

// manualRadii returns the boxes that the paper's user tries: the query as asked,
// then each side 20% longer than before, until the box holds the nearest rows.
func manualRadii(q *query) []float64 {
	radii := []float64{0}
	for length := 1.2; radii[len(radii)-1] < q.radius(); length *= 1.2 {
		radii = append(radii, (length-1)/2)
	}
	return radii
}
