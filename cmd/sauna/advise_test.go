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
