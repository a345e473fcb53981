package rewrite

import (
	"math"
	"strconv"
	"strings"

	"github.com/sauna-sql/sauna/internal/plan"
	"github.com/sauna-sql/sauna/internal/sqlparse"
	"github.com/sauna-sql/sauna/relax"
)

// A List describes the relaxed list as a derived table or a CTE.
//
// In full, it is a UNION ALL of the exact matches, the nearest rows of a box, and the
// nearest rows of the whole table. A verdict, which the server works out in the same
// snapshot, lets one of them run. Each selects the caller's columns and no others.
type List struct {
	// Radius is that of the box in which the search found the list, or +Inf.
	Radius float64
	Proof  Proof

	// Path may be nil.
	Path AccessPath

	// Enough is true if the search found enough exact matches.
	Enough bool

	Form Form

	// Names holds the names of the list's columns, if it [IsShaped].
	Names []string

	// Tag is as in a [Ranking].
	Tag string
}

// A Form is a way to write a List.
type Form uint8

// The forms.
const (
	Union   Form = iota
	Checked      // only the part in which the search found the list; on any other verdict, a subquery fails with too many rows
	Trusted      // that part with no verdict, which names each table only once
)

// A Proof is what a box must hold to be taken for the list.
type Proof uint8

// The proofs.
const (
	FullBall Proof = iota // enough rows within the radius
	FullBox               // enough rows
	Unproved              // nothing, since no farther row is allowed or there is no time to find one
)

// The verdicts.
const (
	byMatches = "0"
	byBox     = "1"
	byTable   = "2"
)

// SQL returns the caller's statement with the list in place of the annotated SELECT.
func (l *List) SQL(c *plan.Call) string {
	body := c.Outer.Body
	var b text
	b.write(c.SQL(sqlparse.Span{End: body.Start}))
	if c.Select.With.Start >= body.Start {
		b.write(c.With)
	}
	switch l.Form {
	case Union:
		l.writeUnion(&b, c)
	case Checked:
		l.writeFound(&b, c, "(SELECT 1 UNION ALL SELECT 1 FROM ("+l.verdictSQL(c)+") sauna_verdict WHERE verdict <> "+l.expected()+") = 1 AND ")
	case Trusted:
		l.writeFound(&b, c, "")
	}
	b.write(c.SQL(sqlparse.Span{Start: body.End, End: len(c.Text)}))
	return b.String()
}

func (l *List) expected() string {
	if l.Enough {
		return byMatches
	}
	return byBox
}

// writeFound writes the part in which the search found the list. Check starts its WHERE.
func (l *List) writeFound(b *text, c *plan.Call, check string) {
	if l.Enough {
		b.write(matchesSQL(c, check), pageSQL(c, c.Limit, ""))
	} else {
		b.write(l.nearestSQL(c, l.Radius, check), pageSQL(c, nearRows(c), ""))
	}
}

func (l *List) writeUnion(b *text, c *plan.Call) {
	name, opening := "sauna_verdict"+l.Tag, "WITH "
	if c.Select.With.Start >= c.Outer.Body.Start {
		opening = ", " // after the list's own CTEs
	}
	b.write(opening, name, " AS (", l.verdictSQL(c), ") ")
	arm := func(verdict, rows string, limit int64) {
		chosen := "(SELECT verdict FROM " + name + ") = " + verdict
		if c.Dialect.Traits().ScansBeforeSubqueries {
			b.write("SELECT * FROM (", rows, pageSQL(c, limit, chosen), ") sauna_list")
		} else {
			b.write("SELECT * FROM (", rows, pageSQL(c, limit, ""), ") sauna_list WHERE ", chosen)
		}
	}
	arm(byMatches, matchesSQL(c, ""), c.Limit)
	b.write(" UNION ALL ")
	arm(byBox, l.nearestSQL(c, l.Radius, ""), nearRows(c))
	if l.needsProof() {
		b.write(" UNION ALL ")
		arm(byTable, l.nearestSQL(c, math.Inf(1), ""), nearRows(c))
	}
}

func (l *List) needsProof() bool { return l.Proof != Unproved && !math.IsInf(l.Radius, 1) }

