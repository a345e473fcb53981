package sqlparse

import "testing"

// viewsOfB are definitions, as each engine keeps them, of a view whose column a is t.b.
var viewsOfB = map[string]Syntax{
	" SELECT t.b AS a\n   FROM t\n  WHERE (t.c > 0);":                      Postgres,
	"select `db`.`t`.`b` AS `a` from (`db`.`t` join `db`.`u` on((1 = 1)))": MySQL,
	"CREATE VIEW v (z, a) AS SELECT a, b FROM t":                           SQLite,
}

func TestReadView(t *testing.T) {
	for definition, syntax := range viewsOfB {
		view := ReadView(definition, syntax)
		if view == nil {
			t.Fatalf("%s has no projection", definition)
		}
		sources := view.Sources(Ident{Text: "a"})
		if len(sources) != 1 || !sources[0].Matches(Name{Parts: []Ident{{Text: "t"}, {Text: "b"}}}, syntax) {
			t.Errorf("%s: got %v", definition, sources)
		}
	}
}

// FuzzReadView looks for a panic, since a definition is whatever a server holds.
func FuzzReadView(f *testing.F) {
	for definition, syntax := range viewsOfB {
		f.Add(definition, uint8(syntax-1))
	}
	for _, definition := range []string{"", "CREATE", "CREATE VIEW v AS", "SELECT , FROM t", "(())", "SELECT a, FROM (SELECT) s ()"} {
		f.Add(definition, uint8(2))
	}
	f.Fuzz(func(_ *testing.T, definition string, n uint8) { ReadView(definition, Syntax(n%3+1)) })
}
