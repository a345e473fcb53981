package sqlparse

import "slices"

// maxOptional bounds the guards and the conditions of one optional filter.
// Each condition carries every guard, so their product must stay small. A
// larger filter is an ordinary term.
const maxOptional = 32

func (p *parser) where(r run) error {
	if r.empty() {
		return nil
	}
	p.markColumns(r)
	p.st.Select.Terms = make([]Term, 0, typicalCount)
	if err := p.terms(r, false); err != nil {
		return err
	}
	// Ignoring a stray marker would relax what its author meant to be hard.
	for i := r.lo - 1; i <= r.hi; i = p.step(i) {
		if p.flagged(i, afterHard) {
			return p.fail(i, "/* sauna hard */ must start an AND-ed term of WHERE")
		}
	}
	return nil
}

// terms appends the conjuncts of r.
func (p *parser) terms(r run, hard bool) error {
	if r.empty() {
		return p.fail(r.lo, "expected a condition")
	}
	if p.conjunctEnd(r) < r.hi && !p.isDisjunction(r) {
		for i := r.lo; i <= r.hi; {
			end := p.conjunctEnd(run{i, r.hi})
			if err := p.terms(run{i, end}, hard); err != nil {
				return err
			}
			i = end + 1
		}
		return nil
	}
	hard = p.claimHard(r.lo) || hard
	if p.flagged(r.lo, afterName) {
		return p.namedTerm(r, hard)
	}
	if p.parenthesised(r) && !p.flagged(r.lo, opensSubquery) {
		return p.terms(p.inside(r.lo), hard)
	}
	for i := r.lo; p.is(i, "(") && !p.flagged(i, opensSubquery); i++ {
		hard = p.claimHard(i+1) || hard
	}
	p.term(r, hard)
	return nil
}

// claimHard reports whether a hard marker precedes token i, and uses it up.
func (p *parser) claimHard(i int) bool {
	hard := p.flagged(i, afterHard)
	p.tokens[i].flags &^= afterHard
	return hard
}

// conjunctEnd returns the first AND of r that is not part of a BETWEEN, or r.hi.
func (p *parser) conjunctEnd(r run) int {
	betweens := 0
	for i := r.lo; i < r.hi; i = p.after(i) {
		switch p.word(i) {
		case "between":
			betweens++
		case "and":
			if betweens == 0 {
				return i
			}
			betweens--
		}
	}
	return r.hi
}

// isDisjunction reports whether r has an operator that binds looser than AND.
func (p *parser) isDisjunction(r run) bool {
	for i := r.lo; i < r.hi; i = p.after(i) {
		switch p.word(i) {
		case "or", "xor", ":=":
			return true
		}
	}
	return false
}

// term appends one conjunct: a Term for each of its conditions, or one for none.
func (p *parser) term(r run, hard bool) {
	var room [2]Condition
	var found []Condition
	if p.find(r, "or") < r.hi {
		found = p.optionalFilter(r)
	} else {
		found, _ = p.appendConditions(room[:0], r)
	}
	s := &p.st.Select
	term := Term{Span: p.span(r), Hard: hard, Mentions: p.mentions(r)}
	if len(found) == 0 {
		term.NotNull = p.isNotNull(r)
		if term.Mentions == nil {
			term.DoubleQuoted = p.doubleQuotedNames(r)
		}
		p.appendExtended(term, r)
	}
	for _, c := range found {
		term.Condition = &p.conditions.of(c)[0]
		s.Terms = append(s.Terms, term)
	}
}

func (p *parser) isNotNull(r run) bool {
	i := p.findFlag(r, bindsLoosely)
	if !p.isColumn(p.unwrap(run{r.lo, i})) {
		return false
	}
	test := run{i, r.hi}
	return p.spells(test, "is", "not", "null") || p.spells(test, "notnull") || p.spells(test, "not", "null")
}

// spells reports whether r is exactly the words.
func (p *parser) spells(r run, words ...string) bool {
	for n, word := range words {
		if !p.is(r.lo+n, word) {
			return false
		}
	}
	return r.len() == len(words)
}

