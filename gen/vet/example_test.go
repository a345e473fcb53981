package vet_test

import (
	"fmt"
	"log"
	"path/filepath"

	"golang.org/x/tools/go/analysis"
	"golang.org/x/tools/go/analysis/checker"
	"golang.org/x/tools/go/packages"

	"github.com/sauna-sql/sauna/gen/vet"
)

// A linter of your own needs only multichecker.Main(vet.Analyzer). This does the same by hand.
func Example() {
	loaded, err := packages.Load(&packages.Config{Mode: packages.LoadSyntax}, "./testdata/example")
	if err != nil {
		log.Fatal(err)
	}
	graph, err := checker.Analyze([]*analysis.Analyzer{vet.Analyzer}, loaded, nil)
	if err != nil {
		log.Fatal(err)
	}
	for _, action := range graph.Roots {
		for _, d := range action.Diagnostics {
			at := action.Package.Fset.Position(d.Pos)
			fmt.Printf("%s:%d:%d: %s\n", filepath.Base(at.Filename), at.Line, at.Column, d.Message)
		}
	}
	// Output:
	// cars.go:3:27: "suana" is not the word sauna, so the driver ignores this comment: write /* sauna relax(price) */ (misspelt)
}
