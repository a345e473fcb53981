package api

import (
	"go/ast"
	"go/token"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"golang.org/x/tools/go/packages"
)

var (
	engineName = regexp.MustCompile(`(?i)^"?(postgres|postgresql|mysql|mariadb|sqlite3?)"?$`)

	// mayAskEngine matches the dialects, the parser, the registration of names and the tests' apparatus.
	mayAskEngine = regexp.MustCompile(`/(internal/(dialect|sqlparse|dburl|test)/|examples/|driver/register\.go$)`)
)

// namesEngine reports whether an expression mentions an engine, as a name or a string.
func namesEngine(e ast.Expr) (found bool) {
	ast.Inspect(e, func(n ast.Node) bool {
		switch n := n.(type) {
		case *ast.Ident:
			found = found || engineName.MatchString(n.Name)
		case *ast.BasicLit:
			found = found || engineName.MatchString(n.Value)
		}
		return !found
	})
	return found
}

// compared returns the expressions that a node compares for equality.
func compared(n ast.Node) []ast.Expr {
	switch n := n.(type) {
	case *ast.BinaryExpr:
		if n.Op == token.EQL || n.Op == token.NEQ {
			return []ast.Expr{n.X, n.Y}
		}
	case *ast.CaseClause:
		return n.List
	}
	return nil
}

func TestFewLinesAskWhichEngineItIs(t *testing.T) {
	const most = 3
	var lines []string
	for _, p := range load(t, packages.NeedSyntax|packages.NeedFiles, "./...") {
		for _, file := range p.Syntax {
			if mayAskEngine.MatchString(p.PkgPath + "/" + filepath.Base(p.Fset.Position(file.Pos()).Filename)) {
				continue
			}
			for n := range ast.Preorder(file) {
				if slices.ContainsFunc(compared(n), namesEngine) {
					at := p.Fset.Position(n.Pos())
					lines = append(lines, at.Filename+":"+strconv.Itoa(at.Line))
				}
			}
		}
	}
	lines = slices.Compact(lines)
	t.Logf("lines that compare the engine:\n%s", strings.Join(lines, "\n"))
	if len(lines) > most {
		t.Errorf("got %d lines, want at most %d: use dialect.Traits instead", len(lines), most)
	}
}
