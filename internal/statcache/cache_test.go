package statcache

import (
	"context"
	"crypto/rand"
	"database/sql"
	"database/sql/driver"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/sauna-sql/sauna/hist"
	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/dialect/engines"
	"github.com/sauna-sql/sauna/internal/histogram"
	"github.com/sauna-sql/sauna/internal/test/testdb"
)

func TestMain(m *testing.M) { testdb.Main(m) }

// A client is one connection, as the driver would hold it.
type client struct {
	t       testing.TB
	db      *sql.DB
	cache   *Cache
	session Session
	sent    []string
	before  func(query string) error // may fail a look-up
}

// newCache returns a cache, and a function that makes its recheck due.
func newCache(target testdb.Target, memory *hist.Store) (*Cache, func()) {
	c := New(engines.Named(strings.Replace(target.Engine, testdb.MariaDB, testdb.MySQL, 1)), memory, time.Second)
	var now atomic.Int64
	c.now = func() time.Duration { return time.Duration(now.Load()) }
	return c, func() { now.Add(int64(time.Second)) }
}

func connect(t testing.TB, d *testdb.Database, cache *Cache, statements ...string) *client {
	c := &client{t: t, db: d.Bare(t), cache: cache}
	c.db.SetMaxOpenConns(1)
	c.exec(statements...)
	return c
}

func (c *client) exec(statements ...string) {
	c.t.Helper()
	for _, s := range statements {
		if _, err := c.db.Exec(s); err != nil {
			c.t.Fatalf("%s: %v", s, err)
		}
	}
}

func (c *client) LookupWithin(ctx context.Context, _ time.Duration, query string, named []driver.NamedValue) (*dialect.Result, error) {
	return c.Lookup(ctx, query, named)
}

func (c *client) Lookup(ctx context.Context, query string, named []driver.NamedValue) (*dialect.Result, error) {
	if c.sent = append(c.sent, query); c.before != nil {
		if err := c.before(query); err != nil {
			return nil, err
		}
	}
	var args []any
	for _, a := range named {
		args = append(args, a.Value)
	}
	rows, err := c.db.QueryContext(ctx, query, args...)
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	names, _ := rows.Columns()
	result := new(dialect.Result)
	for rows.Next() {
		row, targets := make([]driver.Value, len(names)), make([]any, len(names))
		for i := range row {
			targets[i] = (*any)(&row[i])
		}
		if err := rows.Scan(targets...); err != nil {
			return nil, err
		}
		result.Rows = append(result.Rows, row)
	}
	return result, rows.Err()
}

// fill makes a table of so many rows, by which its statistics are told apart.
func (c *client) fill(table string, rows int) {
	c.t.Helper()
	c.exec("CREATE TABLE "+table+" (a integer, b integer, c varchar(5))",
		"INSERT INTO "+table+" VALUES (1, 2, 'x')"+strings.Repeat(", (1, 2, 'x')", rows-1))
}

func (c *client) refresh(table, columns string, options ...hist.Option) {
	c.t.Helper()
	if _, err := hist.Refresh(c.t.Context(), c.db, hist.Spec{Table: table, Columns: strings.Fields(columns)}, options...); err != nil {
		c.t.Fatal(err)
	}
}

func request(table string) Request {
	return Request{Table: strings.Split(table, "."), Columns: []string{"a"}, Patience: time.Hour}
}

func (c *client) find(r Request) (found *Found, ignored, err error) {
	c.sent = nil
	return c.cache.Find(c.t.Context(), c, &c.session, r)
}

// expect checks the size of the table whose statistics are found, 0 for none,
// and the statements sent unless that is negative.
func (c *client) expect(r Request, rows float64, statements int) {
	c.t.Helper()
	found, ignored, err := c.find(r)
	got := 0.0
	if found != nil {
		got = found.Statistics.Tree().Rows
	}
	if got != rows || ignored != nil || err != nil || statements >= 0 && len(c.sent) != statements {
		c.t.Errorf("%v: statistics of %v rows in %d statements, want %v in %d; ignored %v, error %v",
			r.Table, got, len(c.sent), rows, statements, ignored, err)
	}
}

