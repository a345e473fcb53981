package plan

import (
	"context"
	"database/sql/driver"
	"strings"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/measure"
	"github.com/sauna-sql/sauna/internal/sqlparse"
)

// splitTerms sorts the terms into hard filters and each column's conditions.
func (c *Call) splitTerms(ctx context.Context) ([][]measure.Comparison, error) {
	off, closed, err := c.switchedOff(ctx)
	if err != nil {
		return nil, err
	}
	for _, e := range c.opened {
		if closed[e] {
			c.Hard = append(c.Hard, "("+c.SQL(e.Whole)+")")
		} else {
			c.Opened = append(c.Opened, e)
		}
	}
	terms := c.Select.Terms
	comparisons := make([][]measure.Comparison, len(c.Columns))
	// One idiom can give several terms, which then share a span.
	for start, end := 0, 0; start < len(terms); start = end {
		relaxed := false
		for end = start; end < len(terms) && terms[end].Span == terms[start].Span; end++ {
			relaxed = relaxed || c.owner[end] >= 0 && !off[end]
		}
		if closed[terms[start].Within] {
			continue
		}
		if !relaxed {
			c.addHard(start, c.terms[start])
		}
		for i := start; i < end; i++ {
			switch {
			case off[i]:
			case c.owner[i] >= 0:
				comparisons[c.owner[i]] = append(comparisons[c.owner[i]], c.comparison(i))
			case relaxed:
				c.addHard(i, c.Spell(c.comparison(i)))
				fallthrough
			default:
				c.hardTerms = append(c.hardTerms, i)
			}
		}
	}
	return comparisons, nil
}

// switchedOff returns the listed columns' terms that a guard switches off, and each
// opened EXISTS that one does.
func (c *Call) switchedOff(ctx context.Context) (off map[int]bool, closed map[*sqlparse.Exists]bool, err error) {
	type guard struct {
		term   int
		exists *sqlparse.Exists // nil for the guard of a term
		*sqlparse.Guard
		value measure.Value
	}
	var guards []guard
	for i, t := range c.Select.Terms {
		if c.owner[i] >= 0 || t.Extended != nil && t.Condition != nil {
			for j := range t.Condition.Guards {
				g := &t.Condition.Guards[j]
				guards = append(guards, guard{i, nil, g, c.value(&g.Value)})
			}
		}
	}
	for _, e := range c.opened {
		for j := range e.Guards {
			g := &e.Guards[j]
			guards = append(guards, guard{-1, e, g, c.value(&g.Value)})
		}
	}
	if len(guards) == 0 {
		return nil, nil, nil
	}
	var pending []*measure.Value
	for i := range guards {
		v := &guards[i].value
		if _, isText := v.Data.(string); isText && isTest(guards[i].Kind) {
			v.SQL, v.Pending = "CASE WHEN "+v.SQL+" THEN 1 ELSE 0 END", true // engines differ on which text is true
		}
		if v.Pending || isOpaque(v.Data) {
			pending = append(pending, v)
		}
	}
	if err := c.evaluate(ctx, pending); err != nil {
		return nil, nil, err
	}
	off, closed = map[int]bool{}, map[*sqlparse.Exists]bool{}
	c.evaluated = make(map[sqlparse.Span]measure.Value, len(pending))
	for _, g := range guards {
		switch {
		case !holds(g.Kind, g.value):
		case g.exists != nil:
			closed[g.exists] = true
		default:
			off[g.term] = true
		}
		if g.Kind == sqlparse.WhenNull && g.Value.Kind == sqlparse.Expression {
			c.evaluated[g.Value.Span] = g.value // in COALESCE it is the bound too
		}
	}
	return off, closed, nil
}

// holds reports whether a guard with the given value switches its condition off.
func holds(guard sqlparse.GuardKind, v measure.Value) bool {
	switch guard {
	case sqlparse.WhenNull:
		return v.Data == nil
	case sqlparse.WhenEmpty:
		items, ok := elements(v.Data)
		return ok && len(items) == 0
	case sqlparse.UnlessNull:
		return v.Data != nil
	case sqlparse.UnlessTrue:
		return !dialect.AsBool(v.Data)
	default:
		return dialect.AsBool(v.Data)
	}
}

// isTest reports whether a guard takes its value for true or false.
func isTest(guard sqlparse.GuardKind) bool {
	return guard == sqlparse.WhenTrue || guard == sqlparse.UnlessTrue
}

// comparison returns a term with its values. Its SQL is left empty if the term's
// text holds more than this comparison, as that of an optional filter does.
func (c *Call) comparison(term int) measure.Comparison {
	parsed := c.Select.Terms[term].Condition
	cond := measure.Comparison{Term: &c.Select.Terms[term], Op: parsed.Op, Values: make([]measure.Value, len(parsed.Values))}
	for i := range parsed.Values {
		cond.Values[i] = c.value(&parsed.Values[i])
	}
	if len(parsed.Guards) == 0 && (term+1 == len(c.terms) || c.terms[term+1] != c.terms[term]) &&
		(term == 0 || c.terms[term-1] != c.terms[term]) {
		cond.SQL = c.terms[term]
	}
	return cond
}

var operators = [...]string{
	sqlparse.Equal: " = ", sqlparse.Less: " < ", sqlparse.LessOrEqual: " <= ",
	sqlparse.Greater: " > ", sqlparse.GreaterOrEqual: " >= ",
}

// Spell writes a comparison anew from its column and values.
func (c *Call) Spell(cond measure.Comparison) string {
	if cond.Op.IsFormula() {
		return c.spellFormula(cond)
	}
	if cond.Term.Condition.NullPasses {
		return "(COALESCE(" + c.spellTest(cond) + ", TRUE))"
	}
	return c.spellTest(cond)
}

