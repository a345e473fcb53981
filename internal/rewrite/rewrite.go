// Package rewrite writes the statements of a search: the strict one, and the
// one that ranks the rows of a box. What it returns holds markers of the call's
// Args.
package rewrite

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/measure"
	"github.com/sauna-sql/sauna/internal/plan"
	"github.com/sauna-sql/sauna/internal/sqlparse"
)

// Strict returns the caller's statement with the conditions that the call has
// worked out, and with the given LIMIT. Path may be nil.
func Strict(c *plan.Call, limit int64, path AccessPath) string {
	sel := &c.Select
	var b strings.Builder
	at := 0
	replace := func(s sqlparse.Span, with string) {
		b.WriteString(c.SQL(sqlparse.Span{Start: at, End: s.Start}))
		b.WriteString(with)
		at = s.End
	}
	if c.Hints != "" {
		replace(sel.List, plan.HintComment(c.Hints)+c.List)
	}
	if c.Altered || path != nil {
		if where, _ := matching(c, path, nil); !sel.Where.Empty() {
			replace(sel.Where, where)
		} else if !sel.Having.Empty() {
			replace(sqlparse.Span{Start: sel.From.End, End: sel.From.End}, " WHERE "+where)
		}
		if !sel.Having.Empty() {
			replace(sel.Having, conjunction(filters(c, inHaving, isMet)))
		}
	}
	if !sel.Paging.Empty() && !c.CountsOwnRows() {
		replace(sel.Paging, "LIMIT "+strconv.FormatInt(limit, 10)+" OFFSET "+strconv.FormatInt(c.Offset, 10))
	} else if end, clause := c.LiftLimit(); clause != "" {
		replace(sqlparse.Span{Start: end, End: end}, clause)
	}
	replace(sqlparse.Span{Start: len(c.Text), End: len(c.Text)}, "")
	return b.String()
}

// CountMatches returns a statement that counts the rows that match on an index's
// columns, and stops at most. Any other measure is left out, since the index would
// read on through rows that fail it.
func CountMatches(c *plan.Call, most int64, access Access) string {
	where, hint := matching(c, access.Path, access.Unindexed)
	return c.Before + c.With + "SELECT count(*) FROM (SELECT 1 FROM " + c.From + hint + " WHERE " + where +
		" LIMIT " + strconv.FormatInt(most, 10) + ") sauna_matches" + c.After
}

// matching returns the condition that a row matches on all but the skipped measures,
// and the path's hint.
func matching(c *plan.Call, path AccessPath, skipped []measure.Measure) (where, hint string) {
	terms := make([]string, 0, 1+len(c.Hard)+len(c.Measures))
	if typing := c.TypingCondition(); typing != "" {
		terms = append(terms, typing)
	}
	unlessSkipped := func(m measure.Measure) string {
		if slices.Contains(skipped, m) {
			return ""
		}
		return isMet(m)
	}
	terms, hint = rowFilters(terms, c, unlessSkipped, path, 0)
	return conjunction(terms), hint
}

// Sample returns a statement whose one row, if any, is the kth least rank among
// the first rows that the server comes to. Hint is as in a [Ranking].
func Sample(c *plan.Call, rows int64, k int, hint string) string {
	var b text
	b.write(c.Before, c.With, "SELECT", (&Ranking{Hint: hint}).hints(c), " sauna_rank FROM (SELECT ")
	writeRank(&b, c, math.Inf(1), true)
	b.write(" AS sauna_rank FROM ", c.From)
	if (&Source{Call: c}).IsAlone() {
		b.write(c.Dialect.Traits().ScanHint) // an index would give only its least values
	}
	b.write(" WHERE ")
	for i, m := range c.Measures {
		b.write(after(i, " AND "), m.BoxSQL(math.Inf(1)))
	}
	b.write(" LIMIT ", strconv.FormatInt(rows, 10), ") sauna_sample ORDER BY 1 LIMIT 1 OFFSET ", strconv.Itoa(k-1), c.After)
	return b.String()
}

// A Ranking describes the statement that ranks one box.
//
// Its result has the caller's columns, then the rank, then each measure's value
// and, with Positions, each measure's position, which is NULL where the value
// meets its condition. Then come the two partition columns of a call that has per,
// and the place. Rows that are not eligible may come, after all others.
type Ranking struct {
	Radius    float64
	Limit     int64
	Positions bool

	// Spare is how many rows past Limit to return.
	Spare int64

	// Places adds each row's place by the statement's ORDER BY.
	Places bool

	// Within leaves out the rows of the box that are beyond Radius, and Cutoffs those
	// beyond their partition's.
	Within  bool
	Cutoffs []Cutoff

	// Unordered leaves out ORDER BY and per, so that the server can stop at Limit.
	Unordered bool

	// Path may be nil.
	Path AccessPath

	// ByKeys, if not nil, replaces the box.
	ByKeys *ByKeys

	// Candidates, if not 0, replaces the box with that many rows from the start
	// of Path, which is a Walker. The last column is then each one's distance in the index.
	Candidates int64

	// Hint is the text of MySQL optimizer hints, without comment marks. It
	// joins the caller's own.
	Hint string

	// Tag ends the rank's alias, to keep apart statements that a driver must
	// not take for one.
	Tag string
}

