package search

import (
	"context"
	"database/sql/driver"
	"fmt"
	"slices"
	"strconv"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/measure"
	"github.com/sauna-sql/sauna/internal/rewrite"
	"github.com/sauna-sql/sauna/internal/sqlparse"
	"github.com/sauna-sql/sauna/relax"
)

// A reading is what the server found for the row under one measure.
type reading struct {
	measure.Observation
	term float64
}

func (r reading) isEligible() bool { return rewrite.IsEligibleTerm(r.term) }

// readings holds a reading for each measure that has been taken.
type readings map[measure.Measure]reading

// add takes the columns that rewrite.Why observes for the measures.
func (r readings) add(measures []measure.Measure, columns []driver.Value) {
	n := len(measures)
	for i, o := range observations(CloneValues(slices.Clone(columns[:2*n]))) {
		term, _ := dialect.AsFloat(columns[2*n+i])
		r[measures[i]] = reading{o, term}
	}
}

// missOf describes the row's value under a measure that it does not meet.
func (r readings) missOf(m measure.Measure) relax.Miss {
	miss := m.ReportMiss(r[m].Observation)
	miss.Column, miss.Kind = m.Info().Title, m.Info().Kind
	return miss
}

// measureRow notes the row's distance and its shares, or else what bars it.
func (e *explainer) measureRow(ctx context.Context) error {
	var ofRows, ofGroup []measure.Measure
	for _, m := range e.call.Measures {
		if m.Info().Scope.Having {
			ofGroup = append(ofGroup, m)
		} else {
			ofRows = append(ofRows, m)
		}
	}
	found := readings{}
	if len(ofRows) > 0 {
		if err := e.judge(ctx, ofRows, found, e.readRow); err != nil || len(e.answer.Bars) > 0 {
			return err
		}
	}
	if e.call.GroupBy != "" && e.call.Having != "" {
		if err := e.judge(ctx, ofGroup, found, e.readGroup); err != nil || len(e.answer.Bars) > 0 {
			return err
		}
	}
	e.share(found)
	if !e.call.Within(e.answer.Distance) {
		text := fmt.Sprintf("distance %s, past within=%s", formatDistance(e.answer.Distance), e.call.WithinAsGiven())
		e.answer.Bars = []relax.Bar{{Cause: relax.CauseWithin, Text: text}}
	}
	return nil
}

// A reader takes readings of the row under some measures.
type reader func(context.Context, []measure.Measure, readings) error

func (e *explainer) readRow(ctx context.Context, measures []measure.Measure, found readings) error {
	return e.readOne(ctx, e.sql.MeasureRow(measures), 3*len(measures), func(row []driver.Value) { found.add(measures, row) })
}

// readGroup also notes the hard filters of HAVING that the group fails.
func (e *explainer) readGroup(ctx context.Context, measures []measure.Measure, found readings) error {
	filters := e.call.HardFilters(sqlparse.Scope{Having: true})
	return e.readOne(ctx, e.sql.MeasureGroup(measures), 3*len(measures)+len(filters), func(row []driver.Value) {
		found.add(measures, row)
		for i, passes := range row[3*len(measures):] {
			if !dialect.AsBool(passes) {
				e.barByFilter(filters[i])
			}
		}
	})
}

// readOne is read for a statement that has one row.
func (e *explainer) readOne(ctx context.Context, statement string, n int, take func([]driver.Value)) error {
	came := false
	err := e.read(ctx, statement, n, func(row []driver.Value) {
		came = true
		take(row)
	})
	switch {
	case err != nil:
		return explainingFailed(err)
	case !came:
		return errRowChanged
	}
	return nil
}

// A lifted holds a measure as it would be without max, and then without up or down
// too. The first under which a barred value is eligible tells the cause, and the miss.
type lifted struct{ noMax, noLimits measure.Measure }

