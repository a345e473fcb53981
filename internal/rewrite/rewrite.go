// Package rewrite writes the statements of a search: the strict one, and the
// one that ranks the rows of a box. What it returns holds markers of the call's
// Args.
package rewrite

import (
	"strconv"
	"strings"

	"github.com/sauna-sql/sauna/internal/plan"
	"github.com/sauna-sql/sauna/internal/sqlparse"
)

// Strict returns the caller's statement with its conditions as the call has
// settled them, and with the given LIMIT. Path may be nil.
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
	if !sel.Where.Empty() && (c.Altered || path != nil) {
		where, _ := matching(c, path)
		replace(sel.Where, where)
	}
	if !sel.Paging.Empty() && !c.CountsOwnRows() {
		replace(sel.Paging, "LIMIT "+strconv.FormatInt(limit, 10)+" OFFSET "+strconv.FormatInt(c.Offset, 10))
	} else if end, clause := c.LiftLimit(); clause != "" {
		replace(sqlparse.Span{Start: end, End: end}, clause)
	}
	replace(sqlparse.Span{Start: len(c.Text), End: len(c.Text)}, "")
	return b.String()
}

// CountMatches returns a statement that counts the exact matches through an
// index, and stops at most.
func CountMatches(c *plan.Call, most int64, path AccessPath) string {
	where, hint := matching(c, path)
	return c.Before + c.With + "SELECT count(*) FROM (SELECT 1 FROM " + c.From + hint + " WHERE " + where +
		" LIMIT " + strconv.FormatInt(most, 10) + ") sauna_matches" + c.After
}

// matching returns the condition that a row is an exact match, and the path's hint.
func matching(c *plan.Call, path AccessPath) (where, hint string) {
	terms := make([]string, 0, 1+len(c.Hard)+len(c.Axes))
	if anchor := c.Anchor(); anchor != "" {
		terms = append(terms, anchor)
	}
	terms = append(terms, c.Hard...)
	for i := range c.Axes {
		terms = append(terms, c.Axes[i].Condition)
	}
	terms, hint = restrict(c, path, 0, terms)
	return strings.Join(terms, " AND "), hint
}

// A Ranking describes the statement that ranks one box.
//
// Its result has the caller's columns, then the rank, then each axis's value
// and, with Readings, each axis's position, which is NULL where the value
// meets its conditions. Rows that are not eligible may come, after all others.
type Ranking struct {
	Radius   float64
	Limit    int64
	Readings bool

	// Unordered leaves out ORDER BY, so that the server can stop at Limit.
	Unordered bool

	// Path may be nil.
	Path AccessPath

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
	n := 1 + len(c.Axes)
	if r.Readings {
		n += len(c.Axes)
	}
	if r.Candidates > 0 {
		n++
	}
	return n
}

// SQL returns the statement. The caller's select list stays byte for byte and
// is never wrapped in a subquery, which would change names and types.
func (r *Ranking) SQL(c *plan.Call) string {
	var b text
	b.Grow(len(c.Text) + 200*len(c.Axes))
	b.write(c.Before, c.With, "SELECT", r.hints(c), selectList(c), ", ")
	writeRank(&b, c, r.Radius, r.Candidates == 0)
	b.write(" AS sauna_rank", r.Tag)
	for i := range c.Axes {
		b.write(", ", c.Axes[i].SQL, " AS sauna_value", strconv.Itoa(i))
	}
	for i := 0; r.Readings && i < len(c.Axes); i++ {
		a := &c.Axes[i]
		b.write(", CASE WHEN ", a.Condition, " THEN NULL ELSE ", position(c, a, r.Radius), " END AS sauna_at", strconv.Itoa(i))
	}
	terms := append(make([]string, 0, len(c.Hard)+2*len(c.Axes)), c.Hard...)
	hint := ""
	if r.Candidates > 0 {
		distance, among := r.Path.(Walker).Walk(r.Candidates)
		if printsFewDigits(c) {
			distance = c.Dialect.Lossless(distance)
		}
		b.write(", ", distance, " AS sauna_cube")
		terms = append(terms, among)
	} else {
		for i := range c.Axes {
			terms = append(terms, box(c, &c.Axes[i], r.Radius))
		}
		terms, hint = restrict(c, r.Path, r.Radius, terms)
	}
	b.write(" FROM ", c.From, hint, " WHERE ")
	for i, term := range terms {
		b.write(after(i, " AND "), term)
	}
	if !r.Unordered {
		b.write(" ORDER BY sauna_rank", r.Tag)
	}
	if !r.Unordered && c.OrderBy != "" && !c.CountsOwnRows() {
		b.write(", ", c.OrderBy)
	}
	if r.Limit < plan.NoLimit {
		b.write(" LIMIT ", strconv.FormatInt(r.Limit, 10))
	} else if noLimit := c.Dialect.Traits().NoLimit; noLimit != "" {
		b.write(" LIMIT ", noLimit)
	}
	b.write(c.After)
	return b.String()
}

func selectList(c *plan.Call) string {
	switch {
	case !c.CountsOwnRows():
		return c.List
	case len(c.Count.Column.Parts) > 0:
		return " " + c.Quote(c.Count.Column)
	}
	return " 1"
}

func position(c *plan.Call, a *plan.Axis, radius float64) string {
	if a.Ordered() {
		return c.Dialect.Lossless(c.Dialect.Position(a.SQL, a.Type))
	}
	reach := a.Reach(radius)
	var b strings.Builder
	for i, ch := range a.Choices {
		if inReach(ch.Gap, reach) {
			b.WriteString(" WHEN " + c.Args.Bind(ch.Value) + " THEN " + strconv.Itoa(i))
		}
	}
	if b.Len() == 0 {
		return "-1"
	}
	return "CASE " + c.Dialect.Label(a.SQL, a.Type) + b.String() + " ELSE -1 END"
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
