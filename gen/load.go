package gen

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"go/ast"
	"go/parser"
	"go/scanner"
	"go/token"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"golang.org/x/tools/go/packages"
)

const loadMode = packages.NeedName | packages.NeedFiles | packages.NeedImports | packages.NeedSyntax | packages.NeedTypes

// load type-checks the directory's package as if nothing had been generated
// yet, since stale output could hide or redeclare what the user wrote. With
// directives in test files, the result also holds the external test package.
func (d *directory) load(ctx context.Context, tags string) ([]*packages.Package, error) {
	overlay, err := d.writeOverlay()
	if err != nil {
		return nil, err
	}
	defer os.Remove(overlay)
	syntax := syntaxChecker{dir: d.path}
	config := &packages.Config{
		Context: ctx, Dir: d.path, Mode: loadMode, Tests: d.tests, ParseFile: syntax.parse,
		// Config.Overlay cannot delete a file, and would have every dependency checked from source.
		BuildFlags: []string{"-overlay=" + overlay},
	}
	if tags != "" {
		config.BuildFlags = append(config.BuildFlags, "-tags="+tags)
	}
	loaded, err := packages.Load(config, ".")
	if err != nil {
		return nil, fmt.Errorf("loading the package: %w", err)
	}
	if len(syntax.faults) > 0 {
		return nil, syntax.faults.sorted() // a struct may be lost in the broken text
	}
	return d.ownPackages(loaded)
}

// writeOverlay writes a file for the go command's -overlay flag that hides the
// generated code, and returns its path.
func (d *directory) writeOverlay() (string, error) {
	hidden := map[string]string{}
	for name := range d.generated {
		hidden[filepath.Join(d.path, name)] = ""
	}
	f, err := os.CreateTemp("", "saunagen-*.json")
	if err != nil {
		return "", err
	}
	if err := errors.Join(json.NewEncoder(f).Encode(map[string]any{"Replace": hidden}), f.Close()); err != nil {
		os.Remove(f.Name())
		return "", err
	}
	return f.Name(), nil
}

// ownPackages keeps one variant of each package, the one with the most files.
func (d *directory) ownPackages(loaded []*packages.Package) ([]*packages.Package, error) {
	if len(loaded) == 0 {
		return nil, errors.New("the go command finds no package here: is the directory inside a module?")
	}
	slices.SortStableFunc(loaded, func(a, b *packages.Package) int { return len(b.Syntax) - len(a.Syntax) })
	var own []*packages.Package
	for _, pkg := range loaded {
		for _, e := range pkg.Errors {
			excluded := strings.Contains(e.Msg, "build constraints exclude all Go files")
			if e.Kind == packages.ListError && (len(pkg.Syntax) == 0 && !excluded || strings.HasPrefix(e.Msg, "found packages")) {
				return nil, fmt.Errorf("loading the package: %s", e.Msg)
			}
		}
		testMain := pkg.Name == "main" && strings.HasSuffix(pkg.ID, ".test")
		if len(pkg.Syntax) > 0 && !testMain && !slices.ContainsFunc(own, func(p *packages.Package) bool { return p.PkgPath == pkg.PkgPath }) {
			own = append(own, pkg)
		}
	}
	return own, nil
}

// A syntaxChecker parses files for the loader, and keeps the syntax errors of
// those in one directory.
type syntaxChecker struct {
	dir    string
	mu     sync.Mutex
	faults Errors
}

func (s *syntaxChecker) parse(fset *token.FileSet, name string, src []byte) (*ast.File, error) {
	file, err := parser.ParseFile(fset, name, src, parser.ParseComments|parser.SkipObjectResolution)
	var list scanner.ErrorList
	if errors.As(err, &list) && filepath.Dir(name) == s.dir {
		s.mu.Lock()
		defer s.mu.Unlock()
		for _, e := range list {
			s.faults = append(s.faults, Error{e.Pos, e.Msg})
		}
	}
	return file, err
}
