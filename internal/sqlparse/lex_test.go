package sqlparse

import "testing"

// A token of no bytes would make the tokenizer loop for ever. This tries every
// short text of the characters on which the lexer decides.
func TestEveryTokenAdvances(t *testing.T) {
	const alphabet = "ae0x._$@'\"`-/*&:?\\"
	var try func(text string)
	try = func(text string) {
		eachSyntax(onAll, func(syntax Syntax) {
			l := newLexer(text, syntax, 0)
			for kind, start := l.next(); kind != endOfText; kind, start = l.next() {
				if l.pos <= start || l.pos > len(text) {
					t.Fatalf("%s: %q: a token runs from %d to %d", syntaxNames[syntax], text, start, l.pos)
				}
			}
		})
		for i := 0; len(text) < 5 && i < len(alphabet); i++ {
			try(text + alphabet[i:i+1])
		}
	}
	try("")
}
