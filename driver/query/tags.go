package query

import (
	"errors"
	"fmt"
	"reflect"
	"strconv"

	"github.com/sauna-sql/sauna/internal/dialect"
)

// Contains asks for rows whose column, a PostgreSQL array, holds every one of
// elements. They are strings or integers. With none, it asks nothing.
func (q Query) Contains(column string, elements []any) Query {
	if len(elements) == 0 {
		return q
	}
	return q.with(column, contains, elements...)
}

// contains binds the array as text, which every driver takes.
func (w *writer) contains(column string, t term) {
	w.needArrays(t.subject)
	elements := make([]string, len(t.values))
	for i, v := range t.values {
		switch v.(type) {
		case string, int64, uint64:
			elements[i] = dialect.AsText(v)
		default:
			w.fail("a tag of %s is a %T, and not a string or an integer", t.subject, v)
		}
	}
	w.add(column, " @> ", w.bind(dialect.ArrayText(elements)))
}

func (w *writer) needArrays(column string) {
	if !w.engine.Traits().HasArrays {
		w.fail("%s is a list of tags, which needs PostgreSQL's arrays: on %s, keep tags in a table of their own", column, w.engine.Name())
	}
}

// isTags reports whether t is a slice of strings or of integers, other than bytes.
func isTags(t reflect.Type) bool {
	if t.Kind() != reflect.Slice || isBytes(t) {
		return false
	}
	element := reflect.Zero(t.Elem())
	return element.Kind() == reflect.String || element.CanInt() || element.CanUint()
}

// A tagList scans the text of a PostgreSQL array into a slice for which isTags holds.
type tagList struct{ field reflect.Value }

func (l tagList) Scan(src any) error {
	if src == nil {
		l.field.SetZero()
		return nil
	}
	items, ok := dialect.ParseArray(dialect.AsText(src))
	if !ok {
		return fmt.Errorf("a %s is read from a PostgreSQL array, and the column is not one", l.field.Type())
	}
	list := reflect.MakeSlice(l.field.Type(), len(items), len(items))
	for i, item := range items {
		if item == nil {
			return errors.New("a list of tags cannot hold NULL")
		}
		if !setElement(list.Index(i), dialect.AsText(item)) {
			return fmt.Errorf("a %s cannot hold an element of the array", l.field.Type())
		}
	}
	l.field.Set(list)
	return nil
}

// setElement reports whether the element could take the value that text spells.
func setElement(element reflect.Value, text string) bool {
	switch {
	case element.CanInt():
		n, err := strconv.ParseInt(text, 10, element.Type().Bits())
		element.SetInt(n)
		return err == nil
	case element.CanUint():
		n, err := strconv.ParseUint(text, 10, element.Type().Bits())
		element.SetUint(n)
		return err == nil
	}
	element.SetString(text)
	return true
}
