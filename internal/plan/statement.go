// Package plan joins an annotated statement, the arguments of one call and the
// columns' types into the query that is to be relaxed.
//
// [Compile] does what depends on the text alone. [Statement.Bind] takes the
// arguments, and [Call.Resolve] the types. The SQL fragments in the result
// hold markers of the call's [dialect.Args].
package plan

import (
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/measure"
	"github.com/sauna-sql/sauna/internal/sqlparse"
	"github.com/sauna-sql/sauna/relax"
)

// A Statement is a compiled annotated statement. Goroutines may share it.
type Statement struct {
	*sqlparse.Statement
	Dialect dialect.Dialect
	Metric  relax.Metric

	// Columns has an entry for each of Metric.Columns.
	Columns []measure.Column

	// Tables holds the tables and views that FROM names.
	Tables []Table

	// Sources holds Tables, and then those beneath FROM's derived tables and CTEs.
	Sources []Table

	// With is the WITH clause and a space, or "". The others lack their keywords.
	With, List, From, Where, OrderBy string

	// Hints is the text of the caller's MySQL optimizer hints, without comment
	// marks. List lacks them. CountHints is the same for those of a count over
	// the SELECT that govern the whole statement.
	Hints, CountHints string

	// Before and After are the comments round the statement, such as a tracer's
	// tags, for the searches to carry too.
	Before, After string

	// FullText is true if List or OrderBy may hold MySQL's MATCH ... AGAINST.
	FullText bool

	// RepeatsParams is true if a parameter is used more than once on an engine where
	// its first use decides its type in the others.
	RepeatsParams bool

	Groups

	// opened holds each EXISTS in which something is relaxed. See scope.go.
	opened []*sqlparse.Exists

	// scopes gives the scope of each listed column. It is nil if WHERE is the only one.
	scopes []sqlparse.Scope

	// owner gives, for each term, the column of which it is a condition, or -1.
	owner []int

	// listed is how many of Columns relax(...) lists. The rest come from named terms.
	listed int

	// named gives the column that each comment that names a term stands for.
	named map[sqlparse.Span]int

	// terms holds the SQL of each term, in parentheses.
	terms []string

	// outOfOrder is true when SQLite's $1, $2... do not first appear in that order.
	outOfOrder bool

	// sorting reads ORDER BY for the few calls that need its keys.
	sorting func() (sqlparse.Sorting, error)
}

// Compile parses text. It returns nil and no error if text has no annotation.
// It guesses the session's mode from the text.
func Compile(d dialect.Dialect, text string) (*Statement, error) {
	return CompileIn(d, text, sqlparse.LikelyMode(text, d.Syntax()))
}

// CompileIn is Compile for a session whose mode is known.
func CompileIn(d dialect.Dialect, text string, mode sqlparse.Mode) (*Statement, error) {
	parsed, err := sqlparse.ParseIn(text, d.Syntax(), mode)
	if parsed == nil || err != nil {
		return nil, err
	}
	st := &Statement{Statement: parsed, Dialect: d}
	st.sorting = sync.OnceValues(func() (sqlparse.Sorting, error) { return sqlparse.ParseSorting(text, d.Syntax(), mode) })
	st.open(hasNamedTerm)
	for _, step := range [...]func() error{st.readMetric, st.chooseScopes, st.findColumns, st.setScopes} {
		if err := step(); err != nil {
			return nil, err
		}
	}
	sel := &st.Select
	if sel.Width > 0 && sel.MaxOrdinal > sel.Width {
		return nil, sqlparse.Errorf(sel.OrderBy.Start, "ORDER BY position %d is not in the select list", sel.MaxOrdinal)
	}
	st.findTables()

	if !sel.With.Empty() {
		st.With = st.SQL(sel.With) + " "
	}
	st.List, st.From, st.Where, st.OrderBy = st.SQL(sel.List), st.SQL(sel.From), st.SQL(sel.Where), st.SQL(sel.OrderBy)
	st.separateHints()
	st.compileGroups()
	st.Before = strings.TrimLeft(st.SQL(st.Leading), "\uFEFF \t\r\n")
	st.After = strings.TrimRight(st.SQL(st.Trailing), " \t\r\n")
	st.FullText = strings.Contains(strings.ToLower(st.List+" "+st.OrderBy), "against")
	st.terms = make([]string, len(sel.Terms))
	for i, t := range sel.Terms {
		if i > 0 && t.Span == sel.Terms[i-1].Span {
			st.terms[i] = st.terms[i-1]
		} else {
			st.terms[i] = "(" + st.SQL(t.Span) + ")"
		}
	}
	st.RepeatsParams = d.Traits().FirstUseTypesParam && len(st.Params) > st.NumParams
	st.outOfOrder = slices.ContainsFunc(st.Params, func(p sqlparse.Param) bool {
		n, numbered := numberOf(p)
		return numbered && n != p.Index
	})
	return st, nil
}

