package main

import (
	"context"
	"database/sql"
	"errors"
	"flag"
	"fmt"
	"io"
	"log"
	"math/rand/v2"
	"slices"
	"strings"
	"time"

	"github.com/sauna-sql/sauna/hist"
	"github.com/sauna-sql/sauna/internal/steer"
	"github.com/sauna-sql/sauna/internal/test/dataset"
	"github.com/sauna-sql/sauna/relax"
)

// A carFilter is one field of a form.
type carFilter struct {
	column, operator string
	value            any
}

// A carForm is a search for a used car. Its make, if any, is a hard filter.
type carForm struct {
	make    string
	filters []carFilter
}

// drawCarForm draws a form round a random car, with so many of its relaxed fields filled in.
func drawCarForm(r *rand.Rand, cars *dataset.Table, fields int) (f carForm) {
	car := cars.Rows[r.IntN(len(cars.Rows))]
	number := func(column string) int64 { return car[cars.Index(column)].(int64) }
	f.filters = []carFilter{
		{"price", "<=", number("price") * int64(2+r.IntN(88)) / 100},
		{"year", ">=", number("year") + int64(r.IntN(3))},
		{"mileage", "<=", int64(5000 + r.IntN(45_000))},
		{"fuel", "=", car[cars.Index("fuel")]},
		{"transmission", "=", car[cars.Index("transmission")]},
		{"mpg", ">=", float64(40 + r.IntN(30))},
	}[:fields]
	if r.IntN(2) == 0 {
		f.make = car[cars.Index("make")].(string)
	}
	return f
}

// where spells the form without the filter on one column.
func (f carForm) where(without string) (clause string, args []any) {
	terms := []string{"1 = 1"}
	if f.make != "" {
		terms, args = []string{"make = ?"}, []any{f.make}
	}
	for _, filter := range f.filters {
		if filter.column != without {
			terms, args = append(terms, filter.column+" "+filter.operator+" ?"), append(args, filter.value)
		}
	}
	return " WHERE " + strings.Join(terms, " AND "), args
}

// suggesting is one run that compares suggestions with a strict count for each filter.
type suggesting struct {
	db      *database
	pool    *sql.DB // the one that searches
	cars    *dataset.Table
	queries int
}

func runSuggest(ctx context.Context, args []string, out io.Writer) error {
	flags := flag.NewFlagSet("suggest", flag.ContinueOnError)
	databases, source, s := newDatabaseFlags(flags), &harm{sets: map[string]*dataset.Table{}}, &suggesting{}
	flags.IntVar(&source.rows, "rows", 0, "about how many rows of used_cars to keep, in place of all")
	flags.IntVar(&s.queries, "queries", 30, "the relaxed searches behind each figure")
	if err := parseFlags(flags, args); err != nil {
		return err
	}
	if source.rows < 0 || s.queries < 1 {
		return errors.New("-queries must be positive, and -rows not negative")
	}
	var err error
	if s.cars, err = source.data("used_cars"); err != nil {
		return err
	}
	fmt.Fprintf(out, "%s.\n\n", hardware())
	for _, engine := range databases.engines.picked {
		if s.db, err = databases.open(ctx, engine); err != nil {
			return err
		}
		err = s.runEngine(ctx, out)
		s.db.close()
		if err != nil {
			return fmt.Errorf("%s: %w", engine, err)
		}
	}
	return nil
}

