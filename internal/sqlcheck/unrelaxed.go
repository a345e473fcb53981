package sqlcheck

import (
	"regexp"
	"slices"
	"strings"

	"github.com/sauna-sql/sauna/internal/plan"
	"github.com/sauna-sql/sauna/internal/sqlparse"
)

// This file finds filters on a listed column that are not relaxed, though nothing says so.

// checkHardTerms reports a term that would be a condition of a listed column, but for a plain one beside it.
func (r *reading) checkHardTerms(call *plan.Call) {
	for j, t := range call.Select.Terms {
		if t.Extended == nil || t.Hard || !t.Naming.Empty() || call.ColumnOf(j) >= 0 {
			continue
		}
		subject := t.Extended.Column
		if t.Extended.Expr != nil {
			subject = t.Extended.Expr.Sole
		}
		for k, plain := range call.Select.Terms {
			i := call.ColumnOf(k)
			if i >= 0 && plain.Extended == nil && plain.Scope == t.Scope && plain.Condition.Column.Matches(subject, r.dialect.Syntax()) {
				r.report(t.Start, StaysHard, "this term stays a hard filter, since %s also has a plain condition: "+
					"start it with /* sauna as NAME */ to relax it, or with /* sauna hard */ to keep it", call.Columns[i].Title)
				break
			}
		}
	}
}

// checkListedNames reports a listed column that the statement never names, if it compares one that
// is a keystroke away. Without a database, an absent column could be a form's empty field.
func (r *reading) checkListedNames(call *plan.Call) {
	const shortest = 4
	for i, column := range call.Columns {
		listed := strings.ToLower(lastPart(column.Name))
		if r.partial || len(listed) < shortest || len(conditionsOf(call, i)) > 0 || wordOffset(r.code, listed) >= 0 {
			continue
		}
		for j, t := range call.Select.Terms {
			if t.Condition == nil || t.Hard || call.ColumnOf(j) >= 0 {
				continue
			}
			compared := lastPart(t.Condition.Column)
			if keystrokes(listed, strings.ToLower(compared)) == 1 && !strings.ContainsAny(listed+compared, "0123456789") {
				r.report(r.columnOffset(call, i), Misspelt, "%s is listed and %s is compared, so neither is relaxed: list %[2]s", column.Title, compared)
				break
			}
		}
	}
}

// checkDerivedTables reports a listed column that is skipped because its only filter is in a
// derived table or a CTE. The driver refuses the plainest such filters, and misses the rest.
func (r *reading) checkDerivedTables(call *plan.Call) {
	if r.partial {
		return
	}
	inner := slices.Concat(r.innerTerms(call.Select.With), r.innerTerms(call.Select.From))
	for i, column := range call.Columns {
		if len(inner) == 0 || len(conditionsOf(call, i)) > 0 || r.isOfPlainTable(call, column.Name) {
			continue
		}
		names := []string{lastPart(column.Name)}
		for _, source := range call.Sources {
			names = append(names, source.Own(column.Name))
		}
		isListed := func(mention sqlparse.Name) bool {
			return slices.ContainsFunc(names, func(name string) bool { return strings.EqualFold(name, lastPart(mention)) })
		}
		if j := slices.IndexFunc(inner, func(t sqlparse.Term) bool { return slices.ContainsFunc(t.Mentions, isListed) }); j >= 0 {
			r.report(inner[j].Start, Derived, "%s is filtered only inside a derived table or a CTE, so it is never relaxed: "+
				"move this term to the outer WHERE, annotate its own SELECT, or start it with /* sauna hard */", column.Title)
		}
	}
}

// isOfPlainTable reports whether a column's qualifier names a table or a view.
func (r *reading) isOfPlainTable(call *plan.Call, column sqlparse.Name) bool {
	if len(column.Parts) < 2 {
		return len(column.Parts) == 0
	}
	qualifier := sqlparse.Name{Parts: column.Parts[:len(column.Parts)-1]}
	return slices.ContainsFunc(call.Select.Tables, func(t sqlparse.Table) bool {
		name, err := sqlparse.ParseName(r.text(t.Qualifier), r.dialect.Syntax())
		return t.Plain && err == nil && name.Matches(qualifier, r.dialect.Syntax())
	})
}

var (
	filterStart = regexp.MustCompile(`(?i)\b(?:where|having)\b`)
	filterEnd   = regexp.MustCompile(`(?i)[()]|\b(?:group\s+by|order\s+by|having|window|limit|union|intersect|except)\b`)
)

// innerTerms returns the terms of each WHERE and HAVING in a span that filter by values, and are
// not marked hard. Only their Start and the Parts of their Mentions are of use.
func (r *reading) innerTerms(s sqlparse.Span) (terms []sqlparse.Term) {
	const host = "SELECT /* sauna */ 1 FROM t WHERE " // the parser reads only annotated statements
	for _, m := range filterStart.FindAllStringIndex(r.code[s.Start:s.End], -1) {
		if wordBefore(r.code, s.Start+m[0]) == "(" { // an aggregate's FILTER
			continue
		}
		start := s.Start + m[1]
		st, _ := sqlparse.Parse(host+r.sql[start:start+clauseLength(r.code[start:s.End])], r.dialect.Syntax())
		if st == nil {
			continue
		}
		for _, t := range st.Select.Terms {
			if !t.Hard && !t.NotNull && (t.Condition != nil || t.Extended != nil || len(t.Mentions) == 1) {
				t.Start += start - len(host)
				terms = append(terms, t)
			}
		}
	}
	return terms
}

// clauseLength returns the length of the condition that starts some code.
func clauseLength(code string) int {
	for at, depth := 0, 0; ; {
		m := filterEnd.FindStringIndex(code[at:])
		switch {
		case m == nil:
			return len(code)
		case code[at+m[0]] == '(':
			depth++
		case depth == 0:
			return at + m[0]
		case code[at+m[0]] == ')':
			depth--
		}
		at += m[1]
	}
}
