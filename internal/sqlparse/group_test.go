package sqlparse

import (
	"strings"
	"testing"
)

// groupCases give the keys, then each alias with its expression, then the assumed aliases.
var groupCases = []printCase{
	{onAll, "SELECT /* sauna */ DISTINCT a, t.b AS c, f(d) e, 1, 'x' y, u.* FROM t, u", "a; t.b; f(d); u.*"},
	{onAll, "SELECT /* sauna */ DISTINCT * FROM s.t JOIN u AS v ON TRUE", "s.t.*; v.*"},
	{onAll, "SELECT /* sauna */ DISTINCT CASE WHEN a THEN b END, a IS NULL, a COLLATE c FROM t", "CASE WHEN a THEN b END; a IS NULL; a COLLATE c"},
	{onPostgres, "SELECT /* sauna */ DISTINCT a::double precision, a::int b, a AT TIME ZONE z FROM t", "a::double precision; a::int; a AT TIME ZONE z"},
	{onMySQL, "SELECT /* sauna */ DISTINCT a + INTERVAL (b) DAY, a - INTERVAL 1 DAY c, INTERVAL(a, 1) d FROM t",
		"a + INTERVAL (b) DAY; a - INTERVAL 1 DAY; INTERVAL(a, 1)"},
	{onAll, "SELECT /* sauna */ count(DISTINCT(t.a)) FROM t", "t.a"},
	{onAll, "SELECT /* sauna */ f(a), g(b) AS c, sum(d) FROM t GROUP BY 1, c, (e)", "f(a); g(b); e; assume c"},
	{onAll, "SELECT /* sauna */ f(a) AS a, max(c) AS b FROM t GROUP BY a, b", "a; b"},
	{onAll, "SELECT /* sauna */ DISTINCT t.* FROM t, u GROUP BY t.id", "t.id"},
	{onMySQL, "SELECT /* sauna */ t.id, avg(a) AS a FROM t GROUP BY id HAVING a > max(a)", "t.id; a is avg(a)"},
	{onSQLite, "SELECT /* sauna */ avg(a) AS a, sum(a) b FROM t GROUP BY c HAVING a > b", "c; b is sum(a); assume b"},
	{onAll, "SELECT /* sauna */ a FROM t WHERE EXISTS (SELECT 1 FROM u WHERE /* sauna hard */ b AND c < 1) GROUP BY a HAVING max(d) > 1", "a"},
	{onAll, "SELECT a FROM t WHERE (1 = 0 OR EXISTS (SELECT 1 FROM u WHERE /* sauna as b */ c < 1)) GROUP BY a", "a"},
	{onAll, "SELECT /* sauna */ a FROM t WHERE CASE WHEN 1 THEN EXISTS (SELECT 1 FROM u WHERE c < 1) ELSE TRUE END GROUP BY a", "a"},
	{onPostgres, "SELECT /* sauna */ sum(a) b FROM t GROUP BY c HAVING b > 1", "c"},
}

func TestGrouping(t *testing.T) {
	for _, c := range groupCases {
		eachSyntax(c.on, func(syntax Syntax) {
			st, err := Parse(c.text, syntax)
			if err != nil {
				t.Fatalf("%s: %s: %v", syntaxNames[syntax], c.text, err)
			}
			checkInvariants(t, st)
			var parts []string
			for _, key := range st.Select.Keys {
				text := st.Source(key.Span)
				if key.Star {
					text += ".*"
				}
				parts = append(parts, text)
			}
			for _, alias := range st.Select.Aliases {
				parts = append(parts, st.Source(alias.Span)+" is "+st.Source(alias.Expr.Span))
			}
			for _, name := range st.Select.Assumed {
				parts = append(parts, "assume "+st.Source(name.Span))
			}
			if got := strings.Join(parts, "; "); got != c.want || !st.Select.Grouped {
				t.Errorf("%s: %s\n got %s\nwant %s", syntaxNames[syntax], c.text, got, c.want)
			}
		})
	}
}

func TestAliasesCannotOutgrowTheLimit(t *testing.T) {
	long := "SELECT /* sauna */ a" + strings.Repeat("+1", 10_000) + " AS b FROM t GROUP BY "
	for _, text := range []string{long + "1" + strings.Repeat(", 1", 10_000), long + "a HAVING b" + strings.Repeat("+b", 10_000)} {
		if _, err := Parse(text, MySQL); err == nil || !strings.Contains(err.Error(), "limit") {
			t.Errorf("got %v; want a refusal", err)
		}
	}
}
