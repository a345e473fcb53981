package sqlparse

import (
	"cmp"
	"strconv"
	"strings"
)

type token struct {
	// word is a keyword in lower case or a symbol, and otherwise empty.
	word       string
	start, end int32

	// link is the closing token of "(", "[" and CASE, and the position in
	// Statement.Params of a placeholder.
	link  int32
	kind  tokenKind
	flags tokenFlags
}

type tokenFlags uint16

const (
	opensGroup    tokenFlags = 1 << iota // "(", "[" or CASE
	opensSubquery                        // the "(" of a subquery
	afterOperand                         // stands where an operator would
	wantsOperand                         // an operand comes next
	notAName                             // a keyword that cannot be a column here
	bindsLoosely                         // binds no tighter than a comparison
	startsColumn                         // the first part of a column's name
	notConstant                          // keeps any expression that holds it from being a value
	afterHard                            // follows a hard marker that no term has claimed
	afterName                            // follows a comment that names a term
)

// A tokenizer fills a parser's tokens and pairs their brackets.
type tokenizer struct {
	*parser
	lex lexer

	open  [MaxDepth]int32 // the groups not yet closed
	depth int

	pending  tokenFlags // for the next token
	numbered bool       // some placeholder has an explicit number
	indexes  map[string]int

	// needsANSI is set when MySQL could read the statement only under ANSI_QUOTES.
	needsANSI bool
}

// tokenize reads the whole statement, and ends the tokens with an endOfText.
func (p *parser) tokenize() error {
	if err := p.reserveTokens(); err != nil {
		return err
	}
	t := tokenizer{parser: p, lex: newLexer(p.st.Text, p.syntax, p.mode)}
	err := t.run()
	if p.syntax == Postgres && t.numbered && t.indexes != nil {
		// Beside $1, an @ is the absolute value operator.
		t = tokenizer{parser: p, lex: newLexer(p.st.Text, p.syntax, p.mode)}
		t.lex.atNames = false
		err = t.run()
	}
	if t.needsANSI {
		t = tokenizer{parser: p, lex: newLexer(p.st.Text, p.syntax, p.mode|ANSIQuotes)}
		err = t.run()
	}
	return err
}

// reserveTokens sizes a long statement's tokens exactly, since growing them
// step by step would allocate several times as much. It refuses parentheses
// that are too deep before they cost any memory.
func (p *parser) reserveTokens() error {
	if len(p.st.Text) < pooledTokens {
		return nil
	}
	n, depth := 1, 0
	for lex := newLexer(p.st.Text, p.syntax, p.mode); lex.pos < len(lex.text); n++ {
		switch _, start := lex.next(); lex.at(start) {
		case '(':
			depth++
			if depth > MaxDepth {
				return tooDeep(start)
			}
		case ')':
			depth--
		}
	}
	if n > cap(p.tokens) {
		p.tokens = make([]token, 0, n)
	}
	return nil
}

func tooDeep(offset int) error {
	return Errorf(offset, "nesting is deeper than the limit of %d", MaxDepth)
}

func (t *tokenizer) run() error {
	t.tokens, t.annotated, t.hints = t.tokens[:0], -1, nil
	t.st.Params, t.st.NumParams = nil, 0
	t.st.Namings, t.firstNamed = nil, -1
	for {
		kind, start := t.lex.next()
		var err error
		switch {
		case t.lex.unterminated:
			return errorAt(start, "unterminated "+cmp.Or(unterminatedNouns[kind], "quoted name"))
		case kind == blockComment:
			err = t.comment(Span{start, t.lex.pos})
		default:
			err = t.add(kind, Span{start, t.lex.pos})
		}
		if err != nil || kind == endOfText {
			return err
		}
	}
}

// unterminatedNouns names the kinds of token, other than a quoted name, that can lack their end.
var unterminatedNouns = map[tokenKind]string{blockComment: "comment", stringLiteral: "string"}

