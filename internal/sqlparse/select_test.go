package sqlparse

import (
	"fmt"
	"testing"
)

var statementCases = []printCase{
	{onAll, "select /*SAUNA N = 3\r\n*/ id\r\nfrom t\r\nwhere A = 1;", "list /*SAUNA N = 3\r\n*/ id | from t | where A = 1"},
	{onAll, "\uFEFF/* sauna */ SELECT id FROM t -- note", "list id | from t"},
	{onAll, "SELECT id FROM t; /*traceparent='00-ab'*/ /* sauna */", "list id | from t"},
	{onAll, "SELECT id FROM t WHERE (a = 1 AND (/* sauna */ b = 2))", "list id | from t | where a = 1; b = 2"},
	{onAll, "((SELECT id FROM t /* sauna */ LIMIT 1));", "list id | from t | limit 1"},
	{onAll, "/* sauna */ WITH RECURSIVE c(n) AS (SELECT 1 UNION SELECT 2), d AS (SELECT 1) SELECT n FROM C, s.d",
		"WITH RECURSIVE c(n) AS (SELECT 1 UNION SELECT 2), d AS (SELECT 1) | list n | from ~C s.d"},
	{onPostgres | onSQLite, "WITH c AS NOT MATERIALIZED (SELECT 1) (SELECT n FROM c /* sauna */)",
		"WITH c AS NOT MATERIALIZED (SELECT 1) | list n | from ~c"},
	{onPostgres, "WITH c AS (TABLE t) CYCLE a, b SET z USING p, d AS (TABLE t) SELECT n FROM d /* sauna */",
		"WITH c AS (TABLE t) CYCLE a, b SET z USING p, d AS (TABLE t) | list n | from ~d"},
	{onAll, "/* sauna */ SELECT a IS DISTINCT FROM b, EXTRACT(year FROM d) FROM t",
		"list a IS DISTINCT FROM b, EXTRACT(year FROM d) | from t"},
	{onAll, "/* sauna */ SELECT t.limit, t.group, 1 AS from, count, s.sum(a) FROM t",
		"list t.limit, t.group, 1 AS from, count, s.sum(a) | from t"},
	{onMySQL | onSQLite, "/* sauna */ SELECT offset, window, f(a) over FROM t ORDER BY offset, end LIMIT 1",
		"list offset, window, f(a) over | from t | order offset, end | limit 1"},
	{onAll, "/* sauna */ SELECT (SELECT max(a) FROM u GROUP BY b LIMIT 1) FROM t",
		"list (SELECT max(a) FROM u GROUP BY b LIMIT 1) | from t"},
	{onSQLite, "/* sauna */ SELECT max(a, b) FROM t ORDER BY min(a, 1)", "list max(a, b) | from t | order min(a, 1)"},
	{onMySQL, "/* sauna */ SELECT /*!40001 SQL_NO_CACHE */ id FROM t", "list /*!40001 SQL_NO_CACHE */ id | from t"},
	{onAll, "/* sauna */ SELECT COUNT(*) FROM t WHERE a = 1 LIMIT 1",
		"count() | list COUNT(*) | from t | where a = 1 | limit 1"},
	{onAll, "/* sauna */ SELECT count(1) n FROM t", "count() | list count(1) n | from t"},
	{onAll, "/* sauna */ SELECT count(t.id) AS n FROM t", "count(t.id) | list count(t.id) AS n | from t"},
	{onAll, "SELECT count(*) FROM (SELECT id FROM t /* sauna */ WHERE a = 1 LIMIT 5) AS x",
		"count() | over subquery | list id | from t | where a = 1 | limit 5"},
	{onAll, "SELECT count(id) FROM (/* sauna */ SELECT id FROM t) x ORDER BY 1 LIMIT 2 OFFSET 1",
		"count(id) | over subquery | list id | from t"},
	{onAll, "WITH c AS (SELECT 1) SELECT count(*) FROM ((SELECT id FROM c /* sauna */))",
		"count() | over subquery | WITH c AS (SELECT 1) | list id | from ~c"},
	{onAll, "/* sauna */ SELECT count(*) FROM (SELECT a FROM t WHERE a = 1) x", "count() | list count(*) | from ~=x"},
}

