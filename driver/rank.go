package driver

import (
	"context"
	"database/sql/driver"
	"errors"
	"fmt"
	"math"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/plan"
	"github.com/sauna-sql/sauna/internal/rewrite"
	"github.com/sauna-sql/sauna/internal/steer"
	"github.com/sauna-sql/sauna/relax"
)

// Rank has the server rank the rows of one box.
func (s *search) Rank(ctx context.Context, radius float64) (relax.Outcome, error) {
	call := s.call
	s.event.Restarts++
	box := rewrite.Ranking{Radius: radius, Limit: s.rowsToRank()}
	if err := s.rank(ctx, box); err != nil {
		return relax.Outcome{}, err
	}
	if pageEnd := call.Offset + call.Limit; plan.CountExact(s.ranking) > call.N && pageEnd > box.Limit {
		if done, err := s.streamMatches(ctx); done || err != nil {
			return relax.Outcome{Enough: true}, err
		}
		// The matches went away between the two statements. This one cannot fall short.
		box.Limit = pageEnd
		if err := s.rank(ctx, box); err != nil {
			return relax.Outcome{}, err
		}
	}
	return s.outcome(), nil
}

// walk ranks the rows that a cube index finds nearest.
func (s *search) walk(ctx context.Context) (relax.Outcome, float64, error) {
	s.event.Restarts++
	n := s.aid.Candidates(s.rowsToRank())
	s.walked, s.walkedTo = 0, 0
	if err := s.rank(ctx, rewrite.Ranking{Radius: math.Inf(1), Limit: n + 1, Candidates: n}); err != nil {
		return relax.Outcome{}, 0, err
	}
	switch {
	case s.walked < n:
		return s.outcome(), math.Inf(1), nil
	case s.walked == n && s.walkedTo > 0:
		return s.outcome(), s.aid.Beyond(s.walkedTo), nil
	}
	// Rows at distance 0 were left out, or the table has gained a child since
	// the catalog was read.
	out, err := s.Rank(ctx, 0)
	return out, 0, err
}

func (s *search) rowsToRank() int64 {
	call := s.call
	n := min(call.Offset+call.Limit, int64(call.N)+1) // one more shows whether over n rows match
	if s.wantReport {
		return max(n, int64(call.Below))
	}
	return n
}

func (s *search) outcome() relax.Outcome {
	call := s.call
	out := relax.Outcome{
		Enough: plan.CountExact(s.ranking) >= min(call.Below, call.End()),
		Rows:   min(len(s.ranking), call.End()),
	}
	if out.Rows > 0 {
		out.Farthest = s.ranking[out.Rows-1].Distance
	}
	return out
}

// streamMatches answers with the strict statement, now that over n rows are
// known to have matched. It reports false if they no longer do.
func (s *search) streamMatches(ctx context.Context) (bool, error) {
	if s.call.Count != nil || s.call.Offset >= int64(s.call.N) {
		err := s.strictOnly(ctx)
		s.report.Relaxed = false
		return true, err
	}
	return s.Strict(ctx)
}

// bigSortHint lets MySQL sort rows that hold large JSON values.
const bigSortHint = "SET_VAR(sort_buffer_size=16777216)"

func (s *search) rank(ctx context.Context, r rewrite.Ranking) error {
	if err := s.verifyIfRisky(ctx); err != nil {
		return err
	}
	r.Readings, r.Tag, r.Aid = s.wantReport, s.types.tag, s.aid
	if s.statement.bigSort.Load() {
		r.Hint = bigSortHint
	}
	sql, args, err := s.call.Args.Finish(s.conn.dialect, r.SQL(s.call))
	if err != nil {
		return err
	}
	open, err := s.openOwn(ctx, steer.Sent{SQL: sql, Args: args, Search: true, Ranked: true, Radius: r.Radius, Walk: r.Candidates > 0})
	if err == nil {
		err = finish(open, s.readRanking(open.Rows, &r))
	}
	switch {
	case err == nil:
		return ctx.Err() // a cancelled read may have looked like the end
	case errors.Is(err, errStaleTypes):
		return err
	case s.conn.dialect == dialect.MySQL && r.Hint == "" && isMySQLError(err, outOfSortMemory):
		s.statement.bigSort.Store(true)
		return s.rank(ctx, r)
	}
	return fmt.Errorf("sauna: the relaxed search failed: %w", err)
}

// readRanking keeps the eligible rows, up to the first inexact one past n.
func (s *search) readRanking(inner driver.Rows, statement *rewrite.Ranking) error {
	call := s.call
	names, added := inner.Columns(), statement.Added(call)
	own := len(names) - added
	if own < 0 {
		return fmt.Errorf("got %d columns for at least %d", len(names), added)
	}
	if call.Select.MaxOrdinal > own && !call.CountsOwnRows() {
		return fmt.Errorf("ORDER BY position %d is not in the select list", call.Select.MaxOrdinal)
	}
	if err := s.checkTypes(inner, own+1); err != nil {
		return err
	}
	s.header, s.ranking = newRows(inner, names[:own:own]), make([]plan.Ranked, 0, min(call.End()+1, 64))
	r := newReader(inner, len(names))
	if !s.wantReport {
		r.keep = own
	}
	for {
		values, err := r.next()
		if values == nil {
			return err
		}
		if statement.Candidates > 0 {
			inCube, _ := dialect.AsFloat(r.dest[len(names)-1])
			s.walked, s.walkedTo = s.walked+1, max(s.walkedTo, inCube)
		}
		rank, ok := dialect.AsFloat(r.dest[own])
		if !ok {
			return errors.New("the server gave a row no distance")
		}
		row := plan.Ranked{Values: values[:own]}
		row.Exact, row.Distance, ok = rewrite.ReadRank(call, rank)
		if !ok || !row.Exact && len(s.ranking) >= call.N {
			continue // to the end, where the server reports what went wrong
		}
		if s.wantReport && !row.Exact {
			row.Readings = readings(values[own+1 : own+1+2*len(call.Axes)])
		}
		s.ranking = append(s.ranking, row)
	}
}

// readings takes each axis's value and then each axis's position.
func readings(columns []driver.Value) []plan.Reading {
	out := make([]plan.Reading, len(columns)/2)
	for i := range out {
		position, missed := dialect.AsFloat(columns[len(out)+i])
		out[i] = plan.Reading{Value: columns[i], Matches: !missed, Position: position}
	}
	return out
}
