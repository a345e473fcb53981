package sqlparse

import "testing"

var termCases = []printCase{
	{onAll, "((a = 1 AND (b = 2)) AND ((c = 3 AND d = 4)))", "a = 1; b = 2; c = 3; d = 4"},
	{onAll, "a BETWEEN 1 AND 2 AND b BETWEEN 3 AND 4", "a between 1 2; b between 3 4"},
	{onAll, "a = 1 AND b = 2 OR c = 3", "[a = 1 AND b = 2 OR c = 3] a b c"},
	{onAll, "a = 1 AND (b = 2 OR c = 3)", "a = 1; [b = 2 OR c = 3] b c"},
	{onAll, "NOT (a = 1 AND b = 2)", "[NOT (a = 1 AND b = 2)] a b"},
	{onAll, "(a = 1 AND b = 2) IS TRUE", "[(a = 1 AND b = 2) IS TRUE] a b"},
	{onAll, "CASE WHEN a AND b OR c THEN 1 END = 1 AND d = 2", "[CASE WHEN a AND b OR c THEN 1 END = 1] a b c; d = 2"},
	{onMySQL | onSQLite, "CASE WHEN end AND a THEN end END AND b", "[CASE WHEN end AND a THEN end END] end a end; b is-true"},
	{onMySQL, "a = 1 && b = 2", "a = 1; b = 2"},
	{onMySQL, "a = 1 AND b = 2 || c = 3", "[a = 1 AND b = 2 || c = 3] a b c"},
	{onMySQL, "a = 1 AND b = 2 XOR c = 3", "[a = 1 AND b = 2 XOR c = 3] a b c"},
	{onMySQL, "@v := 1 AND a = 2", "[@v := 1 AND a = 2] a"},
	{onPostgres, "a && b AND c = 1", "[a && b] a b; c = 1"},
	{onAll, "(SELECT a FROM u WHERE b AND c) AND d", "[(SELECT a FROM u WHERE b AND c)]; d is-true"},
	{onAll, "a = 1 -- AND b = 2\nAND c = 3 /* AND d = 4 */", "a = 1; c = 3"},
	{onMySQL, "a = 1 # AND b = 2\r\nAND c = 3", "a = 1; c = 3"},
	{onAll, "a = 1 AND /* sauna hard */ b = 2 AND c = 3", "a = 1; hard b = 2; c = 3"},
	{onAll, "/*+SAUNA  Hard*/ a = 1 AND b = 2", "hard a = 1; b = 2"},
	{onAll, "/* sauna hard */ (a = 1 AND (b = 2)) AND c = 3", "hard a = 1; hard b = 2; c = 3"},
	{onAll, "(/* sauna hard */ a = 1 AND b = 2)", "hard a = 1; b = 2"},
	{onAll, "(/* sauna hard */ a) = 1", "hard a = 1"},
	{onAll, "/* sauna hard */ a = 1 OR b = 2", "hard [a = 1 OR b = 2] a b"},
}

func TestTerms(t *testing.T) { checkPrinted(t, wherePrefix, printTerms, termCases) }

var optionalCases = []printCase{
	{onPostgres, "($1::int IS NULL OR a <= $1) AND b", "a <= #1 unless-null(#1:int); b is-true"},
	{onPostgres, "(a <= $1) OR (($1) IS NULL)", "a <= #1 unless-null(#1)"},
	{onMySQL | onSQLite, "? IS NULL OR a <= ?", "a <= #2 unless-null(#1)"},
	{onPostgres, "a <= COALESCE($1, a)", "a <= #1 unless-null(#1)"},
	{onMySQL | onSQLite, "IFNULL(?, t.a) >= a", "a <= #1 unless-null(#1)"},
	{onPostgres, "a <= COALESCE($1, b)", "[a <= COALESCE($1, b)] a b"},
	{onPostgres, "t.a <= COALESCE($1, u.a)", "[t.a <= COALESCE($1, u.a)] t.a u.a"},
	{onPostgres, "a <= COALESCE(a, $1)", "[a <= COALESCE(a, $1)] a a"},
	{onPostgres, "a <= COALESCE($1, a) + 1", "[a <= COALESCE($1, a) + 1] a a"},
	{onPostgres, "a <= COALESCE($1, 100)", "a <= {COALESCE($1, 100)}"},
	{onPostgres, "a BETWEEN COALESCE($1, a) AND COALESCE($2, a)", "a >= #1 unless-null(#1); a <= #2 unless-null(#2)"},
	{onPostgres, "a BETWEEN $1 AND COALESCE($2, a)", "a >= #1; a <= #2 unless-null(#2)"},
	{onPostgres, "cardinality($1::text[]) = 0 OR c = ANY($1)", "c any #1 unless-empty(#1:text[])"},
	{onPostgres, "$1 IS NULL OR (0 = cardinality($1) OR c = ANY($1))", "c any #1 unless-null(#1) unless-empty(#1)"},
	{onPostgres, "$1 IS NULL OR $2 IS NULL OR a BETWEEN $1 AND $2", "a between #1 #2 unless-null(#1) unless-null(#2)"},
	{onPostgres, "$1 IS NULL OR (a >= $1 AND a <= $2)", "a >= #1 unless-null(#1); a <= #2 unless-null(#1)"},
	{onPostgres, "$3 OR a BETWEEN COALESCE($1, a) AND COALESCE($2, a)",
		"a >= #1 unless-true({$3}) unless-null(#1); a <= #2 unless-true({$3}) unless-null(#2)"},
	{onPostgres, "$1 = '' OR c = $1", "c = #1 unless-true({$1 = ''})"},
	{onPostgres, "NOT $1 IS NULL OR c = $1", "c = #1 unless-true({NOT $1 IS NULL})"},
	{onPostgres, "$1 IS NULL AND $2 IS NULL OR c = $1", "c = #1 unless-true({$1 IS NULL AND $2 IS NULL})"},
	{onPostgres, "$1 IS NULL OR a = $1 OR a = $2", "[$1 IS NULL OR a = $1 OR a = $2] a a"},
	{onPostgres, "$1 IS NULL OR a IS NULL OR a = $1", "[$1 IS NULL OR a IS NULL OR a = $1] a a"},
	{onPostgres, "$1 IS NULL OR (a = $1 AND b LIKE $2)", "[$1 IS NULL OR (a = $1 AND b LIKE $2)] a b"},
	{onPostgres, "$1 IS NULL OR $2 IS NULL", "[$1 IS NULL OR $2 IS NULL]"},
	{onPostgres, "EXISTS (SELECT 1 FROM u) OR a = $1", "[EXISTS (SELECT 1 FROM u) OR a = $1] a"},
	{onMySQL, "? IS NULL OR a = 1 XOR b = 2", "[? IS NULL OR a = 1 XOR b = 2] a b"},
}

func TestOptionalFilters(t *testing.T) { checkPrinted(t, wherePrefix, printTerms, optionalCases) }
