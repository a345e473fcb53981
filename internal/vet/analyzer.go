// Package vet finds the SQL in Go packages, and reports what package sqlcheck finds
// wrong with it, at its place in the Go source.
package vet

import (
	"cmp"
	"context"
	"go/ast"
	"go/token"
	"reflect"
	"slices"
	"strings"

	"golang.org/x/tools/go/analysis"

	"github.com/sauna-sql/sauna/internal/sqlcheck"
)

const doc = `check annotated SQL

Sauna's annotation is a comment in SQL, which the compiler does not read. This
reports what the driver would refuse, comments that were meant as annotations
and are none, and searches that run but mislead.

A comment "sauna-vet ignore KIND REASON", in the SQL or on the line above its
string, silences the findings of that kind.`

// A Config says how to check packages.
type Config struct {
	sqlcheck.Checker

	// Tests includes the files whose names end in _test.go.
	Tests bool

	// Checked holds the names of sqlc's queries whose .sql files have been checked. Their
	// copies in generated code are left out.
	Checked map[string]bool
}

// NewAnalyzer returns an analyzer that reads config when it runs. The context is for the database.
func NewAnalyzer(ctx context.Context, config *Config) *analysis.Analyzer {
	return &analysis.Analyzer{
		Name: "sauna",
		Doc:  doc,
		Run: func(pass *analysis.Pass) (any, error) {
			return nil, newPackageCheck(pass, *config).run(ctx)
		},
	}
}

// A packageCheck is the check of one package.
type packageCheck struct {
	pass   *analysis.Pass
	config Config
	files  []*ast.File

	strings    *stringIndex
	directives directives

	// silenced has a key for each finding. A string is checked where it is declared and where
	// it is used, so its findings come more than once, and may be silenced in either place.
	silenced map[finding]bool
}

type finding struct {
	pos     token.Pos
	kind    sqlcheck.Kind
	message string
}

func newPackageCheck(pass *analysis.Pass, config Config) *packageCheck {
	c := &packageCheck{pass: pass, config: config, directives: directives{}, silenced: map[finding]bool{}}
	for _, file := range pass.Files {
		if config.Tests || !strings.HasSuffix(pass.Fset.File(file.Pos()).Name(), "_test.go") {
			c.files = append(c.files, file)
		}
	}
	c.strings = indexStrings(pass.TypesInfo, c.files)
	if config.Defaults == nil {
		c.config.Presumed = slices.Concat(config.Presumed, poolOptions(pass.Pkg, pass.TypesInfo, c.files))
	}
	return c
}

func (c *packageCheck) run(ctx context.Context) error {
	for _, file := range c.files {
		c.readDirectives(file)
	}
	likely := importedDialects(c.pass.Pkg)
	for _, root := range c.strings.roots {
		t := c.strings.textOf(root)
		if !t.mayHaveComment() {
			continue
		}
		src := t.source()
		src.Likely = likely
		if root.sentBy != nil {
			src.Sent, src.Args = true, c.strings.argumentsOf(root.sentBy)
		}
		if names := sqlcheck.QueryNames(src.Text); root.generated && len(names) > 0 && c.config.Checked[names[0]] {
			continue
		}
		checker := c.config.Checker
		if root.function != nil {
			checker.Presumed = slices.Concat(checker.Presumed, optionsIn(c.pass.TypesInfo, root.function, "/relax.WithOptions"))
		}
		found, err := checker.Check(ctx, src)
		if err != nil {
			return err
		}
		c.add(t, root.expr, found)
	}
	for _, tag := range c.strings.tags {
		c.checkTag(tag)
	}
	c.report()
	return nil
}

// checkTag checks the units in a field's settings. The generator refuses their other faults.
func (c *packageCheck) checkTag(tag *ast.BasicLit) {
	t := c.strings.textOf(root{expr: tag})
	all := t.source().Text
	settings := reflect.StructTag(all).Get("sauna")
	found := sqlcheck.Months(settings)
	for i := range found {
		found[i].Offset += max(strings.Index(all, settings), 0)
	}
	c.add(t, tag, found)
}

// add notes the findings in a text, which is the value of expr.
func (c *packageCheck) add(t *text, expr ast.Expr, found []sqlcheck.Finding) {
	for _, f := range found {
		p, offset := t.pieceAt(max(f.Offset, 0))
		key := finding{p.position(c.pass.Fset, offset), f.Kind, f.String()}
		if f.Offset < 0 {
			key.pos = expr.Pos()
		}
		c.silenced[key] = c.silenced[key] || f.Silenced || c.isSilenced(f.Kind, expr) || c.isSilenced(f.Kind, p.expr)
	}
}

func (c *packageCheck) report() {
	var all []finding
	for f, silenced := range c.silenced {
		if !silenced {
			all = append(all, f)
		}
	}
	// Files are parsed concurrently, so positions are in order only within a file.
	file := func(f finding) string { return c.pass.Fset.PositionFor(f.pos, false).Filename }
	slices.SortFunc(all, func(a, b finding) int {
		return cmp.Or(cmp.Compare(file(a), file(b)), cmp.Compare(a.pos, b.pos), cmp.Compare(a.message, b.message))
	})
	for _, f := range all {
		c.pass.Report(analysis.Diagnostic{Pos: f.pos, Category: string(f.kind), Message: f.message})
	}
}
