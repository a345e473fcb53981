package vet

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"go/token"
	"os/exec"
	"slices"
	"strings"

	"golang.org/x/tools/go/analysis"
	"golang.org/x/tools/go/analysis/checker"
	"golang.org/x/tools/go/packages"

	"github.com/sauna-sql/sauna/relax"
)

// A Diagnostic is a finding at its place in a file. Its column counts bytes.
type Diagnostic struct {
	token.Position
	Message string
}

// Load loads the packages that patterns name, as the go command does in a directory.
func Load(ctx context.Context, dir string, patterns []string, tests bool, tags string) ([]*packages.Package, error) {
	if _, err := exec.LookPath("go"); err != nil {
		return nil, errors.New("checking Go packages needs the go command, which is not on the PATH")
	}
	config := &packages.Config{Context: ctx, Dir: dir, Mode: packages.LoadSyntax, Tests: tests}
	if tags != "" {
		config.BuildFlags = []string{"-tags=" + tags}
	}
	loaded, err := packages.Load(config, patterns...)
	if err != nil {
		_, cause, _ := strings.Cut(err.Error(), "stderr: ")
		return nil, fmt.Errorf("loading packages: %s", cmp.Or(strings.TrimSpace(cause), err.Error()))
	}
	if len(loaded) == 0 {
		return nil, fmt.Errorf("the go command finds no package at %s: is it inside a module, with a go.mod?", patterns[0])
	}
	return loaded, nil
}

// PoolOptions returns what the packages' calls of driver.WithDefaults set, outside their tests.
func PoolOptions(loaded []*packages.Package) (options []relax.Option) {
	for _, pkg := range loaded {
		if !pkg.IllTyped && pkg.ID == pkg.PkgPath {
			options = append(options, poolOptions(pkg.Types, pkg.TypesInfo, pkg.Syntax)...)
		}
	}
	return options
}

// Check runs the analyzer on each package that compiles. It returns an error for each that does
// not, and for a failure of the database.
func Check(ctx context.Context, config Config, loaded []*packages.Package) (found []Diagnostic, failures []error) {
	var sound []*packages.Package
	for _, pkg := range loaded {
		if !pkg.IllTyped {
			sound = append(sound, pkg)
		} else if err := faultOf(pkg); err != nil {
			failures = append(failures, err)
		}
	}
	graph, err := checker.Analyze([]*analysis.Analyzer{NewAnalyzer(ctx, &config)}, sound, nil)
	if err != nil {
		return nil, append(failures, err)
	}
	for _, action := range graph.Roots {
		if action.Err != nil {
			failures = append(failures, action.Err)
		}
		for _, d := range action.Diagnostics {
			found = append(found, Diagnostic{action.Package.Fset.Position(d.Pos), d.Message})
		}
	}
	return found, failures
}

// faultOf says why a package does not compile, which may be that one of its imports does not. It
// returns nil if build constraints only leave it empty.
func faultOf(pkg *packages.Package) error {
	if len(pkg.GoFiles) == 0 && len(pkg.IgnoredFiles) > 0 {
		return nil
	}
	for broken := range packages.Postorder([]*packages.Package{pkg}) {
		if len(broken.Errors) == 0 {
			continue
		}
		// The go command repeats the type checker's errors, all in one and with no position.
		e := broken.Errors[max(slices.IndexFunc(broken.Errors, func(e packages.Error) bool { return e.Pos != "" }), 0)]
		if e.Pos == "" && len(broken.GoFiles) == 0 {
			return errors.New(e.Msg)
		}
		return fmt.Errorf("%s does not compile, so it was not checked: %s", pkg.PkgPath, strings.TrimPrefix(e.Error(), "-: "))
	}
	return fmt.Errorf("%s does not compile, so it was not checked", pkg.PkgPath)
}
