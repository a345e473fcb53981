package query

import (
	"context"
	"database/sql"
	"errors"
	"fmt"

	"github.com/sauna-sql/sauna/internal/steer"
	"github.com/sauna-sql/sauna/relax"
)

// A Querier is a *sql.DB, *sql.Tx or *sql.Conn whose driver Sauna wraps, or
// anything that passes its calls on to one.
type Querier interface {
	QueryContext(ctx context.Context, query string, args ...any) (*sql.Rows, error)
}

// A Table ties the struct T to a table or view. Goroutines may share it as
// long as none changes it.
type Table[T any] struct {
	// Name is written as in SQL, and may be qualified or quoted.
	Name string

	// Columns holds each column's exact name, without quotes.
	Columns []string

	// Key lists the columns that end every ORDER BY.
	Key []string

	// Metric lists the columns that may be relaxed. If its N is 0, the pool's default
	// or else 10 rows are wanted whatever the query's limit, so that pages agree.
	Metric relax.Metric

	// Stated holds the choices, such as [relax.Aspect], that Metric cannot tell from
	// none because they are its zero values. A pool's defaults do not replace them.
	Stated []relax.Option

	// Fields returns a pointer into row for each of Columns.
	Fields func(row *T) []any
}

// A Result is the list that a search found, or one page of it.
type Result[T any] struct {
	// Matches holds the exact matches, then the other rows from nearest to farthest
	// or, under [relax.OrderSQL], in the query's order.
	Matches []Match[T]

	// Relaxed is true when too few rows matched, so that near ones were sought.
	Relaxed bool

	// Partial is true when the search's budget ran out, so that near rows may
	// be missing or may not be the nearest.
	Partial bool `json:",omitempty"`

	// Exact counts the exact rows among Matches.
	Exact int

	// Ranges holds, when relaxed, what was asked of each relaxed column,
	// widened to cover Matches.
	Ranges []relax.Range

	// Suggestions says which single changes to the filters would find more rows,
	// the least sacrifice first. It is set when relaxed, under [relax.Suggest].
	Suggestions []relax.Suggestion `json:",omitempty"`
}

// A Match is a row and how near it is to what was asked.
type Match[T any] struct {
	Row T

	// Exact is true when the row meets every condition. A row on an excluded
	// bound has distance 0 and is not exact.
	Exact    bool
	Distance float64

	// Misses holds the conditions that the row fails.
	Misses []relax.Miss
}

// Rows returns the row of each match, in order.
func (r Result[T]) Rows() []T {
	rows := make([]T, len(r.Matches))
	for i, m := range r.Matches {
		rows[i] = m.Row
	}
	return rows
}

// Report returns the result as a report, whose JSON methods suit an API. Its ith
// row is Matches[i]. It does not count statements.
func (r Result[T]) Report() *relax.Report {
	report := &relax.Report{Annotated: true, Relaxed: r.Relaxed, Partial: r.Partial, Columns: r.Ranges, Suggestions: r.Suggestions}
	if !r.Relaxed {
		return report
	}
	report.Exact, report.Rows = r.Exact, make([]relax.Row, len(r.Matches))
	for i, m := range r.Matches {
		report.Rows[i] = relax.Row{Exact: m.Exact, Distance: m.Distance, Misses: m.Misses}
	}
	return report
}

// Find runs the search. It also fills any report that ctx holds. Under
// [relax.Strict] it is a plain query, and every match is exact.
func (t *Table[T]) Find(ctx context.Context, db Querier, q Query) (Result[T], error) {
	rows, report, err := t.schema().run(ctx, db, q, (*writer).search)
	if err != nil {
		return Result[T]{}, err
	}
	defer rows.Close()
	columns, err := rows.ColumnTypes()
	if err != nil {
		return Result[T]{}, err
	}
	var matches []Match[T]
	for rows.Next() {
		matches = append(matches, Match[T]{Exact: true})
		if err := rows.Scan(destinations(t.Fields(&matches[len(matches)-1].Row), columns)...); err != nil {
			return Result[T]{}, fmt.Errorf("sauna: reading a row of %s: %w%s", t.Name, err, scanHint(err))
		}
	}
	if err := rows.Err(); err != nil {
		return Result[T]{}, err
	}
	if !report.Relaxed {
		return Result[T]{Matches: matches, Exact: len(matches)}, nil
	}
	if len(report.Rows) != len(matches) {
		return Result[T]{}, fmt.Errorf("sauna: the driver ranked %d rows but %d arrived", len(report.Rows), len(matches))
	}
	for i, row := range report.Rows {
		matches[i].Exact, matches[i].Distance, matches[i].Misses = row.Exact, row.Distance, row.Misses
	}
	return Result[T]{
		Matches: matches, Relaxed: true, Partial: report.Partial, Exact: report.Exact,
		Ranges: report.Columns, Suggestions: report.Suggestions,
	}, nil
}

// Count returns how many rows [Table.Find] would, without the limit and offset.
func (t *Table[T]) Count(ctx context.Context, db Querier, q Query) (int, error) {
	rows, _, err := t.schema().run(forCounting(ctx), db, q, (*writer).count)
	if err != nil {
		return 0, err
	}
	return onlyValue[int](rows)
}

// forCounting saves a count the statement that finds suggestions, unless the caller
// has a report in which to read them.
func forCounting(ctx context.Context) context.Context {
	if steer.SlotOf[relax.Report](ctx) != nil {
		return ctx
	}
	return context.WithValue(ctx, steer.NoSuggestionsKey{}, true)
}

// SQL returns the annotated statement and the arguments that [Table.Find]
// passes to a database of the given dialect, if its pool has no default n.
func (t *Table[T]) SQL(d Dialect, q Query) (string, []any, error) {
	engine, err := engineOf(d)
	if err != nil {
		return "", nil, err
	}
	return t.schema().write(database{engine: engine}, q, nil, (*writer).search)
}

// A schema is the part of a Table that does not depend on its struct.
type schema struct {
	name         string
	columns, key []string
	metric       relax.Metric
	stated       []relax.Option
}

func (t *Table[T]) schema() schema { return schema{t.Name, t.Columns, t.Key, t.Metric, t.Stated} }

// run sends one statement. The driver's errors come back as they are.
func (s schema) run(ctx context.Context, db Querier, q Query, statement func(*writer)) (*sql.Rows, *relax.Report, error) {
	behind, err := databaseBehind(ctx, db)
	if err != nil {
		return nil, nil, err
	}
	overrides, _ := ctx.Value(steer.OptionsKey{}).([]relax.Option)
	text, args, err := s.write(behind, q, overrides, statement)
	if err != nil {
		return nil, nil, err
	}
	if behind.defaults.Exist {
		ctx = withOptionsFirst(ctx, q.options, overrides)
	}
	ctx, report := relax.WithReport(ctx)
	rows, err := db.QueryContext(ctx, text, args...) //nolint:rowserrcheck // the caller reads them
	if err != nil {
		return nil, nil, err
	}
	if !report.Annotated && !steer.IsStrict(ctx) {
		rows.Close()
		return nil, nil, errors.New("sauna: the driver did not report on the search: " +
			"something between the builder and the driver drops the context or the statement's comments")
	}
	return rows, report, nil
}

// onlyValue reads a result of one row and one column, and closes it.
func onlyValue[V any](rows *sql.Rows) (V, error) {
	defer rows.Close()
	var v V
	if !rows.Next() {
		if err := rows.Err(); err != nil {
			return v, err
		}
		return v, sql.ErrNoRows
	}
	if err := rows.Scan(&v); err != nil {
		return v, err
	}
	return v, rows.Close()
}
