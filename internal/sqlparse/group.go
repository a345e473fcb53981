package sqlparse

// A Grouping says how a SELECT makes one result row of several rows.
type Grouping struct {
	// Distinct is the keyword DISTINCT in the select list.
	Distinct Span

	// GroupBy and Having are those clauses without their keywords.
	GroupBy, Having Span

	// Grouped is true if a result row may stand for several rows. Keys then holds what
	// those rows share, less any constants.
	Grouped bool
	Keys    []Key

	// Aliases holds, in order, the names in GroupBy and Having that stand for items
	// of the select list.
	Aliases []Alias

	// Assumed holds each name that is taken for an alias, though the engine would
	// prefer a column of that name. Only the server knows whether there is one.
	Assumed []Name
}

// A Key is an expression of GROUP BY or, under DISTINCT alone, of the select list.
type Key struct {
	Span

	// Column is set if the key is a bare column, and Alias if the select list names it.
	Column Name
	Alias  Ident

	// Star is true for table.*, and Span is then the table's name or alias.
	Star bool
}

// An Alias is one use of the name of a select item.
type Alias struct {
	Span
	Expr *Expr

	// Computed is true if Expr is no bare column, and calls no aggregate.
	Computed bool
}

const inDerivedTable = ": put it in a derived table and annotate the outer SELECT, or annotate a derived table and put it outside"

// refuseUnlessDerived refuses a construct that a derived table may hold.
func (p *parser) refuseUnlessDerived(i int, construct string) error {
	return p.refuse(i, construct+inDerivedTable)
}

// A grouper fills Select.Grouping.
type grouper struct {
	*parser
	*Grouping
	list []item

	// numbered counts the select items before any star, whose positions are known.
	numbered int

	// named and shadowed hold the select items by alias. The expression of a shadowed
	// one shows that FROM has a column of the same name.
	named, shadowed map[string]item

	// assumed holds the names in Assumed, and grouped the bare columns of GROUP BY.
	assumed, grouped map[string]bool

	// copied counts the bytes of the select items that aliases and positions stand for.
	copied int
}

// grouping reads DISTINCT, GROUP BY and HAVING. It follows the reading of FROM.
func (p *parser) grouping(c clauses) error {
	s := &p.st.Select
	list, distinct := p.skipModifiers(c.list)
	if count := p.st.Count; count != nil && count.Distinct {
		s.Grouped, s.Keys = true, []Key{{Span: count.Column.Span, Column: count.Column}}
	}
	if distinct < 0 && c.groupBy.empty() && c.having.empty() {
		return nil
	}
	if p.is(list.lo, "on") {
		return p.refuseUnlessDerived(distinct, "DISTINCT ON")
	}
	if !c.having.empty() && c.groupBy.empty() && p.syntax != MySQL { // MySQL alone then tests single rows
		return p.refuseUnlessDerived(c.having.lo-1, "HAVING and no GROUP BY")
	}
	s.GroupBy, s.Having = p.span(c.groupBy), p.span(c.having)
	if distinct >= 0 {
		s.Distinct = p.span(run{distinct, distinct + 1})
	}
	s.Grouped = distinct >= 0 || !c.groupBy.empty()
	g := newGrouper(p, list)
	for _, it := range g.list {
		if it.expr.empty() {
			return p.fail(it.expr.lo, "expected an expression in the select list")
		}
	}
	var err error
	if !c.groupBy.empty() {
		err = g.groupKeys(c.groupBy, distinct)
	} else if distinct >= 0 {
		err = g.distinctKeys()
	}
	if err != nil {
		return err
	}
	p.markColumns(c.having)
	g.findAliases(c.having, p.syntax == MySQL)
	if g.copied > MaxLength {
		return Errorf(max(s.GroupBy.Start, s.Having.Start), "with its aliases written out, the statement is longer than the limit of %d bytes", MaxLength)
	}
	if err := p.refuseFunctions(c.having, !c.groupBy.empty()); err != nil {
		return err
	}
	return p.havingTerms(c.having)
}

