package sqlparse

import "slices"

// This file reads the optional filters that only the extended rules know. While
// all the conditions of such a filter are off, it is true.

// appendOptional appends the conditions of an OR that stands inside another term.
func (p *parser) appendOptional(found []Condition, r run) ([]Condition, bool) {
	if !p.extended || p.find(r, "or") == r.hi || p.find(r, "xor") < r.hi || p.find(r, ":=") < r.hi {
		return nil, false
	}
	if more, isFormula := p.alternatives(r); isFormula {
		return append(found, more...), len(more) > 0
	}
	more := p.optionalFilter(r)
	return append(found, more...), len(more) > 0
}

// appendSwitched appends the conditions of a CASE or of COALESCE(test, TRUE).
func (p *parser) appendSwitched(found []Condition, r run) ([]Condition, bool) {
	if !p.extended {
		return nil, false
	}
	test, equated := p.withoutTrue(r)
	var more []Condition
	if arms := p.arms(test); arms != nil {
		more = p.switchedConditions(arms)
	} else if inner, fallback := p.coalesced(test); p.isTrue(fallback) {
		more = p.unlessNull(inner)
	}
	// A number other than 0 and 1 is true, and yet does not equal TRUE.
	if len(more) == 0 || equated && slices.ContainsFunc(more, func(c Condition) bool { return c.Op == IsTrue }) {
		return nil, false
	}
	return append(found, more...), true
}

// withoutTrue returns r less any "= TRUE" or "IS TRUE", and whether it had the former.
func (p *parser) withoutTrue(r run) (test run, equated bool) {
	op := p.findFlag(r, bindsLoosely)
	if op+2 == r.hi && (p.is(op, "=") || p.is(op, "is")) && p.isTrue(run{op + 1, r.hi}) {
		return p.unwrap(run{r.lo, op}), p.is(op, "=")
	}
	return r, false
}

// isTrue reports whether r is TRUE, 1 or 1 = 1.
func (p *parser) isTrue(r run) bool {
	r = p.unwrap(r)
	if r.len() == 3 {
		return p.source(r.lo) == "1" && p.is(r.lo+1, "=") && p.source(r.lo+2) == "1"
	}
	return r.len() == 1 && (p.is(r.lo, "true") || p.source(r.lo) == "1")
}

// coalesced returns the two arguments of COALESCE or IFNULL, or empty runs.
func (p *parser) coalesced(r run) (first, rest run) {
	args, ok := p.call(r, "coalesce")
	if !ok {
		args, _ = p.call(r, "ifnull")
	}
	comma := p.find(args, ",")
	return run{args.lo, comma}, run{comma + 1, args.hi}
}

// unlessNull returns the conditions of COALESCE(test, TRUE). A NULL bound switches
// its condition off, and a NULL in the column passes.
func (p *parser) unlessNull(test run) []Condition {
	plain, ok := p.appendConjunction(nil, test)
	if !ok {
		return nil
	}
	var found []Condition
	for _, c := range plain {
		switch {
		case len(c.Guards) > 0 || c.Op == Any || c.Op >= Contains:
			return nil
		case c.Op == Between:
			found = append(found,
				Condition{Column: c.Column, Op: GreaterOrEqual, Values: c.Values[:1]},
				Condition{Column: c.Column, Op: LessOrEqual, Values: c.Values[1:]})
		default:
			found = append(found, c)
		}
	}
	for i := range found {
		c := &found[i]
		c.NullPasses = true
		for _, v := range c.Values {
			if v.Kind == Placeholder || v.Kind == Null || v.Kind == Expression {
				c.Guards = append(c.Guards, Guard{Kind: WhenNull, Value: v})
			}
		}
	}
	return found
}

// An arm is one result of a CASE, with the guards of which one holds if another is chosen.
type arm struct {
	result run
	guards []Guard
}

