package sqltest

import (
	"errors"
	"testing"
	"time"

	"github.com/sauna-sql/sauna/internal/test/testdb"
	"github.com/sauna-sql/sauna/relax"
)

// In each statement shop 1 is exact, shop 2 misses price by 10, and shop 3 misses it by 50.
func TestOptionsSteerGroupsAndNamedTerms(t *testing.T) {
	testdb.Each(t, testdb.Engines(), func(t *testing.T, target testdb.Target) {
		db := open(t, target, "CREATE TABLE t (id integer PRIMARY KEY)", "INSERT INTO t VALUES (1), (2), (3)",
			"CREATE TABLE u (shop integer, price integer)", "INSERT INTO u VALUES (1, 90), (1, 95), (2, 110), (2, 400), (3, 150)")
		if target.Engine == testdb.Postgres {
			exec(t, db, "ANALYZE t, u") // on its guess at their size, the server would compile each ranking
		}
		const listed = "SELECT /* sauna relax(price) */ "
		for _, text := range []string{
			listed + "DISTINCT shop FROM u WHERE price <= 100",
			listed + "shop FROM u WHERE price <= 100 GROUP BY shop",
			listed + "shop FROM u GROUP BY shop HAVING min(price) <= 100",
			listed + "id FROM t WHERE EXISTS (SELECT 1 FROM u WHERE shop = id AND price <= 100)",
			"SELECT shop FROM u WHERE /* sauna as price */ price + shop * 0 <= 100 GROUP BY shop",
			"SELECT shop FROM u GROUP BY shop HAVING /* sauna as price */ min(price) <= 100",
			"SELECT id FROM t WHERE (1 = 0 OR EXISTS (SELECT 1 FROM u WHERE shop = id AND /* sauna as price */ price <= 100))",
		} {
			for _, c := range []struct {
				option  relax.Option
				want    string
				partial bool
			}{
				{relax.N(2), "1 2", false},
				{relax.Below(1), "1", false},
				{relax.Within(4), "1 2", false},
				{relax.Max("price", relax.Percent(20)), "1 2", false},
				{relax.IfPresent(relax.Max("pool", relax.Number(0))), "1 2 3", false},
				{relax.Budget(time.Minute), "1 2 3", false},
				{relax.Budget(time.Nanosecond), "1", true},
			} {
				ctx, report := relax.WithReport(relax.WithOptions(t.Context(), c.option))
				wantIDs(ctx, t, db, c.want, text)
				if report.Partial != c.partial {
					t.Errorf("%s: Partial is %v for the rows %s", text, report.Partial, c.want)
				}
			}
			ctx, report := relax.WithReport(relax.WithOptions(t.Context(), relax.Weight("price", 3)))
			wantIDs(ctx, t, db, "1 2 3", text)
			if got, want := describeRows(report), "exact | 3 price 10 over | 15 price 50 over"; got != want {
				t.Errorf("%s\n got %s\nwant %s", text, got, want)
			}
			var refusal *relax.RefusalError
			if _, err := query(relax.WithOptions(t.Context(), relax.Weight("pool", 2)), db, text); !errors.As(err, &refusal) {
				t.Errorf("%s: got %v for a term that is absent", text, err)
			}
		}
	})
}
