package plan

import (
	"cmp"
	"context"
	"database/sql/driver"
	"errors"
	"slices"
	"strings"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/measure"
	"github.com/sauna-sql/sauna/internal/sqlparse"
	"github.com/sauna-sql/sauna/relax"
)

// This file has what the explanation of one row needs of a call.

// BindRow returns the condition that picks the row, in parentheses, with its arguments bound.
func (c *Call) BindRow(text string, args []driver.Value) (string, error) {
	row, whole, err := sqlparse.ParseFragment(text, c.Dialect.Syntax())
	if refusal := new(sqlparse.Error); errors.As(err, &refusal) {
		return "", sqlparse.Errorf(-1, "the row's condition, at offset %d: %s", refusal.Offset, refusal.Msg)
	}
	style := "?"
	if c.Dialect.Traits().DollarParams {
		style = "$1, $2 and so on"
	}
	if row.NumParams != len(args) {
		return "", sqlparse.Errorf(-1, "the row's condition expected %d arguments, got %d: its placeholders are %s", row.NumParams, len(args), style)
	}
	markers := make([]string, len(args))
	for i, arg := range args {
		markers[i] = c.Args.Bind(arg)
	}
	var b strings.Builder
	at := whole.Start
	for _, p := range row.Params {
		n, numbered := numberOf(p)
		if !numbered {
			n = p.Index
		}
		if p.Name != "" && !numbered || n < 1 || n > len(args) {
			return "", sqlparse.Errorf(-1, "the row's condition has no argument for %s: write its placeholders as %s", row.Source(p.Span), style)
		}
		b.WriteString(dialect.Verbatim(text[at:p.Start]))
		b.WriteString(markers[n-1])
		at = p.End
	}
	return "(" + b.String() + dialect.Verbatim(text[at:whole.End]) + ")", nil
}

// A HardFilter is a hard filter as it is sent, and as the caller wrote it.
type HardFilter struct{ SQL, Written string }

// HardFilters returns the hard filters of a scope, in the order of [Call.HardIn].
func (c *Call) HardFilters(scope sqlparse.Scope) []HardFilter {
	written := map[string]sqlparse.Span{}
	for _, e := range c.opened {
		written["("+c.SQL(e.Whole)+")"] = e.Whole
	}
	for i, t := range c.Select.Terms {
		written[c.terms[i]] = t.Span
	}
	for _, i := range c.hardTerms {
		if t := &c.Select.Terms[i]; t.Condition != nil { // it may be the hard part of a term
			written[c.Spell(c.comparison(i))] = t.Span
		}
	}
	var filters []HardFilter
	for _, sql := range c.HardIn(scope) {
		filters = append(filters, HardFilter{sql, c.Source(written[sql])})
	}
	return filters
}

// Joins reports whether FROM has several tables.
func (st *Statement) Joins() bool {
	own := 0
	for _, t := range st.Select.Tables {
		if t.Within == nil {
			own++
		}
	}
	return own > 1
}

// GroupKeys returns what the rows of one result row share, as expressions that do not
// depend on the select list. It needs StarKeys.
func (c *Call) GroupKeys() []string {
	var keys []string
	for _, key := range c.Select.Keys {
		if !key.Star {
			keys = append(keys, c.withoutAliases(key.Span))
		}
	}
	return append(keys, c.StarKeys...)
}

// TypingWithoutList is [Statement.TypingCondition] for a statement that lacks the caller's
// select list. It is never "".
func (st *Statement) TypingWithoutList() string { return cmp.Or(st.lookupTyping(), "1 = 1") }

// WithSorting returns a copy of the call that has Sorting, whatever its options.
func (c *Call) WithSorting() (_ *Call, err error) {
	sorted := *c
	if c.OrderBy != "" && !c.CountsOwnRows() {
		sorted.Sorting, err = c.sorting()
	}
	return &sorted, err
}

// WithinAsGiven returns the metric's within, before the allowance for rounding.
func (c *Call) WithinAsGiven() relax.Amount { return c.within }

// Remeasure returns one of the call's measures as it would be with other settings.
func (c *Call) Remeasure(ctx context.Context, m measure.Measure, settings relax.Column) (measure.Measure, error) {
	info := m.Info()
	if info.Kind == relax.KindNumber && settings.Over.Unit == relax.Unset {
		settings.Over = relax.Number(1) // with no setting left, an identifier would become a category
	}
	other, err := measure.New(ctx, c.Dialect, c.Args, &measure.Request{
		Common:      measure.Common{Column: info.Column, Dimension: new(relax.Dimension), Type: info.Type},
		Comparisons: slices.Clone(c.comparisons[info.Index]), Settings: &settings, Metric: &c.Metric, Offset: c.Annotation.Start, Resolver: c,
	})
	if err != nil {
		return nil, err
	}
	return c.onGlobe(ctx, other)
}
