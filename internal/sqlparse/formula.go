package sqlparse

import (
	"slices"
	"strings"
)

// This file has the extended rules for OR, NOT, <> and an array's @>. They move each
// NOT inward by De Morgan's laws, which hold in SQL's three-valued logic too.

// IsFormula reports whether the operator joins other conditions.
func (op Op) IsFormula() bool { return op == And || op == Or }

// IsRange reports whether the operator compares by order.
func (op Op) IsRange() bool { return op >= Less && op <= Between }

// HasRange reports whether the condition, or a part of it, compares by order.
func (c Condition) HasRange() bool {
	return c.Op.IsRange() || slices.ContainsFunc(c.Parts, Condition.HasRange)
}

// alternatives reports whether r is an OR with several arms that are not constant.
// It returns their formula, if they make one. The constant arms are its guards.
func (p *parser) alternatives(r run) (found []Condition, several bool) {
	var guards []Guard
	var arms []run
	all := p.appendArms(nil, r)
	for _, arm := range all {
		if !p.isConstant(arm) {
			arms = append(arms, arm)
		} else if len(guards) <= maxOptional {
			guards = p.appendGuards(guards, arm)
		}
	}
	if len(arms) < 2 {
		return nil, false
	}
	c, ok := asCondition(p.join(Or, arms, false))
	if !ok || len(guards) > maxOptional || slices.ContainsFunc(all, p.mayConcatenate) {
		return nil, true
	}
	c.Guards = guards
	return []Condition{c}, true
}

// appendNegated appends the conditions of an r that has no AND or OR outside any
// parentheses, and is no plain comparison. NOT (a OR b) has two.
func (p *parser) appendNegated(found []Condition, r run) ([]Condition, bool) {
	if !p.extended {
		return nil, false
	}
	parts, compares := p.appendParts(nil, r, false)
	if len(parts) > maxOptional {
		var whole Condition
		whole, compares = asCondition(p.formula(r, false))
		parts = []Condition{whole}
	}
	return append(found, parts...), compares
}

// appendParts appends the AND-ed parts of r, or of NOT r, until they are too many.
// A part that compares no subject with values is taken for a boolean expression.
// It reports whether any part is more than that.
func (p *parser) appendParts(parts []Condition, r run, negated bool) (_ []Condition, compares bool) {
	r, negated, op, operands := p.connective(r, negated)
	if op == And {
		for i := 0; i < len(operands) && len(parts) <= maxOptional; i++ {
			var own bool
			parts, own = p.appendParts(parts, operands[i], negated)
			compares = compares || own
		}
		return parts, compares
	}
	c, compares := asCondition(p.formula(r, negated))
	if !compares {
		c = Condition{Column: Name{Span: p.span(r)}, Op: IsTrue}
		if negated {
			c.Op = IsFalse
		}
	}
	return append(parts, c), compares
}

// connective takes the parentheses and NOTs off r. If what is left is a list of
// AND-ed or OR-ed operands, it returns them too, and the operator that joins them
// once any negation has been moved into them.
func (p *parser) connective(r run, negated bool) (_ run, _ bool, op Op, operands []run) {
	for {
		r = p.unwrap(r)
		end := p.conjunctEnd
		op = And
		switch {
		case p.find(r, "xor") < r.hi || p.find(r, ":=") < r.hi:
			return r, negated, 0, nil
		case p.isDisjunction(r):
			op, end = Or, func(r run) int { return p.find(r, "or") }
		case end(r) < r.hi:
		case r.empty() || !p.is(r.lo, "not"):
			return r, negated, 0, nil
		default:
			for ; !r.empty() && p.is(r.lo, "not"); r.lo++ {
				negated = !negated
			}
			continue
		}
		for i := r.lo; i <= r.hi; i = operands[len(operands)-1].hi + 1 {
			operands = append(operands, run{i, end(run{i, r.hi})})
		}
		if op == Or && slices.ContainsFunc(operands, p.mayConcatenate) || slices.ContainsFunc(operands, p.isBlank) {
			return r, negated, 0, nil
		}
		if negated {
			op = And + Or - op
		}
		return r, negated, op, operands
	}
}

// isBlank reports whether r has nothing but parentheses and NOTs.
func (p *parser) isBlank(r run) bool {
	for r.lo < r.hi && (p.is(r.lo, "(") || p.is(r.lo, ")") || p.is(r.lo, "not")) {
		r.lo++
	}
	return r.empty()
}

// formula reads r, or NOT r, if it only compares one column with values.
func (p *parser) formula(r run, negated bool) (Condition, bool) {
	r, negated, op, operands := p.connective(r, negated)
	switch {
	case op != 0:
		return p.join(op, operands, negated)
	case r.empty() || p.isDisjunction(r) || p.conjunctEnd(r) < r.hi:
		return Condition{}, false
	}
	c, ok := p.test(r)
	if !ok || len(c.Guards) > 0 {
		return Condition{}, false
	}
	c.Negated = c.Negated != negated
	switch {
	case !c.Negated:
	case c.Op == Contains || c.Op == ContainsArray:
		return Condition{}, false
	case c.Op == IsTrue || c.Op == IsFalse:
		c.Op, c.Negated = IsTrue+IsFalse-c.Op, false
		if p.find(r, "is") < r.hi { // IS TRUE is false for NULL, where a bare boolean is unknown
			null := c
			null.Op = IsNull
			c.Op, c.Parts = Or, []Condition{c, null}
		}
	}
	return c, true
}

