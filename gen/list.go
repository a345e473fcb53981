package gen

import (
	"go/types"

	"github.com/sauna-sql/sauna/relax"
)

// tagOf returns the element type of a slice of strings or of integers, other than
// bytes. It returns nil for any other type.
func tagOf(t types.Type) types.Type {
	slice, ok := t.Underlying().(*types.Slice)
	if !ok {
		return nil
	}
	basic, ok := slice.Elem().Underlying().(*types.Basic)
	if !ok || basic.Kind() == types.Byte || hasMethod(slice.Elem(), "Value", 0, 2) {
		return nil
	}
	if k, known := basicKind(basic); !known || k != text && k != integer {
		return nil
	}
	return slice.Elem()
}

// isList reports whether a field's type is read as a PostgreSQL array of tags. A
// slice that scans itself could be JSON too, so it is one only if it is relaxed.
func isList(from *types.Package, t types.Type, relaxed bool) bool {
	return tagOf(t) != nil && canName(from, tagOf(t)) && (relaxed || !isScanner(t))
}

// fitList says what is wrong if a tag does not suit a list of tags.
func fitList(c *relax.Column, ordered bool) string {
	if c == nil {
		c = new(relax.Column)
	}
	allowed := relax.Column{Name: c.Name, Weight: c.Weight, Scale: c.Scale, Max: c.Max, Null: c.Null}
	if ordered || c.String() != allowed.String() || c.Scale.Unit > relax.Plain || c.Max.Unit > relax.Plain {
		return "a list of tags takes only weight, scale, max and null, each with a plain number"
	}
	return ""
}
