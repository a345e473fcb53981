package faults

import (
	"context"
	"database/sql"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/sauna-sql/sauna/driver"
	"github.com/sauna-sql/sauna/internal/advise"
	"github.com/sauna-sql/sauna/internal/steer"
	"github.com/sauna-sql/sauna/internal/test/dataset"
	"github.com/sauna-sql/sauna/internal/test/oracle"
	"github.com/sauna-sql/sauna/internal/test/testdb"
	"github.com/sauna-sql/sauna/internal/test/testdb/wrapping"
)

// sent runs the search, and returns the statements that it sent.
func (tr trial) sent(t *testing.T, on session) (all []steer.Sent) {
	t.Helper()
	must(t, tr.run(t.Context(), t, on, func(_ int, s steer.Sent) { all = append(all, s) }))
	return all
}

func page(x, width, shop int64) oracle.Search {
	s := oracle.Search{Limit: 10, Relax: []oracle.Relaxed{between("x", x, x+width), between("y", 100.0, 100+float64(width))}}
	if shop >= 0 {
		s.Hard = []oracle.Filter{{Column: "shop", Condition: oracle.Is(oracle.Equal, shop)}}
	}
	return s
}

// The statistics know a tenth of the rows, and none of those with a large x.
func loadOutgrown(t *testing.T, d *testdb.Database, table *dataset.Table) *sql.DB {
	early, late := *table, *table
	isEarly := func(r dataset.Row) bool { return r[1].(int64) < 100 }
	early.Rows = slices.DeleteFunc(slices.Clone(table.Rows), func(r dataset.Row) bool { return !isEarly(r) })
	late.Rows = slices.DeleteFunc(slices.Clone(table.Rows), isEarly)
	admin := load(t, d, &early)
	refresh(t, admin, placesSpec)
	must(t, dataset.Insert(t.Context(), admin, d.Target.Engine, &late))
	return admin
}

func TestEnoughRowsCostTheStrictStatementAfterAnyHistory(t *testing.T) {
	table := places(4000)
	each(t, wrapping.Targets(), func(t *testing.T, target testdb.Target) {
		d := target.New(t)
		exec(t, loadOutgrown(t, d, table), "CREATE INDEX by_place ON places (x, y)")
		db, r := wrapped(t, d, 1, driver.WithRecheck(0)), rand.New(rand.NewPCG(5, 6))
		newTrial(t, target, table, page(0, 1, 0)).mustRun(t, db)
		matched := 0
		for i := range 80 {
			// Shop 7 has no rows. Half of the runs of searches are all relaxed.
			width, shop := []int64{1, 400}[r.IntN(1+i/10%2)], []int64{1, 2, 7}[r.IntN(3)]
			tr := newTrial(t, target, table, page(r.Int64N(600), width, shop))
			sent := tr.sent(t, db)
			searches := slices.DeleteFunc(slices.Clone(sent), func(s steer.Sent) bool { return !s.Search })
			switch {
			case sent[0].SQL != tr.query:
				t.Fatalf("search %d began with %s", i, sent[0].SQL)
			case width > 1 && shop != 7:
				if matched++; len(sent) > 1 {
					t.Fatalf("search %d matched enough rows, and went on with %s", i, sent[1].SQL)
				}
			case shop == 7 && len(searches) > 2, len(searches) > 17:
				t.Fatalf("search %d took %d statements", i, len(searches))
			}
		}
		if matched == 0 {
			t.Error("no search matched enough rows")
		}
	})
}

// Values that only the server can work out wait until they are needed.
func TestEnoughRowsNeedNoLookUpOfValues(t *testing.T) {
	each(t, wrapping.Targets(), func(t *testing.T, target testdb.Target) {
		d := target.New(t)
		load(t, d, places(100))
		db := wrapped(t, d, 1)
		query := target.Bind("SELECT /* sauna n=2 relax(x) */ id FROM places WHERE (? = 0 OR x <= 500 + 100) AND x >= 1 + ? ORDER BY id")
		for i, c := range []struct{ least, rows, statements int }{{2000, 0, -1}, {0, 50, 1}, {599, 2, -1}, {0, 50, 1}} {
			statements := 0
			ids, err := oracle.IDs(db.QueryContext(steer.WithTrace(t.Context(), func(steer.Sent) { statements++ }), query, 1, c.least))
			if err != nil || len(ids) < c.rows || c.statements > 0 && statements != c.statements {
				t.Errorf("search %d: %d rows in %d statements, %v", i, len(ids), statements, err)
			}
		}
	})
}