func TestStatisticsArePickedUpAndFetchedOnce(t *testing.T) {
	testdb.Each(t, testdb.Targets(), func(t *testing.T, target testdb.Target) {
		cache, later := newCache(target, nil)
		d, r := target.New(t), request("t")
		c := connect(t, d, cache)
		c.fill("t", 3)
		c.expect(r, 0, 1)
		c.expect(r, 0, 0)
		c.refresh("t", "a")
		c.expect(r, 3, 3)
		c.expect(r, 3, 0)
		connect(t, d, cache).expect(r, 3, 1)
		later()
		c.expect(r, 3, 2)

		infos, err := hist.List(t.Context(), c.db)
		if err != nil {
			t.Fatal(err)
		}
		c.expect(request(infos[0].Schema+".t"), 3, 2)
		c.expect(request("nowhere.t"), 0, -1)
		c.expect(request("missing"), 0, -1)

		// These changes stand for another process's.
		c.exec("CREATE TABLE saved AS SELECT * FROM sauna_stats", "DELETE FROM sauna_stats")
		c.expect(r, 3, 0)
		later()
		c.expect(r, 0, 2)
		c.exec("INSERT INTO sauna_stats SELECT * FROM saved")
		c.expect(r, 0, 0)
		r.Current = true
		c.expect(r, 3, -1)
		c.expect(r, 3, 1)
	})
}

func TestTheBestHistogramIsChosen(t *testing.T) {
	target, memory := testdb.For(testdb.SQLite)[0], new(hist.Store)
	cache, _ := newCache(target, memory)
	c := connect(t, target.New(t), cache)
	c.fill("t", 4)
	c.refresh("t", "a b")
	c.refresh("t", "a", hist.InMemory(memory))
	c.refresh("t", "a c")
	for _, want := range [][4]string{{"A", "z", "a", "A"}, {"a b", "c", "a b", "a b"}, {"a z", "c a", "a c", "a c"}} {
		found, _, err := c.find(Request{Table: []string{"T"}, Columns: strings.Fields(want[0]), Filters: strings.Fields(want[1])})
		if err != nil || found == nil || !slices.Equal(found.Statistics.Tree().Names(), strings.Fields(want[2])) || !slices.Equal(found.Columns, strings.Fields(want[3])) {
			t.Fatalf("%q: found %+v, error %v", want, found, err)
		}
		if sim, ok := found.Similarity("C"); !ok || fmt.Sprint(sim) != "map[x:0]" {
			t.Errorf("%q: Similarity = %v, %v", want, sim, ok)
		}
	}
	c.expect(Request{Table: []string{"t"}, Columns: []string{"z"}, Filters: []string{"a"}}, 0, -1)
}

func TestDamagedStatisticsAreIgnoredAndReportedOnce(t *testing.T) {
	testdb.Each(t, testdb.Engines(), func(t *testing.T, target testdb.Target) {
		cache, later := newCache(target, nil)
		c := connect(t, target.New(t), cache)
		c.fill("t", 3)
		c.refresh("t", "a b")
		for data, want := range map[string]error{"rubbish": histogram.ErrCorrupt, "SAUNAHST\x02\x00\x00\x00....": histogram.ErrNewer} {
			c.refresh("t", "a")
			if _, err := c.db.Exec(target.Bind(`UPDATE sauna_stats SET data = ? WHERE column_names = '["a"]'`), []byte(data)); err != nil {
				t.Fatal(err)
			}
			if found, ignored, err := c.find(request("t")); err != nil || !errors.Is(ignored, want) || len(found.Statistics.Tree().Columns) != 2 {
				t.Errorf("found %v, ignored %v, error %v", found, ignored, err)
			}
			later()
			c.expect(request("t"), 3, 2)
		}

		c.exec("DROP TABLE sauna_stats", "CREATE TABLE sauna_stats (unrelated integer)", "BEGIN")
		later()
		if found, _, err := c.find(request("t")); found != nil || err != nil {
			t.Errorf("with another table of that name: found %v, error %v", found, err)
		}
		c.exec("SELECT 1", "COMMIT")
	})
}

