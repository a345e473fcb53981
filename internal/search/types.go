package search

import (
	"cmp"
	"context"
	"database/sql/driver"
	"errors"
	"hash/fnv"
	"slices"
	"strconv"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/plan"
)

// The types of the relaxed columns are cached, though a table can be altered
// and a name can mean another table on the next call. Each ranking selects
// those columns, so its metadata confirms the types for nothing. A failed
// statement is the other sign of a change, except in a PostgreSQL transaction,
// which it would abort: there the server is asked first.

type columnTypes struct {
	columns []dialect.Type

	// tag is a short hash of columns.
	tag string

	// opaque is true if the driver's metadata cannot confirm some type.
	opaque bool
}

var errStaleTypes = errors.New("sauna: the types of the relaxed columns changed during the search")

// probeTypes asks the server for the types. It returns errStaleTypes if they
// are not those that the search has been using.
func (s *search) probeTypes(ctx context.Context) error {
	var columns []dialect.Type
	probe := func() (err error) {
		columns, err = s.call.ProbeTypes(ctx, s.lookup)
		return err
	}
	s.verified = true
	var err error
	if s.types == nil {
		err = s.guarded(ctx, probe)
	} else {
		err = probe()
	}
	if err != nil {
		s.statement.types.Store(nil)
		return err
	}
	old := s.types
	if old != nil && slices.Equal(old.columns, columns) {
		return nil
	}
	s.types = &columnTypes{columns: columns}
	hash := fnv.New32a()
	for _, t := range columns {
		hash.Write([]byte(t.Name + " " + t.Reported + " "))
		s.types.opaque = s.types.opaque || t.Reported == ""
	}
	s.types.tag = "_" + strconv.FormatUint(uint64(hash.Sum32()%(36*36*36*36)), 36)
	s.statement.types.Store(s.types)
	if old != nil {
		s.statement.retyped.Store(true)
		return errStaleTypes
	}
	return nil
}

func (s *search) verifyTypes(ctx context.Context) error {
	if s.verified {
		return nil
	}
	return s.probeTypes(ctx)
}

// verifyIfRisky verifies the types before a statement that depends on them, if
// that cannot be done afterwards.
func (s *search) verifyIfRisky(ctx context.Context) error {
	if s.abortsOnError() || s.types.opaque {
		return s.verifyTypes(ctx)
	}
	return nil
}

// checkTypes compares the types with those of the measures' values in a result,
// which start at the given column.
func (s *search) checkTypes(result Rows, first int) error {
	for i := 0; i < len(s.call.Measures) && !s.verified; i++ {
		if info := s.call.Measures[i].Info(); !info.Wish && result.TypeName(first+i) != info.Type.Reported {
			return errStaleTypes
		}
	}
	return nil
}

// blamesTypes reports whether an attempt that failed with err is worth
// repeating, since it used types that were out of date or in doubt.
func (s *search) blamesTypes(ctx context.Context, err error) bool {
	stale := errors.Is(err, errStaleTypes)
	if s.verified {
		return stale
	}
	if s.isFatal(ctx, err) {
		return false
	}
	probeErr := s.probeTypes(ctx)
	return errors.Is(probeErr, errStaleTypes) || stale && probeErr == nil
}

// errPostponed ends the working out of a call that would need a look-up.
var errPostponed = errors.New("sauna: the look-up is to wait for the strict statement")

// Lookup works out the caller's values, which can have side effects.
func (s *search) Lookup(ctx context.Context, sql string, args []driver.NamedValue) (*dialect.Result, error) {
	if s.postponing {
		return nil, errPostponed
	}
	if err := s.verifyIfRisky(ctx); err != nil {
		return nil, err
	}
	reached := s.reached
	result, err := s.lookup(ctx, sql, args)
	s.ran = s.ran || reached || err == nil
	return result, err
}

// Clock is the connection's, unless the call has pgx send its values another way.
func (s *search) Clock() *plan.Clock {
	return cmp.Or(s.ownClock, &s.clock)
}
