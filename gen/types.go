package gen

import (
	"fmt"
	"go/types"
	"slices"
	"strconv"
	"strings"

	"github.com/sauna-sql/sauna/relax"
)

// A kind is what a field's Go type tells of its column.
type kind uint8

const (
	integer kind = iota
	float
	boolean
	instant
	text   // also a date, a time of day or a decimal that is scanned as a string
	opaque // a Valuer, which could be anything
	blob   // bytes, or a list or map that scans itself
)

// A valueType says how a field is filtered.
type valueType struct {
	kind kind

	// param is what the field's methods take: its type, less any pointer or
	// Null wrapper. It is nil for a type that can be read but not bound.
	param types.Type

	// tag is the element type of a list of tags, which has no param.
	tag types.Type

	ordered, nullable bool
}

// classify describes a field's type, or says why it cannot be a column.
func classify(from *types.Package, t types.Type) (valueType, string) {
	inner, nullable := deref(t)
	if wrapped := nullValue(inner); wrapped != nil {
		if v, ok := classifyValue(wrapped); ok && v.param != nil && canName(from, wrapped) {
			v.nullable = true
			return v, ""
		}
		nullable = true
	}
	v, ok := classifyValue(inner)
	name := types.TypeString(t, func(p *types.Package) string {
		if p == from {
			return ""
		}
		return p.Name()
	})
	switch {
	case !ok:
		return v, fmt.Sprintf("cannot read a column into %s, which is not a number, string, bool, time, []byte or sql.Scanner", name)
	case v.param != nil && !canName(from, v.param):
		return v, fmt.Sprintf("cannot name %s in this package", name)
	}
	v.nullable = nullable || v.kind == blob || hasValidField(inner)
	return v, ""
}

// classifyValue is classify for a type that is neither a pointer nor a Null wrapper.
func classifyValue(t types.Type) (valueType, bool) {
	v := valueType{kind: opaque, param: t}
	var native bool
	switch u := t.Underlying().(type) {
	case *types.Basic:
		v.kind, native = basicKind(u)
		v.ordered = v.kind == integer || v.kind == float
	case *types.Slice:
		v.kind, native = blob, types.Identical(u.Elem().Underlying(), types.Typ[types.Byte])
	case *types.Struct:
		v.kind, native, v.ordered = instant, isTime(t), true // else most likely a decimal or a date
	case *types.Map:
		v.kind, native = blob, false
	case *types.Array:
		native = false
	default:
		return v, false
	}
	switch valuer := hasMethod(t, "Value", 0, 2); {
	case valuer && v.kind != blob:
		v.kind = opaque
	case !valuer && !native:
		v = valueType{kind: opaque}
	}
	return v, native || isScanner(t)
}

func basicKind(t *types.Basic) (kind, bool) {
	switch info := t.Info(); {
	case info&types.IsInteger != 0 && t.Kind() != types.Uintptr:
		return integer, true
	case info&types.IsFloat != 0:
		return float, true
	case info&types.IsBoolean != 0:
		return boolean, true
	default:
		return text, info&types.IsString != 0
	}
}

func deref(t types.Type) (types.Type, bool) {
	if p, ok := types.Unalias(t).(*types.Pointer); ok {
		return p.Elem(), true
	}
	return t, false
}

// isTime reports whether t is time.Time or is defined as it.
func isTime(t types.Type) bool {
	st, ok := t.Underlying().(*types.Struct)
	if !ok || st.NumFields() == 0 {
		return false
	}
	pkg := st.Field(0).Pkg()
	if pkg == nil || pkg.Path() != "time" {
		return false
	}
	obj := pkg.Scope().Lookup("Time")
	if obj == nil { // export data holds only what its package mentions
		return st.Field(0).Name() == "wall"
	}
	return types.Identical(obj.Type().Underlying(), st)
}

func isScanner(t types.Type) bool { return hasMethod(t, "Scan", 1, 1) }

// hasMethod reports whether t or its pointer has a method of the given shape
// whose last result is an error.
func hasMethod(t types.Type, name string, params, results int) bool {
	obj, _, _ := types.LookupFieldOrMethod(t, true, nil, name)
	method, ok := obj.(*types.Func)
	if !ok {
		return false
	}
	sig := method.Signature()
	return sig.Params().Len() == params && sig.Results().Len() == results &&
		types.Identical(sig.Results().At(results-1).Type(), types.Universe.Lookup("error").Type())
}

