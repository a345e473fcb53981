package sqlparse

import "testing"

func TestParseName(t *testing.T) {
	for _, c := range []printCase{
		{onAll, "Price", "Price"},
		{onAll, " s . größe.2nd ", "s.größe.2nd"},
		{onAll, "\"a.\"\"b\".`c``d`", "<a.\"b>.<c`d>"},
		{onSQLite, "[my col]", "<my col>"},
		{onPostgres | onMySQL, "[a]", "sauna: offset 0: expected a name"},
		{onAll, "", "sauna: offset 0: expected a name"},
		{onAll, `""`, "sauna: offset 0: expected a name"},
		{onAll, "a.", "sauna: offset 2: expected a name"},
		{onAll, "a; b", "sauna: offset 1: expected a dot or the end of the name"},
		{onAll, `a."b`, "sauna: offset 2: unterminated quoted name"},
	} {
		eachSyntax(c.on, func(syntax Syntax) {
			name, err := ParseName(c.text, syntax)
			got := printName(name)
			if err != nil {
				got = err.Error()
			}
			if got != c.want {
				t.Errorf("%s: %q: got %s, want %s", syntaxNames[syntax], c.text, got, c.want)
			}
		})
	}
}

func TestMatches(t *testing.T) {
	for _, c := range []struct {
		on   syntaxSet
		a, b string
	}{
		{onAll, "Price", "PRICE"},
		{onAll, "Price", `"price"`},
		{onMySQL | onSQLite, "Price", `"Price"`},
		{onMySQL, "É", "é"},
		{onAll, "s.t.a", "T.a"},
		{onAll, "a", "t.a"},
		{0, "t.a", "u.a"},
		{0, "t", "t.a"},
	} {
		eachSyntax(onAll, func(syntax Syntax) {
			a, _ := ParseName(c.a, syntax)
			b, _ := ParseName(c.b, syntax)
			if want := c.on.has(syntax); a.Matches(b, syntax) != want || b.Matches(a, syntax) != want {
				t.Errorf("%s: %s and %s: want %t", syntaxNames[syntax], c.a, c.b, want)
			}
			if a.Matches(Name{}, syntax) {
				t.Errorf("%s matches an empty name", c.a)
			}
		})
	}
}

func TestFolded(t *testing.T) {
	bare, quoted := Ident{Text: "ÉTat"}, Ident{Text: "ÉTat", Quoted: true}
	got := [...]string{bare.Folded(Postgres), quoted.Folded(Postgres), bare.Folded(MySQL), bare.Folded(SQLite)}
	if want := [...]string{"État", "ÉTat", "ÉTat", "ÉTat"}; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}
