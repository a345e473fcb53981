package plan

import (
	"slices"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/measure"
)

// dayColumns returns the SQL of each column whose day is measured. Their types
// follow those of Columns in the result of ProbeTypes.
func (st *Statement) dayColumns() (columns []string) {
	for _, c := range st.Columns {
		if c.IsDay {
			columns = append(columns, st.fromOutside(c.Scope, st.Quote(c.Expr.Sole)))
		}
	}
	return columns
}

// DayType returns the type of the column whose day m measures, given the result of
// ProbeTypes. It reports whether a range of that column is sure to hold a box of m.
func (st *Statement) DayType(m measure.Measure, types []dialect.Type) (dialect.Type, bool) {
	info, i := m.Info(), len(st.Columns)
	for _, earlier := range st.Columns[:info.Index] {
		if earlier.IsDay {
			i++
		}
	}
	if !info.IsDay || i >= len(types) || !measure.IsOrdered(m) || info.Type.Kind != dialect.Date || info.Cycle > 0 {
		return dialect.Type{}, false
	}
	return types[i], slices.Contains([]dialect.Kind{dialect.Date, dialect.Timestamp, dialect.Instant}, types[i].Kind)
}
