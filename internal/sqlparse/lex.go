package sqlparse

import "strings"

type tokenKind uint8

const (
	endOfText tokenKind = iota
	blockComment
	bareWord
	quotedName
	stringLiteral
	decimalNumber
	otherLiteral // 0x1F, 1_000 or a MySQL variable: only a server reads it
	placeholder
	symbol
)

// Classes of byte.
const (
	spaceByte uint8 = 1 << iota
	digitByte
	letterByte // starts a word
	dollarByte
	operatorByte // part of a PostgreSQL operator

	wordByte = digitByte | letterByte | dollarByte
)

var byteClass = func() (class [256]uint8) {
	for c := range class {
		switch {
		case c >= '0' && c <= '9':
			class[c] = digitByte
		case c >= 'a' && c <= 'z', c >= 'A' && c <= 'Z', c == '_', c >= 0x80:
			class[c] = letterByte
		case c == '$':
			class[c] = dollarByte
		case strings.ContainsRune(" \t\n\r\f\v", rune(c)):
			class[c] = spaceByte
		case strings.ContainsRune("+-*/<>=~!@#%^&|`?", rune(c)):
			class[c] = operatorByte
		}
	}
	return class
}()

// skip returns the first offset from i whose byte is not of the class.
func skip(s string, i int, class uint8) int {
	for i < len(s) && byteClass[s[i]]&class != 0 {
		i++
	}
	return i
}

// A lexer cuts text into tokens as one engine does in one mode.
type lexer struct {
	text   string
	syntax Syntax
	mode   Mode
	pos    int

	// atNames makes @name a placeholder on PostgreSQL, as pgx does.
	atNames bool

	// unterminated is set when the last token lacks its closing mark.
	unterminated bool

	// signsEnd is where the signs cut from the last operator end. It saves
	// scanning a long run of them once for each.
	signsEnd int
}

func newLexer(text string, syntax Syntax, mode Mode) lexer {
	const byteOrderMark = "\uFEFF"
	l := lexer{text: text, syntax: syntax, mode: mode, atNames: true}
	if strings.HasPrefix(text, byteOrderMark) {
		l.pos = len(byteOrderMark)
	}
	return l
}

// at returns the byte at i, or 0 outside the text.
func (l *lexer) at(i int) byte {
	if i < 0 || i >= len(l.text) {
		return 0
	}
	return l.text[i]
}

func (l *lexer) has(i int, class uint8) bool { return byteClass[l.at(i)]&class != 0 }

// next returns the next token, which ends at l.pos. It skips line comments.
func (l *lexer) next() (kind tokenKind, start int) {
	for {
		start = skip(l.text, l.pos, spaceByte)
		l.pos = start
		if start == len(l.text) {
			return endOfText, start
		}
		if !l.atLineComment() {
			kind, l.pos = l.scan(start)
			return kind, start
		}
		l.skipLine()
	}
}

func (l *lexer) atLineComment() bool {
	switch l.text[l.pos] {
	case '#':
		return l.syntax == MySQL
	case '-':
		return l.at(l.pos+1) == '-' && (l.syntax != MySQL || l.at(l.pos+2) <= ' ')
	}
	return false
}

func (l *lexer) skipLine() {
	for ; l.pos < len(l.text); l.pos++ {
		if c := l.text[l.pos]; c == '\n' || c == '\r' && l.syntax == Postgres {
			return
		}
	}
}

// scan returns the kind and the end of the token that starts at i.
func (l *lexer) scan(i int) (tokenKind, int) {
	switch c := l.text[i]; {
	case l.has(i, letterByte):
		return l.scanWord(i)
	case l.has(i, digitByte), c == '.' && l.has(i+1, digitByte) && !l.qualifies(i):
		return l.scanNumber(i)
	case c == '\'', c == '"' && l.syntax == MySQL && l.mode&ANSIQuotes == 0:
		return stringLiteral, l.quotedEnd(i, l.escapes())
	case c == '"', c == '`' && l.syntax != Postgres:
		return quotedName, l.quotedEnd(i, false)
	case c == '/' && l.at(i+1) == '*':
		return blockComment, l.commentEnd(i)
	}
	switch l.syntax {
	case Postgres:
		return l.scanPostgres(i)
	case MySQL:
		return l.scanMySQL(i)
	default:
		return l.scanSQLite(i)
	}
}

