package sqlparse

import (
	"fmt"
	"strings"

	"github.com/sauna-sql/sauna/relax"
)

// An Error says why a statement or a name is refused. Its Msg never holds the
// value of a literal.
type Error = relax.RefusalError

func errorAt(offset int, msg string) error { return &Error{Offset: offset, Msg: msg} }

// Errorf returns the refusal of what stands at an offset of the statement, or at -1.
func Errorf(offset int, format string, args ...any) error {
	return errorAt(offset, fmt.Sprintf(format, args...))
}

// Parse splits an annotated statement. It returns nil, nil for text without
// an annotation, however long or malformed, and an *Error for an annotated
// statement that cannot be relaxed. It takes time linear in the text.
//
// Parse does not check the whole grammar: a server may yet reject a statement
// that Parse accepts. It reads text in its [LikelyMode].
func Parse(text string, syntax Syntax) (*Statement, error) {
	return ParseIn(text, syntax, LikelyMode(text, syntax))
}

// ParseIn is Parse for a session whose mode is known.
func ParseIn(text string, syntax Syntax, mode Mode) (*Statement, error) {
	return parse(text, syntax, mode, func(*parser) error { return nil })
}

// parse is ParseIn, with a last step that may read more of the tokens.
func parse(text string, syntax Syntax, mode Mode, last func(*parser) error) (*Statement, error) {
	if !MayBeAnnotated(text) {
		return nil, nil
	}
	if syntax < Postgres || syntax > SQLite {
		return nil, errorAt(0, "unknown SQL syntax")
	}
	if !Annotated(text, syntax, mode) {
		return nil, nil
	}
	if len(text) > MaxLength {
		return nil, Errorf(MaxLength, "an annotated statement is longer than the limit of %d bytes", MaxLength)
	}
	p := parsers.Get().(*parser)
	defer p.release()
	p.st, p.syntax, p.mode = &Statement{Text: text}, syntax, mode
	if err := p.tokenize(); err != nil {
		return nil, err
	}
	p.annotateByName()
	if err := p.statement(); err != nil {
		return nil, err
	}
	if err := last(p); err != nil {
		return nil, err
	}
	return p.st, nil
}

func (p *parser) statement() error {
	whole, err := p.onlyStatement()
	if err != nil {
		return err
	}
	body, err := p.selectBody(whole)
	if err != nil {
		return err
	}
	if err := p.refuseLocking(whole); err != nil {
		return err
	}
	if p.annotatedSubquery(whole, body.lo) {
		if body, err = p.annotatedSelect(whole, body); err != nil {
			return err
		}
	}
	return p.rankedSelect(body)
}

// onlyStatement returns the statement without the semicolons round it.
func (p *parser) onlyStatement() (run, error) {
	r := run{0, len(p.tokens) - 1}
	if all := p.span(r); !all.Empty() {
		p.st.Leading, p.st.Trailing = Span{0, all.Start}, Span{all.End, len(p.st.Text)}
	}
	for p.is(r.lo, ";") {
		r.lo++
	}
	for !r.empty() && p.is(r.hi-1, ";") {
		r.hi--
	}
	if semicolon := int(p.tokens[r.hi].start); !r.empty() && strings.TrimSpace(p.st.Source(p.st.Trailing)) == "" {
		p.st.Trailing = Span{p.span(r).End, semicolon}
	}
	for i := r.lo; i < r.hi; i++ {
		if p.is(i, ";") {
			return r, p.fail(i, "cannot relax several statements sent as one")
		}
	}
	return r, nil
}

// selectBody reads any WITH clause and returns the rest of r, from SELECT on.
func (p *parser) selectBody(r run) (run, error) {
	for {
		switch {
		case p.parenthesised(r):
			r = p.inside(r.lo)
		case p.is(r.lo, "with"):
			if !p.st.Select.With.Empty() {
				return r, p.refuse(r.lo, "one WITH clause inside another")
			}
			end, err := p.with(r)
			if err != nil {
				return r, err
			}
			p.st.Select.With = p.span(run{r.lo, end})
			r.lo = end
		case p.is(r.lo, "select"):
			return r, nil
		default:
			return r, p.refuseNonSelect(r)
		}
	}
}

func (p *parser) refuseNonSelect(r run) error {
	const longestCommand = 16
	switch {
	case p.isWrite(r.lo):
		return p.fail(r.lo, "cannot relax a write ("+p.upper(r.lo)+"), only a SELECT")
	case p.is(r.lo, "("):
		for i := r.lo; i < r.hi; i = p.after(i) {
			if construct := p.forbiddenClause(i); construct != "" {
				return p.refuse(i, construct)
			}
		}
		return p.refuse(p.after(r.lo), "clauses outside the parentheses of its SELECT")
	case p.kind(r.lo) == bareWord && len(p.source(r.lo)) <= longestCommand:
		return p.fail(r.lo, "cannot relax "+p.upper(r.lo)+", only a SELECT")
	}
	return p.fail(r.lo, "expected a SELECT")
}

func (p *parser) upper(i int) string { return strings.ToUpper(p.source(i)) }

