package measure

import (
	"context"
	"database/sql/driver"
	"math"
	"slices"

	"github.com/sauna-sql/sauna/internal/sqlparse"
	"github.com/sauna-sql/sauna/relax"
)

// levels measures a category whose values have an order. The gap is the number of
// steps to the nearest asked level. A value that is no level is not eligible.
type levels struct {
	// category has a choice for each level, in order.
	category

	// asked holds indexes of the choices.
	asked region

	// othersMatch is true if a value that is no level meets the condition, as it does a NOT IN.
	othersMatch bool
}

func newLevels(ctx context.Context, r *Request) (Measure, error) {
	choices, err := r.choicesOf(r.Settings.Levels)
	if err != nil {
		return nil, err
	}
	bounds, err := locateLevels(ctx, r, choices)
	if err != nil {
		return nil, err
	}
	m := &levels{category: category{Common: r.Common, choices: choices}, asked: r.regionOf(bounds)}
	hasRange := allOf(r.Comparisons).hasRange()
	if m.asked.bands != nil {
		m.othersMatch = !hasRange
		m.asked = levelsIn(&m.asked, len(choices))
	}
	m.asked.normalize()
	if hasRange {
		m.Condition, m.Rewritten = m.coveredLevels(), true
	}
	m.Unsatisfiable, m.Other = m.asked.empty, math.Inf(1)
	if r.Metric.Weights == relax.Relative && !m.Unsatisfiable {
		if closed := m.asked.closed(1, 0); closed.hi.At >= 0 && closed.lo.At < float64(len(choices)) {
			m.asked = closed
		}
	}

	// The levels' indexes are measured as numbers would be.
	steps := line{Common: Common{Dimension: &relax.Dimension{Want: m.asked.intervals(), Scale: 1}}, asked: m.asked, direction: r.Settings.Direction}
	steps.Under, steps.Over = limits(steps.direction, m.limit(r.Settings.Max, 0))
	if !m.Unsatisfiable {
		steps.weighSides(r.Settings)
	}
	for i := range choices {
		miss, allowed := steps.missAt(float64(i))
		choices[i].gap = steps.gapOn(steps.side(0, miss > 0), miss, allowed && !m.Unsatisfiable)
		choices[i].miss, choices[i].wanted = miss, choices[i-int(miss)].Label
	}
	m.publishGaps()
	m.setScale(r.Settings.Scale, m.asked.magnitude(), m.asked.width(), 1)
	return m, nil
}

// levelsIn returns the list of those of n levels that lie in the bands.
func levelsIn(bands *region, n int) region {
	list := region{lo: bands.lo, hi: bands.hi, isList: true}
	for i := range n {
		if bands.contains(float64(i)) {
			list.points = append(list.points, Bound{At: float64(i)})
		}
	}
	return list
}

// locateLevels returns the index among the levels of each value in the request.
func locateLevels(ctx context.Context, r *Request, levels []Choice) ([]Bound, error) {
	var values []Value
	var labels []string
	for _, c := range r.Comparisons {
		for _, v := range c.Values {
			values, labels = append(values, v), append(labels, r.label(v.Data))
		}
	}
	found, err := r.Resolver.Match(ctx, r.Common, levels, labels)
	if err != nil {
		return nil, err
	}
	bounds := make([]Bound, len(values))
	for i, v := range values {
		switch {
		case v.Data == nil:
			bounds[i].At = math.NaN()
		case found[i] < 0:
			return nil, sqlparse.Errorf(v.Offset, "this value is not among the levels of %s", r.Title)
		default:
			bounds[i].At = float64(found[i])
		}
	}
	return bounds, nil
}

// coveredLevels returns a condition that lists the asked levels. It replaces a
// range, in which the engine would compare the labels in an order of its own.
func (m *levels) coveredLevels() string {
	var covered []string
	for i, choice := range m.choices {
		if !m.asked.empty && m.asked.contains(float64(i)) {
			covered = append(covered, m.args.Bind(choice.Value))
		}
	}
	if len(covered) == 0 {
		return "(1 = 0)"
	}
	return "(" + m.among(covered) + ")"
}

func (m *levels) Excludes() bool {
	return slices.ContainsFunc(m.choices, func(choice Choice) bool { return math.IsInf(choice.gap, 1) })
}

func (m *levels) Observe(v driver.Value) (Observation, float64) {
	o, gap := m.observe(v)
	if m.othersMatch && v != nil && o.Position < 0 {
		return Observation{Value: v, Matches: true}, 0
	}
	o.Matches = gap == 0 && m.asked.contains(o.Position)
	return o, gap
}

func (m *levels) ReportRange(missed []Observation) relax.Range {
	lo, hi := m.asked.lo.At, m.asked.hi.At
	for _, o := range missed {
		lo, hi = min(lo, o.Position), max(hi, o.Position)
	}
	r := m.asked.report(lo, hi, func(at float64) any { return m.choices[int(at)].Label })
	farthest := -1.0
	for _, o := range missed { // over or under may weigh the farthest miss
		if o.Position < 0 {
			continue
		}
		if choice := m.choices[int(o.Position)]; choice.miss != 0 && choice.gap > farthest {
			farthest, r.Scale, r.Weight = choice.gap, m.Scale, m.Weight*(choice.gap/math.Abs(choice.miss))
		}
	}
	return r
}
