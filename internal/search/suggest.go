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
	"github.com/sauna-sql/sauna/internal/rowcopy"
	"github.com/sauna-sql/sauna/internal/steer"
	"github.com/sauna-sql/sauna/relax"
)

// wantsSuggestions reports whether the search is relaxed, and somebody will read its suggestions.
func (s *search) wantsSuggestions() bool {
	return s.report.Relaxed && s.maySuggest()
}

func (s *search) maySuggest() bool {
	return s.wantReport && s.call.Metric.Suggest && len(s.call.Measures) > 0 && s.ctx.Value(steer.NoSuggestionsKey{}) == nil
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
	var suggestions []relax.Suggestion
	run := func() error {
		return s.withinBudget(ctx, 0, func(ctx context.Context, limit dialect.TimeLimit) (err error) {
			suggestions, err = s.tally(ctx, limit)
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
		s.report.Suggestions = suggestions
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

func (s *search) tally(ctx context.Context, limit dialect.TimeLimit) ([]relax.Suggestion, error) {
	call := s.call
	if len(call.StarKeys) == 0 && call.Unsatisfiable { // no ranking has prepared them
		if err := s.prepareGroups(ctx); err != nil {
			return nil, err
		}
	}
	suggestions, err := s.tallyAmong(ctx, s.sift(), limit)
	if suggestions == nil && err == nil {
		s.statement.tallyWary.Store(copyWariness)
		return s.tallyAmong(ctx, nil, limit)
	}
	return suggestions, err
}

// tallyAmong returns the suggestions, given the rows that a copy found for some filters. It
// returns nil if those do not prove them.
func (s *search) tallyAmong(ctx context.Context, sifted map[int]rowcopy.Sifted, limit dialect.TimeLimit) ([]relax.Suggestion, error) {
	call := s.call
	statement := rewrite.Tallies{Parts: make([]rewrite.Part, len(call.Measures)), Hint: limit.Hint, Tag: s.types.tag}
	ranked := make([][]measure.Step, len(call.Measures))
	for i := range statement.Parts {
		part := &statement.Parts[i]
		part.Radius = math.Inf(1)
		if rows, ok := sifted[i]; ok {
			part.ByKeys = s.amongKeys(rows.Keys)
		} else if !s.statement.noSubquery.Load() { // either needs a count beside it, which names the table again
			ranked[i] = s.stepsInRanking(i)
			part.Radius, part.IsRanked = call.RadiusToWiden(i, s.best.rows), ranked[i] != nil
		}
	}
	exact, tallies, err := s.sendTallies(ctx, &statement, limit)
	if err != nil {
		return nil, err
	}
	for i, steps := range ranked {
		if steps != nil {
			exact, tallies[i].Steps = plan.CountExact(s.best.rows), steps
		}
	}
	for i, rows := range sifted {
		if !rows.IsAll && !s.isTallyProved(tallies[i], exact, rows.Rest) {
			return nil, nil
		}
	}
	return call.Suggestions(exact, tallies), nil
}

func (s *search) sendTallies(ctx context.Context, t *rewrite.Tallies, limit dialect.TimeLimit) (exact int, tallies []plan.Tally, err error) {
	sql, args, err := s.call.Args.Finish(s.dialect, limit.Prefix+t.SQL(s.call))
	if err != nil {
		return 0, nil, err
	}
	result, err := s.readAll(ctx, steer.Sent{SQL: sql, Args: args, Search: true, Suggests: true, ByKeys: t.HasKeys()})
	if err != nil {
		return 0, nil, err
	}
	exact, tallies = readTallies(result, len(t.Parts))
	return exact, tallies, nil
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