func (st *Statement) findColumns() error {
	syntax := st.Dialect.Syntax()
	st.owner = slices.Repeat([]int{-1}, len(st.Select.Terms))
	for i, listed := range st.Metric.Columns {
		name, err := sqlparse.ParseName(listed.Name, syntax)
		if err != nil {
			return sqlparse.Errorf(st.Annotation.Start, "%s is not a column's name", listed.Name)
		}
		c := measure.Column{Index: i, Name: name, Title: joinParts(name, func(p sqlparse.Ident) string { return p.Text })}
		if err := st.findConditions(i, &c); err != nil {
			return err
		}
		if c.IsExpression() {
			st.Columns = append(st.Columns, c)
			continue
		}
		for _, earlier := range st.Columns {
			if !c.Renamed && !earlier.Renamed && earlier.Name.Matches(c.Name, syntax) {
				return sqlparse.Errorf(st.Annotation.Start, "relax lists %s twice", c.Title)
			}
		}
		last := c.Name.Parts[len(c.Name.Parts)-1]
		c.SQL, c.Base, c.IsYear = st.Quote(c.Name), last.Folded(syntax), namesYear(last.Text) || c.IsYear
		st.Columns = append(st.Columns, c)
	}
	return nil
}

// findConditions marks the terms that are conditions of the ith column.
func (st *Statement) findConditions(i int, c *measure.Column) error {
	syntax := st.Dialect.Syntax()
	listed := c.Name
	isListed := func(n sqlparse.Name) bool { return n.Matches(listed, syntax) }
	found, other := false, -1
	for j, t := range st.Select.Terms {
		switch {
		case t.Hard || t.NotNull || !t.Naming.Empty() || i >= st.listed || st.isElsewhere(&t, i, listed):
		case slices.ContainsFunc(t.DoubleQuoted, isListed):
			return sqlparse.Errorf(t.Start, "%s is in double quotes, which make a string or a name by the session's "+
				"sql_mode: write it in backticks", c.Title)
		case t.Condition != nil && t.Extended == nil && t.Condition.Column.Matches(listed, syntax):
			name := t.Condition.Column
			if !name.Matches(c.Name, syntax) {
				return sqlparse.Errorf(name.Start, "%s could be %s or %s: qualify it in relax(...)",
					c.Title, st.Source(c.Name.Span), st.Source(name.Span))
			}
			if len(name.Parts) >= len(c.Name.Parts) {
				c.Name = name
			}
			st.owner[j], found = i, true
		case other < 0 && slices.ContainsFunc(t.Mentions, isListed):
			other = t.Start
		}
	}
	found, err := st.adoptTerms(i, c, found)
	if err != nil {
		return err
	}
	if !found && other >= 0 {
		return sqlparse.Errorf(other, "%s is compared only in a way that cannot be relaxed: start this term with "+
			"/* sauna as NAME */ to relax it as a whole, or with /* sauna hard */", c.Title)
	}
	if j := slices.IndexFunc(st.Select.Nested, isListed); !found && j >= 0 {
		return sqlparse.Errorf(st.Select.Nested[j].Start, "%s is compared only in an ON clause, a CTE or a subquery, where it "+
			"cannot be relaxed: move this term to the outer WHERE or to an AND-ed EXISTS, annotate its own CTE or derived table, "+
			"or start it with /* sauna hard */", c.Title)
	}
	return nil
}

