package hist_test

import (
	"context"
	"errors"
	"log/slog"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/sauna-sql/sauna/hist"
	"github.com/sauna-sql/sauna/internal/test/testdb"
)

// at runs f once, when a refresh reaches a stage.
func at(stage string, f func()) hist.Option {
	var once sync.Once
	return hist.OnProgress(func(p hist.Progress) {
		if p.Stage == stage {
			once.Do(f)
		}
	})
}

// A journal is a logger that calls a function with each message.
type journal struct {
	slog.Handler
	f func(message string)
}

func logTo(f func(string)) hist.Option { return hist.Logger(slog.New(journal{slog.DiscardHandler, f})) }

func (journal) Enabled(context.Context, slog.Level) bool        { return true }
func (j journal) WithAttrs([]slog.Attr) slog.Handler            { return j }
func (j journal) Handle(_ context.Context, r slog.Record) error { j.f(r.Message); return nil }

func TestOneOfSeveralRefreshesDoesTheWork(t *testing.T) {
	testdb.Each(t, testdb.Engines(), func(t *testing.T, target testdb.Target) {
		d := target.New(t)
		db, _ := loadTrips(t, d, 300)

		var wg sync.WaitGroup
		for range 6 { // they also race to create the table
			replica := d.Bare(t)
			wg.Go(func() {
				if _, err := hist.Refresh(t.Context(), replica, tripSpec); err != nil {
					t.Error(err)
				}
			})
		}
		wg.Wait()
		if got := list(t, db); len(got) != 1 || got[0].Rows != 300 {
			t.Fatalf("List = %+v", got)
		}

		other := d.Bare(t)
		first := refresh(t, db, tripSpec, at("building", func() {
			if r := refresh(t, other, tripSpec); !r.Skipped || r.Statistics != nil {
				t.Errorf("a second refresh ran beside the first: %+v", r)
			}
			if refresh(t, other, hist.Spec{Table: "trips", Columns: []string{"price"}}).Skipped {
				t.Error("another histogram had to wait")
			}
		}))
		if first.Skipped || refresh(t, other, tripSpec).Skipped {
			t.Error("the lock outlived its refresh")
		}
	})
}

func TestAnInterruptedRefreshLeavesTheOldOneWhole(t *testing.T) {
	testdb.Each(t, testdb.Engines(), func(t *testing.T, target testdb.Target) {
		d := target.New(t)
		db, _ := loadTrips(t, d, 300)
		old := refresh(t, db, tripSpec)
		d.Exec(t, "DELETE FROM trips WHERE id >= 100")
		for _, stage := range []string{"sampling", "building", "counting", "storing"} {
			ctx, cancel := context.WithCancel(t.Context())
			for { // the server may take a moment to drop the last one's lock
				r, err := hist.Refresh(ctx, db, tripSpec, at(stage, cancel))
				if r.Skipped {
					continue
				}
				if !errors.Is(err, context.Canceled) {
					t.Errorf("cancelled while %s: error %v", stage, err)
				}
				break
			}
			if got := list(t, db); len(got) != 1 || got[0].Rows != 300 || !got[0].Gathered.Equal(old.Gathered) {
				t.Errorf("cancelled while %s: List = %+v", stage, got)
			}
		}
	})
}

// The refresh is killed in the middle of its write, where a row lock holds it.
func TestAKilledRefreshLeavesTheOldOneWhole(t *testing.T) {
	testdb.Each(t, testdb.For(testdb.Postgres, testdb.MySQL, testdb.MariaDB), func(t *testing.T, target testdb.Target) {
		d := target.New(t)
		db, _ := loadTrips(t, d, 300)
		refresh(t, db, tripSpec)
		d.Exec(t, "DELETE FROM trips WHERE id >= 100")
		ask, busy, kill := "SELECT connection_id()",
			"SELECT count(*) FROM information_schema.processlist WHERE info LIKE 'INSERT%' AND id = #", "KILL #"
		if target.Engine == testdb.Postgres {
			ask, busy, kill = "SELECT pg_backend_pid()", "SELECT cardinality(pg_blocking_pids(#))", "SELECT pg_terminate_backend(#)"
		}
		victim, id := d.Bare(t), ""
		victim.SetMaxOpenConns(1)
		tx, err := db.Begin()
		if err != nil {
			t.Fatal(err)
		}
		defer tx.Rollback()
		if _, err := tx.Exec("UPDATE sauna_stats SET gathered_ms = 0"); errors.Join(err, victim.QueryRow(ask).Scan(&id)) != nil {
			t.Fatal("cannot lock the row, or name the connection:", err)
		}
		done := make(chan error, 1)
		go func() {
			_, err := hist.Refresh(t.Context(), victim, tripSpec)
			done <- err
		}()
		for blocked := 0; blocked == 0 && len(done) == 0; time.Sleep(5 * time.Millisecond) {
			if err := db.QueryRow(strings.Replace(busy, "#", id, 1)).Scan(&blocked); err != nil {
				t.Fatal(err)
			}
		}
		d.Exec(t, strings.Replace(kill, "#", id, 1))
		if err := <-done; err == nil {
			t.Error("the killed refresh reported no error")
		}
		tx.Rollback()
		if got := list(t, db); len(got) != 1 || got[0].Rows != 300 {
			t.Errorf("List = %+v", got)
		}
		for refresh(t, db, tripSpec).Skipped { // until the server has dropped the lock
			time.Sleep(5 * time.Millisecond)
		}
		if got := list(t, db); got[0].Rows != 100 {
			t.Errorf("after the next refresh, List = %+v", got)
		}
	})
}

