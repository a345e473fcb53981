package everyrow

import (
	"context"
	"database/sql"
	"fmt"
	"hash/fnv"
	"os"
	"slices"
	"strconv"
	"sync"
	"testing"
	"time"

	"github.com/sauna-sql/sauna/driver"
	"github.com/sauna-sql/sauna/hist"
	"github.com/sauna-sql/sauna/internal/refresh"
	"github.com/sauna-sql/sauna/internal/statstore"
	"github.com/sauna-sql/sauna/internal/test/dataset"
	"github.com/sauna-sql/sauna/internal/test/oracle"
	"github.com/sauna-sql/sauna/internal/test/testdb"
	"github.com/sauna-sql/sauna/internal/test/testdb/wrapping"
)

func TestMain(m *testing.M) { testdb.Main(m) }

// searches and seed follow SAUNA_SEARCHES and SAUNA_SEED, as in package conformance.
func searches(usual int) int {
	if n, err := strconv.Atoi(os.Getenv("SAUNA_SEARCHES")); err == nil {
		return n
	}
	return usual
}

func seed(t *testing.T) uint64 {
	h := fnv.New64a()
	h.Write([]byte(t.Name() + os.Getenv("SAUNA_SEED")))
	return h.Sum64()
}

// stampType and now are each engine's type for a stamp, and its current time.
func stampType(target testdb.Target) string {
	return map[string]string{testdb.Postgres: "timestamptz", testdb.MySQL: "timestamp(6) NULL", testdb.MariaDB: "timestamp(6) NULL"}[target.Engine] +
		map[string]string{testdb.SQLite: "datetime"}[target.Engine]
}

func now(target testdb.Target) string {
	switch target.Engine {
	case testdb.Postgres:
		return "now()"
	case testdb.SQLite:
		return "strftime('%Y-%m-%d %H:%M:%f', 'now')"
	}
	return "now(6)"
}

// addStamp gives a table a stamp that is NULL in every row.
func addStamp(t *testing.T, d *testdb.Database, table string) {
	t.Helper()
	d.Exec(t, "ALTER TABLE "+table+" ADD updated_at "+stampType(d.Target), fmt.Sprintf("CREATE INDEX %s_stamp ON %[1]s (updated_at)", table))
}

func load(t *testing.T, target testdb.Target, table *dataset.Table) *testdb.Database {
	t.Helper()
	d := target.New(t)
	if err := dataset.Load(t.Context(), d.Bare(t), target.Engine, table); err != nil {
		t.Fatal(err)
	}
	addStamp(t, d, table.Name)
	return d
}

// A copied is a table with a copy, whose follower the test steps, and a pool that searches it.
type copied struct {
	*refresh.Follower
	db    *sql.DB
	store *hist.Store

	mu    sync.Mutex
	paths map[string]int
	last  string
}

func copyRows(t *testing.T, d *testdb.Database, table string, columns ...string) *copied {
	t.Helper()
	c := &copied{store: new(hist.Store)}
	config := refresh.Default()
	config.Memory, config.Key, config.Stamp, config.Slack = (*statstore.Memory)(c.store), "id", "updated_at", time.Second
	c.Follower = refresh.NewFollower(d.Bare(t), table, columns, config)
	if _, err := c.Load(t.Context()); err != nil {
		t.Fatal(err)
	}
	c.open(t, d)
	return c
}

// open gives c a new pool, which counts the searches that each path serves.
func (c *copied) open(t *testing.T, d *testdb.Database) {
	c.paths = map[string]int{}
	c.db = wrapping.Open(t, d, driver.WithStore(c.store), driver.WithObserver(func(_ context.Context, e driver.Event) {
		c.mu.Lock()
		defer c.mu.Unlock()
		c.paths[e.Path]++
		c.last = e.Path
	}))
}

func (c *copied) follow(t *testing.T) {
	t.Helper()
	if err := c.Follow(t.Context()); err != nil {
		t.Fatal(err)
	}
}

// want checks the keys that a search returns, and the path that served it unless that is "".
func (c *copied) want(t *testing.T, db oracle.Querier, query, path string, ids ...int64) {
	t.Helper()
	got, err := oracle.IDs(db.QueryContext(t.Context(), query))
	c.mu.Lock()
	defer c.mu.Unlock()
	if err != nil || !slices.Equal(got, ids) || path != "" && c.last != path {
		t.Errorf("%s\n got %v by %s, %v\nwant %v by %s", query, got, c.last, err, ids, path)
	}
}

// createCars makes a table t of 500 rows whose price is 1000 + 10 × id.
func createCars(t *testing.T, d *testdb.Database) {
	t.Helper()
	values := ""
	for id := 1; id <= 500; id++ {
		values += fmt.Sprintf(", (%d, %d, %d)", id, 1000+10*id, id%5)
	}
	d.Exec(t, "CREATE TABLE t (id integer PRIMARY KEY, price integer, shop integer)", "INSERT INTO t VALUES "+values[1:])
	addStamp(t, d, "t")
}

const cheapest = "SELECT /* sauna n=3 relax(price) */ id FROM t WHERE price <= 500 ORDER BY id"