// escapes reports whether a backslash escapes the next byte of a plain string.
func (l *lexer) escapes() bool {
	return l.syntax == MySQL && l.mode&NoBackslashEscapes == 0 || l.mode&BackslashEscapes != 0
}

// qualifies reports whether i is the dot of a MySQL name such as t.1st.
func (l *lexer) qualifies(i int) bool {
	return l.syntax == MySQL && l.at(i) == '.' && (l.has(i-1, wordByte) || l.at(i-1) == '`')
}

// scanWord scans a word, or a string or name with a letter before its quote.
func (l *lexer) scanWord(i int) (tokenKind, int) {
	end := skip(l.text, i, wordByte)
	if end > i+1 {
		return bareWord, end
	}
	letter := lowerByte(l.text[i])
	switch l.at(end) {
	case '\'':
		switch {
		case letter == 'e' && l.syntax == Postgres:
			return stringLiteral, l.quotedEnd(end, true)
		case letter == 'x', (letter == 'b' || letter == 'n') && l.syntax != SQLite:
			return stringLiteral, l.quotedEnd(end, l.escapes())
		}
	case '&':
		if letter == 'u' && l.syntax == Postgres && (l.at(end+1) == '\'' || l.at(end+1) == '"') {
			return l.scan(end + 1)
		}
	}
	return bareWord, end
}

func (l *lexer) scanNumber(i int) (tokenKind, int) {
	if l.qualifies(i-1) && l.has(i, digitByte) {
		return bareWord, skip(l.text, i, wordByte)
	}
	digitsEnd := skip(l.text, i, digitByte)
	end := digitsEnd
	if l.at(end) == '.' {
		end = skip(l.text, end+1, digitByte)
	}
	end = l.exponentEnd(end)
	switch {
	case !l.has(end, letterByte|dollarByte):
		return decimalNumber, end
	case end == i+1 && l.text[i] == '0' && l.isRadixNumber(end):
		return otherLiteral, skip(l.text, end, wordByte)
	case l.syntax == MySQL && end == digitsEnd:
		return bareWord, skip(l.text, end, wordByte)
	case l.syntax != MySQL && l.at(end) == '_':
		for l.has(end, digitByte) || l.at(end) == '_' || l.at(end) == '.' {
			end++
		}
		return otherLiteral, l.exponentEnd(end)
	}
	return decimalNumber, end
}

// isRadixNumber reports whether the word at i is the x1F or b01 after a 0.
func (l *lexer) isRadixNumber(i int) bool {
	radix := l.text[i]
	if l.syntax != MySQL {
		return strings.IndexByte("xob", lowerByte(radix)) >= 0
	}
	digits := l.text[i+1 : skip(l.text, i, wordByte)]
	return digits != "" && (radix == 'x' && strings.Trim(digits, "0123456789abcdefABCDEF") == "" ||
		radix == 'b' && strings.Trim(digits, "01") == "")
}

func (l *lexer) exponentEnd(i int) int {
	if lowerByte(l.at(i)) != 'e' {
		return i
	}
	j := i + 1
	if isSign(l.at(j)) {
		j++
	}
	if !l.has(j, digitByte) {
		return i
	}
	return skip(l.text, j, digitByte)
}

func isSign(c byte) bool { return c == '+' || c == '-' }

// quotedEnd returns the end of the text opened by the quote at i.
func (l *lexer) quotedEnd(i int, backslashes bool) int {
	quote := l.text[i]
	for i++; i < len(l.text); i++ {
		switch c := l.text[i]; {
		case c == '\\' && backslashes, c == quote && l.at(i+1) == quote:
			i++
		case c == quote:
			return i + 1
		}
	}
	l.unterminated = true
	return len(l.text)
}