// optionalFilter returns the conditions of an OR whose other arms are constant.
func (p *parser) optionalFilter(r run) []Condition {
	filter, guards, ok := p.guardedArm(r)
	if !ok {
		return nil
	}
	found, ok := p.appendConjunction(nil, filter)
	if !ok {
		return nil
	}
	for n := range found {
		found[n].Guards = append(slices.Clip(guards), found[n].Guards...)
	}
	return found
}

// guardedArm returns the arm of an OR that is not constant, and the others as guards.
// It reports false if there are several.
func (p *parser) guardedArm(r run) (filter run, guards []Guard, ok bool) {
	var room [4]run
	for _, arm := range p.appendArms(room[:0], r) {
		switch {
		case p.mayConcatenate(arm):
			return run{}, nil, false
		case p.isConstant(arm) && len(guards) < maxOptional:
			guards = p.appendGuards(guards, arm)
		case filter.empty() && !arm.empty():
			filter = arm
		default:
			return run{}, nil, false
		}
	}
	return filter, guards, true
}

// mayConcatenate reports whether an arm is no comparison and stands next to
// MySQL's ||, which joins strings under PIPES_AS_CONCAT.
func (p *parser) mayConcatenate(arm run) bool {
	pipes := func(i int) bool { return p.is(i, "or") && p.source(i) == "||" }
	return (pipes(arm.lo-1) || pipes(arm.hi)) && p.findFlag(arm, bindsLoosely) == arm.hi
}

// appendArms appends the OR-ed arms of r, through any parentheses.
func (p *parser) appendArms(arms []run, r run) []run {
	r = p.unwrap(r)
	if p.find(r, "or") == r.hi || p.find(r, ":=") < r.hi {
		return append(arms, r)
	}
	for i := r.lo; i <= r.hi; {
		end := p.find(run{i, r.hi}, "or")
		arms = p.appendArms(arms, run{i, end})
		i = end + 1
	}
	return arms
}

// appendConjunction appends the conditions of r, if it holds nothing else.
func (p *parser) appendConjunction(found []Condition, r run) ([]Condition, bool) {
	r = p.unwrap(r)
	if r.empty() || len(found) >= maxOptional {
		return nil, false
	}
	if p.isDisjunction(r) {
		return p.appendOptional(found, r)
	}
	if p.conjunctEnd(r) == r.hi {
		if more, ok := p.appendConditions(found, r); ok {
			return more, true
		}
		return p.appendNegated(found, r)
	}
	ok := true
	for i := r.lo; i <= r.hi && ok; {
		end := p.conjunctEnd(run{i, r.hi})
		found, ok = p.appendConjunction(found, run{i, end})
		i = end + 1
	}
	return found, ok
}

// appendGuards describes a constant arm of an OR.
func (p *parser) appendGuards(guards []Guard, arm run) []Guard {
	op := p.findFlag(arm, bindsLoosely)
	left, right := run{arm.lo, op}, run{op + 1, arm.hi}
	if test := (run{op, arm.hi}); p.spells(test, "is", "null") || p.spells(test, "isnull") {
		if v, ok := p.operand(left); ok {
			return append(guards, Guard{Kind: WhenNull, Value: v})
		}
	}
	if op < arm.hi && p.is(op, "=") {
		if p.isZero(left) {
			left, right = right, left
		}
		size, orNull := p.orZero(left)
		if array, ok := p.call(p.unwrap(size), "cardinality"); ok && p.isZero(right) {
			if v, ok := p.element(array); ok {
				if orNull {
					guards = append(guards, Guard{Kind: WhenNull, Value: v})
				}
				return append(guards, Guard{Kind: WhenEmpty, Value: v})
			}
		}
	}
	return append(guards, Guard{Kind: WhenTrue, Value: Value{Span: p.span(arm), Kind: Expression}})
}

// orZero returns the x of COALESCE(x, 0) and true, or else r and false.
func (p *parser) orZero(r run) (run, bool) {
	args, ok := p.call(p.unwrap(r), "coalesce")
	comma := p.find(args, ",")
	if !ok || !p.isZero(run{comma + 1, args.hi}) {
		return r, false
	}
	return run{args.lo, comma}, true
}

func (p *parser) isZero(r run) bool {
	r = p.unwrap(r)
	return r.len() == 1 && p.source(r.lo) == "0"
}
