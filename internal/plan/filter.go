package plan

import (
	"math"
	"slices"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/sqlparse"
	"github.com/sauna-sql/sauna/relax"
)

// A Filter is a hard filter that compares one column with plain values.
type Filter struct {
	Column sqlparse.Name

	// Equality is true for = and IN.
	Equality bool

	// Dimension is the filter as statistics can apply it, without knowing the
	// column's type. It serves estimates only.
	Dimension relax.Dimension
}

// Filters returns the plain hard filters, and whether there are others that
// could thin the rows.
func (c *Call) Filters() (filters []Filter, others bool) {
	for _, i := range c.hardTerms {
		t := &c.Select.Terms[i]
		if t.NotNull || t.Condition != nil && slices.ContainsFunc(t.Condition.Guards, func(g sqlparse.Guard) bool {
			v := c.value(&g.Value)
			return !v.pending && holds(g.Kind, v)
		}) {
			continue
		}
		if f, ok := c.filter(i); ok {
			filters = append(filters, f)
		} else {
			others = true
		}
	}
	return filters, others
}

func (c *Call) filter(term int) (Filter, bool) {
	parsed := c.Select.Terms[term].Condition
	if parsed == nil {
		return Filter{}, false
	}
	cond := c.condition(term)
	if slices.ContainsFunc(cond.values, func(v value) bool { return v.pending }) || !cond.toList() {
		return Filter{}, false
	}
	f := Filter{Column: parsed.Column, Equality: cond.op == sqlparse.Equal || cond.op == sqlparse.In}
	d := &f.Dimension
	d.Name, d.Weight, d.Scale = parsed.Column.Parts[len(parsed.Column.Parts)-1].Folded(c.Dialect.Syntax()), 1, 1

	bounds := make([]bound, len(cond.values))
	for i, v := range cond.values {
		at, ok := roughPosition(v)
		if ok {
			bounds[i].at = at
			continue
		}
		d.Labels, d.Other = make(map[string]float64, len(cond.values)), math.Inf(1)
		for _, v := range cond.values {
			d.Labels[dialect.AsText(v.data)] = 0
		}
		return f, f.Equality
	}
	r := intersect([]condition{cond}, bounds)
	r.settle()
	d.Want = r.intervals()
	return f, !r.empty
}

func roughPosition(v value) (float64, bool) {
	switch m, isMoment := ParseMoment(v.data); {
	case v.data == nil:
		return math.NaN(), true
	case isMoment && m.HasDate:
		return m.Instant(), true
	case isMoment:
		return m.SinceMidnight(), true
	}
	if _, isText := v.data.(string); isText && !v.numeral {
		return 0, false
	}
	return dialect.AsFloat(v.data)
}