func (t *tokenizer) comment(s Span) error {
	text := t.st.Source(s)
	c := readComment(text)
	if t.syntax == MySQL {
		t.noteHints(s, c)
	}
	switch {
	case c.kind == otherComment:
		if t.syntax == MySQL && mayHideClause(text) {
			return errorAt(s.Start, "cannot relax a statement with an executable comment")
		}
	case c.kind == remark:
		// Ignoring a mistyped marker would relax what its author meant to be hard.
		if resemblesHard(text[c.body.Start:c.body.End]) {
			return errorAt(s.Start, "this comment is not /* sauna hard */: write exactly that, or reword it")
		}
	case c.kind == hardMarker:
		t.pending |= afterHard
	case c.kind == nameMarker:
		return t.noteName(Span{s.Start + c.body.Start, s.Start + c.body.End})
	case t.annotated >= 0:
		return errorAt(s.Start, "a second annotation: a statement may have only one")
	default:
		t.annotated = len(t.tokens)
		t.st.Annotation = Span{s.Start + c.body.Start, s.Start + c.body.End}
	}
	return nil
}

// mayHideClause reports whether MySQL or MariaDB would run a comment that
// holds anything but modifiers such as SQL_NO_CACHE.
func mayHideClause(comment string) bool {
	body, ok := strings.CutPrefix(comment, "/*!")
	if !ok {
		body, ok = strings.CutPrefix(comment, "/*M!")
	}
	if !ok {
		return false
	}
	for word := range strings.FieldsSeq(body[skip(body, 0, digitByte) : len(body)-len("*/")]) {
		if _, r := lookUp(word, MySQL); r&modifier == 0 {
			return true
		}
	}
	return false
}

func (t *tokenizer) add(kind tokenKind, s Span) error {
	i := len(t.tokens)
	t.tokens = append(t.tokens, token{kind: kind, start: int32(s.Start), end: int32(s.End), flags: t.pending})
	t.pending = 0
	if i > 0 && !t.flagged(i-1, wantsOperand) {
		t.tokens[i].flags |= afterOperand
	}
	switch kind {
	case bareWord:
		t.classifyWord(i)
	case symbol:
		t.classifySymbol(i)
	case placeholder:
		return t.addParam(i)
	case endOfText:
		return t.unclosed()
	case stringLiteral:
		if t.source(i)[0] == '"' {
			table := t.is(i-1, "join") || t.depth == 0 && t.is(i-1, "from") && !t.is(i-2, "distinct")
			t.needsANSI = t.needsANSI || table || t.is(i-1, ".") || t.lex.at(t.lex.pos) == '.'
		}
		return nil
	default:
		return nil
	}
	return t.nest(i)
}

// classifyWord decides whether a word is a keyword. Engines let many keywords
// name columns, so that depends on whether an operand or an operator is due.
func (t *tokenizer) classifyWord(i int) {
	tok, previous := &t.tokens[i], t.word(i-1)
	qualifier := t.lex.at(t.lex.pos) == '.' && (t.syntax == MySQL || !t.lex.has(t.lex.pos+1, digitByte))
	if previous == "." || previous == "as" || previous == "::" || previous == "collate" || qualifier {
		return
	}
	word, r := lookUp(t.source(i), t.syntax)
	operatorDue := tok.flags&afterOperand != 0
	if r&keywordRoles == 0 || r&(infix|suffix) != 0 && !operatorDue {
		return
	}
	tok.word = word
	if r&(reserved|infix|suffix|constant) != 0 {
		tok.flags |= notAName
	}
	if r&predicate != 0 {
		tok.flags |= bindsLoosely
	}
	switch {
	case word == "not" && operatorDue: // NOT LIKE, IS NOT NULL
	case r&(reserved|infix) != 0,
		word == "to" && previous == "similar",
		word == "zone" && t.is(i-2, "at"):
		tok.flags |= wantsOperand
	case word == "collate": // a value worked out alone would lose its collation
		tok.flags |= notConstant
	}
}

