package main

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/sauna-sql/sauna/internal/test/dataset"
)

// The shape of generated data, which the paper leaves open.
const (
	domain      = 10_000 // values lie between 0 and this
	bells       = 50
	bellSigma   = 300
	arrayValues = 60 // distinct values in each column
)

func newRand(seed, stream uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, stream)) }

// gauss generates overlapping Gaussian bells, whose sizes follow Zipf's law with
// the exponent skew. The bells are the same for any number of rows.
func gauss(rows, dimensions int, skew float64) *points {
	p := blankPoints("gauss", rows, dimensions, dataset.Double)
	r := newRand(1, 1)
	centres := make([][]float64, bells)
	for b := range centres {
		for range dimensions {
			centres[b] = append(centres[b], r.Float64()*domain)
		}
	}
	pick := zipf(r, bells, skew)
	for i := range rows {
		for d, centre := range centres[pick()] {
			v := -1.0
			for v < 0 || v > domain {
				v = centre + r.NormFloat64()*bellSigma
			}
			p.axes[d].values[i] = math.Round(v*1000) / 1000
		}
	}
	return p
}

// array generates independent columns of a few integers each, whose frequencies
// follow Zipf's law with the exponent skew.
func array(rows, dimensions int, skew float64) *points {
	p := blankPoints("array", rows, dimensions, dataset.Integer)
	for d, a := range p.axes {
		r := newRand(2, uint64(d))
		values := r.Perm(domain)[:arrayValues]
		pick := zipf(r, arrayValues, skew)
		for i := range a.values {
			a.values[i] = float64(values[pick()])
		}
	}
	return p
}

func blankPoints(name string, rows, dimensions int, t dataset.Type) *points {
	p := &points{name: name}
	for d := range dimensions {
		column := dataset.Column{Name: string(rune('a' + d)), Type: t}
		p.axes = append(p.axes, axis{Column: column, values: make([]float64, rows), hi: domain})
	}
	return p
}

// zipf draws i below n with a chance in proportion to 1/(i+1)^skew. Unlike
// rand.Zipf it allows exponents of 1 and less.
func zipf(r *rand.Rand, n int, skew float64) func() int {
	sums := make([]float64, n)
	total := 0.0
	for i := range sums {
		total += math.Pow(float64(i+1), -skew)
		sums[i] = total
	}
	return func() int {
		i, _ := slices.BinarySearch(sums, r.Float64()*total)
		return i
	}
}
