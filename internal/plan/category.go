package plan

import (
	"context"
	"database/sql/driver"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/sqlparse"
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
	text := dialect.AsText(v)
	if _, err := strconv.ParseInt(text, 10, 64); err != nil && a.Type.Kind.IsNumber() {
		if f, ok := dialect.AsFloat(text); ok {
			return dialect.AsText(f)
		}
	}
	return text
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

// find returns the index of the choice that the column would take v for, or -1.
// Only the server knows the collation, so it is asked if that could matter.
func (c *Call) find(ctx context.Context, a *Axis, choices []Choice, v value) (int, error) {
	label := a.Label(v.data)
	if i := slices.IndexFunc(choices, func(ch Choice) bool { return ch.Label == label }); i >= 0 {
		return i, nil
	}
	if c.server == nil || a.Type.Kind != dialect.Text ||
		!slices.ContainsFunc(choices, func(ch Choice) bool { return couldCollate(ch.Label, label) }) {
		return -1, nil
	}
	var b strings.Builder
	for i, ch := range choices {
		b.WriteString(" WHEN " + c.Args.Bind(ch.Value) + " THEN " + strconv.Itoa(i))
	}
	result, err := c.lookup(ctx, c.With+"SELECT CASE v"+b.String()+" ELSE -1 END FROM (SELECT "+a.SQL+" AS v FROM "+
		c.noRows()+" UNION ALL SELECT "+c.Args.Bind(label)+") s")
	if err != nil {
		return 0, err
	}
	i, _ := dialect.AsFloat(result.Rows[0][0])
	return int(i), nil
}

// couldCollate reports whether some usual collation makes a and b equal.
func couldCollate(a, b string) bool {
	return strings.EqualFold(strings.TrimRight(a, " "), strings.TrimRight(b, " ")) ||
		utf8.RuneCountInString(a+b) != len(a)+len(b)
}

func (c *Call) resolveLevels(ctx context.Context, a *Axis, settings *relax.Column, conditions []condition) error {
	var err error
	if a.Choices, err = c.choices(a, settings.Levels); err != nil {
		return err
	}
	var bounds []bound
	for _, cond := range conditions {
		for _, v := range cond.values {
			at := math.NaN()
			if v.data != nil {
				i, err := c.find(ctx, a, a.Choices, v)
				if err != nil {
					return err
				}
				if at = float64(i); i < 0 {
					return c.errorAt(v.offset, "this value is not among the levels of %s", a.Title)
				}
			}
			bounds = append(bounds, bound{at: at})
		}
	}
	a.region = intersect(conditions, bounds)
	if a.region.settle(); a.region.empty {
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

func (c *Call) resolveCategory(ctx context.Context, a *Axis, settings *relax.Column, conditions []condition) error {
	asked, err := c.askedValues(a, conditions)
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
		if err := c.addAlike(ctx, a, settings.Alike, asked); err != nil {
			return err
		}
	}
	if settings.Frequency {
		unit = 1
		if err := c.addFrequencies(ctx, a, asked); err != nil {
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
func (c *Call) askedValues(a *Axis, conditions []condition) ([]value, error) {
	var asked []value
	key := func(v value) string { return strings.ToLower(strings.TrimRight(a.Label(v.data), " ")) }
	for i, cond := range conditions {
		own := slices.DeleteFunc(slices.Clone(cond.values), func(v value) bool { return v.data == nil })
		if cond.op != sqlparse.Equal && cond.op != sqlparse.In {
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
		allowed := make(map[string]bool, len(own))
		for _, v := range own {
			allowed[key(v)] = true
		}
		asked = slices.DeleteFunc(asked, func(v value) bool { return !allowed[key(v)] })
	}
	return asked, nil
}

// addAlike lets only the members of an asked value's groups stand in.
func (c *Call) addAlike(ctx context.Context, a *Axis, groups [][]string, asked []value) error {
	a.Other = math.Inf(1)
	for _, group := range groups {
		members, err := c.choices(a, group)
		if err != nil {
			return err
		}
		for j, v := range asked {
			i, err := c.find(ctx, a, members, v)
			if err != nil {
				return err
			}
			if i < 0 {
				continue
			}
			for _, m := range members {
				m.Gap, m.amount, m.nearest = 1, 1, a.Asked[j]
				a.Choices = append(a.Choices, m)
			}
			break
		}
	}
	return nil
}

// addFrequencies sets each gap to the paper's DIST from the nearest asked value.
func (c *Call) addFrequencies(ctx context.Context, a *Axis, asked []value) error {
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
	sim := func(v value) (float64, error) {
		i, err := c.find(ctx, a, counted, v)
		if i < 0 || err != nil {
			return 1, err
		}
		return similarity[labels[i]], nil
	}
	least, nearest := math.Inf(1), ""
	for i, v := range asked {
		s, err := sim(v)
		if err != nil {
			return err
		}
		if s < least {
			least, nearest = s, a.Asked[i]
		}
	}
	if !math.IsInf(a.Other, 1) {
		a.Choices, a.Other = counted, least
	}
	for i := range a.Choices {
		ch := &a.Choices[i]
		s, err := sim(value{data: ch.Label})
		if err != nil {
			return err
		}
		ch.Gap, ch.amount, ch.nearest = least*s, least*s, nearest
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
