package main

import (
	"context"
	"database/sql"
	sqldriver "database/sql/driver"
	"errors"
	"flag"
	"fmt"
	"io"
	"log"
	"os"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/sauna-sql/sauna/hist"
	"github.com/sauna-sql/sauna/internal/advise"
	"github.com/sauna-sql/sauna/internal/steer"
	"github.com/sauna-sql/sauna/internal/test/dataset"
	"github.com/sauna-sql/sauna/internal/test/testdb"
)

// harm is one run that measures what the annotation costs at worst.
type harm struct {
	rows, queries, repeats int
	only                   string
	verbose                bool
	sets                   map[string]*dataset.Table

	db *database

	// conn serves the bare pool and every wrapped one, so that all meet the same
	// server process and the same caches.
	conn sqldriver.Conn
	bare *sql.DB
}

func runHarm(ctx context.Context, args []string, out io.Writer) error {
	flags := flag.NewFlagSet("harm", flag.ContinueOnError)
	databases, h := newDatabaseFlags(flags), &harm{sets: map[string]*dataset.Table{}}
	databases.engines.picked = []string{testdb.Postgres, testdb.MySQL, testdb.MariaDB}
	flags.IntVar(&h.rows, "rows", 0, "about how many rows of each data set to keep, in place of all")
	flags.IntVar(&h.queries, "queries", 200, "the searches in each stream")
	flags.IntVar(&h.repeats, "repeats", 7, "the times that each awkward search is timed")
	flags.StringVar(&h.only, "only", "", "run only the rows whose table or title holds this `text`")
	flags.BoolVar(&h.verbose, "v", false, "log when each search's statements are sent")
	if err := parseFlags(flags, args); err != nil {
		return err
	}
	if h.rows < 0 || h.queries < 10 || h.repeats < 1 {
		return errors.New("-queries must be at least 10, -repeats positive, and -rows not negative")
	}
	fmt.Fprintf(out, "%s.\n\n", hardware())
	for _, engine := range databases.engines.picked {
		db, err := databases.open(ctx, engine)
		if err != nil {
			return err
		}
		err = h.runEngine(ctx, db, out)
		db.close()
		if err != nil {
			return fmt.Errorf("%s: %w", engine, err)
		}
	}
	return nil
}

func (h *harm) runEngine(ctx context.Context, db *database, out io.Writer) (err error) {
	h.db = db
	if h.conn, err = db.connector().Connect(ctx); err != nil {
		return err
	}
	h.bare = db.adopt(sql.OpenDB(h.connector()))
	fmt.Fprintf(out, "### %s %s, through %s\n\n", db.engine(), db.version, db.Target.Name)

	enough := grid{{"Enough rows match", "Strict, median ms", "Sauna, median ms", "Strict, worst", "Sauna, worst", "At most 1.25× + 0.3 ms"}}
	for _, s := range streams {
		if !strings.Contains(s.table.name+" "+s.title, h.only) {
			continue
		}
		if err := h.runStream(ctx, s, &enough); err != nil {
			return fmt.Errorf("%s: %w", s.title, err)
		}
	}
	enough.write(out)

	relaxed := grid{{"Relaxed", "Strict, ms", "Scan, ms", "Sauna, ms", "Statements", "Scans after strict", "On a first call", "At most 2 scans"}}
	for _, a := range awkwardSearches {
		if !strings.Contains(a.table.name+" "+a.title, h.only) {
			continue
		}
		if err := h.runAwkward(ctx, a, &relaxed); err != nil {
			return fmt.Errorf("%s: %w", a.title, err)
		}
	}
	relaxed.write(out)
	return nil
}

func (h *harm) connector() *connector {
	c := h.db.connector()
	c.first.Store(&h.conn)
	return c
}

// wrapped returns a pool that has learned nothing.
func (h *harm) wrapped() *sql.DB { return h.db.adopt(sql.OpenDB(h.db.wrap(h.connector()))) }

// A timed is one answer with what it took.
type timed struct {
	ids            []int64
	all, lookingUp time.Duration
	statements     int
}

func (h *harm) ask(ctx context.Context, db *sql.DB, text string, args []any) (t timed, err error) {
	var start, lookupStart time.Time
	ctx = steer.WithTrace(ctx, func(sent steer.Sent) {
		if !lookupStart.IsZero() {
			t.lookingUp += time.Since(lookupStart)
		}
		lookupStart = time.Now()
		if sent.Search {
			if h.verbose {
				log.Printf("  at %.1f ms: ranked %t, radius %.3g, %d bytes", ms(time.Since(start)), sent.Ranked, sent.Radius, len(sent.SQL))
			}
			t.statements++
			lookupStart = time.Time{}
		}
	})
	text = h.db.Target.Bind(text)
	start = time.Now()
	a, err := fetch(ctx, db, text, args)
	t.ids, t.all = a.ids, time.Since(start)
	return t, err
}

func (h *harm) scan(ctx context.Context, f form, table string) (timed, error) {
	text, args := f.scan(table, func(v float64) string {
		if h.db.postgres() {
			return strconv.FormatFloat(v, 'e', -1, 64) + "::float8"
		}
		return strconv.FormatFloat(v, 'e', -1, 64)
	})
	return h.ask(ctx, h.bare, text, args)
}

func ms(d time.Duration) float64 { return d.Seconds() * 1000 }

