package query

import (
	"database/sql/driver"
	"reflect"
	"slices"
	"strings"
	"time"

	"github.com/sauna-sql/sauna/internal/measure"
)

// A field is the place of a column in a struct, for reading rows that the
// application holds. [Table.Fields] cannot serve, since it replaces embedded pointers.
type field struct {
	path []int

	// inner is the field's type, less any pointer or Null wrapper.
	inner reflect.Type
}

// findField returns the field of root to which pointer points.
func findField(root reflect.Value, pointer any) (field, bool) {
	target := reflect.ValueOf(pointer)
	if target.Kind() != reflect.Pointer {
		return field{}, false
	}
	path := pathTo(root, target)
	if path == nil {
		return field{}, false
	}
	inner := target.Type().Elem()
	if inner.Kind() == reflect.Pointer {
		inner = inner.Elem()
	}
	if isNullWrapper(inner) {
		inner = inner.Field(0).Type
	}
	return field{path, inner}, true
}

func pathTo(v, target reflect.Value) []int {
	v = reflect.Indirect(v)
	if v.Kind() != reflect.Struct {
		return nil
	}
	for i := range v.NumField() {
		f := v.Field(i)
		if f.Addr().Pointer() == target.Pointer() && f.Type() == target.Type().Elem() && f.CanInterface() {
			return []int{i}
		}
		if rest := pathTo(f, target); rest != nil {
			return slices.Insert(rest, 0, i)
		}
	}
	return nil
}

// isNullWrapper reports whether t is named and shaped like sql.NullString or
// sql.Null, which is the rule by which saunagen gives methods the inner type.
func isNullWrapper(t reflect.Type) bool {
	return t.Kind() == reflect.Struct && strings.HasPrefix(t.Name(), "Null") && t.NumField() == 2 &&
		t.Field(0).IsExported() && t.Field(1).Name == "Valid" && t.Field(1).Type.Kind() == reflect.Bool
}

// in returns the field's inner value in a row. It reports false for NULL, as
// which a field behind a nil embedded pointer counts too.
func (f field) in(row reflect.Value) (reflect.Value, bool) {
	v, err := row.FieldByIndexErr(f.path)
	if err != nil {
		return v, false
	}
	if v.Kind() == reflect.Pointer {
		if v.IsNil() {
			return v, false
		}
		v = v.Elem()
	}
	if v.Type() != f.inner {
		return v.Field(0), v.Field(1).Bool()
	}
	return v, true
}

func (f field) isValuer() bool { return reflect.PointerTo(f.inner).Implements(valuerType) }

// reader returns a function that gives the field as [measure.Inspect] gives an argument.
func (f field) reader() valueFunc {
	convert := f.converter()
	return func(row reflect.Value) (driver.Value, error) {
		v, ok := f.in(row)
		if !ok {
			return nil, nil
		}
		return convert(v)
	}
}

// converter does what [argument] does, but looks at the type only once.
func (f field) converter() func(reflect.Value) (driver.Value, error) {
	switch zero := reflect.Zero(f.inner); {
	case f.isValuer():
		return func(v reflect.Value) (driver.Value, error) { return inspect(v.Addr().Interface()) }
	case zero.CanInt():
		return func(v reflect.Value) (driver.Value, error) { return v.Int(), nil }
	case zero.CanUint():
		return func(v reflect.Value) (driver.Value, error) { return measure.Inspect(v.Uint()), nil }
	case zero.CanFloat():
		return func(v reflect.Value) (driver.Value, error) { return v.Float(), nil }
	case zero.Kind() == reflect.String:
		return func(v reflect.Value) (driver.Value, error) { return v.String(), nil }
	case zero.Kind() == reflect.Bool:
		return func(v reflect.Value) (driver.Value, error) { return v.Bool(), nil }
	case f.inner == timeType:
		return func(v reflect.Value) (driver.Value, error) { return *v.Addr().Interface().(*time.Time), nil }
	}
	return func(v reflect.Value) (driver.Value, error) { return inspect(argument(v.Interface())) }
}

// inspect is [measure.Inspect], but it returns the error of a value that no driver would take.
func inspect(v any) (driver.Value, error) {
	if inspected := measure.Inspect(v); inspected == nil || driver.IsValue(inspected) {
		return inspected, nil
	}
	_, err := driver.DefaultParameterConverter.ConvertValue(v)
	return nil, err
}