// skipModifiers returns a select list without its modifiers, and its DISTINCT or -1.
func (p *parser) skipModifiers(list run) (rest run, distinct int) {
	for distinct = -1; !list.empty(); list.lo++ {
		if p.is(list.lo, "distinct") || p.is(list.lo, "distinctrow") {
			distinct = list.lo
		} else if !p.is(list.lo, "all") && !p.isModifier(list.lo) {
			break
		}
	}
	return list, distinct
}

func newGrouper(p *parser, list run) *grouper {
	g := &grouper{
		parser: p, Grouping: &p.st.Select.Grouping, list: p.items(list),
		named: map[string]item{}, shadowed: map[string]item{}, assumed: map[string]bool{}, grouped: map[string]bool{},
	}
	for g.numbered < len(g.list) && !p.isStar(g.list[g.numbered].expr) {
		g.numbered++
	}
	for _, it := range g.list {
		name := it.alias
		if name.Text == "" && p.syntax == MySQL && it.expr.len() > 1 && p.isColumn(it.expr) {
			name = p.ident(it.expr.hi - 1) // MySQL lets id stand for a selected t.id
		}
		key, items := name.key(p.syntax), g.named
		for _, column := range p.mentions(it.expr) {
			if it.alias.Text != "" && column.Parts[len(column.Parts)-1].Same(name, p.syntax) {
				items = g.shadowed
			}
		}
		if _, seen := items[key]; !seen && name.Text != "" {
			items[key] = it
		}
	}
	return g
}

// distinctKeys makes each select item a key.
func (g *grouper) distinctKeys() error {
	for _, it := range g.list {
		switch {
		case !g.isStar(it.expr):
			g.addKey(it)
		case it.expr.len() > 2:
			g.Keys = append(g.Keys, Key{Span: g.span(run{it.expr.lo, it.expr.hi - 2}), Star: true})
		default:
			for _, t := range g.st.Select.Tables {
				if t.Qualifier.Empty() {
					return g.refuse(it.expr.lo, "DISTINCT * over a FROM item that has no name: give it an alias")
				}
				g.Keys = append(g.Keys, Key{Span: t.Qualifier, Star: true})
				g.copied += t.Qualifier.End - t.Qualifier.Start
			}
		}
		if g.copied > MaxLength {
			break
		}
	}
	return nil
}

// addKey adds a key, unless it is a literal or a placeholder.
func (g *grouper) addKey(it item) {
	r := g.unwrap(it.expr)
	if r.empty() {
		return // the server will say what is wrong
	}
	key := Key{Span: g.span(r), Alias: it.alias}
	if g.isColumn(r) {
		key.Column = g.name(r)
	}
	if !g.isLiteral(r) {
		g.Keys = append(g.Keys, key)
	}
}

// groupKeys reads GROUP BY. A DISTINCT beside it must have nothing left to remove.
func (g *grouper) groupKeys(r run, distinct int) error {
	if err := g.refuseGroupingSets(r); err != nil {
		return err
	}
	g.markColumns(r)
	selected := g.selected()
	for _, part := range g.appendGroupParts(nil, r) {
		it, err := g.groupItem(part)
		if err != nil || g.copied > MaxLength {
			return err
		}
		if distinct >= 0 && !selected(it.expr) {
			return g.refuse(distinct, "DISTINCT and a GROUP BY whose keys are not all selected: select them, or drop DISTINCT")
		}
		g.addKey(it)
	}
	return nil
}

func (g *grouper) refuseGroupingSets(r run) error {
	for _, part := range g.split(r) {
		first := g.source(part.lo)
		isWord := g.kind(part.lo) == bareWord
		switch {
		case g.is(part.hi-2, "with") && isOneOf(g.source(part.hi-1), "rollup", "cube"):
			return g.refuseUnlessDerived(part.hi-2, "WITH "+g.upper(part.hi-1))
		case g.syntax != SQLite && isWord && isOneOf(first, "rollup", "cube") && g.is(part.lo+1, "("):
			return g.refuseUnlessDerived(part.lo, g.upper(part.lo))
		case isWord && isOneOf(first, "grouping") && part.len() > 2 && isOneOf(g.source(part.lo+1), "sets"), g.unwrap(part).empty():
			return g.refuseUnlessDerived(part.lo, "GROUPING SETS")
		case g.is(part.lo, "all"), g.is(part.lo, "distinct"):
			return g.refuseUnlessDerived(part.lo, "GROUP BY "+g.upper(part.lo))
		}
	}
	return nil
}

