package api

import (
	"flag"
	"fmt"
	"go/types"
	"os"
	"slices"
	"strings"
	"testing"

	"golang.org/x/tools/go/packages"
)

const module, record = "github.com/sauna-sql/sauna/", "testdata/api.txt"

var add = flag.Bool("add", false, "add new declarations to "+record)

func load(t *testing.T, mode packages.LoadMode, patterns ...string) []*packages.Package {
	loaded, err := packages.Load(&packages.Config{Mode: packages.NeedName | mode, Dir: "../../.."}, patterns...)
	if err != nil || packages.PrintErrors(loaded) > 0 {
		t.Fatal("loading failed: ", err)
	}
	return loaded
}

func TestTheReleasedAPIIsWhole(t *testing.T) {
	var have []string
	for _, p := range load(t, packages.NeedTypes, "./driver/...", "./gen", "./gen/vet", "./hist", "./relax", "./templates") {
		for _, name := range p.Types.Scope().Names() {
			if object := p.Types.Scope().Lookup(name); object.Exported() {
				have = append(have, describe(strings.TrimPrefix(p.PkgPath, module)+"."+name, object)...)
			}
		}
	}
	text, err := os.ReadFile(record)
	if err != nil {
		t.Fatal(err)
	}
	recorded := strings.FieldsFunc(string(text), func(r rune) bool { return r == '\n' || r == '\r' })
	if *add {
		recorded = slices.Compact(slices.Sorted(slices.Values(slices.Concat(recorded, have))))
		if err := os.WriteFile(record, []byte(strings.Join(recorded, "\n")+"\n"), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	for _, line := range recorded {
		if !slices.Contains(have, line) {
			t.Errorf("released, and now changed or gone: %s", line)
		}
	}
	for _, line := range have {
		if !slices.Contains(recorded, line) {
			t.Errorf("not recorded; run with -add to release it: %s", line)
		}
	}
}

// describe returns a line for each fact about an object that a program can rely on.
func describe(name string, object types.Object) []string {
	switch object := object.(type) {
	case *types.Const:
		return []string{fmt.Sprintf("%s const %s = %s", name, spell(object.Type()), object.Val().ExactString())}
	case *types.TypeName:
		return describeType(name, object.Type())
	case *types.Var:
		return []string{name + " var " + spell(object.Type())}
	}
	return []string{name + " " + spell(object.Type())}
}

func describeType(name string, t types.Type) (lines []string) {
	if types.Comparable(t) {
		lines = append(lines, name+" comparable")
	}
	switch u := t.Underlying().(type) {
	case *types.Struct:
		lines = append(lines, name+" struct")
		for field := range u.Fields() {
			if field.Exported() {
				lines = append(lines, name+"."+field.Name()+" field "+spell(field.Type()))
			}
		}
	case *types.Interface: // a new method would break those who implement it
		var methods []string
		for m := range u.Methods() {
			methods = append(methods, m.Name()+" "+spell(m.Type()))
		}
		return append(lines, name+" interface{"+strings.Join(methods, "; ")+"}")
	default:
		lines = append(lines, name+" type "+spell(u))
	}
	onValue := types.NewMethodSet(t)
	for m := range types.NewMethodSet(types.NewPointer(t)).Methods() {
		if method := m.Obj(); method.Exported() {
			kind := " method "
			if onValue.Lookup(method.Pkg(), method.Name()) == nil {
				kind = " pointer method "
			}
			lines = append(lines, name+"."+method.Name()+kind+spell(m.Type()))
		}
	}
	return lines
}

// spell leaves out the names of a function's parameters and results.
func spell(t types.Type) string {
	signature, ok := t.(*types.Signature)
	if !ok {
		return types.TypeString(t, func(p *types.Package) string { return strings.TrimPrefix(p.Path(), module) })
	}
	list := func(tuple *types.Tuple) (spelled []string) {
		for v := range tuple.Variables() {
			spelled = append(spelled, spell(v.Type()))
		}
		return spelled
	}
	params := list(signature.Params())
	if last := len(params) - 1; signature.Variadic() {
		params[last] = "..." + strings.TrimPrefix(params[last], "[]")
	}
	return "func(" + strings.Join(params, ", ") + ") (" + strings.Join(list(signature.Results()), ", ") + ")"
}

func TestApplicationsLinkOnlyTheStandardLibrary(t *testing.T) {
	roots := load(t, packages.NeedImports|packages.NeedDeps|packages.NeedModule, "./driver", "./driver/query", "./hist", "./relax")
	packages.Visit(roots, nil, func(p *packages.Package) {
		if p.Module != nil && !p.Module.Main {
			t.Errorf("%s is linked", p.PkgPath)
		}
	})
}
