package plan

import (
	"cmp"
	"context"
	"database/sql/driver"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/measure"
	"github.com/sauna-sql/sauna/relax"
)

// ProbeTypes asks the server for the type of each listed column.
func (c *Call) ProbeTypes(ctx context.Context, lookup dialect.Lookup) ([]dialect.Type, error) {
	if len(c.Columns) == 0 {
		return nil, nil
	}
	columns, titles := make([]string, len(c.Columns)), make([]string, len(c.Columns))
	for i, column := range c.Columns {
		columns[i], titles[i] = c.typedSQL(c.fromOutside(column.Scope, column.SQL)), column.Title
	}
	columns = append(columns, c.dayColumns()...)
	if per, title := c.checkedPer(); per != "" {
		columns, titles = append(columns, per), append(titles, title)
	}
	run := func(sql string) (*dialect.Result, error) {
		sql, args, err := c.Args.Finish(c.Dialect, sql)
		if err != nil {
			return nil, err
		}
		result, err := lookup(ctx, sql, args)
		if err != nil {
			return nil, cmp.Or(c.blameMath(err), c.blameExists(err), fmt.Errorf("sauna: offset %d: looking up the relaxed columns (%s): %w",
				c.Annotation.Start, strings.Join(titles, ", "), err))
		}
		return result, nil
	}
	result, err := run(c.Dialect.TypeProbe(c.With, columns, c.noRows()))
	if err != nil {
		return nil, err
	}
	if err := c.checkAliases(ctx, lookup); err != nil {
		return nil, err
	}
	if err := c.probeSubqueries(ctx, lookup); err != nil {
		return nil, err
	}
	traits := c.Dialect.Traits()
	if traits.TypesInRow && len(result.Rows) != 1 || len(result.Types) < len(columns) {
		return nil, fmt.Errorf("sauna: the server does not answer as %s does", c.Dialect.Name())
	}
	if traits.TypesFromDriver && slices.Contains(result.Types, "") {
		return nil, errors.New("sauna: the driver does not report column types, which relaxing on MySQL needs")
	}
	types := c.Dialect.ReadTypes(result, len(columns))
	for i := range c.Columns {
		if c.Columns[i].Wish {
			types[i] = dialect.Type{Kind: dialect.Bool, Reported: "wish", FewDigits: types[i].FewDigits}
		}
		if types[i].Kind != dialect.Untyped {
			continue
		}
		result, err := run(c.With + "SELECT " + columns[i] + " FROM " + c.From + " WHERE " + columns[i] + " IS NOT NULL LIMIT 1")
		if err != nil {
			return nil, err
		}
		if len(result.Rows) > 0 {
			types[i].Kind = measure.KindOf(result.Rows[0][0])
		}
	}
	return types, c.probeGeography(ctx, lookup, types)
}

// noRows returns the statement's FROM with a condition that nothing meets.
func (c *Call) noRows() string {
	if typing := c.lookupTyping(); typing != "" {
		return c.From + " WHERE 1 = 0 AND " + typing
	}
	return c.From + " WHERE 1 = 0"
}

// lookupTyping is [Statement.TypingCondition] for a statement that lacks the caller's
// select list and HAVING, where a parameter may have its first use too.
func (st *Statement) lookupTyping() string {
	if !st.RepeatsParams || !strings.Contains(st.List+st.Having, "\x00") {
		return st.TypingCondition()
	}
	sql := "SELECT " + st.List + " FROM " + st.From
	for _, clause := range [][2]string{{" WHERE ", st.Where}, {" GROUP BY ", st.GroupBy}, {" HAVING ", st.Having}} {
		if clause[1] != "" {
			sql += clause[0] + clause[1]
		}
	}
	return "(true OR EXISTS (" + sql + "))"
}

// refine decides what a declared type leaves open, by the values that the
// column is compared with. MySQL and SQLite keep booleans as integers, and
// SQLite keeps times as text or numbers.
func (c *Call) refine(t dialect.Type, settings *relax.Column, comparisons []measure.Comparison) dialect.Type {
	loose := c.Dialect.Traits().DynamicTypes || c.server == nil
	var first driver.Value
	// times stays true while every value is a time. The others say which parts were seen.
	times, dates, clocks := true, false, false
	for _, cond := range comparisons {
		for _, v := range cond.Values {
			if v.Data == nil {
				continue
			}
			if first == nil {
				first = v.Typed()
			}
			times = times && loose && !t.Kind.IsTime()
			if times {
				m, isMoment := measure.ParseMoment(v.Data)
				endOfDay := measure.IsEndOfDay(v.Data)
				times, dates, clocks = isMoment || endOfDay, dates || m.HasDate, clocks || m.HasClock || endOfDay
			}
		}
	}
	// SQLite lets a column with no declared type hold some text among its numbers.
	guessedText := t.Kind == dialect.Text && t.Name == "" && c.Dialect.Traits().DynamicTypes && c.server != nil
	if t.Kind == dialect.Untyped || guessedText && measure.KindOf(first).IsNumber() || loose && first == nil && t.Kind == dialect.Text {
		t.Kind = measure.KindOf(first)
	}
	_, isBool := first.(bool)
	timed := settings.Scale.Unit == relax.Seconds || settings.Max.Unit == relax.Seconds || settings.Cycle.Unit == relax.Seconds
	switch {
	case isBool && (t.Kind.IsNumber() || t.Reported == "BIT"):
		t.Kind = dialect.Bool
	case t.Kind == dialect.Other && t.BitField && !measure.IsCategorical(settings):
		t.Kind = dialect.Bool // a wider BIT is an integer
	case !loose || t.Kind.IsTime() || measure.IsCategorical(settings):
	case times && dates && clocks:
		t.Kind = dialect.Instant
	case times && dates:
		t.Kind = dialect.Date
	case times && clocks:
		t.Kind = dialect.TimeOfDay
	case timed && t.Kind.IsNumber() && c.Dialect.Traits().NoTimeTypes:
		t.Kind = dialect.Instant
	}
	return t
}