// judge takes readings under the measures, and notes a bar for each that rules the row out.
func (e *explainer) judge(ctx context.Context, measures []measure.Measure, found readings, read reader) error {
	if err := read(ctx, measures, found); err != nil || len(e.answer.Bars) > 0 {
		return err
	}
	isBarred := func(m measure.Measure) bool { return !found[m].isEligible() }
	if !slices.ContainsFunc(measures, isBarred) {
		return nil
	}
	// One statement takes all the readings again, since another might choose another row of a group.
	all, without := slices.Clone(measures), map[measure.Measure]lifted{}
	for _, m := range measures {
		l, err := e.lift(ctx, m)
		if err != nil {
			return err
		}
		without[m] = l
		all = append(all, l.noMax, l.noLimits)
	}
	all = slices.DeleteFunc(all, func(m measure.Measure) bool { return m == nil })
	if len(all) > len(measures) {
		if err := read(ctx, all, found); err != nil {
			return err
		}
	}
	for _, m := range measures {
		if isBarred(m) {
			e.answer.Bars = append(e.answer.Bars, e.barOf(m, without[m], found))
		}
	}
	return nil
}

// lift leaves a measure of the result nil if there is no such setting to take away.
func (e *explainer) lift(ctx context.Context, m measure.Measure) (l lifted, err error) {
	settings := e.call.Metric.Columns[m.Info().Index]
	if settings.Max.Unit != relax.Unset {
		settings.Max = relax.Amount{}
		if l.noMax, err = e.call.Remeasure(ctx, m, settings); err != nil {
			return l, err
		}
	}
	if settings.Direction != relax.Both {
		settings.Direction = relax.Both
		l.noLimits, err = e.call.Remeasure(ctx, m, settings)
	}
	return l, err
}

// barOf says why a measure rules the row out.
func (e *explainer) barOf(m measure.Measure, without lifted, found readings) relax.Bar {
	info := m.Info()
	settings := &e.call.Metric.Columns[info.Index]
	bar := func(cause relax.Cause, format string, args ...any) relax.Bar {
		return relax.Bar{Cause: cause, Column: info.Title, Text: fmt.Sprintf(format, args...)}
	}
	allows := func(other measure.Measure) bool { return other != nil && found[other].isEligible() }
	switch {
	case info.Unsatisfiable:
		return bar(relax.CauseUnsatisfiable, "nothing is near to what was asked of %s, as with a NULL bound, a reversed range or an empty list", info.Title)
	case found[m].Value == nil && !info.Wish:
		return bar(relax.CauseNull, "%s is NULL, and has no null setting", info.Title)
	case allows(without.noMax):
		return bar(relax.CauseMax, "%v, past max=%s", found.missOf(without.noMax), settings.Max)
	case allows(without.noLimits):
		return bar(relax.CauseDirection, "%v, which %s rules out", found.missOf(without.noLimits), settings.Direction)
	case info.Kind == relax.KindLevel:
		return bar(relax.CauseLevels, "%s %v is none of the levels", info.Title, found.missOf(m).Actual)
	case len(settings.Alike) > 0:
		return bar(relax.CauseAlike, "%v, and alike does not group them", found.missOf(m))
	case info.Kind == relax.KindCategory: // as when only NULL is asked for
		return bar(relax.CauseUnsatisfiable, "no value of %s is near to what was asked", info.Title)
	}
	return bar(relax.CauseInvalid, "%s holds NaN or a value of the wrong type", info.Title)
}

// share notes the distance of an eligible row, and each column's part in it.
func (e *explainer) share(found readings) {
	norm, rank := e.call.Query.Norm, 0.0
	e.answer.Exact = true
	for _, m := range e.call.Measures {
		share := relax.Share{Column: m.Info().Title, Term: found[m].term}
		if !found[m].Matches {
			miss := found.missOf(m)
			share.Miss, e.answer.Exact = &miss, false
		}
		rank = norm.Add(rank, share.Term)
		e.answer.Shares = append(e.answer.Shares, share)
	}
	e.answer.Distance = norm.Distance(rank)
	if rank == 0 {
		return
	}
	whole := 0.0
	for i := range e.answer.Shares {
		share := &e.answer.Shares[i]
		if norm != relax.MaxNorm || share.Term == rank {
			share.Fraction = norm.Add(0, share.Term)
		}
		whole += share.Fraction
	}
	for i := range e.answer.Shares {
		e.answer.Shares[i].Fraction /= whole
	}
}

// formatDistance has two decimal places, unless those would hide the size.
func formatDistance(d float64) string {
	if d != 0 && (d < 0.005 || d >= 1e6) {
		return strconv.FormatFloat(d, 'g', 2, 64)
	}
	return strconv.FormatFloat(d, 'f', 2, 64)
}
