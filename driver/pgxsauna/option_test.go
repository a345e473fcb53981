package pgxsauna_test

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/stdlib"

	"github.com/sauna-sql/sauna/driver"
	"github.com/sauna-sql/sauna/driver/pgxsauna"
	"github.com/sauna-sql/sauna/hist"
	"github.com/sauna-sql/sauna/internal/steer"
	"github.com/sauna-sql/sauna/internal/test/testdb"
	"github.com/sauna-sql/sauna/relax"
)

func observe(events *[]driver.Event) driver.Option {
	return driver.WithObserver(func(_ context.Context, e driver.Event) { *events = append(*events, e) })
}

func TestContextOptionsReportsAndEvents(t *testing.T) {
	var events []driver.Event
	db := pgxsauna.Wrap(flats(t), observe(&events))
	for _, c := range []struct {
		ctx              context.Context
		want             string
		rows             int
		relaxed, partial bool
	}{
		{t.Context(), nearest, 3, true, false},
		{relax.WithOptions(t.Context(), relax.N(2)), "[3 2]", 2, true, false},
		{relax.WithOptions(t.Context(), relax.N(1)), "[3]", 1, false, false},
		{relax.WithOptions(t.Context(), relax.Budget(time.Hour)), nearest, 3, true, false},
		{relax.WithOptions(t.Context(), relax.Budget(time.Nanosecond)), "[3]", 1, true, true},
		{relax.Strict(t.Context()), "[3]", 1, false, false},
	} {
		check := func(on pgxsauna.Handle) {
			events = nil
			ctx, report := relax.WithReport(c.ctx)
			if got, err := ids(on.Query(ctx, flatSearch, oslo...)); got != c.want || report.Relaxed != c.relaxed || report.Partial != c.partial {
				t.Errorf("got %s, %v, %+v; want %+v", got, err, report, c)
			}
			if len(events) != 1 || events[0].Rows != c.rows || events[0].Relaxed != c.relaxed || events[0].Partial != c.partial || events[0].Failed {
				t.Errorf("heard %+v, want %+v", events, c)
			}
			if c.want == nearest && report.Rows[1].Misses[0].String() != "rent 50 over" {
				t.Errorf("the second row misses %v", report.Rows[1].Misses)
			}
		}
		check(db)
		must(t, pgx.BeginFunc(t.Context(), db, func(tx pgx.Tx) error { check(tx); return nil }))
	}
	events = nil
	if _, err := ids(db.Query(t.Context(), flatSearch)); err == nil || len(events) != 1 || !events[0].Failed {
		t.Errorf("with no arguments: %v, and heard %+v", err, events)
	}
}

func TestATracerSeesEveryStatement(t *testing.T) {
	traced := new(tracer)
	db := pgxsauna.Wrap(flats(t, traced.attach))
	var sent []string
	ctx := steer.WithTrace(t.Context(), func(s steer.Sent) { sent = append(sent, s.SQL) })
	_, err := ids(db.Query(relax.WithOptions(ctx, relax.Budget(time.Hour)), flatSearch, oslo...))
	must(t, err)
	if seen := traced.take(); len(sent) < 3 || !slices.Equal(seen, sent) || traced.open != 0 {
		t.Errorf("the tracer saw %q, with %d not ended; want %q", seen, traced.open, sent)
	}
}

func TestStatisticsRefreshedOnTheSamePool(t *testing.T) {
	for _, inMemory := range []bool{false, true} {
		pool, store := flats(t), new(hist.Store)
		var options []hist.Option
		if inMemory {
			options = append(options, hist.InMemory(store))
		}
		jobs := stdlib.OpenDBFromPool(pool)
		defer jobs.Close()
		_, err := hist.Refresh(t.Context(), jobs, hist.Spec{Table: "flats", Columns: []string{"rent", "city"}}, options...)
		must(t, err)
		wantIdle(t, pool)

		var events []driver.Event
		db := pgxsauna.Wrap(pool, observe(&events), driver.WithStore(store))
		// A frequency is an error without statistics, so this search waits for them.
		if got, err := ids(db.Query(t.Context(), "SELECT /* sauna n=2 relax(city frequency) */ id FROM flats WHERE city = 'Lima' ORDER BY id")); got != "[4 1]" {
			t.Errorf("in memory %t: got %s, %v", inMemory, got, err)
		}
		wantNearest(t, db)
		if e := events[1]; e.StatisticsAge == 0 || e.StatisticsError != nil {
			t.Errorf("in memory %t: heard %+v", inMemory, e)
		}
	}
}

// Go cannot skip an example that lacks a server, so this test runs it.
func TestTheExample(t *testing.T) {
	config, err := pgx.ParseConfig(testdb.Native.New(t).DSN)
	must(t, err)
	for name, value := range map[string]string{
		"PGHOST": config.Host, "PGPORT": fmt.Sprint(config.Port), "PGUSER": config.User, "PGPASSWORD": config.Password, "PGDATABASE": config.Database,
	} {
		t.Setenv(name, value)
	}
	out, err := os.Create(filepath.Join(t.TempDir(), "out"))
	must(t, err)
	defer out.Close()
	defer func(stdout *os.File) { os.Stdout = stdout }(os.Stdout)
	os.Stdout = out
	Example()
	if got, err := os.ReadFile(out.Name()); string(got) != "Ash []\nOak [rent 50 over]\n" {
		t.Errorf("it printed %q, %v", got, err)
	}
}
