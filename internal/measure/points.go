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
		return search.guarded(points, func(p Bound) string {
			side := w.sideAt(p.At, direction == relax.Up)
			if w.subtractsDecimals() {
				return w.result(w.dialect.DecimalGap(w.SQL, w.decimal(p)), side)
			}
			return w.result(w.hugeGap(p), side)
		})
	})
}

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
	nearest := w.pick(points, direction)
	if nearest == "" {
		nearest = search.sql(points, point)
	}
	if decimals {
		return w.dialect.DecimalGap(w.SQL, nearest)
	}
	return "abs(" + w.at + " - " + nearest + ")"
}

// longList is the most points that are searched by CASE on every engine.
const longList = 64

// pick returns the nearest point of a long list in the dialect's own way, which
// is faster than a CASE. It returns "" if the dialect has none for these points.
func (w termWriter) pick(points []Bound, direction relax.Direction) string {
	const mostDigits = 15 // of a decimal that survives conversion to a double
	inexact := func(p Bound) bool {
		return len(strings.Trim(strings.Replace(p.text(), ".", "", 1), "+-0")) > mostDigits
	}
	picker, ok := w.dialect.(dialect.Picker)
	exactDecimals := w.subtractsDecimals() && !w.dialect.Traits().NoDecimals
	if !ok || len(points) <= longList || exactDecimals && slices.ContainsFunc(points, inexact) {
		return ""
	}
	positions := make([]float64, len(points))
	for i, p := range points {
		positions[i] = p.At
		if direction == relax.Down {
			positions[i] = -points[len(points)-1-i].At
		}
	}
	splits := slices.Clone(positions[1:])
	switch direction {
	case relax.Down: // the mirror image of up
		return "(-" + picker.Pick(w.args, "-("+w.at+")", splits, positions) + ")"
	case relax.Both:
		for i := range splits {
			splits[i] = max(positions[i]/2+positions[i+1]/2, math.Nextafter(positions[i], math.Inf(1)))
		}
	case relax.Up:
	}
	return picker.Pick(w.args, w.at, splits, positions)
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
