package sqlparse

import "testing"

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
			st, err := Parse("SELECT 1 FROM t WHERE a = "+c.text, syntax)
			if got := st != nil || err != nil; got != c.annotatedOn.has(syntax) {
				t.Errorf("%s: %q: annotated is %t", syntaxNames[syntax], c.text, got)
			}
		})
	}
}

func TestUnannotatedTextAllocatesNothing(t *testing.T) {
	allocations := testing.AllocsPerRun(10, func() {
		if st, err := Parse("SELECT '/* sauna */' /* other */", Postgres); st != nil || err != nil {
			t.Error(st, err)
		}
	})
	if allocations != 0 {
		t.Errorf("%v allocations", allocations)
	}
}