func (t *tokenizer) classifySymbol(i int) {
	tok := &t.tokens[i]
	tok.word = t.source(i)
	switch {
	case tok.word == "==" && t.syntax == SQLite:
		tok.word = "="
	case tok.word == "&&" && t.syntax == MySQL:
		tok.word = "and"
	case tok.word == "||" && t.syntax == MySQL && t.mode&PipesAsConcat == 0:
		tok.word = "or"
	}
	switch tok.word {
	case ")", "]", "::", ".":
	case "=", "<", "<=", ">", ">=", "<>", "!=", "<=>", ":=", ",", "and", "or":
		tok.flags |= bindsLoosely | wantsOperand
	default:
		tok.flags |= wantsOperand
	}
}

// nest opens and closes groups, and marks subqueries.
func (t *tokenizer) nest(i int) error {
	inner := -1
	if t.depth > 0 {
		inner = int(t.open[t.depth-1])
	}
	switch word := t.word(i); word {
	case "(", "[", "case":
		if t.depth == MaxDepth {
			return tooDeep(int(t.tokens[i].start))
		}
		t.tokens[i].flags |= opensGroup
		t.open[t.depth] = int32(i)
		t.depth++
	case ")", "]", "end":
		switch opener := t.word(inner); {
		case opener == "(" && word == ")", opener == "[" && word == "]", opener == "case" && word == "end":
			t.tokens[inner].link = int32(i)
			t.depth--
		case word == "end": // an alias
			t.tokens[i].word = ""
			t.tokens[i].flags &^= notAName
		case inner >= 0:
			return t.unclosed()
		default:
			return t.fail(i, "unbalanced parentheses: nothing opens this "+word)
		}
	case "select", "with", "values", "table":
		if t.is(i-1, "(") {
			t.tokens[i-1].flags |= opensSubquery
		}
		if word == "table" && t.is(i-1, "(") {
			t.tokens[i].flags |= notConstant
		}
	case "union", "intersect", "except", "limit": // ((SELECT 1) UNION (SELECT 2))
		if t.is(inner, "(") {
			t.tokens[inner].flags |= opensSubquery
		}
	case "from": // a subquery that reads a table may be correlated
		if t.flagged(inner, opensSubquery) && !t.is(i-1, "distinct") {
			t.tokens[i].flags |= notConstant
		}
	}
	return nil
}

// unclosed returns an error for the innermost open group, if there is one.
func (t *tokenizer) unclosed() error {
	if t.depth == 0 {
		return nil
	}
	i := int(t.open[t.depth-1])
	if t.is(i, "case") {
		return t.fail(i, "CASE has no END")
	}
	return t.fail(i, "unbalanced parentheses: nothing closes this "+t.word(i))
}

// addParam numbers a placeholder. One without a number takes the highest so
// far plus one, which is the rule of MySQL, SQLite and pgx alike.
func (t *tokenizer) addParam(i int) error {
	text := t.source(i)
	param := Param{Span: t.span(run{i, i + 1}), Index: t.st.NumParams + 1}
	switch {
	case text == "?":
	case text[0] == '?', text[0] == '$' && t.syntax == Postgres:
		n, err := strconv.Atoi(text[1:])
		if err != nil || n < 1 || n > t.syntax.MaxParams() {
			return t.fail(i, "a placeholder's number must be from 1 to the limit of "+strconv.Itoa(t.syntax.MaxParams()))
		}
		param.Index, t.numbered = n, true
	default:
		param.Name = text[1:]
		if t.indexes == nil {
			t.indexes = map[string]int{}
		}
		if n, seen := t.indexes[text]; seen {
			param.Index = n
		}
		t.indexes[text] = param.Index
	}
	if param.Index > t.syntax.MaxParams() {
		return t.fail(i, "the statement is over the engine's limit of "+strconv.Itoa(t.syntax.MaxParams())+" parameters")
	}
	if t.st.Params == nil {
		t.st.Params = make([]Param, 0, typicalCount)
	}
	t.tokens[i].link = int32(len(t.st.Params))
	t.st.Params = append(t.st.Params, param)
	t.st.NumParams = max(t.st.NumParams, param.Index)
	return nil
}