// appendGroupParts appends the expressions of GROUP BY, through any parentheses.
func (g *grouper) appendGroupParts(parts []run, r run) []run {
	for _, part := range g.split(r) {
		if part.len() > 1 && (g.is(part.hi-1, "asc") || g.is(part.hi-1, "desc")) { // MariaDB
			part.hi--
		}
		if inner := g.unwrap(part); inner != part {
			parts = g.appendGroupParts(parts, inner)
		} else {
			parts = append(parts, part)
		}
	}
	return parts
}

// groupItem returns what a part of GROUP BY stands for.
func (g *grouper) groupItem(part run) (item, error) {
	if n := g.ordinal(part); n > 0 {
		if n > g.numbered || g.find(part, "collate") < part.hi {
			return item{}, g.fail(part.lo, "cannot tell which column this GROUP BY position is: write its expression")
		}
		return g.use(g.list[n-1]), nil
	}
	if part.len() != 1 || !g.isColumn(part) {
		if g.isColumn(part) {
			g.grouped[g.ident(part.hi-1).key(g.syntax)] = true
		}
		g.findAliases(part, false)
		return item{expr: part}, nil
	}
	key := g.ident(part.lo).key(g.syntax)
	if !g.named[key].aggregated {
		if it, ok := g.lookUpAlias(part.lo, false); ok {
			return g.use(it), nil
		}
	}
	g.grouped[key] = true
	return item{expr: part}, nil
}

// use notes that a select item is to be written once more.
func (g *grouper) use(it item) item {
	s := g.span(it.expr)
	g.copied += s.End - s.Start
	return it
}

// selected returns a test of whether the select list certainly holds an expression.
func (g *grouper) selected() func(run) bool {
	spellings := make(map[string]bool, len(g.list))
	for _, it := range g.list {
		spellings[g.spelling(it.expr)] = true
	}
	return func(r run) bool {
		if spellings[g.spelling(r)] {
			return true
		}
		return g.isColumn(r) && (spellings["*\x00"] || spellings[g.spelling(run{r.lo, r.hi - 1})+"*\x00"])
	}
}

// findAliases notes the aliases that r uses outside subqueries and aggregates.
// PostgreSQL allows none within an expression.
func (g *grouper) findAliases(r run, preferred bool) {
	for i := r.lo; i < r.hi && g.syntax != Postgres; i = g.step(i) {
		if kind, _ := g.classifyCall(i); kind == aggregateCall {
			i = g.after(i+1) - 1
		}
		if !g.isColumn(run{i, i + 1}) {
			continue
		}
		if it, ok := g.lookUpAlias(i, preferred); ok && g.copied <= MaxLength {
			g.Aliases = append(g.Aliases, Alias{
				Span: g.span(run{i, i + 1}), Expr: g.expr(g.use(it).expr), Computed: !it.aggregated && !g.isColumn(it.expr),
			})
		}
	}
}

// lookUpAlias returns the select item that the name at i stands for. Preferred says
// that an alias hides a column here, unless GROUP BY has that column.
func (g *grouper) lookUpAlias(i int, preferred bool) (item, bool) {
	key := g.ident(i).key(g.syntax)
	it, ok := g.named[key]
	switch {
	case g.grouped[key]:
		return item{}, false
	case preferred && !ok:
		it, ok = g.shadowed[key]
	case ok && !preferred && it.alias.Text != "" && !g.assumed[key]:
		g.assumed[key] = true
		g.Assumed = append(g.Assumed, g.name(run{i, i + 1}))
	}
	return it, ok
}
