package query

import (
	"bytes"
	"database/sql"
	"database/sql/driver"
	"fmt"
	"reflect"
	"time"
)

var (
	valuerType  = reflect.TypeFor[driver.Valuer]()
	scannerType = reflect.TypeFor[sql.Scanner]()
	timeType    = reflect.TypeFor[time.Time]()
)

// argument returns a field's value in a form that every driver binds alike.
// pgx, for one, would send a named integer as the text of its String method.
func argument(value any) any {
	switch value.(type) {
	case nil, driver.Valuer:
		return value
	}
	switch v := reflect.ValueOf(value); {
	case reflect.PointerTo(v.Type()).Implements(valuerType):
		p := reflect.New(v.Type())
		p.Elem().Set(v)
		return p.Interface()
	case v.CanInt():
		return v.Int()
	case v.CanUint():
		return v.Uint()
	case v.CanFloat():
		return v.Float()
	case v.Kind() == reflect.String:
		return v.String()
	case v.Kind() == reflect.Bool:
		return v.Bool()
	case isBytes(v.Type()):
		return bytes.Clone(v.Bytes())
	case v.CanConvert(timeType):
		return v.Convert(timeType).Interface()
	}
	return value
}

func isBytes(t reflect.Type) bool {
	return t.Kind() == reflect.Slice && t.Elem().Kind() == reflect.Uint8
}

// destinations puts a portable in place of each pointer that needs one.
func destinations(pointers []any) []any {
	for i, p := range pointers {
		field := reflect.ValueOf(p).Elem()
		t := field.Type()
		if t.Kind() == reflect.Pointer {
			t = t.Elem()
		}
		if (t.Kind() == reflect.String || t.Kind() == reflect.Bool || isBytes(t)) && !reflect.PointerTo(t).Implements(scannerType) {
			pointers[i] = portable{field}
		}
	}
	return pointers
}

// A portable scans text, a boolean or bytes alike from every driver. Left to
// itself, database/sql cannot put SQLite's 1 in a named boolean or its text in
// a json.RawMessage, and it spells lib/pq's time of day with a date.
type portable struct{ field reflect.Value }

func (p portable) Scan(src any) error {
	field := p.field
	if src == nil {
		if field.Kind() != reflect.Pointer && field.Kind() != reflect.Slice {
			return fmt.Errorf("a %s cannot hold NULL: make the field a pointer or a sql.Null", field.Type())
		}
		field.SetZero()
		return nil
	}
	if field.Kind() == reflect.Pointer {
		field.Set(reflect.New(field.Type().Elem()))
		field = field.Elem()
	}
	switch field.Kind() {
	case reflect.Bool:
		return scanAs(src, field.SetBool)
	case reflect.String:
		return scanAs(withoutYearZero(src), field.SetString)
	default:
		return scanAs(src, field.SetBytes)
	}
}

func scanAs[V any](src any, set func(V)) error {
	var v sql.Null[V]
	err := v.Scan(src)
	set(v.V)
	return err
}

// withoutYearZero turns lib/pq's time of day into the text that other drivers give.
func withoutYearZero(src any) any {
	t, ok := src.(time.Time)
	switch {
	case !ok || t.Year() != 0 || t.YearDay() > 2:
		return src
	case t.YearDay() == 2:
		return "24:00:00"
	}
	return t.Format("15:04:05.999999")
}
