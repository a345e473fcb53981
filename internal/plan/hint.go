package plan

import (
	"strings"

	"github.com/sauna-sql/sauna/internal/sqlparse"
)

// separateHints takes the caller's optimizer hints out of List. MySQL reads only
// a comment that comes right after SELECT, and only as far as the word sauna.
func (st *Statement) separateHints() {
	st.Hints = joinHints(st.Select.Hints, st.SQL)
	if st.Count != nil {
		st.CountHints = joinHints(st.Count.Hints, st.SQL)
	}
	if st.Hints != "" {
		st.List = st.listWithoutHints(st.SQL)
	}
}

func joinHints(hints []sqlparse.Hint, spell func(sqlparse.Span) string) string {
	texts := make([]string, len(hints))
	for i, h := range hints {
		texts[i] = spell(h.Span)
	}
	return strings.Join(texts, " ")
}

// listWithoutHints returns the select list, with each part spelled by spell.
func (st *Statement) listWithoutHints(spell func(sqlparse.Span) string) string {
	var b strings.Builder
	rest := st.Select.List
	for _, h := range st.Select.Hints {
		cut := h.Comment
		if cut.Empty() {
			cut = h.Span
		}
		if rest.Start <= cut.Start && cut.End <= rest.End {
			b.WriteString(spell(sqlparse.Span{Start: rest.Start, End: cut.Start}))
			rest.Start = cut.End
		}
	}
	b.WriteString(spell(rest))
	return " " + strings.TrimLeft(b.String(), " ")
}

// HintComment returns the comment that carries hints, with a space before it,
// or "" if there are none.
func HintComment(hints string) string {
	if hints == "" {
		return ""
	}
	return " /*+ " + hints + " */"
}

// PlainText returns the caller's text, with any optimizer hints moved to where
// MySQL reads them.
func (st *Statement) PlainText() string {
	hints, list := st.Select.Hints, st.Select.List
	if len(hints) == 0 {
		return st.Text
	}
	if first := hints[0].Comment; len(hints) == 1 && !first.Empty() && strings.TrimSpace(st.Text[list.Start:first.Start]) == "" {
		return st.Text
	}
	return st.Text[:list.Start] + HintComment(joinHints(hints, st.Source)) + st.listWithoutHints(st.Source) + st.Text[list.End:]
}

// StrictText returns the strict statement of a search that has nothing to
// rewrite. It is PlainText with the clause of LiftLimit.
func (st *Statement) StrictText() string {
	text := st.PlainText()
	at, clause := st.LiftLimit()
	at += len(text) - len(st.Text)
	return text[:at] + clause + text[at:]
}

// LiftLimit returns a clause that keeps MySQL's sql_select_limit from cutting
// the strict statement's rows, and its offset in Text. The clause is empty if
// the statement needs none.
func (st *Statement) LiftLimit() (offset int, clause string) {
	sel := &st.Select
	end := max(sel.From.End, sel.Where.End, sel.GroupBy.End, sel.Having.End, sel.OrderBy.End, sel.Paging.End)
	noLimit := st.Dialect.Traits().NoLimit
	switch {
	case noLimit == "" || st.Count != nil || st.Outer != nil || sel.Limit != nil:
		return end, ""
	case sel.Offset != nil: // MariaDB's OFFSET n ROWS
		return end, " FETCH FIRST " + noLimit + " ROWS ONLY"
	}
	return end, " LIMIT " + noLimit
}