// arms returns the arms of r if it is CASE WHEN ... ELSE ... END, or IF(...), and
// its tests name no column.
func (p *parser) arms(r run) []arm {
	var arms []arm
	var earlier []Guard
	parts := p.caseParts(r)
	for ; len(parts) > 1; parts = parts[2:] {
		if !p.isConstant(parts[0]) {
			return nil
		}
		test := p.unwrap(parts[0])
		arms = append(arms, arm{parts[1], append(slices.Clip(earlier), p.unlessGuard(test))})
		earlier = p.appendWhenGuards(earlier, test)
	}
	if len(parts) == 0 {
		return nil
	}
	return append(arms, arm{parts[0], slices.Clip(earlier)})
}

// caseParts returns each test and its result, and then the result of ELSE.
func (p *parser) caseParts(r run) []run {
	var parts []run
	if r.empty() {
		return nil
	}
	if p.kind(r.lo) == bareWord && isOneOf(p.source(r.lo), "if", "iif") && p.syntax != Postgres && p.parenthesised(run{r.lo + 1, r.hi}) {
		args := p.inside(r.lo + 1)
		for i := args.lo; i < args.hi && len(parts) < maxOptional; i = parts[len(parts)-1].hi + 1 {
			parts = append(parts, run{i, p.find(run{i, args.hi}, ",")})
		}
		if len(parts) != 3 {
			return nil
		}
		return parts
	}
	if !p.is(r.lo, "case") || p.after(r.lo) != r.hi || !p.is(r.lo+1, "when") {
		return nil
	}
	body, start, previous := p.inside(r.lo), r.lo+2, "when"
	for i := start; i < body.hi && len(parts) < maxOptional; i = p.after(i) {
		word := p.word(i)
		if !isOneOf(word, "when", "then", "else") {
			continue
		}
		if (word == "then") != (previous == "when") {
			return nil
		}
		parts, start, previous = append(parts, run{start, i}), i+1, word
		if word == "else" {
			return append(parts, run{start, body.hi})
		}
	}
	return nil
}

// appendWhenGuards appends the guards of which one holds where a constant test is true.
func (p *parser) appendWhenGuards(guards []Guard, test run) []Guard {
	if v, ok := p.operand(test); ok {
		return append(guards, Guard{Kind: WhenTrue, Value: v})
	}
	if v, ok := p.testedForNull(test, "is", "not", "null"); ok {
		return append(guards, Guard{Kind: UnlessNull, Value: v})
	}
	return p.appendGuards(guards, test)
}

// unlessGuard returns the guard that holds where a constant test is not true.
func (p *parser) unlessGuard(test run) Guard {
	if v, ok := p.operand(test); ok {
		return Guard{Kind: UnlessTrue, Value: v}
	}
	if v, ok := p.testedForNull(test, "is", "not", "null"); ok {
		return Guard{Kind: WhenNull, Value: v}
	}
	if v, ok := p.testedForNull(test, "is", "null"); ok {
		return Guard{Kind: UnlessNull, Value: v}
	}
	return Guard{Kind: UnlessTrue, Value: Value{Span: p.span(test), Kind: Expression}}
}

// testedForNull returns the value that starts test, if the words are the rest of it.
func (p *parser) testedForNull(test run, words ...string) (Value, bool) {
	op := p.findFlag(test, bindsLoosely)
	if !p.spells(run{op, test.hi}, words...) {
		return Value{}, false
	}
	return p.operand(run{test.lo, op})
}

// switchedConditions returns the conditions of arms that are each TRUE or conditions.
func (p *parser) switchedConditions(arms []arm) []Condition {
	var found []Condition
	for _, a := range arms {
		if p.isTrue(a.result) {
			continue
		}
		own, ok := p.appendConjunction(nil, a.result)
		if !ok || len(found) >= maxOptional {
			return nil
		}
		for _, c := range own {
			c.Guards = slices.Concat(a.guards, c.Guards)
			found = append(found, c)
		}
	}
	return found
}

// switchedBound reads a CASE that chooses between a value and the subject itself.
func (p *parser) switchedBound(subject Name, r run) (Value, []Guard, bool) {
	arms := p.arms(r)
	for i := 0; len(arms) == 2 && i < 2; i++ {
		v, ok := p.element(arms[i].result)
		if ok && p.fallsBackOn(subject, p.unwrap(arms[1-i].result)) {
			return v, arms[i].guards, true
		}
	}
	return Value{}, nil, false
}
