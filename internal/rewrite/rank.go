package rewrite

import (
	"math"
	"strings"

	"github.com/sauna-sql/sauna/internal/plan"
	"github.com/sauna-sql/sauna/relax"
)

// A column adds at most maxTerm to a distance and, as PostgreSQL makes
// underflow an error, at least minTerm unless it adds nothing. One on which
// the row is not eligible adds barredTerm, whose square is still a double.
const (
	minTerm    = 1e-100
	maxTerm    = 1e100
	barredTerm = "1e140"
)

// ReadRank interprets the rank of a row.
func ReadRank(c *plan.Call, rank float64) (exact bool, distance float64, eligible bool) {
	if rank < 0 {
		return true, 0, true
	}
	if distance = rank; len(c.Axes) > 1 {
		distance = c.Query.Norm.Distance(rank)
	}
	return false, distance, distance < 1e130 && c.Within(distance)
}

// writeRank writes −1 for an exact match, and otherwise a number that grows with
// the distance. Boxed says that the statement has the box of the given radius.
func writeRank(b *text, c *plan.Call, radius float64, boxed bool) {
	b.write("CASE WHEN ")
	if anchor := c.Anchor(); anchor != "" {
		b.write(anchor, " AND ")
	}
	for i := range c.Axes {
		b.write(after(i, " AND "), c.Axes[i].Condition)
	}
	if !printsFewDigits(c) {
		b.write(" THEN -1 ELSE ")
		writeSum(b, c, radius, boxed)
		b.write(" END")
		return
	}
	var sum text
	writeSum(&sum, c, radius, boxed)
	b.write(" THEN '-1' ELSE ", c.Dialect.Lossless(sum.String()), " END")
}

// printsFewDigits reports whether the session would print a rank too roughly to
// compare it with a radius. The lossless form is slower to sort, so only such a
// session gets it.
func printsFewDigits(c *plan.Call) bool { return len(c.Axes) > 0 && c.Axes[0].Type.FewDigits }

// writeSum combines the axes' terms by the norm.
func writeSum(b *text, c *plan.Call, radius float64, boxed bool) {
	switch norm := c.Query.Norm; {
	case len(c.Axes) > 1 && norm == relax.MaxNorm:
		terms := make([]string, len(c.Axes))
		for i := range c.Axes {
			terms[i] = term(c, &c.Axes[i], radius, boxed)
		}
		b.write(c.Dialect.Greatest(terms...))
	default:
		for i := range c.Axes {
			t := term(c, &c.Axes[i], radius, boxed)
			if len(c.Axes) > 1 && norm == relax.Euclidean {
				t = c.Dialect.Square(t)
			}
			b.write(after(i, " + "), t)
		}
	}
}

// term returns what an axis adds to a row's distance.
func term(c *plan.Call, a *plan.Axis, radius float64, boxed bool) string {
	switch {
	case !a.Ordered():
		return categoryTerm(c, a, a.Reach(radius))
	case boxed && isPlain(c, a, radius):
		return plainTerm(c, a)
	}
	return orderedTerm(c, a)
}

// startTerm opens a CASE that is 0 where the axis's conditions hold. A lone
// axis need not test them again, which saves much on a long list.
func startTerm(c *plan.Call, a *plan.Axis) string {
	if len(c.Axes) == 1 {
		return "CASE WHEN 1 = 0 THEN 0"
	}
	return "CASE WHEN " + a.Condition + " THEN 0"
}

func inReach(gap, reach float64) bool { return gap <= reach && !math.IsInf(gap, 1) }

// categoryTerm has a branch for each gap, not each value, and none for what
// the box leaves out: a long CASE is slow.
func categoryTerm(c *plan.Call, a *plan.Axis, reach float64) string {
	cost := func(gap float64) string {
		if math.IsInf(gap, 1) {
			return barredTerm
		}
		if t := a.Term(gap); t >= minTerm {
			return c.Dialect.Double(c.Args, t)
		}
		return "0"
	}
	var gaps []float64
	byGap := map[float64][]string{}
	for _, ch := range a.Choices {
		if inReach(ch.Gap, reach) {
			if byGap[ch.Gap] == nil {
				gaps = append(gaps, ch.Gap)
			}
			byGap[ch.Gap] = append(byGap[ch.Gap], c.Args.Bind(ch.Value))
		}
	}
	var b strings.Builder
	b.WriteString(startTerm(c, a))
	for _, gap := range gaps {
		b.WriteString(" WHEN " + c.Dialect.Label(a.SQL, a.Type) + " IN (" + strings.Join(byGap[gap], ", ") + ") THEN " + cost(gap))
	}
	b.WriteString(" ELSE " + cost(a.Other) + " END")
	return b.String()
}
