package advise_test

import (
	"context"
	"database/sql"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/sauna-sql/sauna/driver"
	"github.com/sauna-sql/sauna/hist"
	"github.com/sauna-sql/sauna/internal/steer"
	"github.com/sauna-sql/sauna/internal/test/oracle"
	"github.com/sauna-sql/sauna/internal/test/testdb"
	"github.com/sauna-sql/sauna/internal/test/testdb/wrapping"
)

func TestStatisticsAndIndexesServeWhatPassesStraightThrough(t *testing.T) {
	const (
		renamed = "SELECT p.id, p.x AS a, y AS b FROM places p"
		list    = "SELECT /* sauna relax(a, b) */ id FROM "
		where   = " WHERE a BETWEEN 1500 AND 1510 AND b BETWEEN -20 AND -19.5 ORDER BY id"
	)
	table := places()
	testdb.Each(t, testdb.Engines(), func(t *testing.T, target testdb.Target) {
		d := load(t, target, table)
		d.Exec(t, "CREATE VIEW renamed AS "+renamed, "CREATE VIEW stacked AS SELECT * FROM renamed WHERE id >= 0")
		want, err := oracle.IDs(d.Wrapped(t).Query(list + "(" + renamed + " LIMIT 9999999) s" + where))
		if err != nil || len(want) != 10 {
			t.Fatal(want, err)
		}
		if err := adviceFor(t, d.Wrapped(t), list+"stacked"+where).Apply(t.Context(), d.Bare(t)); err != nil {
			t.Fatal(err)
		}
		if _, err := hist.Refresh(t.Context(), d.Bare(t), hist.Spec{Table: table.Name, Columns: []string{"x", "y"}}); err != nil {
			t.Fatal(err)
		}
		var event driver.Event
		observer := driver.WithObserver(func(_ context.Context, e driver.Event) { event = e })
		db := sql.OpenDB(driver.Wrap(d.Connector(t), wrapping.Dialect(target), observer))
		defer db.Close()
		for search, served := range map[string]bool{
			list + "renamed" + where:                   true,
			list + "stacked s" + where:                 true,
			list + "(" + renamed + ") s" + where:       true,
			list + "(SELECT * FROM stacked) s" + where: true,
			"WITH c (id, a, b) AS (SELECT id, x, y FROM places), e AS (SELECT c.* FROM c) " + list + "e" + where: true,
			"WITH h AS (" + list + "renamed" + where + ") SELECT id FROM h":                                      true,
			list + "(SELECT id, x + 0 AS a, y + 0 AS b FROM places) s" + where:                                   false,
		} {
			var sent string
			ctx := steer.WithTrace(t.Context(), func(s steer.Sent) {
				if s.Search {
					sent += strings.ToLower(s.SQL) + "\n"
					time.Sleep(2 * time.Millisecond) // a view is looked into only once it is slow, and not the first time
				}
			})
			if _, err := oracle.IDs(db.QueryContext(ctx, search)); err != nil {
				t.Fatal(err)
			}
			got, err := oracle.IDs(db.QueryContext(ctx, search))
			if err != nil || !slices.Equal(got, want) {
				t.Errorf("%s\n got %v, %v\nwant %v", search, got, err, want)
			}
			indexed := strings.Contains(sent, "cube(") || strings.Contains(sent, "(cast(")
			if (event.StatisticsAge > 0) != served || indexed != served && target.Engine != testdb.MariaDB {
				t.Errorf("%s\nused statistics of age %v, and sent %s", search, event.StatisticsAge, sent)
			}
			if strings.Contains(sent, "force index") || strings.Contains(sent, "ctid") {
				t.Errorf("%s\nneeds the table itself: %s", search, sent)
			}
		}
	})
}