func (c *Call) spellTest(cond measure.Comparison) string {
	column := c.subjectSQL(cond.Term.Condition)
	values := make([]string, len(cond.Values))
	for i, v := range cond.Values {
		values[i] = "(" + v.SQL + ")"
	}
	switch cond.Op {
	case sqlparse.Between:
		return "(" + column + " >= " + values[0] + " AND " + column + " <= " + values[1] + ")"
	case sqlparse.In:
		if len(values) == 0 {
			return "(1 = 0)"
		}
		return "(" + column + " IN (" + strings.Join(values, ", ") + "))"
	case sqlparse.Any:
		return "(" + column + " = ANY" + values[0] + ")"
	case sqlparse.Contains:
		return "(" + column + " @> ARRAY[" + strings.Join(values, ", ") + "])"
	case sqlparse.ContainsArray:
		return "(" + column + " @> " + values[0] + ")"
	case sqlparse.IsNull:
		return "(" + column + " IS NULL)"
	case sqlparse.IsTrue:
		return "(" + column + ")"
	case sqlparse.IsFalse:
		return "(NOT " + column + ")"
	default:
		return "(" + column + operators[cond.Op] + values[0] + ")"
	}
}

// evaluateAll works out the values of the conditions and of LIMIT and OFFSET,
// and gives every condition its SQL and a plain list of values.
func (c *Call) evaluateAll(ctx context.Context, comparisons [][]measure.Comparison, types []dialect.Type, paging *[2]measure.Value) error {
	var pending []*measure.Value
	for i, own := range comparisons {
		for j := range own {
			for k := range own[j].Values {
				if v := &own[j].Values[k]; v.Pending || types[i].Kind.IsNumber() && !c.castKeepsNumber(*v) {
					pending, own[j].SQL = append(pending, v), ""
					if types[i].BitField {
						v.SQL = "(" + v.SQL + ") + 0" // b'101' alone would come back as bytes
					}
					if types[i].IsSingle() && own[j].Term.Condition.Values[k].Subquery && !c.Dialect.Traits().RealIsSingle {
						v.SQL = c.Dialect.Position("("+v.SQL+")", types[i]) // MySQL's FLOAT would come back with six digits
					}
				}
			}
		}
	}
	for i := range paging {
		if paging[i].Pending {
			pending = append(pending, &paging[i])
		}
	}
	c.Altered = len(pending) > 0 || len(c.evaluated) > 0
	if err := c.evaluate(ctx, pending); err != nil {
		return err
	}
	for i, own := range comparisons {
		for j := range own {
			if c.castZonedText(&own[j], types[i]) || own[j].SQL == "" {
				own[j].SQL = c.Spell(own[j])
			}
			if err := c.flatten(ctx, &own[j], types[i]); err != nil {
				return err
			}
		}
	}
	return nil
}

// castZonedText casts the value of a comparison by an operator, if it is the text of a time
// with a zone that the engine would not always heed. It reports whether it did.
func (c *Call) castZonedText(cond *measure.Comparison, t dialect.Type) bool {
	cast := c.Dialect.Traits().ZonedTextCast
	hasOperator := int(cond.Op) < len(operators) && operators[cond.Op] != ""
	if cast == "" || !hasOperator || t.Kind != dialect.Timestamp && t.Kind != dialect.Instant {
		return false
	}
	v := &cond.Values[0]
	if m, ok := measure.ParseMoment(v.Data); !ok || m.Bound || !m.HasZone {
		return false
	}
	v.SQL = "CAST(" + v.SQL + " AS " + cast + ")"
	return true
}

// flatten turns an array or a bare boolean into a list of values. It has the server
// spell out an array whose type only the driver knows. That includes a slice of
// time.Duration, whose elements would otherwise be read as bare numbers.
func (c *Call) flatten(ctx context.Context, cond *measure.Comparison, t dialect.Type) error {
	switch cond.Op {
	case sqlparse.And, sqlparse.Or:
		return c.flattenFormula(ctx, cond, t)
	case sqlparse.Contains, sqlparse.ContainsArray:
		return c.flattenTags(ctx, cond, t)
	default:
	}
	durations := t.Kind == dialect.Duration && cond.Op == sqlparse.Any && c.server != nil && !driver.IsValue(cond.Values[0].Data)
	if !durations && toList(cond) {
		return nil
	}
	array := &cond.Values[0]
	column := c.fromOutside(cond.Term.Scope, c.subjectSQL(cond.Term.Condition))
	array.SQL = "CASE WHEN false THEN ARRAY(SELECT " + column + " FROM " + c.noRows() + ") ELSE " + array.SQL + " END"
	if err := c.evaluate(ctx, []*measure.Value{array}); err != nil {
		return err
	}
	if !toList(cond) {
		return sqlparse.Errorf(array.Offset, "ANY takes an array")
	}
	return nil
}

// toList turns an array or a bare boolean into a list of values. It reports
// false for an array that it cannot read.
func toList(cond *measure.Comparison) bool {
	switch cond.Op {
	case sqlparse.IsTrue, sqlparse.IsFalse:
		cond.Op, cond.Values = sqlparse.In, []measure.Value{{Data: cond.Op == sqlparse.IsTrue}}
	case sqlparse.Any:
		array := cond.Values[0]
		items, ok := elements(array.Data)
		if !ok && array.Data != nil {
			return false
		}
		cond.Op, cond.Values = sqlparse.In, make([]measure.Value, len(items))
		for i, item := range items {
			cond.Values[i] = measure.Value{Offset: array.Offset, Data: item, Cast: strings.TrimSuffix(array.Cast, "[]")}
		}
	default:
	}
	return true
}