// Where the strict statement cannot use the advised index, a search that is likely
// to be relaxed asks that index first, and only for a bounded number of entries.
func TestAnAdvisedIndexIsAskedFirstOnlyForAFewEntries(t *testing.T) {
	table := places(30_000)
	each(t, targets("pq", "pgx", "pgxsauna", "mysql", "modernc"), func(t *testing.T, target testdb.Target) {
		d := target.New(t)
		admin := loadOutgrown(t, d, table)
		narrow, added := newTrial(t, target, table, page(50, 2, -1)), newTrial(t, target, table, page(200, 700, -1))
		known, some := newTrial(t, target, table, page(0, 800, -1)), newTrial(t, target, table, page(20, 35, -1))
		advice, err := advise.Advise(t.Context(), admin, narrow.query, narrow.args...)
		must(t, err)
		exec(t, admin, advice.DDL...)
		exec(t, admin, analyze(target))
		db := wrapped(t, d, 1, driver.WithRecheck(time.Hour))
		searches := func(tr trial) (kinds string) {
			for _, s := range tr.sent(t, db) {
				switch {
				case s.SQL == tr.query:
					kinds += "strict "
				case s.Walk || s.Probe:
					kinds += "index "
				case s.Ranked:
					kinds += "box "
				case s.Search:
					kinds += "indexed "
				}
			}
			return kinds
		}
		// By these statistics the table is small, so the strict statement always goes first.
		for _, tr := range []trial{narrow, narrow, added} {
			if got := searches(tr); !strings.HasPrefix(got, "strict ") {
				t.Errorf("on a table that seems small: %s", got)
			}
		}

		exec(t, admin, "CREATE TABLE spare AS SELECT * FROM places WHERE x BETWEEN 200 AND 400", "DELETE FROM places WHERE x BETWEEN 200 AND 400")
		refresh(t, admin, placesSpec)
		exec(t, admin, "INSERT INTO places SELECT * FROM spare")
		added = newTrial(t, target, table, page(210, 180, -1))
		db = wrapped(t, d, 1, driver.WithRecheck(time.Hour))
		searches(narrow)
		for i, step := range []struct {
			tr   trial
			want string // a pattern for the start, or with a $ for the whole
		}{
			{narrow, "index "},
			{known, "strict $"},
			{some, "index indexed $"},
			{added, "index "},
			{added, "strict $"},
			{added, "strict $"},
			{narrow, "strict "},
			{narrow, "strict "},
			{narrow, "index "},
		} {
			got := searches(step.tr)
			if !strings.HasPrefix(got+"$", step.want) || step.tr.Answer == added.Answer && strings.Contains(got, "box") {
				t.Errorf("search %d sent %q, want %q", i, got, step.want)
			}
		}

		// A condition that the index cannot test would let it read on without a bound.
		filtered, measured := newTrial(t, target, table, page(50, 2, 1)), page(20, 35, -1)
		measured.Relax = append(measured.Relax, between("id", int64(0), int64(5)))
		searches(filtered)
		if got := searches(filtered); !strings.HasPrefix(got, "strict ") {
			t.Errorf("with a filter outside the index: %s", got)
		}
		for range 2 {
			for _, s := range newTrial(t, target, table, measured).sent(t, db) {
				if _, where, _ := strings.Cut(s.SQL, "WHERE"); strings.Contains(s.SQL, "sauna_matches") && strings.Contains(where, "id BETWEEN") {
					t.Errorf("the count tests a column outside the index: %s", s.SQL)
				}
			}
		}
	})
}

