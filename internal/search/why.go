package search

import (
	"cmp"
	"context"
	"database/sql/driver"
	"errors"
	"fmt"
	"slices"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/plan"
	"github.com/sauna-sql/sauna/internal/rewrite"
	"github.com/sauna-sql/sauna/internal/sqlparse"
	"github.com/sauna-sql/sauna/internal/steer"
	"github.com/sauna-sql/sauna/relax"
)

// A search explains a row before it looks for the list, with the same measures. It finds
// the row, tests it against the hard filters, measures it, and counts the rows before it.
// The server does each step on the caller's connection, so its rights and collations apply.

// A Converter is a [Conn] whose arguments must be converted before it is given them.
type Converter interface {
	Convert(arg any) (driver.Value, error)
}

var errRowChanged = errors.New("sauna: the row changed while it was being explained: try again, or use a repeatable-read transaction")

// An explainer answers the question of one search.
type explainer struct {
	*search
	sql    rewrite.Why
	answer relax.Explanation
}

// takeQuestion notes the row that the search is to explain, if ctx asks about one.
func (s *search) takeQuestion(ctx context.Context) error {
	q := steer.QuestionOf[relax.Explanation](ctx)
	if q == nil || s.statement.err == nil && s.statement.Count != nil && q.IsAnswered() {
		return nil
	}
	q.Withdraw()
	switch {
	case steer.IsStrict(ctx):
		return refusal("under relax.Strict there is no search to explain a row of: leave out one of the two")
	case s.Mock:
		return refusal("explaining a row needs a real database, and this is a mock")
	}
	s.question = q
	return nil
}

// explainRow answers the search's question, if it has one. The call must be resolved.
func (s *search) explainRow(ctx context.Context) error {
	if s.question == nil {
		return nil
	}
	if err := s.verifyTypes(ctx); err != nil {
		return err
	}
	args, err := s.rowArguments()
	if err != nil {
		return err
	}
	row, err := s.call.BindRow(s.question.Row, args)
	if err != nil {
		return err
	}
	// The search goes on with its call as it was.
	call, mustBind := s.call, s.call.Args.MustBind
	defer func() { s.call, call.Args.MustBind = call, mustBind }()
	call.Args.MustBind = mustBind || len(args) > 0

	e := &explainer{search: s, sql: rewrite.Why{Call: call, Row: row}}
	if err := e.explain(ctx); err != nil {
		return err
	}
	s.question.Answer(e.answer)
	return nil
}

func (s *search) rowArguments() ([]driver.Value, error) {
	args := make([]driver.Value, len(s.question.Args))
	converter, converts := s.conn.(Converter)
	for i, arg := range s.question.Args {
		args[i] = arg
		if !converts {
			continue
		}
		var err error
		if args[i], err = converter.Convert(arg); err != nil {
			return nil, refusal("the driver cannot take argument %d of the row's condition, a %T", i+1, arg)
		}
	}
	return args, nil
}

func (e *explainer) explain(ctx context.Context) error {
	for _, step := range []func(context.Context) error{e.findRow, e.measureRow, e.rankRow} {
		if err := step(ctx); err != nil {
			return err
		}
		if len(e.answer.Bars) > 0 {
			e.answer.Verdict, e.answer.Reason = relax.VerdictBarred, "Not shown: it is barred, however few rows match."
			break
		}
	}
	return nil
}

// findRow checks that the condition picks one result row, and notes the hard filters that it fails.
func (e *explainer) findRow(ctx context.Context) error {
	call := e.call
	picked, err := e.countPicked(ctx, nil)
	switch {
	case err != nil:
		return fmt.Errorf("sauna: the row's condition failed: %w", err)
	case picked == 0 && (call.Joins() || slices.ContainsFunc(call.Select.Tables, isDerived)):
		return refusal("the row's condition matches no row: if the row exists, a join, a derived table or a CTE drops it before WHERE")
	case picked == 0:
		return refusal("the row's condition matches no row")
	case picked > 1 && !call.Joins() && !call.Select.Grouped:
		return refusal("the row's condition matches more than one row: compare a unique key")
	}

	// The hard filters may be what joins the tables, so only the rows that pass them count.
	filters := e.sql.HardFilters()
	if len(filters) > 0 {
		if picked, err = e.countPicked(ctx, filters); err != nil {
			return explainingFailed(err)
		}
	}
	switch {
	case picked == 0:
		return e.blameFilters(ctx, filters)
	case call.Select.Grouped:
		return e.findGroup(ctx)
	case picked > 1:
		return refusal("the row's condition matches more than one row of the join: compare a unique key of each table")
	}
	return nil
}

