package plan

import (
	"math"
	"slices"
	"strings"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/measure"
	"github.com/sauna-sql/sauna/internal/rowcopy"
	"github.com/sauna-sql/sauna/internal/sqlparse"
	"github.com/sauna-sql/sauna/relax"
)

// A CopyRequest is what a call asks of the copy of one of its tables.
type CopyRequest struct {
	rowcopy.Request

	// Measured counts the terms that are relaxed columns.
	Measured int

	// TermOf holds the place in Terms of each measure that has one, under suggest.
	TermOf map[measure.Measure]int

	// SortSQL holds the position of each of Order.
	SortSQL []string
}

// AskCopy returns the terms and the order by which a copy of table t can bound the call's
// rows. It reports false if the copy's keys need not lead to every row of the list.
func (c *Call) AskCopy(t *Table, v *rowcopy.View) (r CopyRequest, ok bool) {
	from := strings.ToLower(c.From)
	isJoin := len(c.Select.Tables) > 1
	mergesColumns := isJoin && (strings.Contains(from, "using") || strings.Contains(from, "natural"))
	if t.Within != nil || mergesColumns || strings.Contains(from, "system_time") {
		return r, false
	}
	r.Norm, r.Within = c.Query.Norm, math.Inf(1)
	if c.Metric.Within.Unit != relax.Unset {
		r.Within = c.Metric.Within.Value
	}
	if c.Metric.Suggest {
		r.TermOf = map[measure.Measure]int{}
	}
	for _, term := range c.hardTerms {
		if filter, ok := c.copiedFilter(t, v.Schema, term); ok {
			r.Terms = append(r.Terms, filter)
		}
	}
	for _, m := range c.Measures {
		info := m.Info()
		i := copiedColumn(t, v.Schema, info.Column.Name)
		if i < 0 || info.Scope != (sqlparse.Scope{}) || !measure.HasFloor(m) || !c.measuresAsCopied(info, &v.Columns[i]) {
			continue
		}
		if c.Metric.Suggest {
			r.TermOf[m] = len(r.Terms)
		}
		r.Terms, r.Measured = append(r.Terms, rowcopy.Term{Column: i, Dimension: info.Dimension, IsTruth: info.Type.Kind == dialect.Bool}), r.Measured+1
	}
	if i := copiedColumn(t, v.Schema, c.PerName); i >= 0 && v.CanPartitionBy(i) && !c.Select.Grouped {
		r.PerColumn, r.PerRows = i, c.Metric.PerRows
	}
	c.setCopiedOrder(&r, t, v)

	// An outer join makes rows with no key. They are not eligible if a term rules out NULL.
	needsRow := slices.ContainsFunc(r.Terms, func(term rowcopy.Term) bool { return !term.Dimension.AllowsNull })
	return r, r.Measured > 0 && (!isJoin || needsRow)
}

// copiedColumn returns the place of a statement's column in a copy of table t, or -1.
func copiedColumn(t *Table, schema *rowcopy.Schema, name sqlparse.Name) int {
	if own := t.Own(name); own != "" {
		return schema.Index(own)
	}
	return -1
}

// measuresAsCopied reports whether a measure takes a column's values as the copy holds them.
func (c *Call) measuresAsCopied(m *measure.Common, column *rowcopy.Column) bool {
	isTruth := m.Type.Kind == dialect.Bool && column.Type.Kind == dialect.Integer
	if m.Type.Name != column.Type.Name || m.Type.Kind != column.Type.Kind && !isTruth {
		return false
	}
	for term, owner := range c.owner {
		if owner == m.Index && m.Labels != nil && !c.areLabels(c.comparison(term), column, m.Type.Kind == dialect.Bool) {
			return false
		}
	}
	return true
}

// areLabels reports whether a comparison's values equal a column's as their text does.
// An engine may instead convert both, as MySQL does to compare text with a number.
func (c *Call) areLabels(comparison measure.Comparison, column *rowcopy.Column, isTruth bool) bool {
	if !toList(&comparison) {
		return false
	}
	return !slices.ContainsFunc(comparison.Values, func(v measure.Value) bool {
		if v.Pending || v.Data == nil {
			return v.Pending
		}
		_, isText := v.Data.(string)
		readsWords := column.Type.Kind == dialect.Bool && !c.Dialect.Traits().DynamicTypes
		if isTruth && isText && !v.Numeral && !readsWords {
			return true // 't' is a label for true, but not to this engine
		}
		if column.Form != rowcopy.Labels {
			return !c.castKeepsNumber(v) && column.Type.Kind != dialect.Bool
		}
		keepsText := column.Type.Kind != dialect.Text || slices.Contains([]string{"", "text", "varchar", "character varying"}, v.Cast)
		return !isText || v.Numeral || !keepsText
	})
}

