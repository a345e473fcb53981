package sqlparse

import "slices"

// An Outer describes a statement that reads the annotated SELECT as a table.
type Outer struct {
	// Body is all that the parentheses of the derived table or the CTE hold.
	Body Span

	// IgnoresOrder is true if the order of the list's rows cannot change the answer.
	IgnoresOrder bool
}

// annotatedTable descends from the statement r to the derived table or CTE that
// holds the annotation, and returns its SELECT. Body is r from its own SELECT on.
func (p *parser) annotatedTable(r, body run) (run, error) {
	outermost := body
	for p.annotatedSubquery(r, body.lo) {
		open, err := p.tableHolding(body)
		if err != nil {
			return run{}, err
		}
		r = p.inside(open)
		p.st.Outer = &Outer{Body: p.span(r), IgnoresOrder: p.onlyCounts(outermost, r)}
		if body, err = p.selectBody(r); err != nil {
			return run{}, err
		}
	}
	if list := (run{body.lo + 1, p.find(body, "from")}); p.bareCount(list) != nil && p.mergesRowsAt(body) == body.hi {
		return run{}, p.fail(list.lo, "cannot relax a count in a derived table or a CTE: select the rows there, and count them outside")
	}
	if at := p.mergesRowsAt(body); at < body.hi {
		return run{}, p.fail(at, "cannot relax a derived table or a CTE with DISTINCT, GROUP BY or HAVING: "+
			"group the rows in an earlier CTE or in the outer SELECT")
	}
	return body, nil
}

// onlyCounts reports whether the outermost SELECT alone reads the list, and only to
// count its rows, in all or for each value of one key.
func (p *parser) onlyCounts(outermost, list run) bool {
	from := p.find(outermost, "from")
	for i := min(outermost.lo, list.lo); i < outermost.hi; i++ {
		if i != from && (i < list.lo || i >= list.hi) && isOneOf(p.word(i), "from", "table", "having") {
			return false
		}
	}
	items := p.split(run{outermost.lo + 1, from})
	switch len(items) {
	case 1:
		return p.bareCount(items[0]) != nil
	case 2:
		return p.bareCount(items[1]) != nil && !p.isStar(items[0]) && p.find(items[0], "(") == items[0].hi
	}
	return false
}

// mergesRowsAt returns the first DISTINCT, GROUP BY or HAVING of the SELECT r, or r.hi.
func (p *parser) mergesRowsAt(r run) int {
	for i := r.lo; i < r.hi; i = p.after(i) {
		distinct := isOneOf(p.word(i), "distinct", "distinctrow") && !p.is(i+1, "from")
		if distinct || p.is(i, "having") || p.is(i, "group") && p.is(i+1, "by") && !p.is(i-1, "for") {
			return i
		}
	}
	return r.hi
}

// tableHolding returns the parenthesis of the CTE or derived table that holds the
// annotation, given the SELECT that reads it.
func (p *parser) tableHolding(body run) (int, error) {
	from := run{body.hi, body.hi}
	for i := body.lo + 1; i < body.hi; i = p.after(i) {
		if isOneOf(p.word(i), "union", "intersect", "except", "into", "procedure", "sql_calc_found_rows") {
			return 0, p.refuse(i, p.forbiddenClause(i))
		}
		switch clause, start := p.clauseAt(i); {
		case clause == fromClause:
			from.lo = min(from.lo, start)
		case clause != listClause:
			from.hi = min(from.hi, i)
		}
	}
	if i := slices.IndexFunc(p.defined, func(c *cte) bool { return p.holdsAnnotation(c.open) }); i >= 0 {
		return p.enterCTE(i), nil
	}
	return p.derivedTableHolding(from)
}

// holdsAnnotation reports whether token i opens a group round the annotation.
func (p *parser) holdsAnnotation(i int) bool { return i < p.annotated && p.annotated < p.after(i) }

// A cte is one definition of a WITH clause.
type cte struct {
	// name and open are the tokens of its name and of the parenthesis before its body.
	name, open int

	// projection is valid once read is true.
	projection *Projection
	read       bool
}

// enterCTE returns the parenthesis of the ith CTE. It cuts the WITH clause down to
// the earlier ones, which are those that it can read.
func (p *parser) enterCTE(i int) int {
	entered := p.defined[i]
	for _, hidden := range p.defined[i:] {
		delete(p.ctes, p.ident(hidden.name).key(p.syntax))
	}
	p.defined = nil
	if i == 0 {
		p.st.Select.With = Span{}
	} else {
		p.st.Select.With.End = int(p.tokens[entered.name-2].end)
	}
	return entered.open
}

// derivedTableHolding returns the parenthesis of the annotated item of a FROM
// clause or a parenthesised join.
func (p *parser) derivedTableHolding(from run) (int, error) {
	for i := from.lo; i < from.hi; i = p.after(i) {
		switch {
		case !p.holdsAnnotation(i):
		case p.is(i-1, "lateral"):
			return 0, p.fail(i-1, "cannot relax a LATERAL subquery, which has a list for each outer row: annotate the outer SELECT")
		case !p.is(i, "(") || i > from.lo && !p.separatesTables(i-1):
		case p.flagged(i, opensSubquery):
			return i, nil
		default:
			return p.derivedTableHolding(p.inside(i))
		}
	}
	return 0, p.refuseSubquery()
}
