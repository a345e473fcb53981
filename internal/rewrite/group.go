package rewrite

import (
	"math"
	"slices"
	"strings"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/measure"
	"github.com/sauna-sql/sauna/internal/plan"
)

// leftOut is a rank that is not eligible under any norm.
const leftOut = "1e300"

// writeGroupRank writes the rank of a statement with DISTINCT or GROUP BY, and
// returns the clauses that follow WHERE.
//
// The ranking makes a result row of each row or, under GROUP BY, of each set of a
// group's rows that are equally near. Only the nearest result row of a group is
// eligible. A box holds all that are within its radius, so a group that it proves has
// the same aggregates in any box. HAVING is tested here and not in its own clause,
// where it would let a group's farther rows stand in for nearer ones that fail it.
func (r *Ranking) writeGroupRank(b *text, c *plan.Call) (clauses string) {
	having := filters(c, inHaving, isInBox(math.Inf(1)))
	if !c.MeasuresRows() { // all the rows of a group are equally near
		b.write(printable(c, "CASE WHEN "+conjunction(havingTyping(c))+" THEN "+withHaving(c, "")+" END"))
		return " GROUP BY " + c.GroupBy + " HAVING " + conjunction(having)
	}
	var own text
	writeNumericRank(&own, c, r.Radius, true)
	rank := own.String()
	if c.GroupBy != "" {
		clauses, rank = " GROUP BY "+c.GroupBy+", "+rank, c.Dialect.Shared(rank)
	}
	window := "ORDER BY " + rank
	if keys := slices.Concat(c.Keys, c.StarKeys); len(keys) > 0 {
		window = "PARTITION BY " + strings.Join(keys, ", ") + " " + window
	}
	eligible := slices.Concat(havingTyping(c), []string{"row_number() OVER (" + window + ") = 1"}, having)
	b.write(printable(c, "CASE WHEN "+conjunction(eligible)+" THEN "+withHaving(c, rank)+" ELSE "+leftOut+" END"))
	return clauses
}

// havingTyping returns conditions on a group that do the job of [plan.Statement.TypingCondition].
func havingTyping(c *plan.Call) (terms []string) {
	if !c.RepeatsParams || c.Having == "" {
		return nil
	}
	if typing := c.TypingCondition(); typing != "" {
		terms = append(terms, "(true OR count("+typing+") > 0)")
	}
	return append(terms, "(true OR ("+c.Having+"))")
}

// withHaving returns the rank of a group, given that of its rows or else "".
func withHaving(c *plan.Call, rank string) string {
	if !hasMeasures(c, inHaving) {
		return rank
	}
	exact := appendEach(nil, c, inHaving, isMet)
	terms := appendEach(nil, c, inHaving, addend(c, measure.Scope{Radius: math.Inf(1), Alone: len(c.Measures) == 1}))
	if rank != "" {
		exact, terms = append(exact, rank+" < 0"), append(terms, c.Dialect.Greatest(rank, "0"))
	}
	return "CASE WHEN " + conjunction(exact) + " THEN -1 ELSE " + total(c, terms) + " END"
}

// observed returns, for the select list, the value of an expression of type t that a report
// needs for a measure. Where several rows are ranked as one, it is that of one of the
// nearest, or NULL if no report is wanted.
func (r *Ranking) observed(c *plan.Call, m measure.Measure, expression string, t dialect.Type) string {
	ofRow := func(m measure.Measure, expression string) string {
		if scope := m.Info().Scope; scope.Within != nil {
			return ofNearestChild(c, scope, r.Radius, expression)
		}
		return expression
	}
	switch scope := m.Info().Scope; {
	case scope.Having || c.GroupBy == "" && scope.Within == nil:
		return expression
	case !r.Positions:
		return "NULL"
	case c.GroupBy == "":
		return ofRow(m, expression)
	}
	var columns []string
	for _, other := range c.Measures {
		if !other.Info().Scope.Having {
			columns = append(columns, ofRow(other, identity(other)))
		}
	}
	return c.Dialect.OfOneRow(ofRow(m, expression), t, columns)
}
