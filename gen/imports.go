package gen

import (
	"go/types"
	"maps"
	"path"
	"slices"
	"strconv"
	"strings"
)

// templateNames holds the parameters of the templates' functions, which would
// hide an import of the same name.
var templateNames = []string{"q", "ctx", "db", "dialect", "n", "options", "condition", "args", "value", "values", "low", "high", "weight"}

// imports names the packages that one generated file uses.
type imports struct {
	from         *types.Package
	names, specs map[string]string // by path
}

// add returns the file's name for a package: its own, unless that is taken.
func (im *imports) add(importPath, name string) string {
	if known, ok := im.names[importPath]; ok {
		return known
	}
	free := im.free(name)
	spec := strconv.Quote(importPath)
	if free != name || name != path.Base(importPath) {
		spec = free + " " + spec
	}
	im.names[importPath], im.specs[importPath] = free, spec
	return free
}

// free returns name, with a number added if it would hide or be hidden by another.
func (im *imports) free(name string) string {
	taken := slices.AppendSeq(slices.Clone(templateNames), maps.Values(im.names))
	free := name
	for n := 2; slices.Contains(taken, free) || im.from.Scope().Lookup(free) != nil || types.Universe.Lookup(free) != nil; n++ {
		free = name + strconv.Itoa(n)
	}
	return free
}

// spell returns t as the file writes it. An alias keeps its name.
func (im *imports) spell(t types.Type) string {
	return types.TypeString(t, func(p *types.Package) string {
		if p == im.from {
			return ""
		}
		return im.add(p.Path(), p.Name())
	})
}

// groups returns the import specs of the standard library, then the others.
func (im *imports) groups() [2][]string {
	var groups [2][]string
	for _, p := range slices.Sorted(maps.Keys(im.names)) {
		if first, _, _ := strings.Cut(p, "/"); strings.Contains(first, ".") {
			groups[1] = append(groups[1], im.specs[p])
		} else {
			groups[0] = append(groups[0], im.specs[p])
		}
	}
	return groups
}
