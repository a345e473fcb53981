package search

import (
	"database/sql/driver"
	"slices"
	"strings"
	"time"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/dialect/sqlite"
	"github.com/sauna-sql/sauna/internal/measure"
	"github.com/sauna-sql/sauna/internal/plan"
	"github.com/sauna-sql/sauna/internal/sqlparse"
)

// candidates is the rows that the mock returned.
type candidates struct {
	names    []string
	declared []string // each column's type, or ""
	rows     [][]driver.Value
}

func readCandidates(rows Rows) (*candidates, error) {
	c := &candidates{names: rows.Columns()}
	for i := range c.names {
		c.declared = append(c.declared, rows.TypeName(i))
	}
	for {
		kept, _, ok, err := rows.Read()
		if !ok {
			return c, err
		}
		c.rows = append(c.rows, kept)
	}
}

// serverTypes holds the declared types that SQLite's rules would misread, by dialect.
var serverTypes = map[string]dialect.Type{
	"postgres FLOAT4":   {Kind: dialect.Float, Name: "float4"},
	"postgres REAL":     {Kind: dialect.Float, Name: "float4"},
	"postgres INTERVAL": {Kind: dialect.Duration, Name: "interval"},
	"postgres TIMETZ":   {Kind: dialect.TimeOfDay, Name: "timetz"},
	"mysql FLOAT":       {Kind: dialect.Float, Name: "float4"},
}

// typeOf returns the type of column i. Ranged says that the statement compares
// it with a range.
func (c *candidates) typeOf(d dialect.Dialect, i int, ranged bool) dialect.Type {
	if i < 0 {
		return dialect.Type{Kind: dialect.Untyped}
	}
	if t, ok := serverTypes[d.Name()+" "+strings.ToUpper(c.declared[i])]; ok {
		return t
	}
	if t := sqlite.Dialect.ReadTypes(&dialect.Result{Types: c.declared[i:]}, 1)[0]; t.Kind != dialect.Untyped {
		return t
	}
	kind, numerals, fraction, midnights := dialect.Untyped, true, false, true
	for _, row := range c.rows {
		v := row[i]
		if v == nil {
			continue
		}
		if k := measure.KindOf(v); kind == dialect.Untyped || kind == dialect.Integer && k == dialect.Float {
			kind = k
		}
		_, isNumber := dialect.AsFloat(v)
		numerals, fraction = numerals && isNumber, fraction || strings.Contains(dialect.AsText(v), ".")
		t, isTime := v.(time.Time)
		midnights = midnights && isTime && t.Unix()%86400 == 0
	}
	switch {
	case kind == dialect.Text && numerals && (fraction || ranged):
		kind = dialect.Decimal
	case kind == dialect.Instant && midnights:
		kind = dialect.Date
	}
	return dialect.Type{Kind: kind}
}

func hasRange(call *plan.Call, column *measure.Column) bool {
	return slices.ContainsFunc(call.Select.Terms, func(t sqlparse.Term) bool {
		c := t.Condition
		return c != nil && c.HasRange() && c.SameSubject(&sqlparse.Condition{Column: column.Name, Expr: column.Expr}, call.Dialect.Syntax())
	})
}
