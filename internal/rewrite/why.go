package rewrite

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/sauna-sql/sauna/internal/measure"
	"github.com/sauna-sql/sauna/internal/plan"
	"github.com/sauna-sql/sauna/internal/sqlparse"
)

// A Why writes the statements that explain one row of a call. They use no access path.
type Why struct {
	Call *plan.Call

	// Row is the condition that picks the row, or the rows of one group.
	Row string
}

// statement returns a SELECT from the call's FROM. Rest is the clauses after WHERE.
// Other columns may come before the given ones.
func (w Why) statement(columns, where []string, rest string) string {
	c := w.Call
	if c.Dialect.Traits().WhereSeesAliases && c.GroupBy == "" {
		columns = slices.Insert(columns, 0, selectList(c))
	}
	return c.Before + c.With + "SELECT" + (&Ranking{}).hints(c) + " " + strings.Join(columns, ", ") +
		" FROM " + c.From + " WHERE " + conjunction(where) + rest + c.After
}

// HardFilters returns what a row must pass, before any HAVING. Of an EXISTS in which
// something is relaxed, that is to have a child that passes the hard filters.
func (w Why) HardFilters() []plan.HardFilter {
	c := w.Call
	all := c.HardFilters(inWhere)
	for _, e := range c.Opened {
		scope := sqlparse.Scope{Within: e}
		var terms []string
		for _, f := range c.HardFilters(scope) {
			terms = append(terms, f.Written)
		}
		written := "EXISTS (SELECT 1 FROM " + c.Source(e.From)
		if len(terms) > 0 {
			written += " WHERE " + conjunction(terms)
		}
		all = append(all, plan.HardFilter{SQL: "EXISTS (SELECT 1" + children(c, e, c.HardIn(scope)) + ")", Written: written + ")"})
	}
	return all
}

// passing returns the terms of a WHERE for the rows that pass the filters.
func (w Why) passing(filters []plan.HardFilter) []string {
	terms := []string{w.Call.TypingWithoutList()}
	for _, f := range filters {
		terms = append(terms, f.SQL)
	}
	return terms
}

// isPicked is 1 for a picked row, and otherwise 0.
func (w Why) isPicked() string { return oneIf(w.Row) }

func oneIf(condition string) string { return "CASE WHEN " + condition + " THEN 1 ELSE 0 END" }

// Find returns a statement with a row for each of the first two picked rows that pass the filters.
func (w Why) Find(filters []plan.HardFilter) string {
	return w.statement([]string{"1"}, slices.Insert(w.passing(filters), 1, w.Row), " LIMIT 2")
}

// FindGroups returns a statement with a row for each of the first two groups that have a
// picked row. Its last column is 1 if all of the group's rows are picked.
func (w Why) FindGroups() string {
	grouping := ""
	if keys := w.Call.GroupKeys(); len(keys) > 0 {
		grouping = " GROUP BY " + strings.Join(keys, ", ")
	}
	return w.statement([]string{"min(" + w.isPicked() + ")"}, w.passing(w.HardFilters()), grouping+" HAVING max("+w.isPicked()+") = 1 LIMIT 2")
}

// anyTerm returns a measure's term for any row, even one that is in no box.
func anyTerm(m measure.Measure) string {
	everywhere := math.Inf(1)
	term := "coalesce(" + m.TermSQL(measure.Scope{Radius: everywhere}) + ", " + measure.Ineligible + ")"
	return "CASE WHEN " + m.BoxSQL(everywhere) + " THEN " + term + " ELSE " + measure.Ineligible + " END"
}

// anyAddend is addend for any row.
func (w Why) anyAddend(m measure.Measure) string {
	return squaredByNorm(w.Call, anyTerm(m))
}

// ofBestChild returns the value of an expression in the nearest child that passes the
// hard filters. If none is eligible, that is one of those with the fewest bars.
func (w Why) ofBestChild(scope sqlparse.Scope, expression string) string {
	c := w.Call
	sum := total(c, appendEach(nil, c, scope, w.anyAddend))
	return ofLeastChild(c, scope, children(c, scope.Within, c.HardIn(scope)), sum, expression)
}

// observations returns each measure's value, then each one's position as in a
// [Ranking], and then each one's term.
func (w Why) observations(measures []measure.Measure) []string {
	n := len(measures)
	columns := make([]string, 3*n)
	for i, m := range measures {
		info := m.Info()
		position := "CASE WHEN " + info.Condition + " THEN NULL ELSE " + m.PositionSQL(math.Inf(1)) + " END"
		for j, expression := range [...]string{info.SQL, position, w.Call.Dialect.Lossless(anyTerm(m))} {
			if info.Scope.Within != nil {
				expression = w.ofBestChild(info.Scope, expression)
			}
			columns[j*n+i] = expression + " AS sauna_seen" + strconv.Itoa(j*n+i)
		}
	}
	return columns
}

