package plan

import (
	"github.com/sauna-sql/sauna/internal/sqlparse"
	"github.com/sauna-sql/sauna/relax"
)

// perName returns the column of a metric's per. It has no Parts if there is none.
func (st *Statement) perName(m *relax.Metric) (sqlparse.Name, error) {
	if m.PerColumn == "" {
		return sqlparse.Name{}, nil
	}
	syntax := st.Dialect.Syntax()
	name, err := sqlparse.ParseName(m.PerColumn, syntax)
	if err != nil {
		return name, sqlparse.Errorf(st.Annotation.Start, "per takes a column's name, which %.40q is not", m.PerColumn)
	}
	name.Span = sqlparse.Span{}
	for i := range st.Columns { // the statement may say which table it belongs to
		listed := &st.Columns[i]
		isPlain := !listed.IsExpression() && !listed.Renamed && listed.Scope == sqlparse.Scope{}
		if isPlain && len(listed.Name.Parts) > len(name.Parts) && listed.Name.Matches(name, syntax) {
			name.Parts = listed.Name.Parts
		}
	}
	return name, nil
}

// readPer sets PerName and Per.
func (c *Call) readPer() (err error) {
	if c.PerName, err = c.perName(&c.Metric); len(c.PerName.Parts) > 0 {
		c.Per = c.Quote(c.PerName)
	}
	return err
}

// checkedPer returns the column of the annotation's own per, for the look-up of types
// to name. A misspelt one then fails the first search, and not only a relaxed one.
func (st *Statement) checkedPer() (column, title string) {
	name, _ := st.perName(&st.Metric)
	if len(name.Parts) == 0 {
		return "", ""
	}
	return st.Quote(name), st.Metric.PerColumn
}
