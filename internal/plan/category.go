package plan

import (
	"context"
	"database/sql/driver"
	"maps"
	"math"
	"math/big"
	"slices"
	"strconv"
	"strings"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/relax"
)

// A Choice is a value that a categorical column may hold.
type Choice struct {
	Label string

	// Value is Label as it is bound.
	Value driver.Value

	// Gap is +Inf if the value may not stand in.
	Gap float64

	// amount and nearest describe a miss with this value.
	amount  float64
	nearest string
}

// Label spells a value of a categorical column so that equal values are equal text.
func (a *Axis) Label(v driver.Value) string {
	if a.Type.Kind == dialect.Bool {
		return strconv.FormatBool(dialect.AsBool(v))
	}
	text := dialect.AsText(a.decoded(v))
	if a.Type.IsPadded() {
		return strings.TrimRight(text, " ")
	}
	if a.Type.Kind.IsNumber() && strings.Trim(text, "-0123456789") != "" {
		if f, ok := dialect.AsFloat(text); ok {
			return dialect.AsText(f)
		}
	}
	return text
}

// decoded returns a row's value, with the bytes of a MySQL BIT as their number.
func (a *Axis) decoded(v driver.Value) driver.Value {
	if bits, ok := v.([]byte); ok && a.Type.IsWideBitField() {
		return new(big.Int).SetBytes(bits).String()
	}
	return v
}

func (c *Call) choice(a *Axis, text string) (Choice, error) {
	label := a.Label(text)
	ch := Choice{Label: label, Value: label}
	switch {
	case a.Type.Kind == dialect.Bool:
		ch.Value = label == "true"
	case a.Type.Kind.IsNumber():
		if _, ok := dialect.AsFloat(label); !ok {
			return ch, c.errorAt(c.Annotation.Start, "%s holds numbers, and its category %q is not one", a.Title, text)
		}
		ch.Value = value{data: label, numeral: true}.inspected()
	}
	return ch, nil
}

func (c *Call) choices(a *Axis, texts []string) ([]Choice, error) {
	out := make([]Choice, len(texts))
	for i, text := range texts {
		var err error
		if out[i], err = c.choice(a, text); err != nil {
			return nil, err
		}
	}
	return out, nil
}

func (c *Call) resolveLevels(ctx context.Context, a *Axis, settings *relax.Column, conditions []condition) error {
	var err error
	if a.Choices, err = c.choices(a, settings.Levels); err != nil {
		return err
	}
	var values []value
	var labels []string
	for _, cond := range conditions {
		for _, v := range cond.values {
			values, labels = append(values, v), append(labels, a.Label(v.data))
		}
	}
	levels, err := c.match(ctx, a, a.Choices, labels)
	if err != nil {
		return err
	}
	bounds := make([]bound, len(values))
	for i, v := range values {
		if bounds[i].at = float64(levels[i]); v.data == nil {
			bounds[i].at = math.NaN()
		} else if levels[i] < 0 {
			return c.errorAt(v.offset, "this value is not among the levels of %s", a.Title)
		}
	}
	a.region = intersect(conditions, bounds)
	a.region.settle()
	if slices.ContainsFunc(conditions, condition.isRange) {
		c.followLevels(a)
	}
	if a.region.empty {
		c.Hopeless = true
		return nil
	}

	steps := relax.Dimension{Want: a.region.intervals()}
	a.setLimits(&steps, settings, 0)
	a.Labels, a.Other = make(map[string]float64, len(a.Choices)), math.Inf(1)
	for i := range a.Choices {
		ch := &a.Choices[i]
		ch.Gap = math.Inf(1)
		if miss, ok := steps.Miss(float64(i)); ok && !a.barred(float64(i)) {
			ch.Gap, ch.amount, ch.nearest = math.Abs(miss), miss, a.Choices[i-int(miss)].Label
		}
		a.Labels[ch.Label] = ch.Gap
	}
	width := 0.0
	if a.region.isRange() {
		width = a.region.hi.at - a.region.lo.at
	}
	c.setScale(a, settings, width, 1)
	return nil
}

// followLevels replaces the axis's conditions with a list of the levels that
// they cover, since the engine would compare the labels in an order of its own.
func (c *Call) followLevels(a *Axis) {
	var covered []string
	for i, ch := range a.Choices {
		if !a.region.empty && a.Matches(float64(i)) {
			covered = append(covered, c.Args.Bind(ch.Value))
		}
	}
	a.Condition, c.Altered = "(1 = 0)", true
	if len(covered) > 0 {
		a.Condition = "(" + c.Dialect.Label(a.SQL, a.Type) + " IN (" + strings.Join(covered, ", ") + "))"
	}
}

