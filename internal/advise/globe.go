package advise

import (
	"context"
	"fmt"
	"slices"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/plan"
	"github.com/sauna-sql/sauna/internal/sqlparse"
)

// adviseGlobe returns the advice for a search that relaxes a distance on the globe,
// which usually narrows more than its other columns do. It returns nil for any other.
func (s *advisor) adviseGlobe(ctx context.Context, call *plan.Call) (*Advice, error) {
	for _, m := range call.Measures {
		g := m.Info().Globe()
		if g == nil || len(g.Columns()) == 0 {
			continue
		}
		t, place := s.findPlace(ctx, call, g.Columns())
		if t == nil {
			continue
		}
		if err := s.survey(ctx, t); err != nil {
			return nil, fmt.Errorf("sauna: sampling %s: %w", t.name, err)
		}
		advice := &Advice{}
		switch {
		case t.isView:
			continue
		case g.PostGIS != nil:
			advice.reason("A GiST index on %s serves ST_DWithin. If there is none: CREATE INDEX ON %s USING gist (%s).",
				place[0].name, dialect.Qualified(s.Dialect, t.schema, t.name), place[0].sql)
		case len(place) == 1:
			advice.reason("A SPATIAL index on %s serves the distance. The column must be NOT NULL, and on MySQL have an SRID.", place[0].name)
		default:
			advice.reason("A plain B-tree: searches repeat the distance as ranges of %s.", names(place))
			t.relaxed = place
			s.designTree(t, nil, nil, advice)
		}
		return advice, nil
	}
	return nil, ctx.Err()
}

// findPlace returns the innermost table that has the columns of a place, with its
// hard equalities, or nil.
func (s *advisor) findPlace(ctx context.Context, call *plan.Call, columns []sqlparse.Name) (*table, []*column) {
	filters, _ := call.Filters()
	for _, source := range slices.Backward(s.sources(ctx, call)) {
		t := s.tableOf(ctx, source)
		appendOwn := func(found []*column, name sqlparse.Name) []*column {
			if !source.MayHold(name) {
				return found
			}
			if c, ok := s.column(ctx, t, source.Own(name)); ok {
				return append(found, c)
			}
			return found
		}
		var place []*column
		for _, name := range columns {
			place = appendOwn(place, name)
		}
		if len(place) < len(columns) {
			continue
		}
		for _, f := range filters {
			if f.Equality {
				t.equal = appendOwn(t.equal, f.Column)
			}
		}
		return t, place
	}
	return nil, nil
}
