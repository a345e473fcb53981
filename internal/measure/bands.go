package measure

import (
	"database/sql/driver"
	"math"
	"slices"
	"sort"
	"strings"

	"github.com/sauna-sql/sauna/internal/sqlparse"
	"github.com/sauna-sql/sauna/relax"
)

// bands measures a number or a time against the ranges that a formula allows. The
// gap is the distance to the nearest of them in the allowed direction, so an
// excluded bound has the gap 0. Its box and its range in the report are those of a line.
type bands struct {
	line

	// joined holds a range for each of Want.
	joined []region
}

// regionOf returns the values that meet all of the request's comparisons, whose
// values lie at bounds.
func (r *Request) regionOf(bounds []Bound) region {
	if !r.hasFormula() {
		return intersect(r.Comparisons, bounds)
	}
	found := bandsOf(r.Comparisons, bounds)
	if len(found) == 0 {
		return region{empty: true}
	}
	asked := region{lo: found[0].lo, hi: found[len(found)-1].hi, isList: true}
	asked.hadNonFinite = slices.ContainsFunc(bounds, func(b Bound) bool { return b.Data != nil && !isFinite(b.At) })
	for _, band := range found {
		asked.isList = asked.isList && byValue(band.lo, band.hi) == 0
		if !band.openLo && isFinite(band.lo.At) {
			asked.points = append(asked.points, band.lo)
		}
		if !band.openHi && isFinite(band.hi.At) && byValue(band.lo, band.hi) != 0 {
			asked.points = append(asked.points, band.hi)
		}
	}
	if !asked.isList {
		asked.bands, asked.openLo, asked.openHi = found, found[0].openLo, found[len(found)-1].openHi
	}
	return asked
}

// checkCycle refuses a formula on a cycle, unless it lists values.
func (r *Request) checkCycle(asked *region) error {
	i := slices.IndexFunc(r.Comparisons, Comparison.isFormula)
	if i < 0 || r.Settings.Cycle.Unit == relax.Unset || asked.bands == nil && !allOf(r.Comparisons).hasRange() {
		return nil
	}
	return sqlparse.Errorf(r.Comparisons[i].Term.Start, "%s has a cycle, so it takes one range or a list: write IN, "+
		"or a BETWEEN, which may be reversed to span the end of the period", r.Title)
}

// joinBands returns the region's bands, with those that touch made one.
func (r *region) joinBands() []region {
	joined := []region{r.bands[0]}
	for _, band := range r.bands[1:] {
		if last := &joined[len(joined)-1]; last.hi.At == band.lo.At {
			last.hi, last.openHi = band.hi, band.openHi
		} else {
			joined = append(joined, band)
		}
	}
	return joined
}

func newBands(r *Request, l line) *bands {
	l.unboxable = l.unboxable || l.Type.IsYear() // any of the bounds may have two digits
	l.calibrate(r, 0)
	l.widenLimits()
	return &bands{l, l.asked.joinBands()}
}

// band returns the line that measures against the ith range alone.
func (m *bands) band(i int) *line {
	l, dimension := m.line, *m.Dimension
	dimension.Want = m.Want[i : i+1]
	if m.isUneven() {
		dimension.Below, dimension.Above = m.Below[i:i+1], m.Above[i:i+1]
	}
	l.Dimension, l.asked = &dimension, m.joined[i]
	return &l
}

// border returns the position up to which the ith range is nearer than the next in
// the allowed direction, and whether that is so of the position itself.
func (m *bands) border(i int) (at float64, included bool) {
	below, above := m.band(i), m.band(i+1)
	switch {
	case m.direction == relax.Up && above.asked.openLo:
		return above.innerLo(), true
	case m.direction == relax.Up:
		return above.asked.lo.At, false
	case m.direction == relax.Down && below.asked.openHi:
		return below.innerHi(), false
	case m.direction == relax.Down:
		return below.asked.hi.At, true
	}
	return below.asked.hi.At/2 + above.asked.lo.At/2, true
}

// nearest returns the line of the range against which a position is measured.
func (m *bands) nearest(position float64) *line {
	return m.band(sort.Search(len(m.joined)-1, func(i int) bool {
		at, included := m.border(i)
		return position < at || included && position == at
	}))
}

func (m *bands) TermSQL(s Scope) string {
	w := m.writer()
	gap := func(m *bands) string {
		var b strings.Builder
		m.writeGap(&b, w, 0, len(m.joined))
		return b.String()
	}
	known := " WHEN " + w.at + " IS NOT NULL THEN "
	if !m.isUneven() {
		return w.term(s, known+gap(m))
	}
	return w.term(s, known+w.eitherWay(func(direction relax.Direction) string { return gap(m.toward(direction)) }))
}

// toward returns an uneven measure with only the misses in one direction allowed.
func (m *bands) toward(direction relax.Direction) *bands {
	directed, dimension := *m, *m.Dimension
	directed.Dimension, directed.direction = &dimension, direction
	if forbidden := make([]relax.Side, len(m.Want)); direction == relax.Up {
		dimension.Below = forbidden
	} else {
		dimension.Above = forbidden
	}
	return &directed
}

// writeGap writes a binary search of the ranges from one up to another.
func (m *bands) writeGap(b *strings.Builder, w termWriter, from, to int) {
	if to-from == 1 {
		w.line = m.band(from)
		if branches := w.outside(); branches != "" {
			b.WriteString("CASE" + branches + " ELSE 0 END")
		} else {
			b.WriteString("0")
		}
		return
	}
	middle := (from + to) / 2
	test := " < "
	at, included := m.border(middle - 1)
	if included {
		test = " <= "
	}
	b.WriteString("CASE WHEN " + w.at + test + m.double(at) + " THEN ")
	m.writeGap(b, w, from, middle)
	b.WriteString(" ELSE ")
	m.writeGap(b, w, middle, to)
	b.WriteString(" END")
}

func (m *bands) Excludes() bool { return m.isLimited() }

func (m *bands) missAt(at float64) (float64, bool) {
	if m.isUneven() && m.direction == relax.Both {
		return m.line.missAt(at)
	}
	return m.nearest(at).missAt(at)
}

func (m *bands) Observe(v driver.Value) (Observation, float64) {
	return m.observe(v, m.matching.contains, m.missAt)
}

func (m *bands) ReportMiss(o Observation) relax.Miss {
	return m.reportMiss(o, m.missAt, func(at, miss float64) float64 {
		if miss == 0 && !math.IsInf(at, 0) {
			return at
		}
		if m.isUneven() && miss != 0 {
			return m.band(m.missedInterval(at, miss)).nearestEnd(at, miss)
		}
		return m.nearest(at).nearestEnd(at, miss)
	})
}
