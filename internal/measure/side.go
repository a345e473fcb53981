package measure

import (
	"iter"
	"math"
	"slices"
	"sort"

	"github.com/sauna-sql/sauna/relax"
)

// A line is uneven if its misses are not all measured alike, because of over, under or
// weights=relative. Its Dimension then has a side for each end of each wanted interval,
// and a value between two intervals is measured from the one that gives the lesser term.

func (c *Common) isUneven() bool { return c.Below != nil }

// side returns the side above, or else below, the ith wanted interval.
func (c *Common) side(i int, above bool) relax.Side {
	switch {
	case c.isUneven() && above:
		return c.Above[i]
	case c.isUneven():
		return c.Below[i]
	case above:
		return relax.Side{Times: 1, Scale: c.Scale, Max: c.Over}
	}
	return relax.Side{Times: 1, Scale: c.Scale, Max: c.Under}
}

// sides yields the side past each finite end of the wanted intervals, with that end.
func (c *Common) sides() iter.Seq2[float64, relax.Side] {
	return func(yield func(float64, relax.Side) bool) {
		for i, w := range c.Want {
			if isFinite(w.Lo) && !yield(w.Lo, c.side(i, false)) || isFinite(w.Hi) && !yield(w.Hi, c.side(i, true)) {
				return
			}
		}
	}
}

// Steepness returns the least and the most that a miss of 1 adds to a distance.
func (c *Common) Steepness() (least, most float64) {
	if !c.isUneven() {
		return c.Weight / c.Scale, c.Weight / c.Scale
	}
	least = math.Inf(1)
	for _, s := range c.sides() {
		least, most = min(least, c.termOn(s, 1)), max(most, c.termOn(s, 1))
	}
	return least, most
}

// termOn returns what a miss of the given size adds on a side.
func (c *Common) termOn(s relax.Side, size float64) float64 {
	return min(size*(c.Weight*s.Times)/s.Scale, MaxTerm)
}

// reachOn is [relax.Dimension.Reach] on a side.
func (c *Common) reachOn(s relax.Side, radius float64) float64 {
	even := relax.Dimension{Weight: c.Weight * s.Times, Scale: s.Scale}
	return even.Reach(radius)
}

// TermOf returns what an observed value adds to the distance, given its gap. Unlike
// Term, it rounds as the SQL does on an uneven line too, so that the same rows tie.
func (c *Common) TermOf(o Observation, gap float64) float64 {
	if o.side.Scale == 0 || math.IsInf(gap, 1) {
		return c.Term(gap)
	}
	return c.termOn(o.side, o.size)
}

// timesOf returns the value of the setting over or under.
func timesOf(setting relax.Amount) float64 {
	if setting.Unit == relax.Unset {
		return 1
	}
	return setting.Value
}

// weighSides applies over and under to a line that has its scale and its limits.
func (l *line) weighSides(s *relax.Column) {
	if under, over := timesOf(s.Under), timesOf(s.Over); under != 1 || over != 1 {
		l.Below = slices.Repeat([]relax.Side{{Times: under, Scale: l.Scale, Max: l.Under}}, len(l.Want))
		l.Above = slices.Repeat([]relax.Side{{Times: over, Scale: l.Scale, Max: l.Over}}, len(l.Want))
	}
}

// measureFromBounds gives each side the scale and the limit of its own bound, for
// weights=relative. The line stays even if they all come to the same.
func (l *line) measureFromBounds(s *relax.Column) {
	q := l.quantity()
	l.Below, l.Above = make([]relax.Side, len(l.Want)), make([]relax.Side, len(l.Want))
	for i, w := range l.Want {
		if len(l.Want) == 1 { // a cycle may have moved it to another period
			w = relax.Interval{Lo: finiteOr(l.asked.lo.At, w.Lo), Hi: finiteOr(l.asked.hi.At, w.Hi)}
		}
		lo, hi := finiteOr(w.Lo, finiteOr(w.Hi, 0)), finiteOr(w.Hi, finiteOr(w.Lo, 0))
		l.Below[i], l.Above[i] = l.relativeSide(s, q, lo, false), l.relativeSide(s, q, hi, true)
	}
	l.collectLimits()

	var last relax.Side
	even := true
	l.Scale = 1
	for _, side := range l.sides() {
		even = even && side.Times == 1 && (last.Scale == 0 || side.Scale == last.Scale)
		l.Scale, last = side.Scale, side
	}
	if even && (s.Max.Unit != relax.Percentage || len(l.Want) == 1 && l.asked.width() == 0 && l.Cycle == 0) {
		l.Below, l.Above = nil, nil
	}
}

