package plan

import (
	"cmp"
	"regexp"
	"slices"
	"strings"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/measure"
	"github.com/sauna-sql/sauna/internal/sqlparse"
)

// A column is relaxed in one scope: WHERE if it has a condition there, or else an
// EXISTS, or else HAVING. Its terms in the other scopes are hard filters. An EXISTS
// with a relaxed term is opened: its terms take its place in Select.Terms, and its
// tables join Select.Tables.

// open opens each EXISTS that is wanted.
func (st *Statement) open(wanted func(*sqlparse.Exists) bool) {
	sel := &st.Select
	isWanted := func(t sqlparse.Term) bool { return t.Exists != nil && wanted(t.Exists) }
	if !slices.ContainsFunc(sel.Terms, isWanted) {
		return
	}
	var terms []sqlparse.Term
	for _, t := range sel.Terms {
		if !isWanted(t) {
			terms = append(terms, t)
			continue
		}
		terms, sel.Tables = append(terms, t.Exists.Terms...), append(sel.Tables, t.Exists.Tables...)
		st.opened = append(st.opened, t.Exists)
	}
	sel.Terms = terms
}

func hasNamedTerm(e *sqlparse.Exists) bool {
	return slices.ContainsFunc(e.Terms, func(t sqlparse.Term) bool { return !t.Naming.Empty() })
}

// chooseScopes opens each EXISTS in which a listed column is relaxed, and makes the
// column's terms in other scopes hard.
func (st *Statement) chooseScopes() error {
	sel := &st.Select
	if !slices.ContainsFunc(sel.Terms, func(t sqlparse.Term) bool { return t.Exists != nil || t.Scope != sqlparse.Scope{} }) {
		return nil
	}
	listed := make([]sqlparse.Name, st.listed)
	for i := range listed {
		listed[i], _ = sqlparse.ParseName(st.Metric.Columns[i].Name, st.Dialect.Syntax()) // findColumns refuses a bad one
	}
	st.seeThroughAliases(listed)
	scopes := make([]sqlparse.Scope, len(listed))
	for range 2 { // once one column has opened an EXISTS, more kinds of condition count in it
		for i, name := range listed {
			var err error
			if scopes[i].Within == nil {
				scopes[i], err = st.scopeOf(i, name)
			}
			if err != nil {
				return err
			}
		}
		st.open(func(e *sqlparse.Exists) bool { return slices.Contains(scopes, sqlparse.Scope{Within: e}) })
	}
	for j := range sel.Terms {
		t := &sel.Terms[j]
		compared, here := false, false
		for i, name := range listed {
			if st.compares(t, name) {
				compared, here = true, here || scopes[i] == t.Scope
			}
		}
		t.Hard = t.Hard || compared && !here
	}
	st.scopes = scopes
	return nil
}

// isElsewhere reports whether a term compares a column with the name of the ith listed
// one, outside the scope in which that is relaxed. It may be a condition of another.
func (st *Statement) isElsewhere(t *sqlparse.Term, i int, listed sqlparse.Name) bool {
	return i < len(st.scopes) && t.Scope != st.scopes[i] && st.compares(t, listed)
}

// compares reports whether a term, which is not hard or named, is some kind of condition on a column.
func (st *Statement) compares(t *sqlparse.Term, column sqlparse.Name) bool {
	cond := cmp.Or(t.Condition, t.Extended)
	return cond != nil && !t.Hard && t.Naming.Empty() && soleColumn(cond).Matches(column, st.Dialect.Syntax())
}

// scopeOf returns the scope in which the ith listed column is relaxed.
func (st *Statement) scopeOf(i int, column sqlparse.Name) (sqlparse.Scope, error) {
	terms := st.Select.Terms
	isChild := tableOf(column) != "" && st.homeOf(column) != nil
	if !isChild && slices.ContainsFunc(terms, func(t sqlparse.Term) bool { return t.Scope == sqlparse.Scope{} && st.compares(&t, column) }) {
		return sqlparse.Scope{}, nil
	}
	if j := slices.IndexFunc(terms, func(t sqlparse.Term) bool { return !t.Naming.Empty() && st.named[t.Naming] == i }); j >= 0 {
		return terms[j].Scope, nil
	}
	scope, outer := sqlparse.Scope{Having: true}, qualifiers(st.Select.Tables, nil)
	for n, e := range st.everyExists() {
		at := st.conditionIn(e, column, outer, n < len(st.opened))
		if at >= 0 && scope.Within != nil {
			return scope, sqlparse.Errorf(at, "%s is compared in more than one EXISTS: qualify it in relax(...), or start "+
				"this term with /* sauna as NAME */ or /* sauna hard */", st.Metric.Columns[i].Name)
		}
		if at >= 0 {
			scope = sqlparse.Scope{Within: e}
		}
	}
	if table := tableOf(column); scope.Within == nil && table != "" && !outer[table] {
		return scope, st.refuseInExists(column)
	}
	return scope, nil
}