// runStream sends each search bare and wrapped, in turns, and checks the answers.
func (h *harm) runStream(ctx context.Context, s stream, table *grid) error {
	data, err := h.load(ctx, s.table)
	if err != nil {
		return err
	}
	r, pools := newRand(1, 9), [2]*sql.DB{h.bare, h.wrapped()}
	var times [2]timings
	for i := range h.queries {
		f := s.draw(r, i)
		text, args := f.annotated(s.table.name)
		var got [2]timed
		for _, k := range [...]int{i % 2, 1 - i%2} {
			if got[k], err = h.ask(ctx, pools[k], text, args); err != nil {
				return err
			}
		}
		if len(got[0].ids) < f.limit() {
			want, err := h.scan(ctx, f, s.table.name)
			if err := errors.Join(err, f.check(data, got[1].ids, want.ids)); err != nil {
				return err
			}
			continue
		}
		if !slices.Equal(got[0].ids, got[1].ids) {
			return fmt.Errorf("wrong answer for %+v: got %v, want %v", f, got[1].ids, got[0].ids)
		}
		times[0], times[1] = append(times[0], ms(got[0].all)), append(times[1], ms(got[1].all))
	}
	if len(times[0]) == 0 {
		return errors.New("no search matched enough rows")
	}
	strict, sauna := times[0].percentile(50), times[1].percentile(50)
	table.add(s.title, figure(strict), figure(sauna), figure(times[0].percentile(100)), figure(times[1].percentile(100)),
		verdict(sauna <= 1.25*strict+0.3))
	log.Print((*table)[len(*table)-1])
	return nil
}

// runAwkward times the strict statement, the ranking scan, and the search on a
// pool that knows it and on a new one. The last is less its look-ups.
func (h *harm) runAwkward(ctx context.Context, a awkward, table *grid) error {
	data, err := h.load(ctx, a.table)
	if err != nil {
		return err
	}
	text, args := a.form.annotated(a.table.name)
	known, statements := h.wrapped(), 0
	var strict, scan, sauna, first timings
	for i := range 1 + h.repeats {
		plain, err1 := h.ask(ctx, h.bare, text, args)
		want, err2 := h.scan(ctx, a.form, a.table.name)
		again, err3 := h.ask(ctx, known, text, args)
		fresh, err4 := h.ask(ctx, h.wrapped(), text, args)
		if err := errors.Join(err1, err2, err3, err4); err != nil {
			return err
		}
		if err := errors.Join(a.form.check(data, again.ids, want.ids), a.form.check(data, fresh.ids, want.ids)); err != nil {
			return err
		}
		if i > 0 {
			strict, scan = append(strict, ms(plain.all)), append(scan, ms(want.all))
			sauna, first = append(sauna, ms(again.all)), append(first, ms(fresh.all-fresh.lookingUp))
			statements = max(statements, again.statements, fresh.statements)
		}
	}
	scans := func(t timings) float64 { return (t.percentile(50) - strict.percentile(50)) / scan.percentile(50) }
	table.add(a.title, figure(strict.percentile(50)), figure(scan.percentile(50)), figure(sauna.percentile(50)), strconv.Itoa(statements),
		fmt.Sprintf("%.2f", scans(sauna)), fmt.Sprintf("%.2f", scans(first)), verdict(max(scans(sauna), scans(first)) <= 2))
	log.Print((*table)[len(*table)-1])
	return nil
}

// data reads a data set once. With -rows, it keeps evenly spaced rows and numbers them afresh.
func (h *harm) data(set string) (*dataset.Table, error) {
	if t := h.sets[set]; t != nil {
		return t, nil
	}
	dir := os.Getenv("SAUNA_DATA")
	if dir == "" {
		return nil, errors.New("SAUNA_DATA must name the folder of data sets")
	}
	t, err := dataset.Read(dir, set)
	if err != nil {
		return nil, err
	}
	if h.rows > 0 {
		var kept []dataset.Row
		for i := 0; i < len(t.Rows); i += max(len(t.Rows)/h.rows, 1) {
			t.Rows[i][0] = int64(len(kept) + 1)
			kept = append(kept, t.Rows[i])
		}
		t.Rows = kept
	}
	h.sets[set] = t
	return t, nil
}

// load makes a copy of a data set unless it is there, and returns its rows.
func (h *harm) load(ctx context.Context, c copyOf) (*dataset.Table, error) {
	data, err := h.data(c.set)
	if err != nil {
		return nil, err
	}
	return data, h.db.once(ctx, c.name, func() error { return h.build(ctx, c, data) })
}

func (h *harm) build(ctx context.Context, c copyOf, data *dataset.Table) error {
	db, engine := h.db, h.db.Target.Engine
	early, late := &dataset.Table{Name: c.name, Columns: data.Columns}, &dataset.Table{Name: c.name, Columns: data.Columns}
	for _, row := range data.Rows {
		if c.late != nil && c.late(data, row) {
			late.Rows = append(late.Rows, row)
		} else {
			early.Rows = append(early.Rows, row)
		}
	}
	if err := dataset.Load(ctx, db.bare, engine, early); err != nil {
		return err
	}
	if c.statistics != nil {
		if _, err := hist.Refresh(ctx, db.bare, hist.Spec{Table: c.name, Columns: c.statistics}); err != nil {
			return err
		}
	}
	if len(late.Rows) > 0 {
		if err := dataset.Insert(ctx, db.bare, engine, late); err != nil {
			return err
		}
	}
	if err := db.analyze(ctx, c.name); err != nil {
		return err
	}
	var ddl []string
	if c.index != "" {
		ddl = []string{fmt.Sprintf("CREATE INDEX %s_index ON %[1]s (%s)", c.name, c.index)}
	}
	if c.advised != nil {
		text, args := c.advised.annotated(c.name)
		advice, err := advise.Advise(ctx, db.wrapped, db.Target.Bind(text), args...)
		if err != nil {
			return err
		}
		ddl = advice.DDL
	}
	if err := db.exec(ctx, ddl...); err != nil {
		return err
	}
	return db.analyze(ctx, c.name)
}
