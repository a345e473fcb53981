package gen

import (
	"go/types"
	"slices"
)

// A coordinate says that a field is part of the place which Near measures.
type coordinate uint8

const (
	latitude coordinate = iota + 1
	longitude
)

// fieldsWith returns the fields that are tagged with a coordinate.
func (q *query) fieldsWith(c coordinate) []*field {
	return slices.DeleteFunc(slices.Clone(q.fields), func(f *field) bool { return f.coordinate != c })
}

// hasPlace reports whether some field is tagged latitude. After checkPlace, one is tagged longitude too.
func (q *query) hasPlace() bool { return len(q.fieldsWith(latitude)) > 0 }

// checkPlace refuses any coordinates but one of each.
func (c *checker) checkPlace(q *query) {
	lats, lons := q.fieldsWith(latitude), q.fieldsWith(longitude)
	if len(lats) != len(lons) || len(lats) > 1 {
		c.errorf(q.obj.Pos(), "%s: Near needs one field tagged latitude and one tagged longitude", q.obj.Name())
	}
	for _, f := range slices.Concat(lats, lons) {
		if f.param == nil || !mayHoldDegrees(f.param) {
			c.errorf(q.obj.Pos(), "%s.%s: a latitude or a longitude must be a number of degrees", q.obj.Name(), f.Name())
		}
	}
}

// mayHoldDegrees allows a string or a struct too, as which a decimal may be read.
func mayHoldDegrees(t types.Type) bool {
	switch u := t.Underlying().(type) {
	case *types.Basic:
		return u.Info()&(types.IsNumeric|types.IsString) != 0
	case *types.Struct:
		return !isTime(t)
	}
	return false
}
