package faults

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"os"
	"runtime"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/sauna-sql/sauna/driver"
	"github.com/sauna-sql/sauna/hist"
	"github.com/sauna-sql/sauna/internal/statcache"
	"github.com/sauna-sql/sauna/internal/test/dataset"
	"github.com/sauna-sql/sauna/internal/test/oracle"
	"github.com/sauna-sql/sauna/internal/test/testdb"
	"github.com/sauna-sql/sauna/relax"
)

const callers, poolSize = 64, 4

// A market is a table under load. Its rows follow from a version number, which
// each search selects, so that every answer names its own snapshot.
type market struct {
	target    testdb.Target
	base      *dataset.Table
	db, admin *sql.DB

	// options are those of each refresh.
	options []hist.Option

	searches, events, byKeys, writes, refreshes atomic.Int64
}

// at returns the table as write leaves it: some rows have moved, and some are gone.
func (m *market) at(version int64) *dataset.Table {
	if version == 0 {
		return m.base
	}
	t := &dataset.Table{Name: m.base.Name, Columns: m.base.Columns}
	for _, row := range m.base.Rows {
		id := row.ID()
		if id%4 == 0 {
			row = dataset.Row{id, (id*37 + version*101) % 1000, row[2], row[3]}
		}
		if id%100 != gone(version) {
			t.Rows = append(t.Rows, row)
		}
	}
	return t
}

func gone(version int64) int64 { return version % 100 }

func (m *market) write(ctx context.Context) error {
	tx, err := m.admin.BeginTx(ctx, nil)
	if err != nil {
		return err
	}
	defer tx.Rollback()
	var version int64
	if _, err := tx.Exec("UPDATE clock SET version = version + 1"); err != nil {
		return err
	}
	if err := tx.QueryRow("SELECT version FROM clock").Scan(&version); err != nil {
		return err
	}
	for _, statement := range []string{
		fmt.Sprintf("DELETE FROM places WHERE id %% 100 IN (%d, %d)", gone(version), gone(version-1)),
		fmt.Sprintf("INSERT INTO places SELECT id, x, y, shop, %d FROM spares WHERE id %% 100 = %d", time.Now().Unix(), gone(version-1)),
		fmt.Sprintf("UPDATE places SET x = (id * 37 + %d) %% 1000, stamp = %d WHERE id %% 4 = 0", version*101, time.Now().Unix()),
	} {
		if _, err := tx.Exec(statement); err != nil {
			return err
		}
	}
	m.writes.Add(1)
	return tx.Commit()
}

func (m *market) refresh(ctx context.Context) error {
	_, err := hist.Refresh(ctx, m.db, placesSpec, m.options...)
	m.refreshes.Add(1)
	return err
}

// search takes turns at literals, reports, hard filters and transactions.
func (m *market) search(ctx context.Context, s oracle.Search, turn int) error {
	if turn%5 == 0 {
		s.Hard = []oracle.Filter{{Column: "shop", Condition: oracle.Is(oracle.Equal, int64(turn/5%5))}}
	}
	query, args := s.SQL(m.target.Engine, m.base, oracle.Style{Literals: turn%3 == 0})
	query = strings.Replace(query, " FROM ", ", (SELECT version FROM clock) FROM ", 1)
	var report *relax.Report
	if turn%2 == 0 {
		ctx, report = relax.WithReport(ctx)
	}
	ids, version, err := m.read(ctx, turn%7 == 0, query, args)
	m.searches.Add(1)
	if err != nil {
		return fmt.Errorf("%s: %w", query, err)
	}
	answer, err := oracle.Solve(m.at(version), s)
	if err == nil {
		err = answer.Check(ids, report)
	}
	if err != nil {
		return fmt.Errorf("version %d: %s %v: %w", version, query, args, err)
	}
	return nil
}

func (m *market) read(ctx context.Context, inTx bool, query string, args []any) (ids []int64, version int64, err error) {
	var on session = m.db
	if inTx {
		tx, err := m.db.BeginTx(ctx, nil)
		if err != nil {
			return nil, 0, err
		}
		defer tx.Rollback()
		on = tx
	}
	rows, err := on.QueryContext(ctx, query, args...)
	if err != nil {
		return nil, 0, err
	}
	defer rows.Close()
	for rows.Next() {
		var id, seen int64
		if err := rows.Scan(&id, &seen); err != nil {
			return nil, 0, err
		}
		if len(ids) > 0 && seen != version {
			return nil, 0, errors.New("the rows come from two snapshots")
		}
		ids, version = append(ids, id), seen
	}
	return ids, version, rows.Err()
}

