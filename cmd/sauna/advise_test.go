package main

import (
	"strings"
	"testing"

	"github.com/sauna-sql/sauna/internal/test/testdb"
)

func TestAdviseCreatesNothingWithoutApply(t *testing.T) {
	eachEngine(t, func(t *testing.T, d *testdb.Database) {
		args := []string{"advise", d.URL, d.Target.Bind("SELECT /* sauna relax(price) */ id FROM items WHERE code = ? AND price <= ?"), "007", "400"}
		advice := sauna(t, args...).succeeds(t).stdout
		contains(t, strings.NewReplacer("`", "", `"`, "").Replace(advice), "-- The hard equalities come first (code)", " ON items (code, price);\n")
		if strings.Contains(advice, "scale") {
			t.Errorf("six rows say nothing of a scale:\n%s", advice)
		}
		sauna(t, args...).prints(t, advice)
		contains(t, sauna(t, append(args, "--apply")...).prints(t, advice).stderr, "created the index")
		contains(t, sauna(t, args...).succeeds(t).stdout, "Nothing to create")
		sauna(t, "advise", d.URL, "SELECT id FROM items").fails(t, 1, "has no /* sauna")
	})
}

func TestAdviseTakesAWorkload(t *testing.T) {
	const search = "SELECT /* sauna relax(price) */ id FROM items WHERE price <= 400"
	eachEngine(t, func(t *testing.T, d *testdb.Database) {
		workload := search + " AND code = 'a;b';\n-- a comment;\n" + search + ";\n" + search + " AND code LIKE 'x%';\n"
		contains(t, sauna(t, "advise", d.URL, workload).succeeds(t).stdout,
			"The 2 searches of items filter on: price 100%, code 50%.", "Left out", "statements 3.", "No index: a scan of 6 rows")
		sauna(t, "advise", d.URL, workload, "1").fails(t, 2, "several statements take no arguments")
		sauna(t, "advise", d.URL, workload+"SELECT 1").fails(t, 1, "line 5, column 1: the statement has no /* sauna")
		sauna(t, "advise", d.URL, workload+"SELECT /* sauna n=x relax(price) */ id FROM items").fails(t, 1, "line 5, column 19")
	})
}
