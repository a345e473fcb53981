package sqlparse

import "strings"

// A Mode is the settings of a session that change how its server reads a
// statement. The zero Mode is each engine's default.
type Mode uint8

// The settings.
const (
	BackslashEscapes   Mode = 1 << iota // PostgreSQL's standard_conforming_strings = off
	NoBackslashEscapes                  // MySQL's NO_BACKSLASH_ESCAPES
	ANSIQuotes                          // MySQL's ANSI_QUOTES
	PipesAsConcat                       // MySQL's PIPES_AS_CONCAT
)

// quotingModes holds, for each syntax, the modes other than the default that
// can move the end of a quoted token. They do so only at a backslash.
var quotingModes = map[Syntax][]Mode{
	Postgres: {BackslashEscapes},
	MySQL:    {NoBackslashEscapes, ANSIQuotes},
}

// DependsOnMode reports whether text is annotated in some mode, and is not the
// same tokens in all. Only its session can then say how to read it. It does not
// allocate.
func DependsOnMode(text string, syntax Syntax) bool {
	if strings.Contains(text, `\`) {
		for _, mode := range quotingModes[syntax] {
			if !sameTokens(text, syntax, mode) && (Annotated(text, syntax, 0) || Annotated(text, syntax, mode)) {
				return true
			}
		}
	}
	return syntax == MySQL && strings.Contains(text, "||") && hasPipes(text) && Annotated(text, syntax, 0)
}

// sameTokens reports whether mode cuts text where the default mode does.
func sameTokens(text string, syntax Syntax, mode Mode) bool {
	usual, other := newLexer(text, syntax, 0), newLexer(text, syntax, mode)
	for usual.pos == other.pos && usual.pos < len(text) {
		usual.next()
		other.next()
	}
	return usual.pos == other.pos && usual.unterminated == other.unterminated
}

func hasPipes(text string) bool {
	for lex := newLexer(text, MySQL, 0); lex.pos < len(text); {
		if kind, start := lex.next(); kind == symbol && text[start:lex.pos] == "||" {
			return true
		}
	}
	return false
}

// LikelyMode guesses the mode that text was written for, when there is no
// session to ask. That is the default, unless only another closes every quote
// and leaves no backslash outside them.
func LikelyMode(text string, syntax Syntax) Mode {
	if !strings.Contains(text, `\`) || wellQuoted(text, syntax, 0) {
		return 0
	}
	for _, mode := range quotingModes[syntax] {
		if wellQuoted(text, syntax, mode) {
			return mode
		}
	}
	return 0
}

func wellQuoted(text string, syntax Syntax, mode Mode) bool {
	lex := newLexer(text, syntax, mode)
	for lex.pos < len(text) {
		if _, start := lex.next(); lex.at(start) == '\\' {
			return false
		}
	}
	return !lex.unterminated
}