// relativeSide returns the side above, or else below, a bound.
func (l *line) relativeSide(s *relax.Column, q quantity, bound float64, above bool) relax.Side {
	scale := l.amount(s.Scale, math.Abs(bound))
	if scale == 0 {
		scale = l.relativeScale(q, bound, above)
	}
	scale = min(max(scale, 1e-100), 1e100)
	under, over := limits(l.direction, l.limit(s.Max, math.Abs(bound)))
	switch {
	case above:
		return relax.Side{Times: timesOf(s.Over), Scale: scale, Max: over}
	case q == money && s.Under.Unit == relax.Unset && s.Scale.Unit == relax.Unset:
		return relax.Side{Times: cheaperTimes, Scale: scale, Max: under}
	}
	return relax.Side{Times: timesOf(s.Under), Scale: scale, Max: under}
}

// collectLimits sets Under and Over to the largest limits of the sides.
func (l *line) collectLimits() {
	l.Under, l.Over = 0, 0
	for i := range l.Below {
		l.Under, l.Over = max(l.Under, l.Below[i].Max), max(l.Over, l.Above[i].Max)
	}
}

// changeLimits replaces the limit of each side. Sign is 1 above the bound, and -1 below it.
func (l *line) changeLimits(change func(limit, bound, sign float64) float64) {
	if !l.isUneven() {
		l.Under, l.Over = change(l.Under, l.Want[0].Lo, -1), change(l.Over, l.Want[len(l.Want)-1].Hi, 1)
		return
	}
	for i, w := range l.Want {
		l.Below[i].Max, l.Above[i].Max = change(l.Below[i].Max, w.Lo, -1), change(l.Above[i].Max, w.Hi, 1)
	}
	l.collectLimits()
}

// missedInterval returns the index of the wanted interval from which a position is
// the given miss away.
func (l *line) missedInterval(at, miss float64) int {
	n := len(l.Want)
	if l.Cycle > 0 {
		at -= float64(l.Cycle * math.Floor((at-l.Want[0].Lo)/l.Cycle))
	}
	if miss > 0 {
		return max(sort.Search(n, func(i int) bool { return l.Want[i].Hi >= at })-1, 0)
	}
	return sort.Search(n, func(i int) bool { return l.Want[i].Lo > at }) % n
}

// sideOf returns the side on which a position is the given miss away.
func (l *line) sideOf(at, miss float64) relax.Side {
	return l.side(l.missedInterval(at, miss), miss > 0)
}

// sideAt returns the side above, or else below, the wanted interval that has an end
// at the bound. Past the last is the first, as on a cycle.
func (l *line) sideAt(bound float64, above bool) relax.Side {
	i := sort.Search(len(l.Want), func(i int) bool { return l.Want[i].Hi >= bound })
	return l.side(i%len(l.Want), above)
}

// gapOn returns the gap of a miss on a side, or +Inf if it is not allowed or is past max.
func (c *Common) gapOn(s relax.Side, miss float64, allowed bool) float64 {
	size := math.Abs(miss)
	if !allowed || size > s.Max {
		return math.Inf(1)
	}
	return min(min(size, math.MaxFloat64)*s.Times*(c.Scale/s.Scale), math.MaxFloat64)
}

// observeMiss returns the results of Observe for a value that misses on a side.
func (c *Common) observeMiss(o Observation, s relax.Side, miss float64, allowed bool) (Observation, float64) {
	o.side, o.size = s, min(math.Abs(miss), math.MaxFloat64)
	return o, c.gapOn(s, miss, allowed)
}

// reportSide gives the range of an uneven line the scale and the weight of its farthest miss.
func (l *line) reportSide(r relax.Range, missed []Observation, missAt missFunc) relax.Range {
	if !l.isUneven() {
		return r
	}
	farthest := -1.0
	for _, o := range missed {
		miss, _ := missAt(o.Position)
		side := l.sideOf(o.Position, miss)
		if term := l.termOn(side, math.Abs(miss)); term > farthest {
			farthest, r.Scale, r.Weight = term, side.Scale, l.Weight*side.Times
		}
	}
	return r
}
