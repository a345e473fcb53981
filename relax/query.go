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
	// passes one when it misses by 0.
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

	// Below and Above are nil, or each has a Side for every interval of Want. A miss is
	// then measured by its side, and its gap is that of the same term at Scale. Under
	// and Over are the largest of their Max.
	Below, Above []Side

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

// A Side measures the misses past one end of a wanted interval. One of at most Max is
// allowed, and adds Weight × Times × its size / Scale to the distance.
type Side struct{ Times, Scale, Max float64 }

// A slope turns the size of a miss into a gap.
type slope struct{ rate, limit float64 }

// gap returns the gap of a miss of the given size, or +Inf if that is infinite or past the limit.
func (s slope) gap(size float64) float64 {
	if size > s.limit || size == inf {
		return inf
	}
	return size * s.rate
}

// finiteGap is like gap, but is +Inf only past the limit.
func (s slope) finiteGap(size float64) float64 {
	if size > s.limit {
		return inf
	}
	return min(min(size, math.MaxFloat64)*s.rate, math.MaxFloat64)
}

// slopes returns the slopes below and above the ith wanted interval, counting on
// into later periods.
func (d *Dimension) slopes(i int) (below, above slope) {
	if d.Below == nil {
		return slope{1, d.Under}, slope{1, d.Over}
	}
	of := func(s Side) slope { return slope{s.Times * (d.Scale / s.Scale), s.Max} }
	return of(d.Below[i%len(d.Want)]), of(d.Above[i%len(d.Want)])
}

// Miss returns how far position v lies above (positive) or below (negative)
// the nearest wanted position from which it is an allowed miss. Of the two next to v,
// the nearer is the one that gives the lesser gap. It returns false if there is
// none, as on a categorical dimension, or v is NaN.
func (d *Dimension) Miss(v float64) (float64, bool) {
	miss, gap := d.measure(v)
	return miss, gap < inf
}

// measure returns the results of both Miss and Gap.
func (d *Dimension) measure(v float64) (miss, gap float64) {
	if math.IsNaN(v) || len(d.Want) == 0 {
		return 0, inf
	}
	next := math.Inf(1) // the first wanted position past the last interval
	if d.Cycle > 0 {
		if math.IsInf(v, 0) {
			return 0, inf
		}
		origin := d.Want[0].Lo
		v -= float64(d.Cycle * math.Floor((v-origin)/d.Cycle))
		next = origin + d.Cycle
	}
	i := d.firstReaching(v) // the number of intervals wholly below v
	if i < len(d.Want) {
		next = d.Want[i].Lo
		if v >= next {
			return 0, 0
		}
	}
	under, over := inf, inf
	if i < len(d.Want) || d.Cycle > 0 {
		below, _ := d.slopes(i)
		under = below.finiteGap(next - v)
	}
	if i > 0 {
		_, above := d.slopes(i - 1)
		over = above.finiteGap(v - d.Want[i-1].Hi)
	}
	switch {
	case min(under, over) == inf:
		return 0, inf
	case over <= under:
		return v - d.Want[i-1].Hi, over
	}
	return v - next, under
}

// Gap returns the size of the miss at position v, or +Inf if it is not allowed.
// A categorical dimension allows no position: use [Dimension.LabelGap].
func (d *Dimension) Gap(v float64) float64 {
	_, gap := d.measure(v)
	return gap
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
	past := func(end float64, s slope) float64 {
		switch {
		case math.IsInf(end, 0) && len(d.Want) == 1 || s.rate == 0:
			return 0
		case d.Cycle > 0:
			return min(s.limit, d.Cycle) * s.rate
		}
		return s.limit * s.rate
	}
	widest := 0.0
	for i, w := range d.Want {
		below, above := d.slopes(i)
		widest = max(widest, past(w.Lo, below), past(w.Hi, above))
	}
	return widest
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