// everyExists returns the opened EXISTS, and then the others.
func (st *Statement) everyExists() []*sqlparse.Exists {
	all := slices.Clone(st.opened)
	for _, t := range st.Select.Terms {
		if t.Exists != nil {
			all = append(all, t.Exists)
		}
	}
	return all
}

// refuseInExists refuses a listed column that the statement's own FROM lacks, if an
// EXISTS that is not opened names it. It returns nil if none does.
func (st *Statement) refuseInExists(column sqlparse.Name) error {
	isListed := func(n sqlparse.Name) bool { return n.Matches(column, st.Dialect.Syntax()) }
	title := joinParts(column, func(p sqlparse.Ident) string { return p.Text })
	for _, outer := range st.Select.Terms {
		for i := 0; outer.Exists != nil && i < len(outer.Exists.Terms); i++ {
			switch t := &outer.Exists.Terms[i]; {
			case t.Hard || t.NotNull || !slices.ContainsFunc(t.Mentions, isListed):
			case st.compares(t, column):
				return sqlparse.Errorf(t.Start, "%s is compared in an EXISTS, and not plainly: qualify it in relax(...) by that "+
					"subquery's table, or start this term with /* sauna as NAME */", title)
			default:
				return sqlparse.Errorf(t.Start, "%s is compared only in a way that cannot be relaxed: start this term with "+
					"/* sauna as NAME */ to relax it as a whole, and take the column out of relax(...)", title)
			}
		}
	}
	return nil
}

// blameExists explains the failure to look up a listed column that only an EXISTS
// has. It returns nil for any other failure.
func (st *Statement) blameExists(err error) error {
	for i, c := range st.Columns[:st.listed] {
		if st.Dialect.Classify(err) == dialect.UnknownColumn && !slices.Contains(st.owner, i) && namedIn(err, c.Name) {
			return st.refuseInExists(c.Name)
		}
	}
	return nil
}

// conditionIn returns the offset of a condition on a listed column of an EXISTS, or -1.
// Outer holds the statement's own qualifiers.
//
// Only a plain condition counts if the listed name could be an outer column, since that
// would be skipped for having no condition. Opened says that the EXISTS is relaxed anyway.
func (st *Statement) conditionIn(e *sqlparse.Exists, column sqlparse.Name, outer map[string]bool, opened bool) int {
	own := qualifiers(e.Tables, e)
	isOuter := func(name sqlparse.Name) bool { return outer[tableOf(name)] && !own[tableOf(name)] }
	if isOuter(column) {
		return -1
	}
	anyKind := opened || own[tableOf(column)] && !outer[tableOf(column)]
	for i := range e.Terms {
		t := &e.Terms[i]
		if st.compares(t, column) && !isOuter(soleColumn(cmp.Or(t.Condition, t.Extended))) && (anyKind || t.Condition != nil) {
			return t.Start
		}
	}
	return -1
}

// qualifiers returns, in lower case, the names and aliases of the tables of an EXISTS or, for nil, of the statement.
func qualifiers(tables []sqlparse.Table, within *sqlparse.Exists) map[string]bool {
	found := map[string]bool{}
	for _, t := range tables {
		switch n := len(t.Name.Parts); {
		case t.Within != within:
		case t.Alias.Text != "":
			found[strings.ToLower(t.Alias.Text)] = true
		case n > 0:
			found[strings.ToLower(t.Name.Parts[n-1].Text)] = true
		}
	}
	return found
}

// tableOf returns a column's table in lower case, or "".
func tableOf(column sqlparse.Name) string {
	if n := len(column.Parts); n > 1 {
		return strings.ToLower(column.Parts[n-2].Text)
	}
	return ""
}

// seeThroughAliases makes a condition on an alias that is not listed one on its
// expression, so that it counts for that expression's only column.
func (st *Statement) seeThroughAliases(listed []sqlparse.Name) {
	for j := range st.Select.Terms {
		t := &st.Select.Terms[j]
		cond := cmp.Or(t.Condition, t.Extended)
		if cond == nil || t.Hard || !t.Naming.Empty() {
			continue
		}
		alias := st.aliasAt(cond.Column.Span)
		isListed := func(name sqlparse.Name) bool { return name.Matches(cond.Column, st.Dialect.Syntax()) }
		if alias == nil || len(alias.Expr.Sole.Parts) == 0 || slices.ContainsFunc(listed, isListed) {
			continue
		}
		through := *cond
		through.Column, through.Expr = sqlparse.Name{Span: alias.Span}, &sqlparse.Expr{Span: alias.Span, Key: alias.Expr.Key, Sole: alias.Expr.Sole}
		t.Condition, t.Extended = nil, &through
	}
}

