package advise_test

import (
	"reflect"
	"strings"
	"testing"

	"github.com/sauna-sql/sauna/internal/advise"
	"github.com/sauna-sql/sauna/internal/test/testdb"
)

func TestTheSameRowsGetTheSameAdvice(t *testing.T) {
	const ranges = "id FROM places WHERE x BETWEEN 1 AND 9 AND y BETWEEN 1 AND 2"
	queries := []string{
		"SELECT /* sauna relax(x, y) */ " + ranges,                                       // a cube or a grid
		"SELECT /* sauna relax(x, y, lat) */ " + ranges + " AND lat = 47 AND tenant = 1", // a grid, and a warning
		"SELECT /* sauna relax(x, y) */ " + ranges + " AND shop = 7",                     // the size of a group
	}
	table := places()
	testdb.Each(t, testdb.Engines(), func(t *testing.T, target testdb.Target) {
		t.Parallel()
		d := load(t, target, table)
		db := d.Wrapped(t)
		var first []*advise.Advice
		for _, query := range queries {
			advice := adviceFor(t, db, query)
			if len(advice.DDL) == 0 {
				t.Fatalf("no index for %s: %v", query, advice.Reasons)
			}
			first = append(first, advice)
		}
		if said := strings.Join(first[2].Reasons, " "); !strings.Contains(said, "about 121 of 24000 rows") {
			t.Errorf("200 shops share 24,000 rows, but the advice says: %s", said)
		}
		d.Exec(t, "CREATE TABLE moved AS SELECT * FROM places ORDER BY cost DESC", "DROP TABLE places", "ALTER TABLE moved RENAME TO places")
		for i, query := range queries {
			if again := adviceFor(t, d.Wrapped(t), query); !reflect.DeepEqual(again, first[i]) {
				t.Errorf("with the rows stored in another order:\n got %+v\nwant %+v", again, first[i])
			}
		}
	})
}