// Without statistics, a search whose statements are slow takes its radius from a sample.
func TestASampleSizesTheBoxWhenStatementsAreSlow(t *testing.T) {
	table := places(60_000)
	each(t, servers(), func(t *testing.T, target testdb.Target) {
		d := target.New(t)
		exec(t, load(t, d, table), analyze(target))
		samples, boxes, sampled := 0, 0, false
		ctx := steer.WithTrace(t.Context(), func(s steer.Sent) {
			switch {
			case strings.Contains(s.SQL, "sauna_sample"):
				samples++
			case s.Ranked && sampled && !math.IsInf(s.Radius, 1):
				boxes++
			case s.Search && !s.Ranked:
				time.Sleep(40 * time.Millisecond)
			}
			sampled = strings.Contains(s.SQL, "sauna_sample")
		})
		config := oracle.Config{Seed: 3, Searches: 25, Columns: oracle.Plain("x", "y"), NoHard: true, Paging: true}
		_, err := oracle.Run(ctx, wrapped(t, d, 1), target.Engine, table, config)
		must(t, err)
		if samples == 0 || boxes == 0 {
			t.Errorf("%d samples gave %d boxes", samples, boxes)
		}
	})
}

// The select list makes every statement that finds a row seem slow.
func TestASlowBoxThroughAnIndexGivesWayToAScan(t *testing.T) {
	table := places(60_000)
	each(t, servers(), func(t *testing.T, target testdb.Target) {
		d := target.New(t)
		admin := load(t, d, table)
		search := page(500, 1, -1)
		search.Relax[0].Weight = 3 // so that a cube is not walked
		tr, plain := newTrial(t, target, table, search), newTrial(t, target, table, page(500, 1, -1))
		advice, err := advise.Advise(t.Context(), admin, plain.query, plain.args...)
		must(t, err)
		exec(t, admin, append(advice.DDL, analyze(target))...)
		pause := "(SELECT SLEEP(0.2) FROM places WHERE id = 1)"
		if target.Engine == testdb.Postgres {
			pause = "(SELECT pg_sleep(0.2)::text)"
		}
		tr.query = strings.Replace(tr.query, " FROM ", ", "+pause+" FROM ", 1)
		db := wrapped(t, d, 1)
		far := page(5_000_000, 1, -1)
		far.Relax[0].Weight = 3
		outside := newTrial(t, target, table, far)
		outside.query = strings.Replace(outside.query, " FROM ", ", "+pause+" FROM ", 1)
		for _, tr := range []trial{tr, outside} {
			rankings := slices.DeleteFunc(tr.sent(t, db), func(s steer.Sent) bool { return !s.Ranked })
			scan := slices.IndexFunc(rankings, func(s steer.Sent) bool { return math.IsInf(s.Radius, 1) })
			if scan != len(rankings)-1 {
				t.Errorf("want one scan, at the end: %.400v", rankings)
			}
		}
		if target.Engine != testdb.Postgres {
			return
		}
		// A time limit's savepoint would undo what the select list writes.
		tx, err := db.Begin()
		must(t, err)
		defer tx.Rollback()
		for _, s := range tr.sent(t, tx) {
			if strings.Contains(s.SQL, "statement_timeout") {
				t.Errorf("in a transaction, the search sent %s", s.SQL)
			}
		}
	})
}

func analyze(target testdb.Target) string {
	if target.Driver == "mysql" {
		return "ANALYZE TABLE places"
	}
	return "ANALYZE places"
}

// lib/pq returns ErrBadConn even for a statement that has run.
func TestASearchThatEndsItsConnectionRunsOnce(t *testing.T) {
	each(t, wrapping.For(testdb.Postgres), func(t *testing.T, target testdb.Target) {
		d := target.New(t)
		admin := load(t, d, places(100))
		exec(t, admin, "CREATE SEQUENCE runs")
		const fatal = "SELECT /* sauna n=1 relax(x) */ CASE WHEN nextval('runs') > 0 THEN pg_terminate_backend(pg_backend_pid()) END FROM places WHERE x "
		for i, condition := range []string{">= 0", "= 5000"} {
			if _, err := oracle.IDs(wrapped(t, d, 1).Query(fatal + condition)); err == nil {
				t.Fatal("no error")
			}
			var runs int
			must(t, admin.QueryRow("SELECT last_value FROM runs").Scan(&runs))
			if runs != i+1 {
				t.Errorf("x %s: %d runs in all, want %d", condition, runs, i+1)
			}
		}
	})
}

