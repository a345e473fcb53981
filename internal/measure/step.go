package measure

import (
	"math"
	"math/big"
	"sort"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/relax"
)

// Under weights=relative, an excluded bound on whole numbers or days gives way to the
// value next to it: rooms < 4 is measured as rooms <= 3 is.

// stepInside replaces the line's excluded bounds, if its values are a step apart.
func (l *line) stepInside() {
	switch l.Type.Kind {
	case dialect.Integer:
		l.asked = l.asked.closed(1, l.Cycle)
	case dialect.Date:
		l.asked = l.asked.closed(day, l.Cycle)
	}
}

// closed returns the region with each excluded bound moved a step inside, and included.
// It returns the region as it is if that would leave nothing.
func (r *region) closed(step, cycle float64) region {
	if r.bands == nil {
		if closed, ok := r.closedRange(step, cycle); ok {
			return closed
		}
		return *r
	}
	var bands []region
	for _, band := range r.bands {
		if closed, ok := band.closedRange(step, 0); ok {
			bands = append(bands, closed)
		}
	}
	if len(bands) == 0 {
		return *r
	}
	closed, first, last := *r, bands[0], bands[len(bands)-1]
	closed.bands = bands
	closed.lo, closed.openLo, closed.hi, closed.openHi = first.lo, first.openLo, last.hi, last.openHi
	return closed
}

// closedRange is closed for one range. It reports whether anything is left.
func (r *region) closedRange(step, cycle float64) (region, bool) {
	closed := *r
	if r.openLo && isMultiple(r.lo.At, step) {
		closed.lo, closed.openLo = r.lo.plus(step), false
	}
	if r.openHi && isMultiple(r.hi.At, step) {
		closed.hi, closed.openHi = r.hi.plus(-step), false
	}
	if r.reversed() { // it spans the end of the cycle
		return closed, closed.lo.At <= closed.hi.At+cycle
	}
	return closed, !closed.reversed()
}

func isMultiple(v, step float64) bool { return math.Mod(v, step) == 0 }

// plus returns the bound a whole number away, exactly even past 2^53.
func (b Bound) plus(step float64) Bound {
	if math.Abs(b.At) < 1e15 {
		return Bound{At: b.At + step, Data: b.At + step}
	}
	n := new(big.Rat).Add(b.fraction(), big.NewRat(int64(step), 1))
	at, _ := n.Float64()
	return Bound{At: at, Data: n.FloatString(0)}
}

// coverFractions widens the box of the ith wanted interval to the exact matches that
// stepInside left out, since SQLite lets a column of integers hold 3.5.
func (l *line) coverFractions(i int, box relax.Interval) relax.Interval {
	m := &l.matching
	if m.bands == nil {
		if m.openLo && !l.asked.openLo {
			box.Lo = min(box.Lo, l.Want[i].Lo-1)
		}
		if m.openHi && !l.asked.openHi {
			box.Hi = max(box.Hi, l.Want[i].Hi+1)
		}
		return box
	}
	// Each band goes to the wanted interval that it holds, or else to the one before.
	first := 0
	if i > 0 {
		first = sort.Search(len(m.bands), func(j int) bool { return m.bands[j].hi.At >= l.Want[i].Lo })
	}
	last := len(m.bands) - 1
	if i+1 < len(l.Want) {
		last = sort.Search(len(m.bands), func(j int) bool { return m.bands[j].hi.At >= l.Want[i+1].Lo }) - 1
	}
	return relax.Interval{Lo: min(box.Lo, m.bands[first].lo.At), Hi: max(box.Hi, m.bands[max(last, first)].hi.At)}
}
