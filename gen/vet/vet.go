// Package vet has the analyzer that sauna vet runs on Go packages, for use in
// other linters.
//
//	func main() { multichecker.Main(vet.Analyzer, printf.Analyzer) }
//
// It checks the annotated SQL in strings, as far as constants, variables that
// are set once, + and fmt.Sprintf show it. It reads no .sql files and asks no
// database: the command does those.
package vet

import (
	"context"

	"golang.org/x/tools/go/analysis"

	"github.com/sauna-sql/sauna/internal/sqlcheck"
	"github.com/sauna-sql/sauna/internal/vet"
)

// Analyzer reports what Sauna's driver would refuse, comments that were meant as
// annotations and are none, and searches that run but mislead. A diagnostic's
// Category is the kind of finding, which the comment "sauna-vet ignore KIND"
// silences in SQL or in Go.
//
// Its flags are those of the command:
//
//	-dialect NAME      postgres, mysql or sqlite; by default, whichever the SQL could be in
//	-defaults OPTIONS  what driver.WithDefaults sets, as in weights=relative
//	-tests             check _test.go files too
var Analyzer = newAnalyzer()

func newAnalyzer() *analysis.Analyzer {
	config := new(vet.Config)
	a := vet.NewAnalyzer(context.Background(), config)
	a.Flags.Func("dialect", "the `name` of the dialect: postgres, mysql or sqlite", func(name string) (err error) {
		config.Dialect, err = sqlcheck.ParseDialect(name)
		return err
	})
	a.Flags.Func("defaults", "the `options` that driver.WithDefaults sets, as in weights=relative", func(options string) (err error) {
		config.Defaults, err = sqlcheck.ParseDefaults(options)
		return err
	})
	a.Flags.BoolVar(&config.Tests, "tests", false, "check _test.go files too")
	return a
}
