package rewrite

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/sauna-sql/sauna/internal/measure"
	"github.com/sauna-sql/sauna/internal/plan"
)

// This file writes a pass of [Tallies].

// pass returns the first steps of some filters, and the count of the exact matches.
//
// Of steps that are equally near, the one with more rows comes first. Where a group or a
// parent stands for several rows, it is counted in the first of their steps, so every
// choice among steps has to be made in the same order.
func (t *Tallies) pass(c *plan.Call, filters []int) string {
	rows, values := t.stepOfEachRow(c, filters)
	popularity := "count(*)"
	if c.Measures[filters[0]].Info().Scope.Within != nil {
		popularity = "min(0)"
	}
	if _, keys := groupKeys(c); len(keys) > 0 {
		rows, popularity = nearestOfGroups(rows, keys, values, popularity), "max(sauna_popularity)"
	}
	steps := "SELECT " + list("sauna_filter, count(*) AS sauna_rows, max(sauna_term) AS sauna_term, max(sauna_outside) AS sauna_outside",
		"min(sauna_at) AS sauna_at", popularity+" AS sauna_popularity", list(values...)) +
		" FROM (" + rows + ") sauna_each WHERE sauna_passes = 1 GROUP BY " + stepKeys(values)
	placed := "SELECT sauna_steps.*, row_number() OVER (PARTITION BY sauna_filter ORDER BY " + stepOrder(values) + ") AS sauna_place, " +
		"sum(sauna_rows) OVER (PARTITION BY sauna_filter) AS sauna_total FROM (" + steps + ") sauna_steps"

	var b text
	b.write("SELECT sauna_filter, sauna_place, sauna_total, sauna_rows, sauna_term, sauna_outside, ", c.Dialect.Lossless("sauna_at"), " AS sauna_at")
	needed := 0
	for i, m := range c.Measures {
		value := valueName(i)
		switch {
		case !slices.Contains(values, value):
			value = "NULL"
		case c.Dialect.Traits().NullIsText:
			value = "CAST(" + value + " AS text)"
		}
		b.write(", ", value, " AS ", valueName(i))
		needed = max(needed, measure.StepsNeeded(m, c.N))
	}
	b.write(" FROM (", placed, ") sauna_placed WHERE sauna_place <= ", strconv.Itoa(needed))
	return b.String()
}

// list joins the items that are not "" with commas.
func list(items ...string) string {
	return strings.Join(slices.DeleteFunc(slices.Clone(items), func(item string) bool { return item == "" }), ", ")
}

// sign is SQL's function of that name, which SQLite has only lately.
func sign(x string) string {
	return "CASE WHEN " + x + " > 0 THEN 1 WHEN " + x + " = 0 THEN 0 ELSE -1 END"
}

// stepKeys returns what the rows of one step share.
func stepKeys(values []string) string {
	return list("sauna_filter", sign("sauna_outside"), "CASE WHEN sauna_outside > 0 THEN sauna_at END", list(values...))
}

// stepOrder is measure.CompareSteps, with its ties broken.
func stepOrder(values []string) string {
	return list(sign("sauna_outside"), "sauna_term, sauna_outside, sauna_popularity DESC, sauna_at", list(values...))
}

// nearestOfGroups keeps the row of each group whose step comes first.
func nearestOfGroups(rows string, keys, values []string, popularity string) string {
	rows = "SELECT sauna_members.*, " + popularity + " OVER (PARTITION BY " + stepKeys(values) + ") AS sauna_popularity FROM (" + rows + ") sauna_members"
	rows = "SELECT sauna_weighed.*, row_number() OVER (PARTITION BY " + list(keys...) + " ORDER BY " + stepOrder(values) + ") AS sauna_nth FROM (" +
		rows + ") sauna_weighed"
	return "SELECT * FROM (" + rows + ") sauna_ordered WHERE sauna_nth = 1"
}

// stepOfEachRow selects the rows that fail at most one of some filters and no other,
// each with that filter and its step. Values names the columns that hold a Value.
func (t *Tallies) stepOfEachRow(c *plan.Call, filters []int) (sql string, values []string) {
	var filter, term, outside, position text
	var valueColumns []string
	for _, i := range filters {
		m := c.Measures[i]
		step, fails := measure.StepSQLOf(m), " WHEN ("+isMet(m)+") IS NOT TRUE THEN "
		filter.write(fails, strconv.Itoa(i))
		term.write(fails, step.Term)
		outside.write(fails, step.Outside)
		position.write(fails, cmp.Or(step.Position, "NULL"))
		if step.Value == "" {
			continue
		}
		if len(filters) > 1 {
			step.Value = "CASE" + fails + step.Value + " END"
		}
		valueColumns, values = append(valueColumns, step.Value), append(values, valueName(i))
	}
	zero := c.Dialect.Double(c.Args, 0) // it makes the column a double
	columns := append([]string{
		"CASE" + filter.String() + " ELSE " + strconv.Itoa(ExactMatches) + " END",
		"CASE" + term.String() + " ELSE " + zero + " END",
		"CASE" + outside.String() + " ELSE " + zero + " - 1 END",
		"CASE" + position.String() + " ELSE " + zero + " END",
	}, valueColumns...)
	others := except(c, filters...)
	if scope := c.Measures[filters[0]].Info().Scope; scope.Within != nil {
		order := list(sign(columns[2]), list(columns[1:]...))
		for i, column := range columns {
			columns[i] = "(SELECT " + column + children(c, scope.Within, appendEach(slices.Clip(c.HardIn(scope)), c, scope, others)) + " ORDER BY " + order + " LIMIT 1)"
		}
	}
	for i, name := range append([]string{"sauna_filter", "sauna_term", "sauna_outside", "sauna_at"}, values...) {
		columns[i] += " AS " + name
	}
	keys, _ := groupKeys(c)
	return selectPassing(c, t.keysOf(filters...), append(columns, keys...), others, t.failsAtMostOne(c, filters)), values
}

// failsAtMostOne returns an OR with an arm for each filter, which an index can serve as
// it would a count without that filter.
func (t *Tallies) failsAtMostOne(c *plan.Call, filters []int) string {
	arms := make([]string, len(filters))
	for n, dropped := range filters {
		var terms []string
		for _, i := range filters {
			if i != dropped {
				terms = append(terms, isMet(c.Measures[i]))
			}
		}
		if radius := t.Parts[dropped].Radius; !math.IsInf(radius, 1) {
			terms = append(terms, c.Measures[dropped].BoxSQL(radius))
		}
		arms[n] = conjunction(terms)
	}
	return "(" + strings.Join(arms, " OR ") + ")"
}
