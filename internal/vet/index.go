package vet

import (
	"go/ast"
	"go/constant"
	"go/token"
	"go/types"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/tools/go/ast/inspector"
)

// A stringIndex holds a package's strings, and what becomes of them.
type stringIndex struct {
	info *types.Info

	// roots holds each string expression that is no part of a larger one.
	roots []root
	tags  []*ast.BasicLit

	// names holds the constants and variables whose type is a string.
	names map[types.Object]*name
}

// A root is a whole string expression.
type root struct {
	expr ast.Expr

	// source is the name that it is. Target is the one that it is assigned to, or nil.
	source, target *name

	// isPiece is true if the program goes on to join it to others.
	isPiece bool

	// sentBy is the call that passes it to database/sql or pgx, or nil.
	sentBy *ast.CallExpr

	// isComment is true if a library puts the marks of a comment round it.
	isComment bool

	// function is the declaration that holds it, or nil.
	function ast.Node

	generated bool
}

// A name is a constant or a variable.
type name struct {
	// value is what it is declared with. It has no other unless changes is true.
	value   ast.Expr
	changes bool

	// isPiece is true if it is appended to, or joined to other strings.
	isPiece bool
}

func indexStrings(info *types.Info, files []*ast.File) *stringIndex {
	x := &stringIndex{info: info, names: map[types.Object]*name{}}
	for file := range inspector.New(files).Root().Children() {
		generated := ast.IsGenerated(file.Node().(*ast.File))
		for at := range file.Preorder((*ast.BasicLit)(nil), (*ast.Ident)(nil), (*ast.SelectorExpr)(nil), (*ast.BinaryExpr)(nil),
			(*ast.ParenExpr)(nil), (*ast.CallExpr)(nil)) {
			x.visit(at, generated)
		}
	}
	x.spreadPieces()
	return x
}

// spreadPieces marks each name whose value is copied to one that is a piece, as base is by q := base.
func (x *stringIndex) spreadPieces() {
	for spread := true; spread; {
		spread = false
		for _, r := range x.roots {
			if r.target != nil && r.target.isPiece && !r.source.isPiece {
				r.source.isPiece, spread = true, true
			}
		}
	}
}

// visit notes what becomes of an expression, if it is a string.
func (x *stringIndex) visit(at inspector.Cursor, generated bool) {
	expr, parent := at.Node().(ast.Expr), at.Parent().Node()
	if field, ok := parent.(*ast.Field); ok && field.Tag == expr {
		x.tags = append(x.tags, field.Tag)
		return
	}
	if !x.isString(expr) {
		return
	}
	own := x.nameOf(expr)
	r := root{expr: expr, source: own, generated: generated}
	switch parent := parent.(type) {
	case *ast.ParenExpr, *ast.SelectorExpr:
		return
	case *ast.BinaryExpr:
		own.isPiece = own.isPiece || parent.Op == token.ADD
		return
	case *ast.UnaryExpr: // its address is taken
		own.changes, own.isPiece = true, true
		return
	case *ast.RangeStmt:
		own.changes = own.changes || parent.X != expr
		return
	case *ast.ValueSpec:
		if i := slices.Index(parent.Values, expr); i >= 0 && len(parent.Names) == len(parent.Values) {
			r.target = x.nameOf(parent.Names[i])
			r.target.value = expr
		}
	case *ast.AssignStmt:
		if slices.Contains(parent.Lhs, expr) {
			own.changes, own.isPiece = true, own.isPiece || parent.Tok == token.ADD_ASSIGN
			return
		}
		r.isPiece = parent.Tok == token.ADD_ASSIGN
		if len(parent.Lhs) == len(parent.Rhs) {
			r.target = x.nameOf(parent.Lhs[slices.Index(parent.Rhs, expr)])
		}
		if r.target != nil && parent.Tok == token.DEFINE && r.target.value == nil {
			r.target.value = expr
		}
	case *ast.CompositeLit:
		_, r.isPiece = x.info.TypeOf(parent).Underlying().(*types.Slice)
	case *ast.CallExpr:
		if x.isJoinedBy(parent) {
			own.isPiece = true
			return
		}
		callee := calleeOf(x.info, parent)
		r.isPiece = builds.MatchString(callee) || x.info.Types[parent.Fun].IsBuiltin() || x.info.Types[parent.Fun].IsType()
		if sends.MatchString(callee) && expr == x.firstString(parent) {
			r.sentBy = parent
		}
		r.isComment = strings.HasPrefix(callee, "gorm.io/hints.Comment") && expr != parent.Args[0]
	}
	own.isPiece = own.isPiece || r.isPiece
	for function := range at.Enclosing((*ast.FuncDecl)(nil)) {
		r.function = function.Node()
	}
	x.roots = append(x.roots, r)
}

