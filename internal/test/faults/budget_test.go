package faults

import (
	"fmt"
	"testing"
	"time"

	"github.com/sauna-sql/sauna/internal/test/oracle"
	"github.com/sauna-sql/sauna/internal/test/testdb"
	"github.com/sauna-sql/sauna/internal/test/testdb/wrapping"
	"github.com/sauna-sql/sauna/relax"
)

// endless returns an expression that takes a minute or more for a row whose x is past 100.
func endless(target testdb.Target) string {
	const slow = "CASE WHEN x > 100 THEN (SELECT count(*) FROM n a, n b, n c, n d, n e, n f, n g, n h WHERE a.i + b.i + c.i + d.i + e.i + f.i + g.i + h.i = x) ELSE 0 END"
	if target.Engine == testdb.Postgres {
		return "CASE WHEN x > 100 THEN length(pg_sleep(x / 10)::text) ELSE 0 END"
	}
	return slow
}

func loadSlow(t *testing.T, target testdb.Target) *testdb.Database {
	d := target.New(t)
	d.Exec(t, "CREATE TABLE t (id integer, x integer)", "INSERT INTO t VALUES (1, 10), (2, 15), (3, 22), (4, 23), (5, 500), (6, 600)",
		"CREATE TABLE n (i integer)", "INSERT INTO n SELECT 10 * a.id + b.id FROM t a, t b")
	return d
}

func TestABudgetGivesTheMatchesAndTheNearestRowsSoFar(t *testing.T) {
	each(t, wrapping.Targets(), func(t *testing.T, target testdb.Target) {
		db, event := watched(t, loadSlow(t, target))
		exec(t, db, "CREATE TEMPORARY TABLE kept (i integer)")
		search := func(on session, options, rest string, more ...relax.Option) (string, *relax.Report) {
			t.Helper()
			ctx, report := relax.WithReport(relax.WithOptions(t.Context(), more...))
			ids, err := oracle.IDs(on.QueryContext(ctx,
				target.Bind("SELECT /* sauna "+options+" relax(x) */ id + 0 * "+endless(target)+" FROM t WHERE x BETWEEN ? AND ? "+rest), 10, 20))
			must(t, err)
			if event.Partial != report.Partial || event.Relaxed != report.Relaxed || event.Failed {
				t.Errorf("%s: the event %+v does not fit the report %+v", options, event, report)
			}
			return fmt.Sprint(ids), report
		}
		tx, err := db.Begin()
		must(t, err)
		exec(t, tx, "INSERT INTO kept VALUES (1)")
		for _, on := range []session{tx, db} {
			// On a slow machine even the first box may not come in time.
			eventually(t, "a box came in time", func() bool {
				got, report := search(on, "n=5 budget=300ms", "ORDER BY id DESC")
				if got != "[2 1 3 4]" && got != "[2 1]" || !report.Partial || report.Exact != 2 {
					t.Fatalf("got %s, %+v", got, report)
				}
				return len(report.Rows) == 4
			})
			if got, report := search(on, "n=5", "ORDER BY id LIMIT 5 OFFSET 1", relax.Budget(time.Nanosecond)); got != "[2]" || !report.Partial || len(report.Rows) != 1 {
				t.Errorf("with no time at all: %s, %+v", got, report)
			}
			if got, report := search(on, "n=4 budget=1h", "ORDER BY id"); got != "[1 2 3 4]" || report.Partial {
				t.Errorf("with time to spare: %s, %+v", got, report)
			}
			if got, report := search(on, "n=2 budget=1us", "ORDER BY id"); got != "[1 2]" || report.Partial || report.Relaxed {
				t.Errorf("with enough matches: %s, %+v", got, report)
			}
			if got, report := search(on, "n=1 budget=1us", "ORDER BY id LIMIT 1 OFFSET 2"); got != "[]" || report.Partial || report.Relaxed {
				t.Errorf("past the last match: %s, %+v", got, report)
			}
			wantNumber(t, on, "SELECT /* sauna n=5 budget=1us relax(x) */ count(*) FROM t WHERE x BETWEEN 10 AND 20", 2)
			wantNumber(t, on, "SELECT count(*) FROM kept", 1)
			if target.Engine == testdb.Postgres {
				wantNumber(t, on, "SELECT current_setting('statement_timeout')::int", 0)
			}
			if on == session(tx) {
				must(t, tx.Commit())
			}
		}
	})
}

// Sauna does not see this transaction begin, and must not end it. The session's own
// timeout holds if it is the lower.
func TestABudgetLeavesAnUnseenTransactionOpen(t *testing.T) {
	each(t, wrapping.For(testdb.Postgres), func(t *testing.T, target testdb.Target) {
		d := loadSlow(t, target)
		for _, budget := range []string{"20ms", "1h"} {
			db := wrapped(t, d, 1)
			conn, err := db.Conn(t.Context())
			must(t, err)
			exec(t, conn, "SET statement_timeout = '1s'; BEGIN; DELETE FROM n")
			_, err = oracle.IDs(conn.QueryContext(t.Context(),
				"SELECT /* sauna n=5 budget="+budget+" relax(x) */ id + 0 * "+endless(target)+" FROM t WHERE x BETWEEN 10 AND 20"))
			must(t, err)
			wantNumber(t, conn, "SELECT count(*) FROM n", 0)
			exec(t, conn, "ROLLBACK")
			wantNumber(t, conn, "SELECT count(*) FROM n", 36)
			must(t, conn.Close())
		}
	})
}
