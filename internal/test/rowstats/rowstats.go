// Package rowstats builds statistics from rows in memory, for tests and
// benchmarks that have no database.
package rowstats

import (
	"database/sql/driver"
	"fmt"
	"slices"
	"time"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/histogram"
	"github.com/sauna-sql/sauna/internal/refresh"
)

// Build builds the histogram that a refresh would, less its frequencies. A value
// is nil, a number, a bool, a time.Time or a string. A column with a string in it
// holds labels.
func Build[Row ~[]any](names []string, rows []Row, config refresh.Config) (*histogram.Tree, error) {
	if err := config.Check(len(names)); err != nil {
		return nil, err
	}
	if slices.ContainsFunc(rows, func(row Row) bool { return len(row) != len(names) }) {
		return nil, fmt.Errorf("a row does not have %d values", len(names))
	}
	columns := make([]histogram.Column, len(names))
	for c, name := range names {
		labelled := slices.ContainsFunc(rows, func(row Row) bool { _, ok := row[c].(string); return ok })
		columns[c] = histogram.Column{Name: name, Labelled: labelled}
	}
	r := histogram.NewReservoir(columns, config.RowsToRead(len(names)))
	values := make([]driver.Value, len(names))
	for _, row := range rows {
		for c, v := range row {
			values[c] = asSampled(v)
		}
		refresh.Offer(r, columns, values)
	}
	t := config.Divide(r)
	t.Gathered = time.Now()
	config.Finish(t)
	return t, nil
}

// asSampled returns a value as a server would send it to a refresh.
func asSampled(value any) driver.Value {
	switch v := value.(type) {
	case time.Time:
		return dialect.Moment{Time: v}.Instant()
	case int:
		return int64(v)
	}
	return value
}
