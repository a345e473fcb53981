package advise_test

import (
	"strings"
	"testing"

	"github.com/sauna-sql/sauna/internal/test/testdb"
)

func TestTagsAndNulls(t *testing.T) {
	testdb.Each(t, testdb.For(testdb.Postgres), func(t *testing.T, target testdb.Target) {
		const query = "SELECT /* sauna relax(tags, fuel, pay null=2) */ pay FROM t WHERE tags @> '{1,2}' AND fuel <> 'a' AND pay >= 9"
		d := target.New(t)
		d.Exec(t, "CREATE TABLE t AS SELECT pay, 'a'::text AS fuel, ARRAY[pay] AS tags FROM generate_series(1, 50) pay")
		db := d.Bare(t)
		advice := adviceFor(t, db, query)
		if ddl := advice.DDL; len(ddl) != 2 || !strings.HasSuffix(ddl[0], `"t" ("pay", "fuel")`) || !strings.HasSuffix(ddl[1], `USING gin ("tags")`) {
			t.Fatalf("got %+v", advice)
		}
		if err := advice.Apply(t.Context(), db); err != nil {
			t.Fatal(err)
		}
		if again := adviceFor(t, db, query); len(again.DDL) > 0 {
			t.Errorf("then got %+v", again)
		}
	})
}
