package plan

import (
	"math"
	"slices"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/measure"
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
// could leave fewer rows.
func (c *Call) Filters() (filters []Filter, others bool) {
	for _, i := range c.hardTerms {
		t := &c.Select.Terms[i]
		if t.NotNull || t.Condition != nil && slices.ContainsFunc(t.Condition.Guards, func(g sqlparse.Guard) bool {
			v := c.value(&g.Value)
			return !v.Pending && holds(g.Kind, v)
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

// filter describes a hard term, and reports whether it is a plain filter.
func (c *Call) filter(term int) (Filter, bool) {
	parsed := c.Select.Terms[term].Condition
	if parsed == nil || c.Select.Terms[term].Scope != (sqlparse.Scope{}) || parsed.Expr != nil || parsed.NullPasses || parsed.Op >= sqlparse.Contains {
		return Filter{}, false
	}
	cond := c.comparison(term)
	if slices.ContainsFunc(cond.Values, func(v measure.Value) bool { return v.Pending }) || !toList(&cond) {
		return Filter{}, false
	}
	f := Filter{Column: parsed.Column, Equality: cond.Op == sqlparse.Equal || cond.Op == sqlparse.In}
	d := &f.Dimension
	d.Name, d.Weight, d.Scale = parsed.Column.Parts[len(parsed.Column.Parts)-1].Folded(c.Dialect.Syntax()), 1, 1

	bounds := make([]measure.Bound, len(cond.Values))
	for i, v := range cond.Values {
		at, ok := roughPosition(v)
		if ok {
			bounds[i].At = at
			continue
		}
		d.Labels, d.Other = make(map[string]float64, len(cond.Values)), math.Inf(1)
		for _, v := range cond.Values {
			d.Labels[dialect.AsText(v.Data)] = 0
		}
		return f, f.Equality
	}
	var satisfiable bool
	d.Want, satisfiable = measure.Intervals(cond, bounds)
	return f, satisfiable
}

// roughPosition places a value without knowing the column's type. It reports false
// for one that can only be a label.
func roughPosition(v measure.Value) (float64, bool) {
	switch m, isMoment := measure.ParseMoment(v.Data); {
	case v.Data == nil:
		return math.NaN(), true
	case isMoment && m.HasDate:
		return m.Instant(), true
	case isMoment:
		return m.SinceMidnight(), true
	}
	if _, isText := v.Data.(string); isText && !v.Numeral {
		return 0, false
	}
	return dialect.AsFloat(v.Data)
}
