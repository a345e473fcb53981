package plan_test

import (
	"strings"
	"testing"

	"github.com/sauna-sql/sauna/internal/dialect/postgres"
	"github.com/sauna-sql/sauna/internal/plan"
)

func TestColumnsBeneathDerivedTables(t *testing.T) {
	for from, want := range map[string]string{
		"(SELECT a FROM t) s":                             "t.a",
		"(SELECT * FROM public.t) s":                      "public.t.a",
		"(SELECT b AS a, a AS b FROM t) s":                "t.b",
		"(SELECT c, b FROM t) s (z, a)":                   "t.b",
		"(SELECT u.b a FROM t JOIN u ON true) s":          "u.b",
		"(SELECT x.* FROM (SELECT b AS a FROM t) x, u) s": "t.b",
		"(SELECT *, b + 1 AS a FROM t) s":                 "",
		"(SELECT b FROM t) s":                             "",
		"(SELECT DISTINCT a FROM t) s":                    "",
		"(SELECT a FROM t GROUP BY a) s":                  "",
		"(SELECT a, rank() OVER () FROM t) s":             "",
		"(SELECT a FROM t LIMIT 5) s":                     "",
		"(SELECT a FROM t UNION ALL SELECT a FROM u) s":   "",
		"(SELECT a FROM t) other, (SELECT a FROM u) s":    "u.a",
		"looped s": "",
	} {
		st, err := plan.Compile(postgres.Dialect, "WITH RECURSIVE looped AS (SELECT * FROM looped) SELECT /* sauna relax(s.a) */ 1 FROM "+from+" WHERE s.a = 1")
		if err != nil {
			t.Fatal(err)
		}
		got := ""
		for _, source := range st.Sources {
			if own := source.Own(st.Columns[0].Name); own != "" {
				got += strings.Join(source.Name, ".") + "." + own
			}
		}
		if got != want {
			t.Errorf("%s: got %q, want %q", from, got, want)
		}
	}
}