func (s *suggesting) runEngine(ctx context.Context, out io.Writer) error {
	fmt.Fprintf(out, "### %s %s, %s cars\n\n", s.db.engine(), s.db.version, grouped(len(s.cars.Rows)))
	results := grid{{"Indexes", "Filters", "A count for each, mean ms", "Suggestions, mean ms", "Ratio", "At most 1"}}
	btrees := []string{"make, model, price", "price", "year", "mileage"}
	for _, setUp := range []struct {
		title, table string
		indexes      []string
		inMemory     bool
	}{
		{"None", "suggest_plain", nil, false},
		{"Four B-trees", "suggest_btrees", btrees, false},
		{"Four B-trees, every row in memory", "suggest_stamped", btrees, true},
	} {
		if err := s.db.once(ctx, setUp.table, func() error { return s.load(ctx, setUp.table, setUp.indexes, setUp.inMemory) }); err != nil {
			return err
		}
		if s.pool = s.db.wrapped; setUp.inMemory {
			store := new(hist.Store)
			if _, err := hist.Refresh(ctx, s.db.bare, hist.Spec{Table: setUp.table, Columns: formColumns}, everyRow(store)...); err != nil {
				return err
			}
			s.pool = s.db.poolWith(store)
		}
		for _, fields := range []int{1, 2, 3, 6} {
			counts, suggestions, err := s.race(ctx, setUp.table, fields)
			if err != nil {
				return err
			}
			ratio := suggestions.mean() / counts.mean()
			results.add(setUp.title, grouped(fields), figure(counts.mean()), figure(suggestions.mean()), fmt.Sprintf("%.2f", ratio), verdict(ratio <= 1))
			log.Print(results[len(results)-1])
		}
	}
	results.write(out)
	return nil
}

func (s *suggesting) load(ctx context.Context, name string, indexes []string, stamped bool) error {
	if err := dataset.Load(ctx, s.db.bare, s.db.Target.Engine, &dataset.Table{Name: name, Columns: s.cars.Columns, Rows: s.cars.Rows}); err != nil {
		return err
	}
	for i, keys := range indexes {
		if err := s.db.exec(ctx, fmt.Sprintf("CREATE INDEX %s_%d ON %[1]s (%[3]s)", name, i, keys)); err != nil {
			return err
		}
	}
	if stamped {
		if err := addStamp(ctx, &table{db: s.db, name: name}); err != nil {
			return err
		}
	}
	return s.db.analyze(ctx, name)
}

// race times the forms that too few cars match. The first is a warm-up.
func (s *suggesting) race(ctx context.Context, table string, fields int) (counts, suggestions timings, err error) {
	r := newRand(1, uint64(fields))
	for len(counts) <= s.queries {
		f := drawCarForm(r, s.cars, fields)
		report, took, err := s.search(ctx, table, f)
		if err != nil {
			return nil, nil, err
		}
		if !report.Relaxed {
			continue
		}
		counting, err := s.countEach(ctx, table, f, report)
		if err != nil {
			return nil, nil, err
		}
		counts, suggestions = append(counts, ms(counting)), append(suggestions, ms(took))
	}
	return counts[1:], suggestions[1:], nil
}

// search returns a search's report, and the time from the sending of its last statement,
// which is that of the suggestions.
func (s *suggesting) search(ctx context.Context, table string, f carForm) (*relax.Report, time.Duration, error) {
	var columns []string
	for _, filter := range f.filters {
		columns = append(columns, filter.column)
	}
	where, args := f.where("")
	text := "SELECT /* sauna weights=relative suggest relax(" + strings.Join(columns, ", ") + ") */ id FROM " + table + where + " ORDER BY price, id LIMIT 10"
	var start time.Time
	ctx, report := relax.WithReport(steer.WithTrace(ctx, func(steer.Sent) { start = time.Now() }))
	_, err := fetch(ctx, s.pool, s.db.Target.Bind(text), args)
	if err == nil && report.Relaxed && report.Suggestions == nil {
		err = fmt.Errorf("no suggestions for %+v", f)
	}
	return report, time.Since(start), err
}

// countEach counts the matches without each filter in turn, and checks the suggestions by that.
func (s *suggesting) countEach(ctx context.Context, table string, f carForm, report *relax.Report) (took time.Duration, err error) {
	for _, filter := range f.filters {
		where, args := f.where(filter.column)
		start, want := time.Now(), 0
		if err := s.db.planned.QueryRowContext(ctx, s.db.Target.Bind("SELECT count(*) FROM "+table+where), args...).Scan(&want); err != nil {
			return 0, err
		}
		took += time.Since(start)
		got := relax.Suggestion{Without: report.Exact}
		if i := slices.IndexFunc(report.Suggestions, func(s relax.Suggestion) bool { return s.Column == filter.column }); i >= 0 {
			got = report.Suggestions[i]
		}
		if got.Without != min(want, 1000) || got.More != (want > 1000) {
			return 0, fmt.Errorf("wrong suggestion for %+v: got %v, and %d cars match without %s", f, got, want, filter.column)
		}
	}
	return took, nil
}
