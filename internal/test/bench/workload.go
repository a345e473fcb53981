package main

import (
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/sauna-sql/sauna/relax"
)

// A workload describes random queries. Every other box lies near a random row,
// and the rest anywhere in the domain.
type workload struct {
	n    int
	side float64 // of a box, as a share of the domain

	// enough asks for boxes that hold n rows, all near the data, in place of
	// boxes that do not.
	enough bool

	// weighted gives each query its own weights, between 0.25 and 4.
	weighted bool

	// overAndUnder gives every axis those settings, and relative asks for weights=relative.
	overAndUnder, relative bool
}

// width returns the side of a box on an axis. It is a whole number, as bounds
// are, so that every query has the very same scales.
func (w workload) width(a axis) float64 { return max(1, math.Round(w.side*(a.hi-a.lo))) }

// queries returns solved queries, which are the same for the same seed.
func (w workload) queries(p *points, count int, seed uint64) ([]*query, error) {
	r := newRand(seed, 3)
	var queries []*query
	for tries := 0; len(queries) < count; tries++ {
		if tries > 200*count {
			return nil, fmt.Errorf("too few boxes on %s suit the workload", p.name)
		}
		q := w.draw(p, r, w.enough || len(queries)%2 == 0)
		if q.solve(); len(q.nearest) == w.n && (q.radius() == 0) == w.enough {
			queries = append(queries, q)
		}
	}
	return queries, nil
}

func (w workload) draw(p *points, r *rand.Rand, near bool) *query {
	q := &query{data: p, n: w.n}
	row := r.IntN(p.len())
	if p.group != nil {
		q.group = p.group[row]
	}
	for _, a := range p.axes {
		width := w.width(a)
		lo := a.lo + r.Float64()*(a.hi-a.lo-width)
		if near {
			lo = a.values[row] + (r.Float64()*2-1.5)*width
		}
		weight := 1.0
		if w.weighted {
			weight = math.Pow(4, r.Float64()*2-1)
			q.options = append(q.options, relax.Weight(a.Name, weight))
		}
		lo = math.Round(lo)
		q.sides = append(q.sides, side{lo, lo + width, weight / width})
	}
	if w.overAndUnder {
		q.weighSides()
	} else if w.relative {
		q.measureFromBounds()
	}
	return q
}
