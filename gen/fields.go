package gen

import (
	"fmt"
	"go/token"
	"go/types"
	"slices"
	"strings"
)

const excludeHint = "exclude the field with `sauna:\"-\"`"

// A walker finds the columns of one struct, through any that it embeds.
type walker struct {
	*checker
	q *query
}

// A place is where a struct or a field lies within the query's struct.
type place struct {
	path      []*types.Var // the fields that lead to it, itself included
	index     []int        // their numbers
	enclosing []*types.Struct

	// pos is that of the nearest field on the path that this package declares.
	pos token.Pos
}

func (w *walker) enter(at place, st *types.Struct, i int) place {
	v := st.Field(i)
	if w.syntax[v.Pos()] != nil {
		at.pos = v.Pos()
	}
	return place{append(slices.Clip(at.path), v), append(slices.Clip(at.index), i), append(slices.Clip(at.enclosing), st), at.pos}
}

func (at place) field() *types.Var { return at.path[len(at.path)-1] }

func (at place) selector() string {
	names := make([]string, len(at.path))
	for i, v := range at.path {
		names[i] = v.Name()
	}
	return strings.Join(names, ".")
}

func (w *walker) fail(at place, format string, args ...any) {
	w.errorf(at.pos, "%s.%s: %s", w.q.obj.Name(), at.selector(), fmt.Sprintf(format, args...))
}

func (w *walker) walk(st *types.Struct, outer place) {
	for i := range st.NumFields() {
		v, at := st.Field(i), w.enter(outer, st, i)
		tag, ok := w.readTag(at, st.Tag(i))
		switch inner := embeddedStruct(v); {
		case !ok || tag.excluded:
		case inner != nil && tag.present:
			w.fail(at, "an embedded struct takes no db or sauna tag but \"-\": tag its fields instead")
		case inner != nil:
			w.embed(inner, at)
		case !v.Exported() && tag.present:
			w.fail(at, "the field has a tag but is not exported")
		case v.Exported() || v.Embedded() && !isValid(v.Type()):
			w.column(at, tag)
		}
	}
}

// embeddedStruct returns the struct whose fields v promotes, or nil if v is a
// column, as an embedded time.Time or sql.NullString is.
func embeddedStruct(v *types.Var) *types.Struct {
	t, _ := deref(v.Type())
	if !v.Embedded() || isTime(t) || isScanner(t) {
		return nil
	}
	st, _ := t.Underlying().(*types.Struct)
	return st
}

func (w *walker) embed(st *types.Struct, at place) {
	if slices.ContainsFunc(at.enclosing, func(outer *types.Struct) bool { return types.Identical(outer, st) }) {
		w.fail(at, "the struct embeds itself; %s", excludeHint)
		return
	}
	fields, pointers := len(w.q.fields), len(w.q.pointers)
	w.walk(st, at)
	to, isPointer := deref(at.field().Type())
	if !isPointer || len(w.q.fields) == fields {
		return
	}
	hidden := func(v *types.Var) bool { return !v.Exported() && v.Pkg() != w.pkg.Types }
	if slices.ContainsFunc(at.path, hidden) || !canName(w.pkg.Types, to) {
		w.fail(at, "cannot allocate an embedded pointer that is private to another package")
	}
	w.q.pointers = slices.Insert(w.q.pointers, pointers, embeddedPointer{at.selector(), to})
}

// column adds the field at a place, unless an outer one of its name hides it.
func (w *walker) column(at place, tag tag) {
	v := at.field()
	found, index, _ := types.LookupFieldOrMethod(w.q.obj.Type(), true, w.pkg.Types, v.Name())
	if _, isField := found.(*types.Var); isField && !slices.Equal(index, at.index) {
		return
	} else if !isField {
		w.fail(at, "%s.%s is ambiguous: another field or a method has that name", w.q.obj.Name(), v.Name())
		return
	}
	f := &field{Var: v, column: tag.column, key: tag.key, noStats: tag.noStats, coordinate: tag.coordinate, relaxed: tag.relaxed}
	var problem string
	if !isValid(v.Type()) {
		problem = "the type is not valid" + w.whyInvalid(v)
	} else if isList(w.pkg.Types, v.Type(), tag.relaxed != nil) {
		f.valueType, problem = valueType{kind: blob, tag: tagOf(v.Type()), nullable: true}, fitList(tag.relaxed, tag.ordered)
	} else if f.valueType, problem = classify(w.pkg.Types, v.Type()); problem != "" {
		problem += "; " + excludeHint
	} else {
		problem = f.fit(tag.ordered)
	}
	if problem != "" {
		w.fail(at, "%s", problem)
		return
	}
	w.q.fields = append(w.q.fields, f)
}

// whyInvalid returns the compiler's complaint about the type of v, after a colon.
func (w *walker) whyInvalid(v *types.Var) string {
	if decl := w.syntax[v.Pos()]; decl != nil {
		if why := w.typeErrorIn(decl.Type); why != "" {
			return why
		}
	}
	return ": go vet tells why; an import may be missing from go.mod"
}
