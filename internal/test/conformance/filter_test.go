package conformance

import (
	"math/rand/v2"
	"testing"

	"github.com/sauna-sql/sauna/internal/steer"
	"github.com/sauna-sql/sauna/internal/test/dataset"
	"github.com/sauna-sql/sauna/internal/test/oracle"
	"github.com/sauna-sql/sauna/internal/test/testdb"
)

// Each of 2,000 tenants has its own corner of the table, far from most searches.
func TestOneTenantOfThousandsTakesFewStatements(t *testing.T) {
	const tenants = 2000
	table := &dataset.Table{Name: "offers", Columns: []dataset.Column{{Name: "id"}, {Name: "tenant"}, {Name: "x"}, {Name: "y"}}}
	r := rand.New(rand.NewPCG(1, 2))
	for i := range int64(100_000) {
		tenant := r.Int64N(1 + r.Int64N(tenants)) // a few are large, and many have under ten rows
		table.Rows = append(table.Rows, dataset.Row{i + 1, tenant, 5*tenant + r.Int64N(500), r.Int64N(10_000)})
	}
	target := testdb.For(testdb.SQLite)[0]
	for _, c := range []struct {
		name    string
		columns []string
		most    float64
	}{{"none", nil, 4}, {"without the tenant", []string{"x", "y"}, 1.5}, {"with the tenant", []string{"tenant", "x", "y"}, 1.15}} {
		t.Run(c.name, func(t *testing.T) {
			d := load(t, target, table, "tenant, x")
			if c.columns != nil {
				refresh(t, d, table, oracle.Plain(c.columns...))
			}
			db, statements := d.Wrapped(t), 0
			ctx := steer.WithTrace(t.Context(), func(sent steer.Sent) {
				if sent.Ranked {
					statements++
				}
			})
			const searches = 100
			for range searches {
				s := oracle.Search{Hard: []oracle.Filter{{Column: "tenant", Condition: oracle.Is(oracle.Equal, r.Int64N(tenants))}}}
				for _, column := range []string{"x", "y"} {
					lo := r.Int64N(10_000)
					s.Relax = append(s.Relax, oracle.Relaxed{Column: column, Conditions: []oracle.Condition{oracle.Is(oracle.Between, lo, lo+50)}})
				}
				answer, err := oracle.Solve(table, s)
				if err != nil {
					t.Fatal(err)
				}
				query, args := s.SQL(target.Engine, table, oracle.Style{})
				if _, err := answer.Verify(ctx, db, query, args...); err != nil {
					t.Fatal(err)
				}
			}
			mean := float64(statements) / searches
			if t.Logf("%.2f boxes a search", mean); mean > c.most {
				t.Errorf("want at most %v", c.most)
			}
		})
	}
}
