package sqlparse

// markColumns flags the columns in the expression r. A name is one if it
// stands where an operand is due, so types, units and collations are not.
func (p *parser) markColumns(r run) {
	for i := r.lo; i < r.hi; i++ {
		switch {
		case p.is(i, "convert") && p.is(i+1, "("):
			args := p.inside(i + 1)
			if comma := p.find(args, ","); comma < args.hi {
				p.tokens[comma+1].flags |= notAName
			}
		case p.is(i, "normalize") && p.is(i+1, "("):
			if args := p.inside(i + 1); p.is(args.hi-2, ",") {
				p.tokens[args.hi-1].flags |= notAName
			}
		case p.is(i, "operator") && p.is(i+1, "("): // a OPERATOR(pg_catalog.+) b
			i = p.after(i+1) - 1
			p.tokens[i+1].flags &^= afterOperand
		case p.isQuantifier(i):
			p.tokens[i].flags |= bindsLoosely
		case p.isIdent(i) && !p.flagged(i, afterOperand|notAName):
			end := p.nameEnd(i)
			if p.namesColumn(run{i, end}) {
				p.tokens[i].flags |= startsColumn
			}
			i = end - 1
		}
	}
}

// isQuantifier reports whether i is the ANY, SOME or ALL of a comparison.
func (p *parser) isQuantifier(i int) bool {
	return (p.is(i, "any") || p.is(i, "some") || p.is(i, "all")) && p.is(i+1, "(")
}

// namesColumn tells a column from the other names that can start an operand.
func (p *parser) namesColumn(name run) bool {
	switch p.word(name.hi) {
	case "(", "=>", ":=": // a function or its named argument
		return false
	case "[":
		return !p.is(name.lo, "array")
	case "with", "without", "precision", "varying": // TIME WITH TIME ZONE '...'
		return false
	}
	if p.kind(name.hi) == stringLiteral { // DATE '...', _utf8mb4'...'
		return false
	}
	isUnit := p.is(name.lo-1, "(") && isOneOf(p.word(name.lo-2), "extract", "timestampadd", "timestampdiff", "get_format")
	return !isUnit
}

// isColumn reports whether r is one column and nothing more.
func (p *parser) isColumn(r run) bool {
	return !r.empty() && p.flagged(r.lo, startsColumn) && p.nameEnd(r.lo) == r.hi
}

// isConstant reports whether r is an expression with one value for all rows.
func (p *parser) isConstant(r run) bool {
	for i := r.lo; i < r.hi; i++ {
		if p.flagged(i, startsColumn|notConstant) {
			return false
		}
	}
	return !p.unwrap(r).empty()
}

// mentions returns the columns that r names outside any subquery.
func (p *parser) mentions(r run) []Name {
	n := 0
	for i := r.lo; i < r.hi; i = p.step(i) {
		if p.flagged(i, startsColumn) {
			n++
		}
	}
	if n == 0 {
		return nil
	}
	names := p.names.take(n)[:0]
	for i := r.lo; i < r.hi; i = p.step(i) {
		if p.flagged(i, startsColumn) {
			names = append(names, p.name(run{i, p.nameEnd(i)}))
		}
	}
	return names
}
