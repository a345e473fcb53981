package rewrite

import (
	"strings"

	"github.com/sauna-sql/sauna/internal/measure"
	"github.com/sauna-sql/sauna/internal/plan"
	"github.com/sauna-sql/sauna/relax"
)

// farthestEligible lies between the distances of eligible rows and those of the others.
const farthestEligible = 1e130

// ReadRank interprets the rank of a row.
func ReadRank(c *plan.Call, rank float64) (exact bool, distance float64, eligible bool) {
	if rank < 0 {
		return true, 0, true
	}
	distance = rank
	if len(c.Measures) > 1 {
		distance = c.Query.Norm.Distance(rank)
	}
	return false, distance, distance < farthestEligible && c.Within(distance)
}

// rankAt returns the rank of a near row at a distance.
func rankAt(c *plan.Call, distance float64) float64 {
	if len(c.Measures) > 1 {
		return c.Query.Norm.Add(0, distance)
	}
	return distance
}

// Rank returns the rank of a row that is in the box of the given radius.
func Rank(c *plan.Call, radius float64) string {
	var b text
	writeRank(&b, c, radius, true)
	return b.String()
}

// writeRank writes −1 for an exact match, and otherwise a number that grows with
// the distance. Boxed says that the statement has the box of the given radius.
func writeRank(b *text, c *plan.Call, radius float64, boxed bool) {
	if !printsFewDigits(c) {
		writeNumericRank(b, c, radius, boxed)
		return
	}
	scope := writeExactTest(b, c, radius, boxed)
	var sum text
	writeSum(&sum, c, scope)
	b.write(" THEN '-1' ELSE ", c.Dialect.Lossless(sum.String()), " END")
}

// writeNumericRank is writeRank for a rank that is not to be printed.
func writeNumericRank(b *text, c *plan.Call, radius float64, boxed bool) {
	scope := writeExactTest(b, c, radius, boxed)
	b.write(" THEN -1 ELSE ")
	writeSum(b, c, scope)
	b.write(" END")
}

// numericRankIn returns the numeric rank of a row that is in the box of the given radius.
func numericRankIn(c *plan.Call, radius float64) string {
	var b text
	writeNumericRank(&b, c, radius, true)
	return b.String()
}

// printable returns a numeric rank in the form that writeRank gives it.
func printable(c *plan.Call, rank string) string {
	if !printsFewDigits(c) {
		return rank
	}
	return "CASE WHEN " + rank + " < 0 THEN '-1' ELSE " + c.Dialect.Lossless(rank) + " END"
}

// writeExactTest opens the CASE of a rank, and returns the scope of its terms.
func writeExactTest(b *text, c *plan.Call, radius float64, boxed bool) measure.Scope {
	b.write("CASE WHEN ")
	if typing := c.TypingCondition(); typing != "" {
		b.write(typing, " AND ")
	}
	b.write(conjunction(exactTests(c)))
	return measure.Scope{Radius: radius, Boxed: boxed && !c.RepeatsParams, Alone: len(c.Measures) == 1}
}

// printsFewDigits reports whether the session would print a rank too roughly to
// compare it with a radius. The lossless form is slower to sort, so only such a
// session gets it.
func printsFewDigits(c *plan.Call) bool {
	return len(c.Measures) > 0 && c.Measures[0].Info().Type.FewDigits
}

// writeSum combines the terms of a row's measures by the norm.
func writeSum(b *text, c *plan.Call, scope measure.Scope) { b.write(total(c, rowTerms(c, scope))) }

// addend returns the SQL of what a measure adds to a rank. A lone term is the distance itself.
func addend(c *plan.Call, scope measure.Scope) func(measure.Measure) string {
	return func(m measure.Measure) string { return squaredByNorm(c, m.TermSQL(scope)) }
}

// squaredByNorm turns a term into an addend.
func squaredByNorm(c *plan.Call, term string) string {
	if len(c.Measures) > 1 && c.Query.Norm == relax.Euclidean {
		return c.Dialect.Square(term)
	}
	return term
}

// total combines addends, or totals of them, by the norm.
func total(c *plan.Call, addends []string) string {
	if len(addends) > 1 && c.Query.Norm == relax.MaxNorm {
		return c.Dialect.Greatest(addends...)
	}
	return strings.Join(addends, " + ")
}