// setScopes gives each column the scope of its conditions.
func (st *Statement) setScopes() error {
	seen := make([]bool, len(st.Columns))
	for j, i := range st.owner {
		if i < 0 {
			continue
		}
		t, c := &st.Select.Terms[j], &st.Columns[i]
		scope := st.rankedIn(t.Scope)
		if seen[i] && scope != c.Scope {
			return sqlparse.Errorf(t.Start, "%s has conditions in two clauses: give this term a name of its own", c.Title)
		}
		if seen[i], c.Scope = true, scope; scope.Having || st.aliasAt(c.Name.Span) != nil {
			c.Name, c.IsDay = sqlparse.Name{}, false // no statistics or index describe it
		}
	}
	for i := range st.listed {
		if c := &st.Columns[i]; !seen[i] {
			c.Scope.Within = st.homeOf(c.Name)
		}
	}
	return nil
}

// homeOf returns the EXISTS in which to look up a listed column by its name alone, or nil
// for the statement's own FROM. From an EXISTS, the outer columns can be seen too.
func (st *Statement) homeOf(column sqlparse.Name) *sqlparse.Exists {
	table, all := tableOf(column), st.everyExists()
	if table == "" && len(st.opened) > 0 {
		return st.opened[0]
	}
	if len(all) == 0 || qualifiers(st.Select.Tables, nil)[table] {
		return nil
	}
	if i := slices.IndexFunc(all, func(e *sqlparse.Exists) bool { return qualifiers(e.Tables, e)[table] }); i >= 0 {
		return all[i]
	}
	return nil
}

// rankedIn returns the scope in which a ranking tests a term. Without GROUP BY, MySQL's
// HAVING tests single rows, as WHERE does.
func (st *Statement) rankedIn(scope sqlparse.Scope) sqlparse.Scope {
	scope.Having = scope.Having && !st.Select.GroupBy.Empty()
	return scope
}

// addHard adds the SQL of a hard filter to those of a term's scope.
func (c *Call) addHard(term int, sql string) {
	scope := c.rankedIn(c.Select.Terms[term].Scope)
	if scope == (sqlparse.Scope{}) {
		c.Hard = append(c.Hard, sql)
		return
	}
	if c.hardElsewhere == nil {
		c.hardElsewhere = map[sqlparse.Scope][]string{}
	}
	c.hardElsewhere[scope] = append(c.hardElsewhere[scope], sql)
}

// HardIn returns the hard filters of a scope.
func (c *Call) HardIn(scope sqlparse.Scope) []string {
	if scope == (sqlparse.Scope{}) {
		return c.Hard
	}
	return c.hardElsewhere[scope]
}

// MeasuresRows reports whether some measure is of rows, and not of whole groups.
func (c *Call) MeasuresRows() bool {
	return slices.ContainsFunc(c.Measures, func(m measure.Measure) bool { return !m.Info().Scope.Having })
}

// fromOutside returns an expression that can be selected from the statement's own FROM,
// and has the type of one in the given scope. If types go by values, it has one of those.
func (st *Statement) fromOutside(scope sqlparse.Scope, expression string) string {
	scope = st.rankedIn(scope)
	rows := " WHERE 1 = 0"
	if st.Dialect.Traits().DynamicTypes {
		rows = ""
	}
	switch {
	case scope.Within != nil:
		return "(SELECT " + expression + " FROM " + st.SQL(scope.Within.From) + cmp.Or(rows, " WHERE "+expression+" IS NOT NULL") + " LIMIT 1)"
	case scope.Having:
		return "(SELECT " + expression + " FROM " + st.From + rows + st.groupByKeys() + " LIMIT 1)"
	}
	return expression
}

// scopeShape returns what the outcome of [Call.ProbeTypes] depends on, besides the statement's FROM.
func (st *Statement) scopeShape() string {
	var b strings.Builder
	for _, c := range st.Columns {
		if e := c.Scope.Within; e != nil {
			b.WriteString(st.SQL(e.From))
		}
		b.WriteByte(0)
	}
	for _, t := range st.Select.Terms {
		for i := 0; t.Condition != nil && i < len(t.Condition.Values); i++ {
			if v := t.Condition.Values[i]; v.Subquery {
				b.WriteString(literals.ReplaceAllString(st.Source(v.Span), ""))
			}
		}
	}
	return b.String() + st.assumedAliases()
}

var literals = regexp.MustCompile(`'[^']*'|\b\d+`)
