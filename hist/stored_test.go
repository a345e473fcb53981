package hist_test

import (
	"fmt"
	"os"
	"testing"

	"github.com/sauna-sql/sauna/hist"
	"github.com/sauna-sql/sauna/internal/test/oracle"
	"github.com/sauna-sql/sauna/internal/test/testdb"
	"github.com/sauna-sql/sauna/relax"
)

func TestTheFirstReleasesTableIsUsedAndRefreshed(t *testing.T) {
	testdb.Each(t, testdb.For(testdb.Postgres, testdb.SQLite), func(t *testing.T, target testdb.Target) {
		dump, err := os.ReadFile("testdata/format1-" + target.Engine + ".sql")
		if err != nil {
			t.Fatal(err)
		}
		d := target.New(t)
		d.Exec(t, string(dump))
		db := d.Wrapped(t)

		// Frequency fails without statistics, and a far row takes many statements.
		ctx, report := relax.WithReport(t.Context())
		ids, err := oracle.IDs(db.QueryContext(ctx, "SELECT /* sauna n=4 relax(rent, city frequency) */ id FROM flats WHERE rent = 1000 AND city = 'Oslo'"))
		if fmt.Sprint(ids) != "[2 3 1 4]" || report.Statements != 2 { // the strict statement, and one box
			t.Errorf("got %v, %v in %d statements", ids, err, report.Statements)
		}
		for range 2 {
			stored, err := hist.List(t.Context(), db)
			if len(stored) != 1 || fmt.Sprintln(stored[0].Table, stored[0].Columns, stored[0].Sampled, stored[0].Damage) != "flats [rent city] 4 <nil>\n" {
				t.Errorf("got %+v, %v", stored, err)
			}
			refresh(t, db, hist.Spec{Table: "flats", Columns: []string{"rent", "city"}})
		}
	})
}
