package plan

import (
	"database/sql/driver"
	"math"
	"math/big"
	"sort"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/relax"
)

// Neighbouring integers past 2^53 share a double. An axis with a bound of about
// that size is compared and subtracted in exact arithmetic, and only its gaps
// are doubles. Past mostExact, no integer column and few decimals have values.
const leastExact, mostExact = 1e15, 1e30

func (c *Call) needsExactBounds(a *Axis) bool {
	isDecimal := a.Type.Kind == dialect.Decimal && !a.Type.IsMoney() && !c.Dialect.Traits().NoDecimals
	size := a.region.magnitude()
	return (a.Type.Kind == dialect.Integer || isDecimal) && a.Cycle == 0 && size >= leastExact && size < mostExact
}

// exact returns the bound as a fraction, or nil for an open side.
func (b bound) exact() *big.Rat {
	if math.IsInf(b.at, 0) {
		return nil
	}
	if n, ok := new(big.Rat).SetString(b.text()); ok {
		return n
	}
	return new(big.Rat).SetFloat64(b.at)
}

func (r *region) exact() [][2]*big.Rat {
	if !r.isList {
		return [][2]*big.Rat{{r.lo.exact(), r.hi.exact()}}
	}
	out := make([][2]*big.Rat, len(r.points))
	for i, p := range r.points {
		n := p.exact()
		out[i] = [2]*big.Rat{n, n}
	}
	return out
}

// exactWidth returns the width of a range with two ends, and otherwise 0.
func (r *region) exactWidth() float64 {
	lo, hi := r.lo.exact(), r.hi.exact()
	if r.isList || lo == nil || hi == nil {
		return 0
	}
	return max(difference(hi, lo), 0)
}

func difference(a, b *big.Rat) float64 {
	d, _ := new(big.Rat).Sub(a, b).Float64()
	return d
}

// exactValue returns a row's value as a fraction, or nil if the axis or the
// value is measured in doubles.
func (a *Axis) exactValue(v driver.Value) *big.Rat {
	if a.Exact == nil {
		return nil
	}
	data := Inspect(a.decoded(v))
	at, ok := dialect.AsFloat(data)
	if !ok || math.IsNaN(at) {
		return nil
	}
	return bound{at, data}.exact()
}

// An exactMiss is how a value stands to an axis's Exact bounds.
type exactMiss struct {
	matches bool

	// eligible is false if up or down forbids the miss.
	eligible bool

	// amount is the signed miss from wanted, the nearest bound in an allowed direction.
	amount float64
	wanted *big.Rat
}

func (a *Axis) exactMiss(n *big.Rat) exactMiss {
	// The value is above the intervals before next, and not above the others.
	next := sort.Search(len(a.Exact), func(i int) bool {
		hi := a.Exact[i][1]
		return hi == nil || n.Cmp(hi) < 0 || n.Cmp(hi) == 0 && !a.OpenHi
	})
	var m exactMiss
	if next < len(a.Exact) {
		lo := a.Exact[next][0]
		if lo == nil || n.Cmp(lo) > 0 || n.Cmp(lo) == 0 && !a.OpenLo {
			return exactMiss{matches: true, eligible: true, wanted: n}
		}
		m = exactMiss{eligible: a.Direction != relax.Up, amount: difference(n, lo), wanted: lo}
	}
	if next > 0 {
		hi := a.Exact[next-1][1]
		over := exactMiss{eligible: a.Direction != relax.Down, amount: difference(n, hi), wanted: hi}
		if !m.eligible || over.eligible && over.amount <= -m.amount {
			return over
		}
	}
	return m
}

// reported returns a number as the Go type that a report promises, or nil for nil.
func (a *Axis) reported(n *big.Rat) any {
	if n == nil {
		return nil
	}
	if a.Type.Kind == dialect.Integer && n.IsInt() && n.Num().IsInt64() {
		return n.Num().Int64()
	}
	f, _ := n.Float64()
	return f
}

// exactCover sets the ends of a report's range, which covers the given values.
func (a *Axis) exactCover(out *relax.Range, values []*big.Rat) {
	lo, hi := a.Exact[0][0], a.Exact[len(a.Exact)-1][1]
	out.AskedLow, out.AskedHigh = a.reported(lo), a.reported(hi)
	for _, n := range values {
		if lo != nil && n.Cmp(lo) < 0 {
			lo = n
		}
		if hi != nil && n.Cmp(hi) > 0 {
			hi = n
		}
	}
	out.Low, out.High = a.reported(lo), a.reported(hi)
}
