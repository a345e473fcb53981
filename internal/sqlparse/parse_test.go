package sqlparse

import (
	"errors"
	"fmt"
	"strings"
	"testing"
)

// refusalCases mark the error's offset with § and give part of its message.
var refusalCases = []printCase{
	{onAll, "SELECT /* sauna */ §AS a FROM t GROUP BY b HAVING (a)", "expected an expression"},
	{onMySQL, "SELECT/*sAunA*/§AS A FROM 0 HAVING(A)", "expected an expression"},
	{onPostgres, "SELECT /* sauna */ §DISTINCT ON (a) a FROM t", "DISTINCT"},
	{onMySQL, "SELECT /* sauna */ a FROM t GROUP BY a §WITH ROLLUP", "WITH ROLLUP"},
	{onPostgres, "SELECT /* sauna */ a FROM t GROUP BY a, §CUBE (b, c)", "CUBE"},
	{onPostgres, "SELECT /* sauna */ a FROM t GROUP BY §GROUPING SETS ((a), ())", "GROUPING SETS"},
	{onPostgres, "SELECT /* sauna */ 1 FROM t GROUP BY §()", "GROUPING SETS"},
	{onAll, "SELECT /* sauna */ *, a FROM t GROUP BY §2", "write its expression"},
	{onAll, "SELECT /* sauna */ §DISTINCT a FROM t GROUP BY a, b", "drop DISTINCT"},
	{onAll, "SELECT /* sauna */ DISTINCT §* FROM (SELECT 1)", "give it an alias"},
	{onAll, "SELECT /* sauna */ §sum(sum(a)) OVER () FROM t GROUP BY b", "window function"},
	{onPostgres | onSQLite, "SELECT /* sauna */ a FROM t §HAVING a", "HAVING"},
	{onMySQL, "SELECT /* sauna */ a FROM t HAVING §max(a) > 1", "aggregate (max)"},
	{onAll, "SELECT /* sauna */ 1 + abs(§SUM(a)) FROM t", "aggregate (sum)"},
	{onAll, "SELECT /* sauna */ a FROM t ORDER BY §max(a)", "aggregate (max)"},
	{onAll, "SELECT /* sauna */ §count(*), a FROM t", "aggregate (count)"},
	{onAll, "SELECT /* sauna */ §count(a + 1) FROM t", "aggregate (count)"},
	{onAll, "SELECT /* sauna */ §count(NULL) FROM t", "aggregate (count)"},
	{onAll, "SELECT /* sauna */ §count(DISTINCT a + 1) FROM t", "DISTINCT"},
	{onAll, "SELECT /* sauna */ §count(DISTINCT a, b) FROM t", "DISTINCT"},
	{onPostgres | onSQLite, "SELECT /* sauna */ §count(*) FILTER (WHERE a) FROM t", "aggregate"},
	{onPostgres, "SELECT /* sauna */ pg_catalog.§array_agg(a) FROM t", "aggregate (array_agg)"},
	{onPostgres, "SELECT /* sauna */ §mode() WITHIN GROUP (ORDER BY a) FROM t", "aggregate"},
	{onMySQL | onSQLite, "SELECT /* sauna */ §group_concat(a) FROM t", "aggregate (group_concat)"},
	{onSQLite, "SELECT /* sauna */ §max(f(a, b)) FROM t", "aggregate (max)"},
	{onAll, "SELECT /* sauna */ 1 + §count(*) OVER () FROM t", "window function"},
	{onAll, "SELECT /* sauna */ t.*, §count(*) OVER (), u.* FROM t, u", "two stars"},
	{onAll, "SELECT /* sauna */ a FROM t ORDER BY §rank() OVER w", "window function"},
	{onAll, "SELECT /* sauna */ a FROM t §WINDOW w AS ()", "WINDOW"},
	{onPostgres, "SELECT /* sauna */ §unnest(a) FROM t", "set-returning function (unnest)"},
	{onAll, "SELECT /* sauna */ a FROM t §UNION ALL SELECT a FROM u", "UNION"},
	{onAll, "SELECT a FROM t §EXCEPT SELECT /* sauna */ a FROM u", "EXCEPT"},
	{onAll, "(SELECT /* sauna */ a FROM t) §INTERSECT (SELECT a FROM u)", "INTERSECT"},
	{onAll, "(SELECT /* sauna */ a FROM t) §LIMIT 1", "outside the parentheses"},
	{onPostgres | onMySQL, "SELECT /* sauna */ a FROM t LIMIT 1 §FOR UPDATE", "locking clause (FOR UPDATE)"},
	{onPostgres | onMySQL, "SELECT /* sauna */ a FROM (SELECT a FROM t §FOR SHARE) x", "FOR SHARE"},
	{onPostgres, "SELECT /* sauna */ a FROM t §FOR NO KEY UPDATE", "FOR NO KEY UPDATE"},
	{onPostgres, "SELECT /* sauna */ a FROM t §FOR KEY SHARE", "FOR KEY SHARE"},
	{onMySQL, "SELECT /* sauna */ a FROM t §LOCK IN SHARE MODE", "LOCK IN SHARE MODE"},
	{onAll, "SELECT /* sauna */ a §INTO u FROM t", "SELECT INTO"},
	{onMySQL, "SELECT /* sauna */ §SQL_CALC_FOUND_ROWS a FROM t", "SQL_CALC_FOUND_ROWS"},
	{onMySQL, "SELECT /* sauna */ a FROM t §/*!50000 GROUP BY a */", "executable comment"},
	{onMySQL, "SELECT /* sauna */ a FROM t §/*M! LIMIT 1 */", "executable comment"},
	{onMySQL, "SELECT /* sauna */ a FROM t LIMIT 1 ROWS §EXAMINED 5", "ROWS EXAMINED"},
	{onAll, "§UPDATE /* sauna */ t SET a = 'secret'", "write (UPDATE)"},
	{onAll, "§insert INTO u SELECT /* sauna */ a FROM t", "write (INSERT)"},
	{onAll, "WITH c AS (SELECT 1) §DELETE /* sauna */ FROM t", "write (DELETE)"},
	{onPostgres, "WITH c AS (§DELETE FROM t RETURNING a) SELECT /* sauna */ a FROM c", "write (DELETE)"},
	{onPostgres, "WITH c AS (WITH d AS (SELECT 1) §UPDATE t SET a = 1) SELECT /* sauna */ a FROM u", "write (UPDATE)"},
	{onAll, "§EXPLAIN SELECT /* sauna */ a FROM t", "EXPLAIN"},
	{onAll, "/* sauna */ §'secret'", "expected a SELECT"},
	{onAll, "/* sauna */§", "expected a SELECT"},
	{onAll, "SELECT /* sauna */ a FROM t§; SELECT 1", "several statements"},
	{onAll, "§SELECT /* sauna */ 1", "no FROM"},
	{onPostgres | onMySQL, "SELECT /* sauna */ a FROM t FETCH FIRST 1 ROW §WITH TIES", "WITH TIES"},
	{onPostgres | onMySQL, "SELECT /* sauna */ a FROM t FETCH FIRST 1 §PERCENT ROWS ONLY", "PERCENT"},
	{onAll, "SELECT EXISTS (SELECT §/* sauna */ a FROM t)", "subquery"},
	{onAll, "SELECT a FROM t WHERE a IN (§/* sauna */ SELECT a FROM u)", "subquery"},
	{onPostgres | onMySQL, "SELECT a FROM u, §LATERAL (SELECT /* sauna */ a FROM t) x", "LATERAL"},
	{onAll, "SELECT a FROM f((SELECT §/* sauna */ a FROM t)) x", "subquery"},
	{onAll, "SELECT a FROM (SELECT /* sauna */ a FROM t) x §UNION SELECT 1", "UNION"},
	{onAll, "SELECT a FROM (SELECT /* sauna */ §count(*) FROM t) x", "count them outside"},
	{onAll, "SELECT count(*) FROM (SELECT /* sauna */ §count(*) FROM t) x", "aggregate"},
	{onAll, "WITH c AS (SELECT 1) SELECT count(*) FROM (§WITH d AS (SELECT 1) SELECT /* sauna */ a FROM d) x", "WITH"},
	{onAll, "SELECT /* sauna */ a FROM t §/* sauna */", "second annotation"},
	{onAll, "SELECT /* sauna */ a FROM t WHERE §(a = 1", "unbalanced parentheses"},
	{onAll, "SELECT /* sauna */ a FROM t WHERE a = 1§)", "unbalanced parentheses"},
	{onAll, "SELECT /* sauna */ §CASE WHEN a THEN 1 FROM t", "CASE has no END"},
	{onAll, "SELECT /* sauna */ a FROM t WHERE a = §'secret", "unterminated string"},
	{onPostgres, "SELECT /* sauna */ a FROM t WHERE a = §$x$secret$$", "unterminated string"},
	{onPostgres | onSQLite, `SELECT /* sauna */ §"a FROM t`, "unterminated quoted name"},
	{onAll, "SELECT a FROM t §/* sauna n=3", "unterminated comment"},
	{onAll, "SELECT /* sauna */ a FROM t WHERE a = 1 AND§", "expected a condition"},
	{onAll, "SELECT /* sauna */ a FROM t §WHERE", "incomplete WHERE"},
	{onAll, "SELECT /* sauna */ a FROM t LIMIT 1 §WHERE a", "unexpected WHERE"},
	{onAll, "SELECT /* sauna */ a FROM t LIMIT 1 §LIMIT 2", "repeated LIMIT"},
	{onAll, "SELECT /* sauna */ a FROM t LIMIT §a", "expected a value"},
	{onAll, "SELECT /* sauna */ a FROM t WHERE a /* sauna hard */ §= 1", "must start"},
	{onAll, "SELECT /* sauna */ a FROM t WHERE a = 1 /* sauna hard */ §AND b", "must start"},
	{onPostgres, "SELECT /* sauna */ a FROM t WHERE a = §$99999999999999999999", "limit"},
}

