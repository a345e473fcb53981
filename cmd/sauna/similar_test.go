package main

import (
	"regexp"
	"slices"
	"testing"

	"github.com/sauna-sql/sauna/internal/test/testdb"
)

func TestAConfigGathersWhatSimilarNeeds(t *testing.T) {
	path := writeFile(t, "items.sauna.json", `{"version": 2, "table": "items", "filters": [],
		"relax": [{"column": "id", "similar": ["temp"]}, {"column": "code", "similar": ["price"]}, {"column": "price"}]}`)
	const search = "SELECT /* sauna n=3 relax(id similar(temp)) */ price FROM items WHERE id = 3"
	eachEngine(t, func(t *testing.T, d *testdb.Database) {
		sauna(t, "query", d.URL, search).fails(t, exitFailure, "sauna refresh URL --table items --columns id,temp")
		sauna(t, "refresh", d.URL, "--config", path, "--sample", "0").fails(t, exitUsage, "needs a sample")
		sauna(t, "refresh", d.URL, "--config", path).succeeds(t)
		var gathered []string
		for _, s := range listStats(t, d.URL) {
			gathered = append(gathered, s.Columns)
		}
		if slices.Sort(gathered); !slices.Equal(gathered, []string{"id,code,price", "id,temp"}) {
			t.Errorf("gathered %q", gathered)
		}
		out := sauna(t, "query", d.URL, search).succeeds(t).stdout
		if got := regexp.MustCompile(`id \d instead`).FindAllString(out, -1); !slices.Equal(got, []string{"id 2 instead", "id 1 instead"}) {
			t.Errorf("got\n%s", out)
		}
		sauna(t, "advise", d.URL, search).succeeds(t)
	})
}
