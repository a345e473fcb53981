package plan

import (
	"context"
	"database/sql/driver"
	"fmt"
	"math"
	"reflect"
	"strconv"
	"strings"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/sqlparse"
)

// A value is an operand of a condition, a guard or a paging clause.
type value struct {
	sql    string
	offset int

	// data is nil for NULL. Otherwise it is an int64, float64, bool, string or
	// time.Time, or an argument that only its driver understands.
	data driver.Value

	cast    string
	numeral bool // data is the text of a number
	pending bool // the server has yet to work it out
}

// inspected returns data, with a numeral as the number that it spells.
func (v value) inspected() driver.Value {
	if !v.numeral {
		return v.data
	}
	if n, err := strconv.ParseInt(dialect.AsText(v.data), 10, 64); err == nil {
		return n
	}
	f, _ := dialect.AsFloat(v.data)
	return f
}

func (c *Call) value(v *sqlparse.Value) value {
	out := value{sql: c.SQL(v.Span), offset: v.Start, cast: v.Cast}
	switch v.Kind {
	case sqlparse.Placeholder:
		out.data = Inspect(c.args[c.Params[v.Param].Index-1])
	case sqlparse.Number:
		out.data, out.numeral = v.Text, true
	case sqlparse.String:
		out.data = v.Text
	case sqlparse.Bool:
		out.data = v.Text == "true"
	case sqlparse.Expression:
		if known, ok := c.evaluated[v.Span]; ok {
			return known
		}
		out.pending = true
	case sqlparse.Null:
	}
	return out
}

// Inspect converts a copy of an argument, since some drivers convert nothing.
// It returns the argument itself if database/sql could not convert it.
func Inspect(arg driver.Value) driver.Value {
	v, err := driver.DefaultParameterConverter.ConvertValue(arg)
	if err != nil {
		switch rv := reflect.Indirect(reflect.ValueOf(arg)); {
		case rv.CanUint():
			return strconv.FormatUint(rv.Uint(), 10)
		case rv.Kind() == reflect.Slice && rv.IsNil():
			return nil
		case rv.Kind() == reflect.Array && rv.CanConvert(reflect.TypeFor[[16]byte]()):
			b := rv.Convert(reflect.TypeFor[[16]byte]()).Interface().([16]byte)
			return fmt.Sprintf("%x-%x-%x-%x-%x", b[:4], b[4:6], b[6:8], b[8:10], b[10:]) // pgx binds it as a UUID
		}
		return arg
	}
	if b, ok := v.([]byte); ok && b == nil {
		return nil
	} else if ok {
		return string(b)
	}
	return v
}

// isOpaque reports whether an inspected argument is one that only its driver understands.
func isOpaque(data driver.Value) bool {
	return !driver.IsValue(data) && reflect.Indirect(reflect.ValueOf(data)).Kind() != reflect.Slice
}

// castKeepsNumber reports whether the value is the same number after its cast.
func (c *Call) castKeepsNumber(v value) bool {
	if v.cast == "" || v.data == nil {
		return true
	}
	n, ok := dialect.AsFloat(v.data)
	switch strings.TrimSuffix(v.cast, "[]") {
	case "int", "integer", "int2", "int4", "int8", "smallint", "bigint", "signed":
		return ok && n == math.Trunc(n) || strings.HasSuffix(v.cast, "[]")
	case "float", "float8", "double", "double precision", "real", "float4":
		return true
	case "numeric", "decimal":
		return !c.Dialect.Traits().DecimalCastRounds
	}
	return strings.HasSuffix(v.cast, "[]")
}

// evaluate has the server work out the pending values in one statement. Each
// then stands in the SQL as a bound value, so that it is not worked out again.
func (c *Call) evaluate(ctx context.Context, values []*value) error {
	if len(values) == 0 {
		return nil
	}
	if c.server == nil {
		return c.errorAt(values[0].offset, "this value is an expression, and %v", errNoServer)
	}
	const batch = 500 // engines limit the columns of a result
	for ; len(values) > 0; values = values[min(batch, len(values)):] {
		some := values[:min(batch, len(values))]
		expressions := make([]string, len(some))
		for i, v := range some {
			expressions[i] = v.sql
		}
		result, err := c.lookup(ctx, c.Dialect.Evaluate(c.With, c.standaloneAnchor(), expressions))
		if err != nil {
			return err
		}
		for i, e := range c.Dialect.ReadValues(result, expressions) {
			*some[i] = value{
				sql:    e.Prefix + c.Args.Bind(e.Value) + e.Suffix,
				offset: some[i].offset, data: Inspect(e.Value), cast: e.Cast,
			}
		}
	}
	return nil
}

// standaloneAnchor is Anchor for a statement that has no FROM of its own.
func (c *Call) standaloneAnchor() string {
	if !c.repeats {
		return ""
	}
	return "(true OR EXISTS (SELECT 1 FROM " + c.noRows() + "))"
}

// elements returns the elements of an array, which is a Go slice or
// PostgreSQL's text for one.
func elements(array driver.Value) ([]driver.Value, bool) {
	if text, ok := array.(string); ok {
		return parseArray(text)
	}
	rv := reflect.Indirect(reflect.ValueOf(array))
	if rv.Kind() != reflect.Slice && rv.Kind() != reflect.Array {
		return nil, false
	}
	out := make([]driver.Value, 0, rv.Len())
	for i := range rv.Len() {
		item := Inspect(rv.Index(i).Interface())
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

// parseArray flattens the text of an array, as ANY does.
func parseArray(text string) ([]driver.Value, bool) {
	text = strings.TrimSpace(text)
	if strings.HasPrefix(text, "[") {
		_, text, _ = strings.Cut(text, "=")
	}
	if !strings.HasPrefix(text, "{") || !strings.HasSuffix(text, "}") {
		return nil, false
	}
	var out []driver.Value
	var item []byte
	inQuotes, quoted := false, false
	for i := 0; i < len(text); i++ {
		switch ch := text[i]; {
		case ch == '\\' && i+1 < len(text):
			i++
			item, quoted = append(item, text[i]), true
		case ch == '"':
			inQuotes, quoted = !inQuotes, true
		case inQuotes:
			item = append(item, ch)
		case ch == ',' || ch == '}':
			if bare := strings.TrimSpace(string(item)); quoted {
				out = append(out, string(item))
			} else if strings.EqualFold(bare, "null") {
				out = append(out, nil)
			} else if bare != "" {
				out = append(out, bare)
			}
			item, quoted = item[:0], false
		case ch == '{' || ch == ' ' && (quoted || len(item) == 0):
		default:
			item = append(item, ch)
		}
	}
	return out, !inQuotes
}
