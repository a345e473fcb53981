package sqlparse

import (
	"slices"
	"strings"
	"testing"
)

const annotatedList = "SELECT /* sauna */ a FROM t"

// outerCases give the table's body, and the CTEs that its SELECT can read.
var outerCases = []struct{ text, body, with string }{
	{"SELECT a FROM (" + annotatedList + ") x", annotatedList, ""},
	{"SELECT count(*) FROM (" + annotatedList + ") x GROUP BY a", annotatedList, ""},
	{"SELECT count(*) FROM (SELECT a FROM (u JOIN (" + annotatedList + ") x ON true)) y", annotatedList, ""},
	{"WITH c AS (" + annotatedList + "), d AS (SELECT 2) SELECT count(*) FROM c", annotatedList, ""},
	{"WITH b AS (SELECT 1), c (k) AS (" + annotatedList + "), d AS (SELECT 2) SELECT k FROM c", annotatedList, "WITH b AS (SELECT 1)"},
	{"WITH b AS (SELECT 1) SELECT a FROM b, (" + annotatedList + ") x", annotatedList, "WITH b AS (SELECT 1)"},
	{"SELECT a FROM (WITH b AS (SELECT 1) " + annotatedList + ") x", "WITH b AS (SELECT 1) " + annotatedList, "WITH b AS (SELECT 1)"},
}

func TestOuterStatements(t *testing.T) {
	for _, c := range outerCases {
		eachSyntax(onAll, func(syntax Syntax) {
			st, err := Parse(c.text, syntax)
			if err != nil || st.Outer == nil || st.Count != nil {
				t.Fatalf("%s: got %+v, %v", c.text, st, err)
			}
			if body, with := st.Source(st.Outer.Body), st.Source(st.Select.With); body != c.body || with != c.with {
				t.Errorf("%s: got the body %q, with %q", c.text, body, with)
			}
		})
	}
}

func TestPlacesOfTotals(t *testing.T) {
	for columns, want := range map[string][]int{
		"a, #":                      {1},
		"# AS total, t.*, a, (#) n": {0, -1},
		"*, #::int, f(a, b)":        {-2},
	} {
		st, err := Parse("SELECT /* sauna */ "+strings.ReplaceAll(columns, "#", "count(*) OVER ()")+" FROM t", Postgres)
		if err != nil || !slices.EqualFunc(st.Select.Totals, want, func(total Total, place int) bool { return total.Place == place }) {
			t.Errorf("%s: got %+v, %v; want %v", columns, st, err, want)
		}
	}
}

func TestOnlyCountsIgnoreTheListsOrder(t *testing.T) {
	const list = "(SELECT /* sauna relax(price) */ * FROM t WHERE price < 1 ORDER BY id)"
	for text, want := range map[string]bool{
		"SELECT count(*) FROM " + list + " h WHERE id > 5":                                 true,
		"WITH h AS " + list + " SELECT h.fuel, count(*) AS n FROM h GROUP BY 1 ORDER BY 2": true,
		"SELECT id FROM " + list + " h":                                                    false,
		"SELECT *, count(*) FROM " + list + " h GROUP BY fuel":                             false,
		"SELECT array_agg(id), count(*) FROM " + list + " h":                               false,
		"SELECT id, count(*) OVER () FROM " + list + " h":                                  false,
		"SELECT count(*) FROM (SELECT * FROM " + list + " h LIMIT 3) top WHERE fuel = 'x'": false,
		"WITH h AS " + list + ", top AS (TABLE h LIMIT 3) SELECT count(fuel) FROM top":     false,
	} {
		st, err := Parse(text, Postgres)
		if err != nil || st == nil || st.Outer == nil || st.Outer.IgnoresOrder != want {
			t.Errorf("%s: got the error %v, or IgnoresOrder is not %t", text, err, want)
		}
	}
}
