package sqlparse

import (
	"slices"
	"strings"
)

// A term that is no plain condition is read a second time, by extended rules. They
// take an expression for a column, a subquery for a value, and the optional filters
// of switch.go. The result is kept apart from the plain conditions, since beside one
// of those it is a hard filter unless it is named.

// An extension is the parser's state for the extended rules.
type extension struct {
	// extended is true while they apply.
	extended bool

	// fellBack is true once a bound has fallen back on its column, as in
	// COALESCE($1, price). Such a condition keeps NULL out even when it is off.
	fellBack bool

	// outer holds the key of each qualifier that the statement's FROM defines, and
	// children those of the EXISTS, if any, that is being read.
	outer, children map[string]bool
}

// appendExtended appends term, which is r: once for each of its extended
// conditions, or once for none.
func (p *parser) appendExtended(term Term, r run) {
	s := &p.st.Select
	var found []Condition
	if !term.Hard && !term.NotNull {
		found = p.extendedConditions(r)
	}
	if len(found) == 0 {
		s.Terms = append(s.Terms, term)
	}
	for i := range found {
		term.Extended = &found[i]
		s.Terms = append(s.Terms, term)
	}
}

// extendedConditions returns the conditions of r, if it holds nothing else. Where
// any of them is on, r is the conjunction of those that are.
func (p *parser) extendedConditions(r run) []Condition {
	p.extended, p.fellBack = true, false
	found, ok := p.appendConjunction(nil, r)
	p.extended = false
	if !ok {
		return nil
	}
	for i := range found {
		c := &found[i]
		if i > 0 && c.Column.Span == found[i-1].Column.Span {
			c.Expr = found[i-1].Expr
		} else if len(c.Column.Parts) == 0 {
			c.Expr = p.expr(p.tokensOf(c.Column.Span))
		}
		if len(c.Guards) > maxOptional || p.fellBack && (c.NullPasses || !c.SameSubject(&found[0], p.syntax)) {
			return nil
		}
	}
	return found
}

// SameSubject reports whether two conditions compare one column or one expression.
func (c *Condition) SameSubject(other *Condition, syntax Syntax) bool {
	if c.Expr != nil && other.Expr != nil {
		return c.Expr.Key == other.Expr.Key
	}
	return c.Column.Matches(other.Column, syntax)
}

// isSubject reports whether r, which is unwrapped, is what a condition may compare with values.
func (p *parser) isSubject(r run) bool {
	return p.isColumn(r) || p.extended && !r.empty() && p.findFlag(r, bindsLoosely) == r.hi && !p.isConstant(r)
}

// subjectComesFirst reports whether the left side of a comparison is its subject.
func (p *parser) subjectComesFirst(left, right run) bool {
	if p.isColumn(left) || !p.isSubject(left) {
		return p.isColumn(left)
	}
	right = p.unwrap(right)
	return !p.isColumn(right) && (!p.isSubject(right) || !p.isSubqueryValue(left))
}

// subject returns a column's name or, for an expression, a Name with only a Span.
func (p *parser) subject(r run) Name {
	if p.isColumn(r) {
		return p.name(r)
	}
	return Name{Span: p.span(r)}
}

// fallsBackOn reports whether r, a part of a bound, repeats the subject.
func (p *parser) fallsBackOn(subject Name, r run) bool {
	var same bool
	switch {
	case p.isColumn(r):
		same = p.name(r).Matches(subject, p.syntax)
	case len(subject.Parts) == 0 && !r.empty():
		text := p.st.Source(p.span(r))
		same = text == p.st.Source(subject.Span) && !strings.Contains(text, "?")
	}
	p.fellBack = p.fellBack || same
	return same
}

// tokensOf returns the tokens that a span covers.
func (p *parser) tokensOf(s Span) run {
	byStart := func(t token, offset int) int { return int(t.start) - offset }
	lo, _ := slices.BinarySearchFunc(p.tokens, s.Start, byStart)
	hi, _ := slices.BinarySearchFunc(p.tokens, s.End, byStart)
	return run{lo, hi}
}

func (p *parser) expr(r run) *Expr {
	var key strings.Builder
	for i := r.lo; i < r.hi; i++ {
		switch {
		case p.kind(i) == placeholder:
			key.WriteByte('?')
		case p.isIdent(i):
			key.WriteString(p.ident(i).key(p.syntax))
		case p.word(i) != "":
			key.WriteString(p.word(i))
		default:
			key.WriteString(p.source(i))
		}
		key.WriteByte(0)
	}
	return &Expr{Span: p.span(r), Key: key.String(), Globe: p.globe(r), Sole: p.soleColumn(r), Function: p.function(r)}
}

// soleColumn returns the column that r names, if it names no other and holds no test.
func (p *parser) soleColumn(r run) Name {
	var sole Name
	for i := r.lo; i < r.hi; i = p.step(i) {
		if p.flagged(i, bindsLoosely) && !p.is(i, ",") || p.flagged(i, opensSubquery) && !p.standsAlone(i) {
			return Name{}
		}
		if !p.flagged(i, startsColumn) {
			continue
		}
		name := p.name(run{i, p.nameEnd(i)})
		if len(sole.Parts) > 0 && !name.Matches(sole, p.syntax) {
			return Name{}
		}
		if len(name.Parts) > len(sole.Parts) {
			sole = name
		}
	}
	return sole
}

// extendedBound reads a bound that only the extended rules allow.
func (p *parser) extendedBound(subject Name, r run) (Value, []Guard, bool) {
	if !p.extended {
		return Value{}, nil, false
	}
	if p.isSubqueryValue(r) {
		return Value{Span: p.span(r), Kind: Expression, Subquery: true}, nil, true
	}
	return p.switchedBound(subject, p.unwrap(r))
}
