package gen

import (
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
	"slices"
	"strings"

	"golang.org/x/tools/go/packages"
)

// A checker turns the directives of one package into queries, and collects
// every fault on the way.
type checker struct {
	pkg    *packages.Package
	faults Errors

	// syntax holds the declaration of each struct field in the package, by the
	// position of its name.
	syntax map[token.Pos]*ast.Field
}

func check(loaded []*packages.Package, d *directory) ([]*query, Errors) {
	var all []*query
	var faults Errors
	files := map[string]string{}
	for _, pkg := range loaded {
		c := &checker{pkg: pkg, syntax: fieldSyntax(pkg.Syntax)}
		declared := map[string]string{}
		for _, file := range pkg.Syntax {
			for _, q := range c.queries(file) {
				if c.claimFiles(q, files, d) {
					c.claimNames(q, declared)
				}
				all = append(all, q)
			}
		}
		faults = append(faults, c.faults...)
	}
	return all, faults
}

func (c *checker) errorf(pos token.Pos, format string, args ...any) {
	c.faults = append(c.faults, Error{c.pkg.Fset.Position(pos), fmt.Sprintf(format, args...)})
}

func fieldSyntax(files []*ast.File) map[token.Pos]*ast.Field {
	fields := map[token.Pos]*ast.Field{}
	for _, file := range files {
		ast.Inspect(file, func(n ast.Node) bool {
			if f, ok := n.(*ast.Field); ok {
				// An embedded field is at one of the names in its type.
				for inner := range ast.Preorder(f) {
					if name, ok := inner.(*ast.Ident); ok {
						fields[name.Pos()] = f
					}
				}
			}
			_, isFunc := n.(*ast.FuncDecl)
			return !isFunc
		})
	}
	return fields
}

// documentedTypes returns the top-level types of a file by their doc comments.
func documentedTypes(file *ast.File) map[*ast.CommentGroup]*ast.TypeSpec {
	documented := map[*ast.CommentGroup]*ast.TypeSpec{}
	for _, decl := range file.Decls {
		if decl, ok := decl.(*ast.GenDecl); ok && decl.Tok == token.TYPE {
			for _, spec := range decl.Specs {
				spec := spec.(*ast.TypeSpec)
				documented[spec.Doc] = spec
				if len(decl.Specs) == 1 {
					documented[decl.Doc] = spec
				}
			}
		}
	}
	delete(documented, nil)
	return documented
}

// queries checks every directive of a file.
func (c *checker) queries(file *ast.File) []*query {
	documented := documentedTypes(file)
	var queries []*query
	var last *ast.TypeSpec
	for _, group := range file.Comments {
		for _, comment := range group.List {
			switch spec := documented[group]; {
			case !c.isDirective(comment):
			case spec == nil:
				c.errorf(comment.Pos(), "%s must stand directly above a struct type at the top level", directive)
			case spec == last:
				c.errorf(comment.Pos(), "%s: a second %s: put all the options on one line", spec.Name, directive)
			default:
				last = spec
				if q := c.query(file, spec, comment); q != nil {
					queries = append(queries, q)
				}
			}
		}
	}
	return queries
}

func (c *checker) query(file *ast.File, spec *ast.TypeSpec, comment *ast.Comment) *query {
	name := spec.Name.Name
	settings := c.parseDirective(name, comment)
	obj, _ := c.pkg.Types.Scope().Lookup(name).(*types.TypeName)
	if obj == nil || obj.Pos() != spec.Name.Pos() {
		c.errorf(spec.Pos(), "%s: the type needs a name of its own in the package", name)
		return nil
	}
	if spec.TypeParams != nil {
		c.errorf(spec.Pos(), "%s: cannot query a generic type: put the directive on an instance, as in type T %s[int]", name, name)
		return nil
	}
	st, ok := obj.Type().Underlying().(*types.Struct)
	if !ok {
		c.errorf(spec.Pos(), "%s: %s needs a struct type%s", name, directive, c.typeErrorIn(spec))
		return nil
	}
	filename := c.pkg.Fset.Position(file.Package).Filename
	q := &query{
		obj: obj, settings: settings,
		constraint: constraintOf(filename, file), test: isTestFile(filename),
	}
	before := len(c.faults)
	(&walker{checker: c, q: q}).walk(st, place{pos: spec.Pos()})
	if len(c.faults) == before {
		c.checkMetric(q)
		c.checkPlace(q)
		c.checkColumnNames(q)
	}
	c.checkDistinct(q)
	return q
}