func TestRefusals(t *testing.T) {
	for _, c := range refusalCases {
		eachSyntax(c.on, func(syntax Syntax) {
			before, after, _ := strings.Cut(c.text, "§")
			st, err := Parse(before+after, syntax)
			var e *Error
			if st != nil || !errors.As(err, &e) ||
				!strings.HasPrefix(e.Error(), fmt.Sprintf("sauna: offset %d: ", len(before))) ||
				!strings.Contains(e.Msg, c.want) || strings.Contains(strings.ToLower(e.Msg), "secret") {
				t.Errorf("%s: %s\n got %v\nwant %q at %d", syntaxNames[syntax], c.text, err, c.want, len(before))
			}
		})
	}
}

func nested(depth int, text string) string {
	return strings.Repeat("(", depth) + text + strings.Repeat(")", depth)
}

func TestLimits(t *testing.T) {
	longest := wherePrefix + "a = 1" + strings.Repeat(" ", MaxLength-len(wherePrefix+"a = 1"))
	for name, pair := range map[string][2]string{
		"length": {longest, longest + " "},
		"depth of a long statement": {
			wherePrefix + nested(MaxDepth, "a = 1"+strings.Repeat(" ", pooledTokens)),
			wherePrefix + nested(MaxDepth+1, "a = 1"+strings.Repeat(" ", pooledTokens)),
		},
		"depth": {wherePrefix + nested(MaxDepth, "a = 1"), wherePrefix + nested(MaxDepth+1, "a = 1")},
	} {
		if st, err := Parse(pair[0], Postgres); err != nil || printTerms(st) != "a = 1" {
			t.Errorf("%s at the limit: %v", name, err)
		}
		if _, err := Parse(pair[1], Postgres); err == nil || !strings.Contains(err.Error(), "limit") {
			t.Errorf("%s past the limit: %v", name, err)
		}
		if st, err := Parse(strings.Replace(pair[1], "/* sauna */", "'/* sauna */'", 1), Postgres); st != nil || err != nil {
			t.Errorf("%s past the limit, unannotated: %v", name, err)
		}
	}
}

func TestLongList(t *testing.T) {
	st, err := Parse(wherePrefix+"a IN (?"+strings.Repeat(",?", 9999)+")", MySQL)
	if err != nil {
		t.Fatal(err)
	}
	if values := st.Select.Terms[0].Condition.Values; len(values) != 10000 || values[9999].Param != 9999 {
		t.Errorf("got %d values", len(values))
	}
}
