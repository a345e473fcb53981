package search

import (
	"cmp"
	"context"
	"slices"
	"strings"
	"time"

	"github.com/sauna-sql/sauna/internal/plan"
	"github.com/sauna-sql/sauna/internal/rewrite"
	"github.com/sauna-sql/sauna/internal/steer"
)

// runStrict runs the strict statement, unless it has run already. If enough
// rows match, they are the result, and the rest of them stream.
func (s *search) runStrict(ctx context.Context) (enough bool, err error) {
	if s.strict != nil {
		return false, nil
	}
	read := s.lookAhead
	if s.call.Count != nil {
		read = s.countStrictly
	} else if s.call.Outer != nil {
		read = s.countForOuter
	}
	start := time.Now()
	found, enough, err := read(ctx)
	s.table.lastTook = time.Since(start)
	if enough {
		s.result = found
	} else {
		s.strict = found
	}
	return enough, err
}

// lookAhead returns the strict statement's rows, and whether they show that no
// relaxing is needed. If they do not, they have all been read.
func (s *search) lookAhead(ctx context.Context) (found *Result, enough bool, err error) {
	call := s.call
	need := max(int64(call.Below)-call.Offset, 1)
	limit := call.Limit
	if s.wantReport && limit > 0 && len(call.Select.Totals) == 0 {
		limit = max(limit, need) // a full page does not tell whether the search is relaxed
	}
	need = min(need, limit)
	if found, err = s.readStrict(ctx, limit, need); err != nil {
		return nil, false, err
	}
	found.left = call.Limit
	if s.totalFallsShort(found) {
		return found, false, found.stopStreaming()
	}
	return found, int64(len(found.ahead)) == need, nil
}

// readStrict runs the strict statement with the given LIMIT, and reads ahead
// by up to n rows. The result stays open if that many came.
func (s *search) readStrict(ctx context.Context, limit, n int64) (*Result, error) {
	rows, err := s.openStrict(ctx, limit)
	if err != nil {
		return nil, err
	}
	return readAhead(ctx, rows, n)
}

func readAhead(ctx context.Context, rows Rows, n int64) (*Result, error) {
	found := newResult(rows, len(rows.Columns()))
	found.ahead = make([]plan.Ranked, 0, min(n, 64))
	for int64(len(found.ahead)) < n {
		kept, _, ok, err := rows.Read()
		if !ok {
			return found, cmp.Or(err, rows.Close(), ctx.Err())
		}
		found.ahead = append(found.ahead, plan.Ranked{Values: kept, Exact: true})
	}
	found.open, found.streams = rows, true
	return found, nil
}

// openStrict adds an index's conditions only if few rows are known to match.
// With many, they would lead the planner to read them all.
func (s *search) openStrict(ctx context.Context, limit int64) (Rows, error) {
	var path rewrite.AccessPath
	if s.table.fewMatches && s.table.access.AddsConditions() {
		path = s.table.access.Path
	}
	// pgx remembers the types of a text's parameters, so each set of types needs its own text.
	tagged := s.ExecMode != nil && s.statement.retyped.Load()
	if path == nil && !tagged && !s.call.Altered && limit == s.call.Limit {
		return s.open(ctx, steer.Sent{SQL: s.statement.strictText, Args: s.args, Search: true}, true)
	}
	if path != nil || tagged {
		// The statement rests on the types, and its result cannot confirm them.
		if err := s.verifyTypes(ctx); err != nil {
			return nil, err
		}
	}
	sql := rewrite.Strict(s.call, limit, path)
	if tagged {
		sql = "/* " + s.types.tag + " */ " + sql
	}
	sql, args, err := s.call.Args.Finish(s.dialect, sql)
	if err != nil {
		return nil, err
	}
	return s.open(ctx, steer.Sent{SQL: sql, Args: args, Search: true}, false)
}

// strictOnly answers with the strict statement, whatever it finds.
func (s *search) strictOnly(ctx context.Context) error {
	call := s.call
	if call.Outer != nil {
		return s.streamStrict(ctx)
	}
	if enough, err := s.runStrict(ctx); enough || err != nil {
		return err
	}
	s.result = s.strict
	switch {
	case call.Count != nil:
		s.report.Relaxed = true
	case s.wantReport && call.Offset < int64(call.Below):
		unwidened := *call
		unwidened.Measures = nil
		unwidened.Describe(&s.report, s.strictPage())
	}
	return nil
}

// strictPage returns the rows that the caller gets, or has counted, of a strict
// statement that found too few.
func (s *search) strictPage() []plan.Ranked {
	found := s.strict.ahead
	if s.call.Count == nil {
		return found[:min(int64(len(found)), s.call.Limit)]
	}
	return slices.Repeat([]plan.Ranked{{Exact: true}}, int(s.strict.Source.Count(found[0].Values, 0)))
}

// countStrictly runs a count as it stands, and reports whether it shows that
// enough rows match.
func (s *search) countStrictly(ctx context.Context) (counted *Result, enough bool, err error) {
	call := s.call
	if counted, err = s.readStrict(ctx, call.Limit, 2); err != nil {
		return nil, false, err
	}
	if len(counted.ahead) != 1 {
		return counted, true, nil // the count's own paging has cut its row
	}
	n := counted.Source.Count(counted.ahead[0].Values, 0)
	return counted, n > 0 && call.Offset+n >= int64(call.Below) || n == call.Limit && !s.wantReport, nil
}

// answerCount puts the count of the relaxed list in place of the strict one.
func (s *search) answerCount(page []plan.Ranked) error {
	n, err := s.countOf(page, s.call.Count.Subquery || s.Mock)
	switch {
	case err != nil:
	case s.Mock:
		s.result = OneValue(s.dialect.Traits().CountName, n)
		s.result.open = s.best.header.open
	default:
		s.result = s.strict
		s.result.Source.SetCount(s.result.ahead[0].Values, 0, n)
	}
	return err
}

// countOf counts the rows of a page, or those that have the counted column. That
// is found by its name if byName is true, and is otherwise the first.
func (s *search) countOf(page []plan.Ranked, byName bool) (int64, error) {
	parts := s.call.Count.Column.Parts
	if len(parts) == 0 || s.Mock && len(page) == 0 {
		return int64(len(page)), nil
	}
	name, counted := parts[len(parts)-1].Folded(s.dialect.Syntax()), 0
	if byName {
		counted = columnIndex(s.best.header.Columns, name)
	}
	switch {
	case counted < 0 && s.Mock:
		return 0, refusal("the mock's rows have no column %s, which is counted", name)
	case counted < 0:
		return 0, refusal("the counted column is not in the subquery's select list: use count(*)")
	}
	return int64(plan.CountValues(page, counted)), nil
}

// columnIndex returns the place of the named column, in any letter case if need be, or -1.
func columnIndex(columns []string, name string) int {
	if i := slices.Index(columns, name); i >= 0 {
		return i
	}
	return slices.IndexFunc(columns, func(column string) bool { return strings.EqualFold(column, name) })
}
