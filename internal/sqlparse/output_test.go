package sqlparse

import "testing"

func TestOrderByFindsTheNamesThatPostgreSQLImplies(t *testing.T) {
	sortKey := func(item string, syntax Syntax) string {
		text := "SELECT /* sauna relax(b) */ " + item + " FROM t WHERE b < 1 ORDER BY a"
		sorting, err := ParseSorting(text, syntax, LikelyMode(text, syntax))
		if err != nil || len(sorting.Keys) != 1 {
			t.Fatalf("%s: got %v, %v", item, sorting, err)
		}
		return text[sorting.Keys[0].Start:sorting.Keys[0].End]
	}
	for _, item := range []string{
		"a::text", "t.a::numeric(5, 1)::text", "(a)::timestamp with time zone", "CAST(a AS text)", `a COLLATE "C"`, "a[1]", "a[1]::int[]",
		"a(b)", "s.a(b)::text", "CASE WHEN b > 0 THEN 0 ELSE a END", "CASE b WHEN 0 THEN 0 ELSE a::int END",
		"(SELECT u.a FROM u)", "(SELECT max(c) AS a FROM u)",
	} {
		if got := sortKey(item, Postgres); got != item {
			t.Errorf("beside %s, the key is %s", item, got)
		}
	}
	for _, item := range []string{
		"a::text AS c", "a::int + 1", "-a::int", "b + a::int", "a::bool AND b", "a::int IS NULL", "a::timestamp AT TIME ZONE b", "a[1] || b",
		"lower(a)", "a(b) + 1", "CASE WHEN b > 0 THEN a END", "(SELECT a AS c FROM u)", "ARRAY[a]", "b[a]",
	} {
		if got := sortKey(item, Postgres); got != "a" {
			t.Errorf("beside %s, the key is %s", item, got)
		}
	}
	for _, syntax := range []Syntax{MySQL, SQLite} {
		if got := sortKey("CAST(a AS char)", syntax); got != "a" {
			t.Errorf("in syntax %v, the key is %s", syntax, got)
		}
	}
}
