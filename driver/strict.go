package driver

import (
	"cmp"
	"context"
	"database/sql/driver"
	"errors"
	"slices"
	"strconv"
	"strings"

	"github.com/sauna-sql/sauna/internal/dialect"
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
	}
	found, enough, err := read(ctx)
	if enough {
		s.result = found
	} else {
		s.strict = found
	}
	return enough, err
}

// lookAhead returns the strict statement's rows, and whether they show that no
// relaxing is needed. If they do not, they have all been read.
func (s *search) lookAhead(ctx context.Context) (found *rows, enough bool, err error) {
	call := s.call
	need := max(int64(call.Below)-call.Offset, 1)
	limit := call.Limit
	if s.wantReport && limit > 0 {
		limit = max(limit, need) // a full page does not tell whether the search is relaxed
	}
	need = min(need, limit)
	if found, err = s.readStrict(ctx, limit, need); err != nil {
		return nil, false, err
	}
	found.left = call.Limit
	return found, int64(len(found.ahead)) == need, nil
}

// readStrict runs the strict statement with the given LIMIT, and reads ahead
// by up to n rows. The result stays open if that many came.
func (s *search) readStrict(ctx context.Context, limit, n int64) (*rows, error) {
	open, err := s.openStrict(ctx, limit)
	if err != nil {
		return nil, err
	}
	found := newRows(open.Rows, open.Columns())
	found.ahead = make([]plan.Ranked, 0, min(n, 64))
	for r := newReader(open.Rows, len(found.names)); int64(len(found.ahead)) < n; {
		row, err := r.next()
		if row == nil {
			return found, finish(open, cmp.Or(err, ctx.Err()))
		}
		found.ahead = append(found.ahead, plan.Ranked{Values: row, Exact: true})
	}
	found.rest = open
	return found, nil
}

// openStrict adds an index's conditions only if few rows are known to match.
// With many, they would lead the planner to read them all.
func (s *search) openStrict(ctx context.Context, limit int64) (cursor, error) {
	var aid *rewrite.Aid
	if s.fewMatches && s.aid.Repeats() {
		aid = s.aid
	}
	// pgx remembers the types of a text's parameters, so each set of types needs its own text.
	tagged := s.conn.execMode != nil && s.statement.retyped.Load()
	if aid == nil && !tagged && !s.call.Altered && limit == s.call.Limit {
		return s.openOriginal(ctx)
	}
	if aid != nil || tagged {
		// The statement rests on the types, and its result cannot confirm them.
		if err := s.verifyTypes(ctx); err != nil {
			return cursor{}, err
		}
	}
	sql := rewrite.Strict(s.call, limit, aid)
	if tagged {
		sql = "/* " + s.types.tag + " */ " + sql
	}
	sql, args, err := s.call.Args.Finish(s.conn.dialect, sql)
	if err != nil {
		return cursor{}, err
	}
	return s.openOwn(ctx, steer.Sent{SQL: sql, Args: args, Search: true})
}

// strictOnly answers with the strict statement, whatever it finds.
func (s *search) strictOnly(ctx context.Context) error {
	call := s.call
	if enough, err := s.runStrict(ctx); enough || err != nil {
		return err
	}
	s.result = s.strict
	switch {
	case call.Count != nil:
		s.report.Relaxed = true
	case s.wantReport && call.Offset < int64(call.Below):
		call.Axes = nil // nothing was widened
		call.Describe(&s.report, s.strictPage())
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
	n, _ := dialect.AsFloat(found[0].Values[0])
	return slices.Repeat([]plan.Ranked{{Exact: true}}, int(n))
}

// countStrictly runs a count as it stands, and reports whether it shows that
// enough rows match.
func (s *search) countStrictly(ctx context.Context) (counted *rows, enough bool, err error) {
	call := s.call
	if counted, err = s.readStrict(ctx, call.Limit, 2); err != nil {
		return nil, false, err
	}
	if len(counted.ahead) != 1 {
		return counted, true, nil // the count's own paging has cut its row
	}
	n, _ := dialect.AsFloat(counted.ahead[0].Values[0])
	return counted, n > 0 && call.Offset+int64(n) >= int64(call.Below) || int64(n) == call.Limit && !s.wantReport, nil
}

// answerCount puts the count of the relaxed list in place of the strict one.
func (s *search) answerCount(page []plan.Ranked) error {
	n := int64(len(page))
	if parts := s.call.Count.Column.Parts; len(parts) > 0 {
		counted := 0
		if s.call.Count.Subquery {
			name := parts[len(parts)-1].Folded(s.conn.dialect.Syntax())
			if counted = slices.Index(s.header.names, name); counted < 0 {
				counted = slices.IndexFunc(s.header.names, func(n string) bool { return strings.EqualFold(n, name) })
			}
		}
		if counted < 0 {
			return errors.New("sauna: the counted column is not in the subquery's select list: use count(*)")
		}
		n = int64(plan.CountValues(page, counted))
	}
	value := &s.strict.ahead[0].Values[0]
	*value = likeCount(*value, n)
	s.result = s.strict
	return nil
}

// likeCount returns n as the driver returned another count.
func likeCount(other driver.Value, n int64) driver.Value {
	switch other.(type) {
	case []byte:
		return strconv.AppendInt(nil, n, 10)
	case string:
		return strconv.FormatInt(n, 10)
	}
	return n
}
