package driver

import (
	"context"
	"database/sql/driver"
	"errors"
	"fmt"
	"strings"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/plan"
	"github.com/sauna-sql/sauna/internal/rewrite"
	"github.com/sauna-sql/sauna/internal/steer"
	"github.com/sauna-sql/sauna/relax"
)

// Rank has the server rank the rows of one box.
func (s *search) Rank(ctx context.Context, radius float64) (relax.Outcome, error) {
	call := s.call
	if err := s.verifyIfRisky(ctx); err != nil {
		return relax.Outcome{}, err
	}
	s.event.Restarts++
	pageEnd := call.Offset + call.Limit
	limit := min(pageEnd, int64(call.N)+1) // one more shows whether over n rows match
	if s.wantReport {
		limit = max(limit, int64(call.Below))
	}
	if err := s.rankBox(ctx, radius, limit); err != nil {
		return relax.Outcome{}, err
	}
	if plan.CountExact(s.ranking) > call.N && pageEnd > limit {
		if done, err := s.streamMatches(ctx); done || err != nil {
			return relax.Outcome{Enough: true}, err
		}
		// The matches went away between the two statements. This one cannot fall short.
		if err := s.rankBox(ctx, radius, pageEnd); err != nil {
			return relax.Outcome{}, err
		}
	}
	out := relax.Outcome{
		Enough: plan.CountExact(s.ranking) >= min(call.Below, call.End()),
		Rows:   min(len(s.ranking), call.End()),
	}
	if out.Rows > 0 {
		out.Farthest = s.ranking[out.Rows-1].Distance
	}
	return out, nil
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
const bigSortHint = " /*+ SET_VAR(sort_buffer_size=16777216) */"

func (s *search) rankBox(ctx context.Context, radius float64, limit int64) error {
	r := rewrite.Ranking{Radius: radius, Limit: limit, Readings: s.wantReport, Tag: s.types.tag}
	if s.statement.bigSort.Load() {
		r.Hint = bigSortHint
	}
	sql, args, err := s.call.Args.Finish(s.conn.dialect, r.SQL(s.call))
	if err != nil {
		return err
	}
	open, err := s.openOwn(ctx, steer.Sent{SQL: sql, Args: args, Search: true, Ranked: true, Radius: radius})
	if err == nil {
		err = finish(open, s.readRanking(open.Rows, r.Added(s.call)))
	}
	switch {
	case err == nil:
		return ctx.Err() // a cancelled read may have looked like the end
	case errors.Is(err, errStaleTypes):
		return err
	case s.conn.dialect == dialect.MySQL && r.Hint == "" && strings.Contains(err.Error(), "Out of sort memory"):
		s.statement.bigSort.Store(true)
		return s.rankBox(ctx, radius, limit)
	}
	return fmt.Errorf("sauna: the relaxed search failed: %w", err)
}

// readRanking reads the eligible rows, up to the first inexact one past n.
func (s *search) readRanking(inner driver.Rows, added int) error {
	call := s.call
	names := inner.Columns()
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
	for r := newReader(inner, len(names)); ; {
		values, err := r.next()
		if values == nil {
			return err
		}
		rank, ok := dialect.AsFloat(values[own])
		if !ok {
			return errors.New("the server gave a row no distance")
		}
		row := plan.Ranked{Values: values[:own]}
		row.Exact, row.Distance, ok = rewrite.ReadRank(call, rank)
		if !ok || !row.Exact && len(s.ranking) >= call.N {
			return drain(r)
		}
		if s.wantReport && !row.Exact {
			row.Readings = readings(values[own+1:])
		}
		s.ranking = append(s.ranking, row)
	}
}

// drain reads to the end, where the server reports what went wrong.
func drain(r reader) error {
	for {
		if err := r.inner.Next(r.dest); atEnd(err) {
			return nil
		} else if err != nil {
			return err
		}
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
