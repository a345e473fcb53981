package query

import (
	"database/sql/driver"
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"
	"time"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/measure"
	"github.com/sauna-sql/sauna/relax"
)

// A typedColumn is a column whose conditions a [Matcher] tests. It puts their
// values, and those of rows, in the form in which the database would compare them.
type typedColumn struct {
	name string
	field
	columnType

	// spellings maps folded text to the one spelling that the column's measure knows.
	spellings map[string]string
}

// findType sets the column's type, given a value that it is compared with, or nil.
func (c *typedColumn) findType(declared map[string]columnType, bound driver.Value) error {
	kind := c.goKind(bound)
	given, isDeclared := declared[c.name]
	switch {
	case isDeclared && !mayHold(given.Kind, kind):
		return refusalf("%s: a field of type %s does not suit the As option that names it", c.name, c.inner)
	case isDeclared:
		c.columnType = given
	case kind == dialect.Text:
		return refusalf("%s: only the database knows this column's type and collation: give Matcher query.AsExactText(%q), "+
			"or else AsFoldedText, AsDecimal, AsDate, AsTimeOfDay, AsInstant or AsWallClock", c.name, c.name)
	case kind == dialect.Instant:
		return refusalf("%s: only the database knows what kind of time this column holds: give Matcher query.AsInstant(%q), "+
			"or else AsDate or AsWallClock", c.name, c.name)
	default:
		c.Kind = kind
	}
	if c.Kind == dialect.Float && c.inner.Kind() == reflect.Float32 {
		c.Name = "float4"
	}
	if isTags(c.inner) {
		c.Type = dialect.Type{Kind: dialect.Other, Name: "array"}
	}
	return nil
}

// goKind returns the kind of the field's values, or of its tags. Only a value
// can tell that of a driver.Valuer.
func (c *typedColumn) goKind(bound driver.Value) dialect.Kind {
	t := c.inner
	switch {
	case isTags(t):
		t = t.Elem()
	case c.isValuer():
		return measure.KindOf(bound)
	}
	return measure.KindOf(argument(reflect.Zero(t).Interface()))
}

// mayHold reports whether Go values of a kind can stand for a column of the declared kind.
func mayHold(declared, values dialect.Kind) bool {
	switch {
	case values == dialect.Text || values == dialect.Untyped:
		return true
	case declared == dialect.Decimal:
		return values.IsNumber()
	}
	return declared.IsTime() && values == dialect.Instant
}

// learnSpellings chooses one spelling for the labels that fold alike: that of the
// settings, or else the first that is asked for.
func (c *typedColumn) learnSpellings(settings relax.Column, terms []term) {
	labels := slices.Concat(settings.Levels, slices.Concat(settings.Alike...))
	for _, t := range terms {
		for _, v := range t.values {
			if text, ok := v.(string); ok {
				labels = append(labels, text)
			}
		}
	}
	c.spellings = make(map[string]string, len(labels))
	for _, label := range slices.Backward(labels) {
		c.spellings[c.fold(label)] = label
	}
}

// respell returns text in the spelling that the measure knows, if there is one.
func (c *typedColumn) respell(v driver.Value) driver.Value {
	if text, ok := v.(string); ok && c.fold != nil {
		if known, ok := c.spellings[c.fold(text)]; ok {
			return known
		}
	}
	return v
}

// bound returns the value of a condition as the column's measure is to have it.
func (c *typedColumn) bound(v driver.Value) (driver.Value, error) {
	if n, ok := v.(float64); ok && (math.IsNaN(n) || math.IsInf(n, 0)) {
		return nil, refusalf("%s: engines differ on NaN and infinity: leave that condition out", c.name)
	}
	if m, ok := measure.ParseMoment(v); ok && c.Kind == dialect.Date && m.SinceMidnight() != 0 {
		return nil, refusalf("%s: engines differ on how a date compares with a time that is not midnight", c.name)
	}
	return c.respell(c.withoutZone(v)), nil
}

// withoutZone gives a time's wall clock, or its date, in UTC if the column keeps no zone.
func (c *typedColumn) withoutZone(v driver.Value) driver.Value {
	if c.Kind != dialect.Date && c.Kind != dialect.Timestamp {
		return v
	}
	m, ok := measure.ParseMoment(v)
	if !ok || !m.HasDate {
		return v
	}
	_, offset := m.Zone()
	shift := time.Duration(offset) * time.Second
	if c.Kind == dialect.Date {
		sinceMidnight := (m.Unix() + int64(offset)) % dialect.Day
		shift -= time.Duration((sinceMidnight+dialect.Day)%dialect.Day)*time.Second + time.Duration(m.Nanosecond())
	}
	if offset == 0 && shift == 0 && m.Bound {
		return v // saves an allocation
	}
	return m.UTC().Add(shift)
}

var (
	errNaN       = errors.New("the field holds NaN, on which engines differ")
	errWrongType = errors.New("the field's value is not of the column's type")
)

// value returns the function that reads the column from a row.
func (c *typedColumn) value() valueFunc {
	if c.IsArray() {
		return c.tags
	}
	read := c.reader()
	if !c.Kind.IsNumber() && !c.Kind.IsTime() {
		return read
	}
	return func(row reflect.Value) (driver.Value, error) {
		v, err := read(row)
		if v == nil {
			return nil, err
		}
		v = c.withoutZone(v)
		return v, c.check(v)
	}
}

// check returns an error unless a row's number or time has a position.
func (c *typedColumn) check(v driver.Value) error {
	if _, isTime := v.(time.Time); isTime && c.Kind.IsTime() {
		return nil
	}
	switch at, ok := measure.Place(v, c.Type); {
	case !ok:
		return errWrongType
	case math.IsNaN(at):
		return errNaN
	}
	return nil
}

// tags reads a list of tags as a []string. A nil list is NULL.
func (c *typedColumn) tags(row reflect.Value) (driver.Value, error) {
	list, ok := c.in(row)
	if !ok || list.IsNil() {
		return nil, nil
	}
	if plain, ok := list.Addr().Interface().(*[]string); ok && c.fold == nil {
		return *plain, nil
	}
	elements := make([]string, list.Len())
	for i := range elements {
		elements[i] = dialect.AsText(c.respell(argument(list.Index(i).Interface())))
	}
	return elements, nil
}

// label returns what respells the column's values, or nil if they need none.
func (c *typedColumn) label() func(driver.Value) driver.Value {
	if c.fold == nil || c.IsArray() {
		return nil
	}
	return c.respell
}

func refusalf(format string, args ...any) error { return refusal(fmt.Sprintf(format, args...)) }