// watched opens a pool of one connection, and returns where its last event goes.
func watched(t *testing.T, d *testdb.Database, options ...driver.Option) (*sql.DB, *driver.Event) {
	last := new(driver.Event)
	return wrapped(t, d, 1, append(options, driver.WithObserver(func(_ context.Context, e driver.Event) { *last = e }))...), last
}

func TestLockedStatisticsFailNoSearch(t *testing.T) {
	table := places(2000)
	each(t, targets("pq", "pgx", "pgxsauna", "mysql", "mysql-interpolate", "mariadb"), func(t *testing.T, target testdb.Target) {
		d := target.New(t)
		admin := load(t, d, table)
		refresh(t, admin, placesSpec)
		near := newTrial(t, target, table, page(500, 1, -1))
		warm, warmEvent := watched(t, d, driver.WithRecheck(0))
		eventually(t, "the statistics have come", func() bool { near.mustRun(t, warm); return warmEvent.StatisticsAge > 0 })

		locker, err := admin.Conn(t.Context())
		must(t, err)
		defer locker.Close()
		lock, unlock := statements("LOCK TABLES sauna_stats WRITE"), "UNLOCK TABLES"
		if target.Engine == testdb.Postgres {
			lock, unlock = statements("BEGIN", "LOCK TABLE sauna_stats"), "COMMIT"
		}
		exec(t, locker, lock...)

		near.mustRun(t, warm)
		if warmEvent.StatisticsAge == 0 || warmEvent.StatisticsError == nil {
			t.Errorf("with older statistics: %+v", warmEvent)
		}
		cold, coldEvent := watched(t, d)
		tx, err := cold.Begin()
		must(t, err)
		exec(t, tx, "INSERT INTO places VALUES (0, 99999, 0, 0)")
		near.mustRun(t, tx)
		if coldEvent.StatisticsAge > 0 || coldEvent.StatisticsError == nil {
			t.Errorf("with none: %+v", coldEvent)
		}
		must(t, tx.Commit())
		wantNumber(t, admin, "SELECT count(*) FROM places", 2001)

		exec(t, locker, unlock)
		eventually(t, "the statistics have come", func() bool { near.mustRun(t, cold); return coldEvent.StatisticsAge > 0 })
	})
}

func wantNumber(t *testing.T, on session, query string, want int) {
	t.Helper()
	var got int
	if err := on.QueryRowContext(t.Context(), query).Scan(&got); err != nil || got != want {
		t.Errorf("%s: got %d, %v; want %d", query, got, err, want)
	}
}

// A hurried context says that its deadline is near, and never ends. So the test
// does not depend on the machine's speed.
type hurried struct{ context.Context }

func (hurried) Deadline() (time.Time, bool) { return time.Now().Add(40 * time.Millisecond), true }

func TestStatisticsTooSlowForADeadlineArriveInPieces(t *testing.T) {
	table := places(60_000)
	each(t, targets("pq", "pgx", "pgxsauna", "mysql", "mariadb", "modernc"), func(t *testing.T, target testdb.Target) {
		d := target.New(t)
		admin := load(t, d, table)
		exec(t, admin, "CREATE INDEX by_place ON places (x, y)")
		refresh(t, admin, placesSpec)
		near := newTrial(t, target, table, page(500, 5, -1))
		db, event := watched(t, d)
		must(t, db.Ping()) // a dial would go by the deadline
		searches := 0
		eventually(t, "the statistics have come", func() bool {
			pieces := 0
			searches++
			must(t, near.run(hurried{t.Context()}, t, db, func(_ int, s steer.Sent) {
				if strings.Contains(s.SQL, "substr(data") {
					pieces++
					time.Sleep(10 * time.Millisecond) // a slow link
				}
			}))
			if pieces > 1 {
				t.Fatalf("one search read %d pieces", pieces)
			}
			return event.StatisticsAge > 0
		})
		if searches < 5 {
			t.Errorf("it took only %d searches", searches)
		}
	})
}
