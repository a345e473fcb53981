package faults

import (
	"context"
	"database/sql"
	"fmt"
	"log/slog"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/sauna-sql/sauna/driver"
	"github.com/sauna-sql/sauna/hist"
	"github.com/sauna-sql/sauna/internal/test/oracle"
	"github.com/sauna-sql/sauna/internal/test/testdb"
	"github.com/sauna-sql/sauna/internal/test/testdb/wrapping"
)

// addStamp gives a table a stamp in seconds, which is NULL in every row.
func addStamp(t *testing.T, on session, table string) {
	t.Helper()
	exec(t, on, "ALTER TABLE "+table+" ADD stamp bigint", "CREATE INDEX by_stamp ON "+table+" (stamp)")
}

func everyRow(store *hist.Store) []hist.Option {
	return []hist.Option{hist.InMemory(store), hist.EveryRow("id", "stamp")}
}

// countingKeys opens a pool of one connection, and counts its searches that keys serve.
func countingKeys(t *testing.T, d *testdb.Database, store *hist.Store) (*sql.DB, *atomic.Int64) {
	byKeys := new(atomic.Int64)
	return wrapped(t, d, 1, driver.WithStore(store), driver.WithRecheck(time.Hour), driver.WithObserver(func(ctx context.Context, e driver.Event) {
		if w, ok := ctx.Value(witnessKey{}).(*witness); ok {
			w.note(e.Annotation, e.Tables, e.StatisticsError)
		}
		if e.Path == "keys" {
			byKeys.Add(1)
		}
	})), byKeys
}

func createOffers(t *testing.T, on session, rows string) {
	t.Helper()
	exec(t, on, "CREATE TABLE offers "+offers, "INSERT INTO offers VALUES "+rows, "CREATE UNIQUE INDEX by_id ON offers (id)")
	addStamp(t, on, "offers")
}

func TestEveryRowUnderRowLevelSecurity(t *testing.T) {
	each(t, wrapping.For(testdb.Postgres), func(t *testing.T, target testdb.Target) {
		d, store := target.New(t), new(hist.Store)
		user, asUser := newUser(t, d)
		createOffers(t, d.Bare(t), ourOffers+", "+theirOffers)
		d.Exec(t, "ALTER TABLE offers ENABLE ROW LEVEL SECURITY", "GRANT SELECT ON offers TO "+user,
			"CREATE POLICY own ON offers USING (tenant = current_setting('app.tenant'))")
		db, byKeys := countingKeys(t, asUser, store)
		exec(t, db, "SET app.tenant = 'ours'")
		if _, err := hist.Refresh(t.Context(), db, offersSpec, everyRow(store)...); err == nil || !strings.Contains(err.Error(), "row-level security") {
			t.Errorf("a copy of one tenant's rows: %v", err)
		}
		refresh(t, d.Bare(t), offersSpec, everyRow(store)...)
		searchAsUs(t, db)
		exec(t, db, "SET app.tenant = 'theirs'")
		if searchAsThem(t, db); byKeys.Load() != 4 {
			t.Errorf("keys served %d searches", byKeys.Load())
		}
	})
}

// The connection moves to another tenant's schema in a way that Sauna does not see.
func TestEveryRowOfAnotherSchema(t *testing.T) {
	each(t, servers(), func(t *testing.T, target testdb.Target) {
		d, store := target.New(t), new(hist.Store)
		names, enter := schemas(t, d, 2)
		db, byKeys := countingKeys(t, d, store)
		for i, rows := range []string{ourOffers, theirOffers} {
			exec(t, db, enter[i])
			createOffers(t, db, rows)
		}
		refresh(t, db, offersSpec, everyRow(store)...)
		searchAsThem(t, db)
		unseen := "/*! " + enter[0] + " */"
		if target.Engine == testdb.Postgres {
			unseen = "DO $$ BEGIN SET search_path = " + names[0] + "; END $$"
		}
		exec(t, db, unseen)
		if searchAsUs(t, db); byKeys.Load() != 1 {
			t.Errorf("keys served %d searches", byKeys.Load())
		}
	})
}

func TestEveryRowForARoleThatMayNotReadTheStamp(t *testing.T) {
	each(t, servers(), func(t *testing.T, target testdb.Target) {
		d, store := target.New(t), new(hist.Store)
		user, asUser := newUser(t, d)
		createOffers(t, d.Bare(t), ourOffers)
		d.Exec(t, "GRANT SELECT (id, price, colour) ON offers TO "+user)
		refresh(t, d.Bare(t), offersSpec, everyRow(store)...)
		db, _ := countingKeys(t, asUser, store)
		tx, err := db.Begin()
		must(t, err)
		defer tx.Rollback()
		searchAsUs(t, tx)
		must(t, tx.Commit())
	})
}

func TestFaultsInASearchByKeys(t *testing.T) {
	each(t, servers(), func(t *testing.T, target testdb.Target) {
		s, store := newScene(t, target.New(t)), new(hist.Store)
		addStamp(t, s.admin, "places")
		refresh(t, s.admin, placesSpec, everyRow(store)...)
		s.options = []driver.Option{driver.WithStore(store)}
		failures := 0
		for step, name := range s.near.steps(t, wrapped(t, s.d, 1, s.options...), "keys") {
			for _, after := range []int{0, 3, 3000} {
				if name != "keys" {
					continue
				}
				if s.strike(t, s.near, step, after, func(_ int64, cancel func()) bool { cancel(); return false }) {
					failures++
				}
				s.strike(t, s.near, step, after, func(int64, func()) bool { return true })
			}
		}
		if failures == 0 {
			t.Error("no search failed")
		}
	})
}

func TestRunFollowsWritesAfterALostConnection(t *testing.T) {
	each(t, targets("pgx", "mysql"), func(t *testing.T, target testdb.Target) {
		d, store := target.New(t), new(hist.Store)
		admin := load(t, d, places(500))
		addStamp(t, admin, "places")
		cuttable, wire := viaWire(t, d)
		ctx, stop := context.WithCancel(t.Context())
		ended := make(chan error)
		options := append(everyRow(store), hist.Logger(slog.New(slog.DiscardHandler)))
		follower := cuttable.Bare(t)
		go func() { ended <- hist.Run(ctx, follower, time.Hour, []hist.Spec{placesSpec}, options...) }()
		defer func() {
			stop()
			must(t, <-ended)
		}()

		db, byKeys := countingKeys(t, d, store)
		nearest := func() string {
			ids, err := oracle.IDs(db.Query("SELECT /* sauna n=1 relax(x) */ id FROM places WHERE x >= 9000"))
			must(t, err)
			return fmt.Sprint(ids)
		}
		eventually(t, "keys serve a search", func() bool { return nearest() != "" && byKeys.Load() > 0 })
		var cut atomic.Bool
		wire.trap.Store(&trap{3, func() bool { cut.Store(true); return true }})
		eventually(t, "the follower's connection is cut", cut.Load)

		// Only the copy can know of this row, once it has been read and its stamp is taken away.
		eventually(t, "the write is in the copy", func() bool {
			exec(t, admin, fmt.Sprintf("UPDATE places SET x = 8000, stamp = %d WHERE id = 7", time.Now().Unix()))
			time.Sleep(1100 * time.Millisecond)
			exec(t, admin, "UPDATE places SET stamp = NULL WHERE id = 7")
			before := byKeys.Load()
			return nearest() == "[7]" && byKeys.Load() > before
		})
	})
}
