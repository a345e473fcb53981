package vet_test

import (
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"golang.org/x/tools/go/analysis"
	"golang.org/x/tools/go/analysis/checker"
	"golang.org/x/tools/go/packages"

	"github.com/sauna-sql/sauna/gen/vet"
)

var update = flag.Bool("update", false, "rewrite the golden file")

var shop = sync.OnceValues(func() ([]*packages.Package, error) {
	return packages.Load(&packages.Config{Mode: packages.LoadSyntax, Tests: true}, "./testdata/shop", "./testdata/shop/pooled", "./testdata/shop/shared")
})

// findings runs the analyzer on testdata/shop with flags, which are pairs of a name and a value.
func findings(t *testing.T, flags ...string) string {
	t.Helper()
	for i := 0; i < len(flags); i += 2 {
		f := vet.Analyzer.Flags.Lookup(flags[i])
		if err := f.Value.Set(flags[i+1]); err != nil {
			t.Fatal(err)
		}
		defer f.Value.Set(f.DefValue) //nolint:errcheck // a default is valid
	}
	loaded, err := shop()
	if err != nil || packages.PrintErrors(loaded) > 0 {
		t.Fatal("loading failed: ", err)
	}
	graph, err := checker.Analyze([]*analysis.Analyzer{vet.Analyzer}, loaded, nil)
	if err != nil {
		t.Fatal(err)
	}
	var b strings.Builder
	for _, action := range graph.Roots {
		for _, d := range action.Diagnostics {
			at := action.Package.Fset.Position(d.Pos)
			line := fmt.Sprintf("%s:%d:%d: %s\n", filepath.Base(at.Filename), at.Line, at.Column, d.Message)
			if !strings.Contains(b.String(), line) {
				b.WriteString(line)
			}
			if !strings.HasSuffix(d.Message, "("+d.Category+")") {
				t.Errorf("%s has the category %q", line, d.Category)
			}
		}
	}
	return b.String()
}

func TestFindingsAndTheirPositions(t *testing.T) {
	const golden = "testdata/shop.golden"
	got := findings(t)
	if *update {
		if err := os.WriteFile(golden, []byte(got), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	want, err := os.ReadFile(golden)
	if err != nil || got != strings.ReplaceAll(string(want), "\r\n", "\n") {
		t.Errorf("got:\n%s\nwant:\n%s%v", got, want, err)
	}
	if strings.Contains(got, "sound.go") {
		t.Errorf("sound code is reported:\n%s", got)
	}
}

func TestFlags(t *testing.T) {
	usual := findings(t)
	for _, test := range []struct{ flag, value, changes string }{
		{"tests", "true", "faulty_test.go:3:"},
		{"dialect", "mysql", "sound.go:29:71: price is in double quotes"},
		{"defaults", "weights=relative", "(range)"},
		{"defaults", "n=100", "(paging)"},
	} {
		if got := findings(t, test.flag, test.value); strings.Contains(got, test.changes) == strings.Contains(usual, test.changes) {
			t.Errorf("-%s=%s does not change %q:\n%s", test.flag, test.value, test.changes, got)
		}
	}
	if err := vet.Analyzer.Flags.Set("defaults", "weights=heavy"); err == nil {
		t.Error("a wrong default is taken")
	}
}
