package search

import (
	"context"
	"fmt"
	"math"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/rewrite"
	"github.com/sauna-sql/sauna/internal/steer"
	"github.com/sauna-sql/sauna/relax"
)

// When an outer statement reads the list as a table, the search only finds out
// where the list lies. The answer comes from one more statement, which proves the
// list again in its own snapshot.

// countForOuter takes the place of the strict statement, whose rows would not tell
// how many match. If enough do, it returns the outer statement's rows.
func (s *search) countForOuter(ctx context.Context) (found *Result, enough bool, err error) {
	call := s.call
	sql, args, err := call.Args.Finish(s.dialect, rewrite.CountMatches(call, int64(call.Below), rewrite.Access{}))
	if err != nil {
		return nil, false, err
	}
	counted, err := s.readAll(ctx, steer.Sent{SQL: sql, Args: args, Search: true, Probe: true})
	if err != nil {
		return nil, false, err
	}
	if len(counted.Rows) == 1 {
		matches, _ := dialect.AsFloat(counted.Rows[0][0])
		enough = matches >= float64(call.Below)
	}
	if !enough {
		return &Result{}, false, nil
	}
	// This list has a ranking to fall back on, and its result cannot confirm the types.
	if err := s.verifyTypes(ctx); err != nil {
		return nil, false, err
	}
	if err := s.prepareSorting(ctx); err != nil {
		return nil, false, err
	}
	found, err = s.sendOuter(ctx, rewrite.List{Radius: math.Inf(1), Enough: true})
	return found, err == nil, err
}

// streamStrict answers with the whole of the strict statement.
func (s *search) streamStrict(ctx context.Context) (err error) {
	s.result, err = Stream(s.openStrict(ctx, s.call.Limit))
	return err
}

// answerOuter sends the outer statement over the list that the search has found.
func (s *search) answerOuter(ctx context.Context, outOfTime bool) (err error) {
	call, ranked := s.call, s.best.rows
	if outOfTime && s.best.header == nil {
		if enough, err := s.runStrict(ctx); enough || err != nil {
			return err
		}
		s.event.Partial, s.report.Partial = true, true
		s.event.Relaxed, s.report.Relaxed = true, true
		return s.streamStrict(ctx)
	}
	page, relaxed := call.Cut(ranked)
	s.event.Relaxed, s.event.Partial, s.report.Partial = relaxed, outOfTime, outOfTime
	if relaxed && s.wantReport {
		call.Describe(&s.report, page)
		s.report.Rows = nil
	}
	if err := s.suggest(ctx); err != nil {
		return err
	}
	list := rewrite.List{Radius: math.Inf(1), Enough: !relaxed}
	switch full := len(ranked) >= call.End(); {
	case outOfTime:
		list.Radius, list.Proof = s.best.radius, rewrite.Unproved
	case full && call.Metric.Preserve == relax.PreserveBox && !math.IsInf(s.best.radius, 1):
		list.Radius, list.Proof = s.best.radius, rewrite.FullBox
	case full:
		list.Radius = ranked[call.End()-1].Distance * (1 + 1e-9) // the server's arithmetic may differ
	case call.Metric.Within.Unit != relax.Unset:
		list.Radius, list.Proof = call.Metric.Within.Value*(1+1e-9), rewrite.Unproved
	}
	if !math.IsInf(list.Radius, 1) && !s.isWide(list.Radius) {
		list.Path = s.table.access.Path
	}
	s.result, err = s.sendOuter(ctx, list)
	return err
}

// sendOuter runs the outer statement. Where a UNION would change the types of the
// list's columns, it resorts to one only after a writer has broken the proof.
func (s *search) sendOuter(ctx context.Context, list rewrite.List) (_ *Result, err error) {
	list.Tag = s.types.tag
	if rewrite.IsShaped(s.call) {
		if list.Names, err = s.columnsOf(ctx, s.call.ListProbe()); err != nil {
			return nil, fmt.Errorf("sauna: looking up the columns of the list: %w", err)
		}
	}
	if s.dialect.Traits().UnionChangesTypes {
		list.Form = rewrite.Checked
	}
	found, err := s.openOuter(ctx, &list)
	switch {
	case list.Form == rewrite.Checked && s.failedWith(err, dialect.TooManyRows):
		list.Form = rewrite.Union
	case s.failedWith(err, dialect.SubqueryRefused):
		// The table is temporary or locked, so nobody else can have written to it.
		list.Form, list.Path = rewrite.Trusted, nil
	default:
		return found, err
	}
	return s.openOuter(ctx, &list)
}

// openOuter reads the first row ahead, since some drivers report a failure only then.
func (s *search) openOuter(ctx context.Context, list *rewrite.List) (*Result, error) {
	sql, args, err := s.call.Args.Finish(s.dialect, list.SQL(s.call))
	if err != nil {
		return nil, err
	}
	rows, err := s.open(ctx, steer.Sent{SQL: sql, Args: args, Search: true, Radius: list.Radius}, false)
	if err != nil {
		return nil, err
	}
	return readAhead(ctx, rows, 1)
}