func TestPostgresTenantsAndRoles(t *testing.T) {
	testdb.Each(t, testdb.For(testdb.Postgres), func(t *testing.T, target testdb.Target) {
		for _, shared := range []bool{false, true} {
			cache, later := newCache(target, nil)
			d, role := target.New(t), "guest_"+rand.Text()
			c := connect(t, d, cache, "CREATE ROLE "+role)
			t.Cleanup(func() { d.Exec(t, "DROP OWNED BY "+role, "DROP ROLE "+role) })
			if shared {
				c.fill("t", 9)
				c.refresh("t", "a")
			}
			for rows, schema := range map[int]string{1: "one", 2: "two"} {
				c.exec("CREATE SCHEMA "+schema, "SET search_path = "+schema+", public")
				c.fill("t", rows)
				c.refresh("t", "a")
			}
			one, two := connect(t, d, cache, "SET search_path = one, public"), connect(t, d, cache, "SET search_path = two, public")
			one.expect(request("t"), 1, -1)
			two.expect(request("t"), 2, -1)
			two.expect(request("one.t"), 1, -1)

			// A change that the driver did not see must not spoil another session's entry.
			one.exec("SELECT set_config('search_path', 'two, public', false)")
			later()
			one.expect(request("t"), 2, -1)
			connect(t, d, cache, "SET search_path = one, public").expect(request("t"), 1, -1)

			two.exec("GRANT USAGE ON SCHEMA two TO "+role, "GRANT SELECT ON t TO "+role, "SET ROLE "+role)
			two.session.Forget()
			two.expect(request("t"), 0, 1)
			two.expect(request("one.t"), 0, 1)
			two.exec("RESET ROLE")

			two.exec("GRANT SELECT ON sauna_stats TO "+role, "ALTER TABLE sauna_stats ENABLE ROW LEVEL SECURITY",
				"CREATE POLICY fails ON sauna_stats USING (table_name = current_setting('app.unset'))", "SET ROLE "+role)
			later()
			two.expect(request("t"), 0, 1)
			two.exec("RESET ROLE")
		}
	})
}

func TestMySQLTenants(t *testing.T) {
	testdb.Each(t, testdb.For(testdb.MySQL, testdb.MariaDB), func(t *testing.T, target testdb.Target) {
		cache, _ := newCache(target, nil)
		var names [2]string
		var c *client
		for i := range names {
			c = connect(t, target.New(t), cache)
			c.fill("t", i+1)
			c.refresh("t", "a")
			if err := c.db.QueryRow("SELECT DATABASE()").Scan(&names[i]); err != nil {
				t.Fatal(err)
			}
		}
		c.expect(request("t"), 2, -1)
		c.expect(request(names[0]+".t"), 1, -1)
		c.exec("USE " + names[0])
		c.session.Forget()
		c.expect(request("t"), 1, -1)
	})
}

func TestSQLiteDatabasesInMemoryAreApart(t *testing.T) {
	testdb.Each(t, testdb.For(testdb.SQLite), func(t *testing.T, target testdb.Target) {
		cache, _ := newCache(target, nil)
		d := &testdb.Database{Target: target, DSN: ":memory:"}
		one, two := connect(t, d, cache), connect(t, d, cache)
		one.fill("t", 1)
		two.fill("t", 2)
		one.refresh("t", "a")
		one.expect(request("t"), 1, -1)
		two.expect(request("t"), 0, -1)
		one.exec("CREATE TEMP TABLE t (a integer)")
		one.session.Forget()
		one.refresh("main.t", "a")
		one.expect(request("t"), 0, -1)
	})
}

func TestOneCallerRechecksWhileOthersGoOn(t *testing.T) {
	target := testdb.For(testdb.SQLite)[0]
	cache, later := newCache(target, nil)
	d := target.New(t)
	slow, other := connect(t, d, cache), connect(t, d, cache)
	slow.fill("t", 3)
	slow.refresh("t", "a")
	slow.expect(request("t"), 3, -1)
	later()
	slow.before = func(query string) error {
		if strings.HasPrefix(query, "SELECT columns_key") {
			other.expect(request("t"), 3, 1)
			other.expect(request("t"), 3, 0)
			return driver.ErrBadConn
		}
		return nil
	}
	if _, _, err := slow.find(request("t")); !errors.Is(err, driver.ErrBadConn) {
		t.Errorf("on a dead connection: error %v", err)
	}
	other.expect(request("t"), 3, 1) // it takes over

	var wg sync.WaitGroup
	for range 4 {
		c := connect(t, d, cache)
		wg.Go(func() {
			for range 50 {
				later()
				c.expect(request("t"), 3, -1)
			}
		})
	}
	wg.Wait()
}

func TestTheCacheIsBounded(t *testing.T) {
	target := testdb.For(testdb.SQLite)[0]
	cache, later := newCache(target, nil)
	cache.maxEntries = 8
	c := connect(t, target.New(t), cache)
	for i := range 20 {
		c.expect(request(fmt.Sprint("missing", i)), 0, -1)
		if later(); len(cache.entries) > 8 {
			t.Fatalf("%d entries", len(cache.entries))
		}
	}
}

