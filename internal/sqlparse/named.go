package sqlparse

import (
	"slices"
	"strings"
)

const nameWord = "as"

// noteName records a comment that names a term, given what follows its word sauna.
func (t *tokenizer) noteName(body Span) error {
	if t.pending&afterName != 0 {
		return errorAt(body.Start, "a term may have only one /* sauna as NAME */")
	}
	if t.firstNamed < 0 {
		t.firstNamed = len(t.tokens)
	}
	t.pending |= afterName
	body.Start = skipDecoration(t.st.Text[:body.End], body.Start) + len(nameWord)
	t.st.Namings = append(t.st.Namings, body)
	return nil
}

// annotateByName lets the first naming comment stand for an annotation that is absent.
// One inside an EXISTS annotates the SELECT round that.
func (p *parser) annotateByName() {
	if p.annotated >= 0 || p.firstNamed < 0 {
		return
	}
	at := p.st.Namings[0].Start
	p.annotated, p.st.Annotation = p.firstNamed, Span{at, at}
	for i := 0; i < p.annotated; i++ {
		if p.kind(i) == bareWord && isOneOf(p.source(i), "exists") && p.is(i+1, "(") && p.holdsAnnotation(i+1) {
			p.annotated = i
		}
	}
}

// namingAt returns the naming comment that precedes token i.
func (p *parser) namingAt(i int) Span {
	next, _ := slices.BinarySearchFunc(p.st.Namings, int(p.tokens[i].start), func(s Span, start int) int { return s.Start - start })
	return p.st.Namings[next-1]
}

// namedTerm appends the conjunct r, which a naming comment precedes. Whatever r
// holds, it stays one term.
func (p *parser) namedTerm(r run, hard bool) error {
	if hard {
		return p.fail(r.lo, "a term cannot be both hard and named")
	}
	if p.isDisjunction(r) && p.conjunctEnd(r) < r.hi {
		return p.fail(r.lo, "it is unclear how far this named term goes: put it in parentheses, after its comment")
	}
	term := Term{Span: p.span(r), Naming: p.namingAt(r.lo), Mentions: p.mentions(r)}
	p.appendExtended(term, r)
	return nil
}

// CommentStart returns the offset of the comment that holds a span such as a naming.
func (st *Statement) CommentStart(s Span) int { return strings.LastIndex(st.Text[:s.Start], "/*") }
