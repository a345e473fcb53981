package plan

import (
	"cmp"
	"math"
	"slices"

	"github.com/sauna-sql/sauna/internal/sqlparse"
)

// A region is what a column's conditions leave: a range, or some points in it.
type region struct {
	lo, hi         bound
	openLo, openHi bool
	points         []bound
	isList         bool
	empty          bool
}

// intersect returns the region of the conditions, whose values lie at bounds.
func intersect(conditions []condition, bounds []bound) region {
	r := region{lo: bound{at: math.Inf(-1)}, hi: bound{at: math.Inf(1)}}
	for _, cond := range conditions {
		own := bounds[:len(cond.values)]
		bounds = bounds[len(own):]
		switch cond.op {
		case sqlparse.Between:
			r.above(own[0], false)
			r.below(own[1], false)
		case sqlparse.Greater, sqlparse.GreaterOrEqual:
			r.above(own[0], cond.op == sqlparse.Greater)
		case sqlparse.Less, sqlparse.LessOrEqual:
			r.below(own[0], cond.op == sqlparse.Less)
		default:
			r.among(own)
		}
	}
	return r
}

func (r *region) above(b bound, open bool) {
	r.empty = r.empty || math.IsNaN(b.at) || math.IsInf(b.at, 1)
	if b.at > r.lo.at || b.at == r.lo.at && open {
		r.lo, r.openLo = b, open
	}
}

func (r *region) below(b bound, open bool) {
	r.empty = r.empty || math.IsNaN(b.at) || math.IsInf(b.at, -1)
	if b.at < r.hi.at || b.at == r.hi.at && open {
		r.hi, r.openHi = b, open
	}
}

func byPosition(a, b bound) int { return cmp.Compare(a.at, b.at) }

func (r *region) among(points []bound) {
	points = slices.DeleteFunc(slices.Clone(points), func(p bound) bool {
		_, known := slices.BinarySearchFunc(r.points, p, byPosition)
		return math.IsNaN(p.at) || math.IsInf(p.at, 0) || r.isList && !known
	})
	slices.SortFunc(points, byPosition)
	r.points, r.isList = slices.CompactFunc(points, func(a, b bound) bool { return a.at == b.at }), true
}

func (r *region) reversed() bool { return r.lo.at > r.hi.at }

// settle drops the points outside the range, and notes if nothing is left.
func (r *region) settle() {
	outside := func(p bound) bool {
		return p.at < r.lo.at || p.at > r.hi.at || p.at == r.lo.at && r.openLo || p.at == r.hi.at && r.openHi
	}
	if r.isList {
		r.points = slices.DeleteFunc(r.points, outside)
		r.empty = r.empty || len(r.points) == 0
		r.openLo, r.openHi = false, false
		if !r.empty {
			r.lo, r.hi = r.points[0], r.points[len(r.points)-1]
		}
	}
	r.empty = r.empty || r.reversed() || r.lo.at == r.hi.at && (r.openLo || r.openHi)
}

// magnitude returns the largest absolute value among the finite bounds.
func (r *region) magnitude() float64 {
	m := 0.0
	for _, at := range [...]float64{r.lo.at, r.hi.at} {
		if !math.IsInf(at, 0) {
			m = max(m, math.Abs(at))
		}
	}
	return m
}

// isRange reports whether the region has two ends that are apart.
func (r *region) isRange() bool {
	return !r.isList && r.lo.at != r.hi.at && !math.IsInf(r.lo.at, 0) && !math.IsInf(r.hi.at, 0)
}
