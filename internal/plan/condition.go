package plan

import (
	"context"
	"database/sql/driver"
	"strings"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/sqlparse"
)

// A condition is a term that is switched on, with its values.
type condition struct {
	term   int
	op     sqlparse.Op
	values []value

	// sql is the term as it is to be run.
	sql string
}

// isRange reports whether the condition compares by order.
func (cond condition) isRange() bool { return cond.op >= sqlparse.Less && cond.op <= sqlparse.Between }

// splitTerms sorts the terms into hard filters and each column's conditions.
func (c *Call) splitTerms(ctx context.Context) ([][]condition, error) {
	off, err := c.switchedOff(ctx)
	if err != nil {
		return nil, err
	}
	terms := c.Select.Terms
	conditions := make([][]condition, len(c.Columns))
	// One idiom can give several terms, which then share a span.
	for start, end := 0, 0; start < len(terms); start = end {
		relaxed := false
		for end = start; end < len(terms) && terms[end].Span == terms[start].Span; end++ {
			relaxed = relaxed || c.owner[end] >= 0 && !off[end]
		}
		if !relaxed {
			c.Hard = append(c.Hard, c.terms[start])
		}
		for i := start; i < end; i++ {
			switch {
			case off[i]:
			case c.owner[i] >= 0:
				conditions[c.owner[i]] = append(conditions[c.owner[i]], c.condition(i))
			case relaxed:
				c.Hard = append(c.Hard, c.spell(c.condition(i)))
				fallthrough
			default:
				c.hardTerms = append(c.hardTerms, i)
			}
		}
	}
	return conditions, nil
}

// switchedOff returns the listed columns' terms that a guard switches off.
func (c *Call) switchedOff(ctx context.Context) (map[int]bool, error) {
	type guard struct {
		term int
		*sqlparse.Guard
		value value
	}
	var guards []guard
	for i, t := range c.Select.Terms {
		if c.owner[i] >= 0 {
			for j := range t.Condition.Guards {
				g := &t.Condition.Guards[j]
				guards = append(guards, guard{i, g, c.value(&g.Value)})
			}
		}
	}
	if len(guards) == 0 {
		return nil, nil
	}
	var pending []*value
	for i := range guards {
		if v := &guards[i].value; v.pending || isOpaque(v.data) {
			pending = append(pending, v)
		}
	}
	if err := c.evaluate(ctx, pending); err != nil {
		return nil, err
	}
	off := map[int]bool{}
	c.evaluated = make(map[sqlparse.Span]value, len(pending))
	for _, g := range guards {
		off[g.term] = off[g.term] || holds(g.Kind, g.value)
		if g.Kind == sqlparse.WhenNull && g.Value.Kind == sqlparse.Expression {
			c.evaluated[g.Value.Span] = g.value // in COALESCE it is the bound too
		}
	}
	return off, nil
}

func holds(guard sqlparse.GuardKind, v value) bool {
	switch guard {
	case sqlparse.WhenNull:
		return v.data == nil
	case sqlparse.WhenEmpty:
		items, ok := elements(v.data)
		return ok && len(items) == 0
	default:
		return dialect.AsBool(v.data)
	}
}

func (c *Call) condition(term int) condition {
	parsed := c.Select.Terms[term].Condition
	cond := condition{term: term, op: parsed.Op, values: make([]value, len(parsed.Values))}
	for i := range parsed.Values {
		cond.values[i] = c.value(&parsed.Values[i])
	}
	if len(parsed.Guards) == 0 && (term+1 == len(c.terms) || c.terms[term+1] != c.terms[term]) &&
		(term == 0 || c.terms[term-1] != c.terms[term]) {
		cond.sql = c.terms[term]
	}
	return cond
}

var operators = [...]string{
	sqlparse.Equal: " = ", sqlparse.Less: " < ", sqlparse.LessOrEqual: " <= ",
	sqlparse.Greater: " > ", sqlparse.GreaterOrEqual: " >= ",
}

