package sqlparse

// findNested fills Select.Nested, by which a listed column that is compared only
// there can be refused. It runs after the terms of WHERE are known, and borrows
// Select.Terms to read each nested clause.
func (p *parser) findNested(c clauses) {
	s := &p.st.Select
	own := s.Terms
	for i := 0; int(p.tokens[i].start) < s.With.End; i++ {
		if int(p.tokens[i].start) >= s.With.Start {
			p.filterAt(i, len(p.tokens)-1)
		}
	}
	for i := c.from.lo; i < c.from.hi; i++ {
		p.filterAt(i, c.from.hi)
	}
	for i, term := c.where.lo, 0; i < c.where.hi; i++ {
		for term+1 < len(own) && own[term].End <= int(p.tokens[i].start) {
			term++
		}
		if !own[term].Hard {
			p.filterAt(i, c.where.hi)
		}
	}
	s.Terms = own
}

// filterAt notes the conditions of the ON or WHERE clause at i, if there is one.
func (p *parser) filterAt(i, end int) {
	if !p.is(i, "where") && (!p.is(i, "on") || p.is(i-1, "distinct")) {
		return
	}
	r := run{i + 1, i + 1}
	for r.hi < end && !p.endsFilter(r.hi) {
		r.hi = p.after(r.hi)
	}
	s := &p.st.Select
	s.Terms = nil
	p.markColumns(r)
	if p.terms(r, false) != nil {
		return // the server will say what is wrong
	}
	for _, t := range s.Terms {
		if t.Condition != nil && !t.Hard {
			s.Nested = append(s.Nested, t.Condition.Column)
		}
	}
}

func (p *parser) endsFilter(i int) bool {
	switch p.word(i) {
	case ")", "]", "end", ",", "on", "where", "having", "limit", "union", "intersect", "except",
		"join", "straight_join", "inner", "cross", "natural", "full":
		return true
	case "left", "right":
		return !p.is(i+1, "(")
	case "group", "order":
		return p.is(i+1, "by")
	}
	return false
}

// doubleQuotedNames returns the double-quoted strings of r on MySQL, which are names
// if the session has the mode ANSI_QUOTES.
func (p *parser) doubleQuotedNames(r run) (names []Name) {
	for i := r.lo; i < r.hi && p.syntax == MySQL; i = p.step(i) {
		if p.kind(i) == stringLiteral && p.source(i)[0] == '"' {
			names = append(names, p.name(run{i, i + 1}))
		}
	}
	return names
}