// run starts the callers, two writers and a refresh, and stops them when wait returns.
func (m *market) run(t *testing.T, rest time.Duration, wait func()) {
	var group sync.WaitGroup
	stop := make(chan struct{})
	defer group.Wait()
	defer close(stop)
	repeat := func(pause time.Duration, do func(context.Context) error) {
		group.Go(func() {
			for !t.Failed() {
				if err := do(t.Context()); err != nil {
					t.Error(err)
				}
				select {
				case <-stop:
					return
				case <-time.After(pause):
				}
			}
		})
	}
	for caller := range callers {
		turn := caller
		searches := oracle.NewGenerator(m.base, oracle.Config{Seed: uint64(caller), NoHard: true, Columns: oracle.Plain("x", "y")})
		repeat(rest, func(ctx context.Context) error { turn++; return m.search(ctx, searches.Next(), turn) })
	}
	repeat(rest+50*time.Millisecond, m.write)
	repeat(rest+50*time.Millisecond, m.write)
	repeat(rest+100*time.Millisecond, m.refresh)
	wait()
}

func TestLoad(t *testing.T) {
	testLoad(t, targets("pq", "pgx", "pgxsauna", "mysql", "mariadb", "modernc"), nil)
}

func TestLoadWithEveryRow(t *testing.T) {
	testLoad(t, targets("pgxsauna", "mysql", "modernc"), new(hist.Store))
}

// testLoad keeps every row in the store, unless that is nil.
func testLoad(t *testing.T, targets []testdb.Target, store *hist.Store) {
	noLeaks(t)
	var soak time.Duration
	if text := os.Getenv("SAUNA_SOAK"); text != "" {
		var err error
		soak, err = time.ParseDuration(text)
		must(t, err)
	}
	testdb.Each(t, targets, func(t *testing.T, target testdb.Target) {
		d := target.New(t)
		m := &market{target: target, base: places(1000)}
		m.admin = load(t, d, m.base)
		if target.Engine == testdb.SQLite {
			exec(t, m.admin, "PRAGMA journal_mode = WAL")
		}
		exec(t, m.admin, "CREATE TABLE spares AS SELECT * FROM places", "CREATE INDEX by_place ON places (x, y)",
			"CREATE TABLE clock (version bigint)", "INSERT INTO clock VALUES (0)")
		addStamp(t, m.admin, "places")
		if store != nil {
			m.options = []hist.Option{hist.InMemory(store), hist.EveryRow("id", "stamp"), hist.Slack(patience)}
			refresh(t, m.admin, placesSpec, m.options...)
		}
		m.db = wrapped(t, d, poolSize, driver.WithRecheck(100*time.Millisecond), driver.WithStore(store),
			driver.WithObserver(func(_ context.Context, e driver.Event) {
				m.events.Add(1)
				// On a busy machine a read of the statistics may run out of time, which fails no search.
				if e.StatisticsError != nil && !errors.Is(e.StatisticsError, statcache.ErrTimeout) {
					t.Error(e.StatisticsError)
				}
				if e.Path == "keys" {
					m.byKeys.Add(1)
				}
			}))
		if soak > 0 {
			m.run(t, time.Second, func() { watchHeap(t, m, soak) })
		} else {
			m.run(t, 0, func() {
				for !t.Failed() && (m.searches.Load() < 10*callers || m.writes.Load() < 10 || m.refreshes.Load() < 3) {
					time.Sleep(10 * time.Millisecond)
				}
			})
		}
		t.Logf("%d searches, %d writes, %d refreshes", m.searches.Load(), m.writes.Load(), m.refreshes.Load())
		if m.events.Load() != m.searches.Load() || (store != nil) != (m.byKeys.Load() > m.searches.Load()/10) {
			t.Errorf("%d events, of which %d by keys", m.events.Load(), m.byKeys.Load())
		}
		if stats := m.db.Stats(); stats.InUse != 0 {
			t.Errorf("%d connections are still in use", stats.InUse)
		}
	})
}

// watchHeap compares the last quarter of the time with the second, by when the
// caches are full. Each counts for its least heap, which has least work in flight.
func watchHeap(t *testing.T, m *market, soak time.Duration) {
	const samples = 20
	var heap []uint64
	for len(heap) < samples {
		if time.Sleep(soak / samples); t.Failed() {
			return
		}
		var stats runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&stats)
		heap = append(heap, stats.HeapAlloc>>10)
		t.Logf("%7d searches: %6d KiB live, %d goroutines", m.searches.Load(), stats.HeapAlloc>>10, runtime.NumGoroutine())
	}
	if early, late := slices.Min(heap[samples/4:samples/2]), slices.Min(heap[samples*3/4:]); late > early+early/5 {
		t.Errorf("the heap grew from %d KiB to %d", early, late)
	}
}
