package rewrite

import (
	"math"
	"strconv"
	"strings"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/plan"
)

// IsShaped reports whether a call's list is more than the first rows of a ranking.
// As a table, it then needs [List.Names].
func IsShaped(c *plan.Call) bool { return c.Per != "" || c.Resorts() }

// placeSQL returns a row's place by the statement's ORDER BY. Rows that tie have one place.
func placeSQL(c *plan.Call) string {
	if c.SortKeys == "" {
		return "0"
	}
	return "rank() OVER (ORDER BY " + c.SortKeys + ")"
}

// rankedSQL defines a CTE with the rows of a verdict's box, for a shaped list. No WHERE
// can test a window, so the rows are ranked here. The caller's columns are numbered.
func (l *List) rankedSQL(c *plan.Call, verdict string) string {
	rank := numericRank(c)
	if c.Per != "" {
		rank = cappedRank(c, math.Inf(1), false)
	}
	var b text
	b.write("sauna_ranked", verdict, " (", strings.Join(l.numbered(), ", "), ", sauna_rank, sauna_place) AS (")
	b.write("SELECT", c.List, ", ", rank, ", ", placeSQL(c), l.eligible(c, l.radiusOf(verdict), math.Inf(1), l.check(c)), ")")
	return b.String()
}

// numbered returns the names of the caller's columns in the CTE of rankedSQL.
func (l *List) numbered() []string {
	names := make([]string, len(l.Names))
	for i := range names {
		names[i] = "sauna_column" + strconv.Itoa(i)
	}
	return names
}

// shapedSQL is nearestSQL for a shaped list. It reads the CTE of rankedSQL, and gives
// the columns their names back.
func (l *List) shapedSQL(c *plan.Call, verdict string) string {
	named := l.numbered()
	for _, total := range c.Select.Totals {
		named[total.Column(len(named))] = "count(*) OVER ()"
	}
	for i, name := range l.Names {
		named[i] += " AS " + dialect.Verbatim(c.Dialect.Quote(name))
	}
	order := "sauna_rank, sauna_place"
	if c.Resorts() {
		order = "CASE WHEN sauna_rank < 0 THEN 0 ELSE 1 END, sauna_place, sauna_rank"
	}
	var b text
	b.write("SELECT ", strings.Join(named, ", "), " FROM (SELECT * FROM sauna_ranked", verdict, " WHERE sauna_rank < ", leftOut)
	b.write(" ORDER BY sauna_rank, sauna_place LIMIT ", strconv.Itoa(c.N), ") sauna_shaped ORDER BY ", order)
	return b.String()
}

// cappedCounts returns a derived table with a row for each partition among the given rows.
// Its columns are how many of them match, and how many near ones may be listed.
func cappedCounts(c *plan.Call, rows string) string {
	rank := numericRank(c)
	near := c.Dialect.Least("count(CASE WHEN "+rank+" >= 0 THEN 1 END)", strconv.Itoa(c.Metric.PerRows))
	return "(SELECT count(CASE WHEN " + rank + " < 0 THEN 1 END) AS sauna_exact, " + near + " AS sauna_near" + rows +
		" GROUP BY " + c.Per + ") sauna_partitions"
}
