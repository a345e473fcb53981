package sqlparse

// Split returns the statements that semicolons separate in text, each with the comments
// before it. It leaves out any that is only comments.
func Split(text string, syntax Syntax) (statements []Span) {
	l := newLexer(text, syntax, LikelyMode(text, syntax))
	start, empty := l.pos, true
	for {
		kind, at := l.next()
		if kind != endOfText && text[at:l.pos] != ";" {
			empty = empty && text[at] == '/' && l.at(at+1) == '*'
			continue
		}
		if !empty {
			statements = append(statements, Span{start, at})
		}
		if kind == endOfText {
			return statements
		}
		start, empty = l.pos, true
	}
}
