package query

import (
	"bytes"
	"database/sql"
	"database/sql/driver"
	"fmt"
	"reflect"
	"strings"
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
func destinations(pointers []any, columns []*sql.ColumnType) []any {
	for i, p := range pointers {
		field := reflect.ValueOf(p).Elem()
		t := field.Type()
		if isTags(t) && !reflect.PointerTo(t).Implements(scannerType) {
			pointers[i] = tagList{field}
		}
		if t.Kind() == reflect.Pointer {
			t = t.Elem()
		}
		if (t.Kind() == reflect.String || t.Kind() == reflect.Bool || isBytes(t)) && !reflect.PointerTo(t).Implements(scannerType) {
			pointers[i] = portable{field, i < len(columns) && strings.EqualFold(columns[i].DatabaseTypeName(), "DATE")}
		}
	}
	return pointers
}

// A portable scans text, a boolean or bytes alike from every driver. Left to
// itself, database/sql cannot put SQLite's 1 in a named boolean or its text in
// a json.RawMessage, and it spells a date with a time of day, and lib/pq's time
// of day with a date.
type portable struct {
	field  reflect.Value
	isDate bool
}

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
		if t, ok := src.(time.Time); ok && p.isDate && isMidnight(t) {
			src = t.Format(time.DateOnly)
		}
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

// isMidnight is false for some values of a DATE column on SQLite, which holds anything.
func isMidnight(t time.Time) bool {
	year, month, day := t.Date()
	return t.Equal(time.Date(year, month, day, 0, 0, 0, 0, t.Location()))
}

// scanHint returns advice, after a semicolon, for a row that cannot be read, or "".
func scanHint(err error) string {
	if _, into, ok := strings.Cut(err.Error(), "storing driver.Value type []uint8 into type "); ok && into == "*time.Time" {
		return "; on MySQL and MariaDB, add parseTime=true to the DSN"
	}
	return ""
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
