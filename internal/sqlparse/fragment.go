package sqlparse

// ParseFragment reads an expression that is to stand in parentheses in another
// statement. It checks only that the expression cannot reach outside them. The result
// has Text, Params and NumParams, and the span covers the text less any comments round it.
func ParseFragment(text string, syntax Syntax) (*Statement, Span, error) {
	if len(text) > MaxLength {
		return nil, Span{}, Errorf(MaxLength, "it is longer than the limit of %d bytes", MaxLength)
	}
	p := parsers.Get().(*parser)
	defer p.release()
	p.st, p.syntax, p.mode = &Statement{Text: text}, syntax, LikelyMode(text, syntax)
	if err := p.tokenize(); err != nil {
		return nil, Span{}, err
	}
	whole := run{0, len(p.tokens) - 1}
	if whole.empty() {
		return nil, Span{}, errorAt(0, "it is empty")
	}
	if isOneOf(p.word(0), "where", "select") {
		return nil, Span{}, p.fail(0, "write only what would follow WHERE")
	}
	if kind := p.literal(p.unwrap(whole)).Kind; kind == Number || kind == String {
		return nil, Span{}, p.fail(0, "this is only a value: compare a column with it, as in id = 77")
	}
	for i := range whole.hi {
		if p.is(i, ";") {
			return nil, Span{}, p.fail(i, "it must not hold a semicolon")
		}
	}
	return p.st, p.span(whole), nil
}
