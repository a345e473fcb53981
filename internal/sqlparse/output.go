package sqlparse

// outputName returns the name of a select item's result column, by which ORDER BY may
// refer to it. It is the zero Ident if ORDER BY could not.
func (p *parser) outputName(it item) Ident {
	switch {
	case it.alias.Text != "":
		return it.alias
	case p.isColumn(it.expr):
		return p.ident(it.expr.hi - 1)
	case p.syntax == Postgres:
		return p.impliedName(it.expr)
	}
	return Ident{}
}

// impliedName returns the name that PostgreSQL gives an expression. That of id::text
// is id, so ORDER BY id then sorts by the text.
func (p *parser) impliedName(r run) Ident {
	r = p.unwrap(r)
	if r.empty() {
		return Ident{}
	}
	if args, ok := p.call(r, "cast"); ok {
		return p.impliedName(run{args.lo, p.find(args, "as")})
	}
	if suffix := min(p.find(r, "::"), p.find(r, "collate"), p.find(r, "[")); suffix < r.hi {
		if !p.keepsName(run{suffix, r.hi}) {
			return Ident{}
		}
		return p.impliedName(run{r.lo, suffix})
	}
	switch end := p.nameEnd(r.lo); {
	case p.is(r.lo, "case") && p.after(r.lo) == r.hi:
		body := p.inside(r.lo)
		return p.impliedName(run{min(p.find(body, "else")+1, body.hi), body.hi})
	case p.parenthesised(r) && p.is(r.lo+1, "select"):
		return p.subqueryName(p.inside(r.lo))
	case !p.isIdent(r.lo):
	case end == r.hi, p.parenthesised(run{end, r.hi}) && !isOneOf(p.source(r.lo), "trim"): // which is named btrim
		return p.ident(end - 1)
	}
	return Ident{}
}

// keepsName reports whether r has only casts, collations and subscripts.
func (p *parser) keepsName(r run) bool {
	for i := r.lo; i < r.hi; i = p.after(i) {
		isWord := p.isIdent(i) && !p.flagged(i, bindsLoosely) && !isOneOf(p.source(i), "at") // as in AT TIME ZONE
		if !isWord && !isOneOf(p.word(i), "::", ".", "(", "[") {
			return false
		}
	}
	return true
}

// subqueryName returns the name of the one column of a SELECT.
func (p *parser) subqueryName(body run) Ident {
	list := run{body.lo + 1, p.find(body, "from")}
	if p.is(list.lo, "distinct") {
		list.lo++
	}
	if !list.empty() && p.endsInAlias(list) {
		return p.ident(list.hi - 1)
	}
	return p.impliedName(list)
}
