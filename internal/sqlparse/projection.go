package sqlparse

// A Projection says which columns a derived table, a CTE or a view passes straight
// through from its own FROM. It serves only to find statistics and indexes, so it
// need not be right about every statement.
type Projection struct {
	// Tables holds the relations that its FROM names.
	Tables []Table

	// Filtered is true if it has a WHERE or a join, and so may lack rows of a table.
	Filtered bool

	// columns holds the source of each named column by its key. That of a computed one has no Parts.
	columns map[string]Name

	// stars holds the qualifier of each star, which has no Parts for a bare one.
	stars []Name

	syntax Syntax
}

// maxProjections is the most derived tables and CTEs that are followed one inside
// another. It also limits the stars of each.
const maxProjections = 8

// Sources returns the columns of the projection's FROM that one of its own may be.
func (pr *Projection) Sources(column Ident) []Name {
	if source, named := pr.columns[column.key(pr.syntax)]; named {
		return []Name{source}
	}
	sources := make([]Name, len(pr.stars))
	for i, star := range pr.stars {
		sources[i].Parts = append(append(sources[i].Parts, star.Parts...), column)
	}
	return sources
}

// ReadView returns the projection of a view, or nil if it passes no rows straight
// through. The definition is its SELECT or its CREATE VIEW.
func ReadView(definition string, syntax Syntax) *Projection {
	if len(definition) > MaxLength {
		return nil
	}
	p := parsers.Get().(*parser)
	defer p.release()
	p.st, p.syntax, p.mode = &Statement{Text: definition}, syntax, LikelyMode(definition, syntax)
	if p.tokenize() != nil {
		return nil
	}
	body, err := p.onlyStatement()
	if err != nil || body.empty() {
		return nil
	}
	var aliases run
	if equalFoldASCII(p.source(body.lo), "create") {
		as := p.find(body, "as")
		if open := p.find(body, "("); open < as {
			aliases = p.inside(open)
		}
		body.lo = as + 1
		if !body.empty() && equalFoldASCII(p.source(body.lo), "select") {
			p.tokens[body.lo].word = "select" // the tokenizer takes any word after AS for a name
		}
	}
	return p.projection(body, aliases)
}

// projectionOf returns the projection of the item of FROM that starts at i, or nil.
// Next is the token after its alias.
func (p *parser) projectionOf(table Table, i, next int) *Projection {
	var aliases run
	if p.is(next, "(") {
		aliases = p.inside(next)
	}
	if p.flagged(i, opensSubquery) {
		return p.projection(p.inside(i), aliases)
	}
	if len(table.Name.Parts) != 1 || table.Plain || !aliases.empty() {
		return nil
	}
	defined, isCTE := p.ctes[table.Name.Parts[0].key(p.syntax)]
	if !isCTE {
		return nil
	}
	if !defined.read {
		defined.read = true // a recursive CTE then finds no projection of itself
		if p.is(defined.name+1, "(") {
			aliases = p.inside(defined.name + 1)
		}
		defined.projection = p.projection(p.inside(defined.open), aliases)
	}
	return defined.projection
}

// projection reads the SELECT r, whose first columns have the given aliases.
func (p *parser) projection(r, aliases run) *Projection {
	for p.parenthesised(r) {
		r = p.inside(r.lo)
	}
	if r.empty() || !p.is(r.lo, "select") || p.projecting == maxProjections || p.mergesRowsAt(r) < r.hi {
		return nil
	}
	c, err := p.splitClauses(r)
	if err != nil || !c.paging.empty() || p.refuseFunctions(c.list, false) != nil {
		return nil
	}
	pr := &Projection{columns: map[string]Name{}, syntax: p.syntax}
	p.readItems(pr, c.list, aliases)

	own := p.st.Select.Tables
	p.st.Select.Tables = nil
	p.projecting++
	p.tables(c.from)
	p.projecting--
	pr.Tables, p.st.Select.Tables = p.st.Select.Tables, own
	pr.Filtered = !c.where.empty() || len(pr.Tables) > 1
	return pr
}

// readItems notes the source of each column of a select list.
func (p *parser) readItems(pr *Projection, list, aliases run) {
	for p.is(list.lo, "all") || p.isModifier(list.lo) {
		list.lo++
	}
	for i := list.lo; i < list.hi; aliases.lo += 2 {
		item := run{i, p.find(run{i, list.hi}, ",")}
		i = item.hi + 1
		var source Name
		end := item.lo
		if p.isIdent(item.lo) {
			end = p.nameEnd(item.lo)
			source = p.name(run{item.lo, end})
		}
		if p.is(item.hi-1, "*") {
			if aliases.empty() && len(pr.stars) < maxProjections {
				pr.stars = append(pr.stars, source)
			}
			aliases = run{} // the later columns' positions are unknown
			continue
		}
		name := item.hi - 1 // an alias, or the column itself
		if !aliases.empty() {
			name = aliases.lo
		}
		if end < item.hi && !p.isAlias(run{end, item.hi}) {
			source = Name{}
		}
		if p.isIdent(name) {
			pr.columns[p.ident(name).key(p.syntax)] = source
		}
	}
}
