package rewrite

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/sauna-sql/sauna/internal/measure"
	"github.com/sauna-sql/sauna/internal/plan"
	"github.com/sauna-sql/sauna/relax"
)

// Tallies describes the statement from which suggestions are made.
//
// It is a UNION ALL of passes and counts. A pass reads the rows that fail at most one
// of its filters, and returns the first steps of each. A count stands in where a pass
// does not read every such row.
type Tallies struct {
	// Parts has an entry for each measure.
	Parts []Part

	// Hint and Tag are as in a [Ranking].
	Hint, Tag string
}

// A Part says how little of one filter's rows [Tallies] may read.
type Part struct {
	// Radius is a term within which the filter is known to gain enough rows, or +Inf.
	Radius float64

	// IsRanked is true if a ranking has given the steps and the exact matches, so that a count will do.
	IsRanked bool

	// ByKeys, if not nil, has the rows that may match without the filter, or the nearest of them.
	ByKeys *ByKeys
}

// The columns of the statement. A column for each measure follows them, which holds
// the Value of its steps. The rows come in the order of their filters and places.
const (
	TallyFilter = iota // the index of the measure that the rows fail, or ExactMatches
	TallyPlace         // that of the step among its filter's, from 1, or 0 for a count
	TallyTotal         // the rows of all the filter's steps; for a count, the rows that match without the filter
	TallyRows          // this and the rest are the fields of a measure.Step
	TallyTerm
	TallyOutside
	TallyPosition
	TallyValues
)

// ExactMatches is the filter of the rows that fail none.
const ExactMatches = -1

// SQL returns the statement. Its last ORDER BY has the server do all its work before
// the first row, which is as long as some drivers can interrupt it.
func (t *Tallies) SQL(c *plan.Call) string {
	var arms, counts []string
	var shared, sharedByKeys []int
	for i, m := range c.Measures {
		switch {
		case !HasSteps(c, m) || t.Parts[i].IsRanked:
		case canShareScan(c, m) && t.Parts[i].ByKeys != nil:
			sharedByKeys = append(sharedByKeys, i)
		case canShareScan(c, m):
			shared = append(shared, i)
		default:
			arms = append(arms, t.pass(c, []int{i}))
		}
		if !HasSteps(c, m) || t.Parts[i].IsRanked || !math.IsInf(t.Parts[i].Radius, 1) {
			counts = append(counts, t.countWithout(c, i))
		}
	}
	for _, filters := range [][]int{shared, sharedByKeys} {
		if len(filters) > 0 {
			arms = append(arms, t.pass(c, filters))
		}
	}
	if len(arms) == 0 && !slices.ContainsFunc(t.Parts, func(p Part) bool { return p.IsRanked }) {
		arms = append(arms, t.countWithout(c, ExactMatches))
	}
	var b text
	b.write(c.Before, c.With, "SELECT", (&Ranking{Hint: t.Hint}).hints(c), " * FROM (")
	b.write(strings.Join(append(arms, counts...), " UNION ALL "), ") sauna_tallies", t.Tag, " ORDER BY 1, 2")
	if noLimit := c.Dialect.Traits().NoLimit; noLimit != "" {
		b.write(" LIMIT ", noLimit)
	}
	b.write(c.After)
	return b.String()
}

// HasSteps reports whether the rows that a widening gains are the sum of its steps.
// They are not if it changes the aggregates that HAVING tests. Nor are they for tags
// where several rows stand for one, since each may lack other elements.
func HasSteps(c *plan.Call, m measure.Measure) bool {
	scope := m.Info().Scope
	switch {
	case !measure.CanWiden(m):
		return false
	case scope.Having:
		return true
	case testsGroups(c):
		return false
	}
	return m.Info().Kind != relax.KindTags || !c.Select.Grouped && scope.Within == nil
}

func testsGroups(c *plan.Call) bool { return hasMeasures(c, inHaving) || len(c.HardIn(inHaving)) > 0 }

