package sqlparse

import (
	"errors"
	"slices"
	"strings"
	"testing"
)

// checkInvariants checks what a rewrite relies on, whatever the statement.
func checkInvariants(t *testing.T, st *Statement) {
	t.Helper()
	whole, s := Span{0, len(st.Text)}, st.Select
	within := func(what string, inner, outer Span) {
		if inner.Empty() || inner.Start < outer.Start || inner.End > outer.End {
			t.Fatalf("%q: %s %v is empty or outside %v", st.Text, what, inner, outer)
		}
	}
	ordered := func(what string, outer Span, spans ...Span) {
		for _, span := range spans {
			if span.Start != span.End {
				within(what, span, outer)
				outer.Start = span.End
			}
		}
	}
	value := func(v Value, outer Span) {
		within("value", v.Span, outer)
		if v.Kind == Placeholder {
			within("placeholder", st.Params[v.Param].Span, v.Span)
		}
	}
	ordered("annotation", whole, st.Annotation)
	within("FROM", s.From, whole)
	ordered("clause", whole, s.With, s.List, s.From, s.Where, s.GroupBy, s.Having, s.OrderBy, s.Paging)
	for _, key := range s.Keys {
		within("key", key.Span, whole)
	}
	for _, alias := range s.Aliases {
		within("aliased expression", alias.Expr.Span, s.List)
	}
	for _, total := range s.Totals {
		within("total", total.Span, s.List)
	}
	if st.Outer != nil {
		ordered("clause of a table", st.Outer.Body, s.List, s.From, s.Where, s.OrderBy, s.Paging)
	}
	rest := whole
	for _, param := range st.Params {
		within("parameter", param.Span, rest)
		rest.Start = param.End
		if param.Index < 1 || param.Index > st.NumParams {
			t.Fatalf("%q: parameter %d of %d", st.Text, param.Index, st.NumParams)
		}
	}
	for _, table := range s.Tables {
		ordered("table", s.From, table.Name.Span)
	}
	for _, v := range []*Value{s.Limit, s.Offset} {
		if v != nil && (v.Text != "1" || !v.Empty()) {
			value(*v, s.Paging)
		}
	}
	var terms []Span
	for _, term := range s.Terms {
		clause := s.Where
		if term.Having {
			clause = s.Having
		}
		within("term", term.Span, clause)
		if e := term.Exists; e != nil {
			within("FROM of EXISTS", e.From, term.Span)
			for _, inner := range e.Terms {
				within("term of EXISTS", inner.Span, term.Span)
			}
		}
		terms = append(terms, term.Span)
		for _, name := range term.Mentions {
			within("mention", name.Span, term.Span)
		}
		if c := term.Condition; c != nil {
			within("column", c.Column.Span, term.Span)
			if !slices.ContainsFunc(term.Mentions, func(n Name) bool { return n.Span == c.Column.Span }) {
				t.Fatalf("%q: a condition's column is not mentioned", st.Text)
			}
			for _, v := range c.Values {
				value(v, term.Span)
			}
			for _, g := range c.Guards {
				value(g.Value, term.Span)
			}
		}
	}
	ordered("term", whole, slices.Compact(terms)...)
}

func FuzzParse(f *testing.F) {
	for _, cases := range [][]printCase{conditionCases, formulaCases, valueCases, optionalCases, termCases} {
		for _, c := range cases {
			eachSyntax(c.on, func(syntax Syntax) { f.Add(wherePrefix+c.text, uint8(syntax-1)) })
		}
	}
	for _, c := range slices.Concat(statementCases, libraryCases, groupCases, refusalCases) {
		eachSyntax(c.on, func(syntax Syntax) { f.Add(strings.Replace(c.text, "§", "", 1), uint8(syntax-1)) })
	}
	for term, syntax := range globeCases {
		f.Add(nearPrefix+term, uint8(syntax-1))
	}
	for _, c := range outerCases {
		f.Add(c.text, uint8(0))
	}
	for where := range extendedCases {
		f.Add(wherePrefix+where, uint8(len(where)))
	}
	f.Fuzz(func(t *testing.T, text string, n uint8) {
		syntax := Syntax(n%3 + 1)
		st, err := Parse(text, syntax)
		if err != nil {
			var e *Error
			if st != nil || !errors.As(err, &e) || e.Offset < 0 || e.Offset > len(text) {
				t.Fatalf("%q: got %v, %v", text, st, err)
			}
		}
		if st != nil {
			checkInvariants(t, st)
		}
		if name, err := ParseName(text, syntax); err == nil && !name.Matches(name, syntax) {
			t.Fatalf("%q does not match itself", text)
		}
	})
}

// FuzzUnannotated hides any text, and a marker, in a string, a name and a comment.
func FuzzUnannotated(f *testing.F) {
	for _, seed := range []string{"", "'", `\`, `"`, "`", "*/", "/*", "$$", "--\n", "/* sauna n=3 */", "((", "\xff\x00"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		hidden := text + "/* sauna relax(a) */" + text
		eachSyntax(onAll, func(syntax Syntax) {
			body, quote := strings.ReplaceAll(hidden, "'", "''"), `"`
			if syntax == MySQL {
				body, quote = strings.ReplaceAll(body, `\`, `\\`), "`"
			}
			statements := []string{
				"SELECT '" + body + "' FROM t",
				"SELECT " + quote + strings.ReplaceAll(hidden, quote, quote+quote) + quote + " FROM t",
				"SELECT 1 -- " + strings.NewReplacer("\n", " ", "\r", " ").Replace(hidden),
			}
			if !strings.Contains(strings.ToLower(text), "sauna") {
				statements = append(statements, text, "/* sauna hard */"+text)
			}
			for _, statement := range statements {
				if st, err := Parse(statement, syntax); st != nil || err != nil {
					t.Fatalf("%s: %q: got %v, %v", syntaxNames[syntax], statement, st, err)
				}
			}
		})
	})
}
