package plan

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

func (a *Axis) isSingle() bool { return a.Type.IsSingle() }

// stored returns the position that the column holds for v.
func (a *Axis) stored(v float64) float64 {
	if a.isSingle() && math.Abs(v) <= math.MaxFloat32 {
		return float64(float32(v))
	}
	return v
}

// written returns the decimal that a single-precision v stands for, such as
// 19.99 for 19.98999977. It returns any other v unchanged.
func (a *Axis) written(v float64) float64 {
	if a.isSingle() && a.stored(v) == v && math.Abs(v) <= math.MaxFloat32 {
		v, _ = strconv.ParseFloat(strconv.FormatFloat(v, 'g', -1, 32), 64)
	}
	return v
}

// spacing returns the distance between doubles of the given size.
func spacing(size float64) float64 {
	_, exponent := math.Frexp(min(size, math.MaxFloat64))
	return math.Ldexp(1, exponent-53)
}

// noise returns how much rounding can add to the gap of a position of the given size.
func (a *Axis) noise(size float64) float64 {
	if !a.isSingle() {
		return spacing(size)
	}
	const halfOfSingle = 1 << 28 // single precision has 29 fewer bits
	lost := 0.0
	for _, end := range [...]float64{a.region.lo.at, a.region.hi.at} {
		if !math.IsInf(end, 0) {
			lost = max(lost, math.Abs(a.written(end)-end))
		}
	}
	return spacing(size)*halfOfSingle + lost
}

// isWhole reports whether the column and all that was asked of it are whole numbers.
func (a *Axis) isWhole() bool {
	fractional := func(w relax.Interval) bool { return w.Lo != math.Trunc(w.Lo) || w.Hi != math.Trunc(w.Hi) }
	return a.Type.Kind == dialect.Integer && a.Cycle == math.Trunc(a.Cycle) && !slices.ContainsFunc(a.Want, fractional)
}

// shortest returns the short decimal that v would be but for the rounding of
// numbers of the given size, or v if there is none.
func shortest(v, size float64) float64 {
	if short := roundDecimal(v, size); math.Abs(short-v) <= 2*spacing(size) {
		return short
	}
	return v
}

// holdEdges widens the axis's limits, once they and its scale are set.
func (c *Call) holdEdges(a *Axis) {
	limited := !math.IsInf(min(a.Under, a.Over), 1)
	if limited || c.Metric.Within.Unit != relax.Unset {
		a.findTwins(c.Metric.Within)
	}
	switch {
	case !limited:
	case a.Cycle > 0:
		a.holdCycleEdges()
	case a.Type.Kind == dialect.Decimal:
	case a.isWhole() && a.region.magnitude() > 1e12:
		a.Under, a.Over = shortest(a.Under, a.Under), shortest(a.Over, a.Over)
	default:
		a.holdLineEdges()
	}
}

// findTwins sets Twins, for the bounds whose stored form a limit would leave out.
func (a *Axis) findTwins(within relax.Amount) {
	if !a.isSingle() {
		return
	}
	r := &a.region
	ends := r.points
	if !r.isList && !r.openLo {
		ends = append(ends, r.lo)
	}
	if !r.isList && !r.openHi {
		ends = append(ends, r.hi)
	}
	for _, end := range ends {
		miss := a.stored(end.at) - end.at
		tooFar := within.Unit != relax.Unset && a.Term(math.Abs(miss)) > within.Value
		if !math.IsInf(end.at, 0) && (miss > a.Over || -miss > a.Under || tooFar) {
			a.Twins = append(a.Twins, a.stored(end.at))
		}
	}
}

func (a *Axis) holdLineEdges() {
	under, over := a.Under, a.Over
	for _, w := range a.Want {
		under = max(under, a.gapToEdge(w.Lo, -a.Under))
		over = max(over, a.gapToEdge(w.Hi, a.Over))
	}
	if len(a.Want) > 1 && a.Direction == relax.Both {
		under = max(under, over) // a list has one limit
		over = under
	}
	a.Under, a.Over = under, over
}

// gapToEdge returns the gap of the number that is stored for bound + limit.
func (a *Axis) gapToEdge(bound, limit float64) float64 {
	if limit == 0 || math.IsInf(bound+limit, 0) || math.IsNaN(bound+limit) {
		return 0
	}
	sum := a.written(bound) + limit
	edge := shortest(sum, max(math.Abs(bound), math.Abs(limit)))
	if a.Type.Kind.IsTime() && math.Abs(sum) < 1e12 {
		edge = math.Round(sum*1e6) / 1e6
	}
	gap := max(math.Abs(a.stored(sum)-bound), math.Abs(a.stored(edge)-bound))
	if len(a.Want) > 1 && gap > math.Abs(limit)*(1+maxAllowance) {
		return 0
	}
	return gap
}

// holdCycleEdges allows for the rounding of values up to a period away, and of
// bringing them into the wanted period.
func (a *Axis) holdCycleEdges() {
	if a.isWhole() {
		a.Under, a.Over = shortest(a.Under, a.Under), shortest(a.Over, a.Over)
		return
	}
	size := a.region.magnitude() + a.Cycle
	allowance := a.noise(size) + 4*spacing(size)
	if a.Direction != relax.Up {
		a.Under += allowance
	}
	if a.Direction != relax.Down {
		a.Over += allowance
	}
	if a.Direction != relax.Both {
		a.Leeway = allowance
	}
}

// holdWithin widens the call's within by what rounding can add to a distance.
func (c *Call) holdWithin() {
	within := c.Metric.Within.Value
	allowance := 0.0
	for i := range c.Axes {
		a := &c.Axes[i]
		subtractsExactly := a.isWhole() || a.Decimals != nil
		if !a.Ordered() || a.Weight == 0 || subtractsExactly {
			continue
		}
		own := a.Term(a.noise(a.region.magnitude() + a.Cycle + a.Reach(within)))
		if own <= within*maxAllowance {
			allowance += own
		}
	}
	c.Metric.Within.Value = min(within+allowance, math.MaxFloat64)
}

// Excluded returns the last position that lies on the range's excluded lower
// (0) or upper (1) bound, going inward. Single precision may store the bound there.
func (a *Axis) Excluded(end int) float64 {
	if end == 0 {
		return max(a.region.lo.at, a.stored(a.region.lo.at))
	}
	return min(a.region.hi.at, a.stored(a.region.hi.at))
}
