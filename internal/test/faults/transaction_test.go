package faults

import (
	"database/sql"
	"strings"
	"testing"

	"github.com/sauna-sql/sauna/internal/steer"
	"github.com/sauna-sql/sauna/internal/test/oracle"
	"github.com/sauna-sql/sauna/internal/test/testdb"
)

// A deadlock rolls back a MySQL transaction, and later statements run as if all were well.
// So the error must reach the caller, even from a statement that the search can do without.
func TestADeadlockIsNeverSwallowed(t *testing.T) {
	each(t, targets("mysql", "mariadb"), func(t *testing.T, target testdb.Target) {
		d := target.New(t)
		admin := load(t, d, places(500))
		exec(t, admin, "CREATE INDEX by_x ON places (x)", analyze(target),
			"CREATE TABLE shared (id int PRIMARY KEY, v int)", "INSERT INTO shared VALUES (1, 0)", "CREATE TABLE heavy (v int)")
		victim, err := wrapped(t, d, 1).BeginTx(t.Context(), &sql.TxOptions{Isolation: sql.LevelSerializable})
		must(t, err)
		defer victim.Rollback()
		exec(t, victim, "UPDATE shared SET v = 1")

		other, err := admin.Begin()
		must(t, err)
		defer other.Rollback()
		waited := make(chan error, 1)
		probes := 0
		ctx := steer.WithTrace(t.Context(), func(s steer.Sent) {
			if s.Probe {
				probes++
			}
			if !s.Probe || probes > 1 {
				return
			}
			// The server spares the transaction that has written more.
			exec(t, other, "INSERT INTO heavy SELECT id FROM places", "UPDATE places SET y = y + 1 WHERE id <= 100")
			go func() {
				_, err := other.Exec("UPDATE shared SET v = 2")
				waited <- err
			}()
		})
		_, err = oracle.IDs(victim.QueryContext(ctx, "SELECT /* sauna n=3 relax(x) */ id FROM places WHERE x BETWEEN 2000 AND 2100 AND y + 1 > 0"))
		if probes != 1 || err == nil || !strings.Contains(err.Error(), "40001") {
			t.Fatalf("after %d probes, got %v; want a deadlock", probes, err)
		}
		must(t, <-waited)
	})
}

func TestARoleThatCannotSetATimeLimitStillSearches(t *testing.T) {
	table := places(500)
	each(t, targets("pq", "pgx"), func(t *testing.T, target testdb.Target) {
		d := target.New(t)
		admin := load(t, d, table)
		refresh(t, admin, placesSpec)
		exec(t, admin, "REVOKE EXECUTE ON FUNCTION pg_catalog.set_config(text, text, boolean) FROM PUBLIC", "GRANT SELECT ON places, sauna_stats TO PUBLIC")
		for _, start := range []string{"SELECT 1", "BEGIN"} {
			db, event := watched(t, d)
			conn, err := db.Conn(t.Context())
			must(t, err)
			exec(t, conn, "SET ROLE pg_monitor", start)
			newTrial(t, target, table, page(2000, 100, -1)).mustRun(t, conn)
			if event.StatisticsAge == 0 {
				t.Errorf("after %s, the search had no statistics: %+v", start, event)
			}
			wantNumber(t, conn, "SELECT /* sauna n=5 budget=1h relax(x) */ count(*) FROM places WHERE x BETWEEN 2000 AND 2100", 5)
			exec(t, conn, "ROLLBACK")
			must(t, conn.Close())
		}
	})
}
