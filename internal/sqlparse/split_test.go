package sqlparse

import (
	"slices"
	"testing"
)

func TestSplit(t *testing.T) {
	for text, want := range map[string][]string{
		"":                                nil,
		"a;; b ; /* c; */ -- d;\n":        {"a", " b "},
		"a ';' \";\" $$;$$ /*;*/ --;\n;b": {"a ';' \";\" $$;$$ /*;*/ --;\n", "b"},
		"a; 'b;":                          {"a", " 'b;"},
	} {
		var got []string
		for _, s := range Split(text, Postgres) {
			got = append(got, text[s.Start:s.End])
		}
		if !slices.Equal(got, want) {
			t.Errorf("%q: got %q, want %q", text, got, want)
		}
	}
}
