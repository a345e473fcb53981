package plan

import "github.com/sauna-sql/sauna/internal/sqlparse"

// A Table is a table or view that FROM names.
type Table struct {
	// Name holds the parts of its name, as the catalog holds them.
	Name []string

	// Qualifier is its alias, or else its name.
	Qualifier sqlparse.Name

	syntax sqlparse.Syntax
}

func (st *Statement) findTables() {
	syntax := st.Dialect.Syntax()
	for _, t := range st.Select.Tables {
		if !t.Plain {
			continue
		}
		table := Table{Qualifier: t.Name, syntax: syntax}
		if t.Alias.Text != "" {
			table.Qualifier = sqlparse.Name{Parts: []sqlparse.Ident{t.Alias}}
		}
		for _, part := range t.Name.Parts {
			table.Name = append(table.Name, part.Folded(syntax))
		}
		st.Tables = append(st.Tables, table)
	}
}

// Split returns the table's schema, or "", and its own name.
func (t *Table) Split() (schema, name string) {
	if n := len(t.Name); n > 1 {
		return t.Name[n-2], t.Name[n-1]
	}
	return "", t.Name[0]
}

// MayHold reports whether a column, as the statement spells it, could be the table's.
func (t *Table) MayHold(column sqlparse.Name) bool {
	if len(column.Parts) == 0 {
		return false // it is an expression
	}
	qualifier := sqlparse.Name{Parts: column.Parts[:len(column.Parts)-1]}
	return len(qualifier.Parts) == 0 || qualifier.Matches(t.Qualifier, t.syntax)
}
