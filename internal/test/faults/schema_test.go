package faults

import (
	"database/sql"
	"strings"
	"testing"
	"time"

	"github.com/sauna-sql/sauna/driver"
	"github.com/sauna-sql/sauna/internal/advise"
	"github.com/sauna-sql/sauna/internal/steer"
	"github.com/sauna-sql/sauna/internal/test/oracle"
	"github.com/sauna-sql/sauna/internal/test/testdb"
	"github.com/sauna-sql/sauna/internal/test/testdb/wrapping"
)

// A change is DDL with the DDL that undoes it. A search must survive it, or
// else fail with an error that names the cause.
type change struct {
	do, undo []string
	cause    string
}

// underChange makes the change before each step of a search in turn, on a new
// pool and on one whose caches are full, and then between two transactions.
func underChange(t *testing.T, d *testdb.Database, admin *sql.DB, tr trial, c change) {
	check := func(when string, err error) {
		t.Helper()
		if err != nil && (c.cause == "" || !strings.Contains(err.Error(), c.cause)) {
			t.Errorf("%s, %s: %v", c.do[0], when, err)
		}
	}
	for _, warm := range []bool{false, true} {
		for step, done := 0, true; done; step++ {
			db := wrapped(t, d, 1, driver.WithRecheck(time.Hour))
			if done = false; warm {
				tr.mustRun(t, db)
			}
			err := tr.run(t.Context(), t, db, func(i int, sent steer.Sent) {
				// DDL would wait for ever for a transaction that this statement is to end.
				if i >= step && !done && sent.SQL != "COMMIT" && sent.SQL != "ROLLBACK" {
					exec(t, admin, c.do...)
					done = true
				}
			})
			check("during a search", err)
			if done {
				check("after a search", tr.run(t.Context(), t, db, nil))
				exec(t, admin, c.undo...)
			}
			tr.mustRun(t, db)
			db.Close()
		}
	}

	db := wrapped(t, d, 1, driver.WithRecheck(time.Hour))
	tr.mustRun(t, db)
	exec(t, admin, c.do...)
	tx, err := db.Begin()
	must(t, err)
	check("in a transaction", tr.run(t.Context(), t, tx, nil))
	must(t, tx.Rollback())
	exec(t, admin, c.undo...)
	tr.mustRun(t, db)
}

func statements(s ...string) []string { return s }

func TestTablesChangeUnderASearch(t *testing.T) {
	noLeaks(t)
	each(t, wrapping.Targets(), func(t *testing.T, target testdb.Target) {
		d, table := target.New(t), places(2000)
		admin := load(t, d, table)
		refresh(t, admin, placesSpec)
		exec(t, admin, "CREATE TABLE spare_places AS SELECT * FROM places", "CREATE TABLE spare_stats AS SELECT * FROM sauna_stats")
		retype := func(to string) []string {
			switch target.Engine {
			case testdb.Postgres:
				return statements("ALTER TABLE places ALTER x TYPE " + to)
			case testdb.SQLite:
				return statements("DROP TABLE places", "CREATE TABLE places (id integer, x "+to+", y real, shop integer)",
					"INSERT INTO places SELECT * FROM spare_places")
			}
			return statements("ALTER TABLE places MODIFY x " + to)
		}
		rename := func(table, from, to string) []string {
			return statements("ALTER TABLE " + table + " RENAME COLUMN " + from + " TO " + to)
		}
		for _, c := range []change{
			{statements("DROP TABLE places"), statements("CREATE TABLE places AS SELECT * FROM spare_places"), "places"},
			{rename("places", "y", "z"), rename("places", "z", "y"), "y"},
			{retype("decimal(12,2)"), retype("bigint"), ""},
			{statements("ALTER TABLE places ADD note varchar(9)"), statements("ALTER TABLE places DROP COLUMN note"), ""},
			{statements("DROP TABLE sauna_stats"), statements("CREATE TABLE sauna_stats AS SELECT * FROM spare_stats"), ""},
			{rename("sauna_stats", "data", "other"), rename("sauna_stats", "other", "data"), ""},
			{statements("UPDATE sauna_stats SET data = 'junk', version = 'junk'"),
				statements("DELETE FROM sauna_stats", "INSERT INTO sauna_stats SELECT * FROM spare_stats"), ""},
		} {
			underChange(t, d, admin, newTrial(t, target, table, nearSearch), c)
		}
	})
}

func TestIndexesComeAndGoUnderASearch(t *testing.T) {
	noLeaks(t)
	table, unfiltered := places(24_000), oracle.Search{Relax: nearSearch.Relax}
	each(t, targets("pq", "pgx", "mysql", "mariadb", "modernc"), func(t *testing.T, target testdb.Target) {
		d := target.New(t)
		admin := load(t, d, table)
		refresh(t, admin, placesSpec)
		tr := newTrial(t, target, table, unfiltered)
		advice, err := advise.Advise(t.Context(), admin, tr.query, tr.args...)
		must(t, err)
		create := advice.DDL
		_, name, _ := strings.Cut(create[len(create)-1], "sauna_")
		drop := "DROP INDEX sauna_" + name[:strings.IndexAny(name, "`\"")]
		if target.Driver == "mysql" {
			drop += " ON places"
		}
		exec(t, admin, create...)
		underChange(t, d, admin, tr, change{do: statements(drop), undo: create})
		if target.Engine == testdb.Postgres {
			// CASCADE locks the index and then its table. Autovacuum locks them the other
			// way round, so the two can deadlock unless the table is locked first.
			const dropCube = "LOCK TABLE places; DROP EXTENSION cube CASCADE"
			underChange(t, d, admin, tr, change{do: statements(dropCube), undo: create})
		}
		exec(t, admin, drop)
		underChange(t, d, admin, tr, change{do: create, undo: statements(drop)})
	})
}
