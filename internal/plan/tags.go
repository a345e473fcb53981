package plan

import (
	"context"
	"reflect"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/measure"
	"github.com/sauna-sql/sauna/internal/sqlparse"
)

// flattenTags turns the array that a column is to contain into a list of values.
// The @> of any other type, such as JSON, gets the operator ContainsArray and is a wish.
func (c *Call) flattenTags(ctx context.Context, cond *measure.Comparison, t dialect.Type) error {
	switch isArray := t.IsArray() || c.server == nil && t.Kind != dialect.Bool; {
	case !isArray && cond.Term.Naming.Empty():
		return sqlparse.Errorf(cond.Term.Start, "only an array's @> has a distance: start this term with "+
			"/* sauna as NAME */ to relax it as a whole, or with /* sauna hard */")
	case !isArray:
		cond.Op = sqlparse.ContainsArray
		return nil
	case cond.Op == sqlparse.Contains:
		return nil
	}
	cond.Op = sqlparse.Contains
	array := &cond.Values[0]
	if c.server != nil && !hasPlainElements(array) {
		column := c.fromOutside(cond.Term.Scope, c.subjectSQL(cond.Term.Condition))
		array.SQL = "CASE WHEN false THEN (SELECT " + column + " FROM " + c.noRows() + ") ELSE " + array.SQL + " END"
		if err := c.evaluate(ctx, []*measure.Value{array}); err != nil {
			return err
		}
	}
	if array.Data == nil {
		return nil // no row contains NULL
	}
	items, ok := elements(array.Data)
	if !ok {
		return sqlparse.Errorf(array.Offset, "@> takes an array")
	}
	cond.Values = make([]measure.Value, len(items))
	for i, item := range items {
		cond.Values[i] = measure.Value{Offset: array.Offset, Data: item}
	}
	return nil
}

// hasPlainElements reports whether Go spells an array's elements as its driver does.
func hasPlainElements(array *measure.Value) bool {
	switch array.Data.(type) {
	case nil, string, []string, []int, []int16, []int32, []int64:
		return true
	}
	t := reflect.TypeOf(array.Data)
	return t.Kind() == reflect.Slice && t.Elem().Kind() == reflect.String && t.Elem().NumMethod() == 0
}