func TestStatements(t *testing.T) { checkPrinted(t, "", printStatement, statementCases) }

// libraryCases follow the shapes that sqlc, GORM, squirrel, bun and ent emit, in that order.
var libraryCases = []printCase{
	{onPostgres, "-- name: Search :many\nSELECT /* sauna */ id FROM t\nWHERE ($1::int IS NULL OR a <= $1::int)\nLIMIT $2\n",
		"list /* sauna */ id | from t | where a <= #1:int unless-null(#1:int) | limit #2"},
	{onSQLite, "-- name: Search :many\nSELECT /* sauna */ id FROM t WHERE a >= ?1 AND b IN (/*SLICE:ids*/?) AND c <= ?1 LIMIT ?3\n",
		"list /* sauna */ id | from t | where a >= #1; b in #2; c <= #1 | limit #3"},
	{onPostgres, `/* sauna */ SELECT * FROM "t" WHERE (a < $1 AND b > $2) AND "t"."c" = $3 AND "t"."deleted_at" IS NULL ORDER BY "t"."id" LIMIT $4 OFFSET $5`,
		`list * | from <t> | where a < #1; b > #2; <t>.<c> = #3; ["t"."deleted_at" IS NULL] <t>.<deleted_at> | order "t"."id" | limit #4 offset #5`},
	{onMySQL, "SELECT /*+ sauna */ count(*) FROM `t` WHERE `t`.`a` = ?",
		"count() | list /*+ sauna */ count(*) | from <t> | where <t>.<a> = #1"},
	{onPostgres, "/* sauna */ SELECT id FROM t WHERE (a >= $1 AND b IN ($2,$3)) AND (1=0) LIMIT 10",
		"list id | from t | where a >= #1; b in #2 #3; [1=0] | limit 10"},
	{onPostgres, `/* sauna */ SELECT "f"."id" FROM "flights" AS "f" WHERE (a BETWEEN 1 AND 2) AND ("f"."at" >= '2027-03-01 00:00:00+00:00') LIMIT 10`,
		`list "f"."id" | from <flights>=<f> | where a between 1 2; <f>.<at> >= '2027-03-01 00:00:00+00:00' | limit 10`},
	{onMySQL | onSQLite, "/* sauna */ SELECT COUNT(`t`.`id`) FROM `t` WHERE (`t`.`a` >= ? AND `t`.`b`) AND NOT `t`.`c`",
		"count(<t>.<id>) | list COUNT(`t`.`id`) | from <t> | where <t>.<a> >= #1; <t>.<b> is-true; <t>.<c> is-false"},
}

func TestLibraryShapes(t *testing.T) { checkPrinted(t, "", printStatement, libraryCases) }

func TestTables(t *testing.T) {
	checkPrinted(t, "SELECT /* sauna */ 1 FROM ", printTables, []printCase{
		{onAll, "s.t x, u AS y, v", "s.t=x u=y v"},
		{onAll, "t LEFT OUTER JOIN u ON u.a IN (1, 2) AND left(b, 1) = 'x' NATURAL JOIN v CROSS JOIN w", "t u v w"},
		{onAll, "(t x JOIN (u JOIN v USING (a, b)) ON true), w", "t=x u v w"},
		{onAll, "(SELECT a FROM t, u) d JOIN ((SELECT 1) UNION (SELECT 2)) e ON true", "~=d ~=e"},
		{onPostgres, "(t JOIN u ON true) j", "~=j"},
		{onPostgres, "ONLY t, u * x, v y(a, b), w TABLESAMPLE SYSTEM (1)", "t u=x ~v=y w"},
		{onPostgres, "t, LATERAL (SELECT 1) l, unnest(a) WITH ORDINALITY AS n(v, i), ROWS FROM (f(), g()) r", "t ~=l ~=n ~=r"},
		{onMySQL, "t PARTITION (p0, p1) x USE INDEX FOR ORDER BY (i) STRAIGHT_JOIN u FORCE INDEX FOR JOIN (j)", "t=x u"},
		{onMySQL, "t IGNORE KEY FOR GROUP BY (i), u", "t u"},
		{onSQLite, "t INDEXED BY i, u x NOT INDEXED, json_each(t.a)", "t u=x ~"},
	})
}

