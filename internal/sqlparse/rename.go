package sqlparse

// A renamer follows the columns of Select.Nested out of the CTEs and derived
// tables that compare them, and adds the names that those give them.
type renamer struct {
	*parser

	// at holds the columns of Nested by offset, and latest holds by name the
	// last of them that the walk has passed.
	at     map[int]Name
	latest map[string]Name
}

func (p *parser) followRenames(from run) {
	s := &p.st.Select
	if len(s.Nested) == 0 {
		return
	}
	r := renamer{p, make(map[int]Name, len(s.Nested)), map[string]Name{}}
	for _, name := range s.Nested {
		r.at[name.Start] = name
	}
	for i := 0; int(p.tokens[i].start) < s.With.End; i++ {
		if int(p.tokens[i].start) >= s.With.Start && p.flagged(i, opensSubquery) {
			r.walk(run{i, p.after(i)})
			i = p.after(i) - 1
		}
	}
	r.walk(from)
}

// walk visits the subqueries of tokens, the inner ones first.
func (r renamer) walk(tokens run) {
	for i := tokens.lo; i < tokens.hi; i = r.step(i) {
		if name, ok := r.at[int(r.tokens[i].start)]; ok {
			r.latest[r.keyOf(name)] = name
		}
		if r.flagged(i, opensSubquery) {
			r.walk(r.inside(i))
			r.rename(i)
		}
	}
}

func (r renamer) keyOf(name Name) string { return name.Parts[len(name.Parts)-1].key(r.syntax) }

// rename adds the new name of each bare column that the subquery at open both
// selects and compares.
func (r renamer) rename(open int) {
	body := r.inside(open)
	list := run{r.find(body, "select") + 1, r.find(body, "from")}
	for r.is(list.lo, "distinct") || r.is(list.lo, "all") || r.isModifier(list.lo) {
		list.lo++
	}
	aliases := r.columnAliases(open)
	var renamed []Name
	for i := list.lo; i < list.hi; aliases.lo += 2 {
		item := run{i, r.find(run{i, list.hi}, ",")}
		i = item.hi + 1
		if r.is(item.hi-1, "*") {
			aliases = run{} // the later columns' positions are unknown
		}
		if !r.isIdent(item.lo) {
			continue
		}
		column := run{item.lo, r.nameEnd(item.lo)}
		alias, end := r.alias(run{column.hi, item.hi})
		if !aliases.empty() && r.isIdent(aliases.lo) {
			alias = r.ident(aliases.lo)
		}
		selected := r.name(column)
		compared := r.latest[r.keyOf(selected)]
		if end == item.hi && alias.Text != "" && compared.Start > int(r.tokens[open].start) && compared.Matches(selected, r.syntax) {
			renamed = append(renamed, Name{Span: compared.Span, Parts: r.idents.of(alias)})
		}
	}
	for _, name := range renamed {
		r.latest[r.keyOf(name)] = name
	}
	r.st.Select.Nested = append(r.st.Select.Nested, renamed...)
}

// columnAliases returns the a, b of "(subquery) t (a, b)" or "t (a, b) AS (subquery)".
func (r renamer) columnAliases(open int) run {
	as := open - 1
	for r.kind(as) == bareWord && isOneOf(r.source(as), "not", "materialized") {
		as--
	}
	if r.is(as, "as") {
		if !r.is(as-1, ")") {
			return run{}
		}
		first := as - 2
		for r.is(first-1, ",") {
			first -= 2
		}
		return run{max(first, 0), as - 1}
	}
	if alias, end := r.alias(run{r.after(open), len(r.tokens)}); alias.Text != "" && r.is(end, "(") {
		return r.inside(end)
	}
	return run{}
}
