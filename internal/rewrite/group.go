package rewrite

import (
	"slices"
	"strings"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/plan"
)

// leftOut is a rank that is not eligible under any norm.
const leftOut = "1e300"

// writeGroupRank writes the rank of a statement with DISTINCT or GROUP BY, and
// returns the clause that follows WHERE.
//
// The ranking makes a result row of each row or, under GROUP BY, of each set of a
// group's rows that are equally near. Only the nearest result row of a group is
// eligible. A box holds all that are within its radius, so a group that it proves has
// the same aggregates in any box. HAVING is tested here and not in its own clause,
// where it would let a group's farther rows stand in for nearer ones that fail it.
func (r *Ranking) writeGroupRank(b *text, c *plan.Call) (clause string) {
	var own text
	writeNumericRank(&own, c, r.Radius, true)
	rank := own.String()
	if c.GroupBy != "" {
		clause, rank = " GROUP BY "+c.GroupBy+", "+rank, c.Dialect.Shared(rank)
	}
	var eligible text
	if c.RepeatsParams && c.Having != "" {
		eligible.write(rank, " IS NOT NULL AND ") // it gives the parameters their types before HAVING does
	}
	eligible.write("row_number() OVER (")
	if keys := slices.Concat(c.Keys, c.StarKeys); len(keys) > 0 {
		eligible.write("PARTITION BY ", strings.Join(keys, ", "), " ")
	}
	eligible.write("ORDER BY ", rank, ") = 1")
	if c.Having != "" {
		eligible.write(" AND (", c.Having, ")")
	}
	b.write(printable(c, "CASE WHEN "+eligible.String()+" THEN "+rank+" ELSE "+leftOut+" END"))
	return clause
}

// observed returns, for the select list, what a row holds in an expression of type t.
// For a group it is what one of the nearest rows holds, or NULL if no report needs it.
func (r *Ranking) observed(c *plan.Call, expression string, t dialect.Type) string {
	switch {
	case c.GroupBy == "":
		return expression
	case !r.Positions:
		return "NULL"
	}
	columns := make([]string, len(c.Measures))
	for i, m := range c.Measures {
		columns[i] = m.Info().SQL
	}
	return c.Dialect.OfOneRow(expression, t, columns)
}
