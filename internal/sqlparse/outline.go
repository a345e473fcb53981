package sqlparse

import "strings"

// A Comment is one comment of a text, as a tool that checks it sees it.
type Comment struct {
	// Span covers the comment with its marks. That of a line comment lacks the line's end.
	Span

	Role Role

	// Body is what the driver reads of an annotation or of a comment that names a term.
	// Of any other comment, it is all that the marks enclose.
	Body Span
}

// A Role says what a comment is to the driver.
type Role uint8

// The roles.
const (
	LineComment Role = iota + 1 // never read
	Unclosed                    // a block comment that lacks its end
	Remark                      // any other block comment that is ignored
	Annotates
	NamesTerm
	MarksHard
)

// Outline returns the comments of any text, and its code: the same number of bytes, with
// spaces for comments, for the inside of strings and for the punctuation in quoted names.
// A pattern that matches the code therefore matches SQL proper.
func Outline(text string, syntax Syntax) (code string, comments []Comment) {
	out := []byte(strings.Repeat(" ", len(text)))
	lex := newLexer(text, syntax, LikelyMode(text, syntax))
	for {
		start := skip(text, lex.pos, spaceByte)
		lex.pos = start
		if start == len(text) {
			return string(out), comments
		}
		if lex.atLineComment() {
			lex.skipLine()
			body := strings.TrimLeft(text[start:lex.pos], "-#")
			comments = append(comments, Comment{Span{start, lex.pos}, LineComment, Span{lex.pos - len(body), lex.pos}})
			continue
		}
		switch kind, _ := lex.next(); kind {
		case blockComment:
			comments = append(comments, outlineComment(text, Span{start, lex.pos}, lex.unterminated))
		case stringLiteral:
			out[start], out[lex.pos-1] = '\'', '\''
		case quotedName:
			for i := start; i < lex.pos; i++ {
				if i == start || i == lex.pos-1 || lex.has(i, letterByte|digitByte) {
					out[i] = text[i]
				}
			}
		default:
			copy(out[start:], text[start:lex.pos])
		}
	}
}

func outlineComment(text string, s Span, unterminated bool) Comment {
	if unterminated {
		return Comment{s, Unclosed, Span{s.Start + len("/*"), s.End}}
	}
	c := readComment(text[s.Start:s.End])
	body := Span{s.Start + c.body.Start, s.Start + c.body.End}
	switch c.kind {
	case annotationComment:
		return Comment{s, Annotates, body}
	case nameMarker:
		body.Start = skipDecoration(text[:body.End], body.Start) + len(nameWord)
		return Comment{s, NamesTerm, body}
	case hardMarker:
		return Comment{s, MarksHard, body}
	default:
		return Comment{s, Remark, Span{s.Start + len("/*"), s.End - len("*/")}}
	}
}
