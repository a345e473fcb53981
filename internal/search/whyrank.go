package search

import (
	"context"
	"database/sql/driver"
	"fmt"
	"math"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/measure"
	"github.com/sauna-sql/sauna/internal/rewrite"
	"github.com/sauna-sql/sauna/relax"
)

// rankRow notes the rank of an eligible row, and the verdict.
func (e *explainer) rankRow(ctx context.Context) (err error) {
	if e.call, err = e.call.WithSorting(); err != nil {
		return err
	}
	if err := e.prepareSorting(ctx); err != nil {
		return err
	}
	call := e.call
	e.sql.Call = call
	radius := e.answer.Distance * (1 + 1e-9) // the server's arithmetic may differ
	if radius >= measure.MaxTerm {
		radius = math.Inf(1) // a term was cut short, so the row lies outside the box of its distance
	}
	t, err := e.tallyWithin(ctx, radius)
	if err != nil {
		return err
	}
	isNear := !t.row.exact && e.relaxes(t)
	if isNear && call.Metric.Preserve == relax.PreserveBox {
		return refusal("under preserve=box, the statistics decide which near rows are listed, so none has a rank: explain it with preserve=distance")
	}
	if isNear && call.Resorts() && t.listed < call.N { // farther rows of the list may come before it
		if t, err = e.tallyWithin(ctx, math.Inf(1)); err != nil {
			return err
		}
	}
	e.answer.Exact, e.answer.Distance = t.row.exact, t.row.distance
	e.conclude(t)
	return nil
}

// relaxes reports whether the list has near rows, given a tally of all the exact matches.
func (e *explainer) relaxes(t *tally) bool { return t.exact < e.call.Below && !e.call.Unsatisfiable }

// tallyWithin counts the eligible rows within a radius, among which the picked row must be.
func (e *explainer) tallyWithin(ctx context.Context, radius float64) (*tally, error) {
	call := e.call
	t := newTally(call.N, call.Metric.PerRows)
	err := e.read(ctx, e.sql.Order(radius), rewrite.OrderColumns, func(columns []driver.Value) {
		rank, isNumber := dialect.AsFloat(columns[0])
		place, _ := dialect.AsFloat(columns[1])
		partition, _ := dialect.AsFloat(columns[2])
		exact, distance, eligible := rewrite.ReadRank(call, rank)
		if isNumber && eligible && distance <= radius {
			t.add(standing{exact, distance, rank, place}, int64(partition), dialect.AsBool(columns[3]))
		}
	})
	if err != nil {
		return nil, explainingFailed(err)
	}
	t.endTie()
	if !t.found {
		return nil, errRowChanged
	}
	return t, nil
}

// conclude gives the rank and the verdict that follow from a tally.
func (e *explainer) conclude(t *tally) {
	call, row, answer := e.call, &t.row, &e.answer
	relaxed := e.relaxes(t)
	before, places := row.before, row.places
	isDoubtful := row.contested // whether the order within its tie decides if it is listed
	if !row.exact && relaxed && before < call.N {
		isDoubtful = isDoubtful || before+places > call.N
		places = min(places, call.N-before)
		if call.Resorts() {
			before = t.beforeByPlace()
		}
	}
	if !row.crowdedOut {
		answer.Rank, answer.Ties = before+1, row.ties
	}
	stands := describeStanding(answer)
	say := func(verdict relax.Verdict, format string, args ...any) {
		answer.Verdict, answer.Reason = verdict, fmt.Sprintf(format, args...)
	}
	first, last, pageEnd := int64(before+1), int64(before+places), call.Offset+call.Limit
	switch {
	case !row.exact && call.Unsatisfiable:
		say(relax.VerdictNotRelaxed, "Not shown: it is %s, and a condition that nothing is near to keeps the search strict.", stands)
	case !row.exact && !relaxed:
		say(relax.VerdictNotRelaxed, "Not shown: it is %s, and the exact matches are enough (%d, and %d are wanted).", stands, t.exact, call.Below)
	case row.crowdedOut:
		say(relax.VerdictPer, "Not shown: it is %s, and rows before it have used up per(%s)=%d.", stands, call.Metric.PerColumn, call.Metric.PerRows)
	case !row.exact && row.before >= call.N:
		say(relax.VerdictBeyondN, "Not shown: it is %s, and the list ends at n=%d.", stands, call.N)
	case last <= call.Offset || first > pageEnd || call.Limit == 0:
		say(relax.VerdictOtherPage, "Not on this page: it is %s, and %s.", stands, describePage(call.Offset, call.Limit))
	case isDoubtful || first <= call.Offset || last > pageEnd:
		say(relax.VerdictTied, "Left to chance: it is %s, and not all of those fit. End ORDER BY with a unique key to settle it.", stands)
	default:
		say(relax.VerdictShown, "Shown: it is %s.", stands)
	}
	if call.Outer != nil {
		answer.Reason += " That is in the annotated list, which the outer statement may filter or sort again."
	}
}

// describeStanding returns a phrase such as "rank 12 at distance 1.20".
func describeStanding(e *relax.Explanation) string {
	nearness, others := "at distance "+formatDistance(e.Distance), fmt.Sprint(e.Ties, " other rows")
	if e.Exact {
		nearness = "an exact match"
	}
	if e.Ties == 1 {
		others = "1 other row"
	}
	switch {
	case e.Rank == 0:
		return nearness
	case e.Ties > 0:
		return fmt.Sprintf("%s, tied with %s from rank %d", nearness, others, e.Rank)
	case e.Exact:
		return fmt.Sprintf("rank %d and %s", e.Rank, nearness)
	}
	return fmt.Sprintf("rank %d %s", e.Rank, nearness)
}

func describePage(offset, limit int64) string {
	switch {
	case limit == 0:
		return "LIMIT is 0"
	case limit > math.MaxInt32:
		return fmt.Sprintf("the page starts at rank %d", offset+1)
	}
	return fmt.Sprintf("the page has ranks %d to %d", offset+1, offset+limit)
}
