package search

import (
	"context"
	"slices"
	"time"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/plan"
	"github.com/sauna-sql/sauna/internal/sqlparse"
)

const (
	// slowSource is how long a statement must take before it is worth a look-up to
	// learn whether what it reads is a view.
	slowSource = time.Millisecond

	// maxSources bounds the tables and views that one search consults.
	maxSources = 32
)

// sources returns the tables whose statistics and indexes may serve the search:
// the statement's, and those beneath any of them that is known to be a view.
func (s *search) sources() []plan.Table {
	tables := slices.Clip(s.call.Sources)
	for i := 0; i < len(tables) && len(tables) < maxSources && s.hasViews.Load(); i++ {
		if known, _ := s.catalogs.Get(s.catalogKey(&tables[i])); known != nil && known.view != nil {
			tables = append(tables, tables[i].Beneath(known.view)...)
		}
	}
	return tables
}

// mayGainFromView reports whether to ask if a name that has no indexes is a view.
func (s *search) mayGainFromView(key string, t *plan.Table) bool {
	known, _ := s.catalogs.Get(key)
	took := max(s.table.lastTook, time.Duration(s.statement.scanTime.Load()))
	return took >= slowSource || t.IsBeneath() && s.table.foundView || known != nil && known.view != nil
}

// readView returns the projection of t, or nil if it is no view that passes rows straight through.
func (s *search) readView(ctx context.Context, t *plan.Table) (view *sqlparse.Projection, err error) {
	views, ok := s.dialect.(dialect.Views)
	if !ok {
		return nil, nil
	}
	schema, table := t.Split()
	err = s.guarded(ctx, func() error {
		view, err = dialect.ReadView(ctx, views, s.lookup, schema, table)
		return err
	})
	if view != nil {
		s.hasViews.Store(true)
		s.table.foundView = true
	}
	return view, err
}