func (c *checker) checkMetric(q *query) {
	m := q.metric()
	if len(m.Columns) == 0 && !q.hasPlace() {
		c.errorf(q.obj.Pos(), "%s: no field may be relaxed: tag at least one with `sauna:\"relax\"`", q.obj.Name())
	} else if _, err := m.With(); err != nil {
		c.errorf(q.obj.Pos(), "%s: %s", q.obj.Name(), strings.TrimPrefix(err.Error(), "sauna: "))
	}
}

// checkColumnNames refuses a field's name where per or similar needs its column's.
// Any other name may be that of a column which the struct leaves out.
func (c *checker) checkColumnNames(q *query) {
	check := func(setting, name string) {
		isColumn := slices.ContainsFunc(q.fields, func(f *field) bool { return strings.EqualFold(f.column, name) })
		if i := slices.IndexFunc(q.fields, func(f *field) bool { return f.Name() == name }); i >= 0 && !isColumn {
			c.errorf(q.obj.Pos(), "%s: %s takes a column, and %s is a field: write %s", q.obj.Name(), setting, name, spell(q.fields[i].column))
		}
	}
	check("per", q.options.PerColumn)
	for _, column := range q.metric().Columns {
		for _, name := range column.Similar {
			check("similar", name)
		}
	}
}

// checkDistinct refuses two fields with one column.
func (c *checker) checkDistinct(q *query) {
	columns := map[string]*field{}
	for _, f := range q.fields {
		pos := f.Pos()
		if c.syntax[pos] == nil {
			pos = q.obj.Pos()
		}
		if other := columns[strings.ToLower(f.column)]; other != nil {
			c.errorf(pos, "%s.%s: column %q already belongs to %s", q.obj.Name(), f.Name(), f.column, other.Name())
		}
		columns[strings.ToLower(f.column)] = f
	}
}

// claimFiles reports whether the files of q are free to write. owners holds
// the struct of each file claimed so far.
func (c *checker) claimFiles(q *query, owners map[string]string, d *directory) bool {
	name := q.obj.Name()
	if other, taken := owners[q.configFile()]; taken {
		c.errorf(q.obj.Pos(), "%s: its file %s is also that of %s: rename either struct", name, q.configFile(), other)
		return false
	}
	owners[q.configFile()] = name
	for _, file := range []string{q.codeFile(), q.configFile()} {
		if slices.ContainsFunc(d.foreign, func(other string) bool { return strings.EqualFold(other, file) }) {
			c.errorf(q.obj.Pos(), "%s: will not replace %s, which saunagen did not write: rename or remove it", name, file)
		}
	}
	return true
}

// claimNames refuses a declaration for q that the package has or will have.
func (c *checker) claimNames(q *query, owners map[string]string) {
	name, d := q.obj.Name(), q.declarations()
	for _, declared := range []string{d.Builder, d.Constructor, d.MetricVar, d.TableVar} {
		if other := c.pkg.Types.Scope().Lookup(declared); other != nil {
			c.errorf(other.Pos(), "%s is a name that the generated code of %s needs: rename one of them", declared, name)
		} else if other, taken := owners[declared]; taken {
			c.errorf(q.obj.Pos(), "%s: %s is also generated for %s: rename either struct", name, declared, other)
		}
		owners[declared] = name
	}
}

// typeErrorIn returns the compiler's complaint about a node, after a colon, or "".
func (c *checker) typeErrorIn(n ast.Node) string {
	for _, e := range c.pkg.TypeErrors {
		if n.Pos() <= e.Pos && e.Pos < n.End() {
			return ": " + e.Msg
		}
	}
	return ""
}
