package search

import (
	"context"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/measure"
	"github.com/sauna-sql/sauna/internal/plan"
	"github.com/sauna-sql/sauna/internal/rewrite"
	"github.com/sauna-sql/sauna/internal/sqlparse"
	"github.com/sauna-sql/sauna/relax"
)

// A catalog is the indexes that a table had when they were last looked up.
type catalog struct {
	indexes []dialect.Index
	read    time.Time

	// view is set if the name is that of a view which passes rows straight through.
	view atomic.Pointer[sqlparse.Projection]

	// slow counts the slow searches of a name that has no indexes. See lookForView.
	slow atomic.Int32

	// claimed is set by the one search that is to look again.
	claimed atomic.Bool
}

// choosePath chooses the search's access path. If hurried, it uses only the
// indexes that are already cached.
func (s *search) choosePath(ctx context.Context, hurried bool) error {
	call, sources := s.call, s.sources()
	for i := 0; i < len(sources) && !s.table.skipIndexes; i++ {
		t := &sources[i]
		if !s.holdsPlace(t) && !slices.ContainsFunc(call.Measures, func(m measure.Measure) bool { return t.MayHold(m.Info().Stored()) }) {
			continue
		}
		key := s.catalogKey(t)
		known, _ := s.catalogs.Get(key)
		if !hurried && known.claim(s.Recheck) {
			current, err := s.readCatalog(ctx, key, t)
			if err != nil {
				known.release()
				return err
			}
			known = current
		}
		if known == nil {
			continue
		}
		if !hurried && len(known.indexes) == 0 {
			if err := s.lookForView(ctx, t, known); s.isFatal(ctx, err) {
				return err
			}
		}
		if s.algorithm.Statistics == nil {
			s.table.rows = max(s.table.rows, dialect.TableRows(known.indexes))
		}
		s.table.access = s.bestPath(t, known)
		if s.table.access.Path != nil {
			s.table.indexed, s.table.indexes, call.PathWithin = t, known.indexes, t.Within
			break
		}
	}
	s.statement.strictScans.Store(s.table.access.OnlyIndex && (s.table.rows == 0 || s.table.rows >= largeTable))
	s.statement.covered.Store(s.table.access.Covering)
	if s.table.access.AddsConditions() && s.abortsOnError() || s.table.access.NeedsTypes {
		return s.verifyPath(ctx)
	}
	return nil
}

func (s *search) bestPath(t *plan.Table, known *catalog) rewrite.Access {
	source := rewrite.Source{
		Call: s.call, Table: t, Indexes: known.indexes, Types: s.types.columns,
		Filters: s.table.filters, Others: s.table.otherFilters, NoSubquery: s.statement.noSubquery.Load(),
	}
	if s.algorithm.Statistics != nil && s.table.rows >= largeTable {
		source.Statistics = s.algorithm.Statistics.Tree()
	}
	return rewrite.ChoosePath(source)
}

// hasCoveringIndex reports whether what other searches have cached shows a covering
// index for this one. It sends nothing.
func (s *search) hasCoveringIndex(ctx context.Context) bool {
	sources := s.sources()
	if len(sources) != 1 {
		return false
	}
	known, _ := s.catalogs.Get(s.catalogKey(&sources[0]))
	return known != nil && s.findStatistics(ctx, 0) == nil && s.bestPath(&sources[0], known).Covering
}

// verifyPath checks what the access path's conditions depend on, for a
// transaction that their failure would abort.
func (s *search) verifyPath(ctx context.Context) error {
	verifier, ok := s.table.access.Path.(rewrite.Verifier)
	if err := s.verifyTypes(ctx); err != nil || !ok {
		return err
	}
	var a dialect.Args
	result, err := a.Query(ctx, s.dialect, s.lookup, verifier.Verify(&a))
	if err == nil && len(result.Rows) == 0 {
		s.table.access = rewrite.Access{}
	}
	return err
}