// spell writes a condition afresh from its column and values.
func (c *Call) spell(cond condition) string {
	column := c.Quote(c.Select.Terms[cond.term].Condition.Column)
	values := make([]string, len(cond.values))
	for i, v := range cond.values {
		values[i] = "(" + v.sql + ")"
	}
	switch cond.op {
	case sqlparse.Between:
		return "(" + column + " >= " + values[0] + " AND " + column + " <= " + values[1] + ")"
	case sqlparse.In:
		if len(values) == 0 {
			return "(1 = 0)"
		}
		return "(" + column + " IN (" + strings.Join(values, ", ") + "))"
	case sqlparse.Any:
		return "(" + column + " = ANY" + values[0] + ")"
	case sqlparse.IsTrue:
		return "(" + column + ")"
	case sqlparse.IsFalse:
		return "(NOT " + column + ")"
	default:
		return "(" + column + operators[cond.op] + values[0] + ")"
	}
}

// evaluateAll settles the values of the conditions and of LIMIT and OFFSET,
// and gives every condition its SQL and a plain list of values.
func (c *Call) evaluateAll(ctx context.Context, conditions [][]condition, types []dialect.Type, paging *[2]value) error {
	var pending []*value
	for i, own := range conditions {
		for j := range own {
			for k := range own[j].values {
				if v := &own[j].values[k]; v.pending || types[i].Kind.IsNumber() && !c.castKeepsNumber(*v) {
					pending, own[j].sql = append(pending, v), ""
					if types[i].BitField {
						v.sql = "(" + v.sql + ") + 0" // b'101' alone would come back as bytes
					}
				}
			}
		}
	}
	for i, v := range [...]*sqlparse.Value{c.Select.Limit, c.Select.Offset} {
		if v == nil {
			continue
		}
		if paging[i] = c.value(v); paging[i].pending || !c.castKeepsNumber(paging[i]) {
			pending = append(pending, &paging[i])
		}
	}
	c.Altered = len(pending) > 0 || len(c.evaluated) > 0
	if err := c.evaluate(ctx, pending); err != nil {
		return err
	}
	for i, own := range conditions {
		for j := range own {
			if own[j].sql == "" {
				own[j].sql = c.spell(own[j])
			}
			if err := c.flatten(ctx, &own[j], types[i]); err != nil {
				return err
			}
		}
	}
	return nil
}

// flatten is toList, with the server's help for an array of a type that only
// the driver knows. That includes durations, which here would be bare numbers.
func (c *Call) flatten(ctx context.Context, cond *condition, t dialect.Type) error {
	durations := t.Kind == dialect.Duration && cond.op == sqlparse.Any && c.server != nil && !driver.IsValue(cond.values[0].data)
	if !durations && cond.toList() {
		return nil
	}
	array := &cond.values[0]
	column := c.Quote(c.Select.Terms[cond.term].Condition.Column)
	array.sql = "CASE WHEN false THEN ARRAY(SELECT " + column + " FROM " + c.noRows() + ") ELSE " + array.sql + " END"
	if err := c.evaluate(ctx, []*value{array}); err != nil {
		return err
	}
	if !cond.toList() {
		return c.errorAt(array.offset, "ANY takes an array")
	}
	return nil
}

// toList turns an array or a bare boolean into a list of values. It reports
// false for an array that it cannot read.
func (cond *condition) toList() bool {
	switch cond.op {
	case sqlparse.IsTrue, sqlparse.IsFalse:
		cond.op, cond.values = sqlparse.In, []value{{data: cond.op == sqlparse.IsTrue}}
	case sqlparse.Any:
		array := cond.values[0]
		items, ok := elements(array.data)
		if !ok && array.data != nil {
			return false
		}
		cond.op, cond.values = sqlparse.In, make([]value, len(items))
		for i, item := range items {
			cond.values[i] = value{offset: array.offset, data: item, cast: strings.TrimSuffix(array.cast, "[]")}
		}
	default:
	}
	return true
}