func TestPaging(t *testing.T) {
	show := func(st *Statement) string { return printPaging(st, st.Select.Limit, st.Select.Offset) }
	checkPrinted(t, "SELECT /* sauna */ 1 FROM t ", show, []printCase{
		{onAll, "LIMIT 10 OFFSET 20", "limit 10 offset 20"},
		{onPostgres, "OFFSET $1 LIMIT $2::int", "limit #2:int offset #1"},
		{onMySQL | onSQLite, "LIMIT ?, ?", "limit #2 offset #1"},
		{onPostgres, "LIMIT ALL OFFSET 1 ROW", "offset 1"},
		{onPostgres, "LIMIT NULL", "limit null"},
		{onSQLite, "LIMIT -1 OFFSET (2)", "limit -1 offset 2"},
		{onPostgres | onSQLite, "LIMIT 2 * 5 OFFSET (SELECT n FROM u LIMIT 1)", "limit {2 * 5} offset {(SELECT n FROM u LIMIT 1)}"},
		{onPostgres | onMySQL, "ORDER BY a OFFSET 5 ROWS FETCH NEXT 3 ROWS ONLY", "limit 3 offset 5"},
		{onPostgres | onMySQL, "FETCH FIRST ROW ONLY", "limit 1"},
		{onPostgres, "FETCH FIRST ($1 + 1) ROWS ONLY OFFSET 2", "limit {$1 + 1} offset 2"},
	})
}

func TestMaxOrdinal(t *testing.T) {
	show := func(st *Statement) string { return fmt.Sprint(st.Select.MaxOrdinal) }
	checkPrinted(t, "SELECT /* sauna */ * FROM t ORDER BY ", show, []printCase{
		{onAll, "a, 3 DESC, 2 LIMIT 9", "3"},
		{onAll, "(4)", "4"},
		{onPostgres | onSQLite, "2 NULLS LAST", "2"},
		{onAll, "5 + a, f(1, 7), 2.5", "0"},
	})
}

func TestParams(t *testing.T) {
	show := func(st *Statement) string {
		return joinPrinted(st.Params, " ", func(p Param) string { return fmt.Sprint(p.Index, p.Name) }) + fmt.Sprint("/", st.NumParams)
	}
	checkPrinted(t, "SELECT /* sauna */ 1 FROM t WHERE ", show, []printCase{
		{onPostgres, "f($3, $1, $3, '$4') AND a ? b", "3 1 3/3"},
		{onPostgres, "a<=@max AND b=@p AND c=-@max AND d@>@e", "1max 2p 1max 3e/3"},
		{onPostgres, "a<@b AND c@@d AND e @> f AND @ g > 1", "/0"},
		{onPostgres, "@a < $1", "1/1"},
		{onMySQL, "f(?, '?', @a, ?) # ?", "1 2/2"},
		{onSQLite, "f(?, ?5, ?, ?2, :a, @b, $c, :a, @a, $1)", "1 5 6 2 7a 8b 9c 7a 10a 111/11"},
	})
}

func TestSpans(t *testing.T) {
	st, err := Parse("SELECT /*+ Sauna n=3 */ a + 1 /* x */ FROM t x WHERE (a = 1) -- y\nORDER BY a LIMIT 1 OFFSET 2;", Postgres)
	if err != nil {
		t.Fatal(err)
	}
	s := st.Select
	got := joinPrinted([]Span{st.Annotation, s.List, s.From, s.Where, s.OrderBy, s.Paging}, "|", st.Source)
	if want := " n=3 | /*+ Sauna n=3 */ a + 1 /* x */ |t x|(a = 1)|a|LIMIT 1 OFFSET 2"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}