// builds matches the functions that make a longer or another string of their arguments.
var builds = regexp.MustCompile(`^(?:strings|fmt|io)\.|\.(?:Write\w*|Prefix|Suffix)$`)

// sends matches the methods that take a whole statement, and then its arguments.
var sends = regexp.MustCompile(`^\(\*?(?:database/sql|github\.com/jackc/pgx/v5[/\w]*|` + module + `/driver/pgxsauna)\.(?:DB|Tx|Conn|Pool)\)\.Query(?:Row)?(?:Context)?$`)

func (x *stringIndex) firstString(call *ast.CallExpr) ast.Expr {
	return call.Args[max(slices.IndexFunc(call.Args, x.isString), 0)]
}

// argumentsOf returns what [sqlcheck.Source.Args] holds for a call that sends a statement. It
// returns nil if an argument could be a named one, or an option of pgx's.
func (x *stringIndex) argumentsOf(call *ast.CallExpr) []string {
	if call.Ellipsis.IsValid() {
		return nil
	}
	values := []string{}
	for _, arg := range call.Args[slices.Index(call.Args, x.firstString(call))+1:] {
		typed := x.info.Types[arg]
		rewriter, _, _ := types.LookupFieldOrMethod(typed.Type, true, nil, "RewriteQuery")
		name := typed.Type.String()
		if types.IsInterface(typed.Type) || rewriter != nil || name == "database/sql.NamedArg" || strings.Contains(name, "/pgx/v5.") {
			return nil
		}
		values = append(values, numeral(typed.Value))
	}
	return values
}

// numeral spells a constant that is a number. For any other, or nil, it returns "".
func numeral(v constant.Value) string {
	switch {
	case v == nil:
	case v.Kind() == constant.Int:
		return v.ExactString()
	case v.Kind() == constant.Float:
		n, _ := constant.Float64Val(v)
		if math.Abs(n) < 1e15 {
			return strconv.FormatFloat(n, 'f', -1, 64)
		}
		return strconv.FormatFloat(n, 'g', -1, 64)
	}
	return ""
}

// isJoinedBy reports whether the text of a call takes in its string arguments.
func (x *stringIndex) isJoinedBy(call *ast.CallExpr) bool {
	callee := calleeOf(x.info, call)
	return x.isConversion(call) || callee == "fmt.Sprintf" || callee == "strings.TrimSpace"
}

// isConversion reports whether a call converts one type of string to another.
func (x *stringIndex) isConversion(call *ast.CallExpr) bool {
	return x.info.Types[call.Fun].IsType() && len(call.Args) == 1 && x.isString(call) && x.isString(call.Args[0])
}

// isString reports whether an expression uses a value of some string type.
func (x *stringIndex) isString(expr ast.Expr) bool {
	if ident, ok := expr.(*ast.Ident); ok && x.info.Defs[ident] != nil || x.info.Types[expr].IsType() {
		return false
	}
	t := x.info.TypeOf(expr)
	if t == nil {
		return false
	}
	basic, ok := t.Underlying().(*types.Basic)
	return ok && basic.Info()&types.IsString != 0
}

// nameOf returns the constant, variable or field that an expression is. For any other
// expression, it returns a name that nothing else refers to.
func (x *stringIndex) nameOf(expr ast.Expr) *name {
	var object types.Object
	switch expr := ast.Unparen(expr).(type) {
	case *ast.Ident:
		object = x.info.ObjectOf(expr)
	case *ast.SelectorExpr:
		object = x.info.ObjectOf(expr.Sel)
	}
	if object == nil {
		return new(name)
	}
	if x.names[object] == nil {
		x.names[object] = new(name)
	}
	return x.names[object]
}
