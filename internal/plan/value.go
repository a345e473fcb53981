package plan

import (
	"context"
	"database/sql/driver"
	"math"
	"reflect"
	"slices"
	"strings"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/measure"
	"github.com/sauna-sql/sauna/internal/sqlparse"
)

// value returns what a parsed value is in this call.
func (c *Call) value(v *sqlparse.Value) measure.Value {
	out := measure.Value{SQL: c.SQL(v.Span), Offset: v.Start, Cast: v.Cast}
	switch v.Kind {
	case sqlparse.Placeholder:
		out.Data = measure.Inspect(c.args[c.Params[v.Param].Index-1])
	case sqlparse.Number:
		out.Data, out.Numeral = v.Text, true
	case sqlparse.String:
		out.Data = v.Text
	case sqlparse.Bool:
		out.Data = v.Text == "true"
	case sqlparse.Expression:
		if known, ok := c.evaluated[v.Span]; ok {
			return known
		}
		out.Pending = true
	case sqlparse.Null:
	}
	return out
}

// isOpaque reports whether an inspected argument is one that only its driver understands.
func isOpaque(data driver.Value) bool {
	return !driver.IsValue(data) && reflect.Indirect(reflect.ValueOf(data)).Kind() != reflect.Slice
}

// castKeepsNumber reports whether the value is the same number after its cast.
func (c *Call) castKeepsNumber(v measure.Value) bool {
	if v.Cast == "" || v.Data == nil {
		return true
	}
	n, ok := dialect.AsFloat(v.Data)
	switch strings.TrimSuffix(v.Cast, "[]") {
	case "int", "integer", "int2", "int4", "int8", "smallint", "bigint", "signed":
		return ok && n == math.Trunc(n) || strings.HasSuffix(v.Cast, "[]")
	case "float", "float8", "double", "double precision", "real", "float4":
		return true
	case "numeric", "decimal":
		return !c.Dialect.Traits().DecimalCastRounds
	}
	return strings.HasSuffix(v.Cast, "[]")
}

// evaluate has the server work out the pending values in one statement. Each
// then stands in the SQL as a bound value, so that it is not worked out again.
func (c *Call) evaluate(ctx context.Context, values []*measure.Value) error {
	if len(values) > 0 && c.server == nil {
		return sqlparse.Errorf(values[0].Offset, "this value is an expression, and only a server could work it out: pass the value as an argument")
	}
	const batch = 500 // engines limit the columns of a result
	for some := range slices.Chunk(values, batch) {
		expressions := make([]string, len(some))
		for i, v := range some {
			expressions[i] = v.SQL
		}
		result, err := c.lookup(ctx, c.Dialect.Evaluate(c.With, c.standaloneTyping(), expressions), 1)
		if err != nil {
			return err
		}
		for i, e := range c.Dialect.ReadValues(result, expressions) {
			*some[i] = measure.Value{
				SQL:    e.Prefix + c.Args.Bind(e.Value) + e.Suffix,
				Offset: some[i].Offset, Data: measure.Inspect(e.Value), Cast: e.Cast,
			}
		}
	}
	return nil
}

// standaloneTyping returns an expression that does the job of TypingCondition in
// a statement without a FROM, or "" if none is needed.
func (c *Call) standaloneTyping() string {
	if !c.RepeatsParams {
		return ""
	}
	return "(true OR EXISTS (SELECT 1 FROM " + c.noRows() + "))"
}

// elements returns the elements of an array, which is a Go slice or
// PostgreSQL's text for one.
func elements(array driver.Value) ([]driver.Value, bool) {
	if text, ok := array.(string); ok {
		return dialect.ParseArray(text)
	}
	rv := reflect.Indirect(reflect.ValueOf(array))
	if rv.Kind() != reflect.Slice && rv.Kind() != reflect.Array {
		return nil, false
	}
	out := make([]driver.Value, 0, rv.Len())
	for i := range rv.Len() {
		item := measure.Inspect(rv.Index(i).Interface())
		if !driver.IsValue(item) {
			if inner, nested := elements(item); nested {
				out = append(out, inner...)
				continue
			}
		}
		out = append(out, item)
	}
	return out, true
}
