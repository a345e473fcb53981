package measure

import (
	"math"
	"slices"
	"strconv"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/relax"
)

// A column stores 4.3 as the nearest binary number, which may be a little more
// than 0.2 from 4.5. This file widens max, up, down and within by just enough
// that the number stored for a limit's edge is inside it. Gaps stay as they are.

// maxAllowance is the largest share of a limit that is added on behalf of one
// value, where the limit applies to other values too.
const maxAllowance = 0.05

// stored returns the position that the column holds for v.
func (l *line) stored(v float64) float64 {
	if l.Type.IsSingle() && math.Abs(v) <= math.MaxFloat32 {
		return float64(float32(v))
	}
	return v
}

// written returns the decimal that a single-precision v stands for, such as
// 19.99 for 19.98999977. It returns any other v unchanged.
func (l *line) written(v float64) float64 {
	if l.Type.IsSingle() && l.stored(v) == v && math.Abs(v) <= math.MaxFloat32 {
		v, _ = strconv.ParseFloat(strconv.FormatFloat(v, 'g', -1, 32), 64)
	}
	return v
}

// innerLo and innerHi return the bound or its stored form, whichever lies farther
// inside the range. Every position up to there counts as being on the bound.
func (l *line) innerLo() float64 { return max(l.asked.lo.At, l.stored(l.asked.lo.At)) }
func (l *line) innerHi() float64 { return min(l.asked.hi.At, l.stored(l.asked.hi.At)) }

// spacing returns the distance between doubles of the given size.
func spacing(size float64) float64 {
	_, exponent := math.Frexp(min(size, math.MaxFloat64))
	return math.Ldexp(1, exponent-53)
}

// noise returns how much rounding can add to the gap of a position of the given size.
func (l *line) noise(size float64) float64 {
	if !l.Type.IsSingle() {
		return spacing(size)
	}
	const halfOfSingle = 1 << 28 // single precision has 29 fewer bits
	lo, hi := finiteOr(l.asked.lo.At, 0), finiteOr(l.asked.hi.At, 0)
	lost := max(math.Abs(l.written(lo)-lo), math.Abs(l.written(hi)-hi))
	return spacing(size)*halfOfSingle + lost
}

// isWhole reports whether the column and all that was asked of it are whole numbers.
func (l *line) isWhole() bool {
	fractional := func(w relax.Interval) bool { return w.Lo != math.Trunc(w.Lo) || w.Hi != math.Trunc(w.Hi) }
	return l.Type.Kind == dialect.Integer && l.Cycle == math.Trunc(l.Cycle) && !slices.ContainsFunc(l.Want, fractional)
}

// roundDecimal removes from v the noise of arithmetic on doubles as large as
// magnitude.
func roundDecimal(v, magnitude float64) float64 {
	if v == 0 || magnitude == 0 || math.IsInf(v, 0) || math.IsInf(magnitude, 0) {
		return v
	}
	places := 14 - int(math.Floor(math.Log10(magnitude)))
	if places < 0 || places > 300 {
		return v
	}
	// Dividing two exact numbers gives what parsing the digits would, and sooner.
	const exactPlaces, exactDigits = 22, 1 << 53
	scale := math.Pow10(places)
	digits := math.Round(v * scale)
	if places <= exactPlaces && math.Abs(digits) < exactDigits && math.Abs(math.FMA(v, scale, -digits)) < 0.5 {
		return digits / scale
	}
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(v, 'f', places, 64), 64)
	return rounded
}

// shortest returns the short decimal that v would be but for the rounding of
// numbers of the given size, or v if there is none.
func shortest(v, size float64) float64 {
	if short := roundDecimal(v, size); math.Abs(short-v) <= 2*spacing(size) {
		return short
	}
	return v
}

// findRoundedBounds collects the stored forms of the included bounds that max,
// up, down or within would otherwise leave out.
func (l *line) findRoundedBounds(within relax.Amount) {
	if !l.Type.IsSingle() {
		return
	}
	r := &l.asked
	ends := r.points
	if !r.isList && !r.openLo {
		ends = append(ends, r.lo)
	}
	if !r.isList && !r.openHi {
		ends = append(ends, r.hi)
	}
	for _, end := range ends {
		miss := l.stored(end.At) - end.At
		side := l.sideAt(end.At, miss > 0)
		tooFar := within.Unit != relax.Unset && l.termOn(side, math.Abs(miss)) > within.Value
		if isFinite(end.At) && (math.Abs(miss) > side.Max || tooFar) {
			l.roundedBounds = append(l.roundedBounds, l.stored(end.At))
		}
	}
}

// widenLimits widens Under and Over to the numbers that are stored for their edges.
func (l *line) widenLimits() {
	if !l.isLimited() || l.subtractsDecimals() {
		return
	}
	if l.isWhole() && l.asked.magnitude() > 1e12 {
		l.shortenLimits()
		return
	}
	if l.isUneven() {
		l.changeLimits(func(limit, bound, sign float64) float64 { return max(limit, l.gapToEdge(bound, sign*limit)) })
		return
	}
	under, over := l.Under, l.Over
	for _, w := range l.Want {
		under = max(under, l.gapToEdge(w.Lo, -l.Under))
		over = max(over, l.gapToEdge(w.Hi, l.Over))
	}
	if len(l.Want) > 1 && l.direction == relax.Both {
		under = max(under, over) // a list has one limit
		over = under
	}
	l.Under, l.Over = under, over
}

// shortenLimits removes from the limits what rounding added to a percentage.
func (l *line) shortenLimits() {
	l.changeLimits(func(limit, _, _ float64) float64 { return shortest(limit, limit) })
}

// gapToEdge returns the gap of the number that is stored for bound + limit.
func (l *line) gapToEdge(bound, limit float64) float64 {
	if limit == 0 || !isFinite(bound+limit) {
		return 0
	}
	sum := l.written(bound) + limit
	edge := shortest(sum, max(math.Abs(bound), math.Abs(limit)))
	if l.Type.Kind.IsTime() && math.Abs(sum) < 1e12 {
		edge = math.Round(sum*1e6) / 1e6
	}
	gap := max(math.Abs(l.stored(sum)-bound), math.Abs(l.stored(edge)-bound))
	if len(l.Want) > 1 && gap > math.Abs(limit)*(1+maxAllowance) {
		return 0
	}
	return gap
}

func (l *line) roundingError(term float64) float64 {
	if l.Weight == 0 || l.isWhole() || l.subtractsDecimals() {
		return 0
	}
	if !l.isUneven() {
		return l.Term(l.noise(l.asked.magnitude() + l.Cycle + l.Reach(term)))
	}
	most := 0.0
	for bound, side := range l.sides() {
		most = max(most, l.termOn(side, l.noise(math.Abs(bound)+l.Cycle+l.reachOn(side, term))))
	}
	return most
}

// WidenWithin returns the within setting plus what rounding can add to a distance
// of that size.
func WidenWithin(within float64, measures []Measure) float64 {
	allowance := 0.0
	for _, m := range measures {
		if o, ok := WithoutNull(m).(Ordered); ok && o.roundingError(within) <= within*maxAllowance {
			allowance += o.roundingError(within)
		}
	}
	return min(within+allowance, math.MaxFloat64)
}