// MeasureRow returns a statement for the nearest picked row that passes the hard filters.
// Its last columns are the observations of the measures, none of which is in HAVING.
func (w Why) MeasureRow(measures []measure.Measure) string {
	c := w.Call
	addends := appendEach(nil, c, inWhere, w.anyAddend)
	for _, e := range c.Opened {
		if scope := (sqlparse.Scope{Within: e}); hasMeasures(c, scope) {
			addends = append(addends, w.ofBestChild(scope, total(c, appendEach(nil, c, scope, w.anyAddend))))
		}
	}
	isExact := conjunction(slices.Insert(exactTests(c), 0, c.TypingWithoutList()))
	rank := "CASE WHEN " + isExact + " THEN -1 ELSE " + total(c, addends) + " END AS sauna_rank"
	where := slices.Insert(w.passing(w.HardFilters()), 1, w.Row)
	return w.statement(slices.Insert(w.observations(measures), 0, rank), where, " ORDER BY sauna_rank LIMIT 1")
}

// MeasureGroup returns a statement for the picked group, with the aggregates of its nearest
// rows. Its last columns are the observations of the measures, which are all in HAVING,
// and then 1 or 0 for whether it passes each hard filter of HAVING.
func (w Why) MeasureGroup(measures []measure.Measure) string {
	c := w.Call
	rank, grouping := "0", " GROUP BY "+c.GroupBy
	if c.MeasuresRows() {
		rank = numericRank(c)
		grouping += ", " + rank
		rank = c.Dialect.Shared(rank)
	}
	columns := []string{selectList(c), "CASE WHEN " + conjunction(havingTyping(c)) + " THEN " + rank + " END AS sauna_rank"}
	columns = append(columns, w.observations(measures)...)
	for i, filter := range c.HardIn(inHaving) {
		columns = append(columns, oneIf(filter)+" AS sauna_passes"+strconv.Itoa(i))
	}
	where, _ := rowFilters([]string{w.Row}, c, isInBox(math.Inf(1)), nil, 0)
	return w.statement(columns, where, grouping+" ORDER BY sauna_rank LIMIT 1")
}

// OrderColumns is how many columns end the statement of [Why.Order].
const OrderColumns = 4

// Order returns a statement for the rows of a box, nearest first and then by ORDER BY.
// Its last columns are the rank, the place by ORDER BY, the number of the partition
// under per, and 1 for the picked row. Rows that are not eligible may come, after all others.
func (w Why) Order(radius float64) string {
	c := w.Call
	rank, grouping := w.rank(radius)
	partition, picked := "0", w.isPicked()
	if c.Per != "" {
		partition = "dense_rank() OVER (ORDER BY " + c.Per + ")"
	}
	first := oneIf(c.TypingWithoutList())
	if c.GroupBy != "" { // it may refer to the select list
		first, picked = selectList(c), "max("+picked+")"
	}
	columns := []string{first, rank + " AS sauna_rank", placeSQL(c) + " AS sauna_place", partition + " AS sauna_key", picked + " AS sauna_picked"}
	where, _ := rowFilters(nil, c, isInBox(radius), nil, 0)
	if len(c.Measures) > 1 && !c.Select.Grouped && !math.IsInf(radius, 1) {
		where = append(where, numericRank(c)+" <= "+c.Dialect.Double(c.Args, rankAt(c, radius)))
	}
	rest := grouping + " ORDER BY sauna_rank, sauna_place"
	if noLimit := c.Dialect.Traits().NoLimit; noLimit != "" {
		rest += " LIMIT " + noLimit
	}
	return w.statement(columns, where, rest)
}

// rank returns the rank as a [Ranking] has it, and the clauses that follow WHERE. Unlike
// that, it also serves a call that has no measure, all of whose rows are exact.
func (w Why) rank(radius float64) (rank, clauses string) {
	c := w.Call
	switch {
	case len(c.Measures) > 0 && c.Select.Grouped:
		var b text
		clauses = (&Ranking{Radius: radius}).writeGroupRank(&b, c)
		return b.String(), clauses
	case len(c.Measures) > 0:
		return Rank(c, radius), ""
	case c.GroupBy != "":
		rank = "CASE WHEN " + conjunction(havingTyping(c)) + " THEN -1 END"
		return rank, " GROUP BY " + c.GroupBy + " HAVING " + conjunction(c.HardIn(inHaving))
	case c.Select.Grouped:
		window := ""
		if keys := c.GroupKeys(); len(keys) > 0 {
			window = "PARTITION BY " + strings.Join(keys, ", ")
		}
		return "CASE WHEN row_number() OVER (" + window + ") = 1 THEN -1 ELSE " + leftOut + " END", ""
	}
	return "-1", ""
}

// IsEligibleTerm reports whether a term that was observed is that of an eligible value.
func IsEligibleTerm(term float64) bool { return term < farthestEligible }
