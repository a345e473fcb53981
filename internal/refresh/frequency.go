package refresh

import (
	"context"
	"fmt"
	"math"
	"strconv"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/histogram"
)

// fewValues is the most values that a column of integers may have, and still
// be taken for a category.
const fewValues = 256

// maxGroupedRows is the largest table whose frequencies the server counts.
// That takes a scan for each column, so a larger table's come from its sample.
const maxGroupedRows = 1e6

// count records the frequencies of the columns that may be categories.
func (g *gatherer) count(ctx context.Context, t *histogram.Tree) error {
	var categories []int
	for i, f := range g.fields {
		if isCategory(&f, t, i) {
			categories = append(categories, i)
		}
	}
	for done, i := range categories {
		g.config.report("counting", int64(done), int64(len(categories)))
		if t.Rows > maxGroupedRows && !g.config.Exact {
			g.countSample(t, i)
		} else if err := g.countTable(ctx, t, i); err != nil {
			return fmt.Errorf("counting the values of %q: %w", g.fields[i].name, err)
		}
	}
	return nil
}

func isCategory(f *field, t *histogram.Tree, column int) bool {
	switch kind := f.measured.Kind; {
	case f.labelled():
		return kind != dialect.Other && kind != dialect.Unmeasured // those kinds may have no equality to group by
	case kind == dialect.Bool:
		return true
	case kind.IsNumber() && t.Columns[column].Step > 0:
		_, few := t.Tally(column, fewValues)
		return few && (kind == dialect.Integer || f.declared.Kind == dialect.Untyped)
	}
	return false
}

// countTable lets the server group the values, so that its collation decides
// which are the same.
func (g *gatherer) countTable(ctx context.Context, t *histogram.Tree, column int) error {
	name := g.fields[column].quoted
	result, err := g.Query(ctx, new(dialect.Args), "SELECT "+name+", count(*), sum(count(*)) OVER () FROM "+g.table+
		" GROUP BY 1 ORDER BY 2 DESC, 1 LIMIT "+strconv.Itoa(histogram.MaxCounts+1))
	if err != nil {
		return err
	}
	counts, rows := make(map[string]int64), 0.0
	for _, row := range result.Rows {
		rows, _ = dialect.AsFloat(row[2])
		if n, _ := dialect.AsFloat(row[1]); row[0] != nil {
			counts[g.fields[column].spell(row[0])] += int64(n)
		}
	}
	t.SetCounts(column, counts, int64(rows))
	if t.Weight() > 1 {
		t.Rows = max(rows, float64(t.Len()))
	}
	return nil
}

// spell gives a boolean one spelling, whichever driver read it.
func (f *field) spell(value any) string {
	if f.measured.Kind == dialect.Bool {
		return strconv.FormatBool(dialect.AsBool(value))
	}
	return dialect.AsText(value)
}

func (g *gatherer) countSample(t *histogram.Tree, column int) {
	c := &t.Columns[column]
	tally, _ := t.Tally(column, math.MaxInt)
	counts := make(map[string]int64)
	for v, n := range tally {
		switch {
		case !c.Labelled:
			counts[g.fields[column].spell(v)] += n
		case int(v) < len(c.Labels):
			counts[c.Labels[int(c.Codes(c.Labels[int(v)])[0])]] += n // under the first of its spellings
		}
	}
	t.SetCounts(column, counts, int64(t.Len()))
}