func isDerived(t sqlparse.Table) bool { return !t.Plain && t.Within == nil }

// countPicked counts, up to two, the picked rows that pass the filters.
func (e *explainer) countPicked(ctx context.Context, filters []plan.HardFilter) (n int, err error) {
	err = e.read(ctx, e.sql.Find(filters), 1, func([]driver.Value) { n++ })
	return n, err
}

// blameFilters notes each filter that no picked row passes, together with the earlier
// ones that some do. It tests them in WHERE, since some are allowed nowhere else.
func (e *explainer) blameFilters(ctx context.Context, filters []plan.HardFilter) error {
	var passed []plan.HardFilter
	for _, filter := range filters {
		n, err := e.countPicked(ctx, append(slices.Clip(passed), filter))
		switch {
		case err != nil && (len(e.answer.Bars) == 0 || e.isFatal(ctx, err)):
			return explainingFailed(err)
		case err != nil:
			// A filter that the row fails was guarding this one, as against a division by zero.
		case n == 0:
			e.barByFilter(filter)
		default:
			passed = append(passed, filter)
		}
	}
	if len(e.answer.Bars) == 0 {
		return errRowChanged
	}
	return nil
}

func (e *explainer) barByFilter(filter plan.HardFilter) {
	e.answer.Bars = append(e.answer.Bars, relax.Bar{Cause: relax.CauseFilter, Filter: filter.Written, Text: "fails the hard filter " + filter.Written})
}

// findGroup checks that the picked rows are the whole of one group.
func (e *explainer) findGroup(ctx context.Context) error {
	if err := e.prepareGroups(ctx); err != nil {
		return err
	}
	groups, whole := 0, false
	err := e.read(ctx, e.sql.FindGroups(), 1, func(row []driver.Value) {
		groups++
		whole = dialect.AsBool(row[0])
	})
	switch {
	case err != nil:
		return explainingFailed(err)
	case groups == 0:
		return errRowChanged
	case groups > 1:
		return refusal("the row's condition matches more than one result row: compare each key of DISTINCT or GROUP BY")
	case !whole:
		return refusal("the row's condition matches only some of the rows that make one result row: compare only the keys of DISTINCT or GROUP BY")
	}
	return nil
}

// read runs a statement, and calls each with the last n columns of each row. They are valid
// until it returns. A failure leaves the caller's transaction usable.
func (e *explainer) read(ctx context.Context, statement string, n int, each func([]driver.Value)) error {
	if e.ExecMode != nil { // pgx remembers the types of a text's parameters
		statement = "/* " + e.types.tag + " */ " + statement
	}
	sql, args, err := e.call.Args.Finish(e.dialect, statement)
	if err != nil {
		return err
	}
	return e.guarded(ctx, func() error {
		rows, err := e.open(ctx, steer.Sent{SQL: sql, Args: args}, false)
		if err != nil {
			return err
		}
		own := len(rows.Columns()) - n
		if own < 0 {
			return cmp.Or(rows.Close(), fmt.Errorf("got %d columns for at least %d", n+own, n))
		}
		rows.Keep(own)
		for {
			_, added, ok, err := rows.Read()
			if !ok {
				return cmp.Or(err, rows.Close(), ctx.Err())
			}
			each(added)
		}
	})
}

func explainingFailed(err error) error {
	if errors.As(err, new(*relax.RefusalError)) {
		return err
	}
	return fmt.Errorf("sauna: explaining the row: %w", err)
}
