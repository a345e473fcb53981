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

// Strict runs the strict statement and looks ahead. If enough rows match, they
// are the result, and the rest of them stream.
func (s *search) Strict(ctx context.Context) (bool, error) {
	if s.counted != nil {
		return false, nil
	}
	found, enough, err := s.lookAhead(ctx)
	if enough {
		s.result = found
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

func (s *search) openStrict(ctx context.Context, limit int64) (cursor, error) {
	if !s.call.Altered && limit == s.call.Limit && !s.aid.Repeats() {
		return s.openOriginal(ctx)
	}
	if s.aid.Repeats() {
		// Its conditions rest on the types, and this result cannot confirm them.
		if err := s.verifyTypes(ctx); err != nil {
			return cursor{}, err
		}
	}
	sql, args, err := s.call.Args.Finish(s.conn.dialect, rewrite.Strict(s.call, limit, s.aid))
	if err != nil {
		return cursor{}, err
	}
	return s.openOwn(ctx, steer.Sent{SQL: sql, Args: args, Search: true})
}

// strictOnly answers with the strict statement, whatever it finds.
func (s *search) strictOnly(ctx context.Context) error {
	call := s.call
	if call.Count != nil {
		enough, err := s.countStrictly(ctx)
		s.result, s.report.Relaxed = s.counted, !enough && err == nil
		return err
	}
	found, enough, err := s.lookAhead(ctx)
	if err != nil {
		return err
	}
	s.result = found
	if !enough && s.wantReport && call.Offset < int64(call.Below) {
		call.Axes = nil // nothing was widened
		call.Describe(&s.report, found.ahead[:min(int64(len(found.ahead)), call.Limit)])
	}
	return nil
}

// countStrictly runs a count as it stands. That is the result if it shows that
// enough rows match, and otherwise gives the result its shape.
func (s *search) countStrictly(ctx context.Context) (enough bool, err error) {
	call := s.call
	if s.counted, err = s.readStrict(ctx, call.Limit, 2); err != nil {
		return false, err
	}
	enough = len(s.counted.ahead) != 1 // the count's own paging has cut its row
	if !enough {
		n, _ := dialect.AsFloat(s.counted.ahead[0].Values[0])
		enough = n > 0 && call.Offset+int64(n) >= int64(call.Below) || int64(n) == call.Limit && !s.wantReport
	}
	if enough {
		s.result = s.counted
	}
	return enough, nil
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
	value := &s.counted.ahead[0].Values[0]
	*value = likeCount(*value, n)
	s.result = s.counted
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
