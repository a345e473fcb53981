package vet

import (
	"go/ast"
	"go/token"
	"slices"
	"strings"

	"github.com/sauna-sql/sauna/internal/sqlcheck"
)

// directives holds the kinds of finding that Go comments silence, by the line that they apply to.
type directives map[line][]sqlcheck.Kind

type line struct {
	file   *token.File
	number int
}

func (c *packageCheck) lineOf(pos token.Pos) line {
	file := c.pass.Fset.File(pos)
	return line{file, file.PositionFor(pos, false).Line}
}

// readDirectives notes a file's directives. One that follows code applies to its own line, and
// any other to the statement or declaration that starts below its comment.
func (c *packageCheck) readDirectives(file *ast.File) {
	for _, group := range file.Comments {
		for _, comment := range group.List {
			kinds, ok, err := sqlcheck.ParseDirective(strings.TrimSuffix(comment.Text[len("//"):], "*/"))
			if err != nil {
				f := sqlcheck.Finding{Kind: sqlcheck.Directive, Message: err.Error()}
				c.silenced[finding{comment.Pos(), f.Kind, f.String()}] = false
			}
			if !ok {
				continue
			}
			first, last := c.linesUnder(file, group)
			for l := first; l.number <= last.number; l.number++ {
				c.directives[l] = append(c.directives[l], kinds...)
			}
		}
	}
}

// linesUnder returns the lines to which a comment applies.
func (c *packageCheck) linesUnder(file *ast.File, comment *ast.CommentGroup) (first, last line) {
	own, below := c.lineOf(comment.Pos()), c.lineOf(comment.End())
	below.number++
	last = below
	for n := range ast.Preorder(file) {
		switch n.(type) {
		case *ast.File, *ast.CommentGroup, *ast.Comment:
			continue
		}
		if !n.Pos().IsValid() {
			continue
		}
		start, end := c.lineOf(n.Pos()), c.lineOf(n.End())
		if n.Pos() < comment.Pos() && start == own || n.End() <= comment.Pos() && end == own {
			return own, own
		}
		if start == below {
			last.number = max(last.number, end.number)
		}
	}
	return own, last
}

// isSilenced reports whether a directive for a kind applies to the first or last line of an expression.
func (c *packageCheck) isSilenced(kind sqlcheck.Kind, expr ast.Expr) bool {
	return slices.Contains(c.directives[c.lineOf(expr.Pos())], kind) || slices.Contains(c.directives[c.lineOf(expr.End())], kind)
}
