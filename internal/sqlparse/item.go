package sqlparse

// An item is one entry of a select list.
type item struct {
	// expr lacks the alias, whose Text is empty if there is none.
	expr  run
	alias Ident

	// aggregated is true if expr calls an aggregate.
	aggregated bool
}

// split returns the comma-separated parts of r.
func (p *parser) split(r run) []run {
	var parts []run
	for i := r.lo; i < r.hi; {
		end := p.find(run{i, r.hi}, ",")
		parts = append(parts, run{i, end})
		i = end + 1
	}
	return parts
}

// items reads a select list that has no modifiers.
func (p *parser) items(list run) []item {
	p.tokens[list.lo].flags &^= afterOperand // it may follow a modifier
	p.markColumns(list)
	var items []item
	for _, r := range p.split(list) {
		it := item{expr: r, aggregated: p.findAggregate(r) < r.hi}
		if p.endsInAlias(r) {
			it.expr.hi, it.alias = r.hi-1, p.ident(r.hi-1)
			if p.is(it.expr.hi-1, "as") {
				it.expr.hi--
			}
		}
		items = append(items, it)
	}
	return items
}

// endsInAlias reports whether the last token of a select item is its alias.
func (p *parser) endsInAlias(r run) bool {
	last := r.hi - 1
	if r.len() < 2 {
		return false
	}
	if p.kind(last) == stringLiteral {
		// After a name or a string, a string is part of a literal, as in DATE '2027-03-01'.
		quoted := p.source(last)[0] == '\'' || p.source(last)[0] == '"'
		return quoted && p.syntax != Postgres && (p.is(last-1, "as") || p.is(last-1, ")"))
	}
	if !p.isIdent(last) || !p.flagged(last, afterOperand) || p.flagged(last, notAName) {
		return false
	}
	switch p.word(last - 1) {
	case "as":
		return true
	case ".", "::", "collate", "is":
		return false
	}
	switch {
	case p.kind(last) != bareWord:
		return true
	case p.syntax == Postgres: // these end a type's name, an interval or a test, and need AS to be aliases
		return !isOneOf(p.source(last), "precision", "varying", "zone", "year", "month", "day", "hour", "minute", "second", "unknown")
	case p.syntax == MySQL:
		return !p.endsInterval(r)
	}
	return true
}

// endsInterval reports whether the last word of r is the unit of MySQL's INTERVAL.
func (p *parser) endsInterval(r run) bool {
	open := false
	for i := r.lo; i < r.hi-1; i = p.after(i) {
		switch {
		case p.is(i, "interval"):
			open = !p.is(i+1, "(") || p.find(p.inside(i+1), ",") == p.after(i+1)-1 // INTERVAL(a, b) is a function
		case p.kind(i) == bareWord && p.flagged(i, afterOperand) && !p.flagged(i, notAName) && !p.is(i-1, "."):
			open = false
		}
	}
	return open
}

// isStar reports whether a select item is * or table.*.
func (p *parser) isStar(r run) bool { return !r.empty() && p.is(r.hi-1, "*") }

// findAggregate returns the first call of an aggregate outside any subquery, or r.hi.
func (p *parser) findAggregate(r run) int {
	for i := r.lo; i < r.hi; i = p.step(i) {
		if kind, _ := p.classifyCall(i); kind == aggregateCall {
			return i
		}
	}
	return r.hi
}

// spelling returns a string that is equal for expressions that are written alike.
func (p *parser) spelling(r run) string {
	var text []byte
	r = p.unwrap(r)
	for i := r.lo; i < r.hi; i++ {
		if p.isIdent(i) {
			text = append(text, p.ident(i).key(p.syntax)...)
		} else {
			text = append(text, p.source(i)...)
		}
		text = append(text, 0)
	}
	return string(text)
}