// through returns the end of the first closer at or after i.
func (l *lexer) through(i int, closer string) int {
	if n := strings.Index(l.text[i:], closer); n >= 0 {
		return i + n + len(closer)
	}
	l.unterminated = true
	return len(l.text)
}

func (l *lexer) commentEnd(i int) int {
	if l.syntax != Postgres {
		return l.through(i+2, "*/")
	}
	for depth := 0; i+1 < len(l.text); i++ {
		switch l.text[i : i+2] {
		case "/*":
			depth++
			i++
		case "*/":
			depth--
			i++
			if depth == 0 {
				return i + 1
			}
		}
	}
	l.unterminated = true
	return len(l.text)
}

func (l *lexer) scanPostgres(i int) (tokenKind, int) {
	switch c, next := l.text[i], l.at(i+1); {
	case c == '$' && l.has(i+1, digitByte):
		return placeholder, skip(l.text, i+1, digitByte)
	case c == '$':
		if end := skip(l.text, i+1, letterByte|digitByte); l.at(end) == '$' {
			return stringLiteral, l.through(end+1, l.text[i:end+1])
		}
	case c == '@' && l.atNames && l.has(i+1, letterByte):
		return placeholder, skip(l.text, i+1, letterByte|digitByte)
	case c == ':' && (next == ':' || next == '='):
		return symbol, i + 2
	case l.has(i, operatorByte) && i >= l.signsEnd:
		return symbol, l.operatorEnd(i)
	}
	return symbol, i + 1
}

// operatorEnd follows PostgreSQL: an operator stops before a comment, and one
// made of standard SQL's characters alone does not end in a sign.
func (l *lexer) operatorEnd(i int) int {
	end := i + 1
	for l.has(end, operatorByte) && !strings.HasPrefix(l.text[end:], "--") && !strings.HasPrefix(l.text[end:], "/*") {
		end++
	}
	if l.atNames && l.text[end-1] == '@' && l.has(end, letterByte) {
		switch l.text[i:end] {
		case "<@", "@@", "^@", "@-@":
		default:
			end--
		}
	}
	if end > i+1 && isSign(l.text[end-1]) && !strings.ContainsAny(l.text[i:end], "~!@#%^&|`?") {
		l.signsEnd = end
		for end > i+1 && isSign(l.text[end-1]) {
			end--
		}
	}
	return end
}

func (l *lexer) scanMySQL(i int) (tokenKind, int) {
	switch l.text[i] {
	case '?':
		return placeholder, i + 1
	case '$':
		return bareWord, skip(l.text, i, wordByte)
	case '@':
		if c := l.at(i + 1); c == '\'' || c == '"' || c == '`' {
			return otherLiteral, l.quotedEnd(i+1, l.escapes() && (c == '\'' || c == '"' && l.mode&ANSIQuotes == 0))
		}
		for l.has(i, wordByte) || l.at(i) == '@' || l.at(i) == '.' {
			i++
		}
		return otherLiteral, i
	}
	return symbol, l.symbolEnd(i)
}

func (l *lexer) scanSQLite(i int) (tokenKind, int) {
	switch l.text[i] {
	case '?':
		return placeholder, skip(l.text, i+1, digitByte)
	case ':', '@', '$':
		if l.has(i+1, wordByte) {
			return placeholder, skip(l.text, i+1, wordByte)
		}
	case '[':
		return quotedName, l.through(i, "]")
	}
	return symbol, l.symbolEnd(i)
}

// symbolEnd returns the end of a MySQL or SQLite operator or punctuation mark.
func (l *lexer) symbolEnd(i int) int {
	if strings.HasPrefix(l.text[i:], "<=>") || strings.HasPrefix(l.text[i:], "->>") {
		return i + 3
	}
	switch l.text[i:min(i+2, len(l.text))] {
	case "<=", ">=", "<>", "!=", "==", "<<", ">>", "||", "&&", "->", ":=":
		return i + 2
	}
	return i + 1
}
