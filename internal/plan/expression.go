package plan

import (
	"context"
	"database/sql/driver"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/measure"
	"github.com/sauna-sql/sauna/internal/sqlparse"
)

// adoptTerms gives the ith column the terms of its name and, unless it has a plain
// condition, the extended conditions on it. It makes c what those compare, and
// reports whether the column now has any condition.
func (st *Statement) adoptTerms(i int, c *measure.Column, hasPlain bool) (found bool, err error) {
	terms, syntax := st.Select.Terms, st.Dialect.Syntax()
	var named []int
	for j, t := range terms {
		if !t.Naming.Empty() && st.named[t.Naming] == i {
			named = append(named, j)
		}
	}
	var subject *sqlparse.Condition
	if hasPlain {
		subject = &sqlparse.Condition{Column: c.Name}
	} else if len(named) > 0 {
		subject = terms[named[0]].Extended
	}
	for _, j := range named {
		cond := terms[j].Extended
		switch isBoolean := cond != nil && (cond.Op == sqlparse.IsTrue || cond.Op == sqlparse.IsFalse); {
		case cond != nil && cond.SameSubject(subject, syntax) && (!isBoolean || i < st.listed && cond.Column.Matches(c.Name, syntax)):
		case hasPlain:
			return false, sqlparse.Errorf(terms[j].Start, "this term is named %s, and is no comparison of that listed "+
				"column with values: give it a name of its own", c.Title)
		default:
			st.adoptWish(i, c, named)
			return true, nil
		}
	}
	own := named
	for j := 0; j < len(terms) && !hasPlain && i < st.listed; j++ {
		switch cond := terms[j].Extended; {
		case cond == nil || terms[j].Hard || !terms[j].Naming.Empty() || !soleColumn(cond).Matches(c.Name, syntax):
		case st.isElsewhere(&terms[j], i, c.Name):
		case subject == nil || cond.SameSubject(subject, syntax):
			own, subject = append(own, j), cond
		case len(named) == 0:
			return false, sqlparse.Errorf(terms[j].Start, "%s is compared through two different expressions: start "+
				"this term with /* sauna as NAME */ to relax it too, or with /* sauna hard */", c.Title)
		}
	}
	for _, j := range own {
		st.adopt(j, i)
	}
	if !hasPlain && len(own) > 0 {
		st.setSubject(c, terms[own[0]].Extended)
	}
	return hasPlain || len(own) > 0, nil
}

// soleColumn returns the column that a condition is about, or an empty name.
func soleColumn(cond *sqlparse.Condition) sqlparse.Name {
	if cond.Expr != nil {
		return cond.Expr.Sole
	}
	return cond.Column
}

// adopt makes the jth term a condition of the ith column. The other conditions in
// the same text are then known too, to be written anew as hard filters.
func (st *Statement) adopt(j, i int) {
	terms := st.Select.Terms
	st.owner[j] = i
	for j > 0 && terms[j-1].Span == terms[j].Span {
		j--
	}
	for span := terms[j].Span; j < len(terms) && terms[j].Span == span; j++ {
		terms[j].Condition = terms[j].Extended
	}
}

// adoptWish makes the ith column a wish that the given terms be true.
func (st *Statement) adoptWish(i int, c *measure.Column, own []int) {
	c.Name, c.SQL, c.Wish = sqlparse.Name{}, "0", true
	for _, j := range own {
		t := &st.Select.Terms[j]
		st.owner[j], t.Condition = i, &sqlparse.Condition{Op: sqlparse.IsTrue, Expr: &sqlparse.Expr{Span: t.Span}}
	}
}

// setSubject makes c the column or the expression that a condition compares.
func (st *Statement) setSubject(c *measure.Column, cond *sqlparse.Condition) {
	c.IsYear = namesYear(c.Title)
	if cond.Expr != nil {
		c.Name, c.SQL, c.Expr = sqlparse.Name{}, st.subjectSQL(cond), cond.Expr
		_, rangesDays := st.Dialect.(dialect.DayRanging)
		c.IsDay = rangesDays && cond.Expr.Function == sqlparse.DateOf
		return
	}
	c.Renamed = c.Index >= st.listed || !cond.Column.Matches(c.Name, st.Dialect.Syntax())
	if c.Renamed || len(cond.Column.Parts) >= len(c.Name.Parts) {
		c.Name = cond.Column
	}
}

