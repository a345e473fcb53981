package sqlparse

import (
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

const (
	markerWord = "sauna"
	hardWord   = "hard"
)

// optionWords are the annotation's options that take a value. One of them
// before an equals sign tells an annotation from a remark.
var optionWords = []string{"n", "below", "within", "norm", "weights", "strategy", "preserve", "budget"}

// MayBeAnnotated reports whether some "/*" in text is followed by the word
// sauna, at once or, after "/*+", anywhere. It does not allocate. Text for
// which it is false has no annotation; for other text, Parse decides.
func MayBeAnnotated(text string) bool {
	for {
		i := strings.IndexByte(text, '/')
		if i < 0 {
			return false
		}
		text = text[i+1:]
		switch {
		case strings.HasPrefix(text, "*+"):
			return containsMarkerWord(text)
		case strings.HasPrefix(text, "*") && startsWithMarkerWord(text[skipDecoration(text, 1):]):
			return true
		}
	}
}

func containsMarkerWord(text string) bool {
	for i := range len(text) {
		if lowerByte(text[i]) == markerWord[0] && startsWithMarkerWord(text[i:]) {
			return true
		}
	}
	return false
}

// startsWithMarkerWord reports whether s starts with the word sauna. White
// space, a colon or the end of the comment must follow it, which keeps other
// tools' tags, such as sauna='x' and sauna-service, from being taken for ours.
func startsWithMarkerWord(s string) bool {
	end := len(markerWord)
	if end > len(s) || !equalFoldASCII(s[:end], markerWord) {
		return false
	}
	return end == len(s) || s[end] == ':' || skipDecoration(s, end) > end
}

// isDecoration reports whether r is white space, or one of the stars with which
// people frame a comment.
func isDecoration(r rune) bool { return r == '*' || unicode.IsSpace(r) }

// skipDecoration returns the first offset from i that is not decoration.
func skipDecoration(s string, i int) int {
	return len(s) - len(strings.TrimLeftFunc(s[i:], isDecoration))
}

// A commentKind says what a block comment means to Sauna.
type commentKind uint8

const (
	otherComment      commentKind = iota
	remark                        // starts with the word sauna, and goes on in prose
	hardMarker                    // sauna hard
	nameMarker                    // sauna as NAME
	annotationComment             // an annotation, though perhaps a mistyped one
)

// A comment is a block comment in parts. Its spans count from its own start.
type comment struct {
	kind commentKind

	// body is what follows the word sauna and any colon.
	body Span

	// hints is the optimizer hints of a comment that opens with "/*+": those
	// before the word sauna and those after the body, or else all of its text.
	hints [2]Span
}

// readComment takes a block comment apart. It does not allocate.
func readComment(text string) comment {
	var c comment
	start := len("/*")
	if len(text) >= len("/**/") {
		text = strings.TrimSuffix(text, "*/")
	}
	hinted := strings.HasPrefix(text, "/*+")
	if hinted {
		start++
	}
	word := skipDecoration(text, start)
	if hinted {
		word = skipHints(text, word)
	}
	if !startsWithMarkerWord(text[word:]) {
		if hinted {
			c.hints[0] = Span{start, len(text)}
		}
		return c
	}
	c.body = Span{word + len(markerWord), len(strings.TrimRight(text, "*"))}
	// Any other opening than the bare word is more often prose, and takes more to be an annotation.
	bare := !strings.Contains(text[start:word], "*")
	if colon := skip(text, c.body.Start, spaceByte); strings.HasPrefix(text[colon:], ":") {
		c.body.Start, bare = colon+1, false
	}
	if hinted {
		c.hints[0] = Span{start, word}
		c.hints[1] = Span{trailingHints(text[:c.body.End], c.body.Start), c.body.End}
		c.body.End = c.hints[1].Start
	}
	c.kind = classifyBody(strings.TrimFunc(text[c.body.Start:c.body.End], isDecoration), bare)
	return c
}

// classifyBody tells an annotation from a remark about a sauna. It goes by the
// shape of the text, so that a mistyped annotation is refused and not ignored.
func classifyBody(body string, bare bool) commentKind {
	first, rest := cutWord(body)
	switch {
	case equalFoldASCII(body, hardWord):
		return hardMarker
	case bare && isOneOf(first, nameWord):
		return nameMarker
	case bare && (body == "" || isOneOf(first, "n", "relax") || first != "" && nextIs(rest, '=')),
		first != "" && strings.HasPrefix(rest, "(") && !strings.HasPrefix(rest, "(s)"),
		isOneOf(first, "suggest") && (bare && rest == "" || strings.Contains(rest, "=")),
		holdsOption(body):
		return annotationComment
	}
	return remark
}

// holdsOption reports whether body has "relax(", or an option and its equals sign.
func holdsOption(body string) bool {
	for body != "" {
		word, rest := cutWord(body)
		switch {
		case word == "":
			_, size := utf8.DecodeRuneInString(body)
			rest = body[size:]
		case isOneOf(word, "relax") && nextIs(rest, '('), isOneOf(word, optionWords...) && nextIs(rest, '='):
			return true
		}
		body = rest
	}
	return false
}

// resemblesHard reports whether a remark may be a slip for the hard marker: it
// starts with the word hard, or is one word that is one keystroke from it.
func resemblesHard(body string) bool {
	word, rest := cutWord(strings.TrimFunc(body, isDecoration))
	typed, meant := lowerASCII(word), hardWord
	if typed == meant || rest != "" {
		return typed == meant
	}
	for typed != "" && meant != "" && typed[0] == meant[0] {
		typed, meant = typed[1:], meant[1:]
	}
	for typed != "" && meant != "" && typed[len(typed)-1] == meant[len(meant)-1] {
		typed, meant = typed[:len(typed)-1], meant[:len(meant)-1]
	}
	swapped := len(typed) == 2 && len(meant) == 2 && typed[0] == meant[1] && typed[1] == meant[0]
	return swapped || len(typed) <= 1 && len(meant) <= 1
}

// cutWord splits s after the word that starts it, which may be empty.
func cutWord(s string) (word, rest string) {
	rest = strings.TrimLeftFunc(s, func(r rune) bool { return r == '_' || unicode.IsLetter(r) || unicode.IsDigit(r) })
	return s[:len(s)-len(rest)], rest
}

// nextIs reports whether c is the first byte of s after any decoration.
func nextIs(s string, c byte) bool {
	i := skipDecoration(s, 0)
	return i < len(s) && s[i] == c
}

func isOneOf(word string, words ...string) bool {
	return slices.ContainsFunc(words, func(w string) bool { return equalFoldASCII(word, w) })
}

// Annotated reports whether text has an annotation or a named term when it is read
// in the given mode. It takes any text, and does not allocate.
func Annotated(text string, syntax Syntax, mode Mode) bool {
	lex := newLexer(text, syntax, mode)
	for {
		switch kind, start := lex.next(); kind {
		case endOfText:
			return false
		case blockComment:
			if kind := readComment(text[start:lex.pos]).kind; kind == annotationComment || kind == nameMarker {
				return true
			}
		default:
		}
	}
}
