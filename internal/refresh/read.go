package refresh

import (
	"context"
	"database/sql/driver"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/rowcopy"
)

// noPosition is selected for a value that has no position, though it is not NULL.
const noPosition = "-1.234567e300"

var noPositionValue, _ = strconv.ParseFloat(noPosition, 64)

// A copiedRow is a row as a copy takes it.
type copiedRow struct {
	key   driver.Value
	stamp float64
	cells []rowcopy.Cell
}

// stampSQL returns what to select for a [stampClock].
func (t *copiedTable) stampSQL(stamp rowcopy.Column) string {
	if stamp.Type.Kind == dialect.Integer {
		return t.quote(stamp.Name)
	}
	return dialect.SampledPosition(t.Dialect, t.quote(stamp.Name), stamp.Type)
}

// selectRows returns a statement for the rows of a copy, without its WHERE.
func (t *copiedTable) selectRows(schema *rowcopy.Schema) string {
	list := []string{t.quote(schema.Key.Name), t.stampSQL(schema.Stamp)}
	if schema.Key.Type.Kind != dialect.Integer {
		list[0] = t.copying.Key(list[0])
	}
	for _, c := range schema.Columns {
		column, kind := t.quote(c.Name), c.Type.Kind
		switch {
		case c.Form == rowcopy.Absent:
			column = "NULL"
		case c.Form == rowcopy.Labels || kind == dialect.Integer || kind == dialect.Bool || t.Dialect.Traits().DynamicTypes:
		default:
			position := "COALESCE(" + t.Dialect.Position(column, c.Type) + ", " + noPosition + ")"
			if c.Type.FewDigits {
				position = t.Dialect.Lossless(position)
			}
			column = "CASE WHEN " + column + " IS NOT NULL THEN " + position + " END"
		}
		list = append(list, column)
	}
	return "SELECT " + strings.Join(list, ", ") + " FROM " + t.quoted
}

// eachRow calls f on each row of a statement that starts as selectRows does, until that
// returns an error. The row is reused.
func (t *copiedTable) eachRow(ctx context.Context, schema *rowcopy.Schema, clock *stampClock, a *dialect.Args, sql string, f func(*copiedRow) error) error {
	sql, args, err := a.Finish(t.Dialect, sql)
	if err != nil {
		return err
	}
	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	row := copiedRow{cells: make([]rowcopy.Cell, len(schema.Columns))}
	var failure error
	_, err = t.Each(ctx, sql, args, func(values []driver.Value) {
		if failure != nil {
			return
		}
		row.key = t.keyOf(schema.Key, values[0])
		for i := range row.cells {
			row.cells[i] = t.cellOf(&schema.Columns[i], values[2+i])
		}
		if row.stamp, failure = clock.position(values[1]); failure == nil {
			failure = f(&row)
		}
		if failure != nil {
			stop(failure)
		}
	})
	if failure != nil {
		return failure
	}
	return err
}

// keyOf returns a key in the form in which it is to be bound.
func (t *copiedTable) keyOf(key rowcopy.Column, v driver.Value) driver.Value {
	if _, isInteger := v.(int64); isInteger || v == nil || t.Dialect.Traits().DynamicTypes {
		return v
	}
	if key.Type.Kind == dialect.Integer {
		if n, err := strconv.ParseInt(dialect.AsText(v), 10, 64); err == nil {
			return n
		}
		return 0.0 // past the range of the others, which is refused
	}
	if bytes, isBytes := v.([]byte); isBytes && key.Type.Kind == dialect.Other {
		return bytes
	}
	return dialect.AsText(v)
}

func (t *copiedTable) cellOf(column *rowcopy.Column, v driver.Value) rowcopy.Cell {
	isDynamic := t.Dialect.Traits().DynamicTypes
	_, isText := v.(string)
	_, isBytes := v.([]byte)
	truth, isBool := v.(bool)
	switch {
	case v == nil:
		return rowcopy.Cell{Position: math.NaN()}
	case isDynamic && (isBytes || isText != (column.Form == rowcopy.Labels)):
		return rowcopy.Cell{Position: rowcopy.Unknown}
	case column.Form == rowcopy.Labels:
		return rowcopy.Cell{Label: dialect.AsText(v)}
	case isBool && truth:
		return rowcopy.Cell{Position: 1}
	case isBool:
		return rowcopy.Cell{}
	}
	at, ok := dialect.AsFloat(v)
	if !ok || at == noPositionValue || math.IsNaN(at) || column.Type.Kind == dialect.Integer && at != math.Trunc(at) {
		at = rowcopy.Unknown
	}
	return rowcopy.Cell{Position: at}
}

// clone returns a row that outlasts the call that was given it.
func (r *copiedRow) clone() copiedRow {
	return copiedRow{r.key, r.stamp, slices.Clone(r.cells)}
}

// id returns the key in a form that a map takes.
func (r *copiedRow) id() driver.Value {
	if bytes, ok := r.key.([]byte); ok {
		return string(bytes)
	}
	return r.key
}