func (p *parser) isWrite(i int) bool {
	return isOneOf(p.word(i), "insert", "update", "delete", "replace", "merge")
}

// with notes the names that the WITH clause at r.lo defines, and returns its end.
func (p *parser) with(r run) (int, error) {
	p.ctes = map[string]*cte{}
	i := r.lo
	if p.is(i+1, "recursive") {
		i++
	}
	for {
		name := i + 1
		open := p.find(run{name, r.hi}, "as") + 1
		for open < r.hi && p.kind(open) == bareWord && !p.flagged(open, opensGroup) { // NOT MATERIALIZED
			open++
		}
		if !p.isIdent(name) || open >= r.hi || !p.is(open, "(") {
			return 0, p.fail(name, "expected name AS (...) in WITH")
		}
		if verb := p.mainVerb(p.inside(open)); p.isWrite(verb) {
			return 0, p.refuse(verb, "a write ("+p.upper(verb)+") in WITH")
		}
		defined := &cte{name: name, open: open}
		p.ctes[p.ident(name).key(p.syntax)], p.defined = defined, append(p.defined, defined)
		i = p.skipSearchAndCycle(run{p.after(open), r.hi})
		if !p.is(i, ",") {
			return i, nil
		}
	}
}

// mainVerb returns the word that says what the statement r does.
func (p *parser) mainVerb(r run) int {
	if p.is(r.lo, "with") {
		for i := r.lo; i < r.hi; i = p.after(i) {
			if p.is(i-1, ")") && (p.is(i, "select") || p.isWrite(i)) {
				return i
			}
		}
	}
	return r.lo
}

// skipSearchAndCycle skips the options of a recursive CTE, which hold commas.
func (p *parser) skipSearchAndCycle(r run) int {
	i := r.lo
	if !p.is(i, "search") && !p.is(i, "cycle") {
		return i
	}
	for ; i < r.hi; i = p.after(i) {
		nextCTE := p.is(i, ",") && (p.is(i+2, "as") || p.is(i+2, "("))
		if nextCTE || p.is(i, "select") || p.is(i, "(") || p.isWrite(i) {
			break
		}
	}
	return i
}

// refuseLocking looks in subqueries too, since every search would take their locks.
func (p *parser) refuseLocking(r run) error {
	for i := r.lo; i < r.hi; i++ {
		var clause string
		switch word, next := p.word(i), p.word(i+1); {
		case word == "for" && (next == "update" || next == "share"):
			clause = "FOR " + p.upper(i+1)
		case word == "for" && next == "no" && p.is(i+2, "key"):
			clause = "FOR NO KEY UPDATE"
		case word == "for" && next == "key" && p.is(i+2, "share"):
			clause = "FOR KEY SHARE"
		case word == "lock" && next == "in":
			clause = "LOCK IN SHARE MODE"
		default:
			continue
		}
		return p.refuse(i, "a locking clause ("+clause+")")
	}
	return nil
}

// annotatedSubquery reports whether the annotation is in a subquery of r that
// does not also hold the given SELECT keyword.
func (p *parser) annotatedSubquery(r run, keyword int) bool {
	for i := r.lo; i < min(r.hi, p.annotated); i++ {
		if p.flagged(i, opensSubquery) && p.annotated < p.after(i) && (keyword < i || keyword >= p.after(i)) {
			return true
		}
	}
	return false
}

func (p *parser) refuseSubquery() error {
	return errorAt(strings.LastIndex(p.st.Text[:p.st.Annotation.Start], "/*"),
		"cannot relax a subquery outside FROM and WITH: move it to a CTE, or annotate the outer SELECT")
}

// annotatedSelect returns the SELECT of the subquery of whole that holds the
// annotation. Outer is whole from its own SELECT on.
func (p *parser) annotatedSelect(whole, outer run) (run, error) {
	count, c := p.countOfSubquery(outer)
	if count == nil {
		return p.annotatedTable(whole, outer)
	}
	if _, _, err := p.paging(c.paging); err != nil {
		return run{}, err
	}
	counted := p.inside(c.from.lo)
	body, err := p.selectBody(counted)
	switch {
	case err != nil:
		return run{}, err
	case p.annotatedSubquery(counted, body.lo):
		return p.annotatedTable(counted, body)
	}
	count.Subquery, count.Hints = true, p.statementHintsOf(outer.lo)
	p.st.Count = count
	return body, nil
}

// countOfSubquery reads SELECT count(...) FROM (annotated subquery) alias. The
// count is nil for any other SELECT.
func (p *parser) countOfSubquery(outer run) (*Count, clauses) {
	c, err := p.splitClauses(outer)
	if err != nil {
		return nil, c
	}
	open := c.from.lo
	if c.narrows() || !p.is(open, "(") || !p.holdsAnnotation(open) {
		return nil, c
	}
	if _, end := p.alias(run{p.after(open), c.from.hi}); end != c.from.hi {
		return nil, c
	}
	if count := p.bareCount(c.list); count != nil && !count.Distinct {
		return count, c
	}
	return nil, c
}
