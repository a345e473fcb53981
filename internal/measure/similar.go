package measure

import (
	"cmp"
	"context"
	"slices"
	"strconv"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/similar"
	"github.com/sauna-sql/sauna/internal/sqlparse"
)

// addSimilar sets each label's gap by how alike its rows are to those of an asked
// label. After addAlike, it leaves the other values ineligible.
//
// The choices are in order of gap. So of several spellings that the column's
// collation takes for one, the nearest counts in every box.
func (m *labels) addSimilar(ctx context.Context, r *Request) error {
	switch {
	case m.IsExpression():
		return sqlparse.Errorf(r.Offset, "%s is compared through an expression, of which there are no statistics for similar: "+
			"compare the column itself", m.Title)
	case m.Type.Kind.IsTime():
		return sqlparse.Errorf(r.Offset, "%s holds times, and similar is for text and for numbers that are codes", m.Title)
	}
	profiles, err := r.Resolver.Profiles(ctx, m.Column, r.Settings.Similar)
	if err != nil {
		return err
	}
	near, err := m.nearChoices(ctx, r, profiles)
	if err != nil {
		return err
	}
	if !m.Excludes() {
		m.choices, m.Other = near, similar.FarGap
		return nil
	}

	members := make([]string, len(m.choices))
	for i, member := range m.choices {
		members[i] = member.Label
	}
	found, err := r.Resolver.Match(ctx, r.Common, near, members)
	if err != nil {
		return err
	}
	for j, i := range found {
		member := &m.choices[j]
		member.gap, member.miss = similar.FarGap, similar.FarGap
		if i >= 0 {
			member.gap, member.miss, member.wanted = near[i].gap, near[i].miss, near[i].wanted
		}
	}
	slices.SortStableFunc(m.choices, func(a, b Choice) int { return cmp.Compare(a.gap, b.gap) })
	return nil
}

// nearChoices returns the labels that are near to the asked ones, nearest first.
func (m *labels) nearChoices(ctx context.Context, r *Request, profiles *similar.Profiles) ([]Choice, error) {
	places, err := m.placesOfAsked(ctx, r, profiles)
	if err != nil {
		return nil, err
	}
	var wanted []int
	askedAt := map[int]string{}
	for i, place := range places {
		if place >= 0 {
			wanted, askedAt[place] = append(wanted, place), m.asked[i]
		}
	}
	neighbors := profiles.Near(wanted)
	texts := make([]string, len(neighbors))
	for i, n := range neighbors {
		texts[i] = profiles.Labels()[n.Label]
	}
	near, err := r.sampledChoices(texts)
	if err != nil {
		return nil, err
	}
	for i, n := range neighbors {
		near[i].gap, near[i].miss, near[i].wanted = n.Gap, n.Gap, askedAt[n.Wanted]
	}
	return near, nil
}

// placesOfAsked returns each asked label's place among the profiles, or -1.
func (m *labels) placesOfAsked(ctx context.Context, r *Request, profiles *similar.Profiles) ([]int, error) {
	places := make([]int, len(m.asked))
	for i, label := range m.asked {
		places[i] = profiles.Index(m.asSampled(label))
	}
	if m.Type.Kind.IsNumber() || !slices.Contains(places, -1) {
		return places, nil
	}
	// The statistics may have the label in another spelling.
	known, err := r.sampledChoices(profiles.Labels())
	if err != nil {
		return nil, err
	}
	return r.Resolver.Match(ctx, r.Common, known, m.asked)
}

// sampledChoices is choicesOf for labels that a server returned, which may be any bytes.
func (r *Request) sampledChoices(labels []string) ([]Choice, error) {
	choices, err := r.choicesOf(labels)
	if r.Type.Kind == dialect.Other && r.dialect.IsBinary(r.Type.Reported) {
		for i := range choices {
			choices[i].Value = []byte(choices[i].Label)
		}
	}
	return choices, err
}

// asSampled spells a number as statistics do.
func (m *labels) asSampled(label string) string {
	v, isNumber := dialect.AsFloat(label)
	if !isNumber || !m.Type.Kind.IsNumber() {
		return label
	}
	if m.Type.IsSingle() {
		v = float64(float32(v))
	}
	return strconv.FormatFloat(v, 'f', -1, 64)
}
