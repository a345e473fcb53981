package sqlparse

import (
	"errors"
	"math/rand/v2"
	"strings"
	"testing"
)

func TestMayBeAnnotated(t *testing.T) {
	for want, texts := range map[bool][]string{
		true: {"/* sauna */", "/*SAUNA*/", "a/b /*+\r\n\tSauna\nn=1 */", "'/* sauna */'", "/*/* sauna", "/* sauna hard */"},
		false: {"", "/", "/*", "/* saun", "sauna", "-- sauna", "/* a sauna */", "/* saunas */", "/* sauna_id=3 */",
			"/* sauna-service */", "/*sauna='x'*/", "/* saunaé */"},
	} {
		for _, text := range texts {
			if MayBeAnnotated(text) != want {
				t.Errorf("MayBeAnnotated(%q) = %t", text, !want)
			}
		}
	}
}

func TestWhereTheMarkerCounts(t *testing.T) {
	for _, c := range []struct {
		annotatedOn syntaxSet
		text        string
	}{
		{onAll, "/* sauna */"},
		{0, "/* sauna hard */"},
		{0, "'/* sauna */'"},
		{0, "'it''s /* sauna */'"},
		{0, `"/* sauna */"`},
		{0, `"a""/* sauna */"`},
		{0, "x'/* sauna */'"},
		{0, "U&'/* sauna */'"},
		{0, "-- /* sauna */"},
		{0, "/* a /* sauna */ */"},
		{0, "/*! /* sauna */"},
		{0, "((( 'unterminated /* sauna */"},
		{onAll, "-- '\n/* sauna */"},
		{onPostgres, "-- a\r/* sauna */"},
		{onPostgres, "`/* sauna */`"},
		{onPostgres | onMySQL, "[/* sauna */]"},
		{onPostgres | onSQLite, "# /* sauna */"},
		{onMySQL, "--/* sauna */"},
		{onPostgres | onSQLite, `'\' /* sauna */ ''`},
		{onSQLite, `E'\' /* sauna */ ''`},
		{onMySQL | onSQLite, "$$ /* sauna */ $$"},
		{onMySQL | onSQLite, "$a$ $$ /* sauna */ $a$"},
		{onAll, "a$b$ /* sauna */"},
		{onMySQL | onSQLite, "/* /* */ /* sauna */ */"},
		{onAll, "a +/* sauna */ b"},
	} {
		eachSyntax(onAll, func(syntax Syntax) {
			st, err := ParseIn("SELECT 1 FROM t WHERE a = "+c.text, syntax, 0)
			if got := st != nil || err != nil; got != c.annotatedOn.has(syntax) {
				t.Errorf("%s: %q: annotated is %t", syntaxNames[syntax], c.text, got)
			}
		})
	}
}

func TestUnannotatedTextAllocatesNothing(t *testing.T) {
	allocations := testing.AllocsPerRun(10, func() {
		if st, err := Parse(`SELECT /*+ BKA(sauna) */ '/* sauna */', 'a\' /** sauna: rooms (cheap) first */`, MySQL); st != nil || err != nil {
			t.Error(st, err)
		}
	})
	if allocations != 0 {
		t.Errorf("%v allocations", allocations)
	}
}

