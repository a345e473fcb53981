package sqlparse

// isSubqueryValue reports whether r is one side of a comparison that holds a
// subquery, and seems to have one value for all rows.
func (p *parser) isSubqueryValue(r run) bool {
	if inner := p.unwrap(r); p.findFlag(r, bindsLoosely) < r.hi || p.find(inner, ",") < inner.hi {
		return false
	}
	found := false
	for i := r.lo; i < r.hi; i = p.step(i) {
		if p.flagged(i, startsColumn|notConstant) || p.flagged(i, opensSubquery) && !p.standsAlone(i) {
			return false
		}
		found = found || p.flagged(i, opensSubquery)
	}
	return found
}

// standsAlone reports whether the subquery that opens at a token seems to name no
// column of the outer statement. Only a server knows whose an unqualified name is,
// and it fails if it is sent such a subquery alone.
func (p *parser) standsAlone(open int) bool {
	body := p.inside(open)
	from := p.fromOf(body)
	if from.empty() {
		return p.isConstant(body)
	}
	p.findOuterQualifiers()
	own := p.ownQualifiers(from)
	for i := body.lo; i < body.hi; i++ {
		if !p.flagged(i, startsColumn) {
			continue
		}
		end := p.nameEnd(i)
		if end == i+1 {
			// SQLite would not fail: it takes an unknown name in double quotes for a string.
			if p.source(i)[0] == '"' && p.syntax != Postgres && (i < from.lo || i >= from.hi) {
				return false
			}
			continue
		}
		if qualifier := p.ident(end - 3).key(p.syntax); (p.outer[qualifier] || p.children[qualifier]) && !own[qualifier] {
			return false
		}
	}
	return true
}

func (p *parser) findOuterQualifiers() {
	if p.outer == nil {
		p.outer = p.qualifiers(p.st.Select.Tables)
	}
}

// fromOf returns the first FROM clause at a subquery's own level, without its keyword.
func (p *parser) fromOf(body run) run {
	from := run{p.find(body, "from") + 1, body.hi}
	for i := from.lo; i < body.hi; i = p.after(i) {
		if isOneOf(p.word(i), "where", "group", "having", "order", "limit", "union", "intersect", "except") {
			return run{from.lo, i}
		}
	}
	return from
}

// ownQualifiers returns the qualifiers that a subquery's FROM defines. It borrows
// Select.Tables to read them.
func (p *parser) ownQualifiers(from run) map[string]bool {
	s := &p.st.Select
	outer := s.Tables
	s.Tables = nil
	p.tables(from)
	own := p.qualifiers(s.Tables)
	s.Tables = outer
	return own
}

func (p *parser) qualifiers(tables []Table) map[string]bool {
	keys := make(map[string]bool, len(tables))
	for _, t := range tables {
		if t.Alias.Text != "" {
			keys[t.Alias.key(p.syntax)] = true
		} else if n := len(t.Name.Parts); n > 0 {
			keys[t.Name.Parts[n-1].key(p.syntax)] = true
		}
	}
	return keys
}
