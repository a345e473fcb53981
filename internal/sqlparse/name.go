package sqlparse

import "strings"

// ParseName reads a column or table name as it is written in an annotation or
// on a command line: parts joined by dots, each bare or in double quotes or
// backticks, or for SQLite in brackets. Its errors are of type *Error.
func ParseName(text string, syntax Syntax) (Name, error) {
	lex := lexer{text: text}
	name := Name{Span: Span{Start: skip(text, 0, spaceByte)}}
	for i := name.Start; ; i = skip(text, i+1, spaceByte) {
		var part Ident
		switch c := lex.at(i); {
		case c == '"', c == '`':
			name.End, part.Quoted = lex.quotedEnd(i, false), true
		case c == '[' && syntax == SQLite:
			name.End, part.Quoted = lex.through(i, "]"), true
		default:
			name.End = skip(text, i, wordByte)
		}
		if lex.unterminated {
			return Name{}, errorAt(i, "unterminated quoted name")
		}
		part.Text = text[i:name.End]
		if part.Quoted {
			part.Text = unquote(part.Text)
		}
		if part.Text == "" || strings.IndexByte(part.Text, 0) >= 0 {
			return Name{}, errorAt(i, "expected a name")
		}
		name.Parts = append(name.Parts, part)
		i = skip(text, name.End, spaceByte)
		if i == len(text) {
			return name, nil
		}
		if text[i] != '.' {
			return Name{}, errorAt(i, "expected a dot or the end of the name")
		}
	}
}

// Same reports whether the engine takes two identifiers for one. PostgreSQL
// folds an unquoted one to lower case. MySQL ignores case, and SQLite the case
// of ASCII letters.
func (i Ident) Same(other Ident, syntax Syntax) bool {
	switch syntax {
	case Postgres:
		return i.Folded(syntax) == other.Folded(syntax)
	case MySQL:
		return strings.EqualFold(i.Text, other.Text)
	default:
		return equalFoldASCII(i.Text, other.Text)
	}
}

// Folded returns the identifier as the catalog holds it: on PostgreSQL an
// unquoted one has its ASCII letters in lower case.
func (i Ident) Folded(syntax Syntax) string {
	if syntax == Postgres && !i.Quoted {
		return lowerASCII(i.Text)
	}
	return i.Text
}

// key returns a string that is equal for identifiers that are the Same.
func (i Ident) key(syntax Syntax) string {
	switch syntax {
	case Postgres:
		return i.Folded(syntax)
	case MySQL:
		return strings.ToLower(i.Text)
	default:
		return lowerASCII(i.Text)
	}
}

// Matches reports whether the shorter of two names is a suffix of the longer,
// as price is of t.price. An empty name matches nothing.
func (n Name) Matches(other Name, syntax Syntax) bool {
	shared := min(len(n.Parts), len(other.Parts))
	for back := 1; back <= shared; back++ {
		if !n.Parts[len(n.Parts)-back].Same(other.Parts[len(other.Parts)-back], syntax) {
			return false
		}
	}
	return shared > 0
}

func lowerByte(c byte) byte {
	if c >= 'A' && c <= 'Z' {
		return c + 'a' - 'A'
	}
	return c
}

func lowerASCII(s string) string {
	for i := range len(s) {
		if lowerByte(s[i]) != s[i] {
			lower := []byte(s)
			for j, c := range lower {
				lower[j] = lowerByte(c)
			}
			return string(lower)
		}
	}
	return s
}

func equalFoldASCII(a, b string) bool {
	if len(a) != len(b) {
		return false
	}
	for i := range len(a) {
		if lowerByte(a[i]) != lowerByte(b[i]) {
			return false
		}
	}
	return true
}

// unquote removes the quotes round s and makes each doubled one single.
func unquote(s string) string {
	quote, body := s[:1], s[1:len(s)-1]
	if quote == "[" || !strings.Contains(body, quote) {
		return body
	}
	return strings.ReplaceAll(body, quote+quote, quote)
}

// isIdent reports whether token i could be one part of a name.
func (p *parser) isIdent(i int) bool {
	kind := p.kind(i)
	return kind == quotedName || kind == bareWord && !p.flagged(i, opensGroup) && !p.is(i, "end")
}

func (p *parser) ident(i int) Ident {
	text := p.source(i)
	if p.kind(i) == bareWord {
		return Ident{Text: text}
	}
	prefix := strings.IndexAny(text, "\"`['") // as in U&"name"
	return Ident{Text: unquote(text[prefix:]), Quoted: true}
}

// nameEnd returns the end of the dotted name that starts at i.
func (p *parser) nameEnd(i int) int {
	for p.is(i+1, ".") && p.isIdent(i+2) {
		i += 2
	}
	return i + 1
}

func (p *parser) name(r run) Name {
	parts := p.idents.take((r.len() + 1) / 2)
	for n := range parts {
		parts[n] = p.ident(r.lo + 2*n)
	}
	return Name{Span: p.span(r), Parts: parts}
}
