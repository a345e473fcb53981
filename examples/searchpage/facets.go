package main

import (
	"context"

	"github.com/sauna-sql/sauna/driver/query"
	"github.com/sauna-sql/sauna/relax"
)

// A facet counts flights for each choice of one of the form's menus.
type facet struct {
	Name, Label string
	Choices     []choice
}

type choice struct {
	Value  string // empty for any
	Exact  int    // the exact matches that choosing it would give
	Listed int    // the flights of the present list, near ones included
}

// A counter is a builder's method that counts the values of a field.
type counter[V any] func(context.Context, query.Querier) ([]query.Facet[V], error)

// newFacet takes a builder's two ways to count a field. Its Facets method leaves
// out the field's own filter, and its Counts method does not.
func newFacet[V ~string](ctx context.Context, db query.Querier, name, label string, facets, counts counter[V]) (facet, error) {
	exact, err := facets(relax.Strict(ctx), db)
	if err != nil {
		return facet{}, err
	}
	listed, err := counts(ctx, db)
	if err != nil {
		return facet{}, err
	}
	f := facet{Name: name, Label: label}
	for _, value := range menus[name] {
		f.Choices = append(f.Choices, choice{value, countOf(exact, value), countOf(listed, value)})
	}
	return f, nil
}

// countOf returns the count of a value, or of all for the empty one.
func countOf[V ~string](counts []query.Facet[V], value string) int {
	total := 0
	for _, c := range counts {
		if value == "" || value == string(c.Value) {
			total += c.Count
		}
	}
	return total
}