// Quote returns a name with every part in the dialect's quotes. For an alias in HAVING,
// it returns the expression.
func (st *Statement) Quote(n sqlparse.Name) string {
	if st.aliasAt(n.Span) != nil {
		return st.withoutAliases(n.Span)
	}
	return dialect.Verbatim(joinParts(n, func(p sqlparse.Ident) string {
		return st.Dialect.Quote(p.Folded(st.Dialect.Syntax()))
	}))
}

func joinParts(n sqlparse.Name, spell func(sqlparse.Ident) string) string {
	parts := make([]string, len(n.Parts))
	for i, p := range n.Parts {
		parts[i] = spell(p)
	}
	return strings.Join(parts, ".")
}

// SQL returns a span of the text with a marker in place of each placeholder. A part
// of HAVING also has its aliases written out, so that it can stand in another clause.
func (st *Statement) SQL(s sqlparse.Span) string {
	if having := st.Select.Having; having.Start <= s.Start && s.End <= having.End {
		return st.withoutAliases(s)
	}
	return st.written(s)
}

func (st *Statement) written(s sqlparse.Span) string {
	if s.Empty() {
		return ""
	}
	i, _ := slices.BinarySearchFunc(st.Params, s.Start, func(p sqlparse.Param, start int) int { return p.Start - start })
	if i == len(st.Params) || st.Params[i].Start >= s.End {
		return dialect.Verbatim(st.Source(s))
	}
	if st.Params[i].Span == s {
		return dialect.Marker(st.Params[i].Index - 1)
	}
	var b strings.Builder
	at := s.Start
	for ; i < len(st.Params) && st.Params[i].Start < s.End; i++ {
		b.WriteString(dialect.Verbatim(st.Text[at:st.Params[i].Start]))
		b.WriteString(dialect.Marker(st.Params[i].Index - 1))
		at = st.Params[i].End
	}
	b.WriteString(dialect.Verbatim(st.Text[at:s.End]))
	return b.String()
}

// TypingCondition returns a condition that is always true, and that gives the
// parameters the types that they have in the caller's WHERE clause. It must come
// before their other uses, since on PostgreSQL the first one fixes the type. The
// planner drops it. It is "" if no parameter is repeated.
func (st *Statement) TypingCondition() string {
	if !st.RepeatsParams || st.Where == "" {
		return ""
	}
	return "(true OR (" + st.Where + "))"
}

// Shape returns a key that statements share when they differ only in values.
func (st *Statement) Shape() string {
	var b strings.Builder
	for _, s := range []string{st.Source(st.Annotation), st.With, st.From, st.scopeShape()} {
		b.WriteString(s)
		b.WriteByte(0)
	}
	for _, c := range st.Columns {
		b.WriteString(c.SQL)
	}
	for _, t := range st.Select.Terms {
		b.WriteByte(0)
		b.WriteString(st.Source(t.Naming))
		if len(t.Mentions) > 0 {
			b.WriteString(st.Source(t.Mentions[0].Span))
		}
	}
	return b.String()
}

// namesYear reports whether "year" is one of the words of a name such as
// model_year or yearBuilt.
func namesYear(name string) bool {
	return strings.Contains(strings.ToLower(name), "year") && wordYear.MatchString(camelHump.ReplaceAllString(name, "$1 $2"))
}

var (
	camelHump = regexp.MustCompile(`(\p{Ll})(\p{Lu})`)
	wordYear  = regexp.MustCompile(`(^|\PL)(?i:year)($|\PL)`)
)
