package oracle

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/sauna-sql/sauna/internal/test/dataset"
	"github.com/sauna-sql/sauna/relax"
)

// Bars returns what rules a row out, each as "cause column", or nil for an eligible row.
// A row that fails hard filters has only those.
func (a *Answer) Bars(row dataset.Row) (bars []string) {
	for _, f := range a.search.Hard {
		if !f.holds(row[a.table.Index(f.Column)]) {
			bars = append(bars, "filter "+f.Column)
		}
	}
	if bars != nil {
		return bars
	}
	for _, c := range a.columns {
		if cause := c.bar(row[c.index]); cause != "" {
			bars = append(bars, cause+" "+c.Column)
		}
	}
	if _, eligible := a.measure(row); bars == nil && !eligible {
		return []string{"within "}
	}
	return bars
}

// bar returns the cause for which a value may not stand in, or "".
func (c *column) bar(v any) string {
	if c.impossible() {
		return "unsatisfiable"
	}
	if _, eligible := c.miss(v); eligible || c.meets(v) {
		return ""
	}
	unlimited := *c
	unlimited.Max = Amount{}
	switch _, eligible := unlimited.miss(v); {
	case v == nil:
		return "null"
	case eligible:
		return "max"
	case c.Levels != nil && c.position(v) < 0:
		return "levels"
	case c.isLabel():
		return "alike"
	}
	return "direction"
}

// CheckExplanation compares the explanation of a row with the model's. The search must not
// be a count. FilterColumn returns the column of a hard filter, given its text.
func (a *Answer) CheckExplanation(row dataset.Row, got *relax.Explanation, filterColumn func(string) string) error {
	var bars []string
	for _, bar := range got.Bars {
		if bar.Cause == relax.CauseFilter {
			bar.Column = filterColumn(bar.Filter)
		}
		bars = append(bars, string(bar.Cause)+" "+bar.Column)
	}
	want := a.Bars(row)
	slices.Sort(bars)
	slices.Sort(want)
	if !slices.Equal(bars, want) || (got.Verdict == relax.VerdictBarred) != (want != nil) {
		return fmt.Errorf("it is %s with the bars %q, want %q", got.Verdict, bars, want)
	}
	if want != nil && want[0] != "within " {
		return nil
	}
	m, _ := a.measure(row)
	if err := a.checkShares(m, got); err != nil || want != nil {
		return err
	}
	if verdict, rank, certain := a.standing(m); certain && (got.Verdict != verdict || got.Rank != rank || got.Ties != 0) {
		return fmt.Errorf("it is %s at rank %d with %d ties, want %s at rank %d", got.Verdict, got.Rank, got.Ties, verdict, rank)
	}
	return nil
}

func (a *Answer) checkShares(m Match, got *relax.Explanation) error {
	alike := func(x, y float64) bool { return math.Abs(x-y) <= 1e-6*max(x, y, 1e-3) }
	if got.Exact != m.Exact || !alike(got.Distance, m.Distance) || len(got.Shares) != len(a.columns) {
		return fmt.Errorf("it has the distance %v and %d shares, want %v and %d", got.Distance, len(got.Shares), m.Distance, len(a.columns))
	}
	whole := 0.0
	for i, c := range a.columns {
		share, v, term := got.Shares[i], m.Row[c.index], 0.0
		if !c.meets(v) {
			least, _ := c.miss(v)
			term = c.term(least)
		}
		fraction := 0.0
		switch {
		case m.Distance == 0:
		case a.search.Norm == "manhattan":
			fraction = term / m.Distance
		case a.search.Norm != "max":
			fraction = term * term / (m.Distance * m.Distance)
		case alike(term, m.Distance):
			fraction = share.Fraction // the largest terms share it, which the sum checks
		}
		if share.Column != c.Column || (share.Miss == nil) != c.meets(v) || !alike(share.Term, term) || !alike(share.Fraction, fraction) {
			return fmt.Errorf("it has the share %+v, want the term %v and the fraction %v of %s", share, term, fraction, c.Column)
		}
		whole += share.Fraction
	}
	if m.Distance > 0 && !alike(whole, 1) {
		return fmt.Errorf("its fractions add up to %v", whole)
	}
	return nil
}

// standing returns the verdict on an eligible row, and its rank. They are not certain
// if float noise may rank it, or the list that is sorted again, differently.
func (a *Answer) standing(m Match) (verdict relax.Verdict, rank int, certain bool) {
	all := Answer{search: a.search, table: a.table, columns: a.columns}
	all.scan(a.table)
	all.rank(math.Inf(1))
	certain = !slices.ContainsFunc(all.ranking, func(other Match) bool {
		return !m.Exact && !other.Exact && near(other.Distance, m.Distance) && a.tie(other) != a.tie(m)
	}) && (!a.resorts() || !a.hasNoisyTie())

	rankIn := func(list []Match) int {
		return 1 + slices.IndexFunc(list, func(other Match) bool { return other.Row.ID() == m.Row.ID() })
	}
	counts := tally{}
	uncut := slices.DeleteFunc(all.ranking, func(other Match) bool { return !a.admits(counts, other) })
	rank = cmp.Or(rankIn(a.list), rankIn(uncut))
	switch {
	case rankIn(a.Page) > 0:
		return relax.VerdictShown, rank, certain
	case rankIn(a.list) > 0:
		return relax.VerdictOtherPage, rank, certain
	case !a.Relaxed:
		return relax.VerdictNotRelaxed, rank, certain
	case rank == 0:
		return relax.VerdictPer, rank, certain
	}
	return relax.VerdictBeyondN, rank, certain
}
