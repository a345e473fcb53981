package plan

import (
	"context"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/sqlparse"
)

// Groups is the SQL of a statement's [sqlparse.Grouping].
type Groups struct {
	// ListOfAll is the select list without its DISTINCT, if it has one.
	ListOfAll string

	// GroupBy is that clause as it is written.
	GroupBy string

	// Having is that clause as an expression that could stand in the select list.
	Having string

	// Keys holds the keys other than stars, as expressions that could stand in the select list.
	Keys []string
}

func (st *Statement) compileGroups() {
	sel := &st.Select
	if !sel.Distinct.Empty() {
		st.ListOfAll = st.listWithoutHints(func(s sqlparse.Span) string {
			if sel.Distinct.Start < s.Start || sel.Distinct.End > s.End {
				return st.SQL(s)
			}
			return st.SQL(sqlparse.Span{Start: s.Start, End: sel.Distinct.Start}) + " " + st.SQL(sqlparse.Span{Start: sel.Distinct.End, End: s.End})
		})
	}
	st.GroupBy, st.Having = st.SQL(sel.GroupBy), st.SQL(sel.Having)
	for _, key := range sel.Keys {
		sql := st.withoutAliases(key.Span)
		switch {
		case key.Star:
		case st.GroupBy != "" && len(key.Column.Parts) == 0:
			st.Keys = append(st.Keys, st.Dialect.Shared(sql))
		default:
			st.Keys = append(st.Keys, sql)
		}
	}
}

// withoutAliases is SQL, with each alias of a select item replaced by its expression.
func (st *Statement) withoutAliases(s sqlparse.Span) string {
	var b strings.Builder
	for _, alias := range st.aliasesFrom(s.Start) {
		if alias.End > s.End {
			break
		}
		expression := "(" + st.written(alias.Expr.Span) + ")"
		if alias.Computed && !st.Select.GroupBy.Empty() && alias.Start > st.Select.GroupBy.End {
			expression = st.Dialect.Shared(expression)
		}
		b.WriteString(st.written(sqlparse.Span{Start: s.Start, End: alias.Start}))
		b.WriteString(expression)
		s.Start = alias.End
	}
	return b.String() + st.written(s)
}

func (st *Statement) aliasesFrom(offset int) []sqlparse.Alias {
	first, _ := slices.BinarySearchFunc(st.Select.Aliases, offset, func(a sqlparse.Alias, at int) int { return a.Start - at })
	return st.Select.Aliases[first:]
}

// aliasAt returns the alias that a span covers, or nil.
func (st *Statement) aliasAt(s sqlparse.Span) *sqlparse.Alias {
	if rest := st.aliasesFrom(s.Start); len(rest) > 0 && rest[0].Span == s {
		return &rest[0]
	}
	return nil
}

// groupByKeys returns a GROUP BY clause that does not depend on the select list, or ""
// if every key is a constant.
func (st *Statement) groupByKeys() string {
	var keys []string
	for _, key := range st.Select.Keys {
		keys = append(keys, st.withoutAliases(key.Span))
	}
	if len(keys) == 0 {
		return ""
	}
	return " GROUP BY " + strings.Join(keys, ", ")
}

// assumedAliases returns the names of Select.Assumed as a list.
func (st *Statement) assumedAliases() string {
	names := make([]string, len(st.Select.Assumed))
	for i, name := range st.Select.Assumed {
		names[i] = st.written(name.Span)
	}
	return strings.Join(names, ", ")
}

// checkAliases has the server confirm that FROM has no column with a name that was
// taken for an alias. Beside a second column of that name, it would be ambiguous.
func (c *Call) checkAliases(ctx context.Context, lookup dialect.Lookup) error {
	assumed := c.Select.Assumed
	if len(assumed) == 0 {
		return nil
	}
	columns := make([]string, len(assumed))
	for i, name := range assumed {
		columns[i] = "1 AS " + c.written(name.Span)
	}
	sql := c.With + "SELECT " + c.assumedAliases() + " FROM (SELECT " + strings.Join(columns, ", ") + ") sauna_aliases, " + c.noRows()
	_, err := c.Args.Query(ctx, c.Dialect, lookup, sql)
	switch {
	case err == nil:
		return nil
	case c.Dialect.Classify(err) != dialect.AmbiguousColumn:
		return fmt.Errorf("sauna: offset %d: checking that no alias in GROUP BY or HAVING is also a column: %w", assumed[0].Start, err)
	}
	name := assumed[max(slices.IndexFunc(assumed, func(n sqlparse.Name) bool { return namedIn(err, n) }), 0)]
	return sqlparse.Errorf(name.Start, "%s is both a column and an alias: qualify the column, or rename the alias", c.Source(name.Span))
}

// namedIn reports whether a server's error has the last part of a name among its words.
func namedIn(err error, name sqlparse.Name) bool {
	word := regexp.QuoteMeta(strings.ToValidUTF8(name.Parts[len(name.Parts)-1].Text, ""))
	// The engines put a name in quotes, or else after a colon or a qualifier.
	found, _ := regexp.MatchString(`(?i)(["'.]|: )`+word+`(["']| \(| does|$)`, err.Error())
	return found
}

// StarProbe returns a statement with no rows whose columns are those of a key that is a star.
func (c *Call) StarProbe(key sqlparse.Key) string {
	return c.With + "SELECT " + c.SQL(key.Span) + ".* FROM " + c.noRows()
}
