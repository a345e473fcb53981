package vet

import (
	"go/ast"
	"go/constant"
	"go/token"
	"go/types"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/sauna-sql/sauna/internal/sqlcheck"
)

// maxSteps bounds the work on one expression, whose names can double its length at each step.
const maxSteps = 10_000

// A text is the value of a string expression, as far as the source shows it.
type text struct {
	pieces []piece

	// partial is true if the program may add terms or clauses.
	partial bool
}

// A piece is a run of a text's bytes that come from one expression.
type piece struct {
	value string
	expr  ast.Expr

	// skipped is how many bytes of the expression's value precede it.
	skipped int

	// isHole is true if the value is known only at run time.
	isHole bool
}

// A joiner works out one text.
type joiner struct {
	*stringIndex
	text
	steps int
}

// bareAnnotation matches an annotation that a library is to put in a comment.
var bareAnnotation = regexp.MustCompile(`^\s*(?i:sauna)\s+(?:[\w()]+=\S+\s+|suggest\s+)*relax\([^/]*\)(?:\s+[\w()]+=\S+|\s+suggest)*\s*$`)

// textOf returns the text of a whole expression.
func (x *stringIndex) textOf(r root) *text {
	j := &joiner{stringIndex: x}
	j.partial = r.isPiece || r.target != nil && r.target.isPiece
	j.join(r.expr)
	if j.mayHaveComment() && hasVerbs(j.source().Text) {
		j.format(0, nil)
	}
	if r.isComment || len(j.pieces) == 1 && bareAnnotation.MatchString(j.pieces[0].value) {
		first, last := j.pieces[0], j.pieces[len(j.pieces)-1]
		j.pieces = slices.Concat([]piece{{value: "/* ", expr: first.expr}}, j.pieces,
			[]piece{{value: " */", expr: last.expr, skipped: last.skipped + len(last.value)}})
	}
	return &j.text
}

// join appends at least one piece for an expression.
func (j *joiner) join(expr ast.Expr) {
	j.steps++
	if j.steps > maxSteps {
		j.addHole(expr)
		return
	}
	switch e := expr.(type) {
	case *ast.BasicLit:
		if value, err := strconv.Unquote(e.Value); err == nil && e.Kind == token.STRING {
			j.pieces = append(j.pieces, piece{value: value, expr: e})
			return
		}
	case *ast.ParenExpr:
		j.join(e.X)
		return
	case *ast.BinaryExpr:
		if j.isString(e) {
			j.join(e.X)
			j.join(e.Y)
			return
		}
	case *ast.Ident:
		if n := j.names[j.info.Uses[e]]; n != nil && n.value != nil && !n.changes {
			j.join(n.value)
			return
		}
	case *ast.CallExpr:
		if j.joinCall(e) {
			return
		}
	}
	switch value := j.info.Types[expr].Value; {
	case value != nil && value.Kind() == constant.String:
		j.pieces = append(j.pieces, piece{value: constant.StringVal(value), expr: expr})
	case value != nil && value.Kind() == constant.Int && j.isNumber(expr):
		j.pieces = append(j.pieces, piece{value: value.ExactString(), expr: expr})
	default:
		j.addHole(expr)
	}
}

// joinCall appends the pieces of a call, and reports whether it is one that it can see through.
func (j *joiner) joinCall(call *ast.CallExpr) bool {
	switch callee := calleeOf(j.info, call); {
	case j.isConversion(call), callee == "strconv.Itoa", callee == "strings.TrimSpace":
		j.join(call.Args[0])
	case callee == "fmt.Sprintf":
		start, args := len(j.pieces), call.Args[1:]
		if call.Ellipsis.IsValid() {
			args = nil
		}
		j.join(call.Args[0])
		j.format(start, args)
	default:
		return false
	}
	return true
}

// addHole appends a value that is known only at run time. Unless it is a number, it may be any SQL.
func (j *joiner) addHole(expr ast.Expr) {
	j.pieces = append(j.pieces, piece{value: sqlcheck.Filler, expr: expr, isHole: true})
	j.partial = j.partial || !j.isNumber(expr)
}

// isNumber reports whether an expression is printed as a number. A named type may print otherwise.
func (j *joiner) isNumber(expr ast.Expr) bool {
	basic, ok := j.info.TypeOf(expr).(*types.Basic)
	return ok && basic.Info()&types.IsNumeric != 0
}

