package plan

import (
	"slices"

	"github.com/sauna-sql/sauna/internal/sqlparse"
)

// maxBeneath is the most relations that are looked at beneath those of a FROM.
const maxBeneath = 16

// A passage is one derived table, CTE or view on the way to a table.
type passage struct {
	// qualifier is its name in the FROM that holds it.
	qualifier  sqlparse.Name
	projection *sqlparse.Projection

	// within is the EXISTS that holds it, if it starts a route there.
	within *sqlparse.Exists
}

// findBeneath sets Sources.
func (st *Statement) findBeneath() {
	st.Sources = slices.Clip(st.Tables)
	left := maxBeneath
	for _, t := range st.Select.Tables {
		if t.Projection != nil {
			st.Sources = appendBeneath(st.Sources, []passage{{qualifierOf(t), t.Projection, t.Within}}, st.Dialect.Syntax(), &left)
		}
	}
}

// Beneath returns the tables that t reads, given that it is a view with that projection.
func (t *Table) Beneath(view *sqlparse.Projection) []Table {
	left := maxBeneath - len(t.route)
	return appendBeneath(nil, append(slices.Clip(t.route), passage{t.Qualifier, view, t.Within}), t.syntax, &left)
}

// appendBeneath appends the tables at the end of a route. Each relation that it looks at counts against left.
func appendBeneath(tables []Table, route []passage, syntax sqlparse.Syntax, left *int) []Table {
	for _, t := range route[len(route)-1].projection.Tables {
		*left--
		switch {
		case *left < 0:
			return tables
		case t.Projection != nil:
			tables = appendBeneath(tables, append(slices.Clip(route), passage{qualifierOf(t), t.Projection, nil}), syntax, left)
		case t.Plain:
			table := newTable(t, syntax)
			table.route, table.Within = route, route[0].within
			tables = append(tables, table)
		}
	}
	return tables
}

// IsBeneath reports whether the statement reads t only through a derived table, a
// CTE or a view. SQL that names the table, its indexes or its keys is then invalid.
func (t *Table) IsBeneath() bool { return len(t.route) > 0 }

// IsFiltered reports whether something on the way to t may leave out its rows.
func (t *Table) IsFiltered() bool {
	return slices.ContainsFunc(t.route, func(p passage) bool { return p.projection.Filtered })
}

// Own returns the table's name for a column as the statement spells it, as the
// catalog holds it. It returns "" if the column cannot be the table's.
func (t *Table) Own(column sqlparse.Name) string {
	for i, p := range t.route {
		if !mayQualify(p.qualifier, column, t.syntax) {
			return ""
		}
		next := t.Qualifier
		if i+1 < len(t.route) {
			next = t.route[i+1].qualifier
		}
		sources := p.projection.Sources(column.Parts[len(column.Parts)-1])
		j := slices.IndexFunc(sources, func(source sqlparse.Name) bool { return mayQualify(next, source, t.syntax) })
		if j < 0 {
			return ""
		}
		column = sources[j]
	}
	if !mayQualify(t.Qualifier, column, t.syntax) {
		return ""
	}
	return column.Parts[len(column.Parts)-1].Folded(t.syntax)
}
