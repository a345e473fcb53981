package measure

import (
	"database/sql/driver"
	"fmt"
	"math/big"
	"reflect"
	"strconv"
	"time"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/sqlparse"
)

// A Comparison is a term of the statement that compares a column with values.
type Comparison struct {
	Term   *sqlparse.Term
	Op     sqlparse.Op
	Values []Value

	// Parts holds the operands of a formula, which has all of their values in order.
	// Only a part that is no formula is Negated.
	Parts   []Comparison
	Negated bool

	// SQL is the term as it is to be run, in parentheses.
	SQL string
}

// isRange reports whether the comparison is by order.
func (c Comparison) isRange() bool { return c.Op.IsRange() }

// A Value is an operand of a comparison, a guard or a paging clause.
type Value struct {
	// SQL is "" for an element of an array.
	SQL    string
	Offset int

	// Data is nil for NULL. Otherwise it is an int64, float64, bool, string or
	// time.Time, or an argument that only its driver understands.
	Data driver.Value

	Cast    string
	Numeral bool // Data is the text of a number
	Pending bool // the server has yet to work it out, which no measure sees
}

// Typed returns Data, with a numeral as the number that it spells.
func (v Value) Typed() driver.Value {
	if !v.Numeral {
		return v.Data
	}
	if n, err := strconv.ParseInt(dialect.AsText(v.Data), 10, 64); err == nil {
		return n
	}
	f, _ := dialect.AsFloat(v.Data)
	return f
}

// Inspect returns an argument as one of the types of [Value.Data], since some
// drivers pass arguments on unconverted. It returns the argument itself if
// database/sql could not convert it.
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

// KindOf returns the kind of a column that has no declared type, by one of its values.
func KindOf(v driver.Value) dialect.Kind {
	switch v.(type) {
	case int64, uint64:
		return dialect.Integer
	case float64, float32:
		return dialect.Float
	case bool:
		return dialect.Bool
	case time.Time:
		return dialect.Instant
	case string, []byte:
		return dialect.Text
	}
	return dialect.Untyped
}

// decoded returns a row's value, with the bytes of a bit field as their number.
func (c *Common) decoded(v driver.Value) driver.Value {
	if bits, ok := v.([]byte); ok && c.Type.IsWideBitField() {
		return new(big.Int).SetBytes(bits).String()
	}
	return v
}