var (
	// verb matches one of package fmt. Its groups are the argument's index and the letter.
	verb = regexp.MustCompile(`%[-+#0]*\d*(?:\.\d*)?(?:\[(\d+)\])?([a-zA-Z%])`)

	// likelyVerb matches a verb that could not be SQL, or else a string, in which it could.
	likelyVerb = regexp.MustCompile(`'[^']*'|%(?:\[\d+\])?[sdv]\b|\d%%`)
)

// hasVerbs reports whether a text seems to be a format, though it is not known who fills it in.
func hasVerbs(text string) bool {
	return slices.ContainsFunc(likelyVerb.FindAllString(text, -1), func(match string) bool { return match[0] != '\'' })
}

// format takes the pieces from start on for a format, and puts each verb's argument in its place.
func (j *joiner) format(start int, args []ast.Expr) {
	format := slices.Clone(j.pieces[start:])
	j.pieces = j.pieces[:start]
	next := 0
	for _, p := range format {
		at := 0
		for _, m := range verb.FindAllStringSubmatchIndex(p.value, -1) {
			j.pieces = append(j.pieces, p.slice(at, m[0]))
			at = m[1]
			letter := rune(p.value[m[4]])
			if letter == '%' {
				at-- // one of the two stays
				continue
			}
			if m[2] >= 0 {
				next, _ = strconv.Atoi(p.value[m[2]:m[3]])
				next--
			}
			if next >= 0 && next < len(args) && strings.ContainsRune("sdv", letter) {
				j.join(args[next])
			} else {
				j.pieces = append(j.pieces, piece{value: sqlcheck.Filler, expr: p.expr, skipped: p.skipped + m[0], isHole: true})
				j.partial = j.partial || !strings.ContainsRune("dfg", letter)
			}
			next++
		}
		j.pieces = append(j.pieces, p.slice(at, len(p.value)))
	}
}

func (p piece) slice(start, end int) piece {
	p.value, p.skipped = p.value[start:end], p.skipped+start
	return p
}

func (t *text) mayHaveComment() bool {
	return slices.ContainsFunc(t.pieces, func(p piece) bool { return sqlcheck.MayHaveComment(p.value) })
}

func (t *text) source() sqlcheck.Source {
	src := sqlcheck.Source{Partial: t.partial}
	var b strings.Builder
	for _, p := range t.pieces {
		if p.isHole {
			src.Holes = append(src.Holes, b.Len())
		}
		b.WriteString(p.value)
	}
	src.Text = b.String()
	return src
}

// pieceAt returns the piece that holds a byte of the text, and the byte's offset in it.
func (t *text) pieceAt(offset int) (piece, int) {
	for _, p := range t.pieces[:len(t.pieces)-1] {
		if offset < len(p.value) {
			return p, offset
		}
		offset -= len(p.value)
	}
	return t.pieces[len(t.pieces)-1], offset
}

// position returns where a byte of the piece is spelt. For a piece that is no literal, such as
// another package's constant, that is the start of its expression.
func (p piece) position(fset *token.FileSet, offset int) token.Pos {
	literal, ok := p.expr.(*ast.BasicLit)
	if !ok || literal.Kind != token.STRING {
		return p.expr.Pos()
	}
	offset += p.skipped
	body := literal.Value[1 : len(literal.Value)-1]
	if literal.Value[0] == '`' {
		// The scanner drops carriage returns from a raw string, so count from the start of the line.
		before := body[:min(offset, len(body))]
		lineStart := strings.LastIndexByte(before, '\n') + 1
		if lineStart == 0 {
			return literal.Pos() + 1 + token.Pos(len(before))
		}
		file := fset.File(literal.Pos())
		line := file.PositionFor(literal.Pos(), false).Line + strings.Count(before, "\n")
		return file.LineStart(line) + token.Pos(len(before)-lineStart)
	}
	rest := body
	for offset > 0 && rest != "" {
		char, multibyte, tail, _ := strconv.UnquoteChar(rest, '"') // it has compiled
		offset, rest = offset-1, tail
		if multibyte {
			offset -= utf8.RuneLen(char) - 1
		}
	}
	return literal.Pos() + 1 + token.Pos(len(body)-len(rest))
}
