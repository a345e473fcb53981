package sqlparse

import "strings"

// operand returns r as a value if it is constant and is the whole of one side
// of a comparison, which the "5 IS NULL" of "price = 5 IS NULL" is not.
func (p *parser) operand(r run) (Value, bool) {
	if p.findFlag(r, bindsLoosely) < r.hi {
		return Value{}, false
	}
	return p.element(r)
}

// element returns r as a value if it is constant. r is an item of a list.
func (p *parser) element(r run) (Value, bool) {
	if !p.isConstant(r) {
		return Value{}, false
	}
	if inner := p.unwrap(r); p.find(inner, ",") < inner.hi { // a row
		return Value{}, false
	}
	return p.value(r), true
}

// value describes the constant expression r.
func (p *parser) value(r run) Value {
	inner := p.unwrap(r)
	if p.findFlag(inner, bindsLoosely) < inner.hi {
		if inner != r { // one pair of the parentheses is needed
			inner = run{inner.lo - 1, inner.hi + 1}
		}
		return Value{Span: p.span(inner), Kind: Expression}
	}
	subject, typ := p.splitCast(inner)
	v := p.literal(p.unwrap(subject))
	v.Span = p.span(inner)
	if v.Kind != Expression {
		v.Cast = p.typeName(typ)
	}
	return v
}

// splitCast returns what r casts and the type, or r and an empty run.
func (p *parser) splitCast(r run) (subject, typ run) {
	subject, typ = r, run{}
	if args, ok := p.call(r, "cast"); ok {
		as := p.find(args, "as")
		subject, typ = run{args.lo, as}, run{as + 1, args.hi}
	} else if colons := p.find(r, "::"); colons < r.hi {
		subject, typ = run{r.lo, colons}, run{colons + 1, r.hi}
	} else if last := r.hi - 1; r.len() > 1 && p.kind(last) == stringLiteral && p.startsTypedLiteral(r.lo) {
		subject, typ = run{last, r.hi}, run{r.lo, last}
	}
	if !p.isType(typ) {
		return r, run{}
	}
	return subject, typ
}

func (p *parser) startsTypedLiteral(i int) bool {
	return p.syntax == Postgres || p.is(i, "date") || p.is(i, "time") || p.is(i, "timestamp")
}

// isType reports whether r is one type's name, with no operator after it.
func (p *parser) isType(r run) bool {
	for i := r.lo; i < r.hi; i = p.after(i) {
		name := p.isIdent(i) && !p.flagged(i, notAName)
		if !name && (i == r.lo || !p.is(i, ".") && !p.is(i, "(") && !p.is(i, "[")) {
			return false
		}
	}
	return !r.empty()
}

// typeName spells a type in lower case, with a space only before a later word.
func (p *parser) typeName(r run) string {
	if r.len() == 1 && p.kind(r.lo) == bareWord {
		return lowerASCII(p.source(r.lo))
	}
	var name strings.Builder
	for i := r.lo; i < r.hi; i++ {
		if i > r.lo && p.isIdent(i) && (p.isIdent(i-1) || p.is(i-1, ")")) {
			name.WriteByte(' ')
		}
		name.WriteString(lowerASCII(p.source(i)))
	}
	return name.String()
}

// literal describes a placeholder or a literal. All else is an Expression.
func (p *parser) literal(r run) Value {
	if r.len() == 2 && p.kind(r.lo+1) == decimalNumber {
		switch p.word(r.lo) {
		case "-":
			return Value{Kind: Number, Text: "-" + p.source(r.lo+1)}
		case "+":
			r.lo++
		}
	}
	if r.len() != 1 {
		return Value{Kind: Expression}
	}
	switch tok := p.tokens[r.lo]; {
	case tok.kind == placeholder:
		return Value{Kind: Placeholder, Param: int(tok.link)}
	case tok.kind == decimalNumber:
		return Value{Kind: Number, Text: p.source(r.lo)}
	case tok.word == "true", tok.word == "false":
		return Value{Kind: Bool, Text: tok.word}
	case tok.word == "null":
		return Value{Kind: Null}
	case tok.kind == stringLiteral:
		if text, ok := p.decodeString(p.source(r.lo)); ok {
			return Value{Kind: String, Text: text}
		}
	}
	return Value{Kind: Expression}
}

// decodeString returns a string's value, unless that is left to the server.
func (p *parser) decodeString(source string) (string, bool) {
	switch source[0] {
	case '\'', '"':
		escaped := strings.Contains(source, `\`)
		if escaped && p.syntax == Postgres {
			p.st.Backslashes = true
			if p.mode&BackslashEscapes != 0 {
				return decodeEscapes(source[1 : len(source)-1])
			}
		}
		return unquote(source), p.syntax != MySQL || !escaped
	case '$':
		tag := strings.IndexByte(source[1:], '$') + 2
		return source[tag : len(source)-tag], true
	case 'e', 'E':
		return decodeEscapes(source[2 : len(source)-1])
	case 'u', 'U':
		return unquote(source[2:]), !strings.Contains(source, `\`)
	}
	return "", false
}

// decodeEscapes resolves the body of an E string that has no numeric escape.
func decodeEscapes(body string) (string, bool) {
	const letters, controls = "bfnrt", "\b\f\n\r\t"
	text := make([]byte, 0, len(body))
	for i := 0; i < len(body); i++ {
		c := body[i]
		switch c {
		case '\'':
			i++
		case '\\':
			i++
			c = body[i]
			if n := strings.IndexByte(letters, c); n >= 0 {
				c = controls[n]
			} else if strings.IndexByte("01234567xuUv", c) >= 0 {
				return "", false
			}
		}
		text = append(text, c)
	}
	return string(text), true
}
