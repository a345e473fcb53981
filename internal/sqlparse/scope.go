package sqlparse

import "slices"

// A Scope says where a term stands. The zero Scope is the statement's own WHERE.
type Scope struct {
	// Within is set in the WHERE of an EXISTS.
	Within *Exists

	Having bool
}

// An Exists is a term that is EXISTS (SELECT ... FROM ... WHERE ...), and that holds
// if any row of its FROM passes its WHERE.
type Exists struct {
	From   Span
	Tables []Table
	Terms  []Term

	// Guards is set if it is an optional filter, as in ($1 IS NULL OR EXISTS (...)).
	// Any one of them switches it off. Whole is the term, with its guards.
	Guards []Guard
	Whole  Span
}

// havingTerms appends the conjuncts of HAVING to those of WHERE.
func (p *parser) havingTerms(r run) error {
	for i := r.lo; i < r.hi; i = p.step(i) {
		if kind, _ := p.classifyCall(i); kind == aggregateCall {
			p.tokens[i].flags |= notConstant // count(*) names no column, and is no value either
		}
	}
	s := &p.st.Select
	outer := s.Terms
	s.Terms = nil
	err := p.where(r)
	for i := range s.Terms {
		s.Terms[i].Having = true
	}
	s.Terms = append(outer, s.Terms...)
	return err
}

// findExists sets Exists in each term of WHERE that is one, and is not hard or named.
func (p *parser) findExists() {
	terms := p.st.Select.Terms
	for i := range terms {
		if t := &terms[i]; !t.Hard && t.Naming.Empty() && len(t.Mentions) == 0 && t.Condition == nil && t.Extended == nil {
			r, guards := p.unswitched(p.tokensOf(t.Span))
			if t.Exists = p.exists(p.unwrap(r)); t.Exists != nil {
				t.Exists.Guards, t.Exists.Whole = guards, t.Span
			}
		}
	}
}

// unswitched returns the test and the guards of r if it is an optional filter, and otherwise r.
func (p *parser) unswitched(r run) (run, []Guard) {
	if p.find(r, "or") < r.hi {
		if test, guards, ok := p.guardedArm(r); ok {
			return test, guards
		}
		return r, nil
	}
	test, _ := p.withoutTrue(r)
	arms := slices.DeleteFunc(p.arms(test), func(a arm) bool { return p.isTrue(a.result) })
	if len(arms) == 1 {
		return arms[0].result, arms[0].guards
	}
	return test, nil
}

// exists reads r if it is an Exists, and otherwise returns nil. It borrows Select to
// read the subquery, and leaves its hard markers to be claimed again.
func (p *parser) exists(r run) *Exists {
	open := r.lo + 1
	if r.empty() || p.kind(r.lo) != bareWord || !isOneOf(p.source(r.lo), "exists") || !p.parenthesised(run{open, r.hi}) || !p.is(open+1, "select") {
		return nil
	}
	c, err := p.splitClauses(p.inside(open))
	if err != nil || c.where.empty() || !p.keepsAnyRow(c) {
		return nil
	}
	s := &p.st.Select
	tables, terms, tokens := s.Tables, s.Terms, slices.Clone(p.tokens[c.where.lo:c.where.hi])
	p.findOuterQualifiers()
	s.Tables, s.Terms = nil, nil
	p.tables(c.from)
	p.children = p.qualifiers(s.Tables)
	err = p.where(c.where)
	p.children = nil
	e := &Exists{From: p.span(c.from), Tables: s.Tables, Terms: s.Terms}
	s.Tables, s.Terms = tables, terms
	copy(p.tokens[c.where.lo:], tokens)
	if err != nil {
		return nil
	}
	for i := range e.Tables {
		e.Tables[i].Within = e
	}
	for i := range e.Terms {
		e.Terms[i].Within = e
	}
	return e
}

// keepsAnyRow reports whether a SELECT has a row exactly if some row passes its WHERE.
func (p *parser) keepsAnyRow(c clauses) bool {
	unpaged := c.paging.empty() || c.paging.len() == 2 && p.is(c.paging.lo, "limit") && p.source(c.paging.lo+1) == "1"
	return unpaged && c.groupBy.empty() && c.having.empty() && c.orderBy.empty() && p.refuseFunctions(c.list, false) == nil
}
