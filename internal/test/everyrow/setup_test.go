package everyrow

import (
	"context"
	"database/sql"
	"fmt"
	"os"
	"regexp"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/sauna-sql/sauna/driver"
	"github.com/sauna-sql/sauna/hist"
	"github.com/sauna-sql/sauna/internal/steer"
	"github.com/sauna-sql/sauna/internal/test/oracle"
	"github.com/sauna-sql/sauna/internal/test/testdb"
	"github.com/sauna-sql/sauna/internal/test/testdb/wrapping"
)

// manualDDL returns the statements by which the manual has an engine keep the stamp of a table t.
func manualDDL(t *testing.T, engine string) []string {
	t.Helper()
	page, err := os.ReadFile("../../../docs/memory.md")
	if err != nil {
		t.Fatal(err)
	}
	block := regexp.MustCompile("(?i)```sql\n-- [^\n]*" + engine + "[^\n]*\n([^`]*);\n```").FindSubmatch(page)
	if block == nil {
		t.Fatalf("the manual has no DDL for %s", engine)
	}
	return strings.Split(strings.ReplaceAll(string(block[1]), "cars", "t"), ";\n")
}

func TestTheManualHasEachEngineKeepTheStamp(t *testing.T) {
	t.Parallel()
	testdb.Each(t, testdb.Engines(), func(t *testing.T, target testdb.Target) {
		t.Parallel()
		d := target.New(t)
		createCars(t, d)
		d.Exec(t, "ALTER TABLE t RENAME TO old", "CREATE TABLE t (id integer PRIMARY KEY, price integer)", "INSERT INTO t SELECT id, price FROM old")
		d.Exec(t, manualDDL(t, target.Engine)...)
		c := copyRows(t, d, "t", "price")
		outlastSlack()
		c.follow(t)

		d.Exec(t, "UPDATE t SET price = 700 WHERE id = 300", "INSERT INTO t (id, price) VALUES (501, 600)")
		c.want(t, c.db, cheapest, "keys", 501, 300, 1)
		if loaded, err := c.Load(t.Context()); err != nil || len(loaded.Warnings) > 0 {
			t.Errorf("got %+v, %v", loaded, err)
		}
	})
}

func TestTheKeyAndTheStampAreReadByTheirIndexes(t *testing.T) {
	testdb.Each(t, testdb.Engines(), func(t *testing.T, target testdb.Target) {
		byKey := map[string]string{testdb.Postgres: `Index Scan on \w+_pkey`, testdb.SQLite: `INTEGER PRIMARY KEY`}[target.Engine]
		if byKey == "" {
			byKey = `sort_union\(.*PRIMARY`
		}
		zoneless := map[bool]string{true: "timestamp", false: "datetime"}[target.Engine == testdb.Postgres]
		d := target.New(t)
		createCars(t, d)
		for i, stamp := range [][2]string{{stampType(target), "NULL"}, {zoneless, "'2020-01-01 00:00:00'"}, {"bigint", "1600000000 + a.id"}} {
			table := fmt.Sprint("big", i)
			d.Exec(t, "CREATE TABLE "+table+" (id integer PRIMARY KEY, price integer, shop integer, updated_at "+stamp[0]+")",
				"INSERT INTO "+table+" SELECT a.id * 500 + b.id, a.price + b.id, b.shop, "+stamp[1]+" FROM t a, t b WHERE a.id <= 20",
				fmt.Sprintf("CREATE INDEX %s_stamp ON %[1]s (updated_at)", table), fmt.Sprintf("CREATE INDEX %s_shop ON %[1]s (shop)", table))
			analyze := map[bool]string{true: "ANALYZE ", false: "ANALYZE TABLE "}[target.Engine == testdb.Postgres || target.Engine == testdb.SQLite]
			c := copyRows(t, d, table, "price", "shop")
			for _, before := range []string{"SELECT 1", analyze + table} {
				d.Exec(t, before)
				c.open(t, d)
				var sent steer.Sent
				ctx := steer.WithTrace(t.Context(), func(s steer.Sent) { sent = s })
				_, err := oracle.IDs(c.db.QueryContext(ctx, "SELECT /* sauna n=3 relax(price) */ id FROM "+table+" WHERE price <= 500 AND shop = 1 ORDER BY id"))
				if err != nil || !sent.ByKeys {
					t.Fatalf("the last statement was %s: %v", sent.SQL, err)
				}
				plan := d.Explain(t, sent.SQL, sent.Args)
				if !regexp.MustCompile(byKey).MatchString(plan) || !strings.Contains(plan, table+"_stamp") {
					t.Errorf("a stamp of type %s, after %s:\n%s", stamp[0], before, plan)
				}
			}
		}
	})
}

func TestQuotedNamesAndATableThatStartsEmpty(t *testing.T) {
	testdb.Each(t, wrapping.Targets(), func(t *testing.T, target testdb.Target) {
		d, c := target.New(t), &copied{store: new(hist.Store)}
		schema, quote := "SELECT database()", "`"
		switch target.Engine {
		case testdb.Postgres:
			schema, quote = "SELECT current_schema()", `"`
		case testdb.SQLite:
			schema, quote = "SELECT 'main'", `"`
		}
		if err := d.Bare(t).QueryRow(schema).Scan(&schema); err != nil {
			t.Fatal(err)
		}
		spell := strings.NewReplacer("TBL", quote+`Car's $1?`+quote, "KY", quote+"Order"+quote, "STAMP", quote+"At ?"+quote, "PRICE", quote+"a.b"+quote, "SCHEMA", schema).Replace
		d.Exec(t, spell("CREATE TABLE TBL (KY integer PRIMARY KEY, PRICE integer, STAMP ")+stampType(target)+")", spell("CREATE INDEX i ON TBL (STAMP)"))
		spec := hist.Spec{Table: spell("TBL"), Columns: []string{spell("PRICE")}}
		for _, want := range [][]int64{{2, 1}, {4, 3}} {
			if _, err := hist.Refresh(t.Context(), d.Bare(t), spec, hist.InMemory(c.store), hist.EveryRow(spell("KY"), spell("STAMP"))); err != nil {
				t.Fatal(err)
			}
			for _, id := range want {
				d.Exec(t, spell("INSERT INTO TBL VALUES ")+fmt.Sprintf("(%d, %d, %s)", id, 100-id, now(target)))
			}
			c.open(t, d)
			for _, from := range []string{"TBL", "SCHEMA.TBL", "SCHEMA.TBL AS Cars", "TBL KY"} {
				c.want(t, c.db, spell("SELECT /* sauna n=2 relax(PRICE) */ KY FROM "+from+" WHERE PRICE < 5 ORDER BY KY"), "keys", want...)
			}
		}
	})
}

