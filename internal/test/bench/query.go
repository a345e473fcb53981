package main

import (
	"fmt"
	"math"
	"slices"

	"github.com/sauna-sql/sauna/relax"
)

// A query asks for the n rows nearest to a box. It works out its own answer by
// brute force, with no code of Sauna's.
type query struct {
	data  *points
	group int // the values of the hard equalities
	sides []side
	norm  relax.Norm
	n     int

	// parents, if not 0, asks for the nearest of so many parents in place of rows.
	parents int

	// km, if not 0, asks for the rows within so many kilometres of the latitude and longitude in sides.
	km float64

	// uneven, if not nil, holds each side's factors below and above it, in place of its own.
	uneven [][2]float64

	// options give Sauna the metric, where it is not the default.
	options []relax.Option

	// form, if not nil, is the search, and the other fields are unused.
	form *carSearch

	nearest []float64 // the n least distances, in order
}

// A side is the range asked of one axis. A gap adds factor × gap to the distance.
type side struct{ lo, hi, factor float64 }

// widen returns the side of the box that holds every row within the radius.
func (s side) widen(radius float64) (lo, hi float64) {
	reach := radius / s.factor * (1 + 1e-9)
	return s.lo - reach, s.hi + reach
}

func (q *query) passes(row int) bool { return q.data.group == nil || q.data.group[row] == q.group }

func (q *query) distance(row int) float64 {
	if q.parents > 0 {
		return q.nearestChild(row)
	}
	if q.km > 0 {
		return q.kilometresTo(row)
	}
	total := 0.0
	for d, s := range q.sides {
		v, term := q.data.axes[d].values[row], 0.0
		below, above := s.factor, s.factor
		if q.uneven != nil {
			below, above = q.uneven[d][0], q.uneven[d][1]
		}
		if v < s.lo {
			term = (s.lo - v) * below
		} else if v > s.hi {
			term = (v - s.hi) * above
		}
		switch q.norm {
		case relax.Euclidean:
			total += term * term
		case relax.Manhattan:
			total += term
		case relax.MaxNorm:
			total = max(total, term)
		}
	}
	if q.norm == relax.Euclidean {
		return math.Sqrt(total)
	}
	return total
}

// solve measures every row.
func (q *query) solve() {
	q.nearest = nil
	for row := range q.data.len() {
		if !q.passes(row) {
			continue
		}
		if d := q.distance(row); len(q.nearest) < q.n || d < q.nearest[q.n-1] {
			i, _ := slices.BinarySearch(q.nearest, d)
			q.nearest = slices.Insert(q.nearest, i, d)
			q.nearest = q.nearest[:min(len(q.nearest), q.n)]
		}
	}
}

// radius returns the perfect radius: the distance of the last row wanted.
func (q *query) radius() float64 { return q.nearest[len(q.nearest)-1] }

// check compares the keys of a result with the answer. Rows that tie may stand
// in for one another.
func (q *query) check(ids []int64) error {
	if q.form != nil {
		return q.form.check(ids)
	}
	if len(ids) != len(q.nearest) {
		return fmt.Errorf("wrong answer for %v: %d rows, want %d", q.sides, len(ids), len(q.nearest))
	}
	for i, id := range ids {
		row := int(id - 1)
		if row < 0 || row >= q.data.len() || !q.passes(row) || slices.Contains(ids[:i], id) {
			return fmt.Errorf("wrong answer for %v: the key %d is repeated or not eligible", q.sides, id)
		}
		if got, want := q.distance(row), q.nearest[i]; math.Abs(got-want) > 1e-9*want {
			return fmt.Errorf("wrong answer for %v: row %d is at distance %v, want %v", q.sides, i+1, got, want)
		}
	}
	return nil
}
