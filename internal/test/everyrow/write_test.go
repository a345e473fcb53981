package everyrow

import (
	"database/sql"
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/sauna-sql/sauna/hist"
	"github.com/sauna-sql/sauna/internal/refresh"
	"github.com/sauna-sql/sauna/internal/test/testdb"
	"github.com/sauna-sql/sauna/internal/test/testdb/wrapping"
)

// outlastSlack waits until a write's stamp is too old for a search to read it by that.
func outlastSlack() { time.Sleep(3100 * time.Millisecond) }

func TestAnUnstampedWriteIsMissedAndThenReported(t *testing.T) {
	testdb.Each(t, testdb.Engines(), func(t *testing.T, target testdb.Target) {
		d, c := target.New(t), &copied{store: new(hist.Store)}
		createCars(t, d)
		reload := func() hist.Result {
			result, err := hist.Refresh(t.Context(), d.Bare(t), hist.Spec{Table: "t", Columns: []string{"price"}},
				hist.InMemory(c.store), hist.EveryRow("id", "updated_at"))
			if err != nil {
				t.Fatal(err)
			}
			return result
		}
		if first := reload(); first.Copy.Rows != 500 || len(first.Warnings) > 0 {
			t.Fatalf("got %+v, %q", first.Copy, first.Warnings)
		}
		c.open(t, d)
		d.Exec(t, "UPDATE t SET price = 600 WHERE id = 400", "UPDATE t SET price = 700, updated_at = "+now(target)+" WHERE id = 300",
			"UPDATE t SET price = 9000 WHERE id = 1")

		// The row that moved away is not returned, since the server ranks it. The one that came near is missed.
		c.want(t, c.db, cheapest, "keys", 300, 2, 3)
		if second := reload(); second.Copy.Unstamped != 2 || !strings.Contains(fmt.Sprint(second.Warnings), "2 of the rows changed without updated_at") {
			t.Errorf("got %+v, %q", second.Copy, second.Warnings)
		}
		c.want(t, c.db, cheapest, "keys", 400, 300, 2)
		if third := reload(); third.Copy.Unstamped != 0 {
			t.Errorf("got %+v", third.Copy)
		}
	})
}

// Once a write is older than the slack, a search finds it only through the copy.
func TestEachKindOfStampIsFollowed(t *testing.T) {
	t.Parallel()
	clock := func(format string, zone int) func() string {
		return func() string { return time.Now().In(time.FixedZone("", zone*3600)).Format("'" + format + "'") }
	}
	count := func(unit time.Duration) func() string {
		return func() string { return fmt.Sprint(time.Now().UnixNano() / int64(unit)) }
	}
	testdb.Each(t, testdb.Engines(), func(t *testing.T, target testdb.Target) {
		t.Parallel()
		zoneless := map[bool]string{true: "timestamp", false: "datetime"}[target.Engine == testdb.Postgres]
		stamps := []struct {
			typ string
			now func() string
		}{
			{stampType(target), func() string { return now(target) }},
			{zoneless, clock(time.DateTime, 0)}, {zoneless, clock(time.DateTime, -8)}, {zoneless, clock(time.DateTime, 9)},
			{"bigint", count(time.Second)}, {"bigint", count(time.Millisecond)}, {"bigint", count(time.Nanosecond)},
		}
		d := target.New(t)
		createCars(t, d)
		copies := make([]*copied, len(stamps))
		for i, stamp := range stamps {
			table := fmt.Sprint("t", i)
			d.Exec(t, "CREATE TABLE "+table+" (id integer PRIMARY KEY, price integer, updated_at "+stamp.typ+")",
				"INSERT INTO "+table+" SELECT id, price, NULL FROM t", fmt.Sprintf("CREATE INDEX %s_stamp ON %[1]s (updated_at)", table))
			copies[i] = copyRows(t, d, table, "price")
		}
		step := func(id int, want ...int64) {
			for i, c := range copies {
				d.Exec(t, fmt.Sprintf("UPDATE t%d SET price = %d, updated_at = %s WHERE id = %d", i, 1000-id, stamps[i].now(), id))
				c.want(t, c.db, strings.Replace(cheapest, "FROM t", fmt.Sprint("FROM t", i), 1), "keys", want...)
				c.follow(t)
			}
		}
		step(100, 100, 1, 2)
		outlastSlack()
		for _, c := range copies {
			c.follow(t)
		}
		step(200, 200, 100, 1)
	})
}

