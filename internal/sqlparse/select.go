package sqlparse

import "strconv"

// clauses holds the parts of a SELECT. Only paging includes its keywords.
type clauses struct{ list, from, where, groupBy, having, orderBy, paging run }

// narrows reports whether some clause filters or groups the rows of FROM.
func (c clauses) narrows() bool { return !c.where.empty() || !c.groupBy.empty() || !c.having.empty() }

// The clauses, in the order that they must come.
const (
	listClause = iota
	fromClause
	whereClause
	groupByClause
	havingClause
	orderByClause
	pagingClause
)

// rankedSelect fills Statement.Select from r, which starts with SELECT.
func (p *parser) rankedSelect(r run) error {
	c, err := p.splitClauses(r)
	if err != nil {
		return err
	}
	p.ranked = c
	if err := p.findTotals(c.list); err != nil {
		return err
	}
	aggregates := !c.groupBy.empty()
	if count := p.bareCount(c.list); count != nil && p.st.Count == nil && !aggregates && c.having.empty() {
		p.st.Count = count
	} else if err := p.refuseFunctions(c.list, aggregates); err != nil {
		return err
	}
	if err := p.refuseFunctions(c.orderBy, aggregates); err != nil {
		return err
	}
	s := &p.st.Select
	s.Hints = p.hintsOf(r.lo)
	s.List = Span{int(p.tokens[r.lo].end), int(p.tokens[c.list.hi].start)}
	s.From, s.Where, s.OrderBy, s.Paging = p.span(c.from), p.span(c.where), p.span(c.orderBy), p.span(c.paging)
	s.Width, s.MaxOrdinal = p.width(c.list), p.maxOrdinal(c.orderBy)
	p.tables(c.from)
	if s.Limit, s.Offset, err = p.paging(c.paging); err != nil {
		return err
	}
	if err := p.where(c.where); err != nil {
		return err
	}
	p.findExists()
	p.findNested(c)
	p.followRenames(c.from)
	return p.grouping(c)
}

func (p *parser) splitClauses(r run) (clauses, error) {
	var parts [pagingClause + 1]run
	current := listClause
	parts[current] = run{r.lo + 1, r.hi}
	for i := r.lo + 1; i < r.hi; i = p.after(i) {
		if p.word(i) == "" {
			continue
		}
		if construct := p.forbiddenClause(i); construct != "" {
			return clauses{}, p.refuse(i, construct)
		}
		next, start := p.clauseAt(i)
		if next == listClause || next == current && (next == fromClause || next == pagingClause) {
			continue // ROWS FROM, or OFFSET after LIMIT
		}
		if next <= current || current != listClause && parts[current].lo >= i {
			return clauses{}, p.fail(i, "unexpected "+p.upper(i))
		}
		if start >= r.hi {
			return clauses{}, p.fail(i, "incomplete "+p.upper(i)+" clause")
		}
		parts[current].hi = i
		parts[next], current = run{start, r.hi}, next
	}
	if parts[fromClause].empty() {
		return clauses{}, p.refuse(r.lo, "no FROM clause")
	}
	return clauses{
		parts[listClause], parts[fromClause], parts[whereClause], parts[groupByClause], parts[havingClause],
		parts[orderByClause], parts[pagingClause],
	}, nil
}

// clauseAt returns the clause that token i opens and where its run starts, or
// listClause when it opens none.
func (p *parser) clauseAt(i int) (clause, start int) {
	switch word := p.word(i); {
	case word == "from" && !p.is(i-1, "distinct"):
		return fromClause, i + 1
	case word == "where":
		return whereClause, i + 1
	case word == "group" && p.is(i+1, "by") && !p.is(i-1, "for"):
		return groupByClause, i + 2
	case word == "having":
		return havingClause, i + 1
	case word == "order" && p.is(i+1, "by") && !p.is(i-1, "for"):
		return orderByClause, i + 2
	case word == "limit", p.isFetch(i),
		// MariaDB alone of the others has OFFSET without LIMIT, and requires ROWS.
		word == "offset" && (p.syntax == Postgres || p.isRows(i+2) && p.word(i+1) == ""):
		return pagingClause, i
	}
	return listClause, 0
}

// forbiddenClause names the clause at i if it is one that cannot be relaxed.
func (p *parser) forbiddenClause(i int) string {
	switch word, previous := p.word(i), p.word(i-1); word {
	case "window":
		if p.is(i+2, "as") && p.is(i+3, "(") {
			return "a WINDOW clause"
		}
	case "for":
		if p.is(i+1, "read") {
			return "a locking clause (FOR READ ONLY)"
		}
	case "examined":
		if previous == "rows" {
			return "ROWS EXAMINED"
		}
	case "union", "intersect", "except":
		return "a set operation (" + p.upper(i) + ")"
	case "into":
		return "SELECT INTO"
	case "sql_calc_found_rows", "procedure":
		return p.upper(i)
	}
	return ""
}

