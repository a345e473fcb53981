package search

import (
	"context"
	"database/sql/driver"
	"math"
	"slices"
	"strings"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/measure"
	"github.com/sauna-sql/sauna/internal/plan"
	"github.com/sauna-sql/sauna/internal/steer"
	"github.com/sauna-sql/sauna/relax"
)

// A MockConn is a driver's connection for which [Session.Mock] is to be true.
type MockConn interface{ ReturnsCandidates() }

// rankCandidates answers as an engine would, if the mock's rows were those that
// pass the hard filters. The mock sees the caller's statement once, and no other.
func (s *search) rankCandidates(ctx context.Context) (err error) {
	if s.call, err = s.statement.Bind(ctx, s.args); err != nil {
		return err
	}
	rows, err := s.open(ctx, steer.Sent{SQL: s.statement.PlainText, Args: s.args, Search: true}, true)
	if err != nil {
		return err
	}
	if s.call.Outer != nil { // only an engine could run the outer statement, so the mock's rows are its answer
		s.result, err = Stream(rows, nil)
		return err
	}
	// The rows stay open until the application closes the result, for sqlmock's RowsWillBeClosed.
	s.result = newResult(rows, len(rows.Columns()))
	s.result.open = rows
	c, err := readCandidates(rows)
	if err != nil {
		return err
	}
	places, err := resolveFor(ctx, s.call, c)
	if err != nil {
		return err
	}
	measures, all := s.call.Measures, *c
	if s.call.Unsatisfiable {
		s.call.Measures, c.rows = nil, nil
	}
	s.best = ranking{header: s.result, rows: rankInGo(s.call, c.rows, places)}
	if s.best.rows, err = c.nearestOfGroups(s.call, s.best.rows, places); err != nil {
		return err
	}
	if s.best.rows, err = c.capCandidates(s.call, s.best.rows); err != nil {
		return err
	}
	for i := range s.best.rows {
		s.best.rows[i].Values = s.best.rows[i].Values[:len(c.names)] // less what was worked out
	}
	if width := s.call.Select.Width; width > 0 && width < len(c.names) && s.call.Count == nil {
		s.result.Columns = c.names[:width]
	}
	if err := s.answer(); err != nil {
		return err
	}
	s.call.Measures = measures
	return s.suggestAmong(&all, places)
}

// resolveFor works out a call by its candidates. It returns the place of each
// listed column among their values.
func resolveFor(ctx context.Context, call *plan.Call, c *candidates) (places []int, err error) {
	strict := steer.IsStrict(ctx)
	call.Metric.Columns = slices.Clone(call.Metric.Columns)
	places, types := make([]int, len(call.Columns)), make([]dialect.Type, len(call.Columns))
	for i := range call.Columns {
		column := &call.Columns[i]
		places[i] = c.placeOf(call, column)
		types[i] = c.typeOf(call.Dialect, places[i], hasRange(call, column))
		if strict {
			call.Metric.Columns[i] = c.plainSettings(call, i, places[i], types[i])
		}
	}
	// A ready-made count, as plain sqlmock wants, would be counted as one candidate.
	isCount := len(c.names) == 1 && (strings.EqualFold(c.names[0], "count") || strings.EqualFold(c.names[0], "count(*)"))
	if call.Count != nil && isCount && !slices.Contains(places, 0) {
		return nil, refusal("the mock returned a count: give it the candidate rows, which are then ranked and counted")
	}
	call.MockProfiler = mockProfiler{c, call, places}
	if err := call.Resolve(ctx, nil, types); err != nil {
		return nil, err
	}
	for _, m := range call.Measures {
		if places[m.Info().Index] < 0 && len(c.rows) > 0 {
			return nil, missingColumn(call, m.Info().Column)
		}
	}
	if strict {
		call.Below = 0
	}
	return places, nil
}

// plainSettings returns the settings under which the ith listed column's exact
// matches are those of plain SQL. A range on text gets every value as a level, in
// the order of their bytes.
func (c *candidates) plainSettings(call *plan.Call, i, place int, t dialect.Type) relax.Column {
	settings := relax.Column{Name: call.Metric.Columns[i].Name}
	if t.Kind != dialect.Text && t.Kind != dialect.Untyped || !hasRange(call, &call.Columns[i]) {
		return settings
	}
	asked := call.AskedText(i)
	isTime := func(text string) bool {
		_, ok := measure.ParseMoment(text)
		return ok
	}
	if len(asked) == 0 || slices.ContainsFunc(asked, isTime) {
		return settings
	}
	for j := 0; place >= 0 && j < len(c.rows); j++ {
		asked = append(asked, dialect.AsText(c.rows[j][place]))
	}
	slices.Sort(asked)
	settings.Levels = slices.Compact(asked)
	return settings
}

// rankInGo returns the eligible candidates in order. Places gives the place among
// their values of each listed column.
func rankInGo(call *plan.Call, candidates [][]driver.Value, places []int) []plan.Ranked {
	var eligible []plan.Ranked
	for place, values := range candidates {
		row := plan.Ranked{Values: values, Exact: true, Place: int64(place), Observations: make([]measure.Observation, len(call.Measures))}
		sum := 0.0
		for i, m := range call.Measures {
			var gap float64
			row.Observations[i], gap = m.Observe(values[places[m.Info().Index]])
			row.Exact = row.Exact && row.Observations[i].Matches
			sum = call.Query.Norm.Add(sum, m.Info().TermOf(row.Observations[i], gap))
		}
		row.Distance = call.Query.Norm.Distance(sum)
		if row.Exact || !math.IsInf(sum, 1) && call.Within(row.Distance) {
			eligible = append(eligible, row)
		}
	}
	slices.SortStableFunc(eligible, byRank)
	return eligible
}