func TestEachModeOfPgxAndItsArrays(t *testing.T) {
	testdb.Each(t, wrapping.For(testdb.Postgres)[1:], func(t *testing.T, target testdb.Target) {
		d := target.New(t)
		createCars(t, d)
		c := copyRows(t, d, "t", "price", "shop")
		const query = "SELECT /* sauna n=3 relax(price) */ id FROM t WHERE price <= $1 AND shop = ANY($2) AND ($3::int IS NULL OR shop = $3) ORDER BY id"
		for mode := pgx.QueryExecModeCacheStatement; mode <= pgx.QueryExecModeSimpleProtocol; mode++ {
			for want, shop := range map[string]any{"[2 3 7]": nil, "[3 8 13]": 3} {
				got, err := oracle.IDs(c.db.Query(query, mode, 500, []int32{2, 3}, shop))
				if err != nil || fmt.Sprint(got) != want || c.last != "keys" {
					t.Errorf("%v: got %v by %s, %v; want %s", mode, got, c.last, err, want)
				}
			}
		}
	})
}

// Searches, writes and hist.Run share one connection, which a loading leaves free while it waits.
func TestAPoolOfOneConnection(t *testing.T) {
	t.Parallel()
	testdb.Each(t, testdb.Engines(), func(t *testing.T, target testdb.Target) {
		t.Parallel()
		d, store := target.New(t), new(hist.Store)
		createCars(t, d)
		d.Exec(t, "INSERT INTO t SELECT a.id * 1000 + b.id, 9000, 0, "+now(target)+" FROM t a, t b WHERE a.id <= 5")
		ctx, stop := context.WithTimeout(t.Context(), time.Minute)
		var db *sql.DB
		var running sync.WaitGroup
		defer running.Wait()
		defer stop()
		path := ""
		db = wrapping.Open(t, d, driver.WithStore(store), driver.WithObserver(func(_ context.Context, e driver.Event) { path = e.Path }))
		db.SetMaxOpenConns(1)
		search := func(want string) {
			if got, err := oracle.IDs(db.QueryContext(ctx, cheapest)); err != nil || fmt.Sprint(got) != want {
				t.Fatalf("got %v, %v; want %s", got, err, want)
			}
		}
		onProgress := hist.OnProgress(func(p hist.Progress) {
			if p.Stage == "waiting" {
				if err := db.PingContext(ctx); err != nil {
					t.Errorf("while the loading waits: %v", err)
				}
			}
		})
		running.Go(func() {
			specs := []hist.Spec{{Table: "t", Columns: []string{"price"}}}
			if err := hist.Run(ctx, db, time.Hour, specs, hist.InMemory(store), hist.EveryRow("id", "updated_at"), hist.Slack(time.Second), onProgress); err != nil {
				t.Error(err)
			}
		})
		for ; path != "keys"; time.Sleep(50 * time.Millisecond) {
			search("[1 2 3]")
		}
		for id := 100; id < 130; id++ {
			if _, err := db.ExecContext(ctx, fmt.Sprintf("UPDATE t SET price = %d, updated_at = %s WHERE id = %d", 1000-id, now(target), id)); err != nil {
				t.Fatal(err)
			}
			if time.Sleep(50 * time.Millisecond); id >= 102 {
				search(fmt.Sprint([]int{id, id - 1, id - 2}))
			}
		}
	})
}

// As doubles, 2.2 and 2.4 are not quite equally near to 2.3, and so ORDER BY does not mix them.
func TestRowsThatOnlyRoundingTellsApart(t *testing.T) {
	testdb.Each(t, testdb.Engines(), func(t *testing.T, target testdb.Target) {
		d := target.New(t)
		createCars(t, d)
		d.Exec(t, "ALTER TABLE t ADD size double precision", "UPDATE t SET size = CASE WHEN shop = 0 THEN 2.2 ELSE 2.4 END")
		c, plain := copyRows(t, d, "t", "size"), wrapping.Open(t, d)
		c.same(t, plain, "rounding", "SELECT /* sauna relax(size) */ id FROM t WHERE size = 2.3 ORDER BY id")
		if c.last != "keys" {
			t.Errorf("the path was %s", c.last)
		}
	})
}

// The copy cannot apply the last filter, so it expects matches that the strict statement does not find.
func TestTheCopyIsAskedAgainAfterTooFewMatches(t *testing.T) {
	testdb.Each(t, testdb.Engines(), func(t *testing.T, target testdb.Target) {
		d := target.New(t)
		createCars(t, d)
		c := copyRows(t, d, "t", "price")
		c.want(t, c.db, "SELECT /* sauna n=3 relax(price) */ id FROM t WHERE price <= 1050 AND id + 0 > 4 ORDER BY id", "keys", 5, 6, 7)
	})
}
