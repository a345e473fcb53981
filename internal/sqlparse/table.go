package sqlparse

// tables appends the items of a FROM clause or a parenthesised join.
func (p *parser) tables(r run) {
	for i := r.lo; i < r.hi; i++ {
		i = p.table(run{i, r.hi})
		for i < r.hi && !p.separatesTables(i) {
			i = p.after(i)
		}
	}
}

func (p *parser) separatesTables(i int) bool {
	return p.is(i, ",") || p.is(i, "straight_join") || p.is(i, "join") && !p.is(i-1, "for")
}

// table appends the item that starts r, and returns where its alias ends.
func (p *parser) table(r run) int {
	i := r.lo
	if p.is(i, "lateral") || p.is(i, "only") && p.syntax == Postgres {
		i++
	}
	if i >= r.hi {
		return i
	}
	var table Table
	end := p.after(i)
	switch {
	case p.is(i, "rows") && p.is(i+1, "from") && p.is(i+2, "("):
		end = p.after(i + 2)
	case p.isIdent(i):
		end = p.nameEnd(i)
		if p.is(end, "(") {
			end = p.after(end)
			break
		}
		table.Name = p.name(run{i, end})
		table.Plain = len(p.ctes) == 0 || end > i+1 || p.ctes[table.Name.Parts[0].key(p.syntax)] == nil
	}
	table.Alias, end = p.alias(run{p.skipTableOptions(end), r.hi})
	if p.is(i, "(") && !p.flagged(i, opensSubquery) && table.Alias.Text == "" {
		p.tables(p.inside(i))
		return end
	}
	table.Qualifier = table.Name.Span
	if table.Alias.Text != "" {
		table.Qualifier = p.span(run{end - 1, end})
	}
	table.Projection = p.projectionOf(table, i, end)
	if p.is(end, "(") { // column aliases
		table.Plain = false
	}
	p.st.Select.Tables = append(p.st.Select.Tables, table)
	return end
}

// skipTableOptions skips what may stand between a table and its alias.
func (p *parser) skipTableOptions(i int) int {
	switch {
	case p.is(i, "*"):
		return i + 1
	case p.is(i, "partition") && p.is(i+1, "("):
		return p.after(i + 1)
	case p.is(i, "with") && p.is(i+1, "ordinality"):
		return i + 2
	}
	return i
}

// alias reads any alias that starts r, and returns where it ends.
func (p *parser) alias(r run) (Ident, int) {
	i := r.lo
	if p.is(i, "as") {
		i++
	}
	switch p.word(i) {
	case "join", "inner", "left", "right", "full", "cross", "natural", "outer", "straight_join",
		"using", "use", "force", "ignore", "indexed", "tablesample", "on", "for", "not", "case", "isnull", "notnull":
		return Ident{}, r.lo
	}
	if i < r.hi && (p.isIdent(i) || p.kind(i) == stringLiteral && p.syntax != Postgres) {
		return p.ident(i), i + 1
	}
	return Ident{}, r.lo
}