func TestRunSkipsWhatIsRecentAndRepairsWhatIsDamaged(t *testing.T) {
	testdb.Each(t, testdb.Engines(), func(t *testing.T, target testdb.Target) {
		d := target.New(t)
		db, _ := loadTrips(t, d, 100)
		round := func(want string) {
			t.Helper()
			ctx, cancel := context.WithCancel(t.Context())
			var got string
			err := hist.Run(ctx, db, time.Hour, []hist.Spec{tripSpec}, logTo(func(message string) { got = message; cancel() }))
			if err != nil || got != want {
				t.Errorf("Run logged %q and returned %v, want %q", got, err, want)
			}
		}
		round("refreshed statistics")
		round("statistics are recent")
		d.Exec(t, "UPDATE sauna_stats SET data = 'rubbish'")
		if got := list(t, db); got[0].Damage == nil || got[0].Size != 7 || !slices.Equal(got[0].Columns, tripSpec.Columns) {
			t.Errorf("List = %+v", got)
		}
		round("refreshed statistics")
	})
}

func TestRunGoesOnAfterAFailure(t *testing.T) {
	d := testdb.For(testdb.SQLite)[0].New(t)
	db, specs := d.Bare(t), []hist.Spec{{Table: "late", Columns: []string{"a"}}}
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	var failures, successes atomic.Int32
	err := hist.Run(ctx, db, time.Millisecond, specs, logTo(func(message string) {
		if message == "refresh failed" && failures.Add(1) == 2 {
			d.Exec(t, "CREATE TABLE late (a integer)")
		}
		if message == "refreshed statistics" && successes.Add(1) == 2 {
			cancel()
		}
	}))
	if err != nil || failures.Load() != 2 || successes.Load() != 2 {
		t.Errorf("Run = %v after %d failures and %d successes", err, failures.Load(), successes.Load())
	}
	if hist.Run(t.Context(), db, 0, specs) == nil || hist.Run(t.Context(), db, time.Hour, specs, hist.Buckets(-1)) == nil {
		t.Error("Run took arguments that could never work")
	}
	for _, spec := range []hist.Spec{
		{Table: "two words", Columns: []string{"a"}}, {Table: "a.b.c", Columns: []string{"a"}}, {Table: "late", Columns: []string{"a,b"}},
	} {
		if hist.Run(ctx, db, time.Hour, []hist.Spec{spec}) == nil {
			t.Errorf("Run took %v, which could never work", spec)
		}
	}
}

func TestReadFromAndInMemory(t *testing.T) {
	testdb.Each(t, testdb.For(testdb.Postgres, testdb.SQLite), func(t *testing.T, target testdb.Target) {
		primary, _ := loadTrips(t, target.New(t), 10)
		replica, _ := loadTrips(t, target.New(t), 20)
		primary.SetMaxOpenConns(1)
		if r := refresh(t, primary, tripSpec, hist.InMemory(new(hist.Store)), hist.ReadFrom(primary)); r.Rows != 10 || len(list(t, primary)) != 0 {
			t.Errorf("in memory: %+v, and stored %v", r.Info, list(t, primary))
		}
		refresh(t, primary, tripSpec, hist.ReadFrom(replica))
		if got := list(t, primary); len(got) != 1 || got[0].Rows != 20 || len(list(t, replica)) != 0 {
			t.Errorf("the primary has %+v, and the replica %+v", got, list(t, replica))
		}
	})
}
