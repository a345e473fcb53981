package measure

import (
	"database/sql/driver"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/sqlparse"
	"github.com/sauna-sql/sauna/relax"
)

// A category is what the categorical kinds share. It gives each of some listed
// values a gap of its own, and every other value the gap Other. It has the
// methods of [Measure] that write SQL, and ReportMiss.
type category struct {
	Common
	choices []Choice

	// nearest is the asked value from which the gap Other is measured.
	nearest string
}

// A Choice is a value of a categorical column that has a gap of its own.
type Choice struct {
	Label string

	// Value is Label as it is bound.
	Value driver.Value

	// gap is +Inf if the value is not eligible.
	gap float64

	// miss is the gap with its sign, and wanted the asked label from which it is measured.
	miss   float64
	wanted string
}

// label spells a value so that equal values are equal text.
func (c *Common) label(v driver.Value) string {
	if c.Type.Kind == dialect.Bool {
		return strconv.FormatBool(dialect.AsBool(v))
	}
	text := dialect.AsText(c.decoded(v))
	if c.Type.IsPadded() {
		return strings.TrimRight(text, " ")
	}
	if c.Type.Kind.IsNumber() && strings.Trim(text, "-0123456789") != "" {
		if f, ok := dialect.AsFloat(text); ok {
			return dialect.AsText(f)
		}
	}
	return text
}

// choicesOf returns a choice for each value that a setting or the statistics spell.
func (r *Request) choicesOf(texts []string) ([]Choice, error) {
	choices := make([]Choice, len(texts))
	for i, text := range texts {
		label := r.label(text)
		choices[i] = Choice{Label: label, Value: label}
		switch {
		case r.Type.Kind == dialect.Bool:
			choices[i].Value = label == "true"
		case r.Type.Kind.IsNumber():
			if _, ok := dialect.AsFloat(label); !ok {
				return nil, sqlparse.Errorf(r.Offset, "%s holds numbers, and its category %q is not one", r.Title, text)
			}
			choices[i].Value = Value{Data: label, Numeral: true}.Typed()
		}
	}
	return choices, nil
}

// publishGaps copies the choices' gaps to the Dimension, for the statistics.
func (c *category) publishGaps() {
	c.Labels = make(map[string]float64, len(c.choices))
	for _, choice := range c.choices {
		c.Labels[choice.Label] = choice.gap
	}
}

// inBox reports whether a value with the given gap is eligible and within the radius.
func (c *Common) inBox(gap, radius float64) bool {
	return gap <= c.Reach(radius) && !math.IsInf(gap, 1)
}

// among returns the condition that the column holds one of some bound values.
func (c *category) among(values []string) string {
	return c.dialect.Label(c.SQL, c.Type) + " IN (" + strings.Join(values, ", ") + ")"
}

// A gapGroup holds the bound values that have one gap.
type gapGroup struct {
	gap    float64
	values []string
}

// maxBranches is the most groups that a CASE tests one after another.
const maxBranches = 16

// TermSQL has a branch for each gap rather than each value, and none for what the
// box leaves out, because a long CASE is slow.
func (c *category) TermSQL(s Scope) string {
	var groups []gapGroup
	places := map[float64]int{}
	for _, choice := range c.choices {
		if !c.inBox(choice.gap, s.Radius) {
			continue
		}
		i, seen := places[choice.gap]
		if !seen {
			i, groups = len(groups), append(groups, gapGroup{gap: choice.gap})
			places[choice.gap] = i
		}
		groups[i].values = append(groups[i].values, c.args.Bind(choice.Value))
	}
	return c.openTerm(s) + c.branches(groups) + " ELSE " + c.constantTerm(c.Other) + " END"
}

// branches returns the WHEN clauses that give each group its term. Many groups are
// nested in runs, so that a row is tested against a few lists and not every value.
func (c *category) branches(groups []gapGroup) string {
	var b strings.Builder
	if len(groups) <= maxBranches {
		for _, g := range groups {
			b.WriteString(" WHEN " + c.among(g.values) + " THEN " + c.constantTerm(g.gap))
		}
		return b.String()
	}
	for run := range slices.Chunk(groups, max(maxBranches, (len(groups)+3)/4)) {
		var values []string
		for _, g := range run {
			values = append(values, g.values...)
		}
		b.WriteString(" WHEN " + c.among(values) + " THEN CASE" + c.branches(run) + " END")
	}
	return b.String()
}

// constantTerm returns the SQL of what a known gap adds to the distance.
func (c *Common) constantTerm(gap float64) string {
	switch {
	case math.IsInf(gap, 1):
		return Ineligible
	case c.Term(gap) < minTerm:
		return "0"
	}
	return c.double(c.Term(gap))
}

func (c *category) BoxSQL(radius float64) string {
	if c.inBox(c.Other, radius) {
		return c.dialect.NotNull(c.SQL)
	}
	var values []string
	for _, choice := range c.choices {
		if c.inBox(choice.gap, radius) {
			values = append(values, c.args.Bind(choice.Value))
		}
	}
	if len(values) == 0 {
		return c.Condition
	}
	return "(" + c.Condition + " OR " + c.among(values) + ")"
}

// PositionSQL has the server say which choice a value is, since only it knows
// the collation.
func (c *category) PositionSQL(radius float64) string {
	var b strings.Builder
	for i, choice := range c.choices {
		if c.inBox(choice.gap, radius) {
			b.WriteString(" WHEN " + c.args.Bind(choice.Value) + " THEN " + strconv.Itoa(i))
		}
	}
	if b.Len() == 0 {
		return "-1"
	}
	return "CASE " + c.dialect.Label(c.SQL, c.Type) + b.String() + " ELSE -1 END"
}

// observe measures a value as if it did not meet the condition. It compares labels
// byte for byte, which a server may not.
func (c *category) observe(v driver.Value) (Observation, float64) {
	if v == nil {
		return Observation{Position: -1}, math.Inf(1)
	}
	label := c.label(v)
	i := slices.IndexFunc(c.choices, func(choice Choice) bool { return choice.Label == label })
	return Observation{Value: v, Position: float64(i)}, c.LabelGap(label)
}

func (c *category) ReportMiss(o Observation) relax.Miss {
	choice := Choice{wanted: c.nearest, miss: c.Other}
	if o.Position >= 0 {
		choice = c.choices[int(o.Position)]
	}
	return relax.Miss{Wanted: choice.wanted, Actual: c.label(o.Value), Amount: choice.miss}
}
