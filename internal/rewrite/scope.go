package rewrite

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/sauna-sql/sauna/internal/measure"
	"github.com/sauna-sql/sauna/internal/plan"
	"github.com/sauna-sql/sauna/internal/sqlparse"
)

// The scopes that every statement has. Each opened EXISTS is one more, whose rows
// are here called children.
var inWhere, inHaving = sqlparse.Scope{}, sqlparse.Scope{Having: true}

// A test returns a condition for a measure.
type test func(measure.Measure) string

func isMet(m measure.Measure) string { return m.Info().Condition }

func isInBox(radius float64) test {
	return func(m measure.Measure) string { return m.BoxSQL(radius) }
}

// appendEach appends what sql returns for each measure of a scope, unless that is "".
func appendEach(parts []string, c *plan.Call, scope sqlparse.Scope, sql func(measure.Measure) string) []string {
	for _, m := range c.Measures {
		if m.Info().Scope != scope {
			continue
		}
		if part := sql(m); part != "" {
			parts = append(parts, part)
		}
	}
	return parts
}

func hasMeasures(c *plan.Call, scope sqlparse.Scope) bool {
	return slices.ContainsFunc(c.Measures, func(m measure.Measure) bool { return m.Info().Scope == scope })
}

// filters returns the hard filters of a scope, and the test of each of its measures.
func filters(c *plan.Call, scope sqlparse.Scope, t test) []string {
	return appendEach(slices.Clip(c.HardIn(scope)), c, scope, t)
}

func conjunction(terms []string) string { return cmp.Or(strings.Join(terms, " AND "), "1 = 1") }

// rowFilters appends the terms of a WHERE for the rows that pass the hard filters and a
// test, which is of the given radius. It also returns the path's hint. Path may be nil.
func rowFilters(terms []string, c *plan.Call, t test, path AccessPath, radius float64) (where []string, hint string) {
	terms = appendEach(append(terms, c.Hard...), c, inWhere, t)
	for _, e := range c.Opened {
		own := filters(c, sqlparse.Scope{Within: e}, t)
		if e == c.PathWithin {
			own, _ = restrict(c, path, radius, own)
		}
		terms = append(terms, "EXISTS (SELECT 1"+children(c, e, own)+")")
	}
	if c.PathWithin != nil {
		return terms, ""
	}
	return restrict(c, path, radius, terms)
}

// children returns FROM and WHERE for the children of a row that pass the terms.
func children(c *plan.Call, e *sqlparse.Exists, terms []string) string {
	return " FROM " + c.SQL(e.From) + " WHERE " + conjunction(terms)
}

// exactTests returns the conditions that a row is an exact match, given that it passes the hard filters.
func exactTests(c *plan.Call) []string {
	tests := appendEach(make([]string, 0, len(c.Measures)), c, inWhere, isMet)
	for _, e := range c.Opened {
		if scope := (sqlparse.Scope{Within: e}); hasMeasures(c, scope) {
			// For an EXISTS here, PostgreSQL might read the matching children of every row.
			tests = append(tests, "(SELECT 1"+children(c, e, filters(c, scope, isMet))+" LIMIT 1) IS NOT NULL")
		}
	}
	return tests
}

// rowTerms returns what a row's columns, and its nearest child in each EXISTS, add to its rank.
func rowTerms(c *plan.Call, s measure.Scope) []string {
	terms := appendEach(make([]string, 0, len(c.Measures)), c, inWhere, addend(c, s))
	for _, e := range c.Opened {
		if scope := (sqlparse.Scope{Within: e}); hasMeasures(c, scope) {
			sum := total(c, appendEach(nil, c, scope, addend(c, s)))
			terms = append(terms, "(SELECT "+sum+children(c, e, filters(c, scope, isInBox(s.Radius)))+" ORDER BY 1 LIMIT 1)")
		}
	}
	return terms
}

// ofNearestChild returns the value of an expression in the nearest child of a row in the
// box.
func ofNearestChild(c *plan.Call, scope sqlparse.Scope, radius float64, expression string) string {
	sum := total(c, appendEach(nil, c, scope, addend(c, measure.Scope{Radius: radius})))
	return ofLeastChild(c, scope, children(c, scope.Within, filters(c, scope, isInBox(radius))), sum, expression)
}

// ofLeastChild returns the value of an expression in an exact match among some children, or
// else in the one with the least sum. Children that tie are ordered by their values, so that
// all expressions agree.
func ofLeastChild(c *plan.Call, scope sqlparse.Scope, rows, sum, expression string) string {
	order := []string{"CASE WHEN " + conjunction(appendEach(nil, c, scope, isMet)) + " THEN -1 ELSE " + sum + " END"}
	order = appendEach(order, c, scope, identity)
	if !c.Dialect.Traits().OrderHidesOuterNames {
		return "(SELECT " + expression + rows + " ORDER BY " + strings.Join(order, ", ") + " LIMIT 1)"
	}
	positions := make([]string, len(order))
	for i := range order {
		positions[i] = strconv.Itoa(i + 2)
	}
	return "(SELECT sauna_child FROM (SELECT " + expression + " AS sauna_child, " + strings.Join(order, ", ") + rows +
		" ORDER BY " + strings.Join(positions, ", ") + " LIMIT 1) sauna_children)"
}

// identity returns what tells apart the rows that a report describes differently for a measure.
func identity(m measure.Measure) string {
	if m.Info().Wish {
		return "CASE WHEN " + m.Info().Condition + " THEN 1 ELSE 0 END"
	}
	return m.Info().SQL
}

// boxedAt returns the radius at which a measure is boxed. No box narrows the
// rows that an aggregate covers.
func boxedAt(m measure.Measure, radius float64) float64 {
	if m.Info().Scope.Having {
		return math.Inf(1)
	}
	return radius
}
