package search

import (
	"cmp"
	"database/sql/driver"
	"slices"
	"strings"
	"time"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/measure"
	"github.com/sauna-sql/sauna/internal/plan"
	"github.com/sauna-sql/sauna/internal/sqlparse"
)

// computedTypes holds the type of each function whose result is not text.
var computedTypes = map[sqlparse.Function]string{sqlparse.DateOf: "DATE", sqlparse.YearOf: "INTEGER"}

// placeOf returns the place among the candidates' values of what a column measures,
// or -1. If Go can work an expression out, it appends the result to each row.
func (c *candidates) placeOf(call *plan.Call, column *measure.Column) int {
	switch {
	case !column.IsExpression():
		if place := columnIndex(c.names, column.Base); column.Renamed && place >= 0 {
			return place
		}
		if place := columnIndex(c.names, column.Title); place >= 0 {
			return place
		}
		return columnIndex(c.names, column.Base)
	case columnIndex(c.names, mockName(call, column)) >= 0:
		return columnIndex(c.names, mockName(call, column))
	case column.Globe() != nil:
		return c.addDistance(call, column.Globe())
	case column.Wish || column.Expr.Function == 0:
		return -1
	}
	parts := column.Expr.Sole.Parts
	operand := columnIndex(c.names, parts[len(parts)-1].Text)
	if operand < 0 {
		return -1
	}
	results := make([]driver.Value, len(c.rows))
	for i, row := range c.rows {
		var ok bool
		if results[i], ok = compute(column.Expr.Function, measure.Inspect(row[operand])); !ok {
			return -1
		}
	}
	for i, row := range c.rows {
		c.rows[i] = append(slices.Clip(row), results[i])
	}
	c.declared = append(c.declared, cmp.Or(computedTypes[column.Expr.Function], "TEXT"))
	return len(c.declared) - 1
}

// mockName returns the name under which a mock gives what a column measures. That
// is its title, unless the title also names a column from which it is worked out.
func mockName(call *plan.Call, column *measure.Column) string {
	isTitle := func(n sqlparse.Name) bool {
		return strings.EqualFold(n.Parts[len(n.Parts)-1].Text, column.Title[strings.LastIndex(column.Title, ".")+1:])
	}
	for _, t := range call.Select.Terms {
		if column.Expr != nil && t.Condition != nil && t.Condition.Expr == column.Expr && slices.ContainsFunc(t.Mentions, isTitle) {
			return call.Source(column.Expr.Span)
		}
	}
	return column.Title
}

// missingColumn returns the refusal of candidates that lack what a column measures.
func missingColumn(call *plan.Call, column *measure.Column) error {
	switch {
	case column.Wish:
		return refusal("the mock's rows have no column %s: add one that says whether that term is true of the row", column.Title)
	case column.Expr != nil:
		return refusal("the mock's rows have no column %q: add one with the value of the expression that %s compares",
			mockName(call, column), column.Title)
	}
	return refusal("the mock's rows have no column %s, which is needed to rank them", column.Title)
}

// compute applies a function to a value, and reports whether it could.
func compute(f sqlparse.Function, v driver.Value) (driver.Value, bool) {
	text, isText := v.(string)
	switch {
	case v == nil:
		return nil, true
	case f == sqlparse.Lower:
		return strings.ToLower(text), isText
	case f == sqlparse.Upper:
		return strings.ToUpper(text), isText
	case f == sqlparse.Trim:
		return strings.Trim(text, " "), isText
	}
	m, ok := measure.ParseMoment(v)
	if f == sqlparse.YearOf {
		return int64(m.Year()), ok && m.HasDate
	}
	return dialect.TimeAt(m.Wall()).Truncate(24 * time.Hour), ok && m.HasDate
}
