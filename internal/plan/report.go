package plan

import (
	"database/sql/driver"
	"slices"

	"github.com/sauna-sql/sauna/internal/measure"
	"github.com/sauna-sql/sauna/relax"
)

// A Ranked row is an eligible row with its place in the list.
type Ranked struct {
	Values   []driver.Value
	Exact    bool
	Distance float64

	// Place grows with the row's place in the statement's ORDER BY, under order=sql.
	Place int64

	// Observations has an entry for each measure, if a report is wanted.
	Observations []measure.Observation
}

// Within reports whether a distance is allowed by the metric. It leaves a little
// room, so that rounding does not drop a row at exactly that distance.
func (c *Call) Within(distance float64) bool {
	return c.Metric.Within.Unit == relax.Unset || distance <= c.Metric.Within.Value*(1+1e-12)
}

// Cut returns the page that the caller gets, given the start of the ranking,
// and whether the search counts as relaxed.
func (c *Call) Cut(ranking []Ranked) (page []Ranked, relaxed bool) {
	size, relaxed := c.Length(ranking)
	if c.Resorts() {
		ranking = byPlace(ranking[:size])
	}
	return ranking[min(c.Offset, size):min(c.Offset+c.Limit, size)], relaxed
}

// Length returns how many rows of a ranking are in the list, and whether the
// search counts as relaxed.
func (c *Call) Length(ranking []Ranked) (rows int64, relaxed bool) {
	if exact := CountExact(ranking); exact >= c.Below {
		return int64(exact), false
	}
	return int64(min(len(ranking), c.N)), true
}

// CountExact returns how many rows of a ranking are exact matches.
func CountExact(ranking []Ranked) int {
	if i := slices.IndexFunc(ranking, func(r Ranked) bool { return !r.Exact }); i >= 0 {
		return i
	}
	return len(ranking)
}

// CountValues returns how many rows do not hold NULL in the given column.
func CountValues(page []Ranked, column int) int {
	n := 0
	for _, row := range page {
		if row.Values[column] != nil {
			n++
		}
	}
	return n
}

// Describe fills the report of a relaxed search with its returned rows.
func (c *Call) Describe(report *relax.Report, page []Ranked) {
	report.Relaxed, report.Exact = true, CountExact(page)
	report.Rows = make([]relax.Row, len(page))
	for i, row := range page {
		report.Rows[i] = relax.Row{Exact: row.Exact, Distance: row.Distance}
	}
	report.Columns = make([]relax.Range, len(c.Measures))
	missed := make([]measure.Observation, 0, len(page)-report.Exact)
	for j, m := range c.Measures {
		info := m.Info()
		missed = missed[:0]
		for i, row := range page {
			if row.Exact || row.Observations[j].Matches {
				continue
			}
			miss := m.ReportMiss(row.Observations[j])
			miss.Column, miss.Kind = info.Title, info.Kind
			report.Rows[i].Misses = append(report.Rows[i].Misses, miss)
			missed = append(missed, row.Observations[j])
		}
		r := m.ReportRange(missed)
		r.Column, r.Kind, r.Widened = info.Title, info.Kind, len(missed) > 0
		if r.Scale == 0 {
			r.Scale, r.Weight = info.Scale, info.Weight
		}
		report.Columns[j] = r
	}
}