// nullValue returns the type that t wraps, if t is named and shaped like
// sql.NullString or sql.Null. Decimal, UUID and sqlc's enum types follow suit.
func nullValue(t types.Type) types.Type {
	named, ok := types.Unalias(t).(*types.Named)
	if !ok || !strings.HasPrefix(named.Obj().Name(), "Null") || !isScanner(t) || !hasValidField(t) {
		return nil
	}
	if st := t.Underlying().(*types.Struct); st.NumFields() == 2 && st.Field(1).Name() == "Valid" {
		return st.Field(0).Type()
	}
	return nil
}

func hasValidField(t types.Type) bool {
	_, isStruct := t.Underlying().(*types.Struct)
	obj, _, _ := types.LookupFieldOrMethod(t, true, nil, "Valid")
	_, isField := obj.(*types.Var)
	return isStruct && isField
}

// mentions calls visit for t and for every type that its spelling holds, and
// reports whether all the calls returned true.
func mentions(t types.Type, visit func(types.Type) bool) bool {
	var parts []types.Type
	switch t := t.(type) {
	case interface{ TypeArgs() *types.TypeList }:
		parts = slices.Collect(t.TypeArgs().Types())
	case *types.Map:
		parts = []types.Type{t.Key(), t.Elem()}
	case interface{ Elem() types.Type }:
		parts = []types.Type{t.Elem()}
	}
	return visit(t) && !slices.ContainsFunc(parts, func(part types.Type) bool { return !mentions(part, visit) })
}

func isValid(t types.Type) bool {
	return mentions(t, func(t types.Type) bool { return t.Underlying() != types.Typ[types.Invalid] })
}

// canName reports whether code in a package may spell t.
func canName(from *types.Package, t types.Type) bool {
	return mentions(t, func(t types.Type) bool {
		named, ok := t.(interface{ Obj() *types.TypeName })
		if !ok {
			return true
		}
		obj := named.Obj()
		return obj.Pkg() == nil || obj.Pkg() == from || obj.Exported() && canImport(from.Path(), obj.Pkg().Path())
	})
}

func canImport(from, path string) bool {
	at := strings.LastIndex("/"+path+"/", "/internal/")
	return at < 0 || at > 0 && strings.HasPrefix(strings.TrimSuffix(from, "_test")+"/", path[:at])
}

// fit decides whether the field has ranges, now that its tag is known, and says
// what is wrong if the tag does not suit its type.
func (f *field) fit(ordered bool) string {
	if f.param == nil && (ordered || f.relaxed != nil) {
		return "cannot filter on a type that is not a driver.Valuer"
	}
	f.ordered = f.ordered || ordered
	c := f.relaxed
	if c == nil {
		return ""
	}
	has := func(unit relax.Unit) bool { return c.Scale.Unit == unit || c.Max.Unit == unit || c.Cycle.Unit == unit }
	sided := c.Direction != relax.Both || c.Over.Unit != relax.Unset || c.Under.Unit != relax.Unset
	measured := has(relax.Seconds) || has(relax.Percentage) || c.Cycle.Unit != relax.Unset || sided
	labelled := len(c.Levels) == 0 && (c.Category || c.Frequency || len(c.Alike) > 0 || len(c.Similar) > 0)
	f.ordered = (f.ordered || measured || len(c.Levels) > 0) && !labelled
	switch {
	case f.kind == blob:
		return "cannot relax bytes, a list or a map"
	case labelled && ordered:
		return "ordered does not go with alike, category, frequency or similar: use levels"
	case f.kind == boolean && f.ordered:
		return "a bool has no order to relax along"
	case (f.kind == integer || f.kind == float) && has(relax.Seconds):
		return "the field is a number, so scale, max and cycle take a number in its own terms, not a duration"
	case f.kind == instant && len(c.Levels) > 0:
		return "a time takes no levels"
	case f.kind == instant && !labelled && slices.ContainsFunc([]relax.Amount{c.Scale, c.Max, c.Cycle}, needsTimeUnit):
		return "the field is a time, so scale, max and cycle take a duration, such as 2h or 3d"
	}
	return f.checkLabels(slices.Concat(c.Levels, slices.Concat(c.Alike...)))
}

func needsTimeUnit(a relax.Amount) bool { return a.Value != 0 && a.Unit != relax.Seconds }

func (f *field) checkLabels(labels []string) string {
	for _, label := range labels {
		var err error
		switch f.kind {
		case integer:
			_, err = strconv.ParseInt(label, 10, 64)
		case float:
			_, err = strconv.ParseFloat(label, 64)
		}
		if err != nil || strings.ToValidUTF8(label, "") != label {
			return fmt.Sprintf("the field cannot hold %.40q, which its levels or alike lists", label)
		}
	}
	return ""
}
