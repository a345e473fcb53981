package sqlparse

// A Sorting is ORDER BY in a form that can stand in a window, where the engine
// does not look for a name or a position in the select list.
type Sorting struct {
	// Keys lacks the keys that are the same for every row.
	Keys []SortKey

	// Stars holds the table of each table.* in the select list, if FROM has several.
	Stars []Span
}

// A SortKey is one item of ORDER BY.
type SortKey struct {
	// Span covers the expression, which may be that of a select item.
	Span

	// Direction covers what follows the item's expression, such as DESC NULLS LAST.
	Direction Span

	// Aliases holds the names and positions in Span that stand for select items.
	Aliases []Alias

	// Column is set if the key is a bare column, and Aggregated is true if it
	// calls an aggregate.
	Column     Name
	Aggregated bool
}

// ParseSorting reads the ORDER BY of a statement that [ParseIn] accepts.
func ParseSorting(text string, syntax Syntax, mode Mode) (sorting Sorting, err error) {
	_, err = parse(text, syntax, mode, func(p *parser) (err error) {
		sorting, err = p.sorting()
		return err
	})
	return sorting, err
}

func (p *parser) sorting() (s Sorting, err error) {
	list, _ := p.skipModifiers(p.ranked.list)
	g := newGrouper(p, list)
	for _, it := range g.list {
		if p.isStar(it.expr) && it.expr.len() > 2 && len(p.st.Select.Tables) > 1 {
			s.Stars = append(s.Stars, p.span(run{it.expr.lo, it.expr.hi - 2}))
		}
	}
	p.markColumns(p.ranked.orderBy)
	outputs := g.outputs()
	for _, part := range p.split(p.ranked.orderBy) {
		key, err := g.sortKey(part, outputs)
		if err != nil {
			return s, err
		}
		if g.copied > MaxLength {
			return s, Errorf(key.Start, "with its aliases written out, ORDER BY is longer than the limit of %d bytes", MaxLength)
		}
		if !key.Empty() {
			s.Keys = append(s.Keys, key)
		}
	}
	return s, nil
}

// outputs returns the select items by the names of their result columns.
func (g *grouper) outputs() map[string]item {
	outputs := map[string]item{}
	for _, it := range g.list {
		name := g.outputName(it)
		if _, seen := outputs[name.key(g.syntax)]; !seen && name.Text != "" {
			outputs[name.key(g.syntax)] = it
		}
	}
	return outputs
}

// sortKey reads an item of ORDER BY. The key is empty if it is the same for every row.
func (g *grouper) sortKey(part run, outputs map[string]item) (SortKey, error) {
	expr := g.withoutDirection(part)
	key := SortKey{Direction: g.span(run{expr.hi, part.hi})}
	subject := g.unwrap(run{expr.lo, g.find(expr, "collate")})
	if g.syntax != SQLite {
		subject = g.unwrap(expr) // under COLLATE, a name is no longer that of a result column
	}
	it, selected := item{}, false
	if n := g.ordinal(subject); n > g.numbered {
		return key, g.fail(part.lo, "per, order=sql and the explanation of a row cannot tell which column this ORDER BY position is: write its name")
	} else if n > 0 {
		it, selected = g.list[n-1], true
	} else if subject.len() == 1 && g.isColumn(subject) {
		it, selected = outputs[g.ident(subject.lo).key(g.syntax)]
	}

	g.Grouping = &Grouping{}
	switch {
	case !selected:
		g.findAliases(expr, false)
	case subject == g.unwrap(expr):
		expr = g.use(it).expr
	default:
		g.Aliases = []Alias{{Span: g.span(subject), Expr: g.expr(g.use(it).expr)}}
	}
	expr = g.unwrap(expr)
	if total, _ := g.totalIn(expr); expr.empty() || !total.empty() || g.isLiteral(expr) {
		return SortKey{}, nil
	}
	key.Span, key.Aliases, key.Aggregated = g.span(expr), g.Aliases, it.aggregated || g.findAggregate(expr) < expr.hi
	for _, alias := range key.Aliases {
		key.Aggregated = key.Aggregated || g.named[g.keyAt(alias.Span)].aggregated
	}
	if g.isColumn(expr) {
		key.Column = g.name(expr)
	}
	return key, nil
}

// withoutDirection returns the expression of an item of ORDER BY.
func (p *parser) withoutDirection(part run) run {
	if part.len() > 2 && isOneOf(p.source(part.hi-2), "nulls") && isOneOf(p.source(part.hi-1), "first", "last") {
		part.hi -= 2
	}
	if part.len() > 1 && (p.is(part.hi-1, "asc") || p.is(part.hi-1, "desc")) {
		part.hi--
	}
	part.hi = p.find(part, "using")
	return part
}

// isLiteral reports whether r is a literal or a placeholder.
func (p *parser) isLiteral(r run) bool {
	mayBeName := p.source(r.lo)[0] == '"'
	return !mayBeName && p.value(r).Kind != Expression
}

// keyAt returns the key of the name that a span covers.
func (p *parser) keyAt(s Span) string {
	name, err := ParseName(p.st.Source(s), p.syntax)
	if err != nil {
		return ""
	}
	return name.Parts[0].key(p.syntax)
}
