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
	l.writeOpening(&b, c)
	switch {
	case l.Form == Union:
		l.writeUnion(&b, c)
	case l.Enough:
		b.write(l.matchesSQL(c), matchesPageSQL(c, ""))
	default:
		b.write(l.nearestSQL(c, byBox), nearPageSQL(c, ""))
	}
	b.write(c.SQL(sqlparse.Span{Start: body.End, End: len(c.Text)}))
	return b.String()
}

// writeOpening writes all that comes before the list's SELECT. The list's CTEs join the
// caller's, since on MariaDB those of a nested WITH may not see them.
func (l *List) writeOpening(b *text, c *plan.Call) {
	start, with, ctes := c.Outer.Body.Start, c.Select.With, strings.Join(l.ctes(c), ", ")
	switch {
	case with.Start >= start:
		b.write(c.SQL(sqlparse.Span{End: start}), c.With, after(len(ctes), ", "), ctes, " ")
	case !with.Empty():
		b.write(c.SQL(sqlparse.Span{End: with.End}), after(len(ctes), ", "), ctes, " ")
		b.write(c.SQL(sqlparse.Span{Start: with.End, End: start}))
	case ctes != "":
		b.write(c.SQL(sqlparse.Span{End: start}), "WITH ", ctes, " ")
	default:
		b.write(c.SQL(sqlparse.Span{End: start}))
	}
}

// ctes returns the definitions of the CTEs that the list reads.
func (l *List) ctes(c *plan.Call) (definitions []string) {
	if l.Form == Union {
		definitions = append(definitions, l.verdictName()+" AS ("+l.verdictSQL(c)+")")
	}
	if IsShaped(c) && (l.Form == Union || !l.Enough) {
		definitions = append(definitions, l.rankedSQL(c, byBox))
	}
	if IsShaped(c) && l.Form == Union && l.needsProof() {
		definitions = append(definitions, l.rankedSQL(c, byTable))
	}
	return definitions
}

func (l *List) verdictName() string { return "sauna_verdict" + l.Tag }

// check returns the start of each WHERE, which fails a Checked list on another verdict.
func (l *List) check(c *plan.Call) string {
	if l.Form != Checked {
		return ""
	}
	return "(SELECT 1 UNION ALL SELECT 1 FROM (" + l.verdictSQL(c) + ") sauna_verdict WHERE verdict <> " + l.expected() + ") = 1 AND "
}

// radiusOf returns the radius of the box from which a verdict takes the list.
func (l *List) radiusOf(verdict string) float64 {
	if verdict == byTable {
		return math.Inf(1)
	}
	return l.Radius
}

func (l *List) expected() string {
	if l.Enough {
		return byMatches
	}
	return byBox
}

func (l *List) writeUnion(b *text, c *plan.Call) {
	arm := func(verdict, rows string, page func(c *plan.Call, chosen string) string) {
		chosen := "(SELECT verdict FROM " + l.verdictName() + ") = " + verdict
		if c.Dialect.Traits().ScansBeforeSubqueries {
			b.write("SELECT * FROM (", rows, page(c, chosen), ") sauna_list")
		} else {
			b.write("SELECT * FROM (", rows, page(c, ""), ") sauna_list WHERE ", chosen)
		}
	}
	arm(byMatches, l.matchesSQL(c), matchesPageSQL)
	b.write(" UNION ALL ")
	arm(byBox, l.nearestSQL(c, byBox), nearPageSQL)
	if l.needsProof() {
		b.write(" UNION ALL ")
		arm(byTable, l.nearestSQL(c, byTable), nearPageSQL)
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
func (l *List) matchesSQL(c *plan.Call) string {
	where, _ := matching(c, nil, nil)
	sql := "SELECT" + plan.HintComment(c.Hints) + c.List + " FROM " + c.From + " WHERE " + l.check(c) + where
	if sortsMatches(c) {
		sql += " ORDER BY " + c.OrderBy
	}
	return sql
}

// sortsMatches reports whether the order of the exact matches can change the answer.
func sortsMatches(c *plan.Call) bool {
	return c.OrderBy != "" && (isPaged(c) || !c.Outer.IgnoresOrder)
}

func isPaged(c *plan.Call) bool { return c.Limit != plan.NoLimit || c.Offset > 0 }

// nearestSQL selects the eligible rows of a verdict's box in order, with no paging.
func (l *List) nearestSQL(c *plan.Call, verdict string) string {
	if IsShaped(c) {
		return l.shapedSQL(c, verdict)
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
	b.write(c.SQL(rest), l.eligible(c, l.radiusOf(verdict), math.Inf(1), l.check(c)), " ORDER BY ", numericRank(c))
	if c.OrderBy != "" {
		b.write(", ", c.OrderBy)
	}
	return b.String()
}

// matchesPageSQL is pageSQL for the exact matches. An engine may ignore an ORDER BY that has no LIMIT.
func matchesPageSQL(c *plan.Call, chosen string) string {
	if chosen == "" && !isPaged(c) && !sortsMatches(c) {
		return ""
	}
	return pageSQL(c, c.Limit, chosen)
}

// nearPageSQL is pageSQL for a relaxed list.
func nearPageSQL(c *plan.Call, chosen string) string {
	return pageSQL(c, max(min(c.Limit, int64(c.N)-c.Offset), 0), chosen)
}

// pageSQL returns LIMIT and OFFSET. Unless chosen is "", the page is empty where that is false.
func pageSQL(c *plan.Call, limit int64, chosen string) string {
	rows := strconv.FormatInt(limit, 10)
	if chosen != "" {
		rows = "CASE WHEN " + chosen + " THEN " + rows + " ELSE 0 END"
	}
	return " LIMIT " + rows + " OFFSET " + strconv.FormatInt(c.Offset, 10)
}
