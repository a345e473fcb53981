package saunatest

import (
	"cmp"
	"context"
	"database/sql/driver"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/plan"
	"github.com/sauna-sql/sauna/internal/sqlparse"
	"github.com/sauna-sql/sauna/internal/steer"
	"github.com/sauna-sql/sauna/relax"
)

// answer returns what an engine would, if inner held the rows that pass the
// hard filters.
func answer(ctx context.Context, call *plan.Call, inner driver.Rows, report *relax.Report) (*rows, error) {
	c, err := readCandidates(inner)
	if err != nil {
		return nil, err
	}
	strict := steer.IsStrict(ctx)
	call.Metric.Columns = slices.Clone(call.Metric.Columns)
	places, types := make([]int, len(call.Columns)), make([]dialect.Type, len(call.Columns))
	for i := range call.Columns {
		column := &call.Columns[i]
		places[i] = c.index(column.Title, column.Base)
		types[i] = c.typeOf(call.Dialect, places[i], hasRange(call, column))
		if strict {
			call.Metric.Columns[i].Cycle, call.Metric.Columns[i].Frequency = relax.Amount{}, false
		}
	}
	// A ready-made count, as plain sqlmock wants, would be counted as one candidate.
	if call.Count != nil && len(c.names) == 1 && c.index("count", "count(*)") == 0 && !slices.Contains(places, 0) {
		return nil, errors.New("sauna: the mock returned a count: give it the candidate rows, which are then ranked and counted")
	}
	if err := call.Resolve(ctx, nil, types); err != nil {
		return nil, err
	}
	for _, a := range call.Axes {
		if places[a.Index] < 0 && len(c.rows) > 0 {
			return nil, fmt.Errorf("sauna: the mock's rows have no column %s, which is needed to rank them", a.Title)
		}
	}
	if strict {
		call.Below = 0
	}
	if call.Hopeless {
		call.Axes, c.rows = nil, nil
	}

	page, relaxed := call.Cut(rank(call, c.rows, places))
	if relaxed {
		call.Describe(report, page)
	}
	if call.Count != nil {
		return count(call, c, page, inner)
	}
	found := &rows{names: c.names, inner: inner}
	if width := call.Select.Width; width > 0 && width < len(c.names) {
		found.names = c.names[:width]
	}
	for _, row := range page {
		found.values = append(found.values, row.Values)
	}
	return found, nil
}

// rank returns the eligible candidates in order. Places gives the place among
// their values of each listed column.
func rank(call *plan.Call, candidates [][]driver.Value, places []int) []plan.Ranked {
	var ranking []plan.Ranked
	for _, values := range candidates {
		row := plan.Ranked{Values: values, Exact: true, Readings: make([]plan.Reading, len(call.Axes))}
		sum := 0.0
		for i := range call.Axes {
			a := &call.Axes[i]
			var gap float64
			row.Readings[i], gap = read(a, values[places[a.Index]])
			row.Exact = row.Exact && row.Readings[i].Matches
			sum = call.Query.Norm.Add(sum, a.Term(gap))
		}
		row.Distance = call.Query.Norm.Distance(sum)
		if row.Exact || !math.IsInf(sum, 1) && call.Within(row.Distance) {
			ranking = append(ranking, row)
		}
	}
	order := func(r plan.Ranked) float64 {
		if r.Exact {
			return -1
		}
		return r.Distance
	}
	slices.SortStableFunc(ranking, func(a, b plan.Ranked) int { return cmp.Compare(order(a), order(b)) })
	return ranking
}

// read returns what a value is on an axis, and its gap.
func read(a *plan.Axis, v driver.Value) (plan.Reading, float64) {
	r := plan.Reading{Value: v}
	if v == nil {
		return r, math.Inf(1)
	}
	if a.Ordered() {
		return a.Measure(v)
	}
	choice, matches := a.Classify(v)
	r.Position, r.Matches = float64(choice), matches
	switch {
	case matches:
		return r, 0
	case choice >= 0:
		return r, a.Choices[choice].Gap
	}
	return r, a.Other
}

func count(call *plan.Call, c *candidates, page []plan.Ranked, inner driver.Rows) (*rows, error) {
	n := len(page)
	if parts := call.Count.Column.Parts; len(parts) > 0 && n > 0 {
		name := parts[len(parts)-1].Text
		counted := c.index(name)
		if counted < 0 {
			return nil, fmt.Errorf("sauna: the mock's rows have no column %s, which is counted", name)
		}
		n = plan.CountValues(page, counted)
	}
	name := "count(*)"
	if call.Dialect.Syntax() == sqlparse.Postgres {
		name = "count"
	}
	return &rows{names: []string{name}, values: [][]driver.Value{{int64(n)}}, inner: inner}, nil
}