func TestCommentsAsPeopleTypeThem(t *testing.T) {
	const none = "<none>"
	for comment, want := range map[string]string{
		"/* sauna: n=2 */":                                 "n=2",
		"/*SAUNA:n = 2*/":                                  "n = 2",
		"/* sauna : relax (a) */":                          "relax (a)",
		"/** sauna n=2 **/":                                "n=2",
		"/* sauna\u00a0n=2 */":                             "n=2",
		"/**\r\n * sauna:\r\n * n=2\r\n */":                "* n=2",
		"/*+ BKA(t), SET_VAR(a = ')') sauna n=2 */":        "n=2",
		"/*+ sauna relax(index) NO_ICP(t) merge (d) */":    "relax(index)",
		"/*+ sauna n=2 BKA(t) relx(a) */":                  "n=2 BKA(t) relx(a)",
		"/*+ sauna relax(a levels('x) BKA(')) BKA(t) */":   "relax(a levels('x) BKA('))",
		"/* sauna n=2 BKA(t) */":                           "n=2 BKA(t)",
		"/* sauna n=3 relx(a) */":                          "n=3 relx(a)",
		"/* sauna: relx(a) */":                             "relx(a)",
		"/* sauna relax(a */":                              "relax(a",
		"/* sauna relax a */":                              "relax a",
		"/* sauna n 3 */":                                  "n 3",
		"/* sauna rows=3 */":                               "rows=3",
		"/* sauna please relax(a) */":                      "please relax(a)",
		"/* sauna: rooms that have one, cheapest first */": none,
		"/* sauna rooms first */":                          none,
		"/* sauna rooms (the owner's pick) */":             none,
		"/* sauna room(s) where heated=1 */":               none,
		"/* sauna: relax and enjoy */":                     none,
		"/* sauna - a remark */":                           none,
		"/* sauna:id=3 */":                                 none,
		"/** sauna */":                                     none,
		"/* sauna: hard */":                                none,
		"/*+ INDEX(t sauna ) */":                           none,
	} {
		eachSyntax(onAll, func(syntax Syntax) {
			got := none
			st, err := Parse("SELECT "+comment+" a FROM t", syntax)
			if st != nil {
				got = strings.TrimSpace(st.Source(st.Annotation))
			}
			if got != want || err != nil {
				t.Errorf("%s: %q: got %q, %v, want %q", syntaxNames[syntax], comment, got, err, want)
			}
		})
	}
}

func TestHardMarkersAsPeopleTypeThem(t *testing.T) {
	const prefix = "SELECT /* sauna */ a FROM t WHERE "
	checkPrinted(t, prefix, printTerms, []printCase{
		{onAll, "/* sauna: hard */ a = 1", "hard a = 1"},
		{onAll, "/**\r\n * Sauna HARD\r\n **/ a = 1", "hard a = 1"},
		{onAll, "/* sauna rooms */ a = 1", "a = 1"},
	})
	for _, slip := range []string{"hrad", "har", "hardd", "herd", "hard, for the tenant"} {
		var refusal *Error
		_, err := Parse(prefix+"/* sauna "+slip+" */ a = 1", Postgres)
		if !errors.As(err, &refusal) || refusal.Offset != len(prefix) {
			t.Errorf("%s: got %v", slip, err)
		}
	}
}

func TestDependsOnMode(t *testing.T) {
	for _, c := range []struct {
		on   syntaxSet
		text string
	}{
		{onPostgres | onMySQL, `SELECT 'c:\' /* sauna */`},
		{onPostgres | onMySQL, `INSERT INTO t VALUES ('c:\', '/* sauna */')`},
		{onMySQL, `SELECT "c:\" /* sauna */`},
		{onMySQL, `SELECT /* sauna */ a || b`},
		{0, `SELECT /* sauna */ '||', 'a\\', 'a\_b'`},
		{0, `SELECT 'c:\', a || b /* sauna rooms */`},
	} {
		eachSyntax(onAll, func(syntax Syntax) {
			if got := DependsOnMode(c.text, syntax); got != c.on.has(syntax) {
				t.Errorf("%s: %s: got %t", syntaxNames[syntax], c.text, got)
			}
		})
	}
}

// Random comments and subqueries, most of them malformed, must keep every span in bounds.
func TestScrambledStatements(t *testing.T) {
	pieces := strings.Fields(`/* /*+ /** */ * sauna : n=1 relax( BKA( SET_VAR( ( ) ) ' \ , hard é a b AS SELECT FROM WHERE a<1`)
	frames := [][2]string{
		{"SELECT /*", "*/ a FROM t"},
		{"SELECT /*+ ", "*/ count(*) FROM (SELECT /* sauna */ a FROM t) d"},
		{"SELECT /*+ sauna ", ""},
		{"SELECT /* sauna */ b FROM (SELECT ", " FROM t WHERE a < 1) d (b)"},
		{"WITH c ", " AS (SELECT a FROM t WHERE a < 1) SELECT /* sauna */ b FROM c"},
	}
	random, accepted := rand.New(rand.NewPCG(1, 2)), 0
	for i := range 30_000 {
		frame := frames[i%len(frames)]
		text := frame[0]
		for range random.IntN(7) {
			text += pieces[random.IntN(len(pieces))] + " "[:random.IntN(2)]
		}
		text += frame[1]
		eachSyntax(onAll, func(syntax Syntax) {
			if st, _ := Parse(text, syntax); st != nil {
				accepted++
				checkInvariants(t, st)
			}
		})
	}
	if accepted < 1000 {
		t.Errorf("only %d statements were accepted", accepted)
	}
}