// subjectSQL returns what a condition compares, as an operand.
func (st *Statement) subjectSQL(cond *sqlparse.Condition) string {
	if cond.Expr != nil && cond.Expr.Globe != nil && cond.Expr.Globe.PostGIS != nil {
		return st.postGISCall(cond.Expr.Globe, "ST_Distance") + st.postGISEnd(cond.Expr.Globe)
	}
	if cond.Expr != nil {
		return "(" + st.SQL(cond.Expr.Span) + ")"
	}
	return st.Quote(cond.Column)
}

// withoutSubject returns a term's text less the expression that it compares, which
// the server works out for each row in any case.
func (st *Statement) withoutSubject(t sqlparse.Term) string {
	if t.Condition == nil || t.Condition.Expr == nil {
		return st.Source(t.Span)
	}
	return st.Text[t.Start:t.Condition.Expr.Start] + st.Text[t.Condition.Expr.End:t.End]
}

// typedSQL returns a column's SQL for a select list, in which its parameters have
// the types that they have in the caller's statement.
func (st *Statement) typedSQL(column string) string {
	if typing := st.lookupTyping(); typing != "" && strings.Contains(column, "\x00") {
		return "CASE WHEN " + typing + " THEN " + column + " END"
	}
	return column
}

// maxRepeated bounds the length of what a column compares, times the number of its
// values, since a rank may have to repeat it for each.
const maxRepeated = 16 << 20

// checkSubjects refuses a column's comparisons if their expressions, which read
// alike, have different arguments, or if they would take too long to write out.
func (c *Call) checkSubjects(column *measure.Column, own []measure.Comparison) error {
	settings := &c.Metric.Columns[column.Index]
	values := len(settings.Levels)
	for _, group := range settings.Alike {
		values += len(group)
	}
	for _, cond := range own {
		values += len(cond.Values)
	}
	if values > maxRepeated/len(column.SQL) {
		return sqlparse.Errorf(own[0].Term.Start, "written out for each of its %d values, this expression is longer than the limit "+
			"of %d bytes: work it out in a derived table", values, maxRepeated)
	}
	if column.Expr == nil {
		return nil
	}
	want := c.argumentsIn(column.Expr.Span)
	for _, cond := range own {
		if expr := cond.Term.Condition.Expr; expr != column.Expr && !reflect.DeepEqual(c.argumentsIn(expr.Span), want) {
			return sqlparse.Errorf(expr.Start, "this expression has other arguments than the first one of %s: "+
				"start its term with /* sauna as NAME */, with a name of its own", column.Title)
		}
	}
	return nil
}

func (c *Call) argumentsIn(s sqlparse.Span) (values []driver.Value) {
	i, _ := slices.BinarySearchFunc(c.Params, s.Start, func(p sqlparse.Param, start int) int { return p.Start - start })
	for ; i < len(c.Params) && c.Params[i].Start < s.End; i++ {
		values = append(values, measure.Inspect(c.args[c.Params[i].Index-1]))
	}
	return values
}

// probeSubqueries has the server read each bound that holds a subquery, apart from
// the statement. That fails if it names an outer column without a qualifier.
func (c *Call) probeSubqueries(ctx context.Context, lookup dialect.Lookup) error {
	for _, t := range c.Select.Terms {
		for i := 0; t.Condition != nil && i < len(t.Condition.Values); i++ {
			v := t.Condition.Values[i]
			if !v.Subquery {
				continue
			}
			sql := c.With + "SELECT 1 FROM (SELECT 1 AS sauna_one) sauna_none WHERE 1 = 0"
			if typing := c.standaloneTyping(); typing != "" {
				sql += " AND " + typing
			}
			_, err := c.Args.Query(ctx, c.Dialect, lookup, sql+" AND ("+c.SQL(v.Span)+") IS NULL")
			if err != nil && c.Dialect.Classify(err) == dialect.UnknownColumn {
				return sqlparse.Errorf(v.Start, "this subquery is no value, since it names a column that its own tables lack: if that "+
					"is one of the outer SELECT, qualify it and start the term with /* sauna as NAME */")
			}
			if err != nil {
				return fmt.Errorf("sauna: offset %d: looking up this subquery: %w", v.Start, err)
			}
		}
	}
	return nil
}
