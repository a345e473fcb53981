package main

import (
	"context"

	"github.com/sauna-sql/sauna/driver/query"
	"github.com/sauna-sql/sauna/examples/flights/timetable"
	"github.com/sauna-sql/sauna/relax"
)

// results is all that the page says about a search.
type results struct {
	// Of the whole list.
	TotalExact, TotalNear int
	Facets                []facet
	Suggestions           [][]offer // for each filter, the least sacrifice first

	// Of one page of it.
	Page, Pages int
	Exact, Near []row
	Widened     []string
	Plot        *plot
}

// A row is a match and its place in the whole list, from 1.
type row struct {
	query.Match[timetable.Flight]
	Place int
}

// run finds the page that was asked for, or the last if there are fewer.
func (s search) run(ctx context.Context, db query.Querier) (*results, error) {
	r, err := s.count(ctx, db)
	if err != nil {
		return nil, err
	}
	r.Pages = (r.TotalExact + r.TotalNear + perPage - 1) / perPage
	r.Page = max(min(s.page, r.Pages), 1)
	offset := (r.Page - 1) * perPage
	found, err := s.query().Options(relax.Suggest()).Limit(perPage).Offset(offset).Find(ctx, db)
	if err != nil {
		return nil, err
	}

	rows := make([]row, len(found.Matches))
	for i, m := range found.Matches {
		m.Row.Departs = m.Row.Departs.UTC()
		rows[i] = row{m, offset + i + 1}
	}
	r.Exact, r.Near = rows[:found.Exact], rows[found.Exact:]
	if len(rows) > 0 {
		r.Plot = newPlot(s, found.Ranges, rows)
	}
	for _, column := range found.Ranges {
		if column.Widened {
			r.Widened = append(r.Widened, describeRange(column))
		}
	}
	for _, suggestion := range found.Suggestions {
		offers, err := s.offers(ctx, db, suggestion, r.TotalExact)
		if err != nil {
			return nil, err
		}
		if len(offers) > 0 {
			r.Suggestions = append(r.Suggestions, offers)
		}
	}
	return r, nil
}

// count fills in the facets and the totals. A page without facets would call the
// builder's Count.
func (s search) count(ctx context.Context, db query.Querier) (*results, error) {
	q := s.query()
	airlines, err := newFacet(ctx, db, "airline", "Airline", q.AirlineFacets, q.AirlineCounts)
	if err != nil {
		return nil, err
	}
	cabins, err := newFacet(ctx, db, "cabin", "Cabin", q.CabinFacets, q.CabinCounts)
	if err != nil {
		return nil, err
	}
	r := &results{Facets: []facet{airlines, cabins}}
	for _, c := range airlines.Choices {
		if c.Value == s.airline {
			r.TotalExact, r.TotalNear = c.Exact, c.Listed-c.Exact
		}
	}
	return r, nil
}
