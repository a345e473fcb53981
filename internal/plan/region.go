package plan

import (
	"cmp"
	"math"
	"math/big"
	"slices"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/sqlparse"
)

// A region is what a column's conditions leave: a range, or some points in it.
type region struct {
	lo, hi         bound
	openLo, openHi bool
	points         []bound
	isList         bool
	empty          bool

	// unplaced is true if a list also held an infinity or NaN.
	unplaced bool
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
	if order := byValue(b, r.lo); order > 0 || order == 0 && open {
		r.lo, r.openLo = b, open
	}
}

func (r *region) below(b bound, open bool) {
	r.empty = r.empty || math.IsNaN(b.at) || math.IsInf(b.at, -1)
	if order := byValue(b, r.hi); order < 0 || order == 0 && open {
		r.hi, r.openHi = b, open
	}
}

func byPosition(a, b bound) int { return cmp.Compare(a.at, b.at) }

// byValue also orders the whole numbers that share a double.
func byValue(a, b bound) int {
	if a.at != b.at || math.Abs(a.at) < 1<<53 {
		return byPosition(a, b)
	}
	const longest = 100
	s, t := dialect.AsText(a.data), dialect.AsText(b.data)
	if len(s) > longest || len(t) > longest {
		return 0
	}
	x, okX := a.whole(s)
	y, okY := b.whole(t)
	if !okX || !okY {
		return 0
	}
	return x.Cmp(y)
}

func (b bound) whole(text string) (*big.Int, bool) {
	if _, isFloat := b.data.(float64); isFloat {
		return nil, false // engines differ on how it compares with an integer
	}
	return new(big.Int).SetString(text, 10)
}

func (r *region) among(points []bound) {
	points = slices.DeleteFunc(slices.Clone(points), func(p bound) bool {
		r.unplaced = r.unplaced || p.data != nil && (math.IsNaN(p.at) || math.IsInf(p.at, 0))
		_, known := slices.BinarySearchFunc(r.points, p, byValue)
		return math.IsNaN(p.at) || math.IsInf(p.at, 0) || r.isList && !known
	})
	slices.SortFunc(points, byValue)
	r.points, r.isList = points, true
}

func (r *region) reversed() bool { return byValue(r.lo, r.hi) > 0 }

// settle drops the points outside the range, and notes if nothing is left.
func (r *region) settle() {
	outside := func(p bound) bool {
		lo, hi := byValue(p, r.lo), byValue(p, r.hi)
		return lo < 0 || hi > 0 || lo == 0 && r.openLo || hi == 0 && r.openHi
	}
	if r.isList {
		r.points = slices.CompactFunc(slices.DeleteFunc(r.points, outside), func(a, b bound) bool { return byValue(a, b) == 0 })
		r.empty = r.empty || len(r.points) == 0
		r.openLo, r.openHi = false, false
		if !r.empty {
			r.lo, r.hi = r.points[0], r.points[len(r.points)-1]
		}
	}
	r.empty = r.empty || r.reversed() || byValue(r.lo, r.hi) == 0 && (r.openLo || r.openHi)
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
