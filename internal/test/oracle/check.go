package oracle

import (
	"fmt"
	"math"
	"slices"

	"github.com/sauna-sql/sauna/relax"
)

// noise is the relative difference within which two distances may be one.
const noise = 1e-9

func near(a, b float64) bool { return math.Abs(a-b) <= noise*max(math.Abs(a), math.Abs(b)) }

// Check compares the first column of a result, and its report unless that is
// nil, with the answer. Rows may change places only if their distances differ by
// float noise and come from different gaps: equal gaps tie for certain, so
// ORDER BY must decide.
func (a *Answer) Check(got []int64, report *relax.Report) error {
	page := a.Page
	if a.search.Count {
		if len(got) != 1 || got[0] != int64(len(page)) {
			return fmt.Errorf("the count is %v, want %d", got, len(page))
		}
	} else {
		var err error
		if page, err = a.checkRows(got); err != nil {
			return fmt.Errorf("%w\n got %v\nwant %v", err, head(got), head(a.IDs()))
		}
	}
	if report == nil {
		return nil
	}
	if err := a.checkReport(page, report); err != nil {
		return fmt.Errorf("report: %w", err)
	}
	return nil
}

func head(ids []int64) []int64 { return ids[:min(len(ids), 30)] }

// checkRows returns the model's matches for the rows that came.
func (a *Answer) checkRows(got []int64) ([]Match, error) {
	if len(got) != len(a.Page) {
		return nil, fmt.Errorf("%d rows, want %d, of which %d match strictly", len(got), len(a.Page), a.Strict)
	}
	if slices.Equal(got, a.IDs()) {
		return a.Page, nil
	}
	if a.search.Per != "" || a.resorts() {
		return a.checkShaped(got)
	}
	type place struct {
		Match
		tie  string
		rank int // within the tie
	}
	places, sizes := map[int64]place{}, map[string]int{}
	for _, m := range a.ranking {
		tie := a.tie(m)
		places[m.Row.ID()] = place{m, tie, sizes[tie]}
		sizes[tie]++
	}
	page, next := make([]Match, len(got)), map[string]int{}
	for i, id := range got {
		p, ranked := places[id]
		want := a.Page[i]
		if !ranked || p.Exact != want.Exact || !near(p.Distance, want.Distance) {
			return nil, fmt.Errorf("row %d is id %d, want %+v", i+1, id, want)
		}
		rank, begun := next[p.tie]
		if !begun && a.search.Offset > 0 {
			// Earlier pages took some of this tie: exactly those ranked
			// there, unless noise can mix it with another.
			rank = places[want.Row.ID()].rank
			if slices.ContainsFunc(a.ranking, func(m Match) bool {
				return m.Exact == p.Exact && near(m.Distance, p.Distance) && places[m.Row.ID()].tie != p.tie
			}) {
				rank = p.rank
			}
		}
		if p.rank != rank {
			return nil, fmt.Errorf("row %d is id %d, against the ORDER BY of its tie at %g; want %+v", i+1, id, p.Distance, want)
		}
		page[i], next[p.tie] = p.Match, rank+1
	}
	return page, nil
}

// tie is the same for rows whose distances no arithmetic could tell apart.
func (a *Answer) tie(m Match) string {
	gaps := make([]miss, len(a.columns))
	for i, c := range a.columns {
		if v := m.Row[c.index]; !c.Free && !c.meets(v) {
			least, _ := c.miss(v)
			if term := c.term(least); term > 0 && (a.search.Norm != "max" || near(term, m.Distance)) {
				least.amount = math.Abs(least.amount)
				gaps[i] = least
			}
		}
	}
	return fmt.Sprint(m.Exact, gaps)
}

func (a *Answer) checkReport(page []Match, report *relax.Report) error {
	exact := 0
	for _, m := range page {
		if m.Exact {
			exact++
		}
	}
	// A page full of exact rows is right without knowing how many more there are.
	unknown := a.impossible || a.search.Limit > 0 && exact == a.search.Limit
	switch {
	case !report.Annotated:
		return fmt.Errorf("not annotated: %+v", *report)
	case !report.Relaxed && (!a.Relaxed || unknown):
		return nil
	case report.Relaxed != a.Relaxed:
		return fmt.Errorf("relaxed is %t with %d strict matches", report.Relaxed, a.Strict)
	case report.Exact != exact || len(report.Rows) != len(page):
		return fmt.Errorf("%d rows and %d exact, want %d and %d", len(report.Rows), report.Exact, len(page), exact)
	}
	for i, m := range page {
		row := report.Rows[i]
		if row.Exact != m.Exact || !near(row.Distance, m.Distance) {
			return fmt.Errorf("row %d is %+v, want %+v", i+1, row, m)
		}
		if a.search.Count {
			continue // without an ORDER BY, any row of a tie may be the one described
		}
		if err := a.checkMisses(m, row.Misses); err != nil {
			return fmt.Errorf("row %d, %v: %w", i+1, m.Row, err)
		}
	}
	return nil
}

// checkMisses wants a miss for each column that is not met, with the right
// amount if it is a number.
func (a *Answer) checkMisses(m Match, misses []relax.Miss) error {
	missed := slices.DeleteFunc(slices.Clone(a.columns), func(c *column) bool { return c.meets(m.Row[c.index]) })
	if len(misses) != len(missed) {
		return fmt.Errorf("the misses are %v, want %d", misses, len(missed))
	}
	for i, c := range missed {
		if c.isLabel() || c.typ.IsTime() {
			continue
		}
		v := m.Row[c.index]
		want, _ := c.miss(v)
		// Between two values that are as near, either is right.
		isRight := func(m miss) bool { return near(m.cost(), want.cost()) && near(m.amount, misses[i].Amount) }
		if !slices.ContainsFunc(c.misses(c.position(v)), isRight) {
			return fmt.Errorf("the miss %q is by %g, want %s by %g", misses[i], misses[i].Amount, c.Column, want.amount)
		}
	}
	return nil
}