// verdictSQL returns a statement with one row, which says where the list is to come from.
func (l *List) verdictSQL(c *plan.Call) string {
	below := strconv.Itoa(c.Below)
	if !l.needsProof() {
		where, hint := matching(c, l.Path, nil)
		return "SELECT CASE WHEN count(*) >= " + below + " THEN " + byMatches + " ELSE " + byBox + " END AS verdict FROM (SELECT 1 FROM " +
			c.From + hint + " WHERE " + where + " LIMIT " + below + ") sauna_matches"
	}
	farthest := math.Inf(1)
	if l.Proof == FullBall {
		farthest = l.Radius
	}
	matches, listed, rows := "count(CASE WHEN "+numericRank(c)+" < 0 THEN 1 END)", "count(*)", l.eligible(c, l.Radius, farthest, "")
	if c.Per != "" {
		matches, listed, rows = "sum(sauna_exact)", "sum(sauna_exact + sauna_near)", " FROM "+cappedCounts(c, rows)
	}
	return "SELECT CASE WHEN " + matches + " >= " + below + " THEN " + byMatches +
		" WHEN " + listed + " >= " + strconv.Itoa(c.End()) + " THEN " + byBox + " ELSE " + byTable + " END AS verdict" + rows
}

// eligible returns FROM and WHERE for the eligible rows in a box that are no farther than a distance.
func (l *List) eligible(c *plan.Call, radius, farthest float64, check string) string {
	var terms []string
	if typing := c.TypingCondition(); typing != "" {
		terms = append(terms, typing)
	}
	path := l.Path
	if math.IsInf(radius, 1) {
		path = nil
	}
	terms, hint := rowFilters(terms, c, isInBox(radius), path, radius)
	farthest = min(farthest, farthestEligible)
	if c.Metric.Within.Unit != relax.Unset {
		farthest = min(farthest, c.Metric.Within.Value*(1+1e-12))
	}
	return " FROM " + c.From + hint + " WHERE " + check + strings.Join(terms, " AND ") + " AND " + numericRank(c) + " <= " + c.Dialect.Double(c.Args, rankAt(c, farthest))
}

// numericRank returns the rank of any row, in or out of a box, as a number.
func numericRank(c *plan.Call) string {
	var b text
	writeNumericRank(&b, c, math.Inf(1), false)
	return b.String()
}

// matchesSQL selects the exact matches, with no paging.
func matchesSQL(c *plan.Call, check string) string {
	where, _ := matching(c, nil, nil)
	sql := "SELECT" + plan.HintComment(c.Hints) + c.List + " FROM " + c.From + " WHERE " + check + where
	if c.OrderBy != "" {
		sql += " ORDER BY " + c.OrderBy
	}
	return sql
}

// nearestSQL selects the eligible rows of a box in order, with no paging.
func (l *List) nearestSQL(c *plan.Call, radius float64, check string) string {
	if IsShaped(c) {
		return l.shapedSQL(c, radius, check)
	}
	var b text
	b.write("SELECT")
	rest := c.Select.List
	for _, total := range c.Select.Totals {
		b.write(c.SQL(sqlparse.Span{Start: rest.Start, End: total.Start}), c.Dialect.Least(c.SQL(total.Span), strconv.Itoa(c.N)))
		rest.Start = total.End
		if !total.Unnamed.Empty() { // it keeps the name that its text gives it
			b.write(c.SQL(sqlparse.Span{Start: total.End, End: total.Unnamed.End}), " AS ", c.Dialect.Quote(c.SQL(total.Unnamed)))
			rest.Start = total.Unnamed.End
		}
	}
	b.write(c.SQL(rest), l.eligible(c, radius, math.Inf(1), check), " ORDER BY ", numericRank(c))
	if c.OrderBy != "" {
		b.write(", ", c.OrderBy)
	}
	return b.String()
}

// nearRows returns the size of the page of a relaxed list.
func nearRows(c *plan.Call) int64 { return max(min(c.Limit, int64(c.N)-c.Offset), 0) }

// pageSQL returns LIMIT and OFFSET. Unless chosen is "", the page is empty where that is false.
func pageSQL(c *plan.Call, limit int64, chosen string) string {
	rows := strconv.FormatInt(limit, 10)
	if chosen != "" {
		rows = "CASE WHEN " + chosen + " THEN " + rows + " ELSE 0 END"
	} else if limit == plan.NoLimit && c.Offset == 0 && c.OrderBy == "" {
		return ""
	}
	return " LIMIT " + rows + " OFFSET " + strconv.FormatInt(c.Offset, 10)
}
