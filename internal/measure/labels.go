package measure

import (
	"context"
	"database/sql/driver"
	"maps"
	"math"
	"slices"

	"github.com/sauna-sql/sauna/internal/sqlparse"
	"github.com/sauna-sql/sauna/relax"
)

// labels measures a category without an order. The gap is 1 for any value that was
// not asked for, unless alike, frequency or similar gives it another.
type labels struct {
	category

	// asked holds the values that meet the condition.
	asked []string
}

// categoryScale is the default scale of a gap that is 0 or 1.
const categoryScale = 0.5

func newLabels(ctx context.Context, r *Request) (Measure, error) {
	if r.hasFormula() {
		return newLabelFormula(ctx, r)
	}
	asked, err := askedLabels(ctx, r)
	if err != nil {
		return nil, err
	}
	return labelsAmong(ctx, r, asked)
}

// labelsAmong returns the measure under which the asked values are the exact matches.
func labelsAmong(ctx context.Context, r *Request, asked []string) (Measure, error) {
	if len(asked) == 0 {
		return newUnsatisfiable(r), nil
	}
	m := &labels{category: category{Common: r.Common, nearest: asked[0]}, asked: asked}
	m.Other = 1
	defaultScale := categoryScale
	if len(r.Settings.Alike) > 0 {
		if err := m.addAlike(ctx, r); err != nil {
			return nil, err
		}
	}
	if r.Settings.Frequency {
		defaultScale = 1
		if err := m.addFrequencies(ctx, r); err != nil {
			return nil, err
		}
	}
	if len(r.Settings.Similar) > 0 {
		defaultScale = 1
		if err := m.addSimilar(ctx, r); err != nil {
			return nil, err
		}
	}
	limit := m.limit(r.Settings.Max, 0)
	if m.Other > limit {
		m.Other = math.Inf(1)
	}
	for i := range m.choices {
		if m.choices[i].gap > limit {
			m.choices[i].gap = math.Inf(1)
		}
	}
	m.publishGaps()
	for _, label := range asked {
		m.Labels[label] = 0
	}
	m.setScale(r.Settings.Scale, 0, 0, defaultScale)
	return m, nil
}

// askedLabels returns the values that all of the request's comparisons allow.
func askedLabels(ctx context.Context, r *Request) ([]string, error) {
	var asked []string
	for i, c := range r.Comparisons {
		own := make([]string, 0, len(c.Values))
		for _, v := range c.Values {
			if v.Data != nil {
				own = append(own, r.label(v.Data))
			}
		}
		switch {
		case c.isRange() && len(own) < len(c.Values):
			return nil, nil // nothing meets a NULL bound
		case c.isRange():
			return nil, r.refuseRange(c)
		case i == 0:
			asked = own
		default:
			var err error
			if asked, err = sharedLabels(ctx, r, asked, own); err != nil {
				return nil, err
			}
		}
	}
	return asked, nil
}

func (r *Request) refuseRange(c Comparison) error {
	return sqlparse.Errorf(c.Term.Start, "%s holds neither numbers nor times, so a range on it "+
		"has no distance: give its order with levels(...), or compare it with = or IN", r.Title)
}

// sharedLabels returns the labels that equal one of the others under the column's collation.
func sharedLabels(ctx context.Context, r *Request, labels, others []string) ([]string, error) {
	choices := make([]Choice, len(others))
	for i, label := range others {
		choices[i] = Choice{Label: label, Value: label}
	}
	found, err := r.Resolver.Match(ctx, r.Common, choices, labels)
	var shared []string
	for i, choice := range found {
		if choice >= 0 {
			shared = append(shared, labels[i])
		}
	}
	return shared, err
}

// addAlike makes only the members of an asked value's groups eligible.
func (m *labels) addAlike(ctx context.Context, r *Request) error {
	m.Other = math.Inf(1)
	all, err := r.choicesOf(slices.Concat(r.Settings.Alike...))
	if err != nil {
		return err
	}
	found, err := r.Resolver.Match(ctx, r.Common, all, m.asked)
	if err != nil {
		return err
	}
	askedAs := map[string]string{} // maps a member to the asked value that equals it
	for j, i := range found {
		if i >= 0 {
			askedAs[all[i].Label] = m.asked[j]
		}
	}
	isAsked := func(member Choice) bool {
		_, ok := askedAs[member.Label]
		return ok
	}
	for _, group := range r.Settings.Alike {
		members := all[:len(group)]
		all = all[len(group):]
		if i := slices.IndexFunc(members, isAsked); i >= 0 {
			for _, member := range members {
				member.gap, member.miss, member.wanted = 1, 1, askedAs[members[i].Label]
				m.choices = append(m.choices, member)
			}
		}
	}
	return nil
}

// addFrequencies sets each gap to the paper's DIST from the nearest asked value.
// After addAlike, it leaves the other values ineligible.
func (m *labels) addFrequencies(ctx context.Context, r *Request) error {
	similarity, ok, err := r.Resolver.Similarity(ctx, m.Column)
	if err != nil {
		return err
	}
	if !ok {
		return sqlparse.Errorf(r.Offset, "frequency needs counts of %s, and there are no statistics with them: "+
			"run sauna refresh with that column", m.Title)
	}
	known := slices.Sorted(maps.Keys(similarity))
	counted, err := r.choicesOf(known)
	if err != nil {
		return err
	}
	if !m.Excludes() {
		m.choices = counted
	}
	wanted := slices.Clone(m.asked)
	for _, choice := range m.choices {
		wanted = append(wanted, choice.Label)
	}
	found, err := r.Resolver.Match(ctx, r.Common, counted, wanted)
	if err != nil {
		return err
	}
	sims := slices.Repeat([]float64{1}, len(found))
	for j, i := range found {
		if i >= 0 {
			sims[j] = similarity[known[i]]
		}
	}
	least := slices.Min(sims[:len(m.asked)])
	m.nearest = m.asked[slices.Index(sims, least)]
	if !m.Excludes() {
		m.Other = least
	}
	for i, sim := range sims[len(m.asked):] {
		choice := &m.choices[i]
		choice.gap, choice.miss, choice.wanted = least*sim, least*sim, m.nearest
	}
	return nil
}

func (m *labels) Excludes() bool { return math.IsInf(m.Other, 1) }

func (m *labels) Observe(v driver.Value) (Observation, float64) {
	o, gap := m.observe(v)
	o.Matches = gap == 0 && slices.Contains(m.asked, m.label(v))
	return o, gap
}

// ReportRange lists the asked values and then the others, each once.
func (m *labels) ReportRange(missed []Observation) relax.Range {
	all := slices.Clone(m.asked)
	for _, o := range missed {
		all = append(all, m.label(o.Value))
	}
	seen := map[string]bool{}
	return relax.Range{Labels: slices.DeleteFunc(all, func(label string) bool {
		repeated := seen[label]
		seen[label] = true
		return repeated
	})}
}
