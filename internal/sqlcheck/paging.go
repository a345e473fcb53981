package sqlcheck

import (
	"cmp"
	"regexp"
	"slices"
	"strings"

	"github.com/sauna-sql/sauna/internal/plan"
	"github.com/sauna-sql/sauna/internal/sqlparse"
)

// outerPaging matches an OFFSET at the end of a statement.
var outerPaging = regexp.MustCompile(`(?i)\b(?:limit\s+\S+\s+)?offset\s+[$?1-9][^()]*$`)

// checkPaging reports a list with an OFFSET whose pages do not fit together.
func (r *reading) checkPaging(call *plan.Call) {
	const noN = "this list is paged and has no n, so near rows fill only its first page: " +
		"add the length of the whole list to the annotation, as in n=100"
	sel := &call.Select
	lacksN := call.Metric.N == 0 && (r.firstHole(call.Annotation) < 0 || !r.partial)
	if outer := call.Outer; outer != nil && !outer.IgnoresOrder && sel.Limit == nil && lacksN {
		if at := outerPaging.FindStringIndex(r.code[outer.Body.End:]); at != nil {
			r.report(outer.Body.End+at[0], Paging, noN)
		}
	}
	if sel.Offset == nil || sel.Offset.Kind == sqlparse.Number && isZero(sel.Offset.Text) || call.Count != nil {
		return
	}
	if lacksN {
		r.report(sel.Paging.Start, Paging, noN)
	}
	mayBeInHole := r.partial && r.firstHole(sqlparse.Span{Start: sel.From.Start, End: sel.Paging.Start}) >= 0
	if sel.OrderBy.Empty() && !mayBeInHole && !template.MatchString(r.code) {
		r.report(sel.Paging.Start, Unordered, "this list is paged and has no ORDER BY, so rows that tie may repeat or go missing "+
			"between pages: add an ORDER BY that ends in a unique column")
	}
}

var (
	// rowComparison matches the middle of (price, id) > ($1, $2).
	rowComparison = regexp.MustCompile(`(?i),[^(),]*\)\s*[<>]=?\s*(?:row\s*)?\(`)

	// tieBreak matches the end of price > $1 OR (price = $1 AND id > $2).
	tieBreak = regexp.MustCompile(`(?is)[<>].*\bor\b.*[^<>!]=.*\band\b.*[<>]|[^<>!]=.*\band\b.*[<>].*\bor\b.*[<>]`)

	keyName    = regexp.MustCompile(`(?i:^|_)(?i:id|uuid|ulid|rowid|seq)$|[a-z](?:Id|ID)$`)
	stampName  = regexp.MustCompile(`(?i)^(?:created|updated|inserted|posted|published|listed)(?:_?(?:at|on))?$`)
	cursorName = regexp.MustCompile(`(?i)cursor|(?:\b|_)(?:last|prev)`)
)

// checkKeyset reports a term that starts a page after the last row of the one before.
func (r *reading) checkKeyset(st *sqlparse.Statement) {
	syntax := r.dialect.Syntax()
	sorting, err := sqlparse.ParseSorting(r.sql, syntax, sqlparse.LikelyMode(r.sql, syntax))
	if err != nil {
		return
	}
	for _, t := range st.Select.Terms {
		if r.isCursor(t, sorting.Keys) {
			r.report(t.Start, Keyset, "this term is a keyset cursor, but near rows come by distance and each page is a new search, "+
				"so pages skip and repeat rows: set n, and page with LIMIT and OFFSET")
		}
	}
}

func (r *reading) isCursor(t sqlparse.Term, keys []sqlparse.SortKey) bool {
	syntax := r.dialect.Syntax()
	mentioned := 0
	for _, key := range keys {
		if slices.ContainsFunc(t.Mentions, func(name sqlparse.Name) bool { return name.Matches(key.Column, syntax) }) {
			mentioned++
		}
	}
	code := r.code[t.Start:t.End]
	cond := cmp.Or(t.Condition, t.Extended)
	if cond == nil || cond.Expr != nil {
		return mentioned > 1 && (rowComparison.MatchString(code) || tieBreak.MatchString(code))
	}

	// A bound on one sort key may as well be a filter, so a name must say that it is a cursor.
	i := slices.IndexFunc(keys, func(key sqlparse.SortKey) bool { return key.Column.Matches(cond.Column, syntax) })
	if i < 0 || len(cond.Values) != 1 || r.constantOf(cond.Values[0]) != "" && cond.Values[0].Kind != sqlparse.Expression {
		return false
	}
	strict, loose := sqlparse.Greater, sqlparse.GreaterOrEqual
	descends := strings.HasPrefix(strings.ToLower(r.text(keys[i].Direction)), "desc")
	if descends {
		strict, loose = sqlparse.Less, sqlparse.LessOrEqual
	}
	name, value := lastPart(cond.Column), cond.Values[0]
	if keyName.MatchString(name) {
		return cond.Op == strict || cond.Op == loose
	}
	// An argument that only repeats a name such as last_seen says nothing.
	argument := strings.Replace(strings.ToLower(r.written(value.Span)), strings.ToLower(name), "", 1)
	return cond.Op == strict && value.Kind == sqlparse.Placeholder &&
		(cursorName.MatchString(argument) || descends && i == 0 && !t.Hard && stampName.MatchString(name))
}
