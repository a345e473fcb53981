package plan

import "github.com/sauna-sql/sauna/internal/sqlparse"

// A Table is a table or view that FROM names, or one beneath a derived table, a CTE or a view.
type Table struct {
	// Name holds the parts of its name, as the catalog holds them.
	Name []string

	// Qualifier is its alias, or else its name.
	Qualifier sqlparse.Name

	// route leads to it from the statement's FROM.
	route []passage

	// Within is set for a table of an opened EXISTS.
	Within *sqlparse.Exists

	syntax sqlparse.Syntax
}

func (st *Statement) findTables() {
	for _, t := range st.Select.Tables {
		if t.Plain {
			st.Tables = append(st.Tables, newTable(t, st.Dialect.Syntax()))
		}
	}
	st.findBeneath()
}

func newTable(t sqlparse.Table, syntax sqlparse.Syntax) Table {
	table := Table{Qualifier: qualifierOf(t), Within: t.Within, syntax: syntax}
	for _, part := range t.Name.Parts {
		table.Name = append(table.Name, part.Folded(syntax))
	}
	return table
}

func qualifierOf(t sqlparse.Table) sqlparse.Name {
	if t.Alias.Text != "" {
		return sqlparse.Name{Parts: []sqlparse.Ident{t.Alias}}
	}
	return t.Name
}

// Split returns the table's schema, or "", and its own name.
func (t *Table) Split() (schema, name string) {
	if n := len(t.Name); n > 1 {
		return t.Name[n-2], t.Name[n-1]
	}
	return "", t.Name[0]
}

// MayHold reports whether a column, as the statement spells it, could be the table's.
func (t *Table) MayHold(column sqlparse.Name) bool { return t.Own(column) != "" }

// mayQualify reports whether a column could be one of a relation. An expression, which has no name, cannot.
func mayQualify(relation, column sqlparse.Name, syntax sqlparse.Syntax) bool {
	n := len(column.Parts)
	return n == 1 || n > 1 && sqlparse.Name{Parts: column.Parts[:n-1]}.Matches(relation, syntax)
}