// Added returns how many columns the statement adds to the caller's.
func (r *Ranking) Added(c *plan.Call) int {
	n := 1 + len(c.Measures)
	if r.Positions {
		n += len(c.Measures)
	}
	if r.IsCapped(c) {
		n += 2
	}
	if r.Places {
		n++
	}
	if r.Candidates > 0 {
		n++
	}
	if r.ByKeys != nil {
		n += len(r.ByKeys.SortSQL)
	}
	return n
}

// IsCapped reports whether the statement has the partition columns.
func (r *Ranking) IsCapped(c *plan.Call) bool { return c.Per != "" && !r.Unordered }

// shortlisted returns the path, kept to the first rows if no others can affect the result.
func (r *Ranking) shortlisted(c *plan.Call) AccessPath {
	path, ok := r.Path.(Shortlister)
	if !ok || r.Unordered || r.IsCapped(c) || r.Limit >= plan.NoLimit {
		return r.Path
	}
	return path.Shortlist(r.Limit + r.Spare)
}

// SQL returns the statement. The caller's select list stays byte for byte and
// is never wrapped in a subquery, which would change names and types.
func (r *Ranking) SQL(c *plan.Call) string {
	var b text
	b.Grow(len(c.Text) + 200*len(c.Measures))
	b.write(c.Before, c.With, "SELECT", r.hints(c), selectList(c), ", ")
	grouping := ""
	switch {
	case c.Select.Grouped:
		grouping = r.writeGroupRank(&b, c)
	case r.IsCapped(c):
		b.write(printable(c, cappedRank(c, r.Radius, r.Candidates == 0)))
	default:
		writeRank(&b, c, r.Radius, r.Candidates == 0)
	}
	b.write(" AS sauna_rank", r.Tag)
	for i, m := range c.Measures {
		b.write(", ", r.observed(c, m, m.Info().SQL, m.Info().Type), " AS sauna_value", strconv.Itoa(i))
	}
	for i := 0; r.Positions && i < len(c.Measures); i++ {
		m := c.Measures[i]
		position := "CASE WHEN " + m.Info().Condition + " THEN NULL ELSE " + m.PositionSQL(boxedAt(m, r.Radius)) + " END"
		b.write(", ", r.observed(c, m, position, dialect.Type{Kind: dialect.Float}), " AS sauna_at", strconv.Itoa(i))
	}
	if r.IsCapped(c) {
		b.write(", ", partitionColumns(c))
	}
	if r.Places {
		b.write(", ", placeSQL(c), " AS sauna_place")
	}
	terms := make([]string, 0, len(c.Hard)+2*len(c.Measures))
	hint := ""
	if r.Candidates > 0 {
		distance, among := r.Path.(Walker).Walk(r.Candidates)
		if printsFewDigits(c) {
			distance = c.Dialect.Lossless(distance)
		}
		b.write(", ", distance, " AS sauna_cube")
		terms = append(append(terms, c.Hard...), among)
	} else {
		terms, hint = rowFilters(terms, c, isInBox(r.Radius), r.shortlisted(c), r.Radius)
	}
	if r.ByKeys != nil {
		for i, position := range r.ByKeys.SortSQL {
			b.write(", ", position, " AS sauna_sort", strconv.Itoa(i))
		}
		terms = r.ByKeys.restrict(c, terms)
	}
	if r.Within {
		terms = append(terms, numericRank(c)+" <= "+c.Dialect.Double(c.Args, rankAt(c, r.Radius)))
	}
	terms = append(terms, withinCutoffs(c, r.Cutoffs)...)
	b.write(" FROM ", c.From, hint, " WHERE ", conjunction(terms), grouping)
	if !r.Unordered {
		b.write(" ORDER BY sauna_rank", r.Tag)
	}
	if !r.Unordered && c.OrderBy != "" && !c.CountsOwnRows() {
		b.write(", ", c.OrderBy)
	}
	if r.Limit < plan.NoLimit {
		b.write(" LIMIT ", strconv.FormatInt(r.Limit+r.Spare, 10))
	} else if noLimit := c.Dialect.Traits().NoLimit; noLimit != "" {
		b.write(" LIMIT ", noLimit)
	}
	b.write(c.After)
	return b.String()
}

func selectList(c *plan.Call) string {
	switch {
	case !c.Select.Distinct.Empty():
		return c.ListOfAll
	case !c.CountsOwnRows():
		return c.List
	case len(c.Count.Column.Parts) > 0:
		return " " + c.Quote(c.Count.Column)
	}
	return " 1"
}

// A text is SQL being written.
type text struct{ strings.Builder }

func (t *text) write(parts ...string) {
	for _, p := range parts {
		t.WriteString(p)
	}
}

// after returns the separator that goes before the ith item of a list.
func after(i int, separator string) string {
	if i == 0 {
		return ""
	}
	return separator
}