// A transaction's snapshot may hold a version of a row that a later view has never had.
func TestAnOldSnapshotUsesAnOldView(t *testing.T) {
	t.Parallel()
	testdb.Each(t, wrapping.For(testdb.Postgres, testdb.MySQL, testdb.MariaDB), func(t *testing.T, target testdb.Target) {
		t.Parallel()
		d := target.New(t)
		createCars(t, d)
		c := copyRows(t, d, "t", "price")
		d.Exec(t, "UPDATE t SET price = 600, updated_at = "+now(target)+" WHERE id = 400")
		tx, err := c.db.BeginTx(t.Context(), &sql.TxOptions{Isolation: sql.LevelRepeatableRead})
		if err != nil {
			t.Fatal(err)
		}
		defer tx.Rollback()
		c.want(t, tx, cheapest, "keys", 400, 1, 2)

		d.Exec(t, "UPDATE t SET price = 9000, updated_at = "+now(target)+" WHERE id = 400")
		c.follow(t)
		outlastSlack()
		c.follow(t)
		c.want(t, tx, cheapest, "keys", 400, 1, 2)
		c.want(t, c.db, cheapest, "keys", 1, 2, 3)
		if _, err := c.Load(t.Context()); err != nil {
			t.Fatal(err)
		}
		c.want(t, tx, cheapest, "", 400, 1, 2)
	})
}

// reloadsAfter follows a copy until it asks to be loaded again, which it then is.
func (c *copied) reloadsAfter(t *testing.T, cause string) {
	t.Helper()
	var err error
	for i := 0; i < 20 && err == nil; i++ {
		err = c.Follow(t.Context())
	}
	if !errors.Is(err, refresh.ErrReload) || !strings.Contains(err.Error(), cause) {
		t.Fatalf("got %v, want a reload because %s", err, cause)
	}
}

func (c *copied) reload(t *testing.T, d *testdb.Database) {
	t.Helper()
	if _, err := c.Load(t.Context()); err != nil {
		t.Fatal(err)
	}
	c.open(t, d)
}

func TestACopySurvivesBulkChanges(t *testing.T) {
	t.Parallel()
	testdb.Each(t, testdb.Engines(), func(t *testing.T, target testdb.Target) {
		t.Parallel()
		d := target.New(t)
		createCars(t, d)
		c := copyRows(t, d, "t", "price", "shop")

		d.Exec(t, "DELETE FROM t WHERE id <= 20")
		c.want(t, c.db, cheapest, "keys", 21, 22, 23) // at the second try
		d.Exec(t, "DELETE FROM t WHERE id <= 300")
		c.want(t, c.db, cheapest, "", 301, 302, 303)
		c.reloadsAfter(t, "deleted")
		c.reload(t, d)
		c.want(t, c.db, cheapest, "keys", 301, 302, 303)

		d.Exec(t, "INSERT INTO t SELECT a.id * 1000 + b.id, a.id + b.id, 0, "+now(target)+" FROM t a, t b WHERE a.id <= 410")
		c.want(t, c.db, cheapest, "", 301301, 301302, 302301)
		c.reloadsAfter(t, "written")
		c.want(t, c.db, cheapest, "", 301301, 301302, 302301)
		c.reload(t, d)
		c.follow(t)
		c.want(t, c.db, cheapest, "keys", 301301, 301302, 302301)
	})
}

func TestACopySurvivesAChangedSchema(t *testing.T) {
	testdb.Each(t, wrapping.Targets(), func(t *testing.T, target testdb.Target) {
		d := target.New(t)
		createCars(t, d)
		c := copyRows(t, d, "t", "price")
		c.want(t, c.db, cheapest, "keys", 1, 2, 3)

		d.Exec(t, "ALTER TABLE t RENAME COLUMN updated_at TO changed_at")
		tx, err := c.db.BeginTx(t.Context(), nil)
		if err != nil {
			t.Fatal(err)
		}
		c.want(t, tx, cheapest, "", 1, 2, 3)
		if err := tx.Commit(); err != nil {
			t.Fatal(err)
		}
		c.reloadsAfter(t, "altered")
		if _, err := c.Load(t.Context()); err == nil || !strings.Contains(err.Error(), "ALTER TABLE") {
			t.Errorf("got %v", err)
		}

		d.Exec(t, "ALTER TABLE t RENAME COLUMN changed_at TO updated_at")
		c.reload(t, d)
		c.want(t, c.db, cheapest, "keys", 1, 2, 3)

		d.Exec(t, "ALTER TABLE t RENAME TO old", "CREATE TABLE t (id integer PRIMARY KEY, price decimal(8, 2), updated_at "+stampType(target)+")",
			"INSERT INTO t SELECT id, 9000 - price, NULL FROM old")
		c.reloadsAfter(t, "replaced")
		c.want(t, c.db, cheapest, "", 500, 499, 498)
	})
}
