package faults

import (
	"context"
	"fmt"
	"testing"

	"github.com/sauna-sql/sauna/internal/steer"
	"github.com/sauna-sql/sauna/internal/test/oracle"
	"github.com/sauna-sql/sauna/internal/test/testdb"
	"github.com/sauna-sql/sauna/internal/test/testdb/wrapping"
	"github.com/sauna-sql/sauna/relax"
)

func TestSuggestionsUnderRowLevelSecurity(t *testing.T) {
	each(t, wrapping.For(testdb.Postgres), func(t *testing.T, target testdb.Target) {
		d := target.New(t)
		user, asUser := newUser(t, d)
		d.Exec(t, "CREATE TABLE offers "+offers, "INSERT INTO offers VALUES "+ourOffers+", "+theirOffers,
			"INSERT INTO offers VALUES (77773, 'theirs', 11, 'red', 1), (77774, 'theirs', 10, 'hidden', 1), (4, 'ours', 12, 'red', 2)",
			"ALTER TABLE offers ENABLE ROW LEVEL SECURITY", "GRANT SELECT ON offers TO "+user,
			"CREATE POLICY own ON offers USING (tenant = current_setting('app.tenant'))")
		refresh(t, d.Bare(t), offersSpec) // the statistics hold both tenants' rows
		d.Exec(t, "GRANT SELECT ON sauna_stats TO "+user)
		db := wrapped(t, asUser, 1)
		for range 2 {
			for tenant, want := range map[string]string{
				"ours":   "[price up to 500 finds 2 rows]",
				"theirs": "[price up to 11 finds 1 row colour red, hidden finds 1 row]",
			} {
				tx, err := db.Begin()
				must(t, err)
				exec(t, tx, "SELECT set_config('app.tenant', '"+tenant+"', true)")
				ctx, report := relax.WithReport(t.Context())
				_, err = oracle.IDs(tx.QueryContext(ctx,
					"SELECT /* sauna n=2 suggest relax(price, colour) */ id FROM offers WHERE price <= 10 AND colour = 'red' AND cost = 1"))
				if got := fmt.Sprint(report.Suggestions); got != want || err != nil {
					t.Errorf("%s got %s, %v", tenant, got, err)
				}
				must(t, tx.Commit())
			}
		}
	})
}

// beforeSuggesting returns a context that calls do just before the suggestions' statement is sent.
func beforeSuggesting(ctx context.Context, do func()) context.Context {
	return steer.WithTrace(ctx, func(sent steer.Sent) {
		if sent.Suggests {
			do()
		}
	})
}

// In each search, only the suggestions test the second filter on the rows whose x is past max.
func TestTheListOutlivesItsSuggestions(t *testing.T) {
	each(t, wrapping.Targets(), func(t *testing.T, target testdb.Target) {
		db, event := watched(t, loadSlow(t, target))
		failing := "CASE WHEN x > 100 THEN (SELECT i FROM n WHERE i < x) ELSE 0 END" // a subquery with too many rows
		if target.Engine == testdb.SQLite {
			failing = "CASE WHEN x > 100 THEN abs(-9223372036854775807 - 1 + 0 * x) ELSE 0 END"
		}
		exec(t, db, "CREATE TEMPORARY TABLE kept (i integer)")
		tx, err := db.Begin()
		must(t, err)
		defer tx.Rollback()
		exec(t, tx, "INSERT INTO kept VALUES (1)")
		for _, on := range []session{tx, db} {
			for _, c := range []struct{ options, second string }{{"", failing}, {"budget=1h", failing}, {"budget=400ms", endless(target)}} {
				// On a slow machine even the list may not come in time.
				eventually(t, "the list came in time", func() bool {
					ctx, report := relax.WithReport(t.Context())
					ids, err := oracle.IDs(on.QueryContext(ctx, "SELECT /* sauna n=4 suggest "+c.options+" relax(x max=9) */ id FROM t "+
						"WHERE x BETWEEN 10 AND 20 AND /* sauna as second */ "+c.second+" + 0 * id = 0 ORDER BY id"))
					if err != nil || report.Suggestions != nil || !event.SuggestionsFailed || event.Failed || !report.Partial && fmt.Sprint(ids) != "[1 2 3 4]" {
						t.Fatalf("%s: got %v, %v, %+v, %+v", c.options, ids, err, report, event)
					}
					return !report.Partial
				})
				wantNumber(t, on, "SELECT count(*) FROM kept", 1)
			}
			if on == session(tx) {
				must(t, tx.Commit())
			}
		}
	})
}

func TestTheListOutlivesAConnectionLostWhileSuggesting(t *testing.T) {
	each(t, servers(), func(t *testing.T, target testdb.Target) {
		via, w := viaWire(t, loadSlow(t, target))
		db := wrapped(t, via, 1)
		ctx, report := relax.WithReport(beforeSuggesting(t.Context(), func() { w.trap.Store(&trap{spring: func() bool { return true }}) }))
		ids, err := oracle.IDs(db.QueryContext(ctx, "SELECT /* sauna n=4 suggest relax(x) */ id FROM t WHERE x BETWEEN 10 AND 20 ORDER BY id"))
		if fmt.Sprint(ids) != "[1 2 3 4]" || err != nil || report.Suggestions != nil {
			t.Errorf("got %v, %v, %+v", ids, err, report)
		}
		wantNumber(t, db, "SELECT count(*) FROM t", 6)
	})
}
