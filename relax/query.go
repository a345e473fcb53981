package relax

import "math"

// maxTerm caps what one column adds to a distance, so that no sum overflows.
const maxTerm = 1e100

// A Query is the paper's query box together with its metric. It is not
// changed by anything in this package.
type Query struct {
	// Dimensions holds the relaxed columns.
	Dimensions []Dimension

	// Filters holds hard conditions, for statistics that can apply them. A row
	// passes one when its gap is 0.
	Filters []Dimension

	Norm Norm
}

// An Interval is the closed range from Lo to Hi. An open side is infinite.
type Interval struct{ Lo, Hi float64 }

// A Dimension measures how far a column's value is from what was asked.
//
// An ordered column is measured by position: a number, or seconds since 1970
// or since midnight. A categorical one has Labels instead of Want.
type Dimension struct {
	// Name is the column's name in the statistics. Statistics pass over a
	// dimension that they do not have.
	Name string

	// Want holds at least one interval, in order and apart. On a cycle they
	// all lie within one period from Want[0].Lo.
	Want []Interval

	// Under and Over are the largest misses allowed below and above what was
	// asked: +Inf for no limit, 0 for none.
	Under, Over float64

	// Cycle is the period of a column that wraps round, or 0.
	Cycle float64

	// Labels gives the gap of each listed value of a categorical column, and
	// Other that of the rest. A value that may not stand in has the gap +Inf.
	Labels map[string]float64
	Other  float64

	// NullGap is the gap of NULL, if AllowsNull makes it eligible.
	AllowsNull bool
	NullGap    float64

	// A gap adds Weight × gap / Scale to the distance. Scale is positive.
	Weight, Scale float64
}

// Miss returns how far position v lies above (positive) or below (negative)
// the nearest wanted position from which it is an allowed miss. It returns
// false if there is none, as on a categorical dimension, or v is NaN.
func (d *Dimension) Miss(v float64) (float64, bool) {
	if math.IsNaN(v) || len(d.Want) == 0 {
		return 0, false
	}
	next := math.Inf(1) // the first wanted position past the last interval
	if d.Cycle > 0 {
		if math.IsInf(v, 0) {
			return 0, false
		}
		origin := d.Want[0].Lo
		v -= float64(d.Cycle * math.Floor((v-origin)/d.Cycle))
		next = origin + d.Cycle
	}
	i := d.firstReaching(v) // the number of intervals wholly below v
	if i < len(d.Want) {
		next = d.Want[i].Lo
		if v >= next {
			return 0, true
		}
	}
	under := next - v
	canUnder := (i < len(d.Want) || d.Cycle > 0) && under <= d.Under
	if i > 0 {
		if over := v - d.Want[i-1].Hi; over <= d.Over && (!canUnder || over <= under) {
			return over, true
		}
	}
	if !canUnder {
		return 0, false
	}
	return -under, true
}

// Gap returns the size of the miss at position v, or +Inf if it is not allowed.
// A categorical dimension allows no position: use [Dimension.LabelGap].
func (d *Dimension) Gap(v float64) float64 {
	miss, ok := d.Miss(v)
	if !ok {
		return math.Inf(1)
	}
	return min(math.Abs(miss), math.MaxFloat64)
}

// LabelGap returns the gap of a categorical value.
func (d *Dimension) LabelGap(label string) float64 {
	if gap, ok := d.Labels[label]; ok {
		return gap
	}
	return d.Other
}

// Term returns what a gap adds to the distance. It is +Inf only for the gap +Inf.
func (d *Dimension) Term(gap float64) float64 {
	if math.IsInf(gap, 1) {
		return gap
	}
	return min(gap*d.Weight/d.Scale, maxTerm)
}

// Reach returns the gap that the box of the given radius covers on this
// dimension, before Under and Over. It errs on the wide side, so that rounding
// never leaves out a row at that very distance.
func (d *Dimension) Reach(radius float64) float64 {
	if d.Weight == 0 || radius >= maxTerm/2 {
		return math.Inf(1)
	}
	return radius * (1 + 1e-9) * d.Scale / d.Weight
}

// widestGap returns the largest gap that an eligible row can have.
func (d *Dimension) widestGap() float64 {
	if d.Labels != nil {
		widest := 0.0
		for _, gap := range d.Labels {
			if !math.IsInf(gap, 1) {
				widest = max(widest, gap)
			}
		}
		if !math.IsInf(d.Other, 1) {
			widest = max(widest, d.Other)
		}
		return widest
	}
	under, over := d.Under, d.Over
	if d.Cycle > 0 {
		return min(max(under, over), d.Cycle)
	}
	if len(d.Want) == 1 && math.IsInf(d.Want[0].Lo, -1) {
		under = 0
	}
	if len(d.Want) == 1 && math.IsInf(d.Want[0].Hi, 1) {
		over = 0
	}
	return max(under, over)
}

// covers reports whether the box of the given radius holds every eligible row.
func (q *Query) covers(radius float64) bool {
	for i := range q.Dimensions {
		if d := &q.Dimensions[i]; d.Reach(radius) < max(d.widestGap(), d.NullGap) {
			return false
		}
	}
	return true
}

// Add returns the rank of a row after one more column's term. Ranks start at 0
// and order rows as their distances do.
func (n Norm) Add(rank, term float64) float64 {
	switch n {
	case Manhattan:
		return rank + term
	case MaxNorm:
		return max(rank, term)
	default:
		return rank + float64(term*term) // the conversion stops a fused multiply-add
	}
}

// Distance turns a rank into a distance.
func (n Norm) Distance(rank float64) float64 {
	if n == Euclidean {
		return math.Sqrt(rank)
	}
	return rank
}