// copiedFilter returns a hard term as a copy can apply it, if that is certain.
func (c *Call) copiedFilter(t *Table, schema *rowcopy.Schema, term int) (rowcopy.Term, bool) {
	parsed := c.Select.Terms[term].Condition
	if parsed == nil || c.Select.Terms[term].Scope != (sqlparse.Scope{}) || parsed.Expr != nil || parsed.NullPasses || parsed.Op >= sqlparse.Contains {
		return rowcopy.Term{}, false
	}
	mayBeOff := slices.ContainsFunc(parsed.Guards, func(g sqlparse.Guard) bool {
		v := c.value(&g.Value)
		_, isText := v.Data.(string)
		return v.Pending || isOpaque(v.Data) || isText && isTest(g.Kind) || holds(g.Kind, v)
	})
	i, comparison := copiedColumn(t, schema, parsed.Column), c.comparison(term)
	if mayBeOff || i < 0 || !toList(&comparison) {
		return rowcopy.Term{}, false
	}
	column := &schema.Columns[i]
	filter := rowcopy.Term{Column: i, Dimension: &relax.Dimension{Scale: 1, Other: math.Inf(1)}}
	isEquality := comparison.Op == sqlparse.Equal || comparison.Op == sqlparse.In
	filter.IsTruth = column.Form == rowcopy.Numbers && slices.ContainsFunc(comparison.Values, func(v measure.Value) bool {
		_, isBool := v.Data.(bool)
		return isBool
	})
	if column.Form == rowcopy.Numbers && !filter.IsTruth {
		filter.Dimension.Want = c.passing(comparison, column.Type)
		return filter, filter.Dimension.Want != nil
	}
	filter.Dimension.Labels = make(map[string]float64, len(comparison.Values))
	for _, v := range comparison.Values {
		if v.Data != nil {
			filter.Dimension.Labels[dialect.AsText(v.Data)] = 0
		}
	}
	return filter, isEquality && c.areLabels(comparison, column, filter.IsTruth)
}

// passing returns positions that cover the values which meet a comparison, or nil if only
// the server could tell.
func (c *Call) passing(comparison measure.Comparison, t dialect.Type) []relax.Interval {
	bounds := make([]measure.Bound, len(comparison.Values))
	for i, v := range comparison.Values {
		if v.Pending || t.Kind == dialect.Bool || t.IsYear() || t.Kind.IsNumber() && !c.castKeepsNumber(v) {
			return nil
		}
		at, ok := c.place(v, t)
		if !ok || math.IsNaN(at) || math.IsInf(at, 0) || (t.Kind == dialect.Integer || t.IsMoney()) && at != math.Trunc(at) {
			return nil
		}
		if isWhole := t.Kind == dialect.Integer && math.Abs(at) < 1e14; isWhole && comparison.Op == sqlparse.Less {
			at--
		} else if isWhole && comparison.Op == sqlparse.Greater {
			at++
		}
		bounds[i].At = at
	}
	if want, some := measure.Intervals(comparison, bounds); some {
		return want
	}
	return nil
}

// setCopiedOrder sets the keys of ORDER BY that the copy can follow. Groups need every row
// that ties, for their aggregates.
func (c *Call) setCopiedOrder(r *CopyRequest, t *Table, v *rowcopy.View) {
	if c.Select.Grouped || c.OrderBy == "" || c.CountsOwnRows() {
		r.IsTotal = !c.Select.Grouped
		return
	}
	sorting, err := c.sorting()
	if err != nil {
		return
	}
	for _, key := range sorting.Keys {
		sortKey, column, ok := c.copiedSortKey(t, v, key)
		mayBeStarred := len(sorting.Stars) > 0 && len(key.Column.Parts) == 1
		if !ok || mayBeStarred || len(r.Order) == rowcopy.MaxSortKeys {
			return
		}
		position := c.Dialect.Lossless(c.Dialect.Position(c.written(key.Span), column.Type))
		r.Order, r.SortSQL = append(r.Order, sortKey), append(r.SortSQL, position)
	}
	r.IsTotal = true
}

func (c *Call) copiedSortKey(t *Table, v *rowcopy.View, key sqlparse.SortKey) (sortKey rowcopy.SortKey, column *rowcopy.Column, ok bool) {
	sortKey.Column, column = rowcopy.KeyColumn, &v.Key
	if !v.Same(t.Own(key.Column), v.Key.Name) {
		if sortKey.Column = copiedColumn(t, v.Schema, key.Column); sortKey.Column < 0 {
			return sortKey, nil, false
		}
		column = &v.Columns[sortKey.Column]
	}
	words := strings.Fields(strings.ToLower(c.Source(key.Direction)))
	sortKey.Descending = slices.Contains(words, "desc")
	sortKey.NullsLast = slices.Contains(words, "last") || !slices.Contains(words, "first") && c.Dialect.Traits().NullsSortHigh != sortKey.Descending
	isPlain := !slices.ContainsFunc(words, func(word string) bool {
		return !slices.Contains([]string{"asc", "desc", "nulls", "first", "last"}, word)
	})
	hasPosition := (column.Type.Kind.IsNumber() || column.Type.Kind.IsTime()) && !column.Type.IsZonedClock()
	return sortKey, column, isPlain && hasPosition && v.CanSortBy(sortKey.Column)
}