// canShareScan reports whether one pass may serve this filter and others. Its WHERE is
// then an OR, which no planner can apply before a join.
func canShareScan(c *plan.Call, m measure.Measure) bool {
	if m.Info().Kind == relax.KindCategory && c.Dialect.Traits().CaseLosesCollation {
		return false
	}
	return len(c.Select.Tables) == 1 && !c.Select.Grouped
}

// except returns the test that every measure is met but some.
func except(c *plan.Call, skipped ...int) test {
	return func(m measure.Measure) string {
		if slices.Contains(skipped, slices.Index(c.Measures, m)) {
			return ""
		}
		return isMet(m)
	}
}

// keysOf returns the keys that some filters are kept to, or nil if they are not.
func (t *Tallies) keysOf(filters ...int) *ByKeys {
	if filters[0] == ExactMatches || t.Parts[filters[0]].ByKeys == nil {
		return nil
	}
	among := *t.Parts[filters[0]].ByKeys
	for _, i := range filters[1:] {
		among.Keys = slices.Concat(among.Keys, t.Parts[i].ByKeys.Keys)
	}
	return &among
}

// HasKeys reports whether any filter is kept to keys.
func (t *Tallies) HasKeys() bool {
	return slices.ContainsFunc(t.Parts, func(p Part) bool { return p.ByKeys != nil })
}

// selectPassing returns a SELECT of columns for the rows that pass the hard filters, a
// test and more terms. If HAVING has terms, its rows are groups. Its first column is
// sauna_passes, which is 0 for the groups that fail those terms. Among may be nil.
func selectPassing(c *plan.Call, among *ByKeys, columns []string, t test, more ...string) string {
	where, _ := rowFilters(nil, c, t, nil, 0)
	if c.CountsOwnRows() && len(c.Count.Column.Parts) > 0 {
		where = append(where, c.Quote(c.Count.Column)+" IS NOT NULL")
	}
	passes, groupBy := "1", ""
	if testsGroups(c) {
		passes = "CASE WHEN " + conjunction(append(havingTyping(c), filters(c, inHaving, t)...)) + " THEN 1 ELSE 0 END"
		if keys := c.RowKeys(); len(keys) > 0 {
			groupBy = " GROUP BY " + strings.Join(keys, ", ")
		}
	} else if typing := c.TypingCondition(); typing != "" {
		passes = "CASE WHEN " + typing + " THEN 1 END"
	}
	if where = append(where, more...); among != nil {
		where = among.restrict(c, where)
	}
	columns = append([]string{passes + " AS sauna_passes"}, columns...)
	return "SELECT " + strings.Join(columns, ", ") + " FROM " + c.From + " WHERE " + conjunction(where) + groupBy
}

// groupKeys returns the columns that tell groups apart, and their names. There are none
// if the rows of selectPassing are not to be grouped.
func groupKeys(c *plan.Call) (columns, names []string) {
	if !c.Select.Grouped || testsGroups(c) {
		return nil, nil
	}
	keys := c.RowKeys()
	if len(keys) == 0 {
		keys = []string{"1"}
	}
	for i, key := range keys {
		name := "sauna_key" + strconv.Itoa(i)
		columns, names = append(columns, key+" AS "+name), append(names, name)
	}
	return columns, names
}

// countWithout returns the count of the rows that match without a filter.
func (t *Tallies) countWithout(c *plan.Call, filter int) string {
	keys, names := groupKeys(c)
	selected := "1"
	if len(keys) > 0 {
		selected = "DISTINCT " + strings.Join(names, ", ")
	}
	var b text
	b.write("SELECT ", strconv.Itoa(filter), " AS sauna_filter, 0 AS sauna_place, count(*) AS sauna_total, 0 AS sauna_rows, ",
		"0 AS sauna_term, 0 AS sauna_outside, NULL AS sauna_at")
	for i := range c.Measures {
		b.write(", NULL AS ", valueName(i))
	}
	b.write(" FROM (SELECT ", selected, " FROM (", selectPassing(c, t.keysOf(filter), keys, except(c, filter)), ") sauna_passing",
		" WHERE sauna_passes = 1 LIMIT ", strconv.Itoa(c.MostToTally()), ") sauna_counted")
	return b.String()
}

func valueName(filter int) string { return "sauna_value" + strconv.Itoa(filter) }
