package relax

import (
	"fmt"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// A SyntaxError is a fault in the text of an annotation.
type SyntaxError struct {
	Offset int // in bytes, from the start of the text that was parsed
	Msg    string
}

func (e *SyntaxError) Error() string { return e.Unwrap().Error() }

// Unwrap returns the same fault as a [*RefusalError].
func (e *SyntaxError) Unwrap() error { return (*RefusalError)(e) }

// A scanner reads the words of an annotation. It keeps its first error and
// from then on is at the end of the text, so its callers' loops stop.
type scanner struct {
	text string
	pos  int
	err  *SyntaxError
}

func (s *scanner) failAt(offset int, format string, args ...any) {
	if s.err == nil {
		s.err = &SyntaxError{offset, fmt.Sprintf(format, args...)}
	}
	s.pos = len(s.text)
}

// expected fails at the next token.
func (s *scanner) expected(what string) {
	found := "the end of the annotation"
	if s.peek() != 0 {
		r, _ := utf8.DecodeRuneInString(s.text[s.pos:])
		found = strconv.QuoteRune(r)
	}
	s.failAt(s.pos, "expected %s, found %s", what, found)
}

// skipSpace skips white space, and the stars that start the lines of a block comment.
func (s *scanner) skipSpace() {
	for strings.ContainsAny(s.span(unicode.IsSpace), "\r\n") {
		s.span(func(r rune) bool { return r == '*' })
	}
}

// peek skips spaces and returns the next byte, or 0 at the end.
func (s *scanner) peek() byte {
	s.skipSpace()
	if s.pos == len(s.text) {
		return 0
	}
	if s.text[s.pos] == 0 {
		s.failAt(s.pos, "a NUL byte must be written %%00")
		return 0
	}
	return s.text[s.pos]
}

func (s *scanner) accept(c byte) bool {
	if s.peek() != c {
		return false
	}
	s.pos++
	return true
}

func (s *scanner) expect(c byte) {
	if !s.accept(c) {
		s.expected(strconv.QuoteRune(rune(c)))
	}
}

// span reads the runes for which in is true.
func (s *scanner) span(in func(rune) bool) string {
	start := s.pos
	s.pos = len(s.text) - len(strings.TrimLeftFunc(s.text[start:], in))
	return s.text[start:s.pos]
}

func isWordRune(r rune) bool {
	return r == '_' || r == '$' || unicode.IsLetter(r) || unicode.IsDigit(r) || unicode.IsMark(r)
}

func isDigit(r rune) bool { return '0' <= r && r <= '9' }

func (s *scanner) word(what string) string {
	s.peek()
	w := s.span(isWordRune)
	if w == "" {
		s.expected(what)
	}
	return w
}

// numeral reads an unsigned decimal number, or nothing.
func (s *scanner) numeral() string {
	start := s.pos
	if s.span(func(r rune) bool { return isDigit(r) || r == '.' }) == "" {
		return ""
	}
	if rest := s.text[s.pos:]; len(rest) > 1 && rest[0]|0x20 == 'e' {
		digits := 1
		if rest[1] == '+' || rest[1] == '-' {
			digits++
		}
		if digits < len(rest) && isDigit(rune(rest[digits])) {
			s.pos += digits
			s.span(isDigit)
		}
	}
	return s.text[start:s.pos]
}

// quoted reads text between the quote at the scanner's position and its mate.
func (s *scanner) quoted() string {
	start, end := s.pos, s.text[s.pos]
	if end == '[' {
		end = ']'
	}
	var b strings.Builder
	for s.pos++; s.pos < len(s.text); s.pos++ {
		switch c, rest := s.text[s.pos], s.text[s.pos+1:]; {
		case c == end && rest != "" && rest[0] == end:
			b.WriteByte(c)
			s.pos++
		case c == end:
			s.pos++
			return b.String()
		case c == '%' && len(rest) >= 2 && isHex(rest[0]) && isHex(rest[1]):
			v, _ := strconv.ParseUint(rest[:2], 16, 8)
			b.WriteByte(byte(v))
			s.pos += 2
		case c == '?' || c == ':' || c == '@':
			s.failAt(s.pos, "write %%%02X for %q, which query builders take for a placeholder", c, c)
			return ""
		default:
			b.WriteByte(c)
		}
	}
	s.failAt(start, "the quote is not closed")
	return ""
}

func isHex(c byte) bool { return isDigit(rune(c)) || 'a' <= c|0x20 && c|0x20 <= 'f' }

// quote is the inverse of scanner.quoted. It escapes what a builder could take
// for a placeholder and what could end the comment or confuse a naive lexer.
func quote(text string, mark byte) string {
	b := append(make([]byte, 0, len(text)+2), mark)
	valid := utf8.ValidString(text)
	for _, c := range []byte(text) {
		switch {
		case c == mark:
			b = append(b, c, c)
		case c < ' ' || c == 0x7f || c >= utf8.RuneSelf && !valid || strings.IndexByte("?:@%*$\\'\"`", c) >= 0:
			b = fmt.Appendf(b, "%%%02X", c)
		default:
			b = append(b, c)
		}
	}
	return string(append(b, mark))
}

// A namePart is one dotted part of a column's name.
type namePart struct {
	text   string
	quoted bool
}

// name reads a column's name, and returns it spelled as in standard SQL.
func (s *scanner) name() string {
	var parts []namePart
	for more := true; more; more = s.accept('.') {
		switch c, start := s.peek(), s.pos; c {
		case '"', '`', '[':
			text := s.quoted()
			parts = append(parts, namePart{text, true})
			if text == "" {
				s.failAt(start, "a column's name is empty")
			}
		case '$': // a placeholder, though a name may have one further on
			s.expected("a column")
		default:
			parts = append(parts, namePart{text: s.word("a column")})
		}
	}
	return joinName(parts, func(text string) string { return `"` + strings.ReplaceAll(text, `"`, `""`) + `"` })
}

func joinName(parts []namePart, quote func(string) string) string {
	words := make([]string, len(parts))
	for i, p := range parts {
		words[i] = p.text
		if p.quoted {
			words[i] = quote(p.text)
		}
	}
	return strings.Join(words, ".")
}

// splitName splits a name written as in SQL. Text that is not such a name is
// taken as one quoted part.
func splitName(name string) []namePart {
	var parts []namePart
	for rest, more := name, true; more; {
		part, after := cutNamePart(rest)
		if part.text == "" {
			break
		}
		parts = append(parts, part)
		if after == "" {
			return parts
		}
		rest, more = strings.CutPrefix(after, ".")
	}
	return []namePart{{name, true}}
}

func cutNamePart(text string) (namePart, string) {
	if text == "" || text[0] == '$' {
		return namePart{}, text
	}
	if text[0] != '"' && text[0] != '`' {
		rest := strings.TrimLeftFunc(text, isWordRune)
		return namePart{text: text[:len(text)-len(rest)]}, rest
	}
	mark := text[:1]
	for i := 1; i < len(text); i++ {
		if strings.HasPrefix(text[i:], mark+mark) {
			i++
		} else if text[i] == mark[0] {
			return namePart{strings.ReplaceAll(text[1:i], mark+mark, mark), true}, text[i+1:]
		}
	}
	return namePart{}, text
}

func formatName(name string) string {
	return joinName(splitName(name), func(text string) string { return quote(text, '"') })
}
