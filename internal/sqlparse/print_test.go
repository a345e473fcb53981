package sqlparse

import (
	"fmt"
	"strings"
	"testing"
)

var syntaxNames = map[Syntax]string{Postgres: "postgres", MySQL: "mysql", SQLite: "sqlite"}

// eachSyntax calls f for each syntax of the set.
func eachSyntax(on syntaxSet, f func(Syntax)) {
	for syntax := Postgres; syntax <= SQLite; syntax++ {
		if on.has(syntax) {
			f(syntax)
		}
	}
}

// A printCase is an input and the printed form of part of its result.
type printCase struct {
	on         syntaxSet
	text, want string
}

// checkPrinted parses prefix + text for each case and compares what show prints.
func checkPrinted(t *testing.T, prefix string, show func(*Statement) string, cases []printCase) {
	t.Helper()
	for _, c := range cases {
		eachSyntax(c.on, func(syntax Syntax) {
			st, err := Parse(prefix+c.text, syntax)
			if err != nil || st == nil {
				t.Errorf("%s: %s\n got %v, %v", syntaxNames[syntax], c.text, st, err)
				return
			}
			checkInvariants(t, st)
			if got := show(st); got != c.want {
				t.Errorf("%s: %s\n got %s\nwant %s", syntaxNames[syntax], c.text, got, c.want)
			}
		})
	}
}

func joinPrinted[T any](items []T, separator string, show func(T) string) string {
	printed := make([]string, len(items))
	for i, item := range items {
		printed[i] = show(item)
	}
	return strings.Join(printed, separator)
}

func printIdent(i Ident) string {
	if i.Quoted {
		return "<" + i.Text + ">"
	}
	return i.Text
}

func printName(n Name) string { return joinPrinted(n.Parts, ".", printIdent) }

// printValue shows a placeholder as #index and an expression as {source}.
func printValue(st *Statement, v Value) string {
	text := v.Text
	switch v.Kind {
	case Placeholder:
		text = fmt.Sprint("#", st.Params[v.Param].Index)
	case String:
		text = "'" + v.Text + "'"
	case Null:
		text = "null"
	case Expression:
		text = "{" + st.Source(v.Span) + "}"
	case Number, Bool:
	}
	if v.Cast != "" {
		text += ":" + v.Cast
	}
	return text
}

// printTerm shows a condition, or else the term as [source] and its mentions.
func printTerm(st *Statement, term Term) string {
	ops := [...]string{Equal: "=", Less: "<", LessOrEqual: "<=", Greater: ">", GreaterOrEqual: ">=",
		Between: "between", In: "in", Any: "any", IsTrue: "is-true", IsFalse: "is-false"}
	guards := [...]string{WhenNull: "null", WhenEmpty: "empty", WhenTrue: "true"}
	var words []string
	if term.Hard {
		words = append(words, "hard")
	}
	if term.NotNull {
		words = append(words, "not-null")
	}
	if c := term.Condition; c != nil {
		words = append(words, printName(c.Column), ops[c.Op])
		for _, v := range c.Values {
			words = append(words, printValue(st, v))
		}
		for _, g := range c.Guards {
			words = append(words, "unless-"+guards[g.Kind]+"("+printValue(st, g.Value)+")")
		}
		return strings.Join(words, " ")
	}
	words = append(words, "["+st.Source(term.Span)+"]")
	for _, name := range term.Mentions {
		words = append(words, printName(name))
	}
	return strings.Join(words, " ")
}

func printTerms(st *Statement) string {
	return joinPrinted(st.Select.Terms, "; ", func(term Term) string { return printTerm(st, term) })
}

// printTables shows name=alias, after a ~ unless the table is plain.
func printTables(st *Statement) string {
	return joinPrinted(st.Select.Tables, " ", func(table Table) string {
		text := printName(table.Name)
		if !table.Plain {
			text = "~" + text
		}
		if table.Alias.Text != "" {
			text += "=" + printIdent(table.Alias)
		}
		return text
	})
}

func printPaging(st *Statement, limit, offset *Value) string {
	var words []string
	if limit != nil {
		words = append(words, "limit", printValue(st, *limit))
	}
	if offset != nil {
		words = append(words, "offset", printValue(st, *offset))
	}
	return strings.Join(words, " ")
}

func printStatement(st *Statement) string {
	var parts []string
	add := func(label, text string) {
		if text != "" {
			parts = append(parts, label+text)
		}
	}
	if c := st.Count; c != nil {
		add("", "count("+printName(c.Column)+")")
		if c.Subquery {
			add("", "over subquery")
		}
	}
	s := st.Select
	add("", st.Source(s.With))
	add("list ", strings.TrimSpace(st.Source(s.List)))
	add("from ", printTables(st))
	add("where ", printTerms(st))
	add("order ", st.Source(s.OrderBy))
	add("", printPaging(st, s.Limit, s.Offset))
	return strings.Join(parts, " | ")
}
