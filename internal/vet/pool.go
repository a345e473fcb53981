package vet

import (
	"go/ast"
	"go/constant"
	"go/types"
	"slices"
	"strings"

	"golang.org/x/tools/go/types/typeutil"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/dialect/engines"
	"github.com/sauna-sql/sauna/relax"
)

// This file reads what a package says of its pool and its calls.

const module = "github.com/sauna-sql/sauna"

// drivers gives the dialect of the packages under each path.
var drivers = map[string]string{
	"github.com/jackc/pgx":           "postgres",
	"github.com/lib/pq":              "postgres",
	"gorm.io/driver/postgres":        "postgres",
	module + "/driver/pgxsauna":      "postgres",
	"github.com/go-sql-driver/mysql": "mysql",
	"gorm.io/driver/mysql":           "mysql",
	"github.com/mattn/go-sqlite3":    "sqlite",
	"modernc.org/sqlite":             "sqlite",
	"gorm.io/driver/sqlite":          "sqlite",
}

// importedDialects returns the dialects whose drivers a package imports.
func importedDialects(pkg *types.Package) (found []dialect.Dialect) {
	for _, imported := range pkg.Imports() {
		for path, name := range drivers {
			if strings.HasPrefix(imported.Path()+"/", path+"/") {
				found = append(found, engines.Named(name))
			}
		}
	}
	return found
}

// calleeOf returns the full name of the function or method that is called, or "".
func calleeOf(info *types.Info, call *ast.CallExpr) string {
	if f, ok := typeutil.Callee(info, call).(*types.Func); ok {
		return f.FullName()
	}
	return ""
}

// optionsIn returns the options that could mend a finding, among the arguments of each
// call of a function under a node. Only whether n or a scale is set matters, and not its value.
func optionsIn(info *types.Info, node ast.Node, function string) (options []relax.Option) {
	for n := range ast.Preorder(node) {
		if call, ok := n.(*ast.CallExpr); ok && calleeOf(info, call) == module+function {
			for _, arg := range call.Args {
				if option := optionOf(info, arg); option != nil {
					options = append(options, option)
				}
			}
		}
	}
	return options
}

func optionOf(info *types.Info, arg ast.Expr) relax.Option {
	if typed := info.Types[arg]; typed.Value != nil && typed.Type.String() == module+"/relax.Weighting" {
		if n, _ := constant.Int64Val(typed.Value); relax.Weighting(n) == relax.Relative {
			return relax.Relative
		}
	}
	call, ok := arg.(*ast.CallExpr)
	if !ok {
		return nil
	}
	switch calleeOf(info, call) {
	case module + "/relax.N":
		return relax.N(1)
	case module + "/relax.Scale":
		if column := info.Types[call.Args[0]].Value; column != nil {
			return relax.Scale(constant.StringVal(column), relax.Number(1))
		}
	}
	return nil
}

// poolOptions returns what a package's calls of driver.WithDefaults set.
func poolOptions(pkg *types.Package, info *types.Info, files []*ast.File) (options []relax.Option) {
	if !slices.ContainsFunc(pkg.Imports(), func(p *types.Package) bool { return p.Path() == module+"/driver" }) {
		return nil
	}
	for _, file := range files {
		options = append(options, optionsIn(info, file, "/driver.WithDefaults")...)
	}
	return options
}
