package sqlparse

import "strings"

const (
	markerWord = "sauna"
	hardWord   = "hard"
)

// MayBeAnnotated reports whether some "/*" or "/*+" in text is followed by the
// word sauna. It does not allocate. Text for which it is false has no
// annotation; for other text, Parse decides.
func MayBeAnnotated(text string) bool {
	for {
		i := strings.IndexByte(text, '/')
		if i < 0 {
			return false
		}
		if markerEnd(text[i:]) > 0 {
			return true
		}
		text = text[i+1:]
	}
}

// markerEnd returns the length of the "/* sauna" that opens s, or 0. White
// space or the end of the comment must follow the word, which keeps other
// tools' tags, such as sauna='x' and sauna-service, from being taken for ours.
func markerEnd(s string) int {
	if !strings.HasPrefix(s, "/*") {
		return 0
	}
	i := len("/*")
	if i < len(s) && s[i] == '+' {
		i++
	}
	i = skip(s, i, spaceByte)
	end := i + len(markerWord)
	if end > len(s) || !equalFoldASCII(s[i:end], markerWord) {
		return 0
	}
	if end == len(s) || byteClass[s[end]]&spaceByte != 0 || strings.HasPrefix(s[end:], "*/") {
		return end
	}
	return 0
}

// isHardMarker reports whether a comment is /* sauna hard */.
func isHardMarker(comment string) bool {
	i := markerEnd(comment)
	if i == 0 {
		return false
	}
	i = skip(comment, i, spaceByte)
	end := i + len(hardWord)
	if end > len(comment) || !equalFoldASCII(comment[i:end], hardWord) {
		return false
	}
	rest := comment[skip(comment, end, spaceByte):]
	return rest == "*/" || rest == ""
}

func isAnnotation(comment string) bool {
	return markerEnd(comment) > 0 && !isHardMarker(comment)
}

// findAnnotation returns the offset of the first annotation, or -1. It takes
// any text, in constant memory.
func findAnnotation(text string, syntax Syntax) int {
	lex := newLexer(text, syntax)
	for {
		switch kind, start := lex.next(); kind {
		case endOfText:
			return -1
		case blockComment:
			if isAnnotation(text[start:lex.pos]) {
				return start
			}
		default:
		}
	}
}
