package main

import (
	"errors"
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/sauna-sql/sauna/internal/test/dataset"
)

// points is a data set in memory. Row i has the key i+1.
type points struct {
	name string
	axes []axis

	// keys are the columns on which searches have a hard equality. A row's
	// values of them are groups[group[row]].
	keys   []dataset.Column
	groups [][]string
	group  []int
}

// An axis is a column that searches relax. Times are in seconds since 1970.
type axis struct {
	dataset.Column
	values []float64
	lo, hi float64 // the domain

	// byDay is true if values are midnights, to which the table adds a time of day.
	byDay bool
}

func (p *points) len() int { return len(p.axes[0].values) }

// relaxed returns the names of the axes.
func (p *points) relaxed() []string {
	var names []string
	for _, a := range p.axes {
		names = append(names, a.Name)
	}
	return names
}

// searched returns the names of the keys, then those of the axes.
func (p *points) searched() []string {
	var names []string
	for _, k := range p.keys {
		names = append(names, k.Name)
	}
	return append(names, p.relaxed()...)
}

// value returns position v as the column's Go type, rounded by round if the
// column holds whole numbers.
func (a *axis) value(v float64, round func(float64) float64) any {
	switch a.Type {
	case dataset.Integer:
		return int64(max(math.MinInt32, min(round(v), math.MaxInt32)))
	case dataset.Timestamp:
		return time.Unix(int64(round(v)), 0).UTC()
	}
	return v
}

// table returns some rows as a table. Its last column, payload, is in no index,
// so that every search has to visit the table too.
func (p *points) table(name string, from, to int) *dataset.Table {
	t := &dataset.Table{Name: name, Columns: append([]dataset.Column{{Name: "id"}}, p.keys...)}
	for _, a := range p.axes {
		t.Columns = append(t.Columns, a.Column)
	}
	t.Columns = append(t.Columns, dataset.Column{Name: "payload"})
	for i := from; i < to; i++ {
		row := append(make(dataset.Row, 0, len(t.Columns)), int64(i+1))
		for k := range p.keys {
			row = append(row, p.groups[p.group[i]][k])
		}
		for d := range p.axes {
			v := p.axes[d].values[i]
			if p.axes[d].byDay {
				v += float64(i * 7919 % secondsInDay)
			}
			row = append(row, p.axes[d].value(v, math.Round))
		}
		t.Rows = append(t.Rows, append(row, int64(i%1000)))
	}
	return t
}

// readPoints reads some columns of a public data set, less the rows with a NULL
// in them. If limit is positive it keeps about that many rows, evenly spaced.
func readPoints(name string, limit int, keys []string, columns ...string) (*points, error) {
	dir := os.Getenv("SAUNA_DATA")
	if dir == "" {
		return nil, errors.New("SAUNA_DATA must name the folder that holds " + name + ".csv.gz")
	}
	t, err := dataset.Read(dir, name)
	if err != nil {
		return nil, err
	}
	stride := 1
	if limit > 0 {
		stride = max(1, len(t.Rows)/limit)
	}
	var rows []dataset.Row
	for i := 0; i < len(t.Rows); i += stride {
		if !slices.ContainsFunc(columns, func(c string) bool { return t.Rows[i][t.Index(c)] == nil }) {
			rows = append(rows, t.Rows[i])
		}
	}
	if len(rows) == 0 {
		return nil, fmt.Errorf("%s has no rows", name)
	}
	t.Rows = rows

	p := &points{name: name}
	for _, c := range columns {
		p.axes = append(p.axes, readAxis(t, t.Index(c)))
	}
	if len(keys) > 0 {
		p.readGroups(t, keys)
	}
	return p, nil
}

func readAxis(t *dataset.Table, column int) axis {
	a := axis{Column: t.Columns[column], values: make([]float64, len(t.Rows))}
	for i, row := range t.Rows {
		switch v := row[column].(type) {
		case int64:
			a.values[i] = float64(v)
		case float64:
			a.values[i] = v
		case time.Time:
			a.values[i] = float64(v.Unix())
		}
	}
	a.lo, a.hi = slices.Min(a.values), slices.Max(a.values)
	return a
}

func (p *points) readGroups(t *dataset.Table, keys []string) {
	for _, k := range keys {
		p.keys = append(p.keys, t.Columns[t.Index(k)])
	}
	seen := map[string]int{}
	for _, row := range t.Rows {
		var labels []string
		for _, k := range keys {
			labels = append(labels, row[t.Index(k)].(string))
		}
		joined := strings.Join(labels, "\x00")
		if _, ok := seen[joined]; !ok {
			seen[joined] = len(p.groups)
			p.groups = append(p.groups, labels)
		}
		p.group = append(p.group, seen[joined])
	}
}