// bareCount returns the count when a select list holds nothing else, or nil.
func (p *parser) bareCount(list run) *Count {
	for p.is(list.lo, "all") || p.isModifier(list.lo) {
		list.lo++
	}
	if p.isCatalog(list.lo) {
		list.lo += 2
	}
	open := list.lo + 1
	if open >= list.hi || !p.is(open, "(") || p.kind(list.lo) != bareWord || !equalFoldASCII(p.source(list.lo), "count") {
		return nil
	}
	if _, end := p.alias(run{p.after(open), list.hi}); end != list.hi {
		return nil
	}
	arg := p.unwrap(p.inside(open))
	if arg.empty() && p.syntax == SQLite || arg.len() == 1 && (p.is(arg.lo, "*") || p.kind(arg.lo) == decimalNumber) {
		return &Count{}
	}
	distinct := p.is(arg.lo, "distinct")
	if distinct {
		arg = p.unwrap(run{arg.lo + 1, arg.hi})
	}
	p.markColumns(arg)
	if !p.flagged(open, opensSubquery) && p.isColumn(arg) {
		return &Count{Column: p.name(arg), Distinct: distinct}
	}
	return nil
}

func (p *parser) isModifier(i int) bool {
	_, r := lookUp(p.word(i), p.syntax)
	return r&modifier != 0
}

// isCatalog reports whether i starts "pg_catalog.", the schema of built-ins.
func (p *parser) isCatalog(i int) bool {
	return p.syntax == Postgres && p.is(i+1, ".") && p.isIdent(i) && p.ident(i).Same(Ident{Text: "pg_catalog"}, Postgres)
}

// refuseFunctions refuses calls that make a result row depend on other rows,
// or make several of one. Aggregates says that GROUP BY has made those lawful.
func (p *parser) refuseFunctions(r run, aggregates bool) error {
	for i := r.lo; i < r.hi; i = p.step(i) {
		if p.isTotal(i) {
			if err := p.refuseMisplacedTotal(i); err != nil {
				return err
			}
		} else if kind, construct := p.classifyCall(i); kind != plainCall && (kind != aggregateCall || !aggregates) {
			return p.refuseUnlessDerived(i, construct)
		}
	}
	return nil
}

// A callKind says which rows a function reads and makes.
type callKind uint8

const (
	plainCall callKind = iota // or no call at all
	aggregateCall
	windowCall
	setCall
)

// classifyCall returns the kind of the call that starts at i, and describes any but a plain one.
func (p *parser) classifyCall(i int) (callKind, string) {
	if !p.isIdent(i) || !p.is(i+1, "(") {
		return plainCall, ""
	}
	args, end := p.inside(i+1), p.after(i+1)
	aggregated := p.is(end, "within") && p.is(end+1, "group")
	if p.is(end, "filter") && p.is(end+1, "(") {
		aggregated, end = true, p.after(end+1)
	}
	if p.is(end+1, "nulls") { // RESPECT NULLS
		end += 2
	}
	if p.is(end, "over") && (p.is(end+1, "(") || p.isIdent(end+1) && !p.flagged(end+1, notAName)) {
		return windowCall, "a window function (OVER)"
	}
	name, r := lookUp(p.ident(i).Text, p.syntax)
	if p.is(i-1, ".") && !p.isCatalog(i-2) {
		r = 0
	}
	switch {
	case p.syntax == SQLite && (name == "min" || name == "max") && p.find(args, ",") < args.hi:
	case r&aggregate != 0 && p.is(args.lo, "distinct"):
		return aggregateCall, "an aggregate (" + name + ") of DISTINCT values and no GROUP BY"
	case r&aggregate != 0:
		return aggregateCall, "an aggregate (" + name + ") and no GROUP BY"
	case r&setValued != 0:
		return setCall, "a set-returning function (" + name + ") outside FROM"
	case aggregated:
		return aggregateCall, "an aggregate and no GROUP BY"
	}
	return plainCall, ""
}

func (p *parser) width(list run) int {
	n := 0
	for i := list.lo; i < list.hi; n++ {
		end := p.find(run{i, list.hi}, ",")
		if p.is(end-1, "*") {
			return 0
		}
		i = end + 1
	}
	return n
}

func (p *parser) maxOrdinal(orderBy run) int {
	highest := 0
	for i := orderBy.lo; i < orderBy.hi; {
		item := run{i, p.find(run{i, orderBy.hi}, ",")}
		highest = max(highest, p.ordinal(item))
		i = item.hi + 1
	}
	return highest
}

// ordinal returns the column number that an ORDER BY item sorts by, or 0.
func (p *parser) ordinal(item run) int {
	if p.is(item.lo, "+") && p.syntax != Postgres {
		item.lo++
	}
	key := run{item.lo, p.after(item.lo)}
	switch p.word(key.hi) {
	case "asc", "desc", "nulls", "using", "collate":
	default:
		if key.hi != item.hi {
			return 0
		}
	}
	key = p.unwrap(key)
	if key.len() != 1 || p.kind(key.lo) != decimalNumber {
		return 0
	}
	n, err := strconv.ParseInt(p.source(key.lo), 10, 32)
	if err != nil {
		return 0
	}
	return int(n)
}
