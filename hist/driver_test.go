package hist_test

import (
	"slices"
	"testing"

	_ "github.com/sauna-sql/sauna/driver"
	"github.com/sauna-sql/sauna/internal/test/testdb"
	"github.com/sauna-sql/sauna/relax"
)

func TestAWrappedDatabaseRefreshesAndUsesItsStatistics(t *testing.T) {
	testdb.Each(t, testdb.Targets(), func(t *testing.T, target testdb.Target) {
		d := target.New(t)
		loadTrips(t, d, 600)
		db := d.Wrapped(t)
		db.SetMaxOpenConns(1)
		search := func(price string) (ids []int, statements int) {
			t.Helper()
			ctx, report := relax.WithReport(t.Context())
			rows, err := db.QueryContext(ctx, "SELECT /* sauna n=5 relax(price, departs) */ id FROM trips WHERE city = 'Lima' AND "+price+
				" BETWEEN 5000 AND 5001 AND departs BETWEEN '2024-01-03 10:00:00' AND '2024-01-03 10:05:00' ORDER BY id")
			if err != nil {
				t.Fatal(err)
			}
			defer rows.Close()
			for rows.Next() {
				var id int
				if err := rows.Scan(&id); err != nil {
					t.Fatal(err)
				}
				ids = append(ids, id)
			}
			return ids, report.Statements
		}
		want, without := search("price")
		refresh(t, db, tripSpec)
		got, with := search("trips.price") // a statement of which the driver has learned nothing
		if len(got) != 5 || !slices.Equal(got, want) || with != 2 || without <= 2 {
			t.Errorf("%v in %d statements with statistics, %v in %d without", got, with, want, without)
		}
	})
}
