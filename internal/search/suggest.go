package search

import (
	"context"
	"database/sql/driver"
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/measure"
	"github.com/sauna-sql/sauna/internal/plan"
	"github.com/sauna-sql/sauna/internal/rewrite"
	"github.com/sauna-sql/sauna/internal/steer"
)

// wantsSuggestions reports whether the search is relaxed, and somebody will read its suggestions.
func (s *search) wantsSuggestions() bool {
	return s.wantReport && s.report.Relaxed && s.call.Metric.Suggest && len(s.call.Measures) > 0 && s.ctx.Value(steer.NoSuggestionsKey{}) == nil
}

// suggest fills the report's suggestions, if they are wanted, with one more statement.
// No result may be open. The list does without them if that fails, so it returns only
// an error that the caller has to know of.
func (s *search) suggest(ctx context.Context) error {
	if !s.wantsSuggestions() {
		return nil
	}
	if budget, ok := s.budget(); ok && s.deadline.IsZero() {
		s.deadline = time.Now().Add(budget)
	}
	var tallied *dialect.Result
	run := func() error {
		return s.withinBudget(ctx, 0, func(ctx context.Context, limit dialect.TimeLimit) (err error) {
			tallied, err = s.tally(ctx, limit)
			return err
		})
	}
	var err error
	if s.deadline.IsZero() {
		err = s.guarded(ctx, run)
	} else {
		err = run() // its time limit guards it
	}
	if s.failedWith(err, dialect.SubqueryRefused) && !s.statement.noSubquery.Swap(true) {
		err = run()
	}
	if err == nil {
		s.report.Suggestions = s.call.Suggestions(readTallies(tallied, len(s.call.Measures)))
		return nil
	}
	s.event.SuggestionsFailed = true
	switch {
	case ctx.Err() == nil && errors.Is(err, driver.ErrBadConn):
		s.Broken = true
	case ctx.Err() != nil || s.inTx && s.isFatal(ctx, err) || s.failedWith(err, dialect.Deadlock):
		return fmt.Errorf("sauna: working out suggestions: %w", err)
	}
	return nil
}

func (s *search) tally(ctx context.Context, limit dialect.TimeLimit) (*dialect.Result, error) {
	call := s.call
	if len(call.StarKeys) == 0 && call.Unsatisfiable { // no ranking has prepared them
		if err := s.prepareGroups(ctx); err != nil {
			return nil, err
		}
	}
	statement := rewrite.Tallies{Radii: make([]float64, len(call.Measures)), Hint: limit.Hint, Tag: s.types.tag}
	for i := range statement.Radii {
		statement.Radii[i] = call.RadiusToWiden(i, s.best.rows)
		if s.statement.noSubquery.Load() {
			statement.Radii[i] = math.Inf(1) // a radius needs a count beside it, which names the table again
		}
	}
	sql, args, err := call.Args.Finish(s.dialect, limit.Prefix+statement.SQL(call))
	if err != nil {
		return nil, err
	}
	return s.readAll(ctx, steer.Sent{SQL: sql, Args: args, Search: true, Suggests: true})
}

// readTallies interprets the result of a [rewrite.Tallies] for so many filters.
func readTallies(result *dialect.Result, filters int) (exact int, tallies []plan.Tally) {
	tallies = make([]plan.Tally, filters)
	counted := make([]bool, filters)
	for _, row := range result.Rows {
		number := func(column int) float64 {
			if n, ok := dialect.AsFloat(row[column]); ok {
				return n
			}
			return math.NaN()
		}
		filter, total := int(number(rewrite.TallyFilter)), int(number(rewrite.TallyTotal))
		switch {
		case filter == rewrite.ExactMatches:
			exact = total
		case number(rewrite.TallyPlace) == 0:
			tallies[filter].Without, counted[filter] = total, true
		default:
			if !counted[filter] {
				tallies[filter].Without = exact + total
			}
			tallies[filter].Steps = append(tallies[filter].Steps, measure.Step{
				Rows: int(number(rewrite.TallyRows)), Term: number(rewrite.TallyTerm), Outside: number(rewrite.TallyOutside),
				Position: number(rewrite.TallyPosition), Value: row[rewrite.TallyValues+filter],
			})
		}
	}
	return exact, tallies
}
