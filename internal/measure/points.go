package measure

import (
	"math"
	"slices"
	"strings"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/relax"
)

// points measures a number or a time against a list of two or more values. The
// gap is the distance to the nearest of them in the allowed direction. Its box,
// its gap in Go and its range in the report are those of a line.
type points struct{ line }

func newPoints(r *Request, l line) *points {
	// Keep one point for each of Want.
	l.asked.points = slices.CompactFunc(l.asked.points, func(a, b Bound) bool { return a.At == b.At })
	l.calibrate(r, 0)
	l.widenLimits()
	return &points{l}
}

func (m *points) TermSQL(s Scope) string {
	w := m.writer()
	eligible := w.at + " IS NOT NULL"
	if m.isUneven() {
		return w.term(s, " WHEN "+eligible+" THEN "+w.unevenList(m.asked.points))
	}
	switch m.direction {
	case relax.Up:
		eligible = w.at + " >= " + m.double(m.asked.lo.At)
	case relax.Down:
		eligible = w.at + " <= " + m.double(m.asked.hi.At)
	case relax.Both:
	}
	return w.term(s, " WHEN "+eligible+" THEN "+w.result(w.listGap(m.asked.points, m.direction), w.evenSide()))
}

// unevenList returns the term of a position that is not NULL, on an uneven line.
func (w termWriter) unevenList(points []Bound) string {
	return w.eitherWay(func(direction relax.Direction) string {
		search := binarySearch[Bound]{value: w.at, direction: direction, bind: func(p Bound) string { return w.double(p.At) }}
		if term := w.pickedTerm(points, direction); term != "" {
			return search.guard(points, term)
		}
		return search.guard(points, search.sql(points, func(p Bound) string {
			side := w.sideAt(p.At, direction == relax.Up)
			if w.subtractsDecimals() {
				return w.result(w.dialect.DecimalGap(w.SQL, w.decimal(p)), side)
			}
			return w.result(w.hugeGap(p), side)
		}))
	})
}

// pickedTerm returns the term of a long list in one direction on an uneven line, with the
// point, its scale and its limit each picked. It returns "" if they cannot be.
func (w termWriter) pickedTerm(points []Bound, direction relax.Direction) string {
	sideOf := func(p Bound) relax.Side { return w.sideAt(p.At, direction == relax.Up) }
	first := sideOf(points[0])
	weight := w.Weight * first.Times
	isExtreme := func(p Bound) bool { return math.Abs(p.At) > huge || !moderate(sideOf(p).Scale) }
	if !w.canPick(points) || weight != 0 && !moderate(weight) || slices.ContainsFunc(points, isExtreme) {
		return ""
	}
	picked := func(value func(Bound) float64) string {
		same := value(points[0])
		if !slices.ContainsFunc(points, func(p Bound) bool { return value(p) != same }) {
			return w.double(same)
		}
		return w.pick(points, direction, value)
	}
	d, nearest := w.dialect, picked(positionOf)
	gap := "abs(" + w.at + " - " + nearest + ")"
	if w.subtractsDecimals() {
		gap = d.DecimalGap(w.SQL, nearest)
	}
	term := w.double(0)
	if weight > 0 {
		const tiny, vast = 1e-200, 1e200 // moderate factors keep these from underflow and overflow
		term = d.Least(d.Greatest(gap, w.double(tiny)), w.double(vast))
		term += " * " + w.double(weight) + " / " + picked(func(p Bound) float64 { return sideOf(p).Scale })
		term = d.Least(d.Greatest(term, w.double(minTerm)), w.double(MaxTerm))
	}
	if math.IsInf(first.Max, 1) {
		return term
	}
	return "CASE WHEN " + gap + " <= " + picked(func(p Bound) float64 { return sideOf(p).Max }) + " THEN " + term + " END"
}

func positionOf(b Bound) float64 { return b.At }

// listGap returns the gap from the nearest of the points in the given direction.
func (w termWriter) listGap(points []Bound, direction relax.Direction) string {
	search := binarySearch[Bound]{
		value: w.at, direction: direction,
		bind:    func(p Bound) string { return w.double(p.At) },
		halfway: func(below, above Bound) Bound { return Bound{At: below.At/2 + above.At/2} },
	}
	decimals := w.subtractsDecimals()
	if !decimals && max(-points[0].At, points[len(points)-1].At) > huge {
		return search.sql(points, w.hugeGap)
	}
	point := search.bind
	if decimals {
		point = w.decimal
	}
	var nearest string
	if w.canPick(points) {
		nearest = w.pick(points, direction, positionOf)
	} else {
		nearest = search.sql(points, point)
	}
	if decimals {
		return w.dialect.DecimalGap(w.SQL, nearest)
	}
	return "abs(" + w.at + " - " + nearest + ")"
}

// longList is the most points that are searched by CASE on every engine.
const longList = 64

// canPick reports whether the list is long, and the dialect has a way to search it
// that is faster than a CASE.
func (w termWriter) canPick(points []Bound) bool {
	const mostDigits = 15 // of a decimal that survives conversion to a double
	inexact := func(p Bound) bool {
		return len(strings.Trim(strings.Replace(p.text(), ".", "", 1), "+-0")) > mostDigits
	}
	_, ok := w.dialect.(dialect.Picker)
	exactDecimals := w.subtractsDecimals() && !w.dialect.Traits().NoDecimals
	return ok && len(points) > longList && (!exactDecimals || !slices.ContainsFunc(points, inexact))
}

// pick returns the value of the nearest point, in the dialect's own way.
func (w termWriter) pick(points []Bound, direction relax.Direction, value func(Bound) float64) string {
	picker := w.dialect.(dialect.Picker)
	positions, values := make([]float64, len(points)), make([]float64, len(points))
	for i, p := range points {
		positions[i], values[i] = p.At, value(p)
		if direction == relax.Down {
			mirrored := points[len(points)-1-i]
			positions[i], values[i] = -mirrored.At, -value(mirrored)
		}
	}
	splits := slices.Clone(positions[1:])
	switch direction {
	case relax.Down: // the mirror image of up
		return "(-" + picker.Pick(w.args, "-("+w.at+")", splits, values) + ")"
	case relax.Both:
		for i := range splits {
			splits[i] = max(positions[i]/2+positions[i+1]/2, math.Nextafter(positions[i], math.Inf(1)))
		}
	case relax.Up:
	}
	return picker.Pick(w.args, w.at, splits, values)
}

func (m *points) ReportMiss(o Observation) relax.Miss { return m.reportMiss(o, m.missAt, m.nearest) }

// nearest returns the point from which a position is the given miss away.
func (m *points) nearest(at, miss float64) float64 {
	list := m.asked.points
	near := min(max(finiteOr(at-miss, at), m.asked.lo.At), m.asked.hi.At)
	i, _ := slices.BinarySearchFunc(list, Bound{At: near}, byPosition)
	if i > 0 && near-list[i-1].At < list[i].At-near {
		i--
	}
	return list[i].At
}
