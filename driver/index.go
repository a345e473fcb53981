package driver

import (
	"context"
	"database/sql/driver"
	"errors"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/plan"
	"github.com/sauna-sql/sauna/internal/rewrite"
)

// A catalog is the indexes that a table had when they were last looked up.
type catalog struct {
	indexes []dialect.Index
	read    time.Time

	// claimed is set by the one search that is to look again.
	claimed atomic.Bool
}

// findAid chooses how the tables' indexes are to serve the search.
func (s *search) findAid(ctx context.Context) error {
	call := s.call
	for i := 0; i < len(call.Tables) && !s.unaided; i++ {
		t := &call.Tables[i]
		if !slices.ContainsFunc(call.Axes, func(a plan.Axis) bool { return t.MayHold(a.Column.Name) }) {
			continue
		}
		indexes, err := s.indexes(ctx, t, false)
		if err != nil {
			return err
		}
		source := rewrite.Source{
			Table: t, Indexes: indexes, Types: s.types.columns, Filters: s.filters, Others: s.otherFilters, Once: s.statement.once.Load(),
		}
		if s.aid = rewrite.NewAid(call, &source); s.aid != nil {
			s.aided, s.aidedBy = t, indexes
			break
		}
	}
	if s.aid.Repeats() && s.abortsOnError() {
		return s.verifyAid(ctx)
	}
	return nil
}

// verifyAid checks what the aid's conditions depend on, for a transaction that
// their failure would abort.
func (s *search) verifyAid(ctx context.Context) error {
	if err := s.verifyTypes(ctx); err != nil || s.aid.Cube() == "" {
		return err
	}
	walked := ""
	if s.aid.Candidates(1) > 0 {
		schema, table := s.aided.Split()
		walked = dialect.Qualified(s.conn.dialect, schema, table)
	}
	var a dialect.Args
	sql, args, err := a.Finish(s.conn.dialect, s.aid.Cube().Exists(&a, walked))
	if err != nil {
		return err
	}
	result, err := s.lookup(ctx, sql, args)
	if err == nil && len(result.Rows) == 0 {
		s.aid = nil
	}
	return err
}

// indexes returns a table's indexes, from the catalog if they are due or now is set.
func (s *search) indexes(ctx context.Context, t *plan.Table, now bool) ([]dialect.Index, error) {
	key := s.conn.scope.Key() + "\x00" + strings.Join(t.Name, "\x00")
	known, _ := s.conn.catalogs.Get(key)
	if known != nil && !now && (time.Since(known.read) < s.conn.recheck || s.conn.recheck > 0 && !known.claimed.CompareAndSwap(false, true)) {
		return known.indexes, nil
	}
	indexes, err := s.readIndexes(ctx, t)
	if err != nil && (ctx.Err() != nil || errors.Is(err, driver.ErrBadConn)) {
		if known != nil {
			known.claimed.Store(false)
		}
		return nil, err
	}
	// Any other failure costs speed alone. If it cost the connection, the search will say so.
	s.conn.catalogs.Put(key, &catalog{indexes: indexes, read: time.Now()})
	return indexes, nil
}

func (s *search) readIndexes(ctx context.Context, t *plan.Table) (indexes []dialect.Index, err error) {
	schema, table := t.Split()
	var a dialect.Args
	sql, args, err := a.Finish(s.conn.dialect, s.conn.dialect.IndexCatalog(&a, schema, table))
	if err != nil {
		return nil, err
	}
	err = s.guarded(ctx, func() error {
		result, err := s.lookup(ctx, sql, args)
		if err == nil {
			indexes = s.conn.dialect.ReadIndexes(result)
		}
		return err
	})
	return indexes, err
}

// blamesIndexes reports whether an attempt that failed with err is worth
// repeating, since it relied on an index or an extension that has gone.
func (s *search) blamesIndexes(ctx context.Context, err error) bool {
	if !s.aid.Fragile() || ctx.Err() != nil || errors.Is(err, driver.ErrBadConn) {
		return false
	}
	if s.aid.Sieves() && isMySQLError(err, tableNotLocked, cannotReopenTable, tableDenied, columnDenied) {
		s.statement.once.Store(true)
		return true
	}
	if isMySQLError(err, noSuchIndex) {
		s.unaided = true // it may be back by now
	}
	current, err := s.indexes(ctx, s.aided, true)
	s.unaided = s.unaided || !slices.EqualFunc(current, s.aidedBy, dialect.Index.Equal)
	return err == nil && s.unaided && !s.abortsOnError()
}

// MySQL's errors, as its driver spells them. What follows the number is in the
// server's language.
const (
	outOfSortMemory   = "Error 1038"
	tableNotLocked    = "Error 1100"
	cannotReopenTable = "Error 1137"
	tableDenied       = "Error 1142"
	columnDenied      = "Error 1143"
	noSuchIndex       = "Error 1176"
)

func isMySQLError(err error, kinds ...string) bool {
	text := err.Error()
	return slices.ContainsFunc(kinds, func(kind string) bool { return strings.Contains(text, kind) })
}