// Were a full cache to drop statistics that are in use, tenants in rotation would
// each load theirs on every search.
func TestAFullCacheDropsOnlyIdleStatistics(t *testing.T) {
	target := testdb.For(testdb.SQLite)[0]
	cache, later := newCache(target, nil)
	cache.maxBytes = 1
	c := connect(t, target.New(t), cache)
	for rows, table := range map[int]string{1: "t", 2: "u"} {
		c.fill(table, rows)
		c.refresh(table, "a")
	}
	c.expect(request("t"), 1, 3)
	for range 100 {
		later()
		c.expect(request("t"), 1, 2)
		c.expect(request("u"), 0, 2)
	}
	for range idleTime / time.Second {
		later()
	}
	c.expect(request("u"), 2, 3)
}

// fillLarge makes a table whose histogram takes many pieces.
func (c *client) fillLarge(rows int) {
	c.exec("DROP TABLE IF EXISTS t", fmt.Sprintf("CREATE TABLE t AS WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < %d) "+
		"SELECT i AS a, i %% 977 AS b FROM n", rows))
	c.refresh("t", "a b")
}

// searchUntil searches until the statistics are of so many rows. Meanwhile they
// must be of the earlier number. It returns how many searches that took.
func (c *client) searchUntil(r Request, earlier, rows float64) int {
	c.t.Helper()
	for n := 1; n < 100_000; n++ {
		found, _, err := c.find(r)
		got := 0.0
		if found != nil {
			got = found.Statistics.Tree().Rows
		}
		if got == rows {
			return n
		}
		if got != earlier || err != nil || len(c.sent) > 3 {
			c.t.Fatalf("search %d: statistics of %v rows after %d statements, error %v", n, got, len(c.sent), err)
		}
		time.Sleep(100 * time.Microsecond) // for the decoding
	}
	c.t.Fatal("the statistics never came")
	return 0
}

func TestImpatientSearchesShareALoad(t *testing.T) {
	target := testdb.For(testdb.SQLite)[0]
	cache, _ := newCache(target, nil)
	c := connect(t, target.New(t), cache)
	var now atomic.Int64
	cache.now = func() time.Duration { return time.Duration(now.Load()) }
	c.before = func(string) error { now.Add(int64(time.Millisecond)); return nil }
	r := request("t")
	r.Patience = time.Millisecond

	c.fillLarge(30_000)
	if n := c.searchUntil(r, 0, 30_000); n < 10 {
		t.Errorf("it took only %d searches", n)
	}

	// The histogram is replaced once more while it is being read.
	c.fillLarge(40_000)
	for range 4 {
		c.expect(r, 30_000, -1)
	}
	c.fillLarge(50_000)
	c.searchUntil(r, 30_000, 50_000)
}

func TestATimeoutKeepsTheOldStatisticsAndPauses(t *testing.T) {
	target := testdb.For(testdb.SQLite)[0]
	cache, later := newCache(target, nil)
	c, r := connect(t, target.New(t), cache), request("t")
	c.fill("t", 3)
	c.refresh("t", "a")
	c.expect(r, 3, 3)
	c.exec("DELETE FROM t WHERE rowid = 1")
	c.refresh("t", "a")
	c.before = func(query string) error {
		if strings.Contains(query, "FROM `main`.`sauna_stats`") {
			return ErrTimeout
		}
		return nil
	}
	found, ignored, err := c.find(r)
	if found == nil || found.Statistics.Tree().Rows != 3 || !errors.Is(ignored, ErrTimeout) || err != nil {
		t.Errorf("found %v, ignored %v, error %v", found, ignored, err)
	}
	c.expect(r, 3, 0)
	c.before = nil
	later()
	c.expect(r, 2, 3)
}

func BenchmarkHit(b *testing.B) {
	c := connect(b, testdb.For(testdb.SQLite)[0].New(b), New(engines.Named("sqlite"), nil, time.Hour))
	c.fill("t", 3)
	c.refresh("t", "a b c")
	r := Request{Table: []string{"t"}, Columns: []string{"a", "b"}, Filters: []string{"c"}}
	c.expect(r, 3, -1)
	b.ReportAllocs()
	for b.Loop() {
		if found, _, _ := c.cache.Find(b.Context(), c, &c.session, r); found == nil {
			b.Fatal("a miss")
		}
	}
}
