package search

import (
	"context"
	"slices"
	"time"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/plan"
)

const (
	// It is worth a look-up to learn whether a name is a view's once slowSearches
	// searches have had a statement that took slowSource.
	slowSource, slowSearches = time.Millisecond, 2

	// maxSources bounds the tables and views that one search consults.
	maxSources = 32
)

// sources returns the tables whose statistics and indexes may serve the search:
// the statement's, and those beneath any of them that is known to be a view.
func (s *search) sources() []plan.Table {
	tables := slices.Clip(s.call.Sources)
	for i := 0; i < len(tables) && len(tables) < maxSources && s.hasViews.Load(); i++ {
		if known, _ := s.catalogs.Get(s.catalogKey(&tables[i])); known != nil {
			if view := known.view.Load(); view != nil {
				tables = append(tables, tables[i].Beneath(view)...)
			}
		}
	}
	return tables
}

// lookForView finds out whether a name that has no indexes is a view's, if it is
// time to. It does so at most once for each reading of the catalog.
func (s *search) lookForView(ctx context.Context, t *plan.Table, known *catalog) error {
	views, ok := s.dialect.(dialect.Views)
	var due bool
	switch {
	case known.view.Load() != nil, t.IsBeneath() && s.table.foundView:
		due = known.slow.Swap(slowSearches) < slowSearches
	case known.slow.Load() < slowSearches && max(s.table.lastTook, time.Duration(s.statement.scanTime.Load())) >= slowSource:
		due = known.slow.Add(1) == slowSearches
	}
	if !ok || !due {
		return nil
	}
	schema, table := t.Split()
	return s.guarded(ctx, func() error {
		view, err := dialect.ReadView(ctx, views, s.lookup, schema, table)
		known.view.Store(view)
		if view != nil {
			s.hasViews.Store(true)
			s.table.foundView = true
		}
		return err
	})
}