func (c *Call) resolveCategory(ctx context.Context, a *Axis, settings *relax.Column, conditions []condition) error {
	asked, err := c.askedValues(ctx, a, conditions)
	if err != nil || len(asked) == 0 {
		c.Hopeless = true
		return err
	}
	a.Labels, a.Other = make(map[string]float64, len(asked)), 1
	for _, v := range asked {
		a.Asked = append(a.Asked, a.Label(v.data))
	}
	unit := 0.5
	if len(settings.Alike) > 0 {
		if err := c.addAlike(ctx, a, settings.Alike); err != nil {
			return err
		}
	}
	if settings.Frequency {
		unit = 1
		if err := c.addFrequencies(ctx, a); err != nil {
			return err
		}
	}
	limited := func(gap float64) float64 {
		if settings.Max.Unit != relax.Unset && gap > settings.Max.Value {
			return math.Inf(1)
		}
		return gap
	}
	a.Other = limited(a.Other)
	for i := range a.Choices {
		a.Choices[i].Gap = limited(a.Choices[i].Gap)
		a.Labels[a.Choices[i].Label] = a.Choices[i].Gap
	}
	for _, label := range a.Asked {
		a.Labels[label] = 0
	}
	c.setScale(a, settings, 0, unit)
	return nil
}

// askedValues returns the values that all of a category's conditions allow.
func (c *Call) askedValues(ctx context.Context, a *Axis, conditions []condition) ([]value, error) {
	var asked []value
	for i, cond := range conditions {
		own := slices.DeleteFunc(slices.Clone(cond.values), func(v value) bool { return v.data == nil })
		if cond.isRange() {
			if len(own) < len(cond.values) {
				return nil, nil
			}
			return nil, c.errorAt(c.Select.Terms[cond.term].Start, "%s holds neither numbers nor times, so a range on it "+
				"has no distance: give its order with levels(...), or compare it with = or IN", a.Title)
		}
		if i == 0 {
			asked = own
			continue
		}
		var err error
		if asked, err = c.common(ctx, a, asked, own); err != nil {
			return nil, err
		}
	}
	return asked, nil
}

// common returns the values that the column's collation takes for one of the others.
func (c *Call) common(ctx context.Context, a *Axis, values, others []value) ([]value, error) {
	choices := make([]Choice, len(others))
	for i, v := range others {
		label := a.Label(v.data)
		choices[i] = Choice{Label: label, Value: label}
	}
	labels := make([]string, len(values))
	for i, v := range values {
		labels[i] = a.Label(v.data)
	}
	found, err := c.match(ctx, a, choices, labels)
	if err != nil {
		return nil, err
	}
	var kept []value
	for i, v := range values {
		if found[i] >= 0 {
			kept = append(kept, v)
		}
	}
	return kept, nil
}

// addAlike lets only the members of an asked value's groups stand in.
func (c *Call) addAlike(ctx context.Context, a *Axis, groups [][]string) error {
	a.Other = math.Inf(1)
	all, err := c.choices(a, slices.Concat(groups...))
	if err != nil {
		return err
	}
	found, err := c.match(ctx, a, all, a.Asked)
	if err != nil {
		return err
	}
	asked := map[string]string{} // by the member that each is taken for
	for j, i := range found {
		if i >= 0 {
			asked[all[i].Label] = a.Asked[j]
		}
	}
	for _, group := range groups {
		members := all[:len(group)]
		all = all[len(group):]
		i := slices.IndexFunc(members, func(m Choice) bool { _, ok := asked[m.Label]; return ok })
		for j := 0; i >= 0 && j < len(members); j++ {
			m := members[j]
			m.Gap, m.amount, m.nearest = 1, 1, asked[members[i].Label]
			a.Choices = append(a.Choices, m)
		}
	}
	return nil
}

// addFrequencies sets each gap to the paper's DIST from the nearest asked value.
func (c *Call) addFrequencies(ctx context.Context, a *Axis) error {
	var similarity map[string]float64
	var ok bool
	var err error
	if c.server != nil {
		if similarity, ok, err = c.server.Similarity(ctx, a.Column); err != nil {
			return err
		}
	}
	if !ok {
		return c.errorAt(c.Annotation.Start, "frequency needs counts of %s, and there are no statistics with them: "+
			"run sauna refresh with that column", a.Title)
	}
	labels := slices.Sorted(maps.Keys(similarity))
	counted, err := c.choices(a, labels)
	if err != nil {
		return err
	}
	if !math.IsInf(a.Other, 1) {
		a.Choices = counted
	}
	wanted := slices.Clone(a.Asked)
	for _, ch := range a.Choices {
		wanted = append(wanted, ch.Label)
	}
	found, err := c.match(ctx, a, counted, wanted)
	if err != nil {
		return err
	}
	sims := make([]float64, len(found))
	for j, i := range found {
		if sims[j] = 1; i >= 0 {
			sims[j] = similarity[labels[i]]
		}
	}
	least := slices.Min(sims[:len(a.Asked)])
	if a.nearest = slices.Index(sims, least); !math.IsInf(a.Other, 1) {
		a.Other = least
	}
	for i, sim := range sims[len(a.Asked):] {
		ch := &a.Choices[i]
		ch.Gap, ch.amount, ch.nearest = least*sim, least*sim, a.Asked[a.nearest]
	}
	return nil
}

// Classify returns the index in Choices of a value, or -1, and whether it meets
// the conditions. It compares byte for byte, which a server may not.
func (a *Axis) Classify(v driver.Value) (choice int, matches bool) {
	label := a.Label(v)
	choice = slices.IndexFunc(a.Choices, func(ch Choice) bool { return ch.Label == label })
	if a.Kind == relax.KindLevel {
		return choice, choice >= 0 && a.Matches(float64(choice))
	}
	return choice, slices.Contains(a.Asked, label)
}