// join reads operands that all compare one column.
func (p *parser) join(op Op, operands []run, negated bool) (Condition, bool) {
	var joined Condition
	parts := make([]Condition, len(operands))
	for i, operand := range operands {
		part, ok := p.formula(operand, negated)
		if !ok || i > 0 && !p.sameSubject(joined, part) {
			return Condition{}, false
		}
		if i == 0 || len(part.Column.Parts) > len(joined.Column.Parts) {
			joined = part
		}
		parts[i] = part
	}
	joined.Op, joined.Negated, joined.Values, joined.Parts = op, false, nil, parts
	return joined, true
}

// sameSubject reports whether two conditions compare one column, or expressions that
// are spelled alike and have the same arguments.
func (p *parser) sameSubject(a, b Condition) bool {
	if len(a.Column.Parts) > 0 || len(b.Column.Parts) > 0 {
		return a.Column.Matches(b.Column, p.syntax)
	}
	text := p.st.Source(a.Column.Span)
	return text == p.st.Source(b.Column.Span) && !strings.Contains(text, "?")
}

// asCondition returns a formula as a term holds it. It reports false if there is
// none, or if it only tests for NULL.
func asCondition(c Condition, ok bool) (Condition, bool) {
	if !ok || !c.comparesValues() {
		return Condition{}, false
	}
	if c.Negated {
		c.Op, c.Negated, c.Parts = And, false, []Condition{c}
	}
	if c.Op.IsFormula() {
		c.Values = c.appendValues(nil)
	}
	return c, true
}

func (c Condition) comparesValues() bool {
	return c.Op != IsNull && (!c.Op.IsFormula() || slices.ContainsFunc(c.Parts, Condition.comparesValues))
}

func (c Condition) appendValues(values []Value) []Value {
	if !c.Op.IsFormula() {
		return append(values, c.Values...)
	}
	for _, part := range c.Parts {
		values = part.appendValues(values)
	}
	return values
}

// test reads one comparison, which may be a negated one such as <> or NOT IN.
func (p *parser) test(r run) (Condition, bool) {
	if plain, ok := p.appendComparison(nil, r); ok {
		return plain[0], len(plain) == 1
	}
	op := p.findFlag(r, bindsLoosely)
	if op == r.hi {
		return p.containment(r)
	}
	left, right, rest := p.unwrap(run{r.lo, op}), run{op + 1, r.hi}, run{op, r.hi}
	unequal := p.is(op, "<>") || p.is(op, "!=")
	if unequal && !p.subjectComesFirst(left, right) {
		left, right = p.unwrap(right), run{r.lo, op}
	}
	if !p.isSubject(left) {
		return Condition{}, false
	}
	column := p.subject(left)
	c, ok := Condition{Column: column}, true
	switch operand := (run{op + 2, r.hi}); {
	case p.spells(rest, "is", "null") || p.spells(rest, "isnull"):
		return Condition{Column: column, Op: IsNull}, true
	case p.spells(rest, "is", "not", "null") || p.spells(rest, "notnull"):
		c.Op = IsNull
	case p.spells(rest, "is", "not", "true") && p.isColumn(left):
		c.Op = IsTrue
	case p.spells(rest, "is", "not", "false") && p.isColumn(left):
		c.Op = IsFalse
	case unequal && p.is(right.lo, "all") && right.lo > op:
		c, ok = p.anyOf(column, right)
	case unequal:
		c, ok = p.compare(column, Equal, right)
	case p.is(op, "not") && p.is(op+1, "in") && p.parenthesised(operand) && !p.flagged(operand.lo, opensSubquery):
		c, ok = p.list(column, p.inside(operand.lo))
	case p.is(op, "not") && p.is(op+1, "between"):
		found, _ := p.appendBetween(nil, column, operand)
		if len(found) != 1 {
			return Condition{}, false
		}
		c = found[0]
	default:
		ok = false
	}
	c.Negated = true
	return c, ok
}

// containment reads PostgreSQL's "column @> array" and "array <@ column".
func (p *parser) containment(r run) (Condition, bool) {
	at := p.find(r, "@>")
	column, array := run{r.lo, at}, run{at + 1, r.hi}
	if at == r.hi {
		at = p.find(r, "<@")
		column, array = run{at + 1, r.hi}, run{r.lo, at}
	}
	if p.syntax != Postgres || at == r.hi || !p.isSubject(p.unwrap(column)) {
		return Condition{}, false
	}
	c, ok := p.array(p.subject(p.unwrap(column)), array)
	if c.Op == In {
		c.Op = Contains
	} else {
		c.Op = ContainsArray
	}
	return c, ok
}