// isWide reports whether a box holds so much of the table that reading it through
// an index would take longer than a scan. Planners cannot tell that of a grid or a
// cube.
func (s *search) isWide(radius float64) bool {
	const share = 0.1
	if s.table.access.Path == nil || s.table.access.Covering || s.algorithm.Statistics == nil || s.table.rows < largeTable {
		return false
	}
	indexed := func(all []relax.Dimension) []relax.Dimension {
		return slices.DeleteFunc(slices.Clone(all), func(d relax.Dimension) bool { return !dialect.HasKey(s.table.indexes, d.Name) })
	}
	box := relax.Query{Dimensions: indexed(s.call.Query.Dimensions), Filters: indexed(s.call.Query.Filters), Norm: relax.MaxNorm}
	unknown := func(m measure.Measure) bool {
		return m.Info().Dimension.Name == "" && dialect.HasKey(s.table.indexes, s.table.indexed.Own(m.Info().Stored()))
	}
	if slices.ContainsFunc(s.call.Measures, unknown) ||
		slices.ContainsFunc(s.table.filters, func(f plan.Filter) bool {
			return dialect.HasKey(s.table.indexes, f.Dimension.Name) && s.algorithm.Statistics.Tree().Index(f.Dimension.Name) < 0
		}) {
		return false // the index narrows a column that the statistics know nothing of
	}
	most := share * s.table.rows
	return relax.EstimateCardinality(&box, s.algorithm.Statistics, radius, most) >= most
}

// claim reports whether the caller is the search that is to read the catalog now.
// C is nil if it has never been read.
func (c *catalog) claim(recheck time.Duration) bool {
	return c == nil || recheck == 0 || time.Since(c.read) >= recheck && c.claimed.CompareAndSwap(false, true)
}

// release lets another search read the catalog.
func (c *catalog) release() {
	if c != nil {
		c.claimed.Store(false)
	}
}

func (s *search) catalogKey(t *plan.Table) string {
	return s.scope.Key() + "\x00" + strings.Join(t.Name, "\x00")
}

// readCatalog looks up a table's indexes, and keeps them under key.
func (s *search) readCatalog(ctx context.Context, key string, t *plan.Table) (*catalog, error) {
	indexes, err := s.readIndexes(ctx, t)
	if s.isFatal(ctx, err) {
		return nil, err
	}
	// Any other failure costs speed alone. If it cost the connection, the search will say so.
	current := &catalog{indexes: indexes, read: time.Now()}
	if old, _ := s.catalogs.Get(key); old != nil && len(indexes) == 0 {
		current.view.Store(old.view.Load())
		current.slow.Store(min(old.slow.Load(), slowSearches-1))
	}
	s.catalogs.Put(key, current)
	return current, nil
}

func (s *search) readIndexes(ctx context.Context, t *plan.Table) (indexes []dialect.Index, err error) {
	indexing, ok := s.dialect.(dialect.Indexing)
	if !ok {
		return nil, nil
	}
	schema, table := t.Split()
	err = s.guarded(ctx, func() error {
		var a dialect.Args
		result, err := a.Query(ctx, s.dialect, s.lookup, indexing.IndexCatalog(&a, schema, table))
		if err == nil {
			indexes = indexing.ReadIndexes(result)
		}
		return err
	})
	return indexes, err
}

// blamesIndexes reports whether an attempt that failed with err is worth
// repeating, since it relied on an index or an extension that has gone.
func (s *search) blamesIndexes(ctx context.Context, err error) bool {
	if !s.table.access.Fragile || s.isFatal(ctx, err) {
		return false
	}
	if s.table.access.Subquery && s.failedWith(err, dialect.SubqueryRefused) {
		s.statement.noSubquery.Store(true)
		return true
	}
	if s.failedWith(err, dialect.MissingIndex) {
		s.table.skipIndexes = true // it may be back by now
	}
	current, err := s.readCatalog(ctx, s.catalogKey(s.table.indexed), s.table.indexed)
	if err != nil {
		return false
	}
	s.table.skipIndexes = s.table.skipIndexes || !slices.EqualFunc(current.indexes, s.table.indexes, dialect.Index.Equal)
	return s.table.skipIndexes && !s.abortsOnError()
}
