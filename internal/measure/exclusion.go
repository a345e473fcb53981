package measure

import (
	"context"
	"database/sql/driver"
	"math"
	"slices"

	"github.com/sauna-sql/sauna/internal/sqlparse"
	"github.com/sauna-sql/sauna/relax"
)

// A labelSet is some labels or, if inverted, every label but those.
type labelSet struct {
	labels   []string
	inverted bool
}

func (s labelSet) complement() labelSet { return labelSet{s.labels, !s.inverted} }

// labelsWhere returns the labels for which a comparison without a range is true.
func labelsWhere(ctx context.Context, r *Request, c Comparison) (labelSet, error) {
	if !c.isFormula() {
		if c.Negated && c.hasNull() {
			return labelSet{}, nil // NOT IN is never true beside a NULL
		}
		set := labelSet{inverted: c.Negated}
		for _, v := range c.Values {
			if v.Data != nil {
				set.labels = append(set.labels, r.label(v.Data))
			}
		}
		return set, nil
	}
	parts := make([]labelSet, len(c.Parts))
	for i, part := range c.Parts {
		set, err := labelsWhere(ctx, r, part)
		if err != nil {
			return set, err
		}
		if c.Op == sqlparse.Or { // a union is the complement of what the complements share
			set = set.complement()
		}
		parts[i] = set
	}
	shared, err := intersectLabels(ctx, r, parts)
	if c.Op == sqlparse.Or {
		shared = shared.complement()
	}
	return shared, err
}

// intersectLabels returns the labels that are in every set, under the column's collation.
func intersectLabels(ctx context.Context, r *Request, sets []labelSet) (labelSet, error) {
	var kept, excluded []string
	var err error
	listed := false
	for _, set := range sets {
		switch {
		case set.inverted:
			excluded = append(excluded, set.labels...)
		case !listed:
			kept, listed = set.labels, true
		default:
			if kept, err = sharedLabels(ctx, r, kept, set.labels); err != nil {
				return labelSet{}, err
			}
		}
	}
	if !listed {
		return labelSet{excluded, true}, nil
	}
	dropped, err := sharedLabels(ctx, r, kept, excluded)
	slices.Sort(dropped)
	return labelSet{labels: slices.DeleteFunc(kept, func(label string) bool {
		_, found := slices.BinarySearch(dropped, label)
		return found
	})}, err
}

// newLabelFormula returns the measure of a formula on a category without an order.
func newLabelFormula(ctx context.Context, r *Request) (Measure, error) {
	if i := slices.IndexFunc(r.Comparisons, Comparison.hasRange); i >= 0 {
		return nil, r.refuseRange(r.Comparisons[i])
	}
	set, err := labelsWhere(ctx, r, allOf(r.Comparisons))
	switch {
	case err != nil:
		return nil, err
	case !set.inverted:
		return labelsAmong(ctx, r, set.labels)
	case len(r.Settings.Alike) > 0 || r.Settings.Frequency || len(r.Settings.Similar) > 0:
		return nil, sqlparse.Errorf(r.Comparisons[0].Term.Start, "%s has alike, frequency or similar, which measure from the "+
			"values that are wanted: list those with IN, or start this term with /* sauna hard */", r.Title)
	}
	m := &exclusion{Common: r.Common, excluded: slices.Compact(slices.Sorted(slices.Values(set.labels))), gap: 1}
	if m.gap > m.limit(r.Settings.Max, 0) {
		m.gap = math.Inf(1)
	}
	m.Labels = make(map[string]float64, len(m.excluded))
	for _, label := range m.excluded {
		m.Labels[label] = m.gap
	}
	m.setScale(r.Settings.Scale, 0, 0, categoryScale)
	return m, nil
}

// An exclusion measures a category of which every value is wanted but some.
type exclusion struct {
	Common
	excluded []string

	// gap is that of an excluded value: 1, or +Inf if max rules it out.
	gap float64
}

func (m *exclusion) TermSQL(s Scope) string {
	return m.openTerm(s) + " ELSE " + m.constantTerm(m.gap) + " END"
}

func (m *exclusion) BoxSQL(radius float64) string {
	if m.inBox(m.gap, radius) {
		return m.dialect.NotNull(m.SQL)
	}
	return m.Condition
}

func (m *exclusion) PositionSQL(float64) string { return "-1" }

func (m *exclusion) Excludes() bool { return math.IsInf(m.gap, 1) }

func (m *exclusion) Observe(v driver.Value) (Observation, float64) {
	if v == nil {
		return Observation{Position: -1}, math.Inf(1)
	}
	gap := m.LabelGap(m.label(v))
	return Observation{Value: v, Matches: gap == 0, Position: -1}, gap
}

func (m *exclusion) ReportMiss(o Observation) relax.Miss {
	return relax.Miss{Actual: m.label(o.Value), Amount: 1}
}

// ReportRange lists the excluded values that no row holds.
func (m *exclusion) ReportRange(missed []Observation) relax.Range {
	returned := map[string]bool{}
	for _, o := range missed {
		returned[m.label(o.Value)] = true
	}
	return relax.Range{Except: slices.DeleteFunc(slices.Clone(m.excluded), func(label string) bool { return returned[label] })}
}
