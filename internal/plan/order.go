package plan

import (
	"cmp"
	"slices"
	"strings"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/sqlparse"
	"github.com/sauna-sql/sauna/relax"
)

// Resorts reports whether the near rows are to be in the statement's order, not nearest first.
func (c *Call) Resorts() bool {
	return c.Metric.Order == relax.OrderSQL && c.OrderBy != "" && !c.CountsOwnRows()
}

// readSorting sets Sorting, if a ranking will need ORDER BY in a window.
func (c *Call) readSorting() (err error) {
	if c.Resorts() || c.Per != "" && c.OrderBy != "" && !c.CountsOwnRows() {
		c.Sorting, err = c.sorting()
	}
	return err
}

// SortColumns returns the column and the SQL of each key by which a ranking breaks ties. It
// reports false unless every key is a bare column.
func (c *Call) SortColumns() (columns []sqlparse.Name, keys []string, ok bool) {
	if c.OrderBy == "" || c.CountsOwnRows() {
		return nil, nil, true
	}
	sorting, err := c.sorting()
	if err != nil {
		return nil, nil, false
	}
	for _, key := range sorting.Keys {
		if len(key.Column.Parts) == 0 {
			return nil, nil, false
		}
		columns = append(columns, key.Column)
		keys = append(keys, strings.TrimSpace(c.written(key.Span)+" "+c.written(key.Direction)))
	}
	return columns, keys, true
}

// SortsByStarColumn reports whether a sort key may be a column of a table.* in the
// select list. Its bare name, which is enough for ORDER BY, may be ambiguous in a window.
func (c *Call) SortsByStarColumn() bool {
	return len(c.Sorting.Stars) > 0 && slices.ContainsFunc(c.Sorting.Keys, func(key sqlparse.SortKey) bool { return len(key.Column.Parts) == 1 })
}

// SetSortKeys sets SortKeys. Starred holds the columns of each of Sorting.Stars, or is nil.
func (c *Call) SetSortKeys(starred [][]string) {
	keys := make([]string, len(c.Sorting.Keys))
	for i, key := range c.Sorting.Keys {
		keys[i] = strings.TrimSpace(c.qualifier(key.Column, starred) + c.sortExpression(key) + " " + c.written(key.Direction))
	}
	c.SortKeys = strings.Join(keys, ", ")
}

// qualifier returns the table, with a dot, whose star selects a column that has none.
func (c *Call) qualifier(column sqlparse.Name, starred [][]string) string {
	isColumn := func(name string) bool {
		return len(column.Parts) == 1 && column.Parts[0].Same(sqlparse.Ident{Text: name, Quoted: true}, c.Dialect.Syntax())
	}
	for i, names := range starred {
		if slices.ContainsFunc(names, isColumn) {
			return c.written(c.Sorting.Stars[i]) + dialect.Verbatim(".")
		}
	}
	return ""
}

// sortExpression returns a key's expression, with each alias written out.
func (c *Call) sortExpression(key sqlparse.SortKey) string {
	if len(key.Column.Parts) > 0 {
		return c.written(key.Span)
	}
	var b strings.Builder
	rest := key.Span
	for _, alias := range key.Aliases {
		expression := "(" + c.written(alias.Expr.Span) + ")"
		if alias.Computed && key.Aggregated {
			expression = c.Dialect.Shared(expression)
		}
		b.WriteString(c.written(sqlparse.Span{Start: rest.Start, End: alias.Start}))
		b.WriteString(expression)
		rest.Start = alias.End
	}
	expression := "(" + b.String() + c.written(rest) + ")"
	if c.GroupBy != "" && !key.Aggregated {
		return c.Dialect.Shared(expression)
	}
	return expression
}

// byPlace returns a copy of a list with its near rows in the statement's order. Rows
// that tie in it stay nearest first.
func byPlace(list []Ranked) []Ranked {
	list = slices.Clone(list)
	slices.SortStableFunc(list[CountExact(list):], func(a, b Ranked) int { return cmp.Compare(a.Place, b.Place) })
	return list
}

// ListProbe returns a statement with no rows whose columns are those of the select list.
func (c *Call) ListProbe() string { return c.With + "SELECT" + c.List + " FROM " + c.noRows() }
