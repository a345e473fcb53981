package sqlparse

import "strings"

// A Hint is the text of one or more of MySQL's optimizer hints.
type Hint struct {
	Span

	// Comment is the comment that holds the hints, or is empty if they share
	// it with the word sauna.
	Comment Span
}

// statementHints are the hints that govern a whole statement and not one query block.
var statementHints = []string{"max_execution_time", "resource_group", "set_var"}

// blockHints are the other hints of MySQL and MariaDB, less any "NO_".
var blockHints = []string{
	"bka", "bnl", "derived_condition_pushdown", "group_index", "hash_join", "icp", "index", "index_merge",
	"join_fixed_order", "join_index", "join_order", "join_prefix", "join_suffix", "merge", "mrr", "order_index",
	"qb_name", "range_optimization", "rowid_filter", "semijoin", "skip_scan", "split_materialized", "subquery",
}

func isHintName(word string) bool {
	if len(word) > len("no_") && equalFoldASCII(word[:len("no_")], "no_") {
		word = word[len("no_"):]
	}
	return isOneOf(word, statementHints...) || isOneOf(word, blockHints...)
}

// cutHint returns the name of the NAME(...) at i and the offset of what follows
// it, past any separator. The name is empty if there is no such thing at i.
func cutHint(text string, i int) (name string, next int) {
	name, _ = cutWord(text[i:])
	open := skip(text, i+len(name), spaceByte)
	if name == "" || isOneOf(name, markerWord) || !strings.HasPrefix(text[open:], "(") {
		return "", i
	}
	next = skipDecoration(text, groupEnd(text, open))
	if strings.HasPrefix(text[next:], ",") {
		next = skipDecoration(text, next+1)
	}
	return name, next
}

// groupEnd returns the end of the parentheses that open at i, or of the text.
func groupEnd(text string, i int) int {
	lex := lexer{text: text}
	for depth := 0; i < len(text); i++ {
		switch text[i] {
		case '\'', '"', '`':
			i = lex.quotedEnd(i, false) - 1
		case '(':
			depth++
		case ')':
			depth--
			if depth == 0 {
				return i + 1
			}
		}
	}
	return len(text)
}

// skipHints returns the first offset from i that does not start a hint.
func skipHints(text string, i int) int {
	for {
		name, next := cutHint(text, i)
		if name == "" {
			return i
		}
		i = next
	}
}

// trailingHints returns where the hints that end text begin, looking from i.
// They are known by name, since a mistyped relax(...) has the same shape.
func trailingHints(text string, i int) int {
	start := len(text)
	for i = skipDecoration(text, i); i < len(text); i = skipDecoration(text, i) {
		name, next := cutHint(text, i)
		if isHintName(name) {
			start = min(start, i)
		} else {
			start = len(text)
		}
		if name == "" {
			word, _ := cutWord(text[i:])
			next = i + max(len(word), 1)
		}
		i = next
	}
	return start
}

// A placedHint is a hint and the token that follows its comment.
type placedHint struct {
	Hint
	before int
}

// noteHints keeps the hints of the comment at s.
func (t *tokenizer) noteHints(s Span, c comment) {
	for _, part := range c.hints {
		text := t.st.Source(s)[part.Start:part.End]
		start := s.Start + part.Start + skipDecoration(text, 0)
		hint := Hint{Span: Span{start, start + len(strings.TrimFunc(text, isDecoration))}}
		if c.kind == otherComment {
			hint.Comment = s
		}
		if !hint.Empty() {
			t.hints = append(t.hints, placedHint{hint, len(t.tokens)})
		}
	}
}

// hintsOf returns the hints that follow the SELECT at keyword or share the annotation.
func (p *parser) hintsOf(keyword int) []Hint {
	var hints []Hint
	for _, h := range p.hints {
		if h.before == keyword+1 || h.before == p.annotated && h.Comment.Empty() {
			hints = append(hints, h.Hint)
		}
	}
	return hints
}

// statementHintsOf returns those hints after the SELECT at keyword that govern
// the whole statement.
func (p *parser) statementHintsOf(keyword int) []Hint {
	var hints []Hint
	for _, h := range p.hints {
		for i := h.Start; h.before == keyword+1; {
			name, next := cutHint(p.st.Text[:h.End], i)
			if name == "" {
				break
			}
			if isOneOf(name, statementHints...) {
				hints = append(hints, Hint{Span: Span{i, groupEnd(p.st.Text[:h.End], i)}})
			}
			i = next
		}
	}
	return hints
}
