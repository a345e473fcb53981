package query

import (
	"context"
	"fmt"
	"reflect"
	"slices"

	"github.com/sauna-sql/sauna/relax"
)

// A Facet is one value of a field, and the number of rows that hold it.
type Facet[V any] struct {
	Value V

	// Null is true for the rows that hold NULL. Value is then zero.
	Null bool

	Count int
}

// Counts returns how many rows of the list hold each value of a column, whatever
// the query's limit and offset. V is the type of the column's values or, for a
// list of tags, of one tag. The values come least first, or in the order of their
// levels, and NULL comes last.
func Counts[V, T any](ctx context.Context, db Querier, t *Table[T], q Query, column string) ([]Facet[V], error) {
	statement := func(w *writer) { w.valueCounts(column) }
	if t.holdsTags(column) {
		statement = func(w *writer) { w.tagCounts(column) }
	}
	rows, _, err := t.schema().run(forCounting(ctx), db, q, statement)
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	columns, err := rows.ColumnTypes()
	if err != nil {
		return nil, err
	}
	var facets []Facet[V]
	for rows.Next() {
		var value *V
		var facet Facet[V]
		if err := rows.Scan(destinations([]any{&value, &facet.Count}, columns)...); err != nil {
			return nil, fmt.Errorf("sauna: reading a count of %s: %w%s", column, err, scanHint(err))
		}
		if value != nil {
			facet.Value = *value
		}
		facet.Null = value == nil
		facets = append(facets, facet)
	}
	if err := rows.Err(); err != nil {
		return nil, err
	}
	return facets, nil
}

// Facets is like [Counts], for the list that q finds without its conditions on
// the column. Those of [Query.Where] stay.
func Facets[V, T any](ctx context.Context, db Querier, t *Table[T], q Query, column string) ([]Facet[V], error) {
	listed := indexOfColumn(t.Metric.Columns, column)
	q.terms = slices.DeleteFunc(slices.Clone(q.terms), func(condition term) bool {
		switch condition.op {
		case rawOperator:
			return false
		case namedOperator:
			// A term with a relaxed column's name is one of that column's conditions.
			named, err := relax.ParseTerm(condition.name)
			return listed >= 0 && err == nil && indexOfName(t.Metric.Columns, named.Name) == listed
		default:
			return condition.subject == column
		}
	})
	return Counts[V](ctx, db, t, q, column)
}

func (t *Table[T]) holdsTags(column string) bool {
	i := slices.Index(t.Columns, column)
	return i >= 0 && isTags(reflect.TypeOf(t.Fields(new(T))[i]).Elem())
}

func (w *writer) valueCounts(column string) {
	value := "hits." + w.quote(column)
	w.add("SELECT ", value, ", count(*) FROM ")
	w.listAsTable(column)
	w.add(" GROUP BY ", value, " ORDER BY ", value, " IS NULL, ")
	if levels := w.settings(column).Levels; len(levels) > 0 {
		w.levelNumber(value, levels)
		w.add(", ")
	}
	w.add(value)
}

// tagCounts counts a row once for each of its tags, even one that it holds twice.
func (w *writer) tagCounts(column string) {
	w.needArrays(column)
	w.add("SELECT tags.tag, count(*) FROM ")
	w.listAsTable(column)
	w.add(" CROSS JOIN LATERAL (SELECT DISTINCT unnest(hits.", w.quote(column), ") AS tag) tags GROUP BY tags.tag ORDER BY tags.tag")
}

// listAsTable writes one column of the whole list as the table hits. Its order
// decides among rows that tie at the cut, as it does for [Table.Find].
func (w *writer) listAsTable(column string) {
	w.add("(")
	w.selection(w.quote(column))
	w.orderBy()
	w.add(") hits")
}
