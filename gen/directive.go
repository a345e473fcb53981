package gen

import (
	"errors"
	"go/ast"
	"go/build"
	"go/build/constraint"
	"go/token"
	"io"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/sauna-sql/sauna/internal/sqlparse"
	"github.com/sauna-sql/sauna/relax"
)

const directive = "//sauna:query"

var (
	spacedDirective = regexp.MustCompile(`^//[ \t]+sauna:query(\s+\w+=.*)?\s*$`)
	blockDirective  = regexp.MustCompile(`^/\*\s*sauna:query\s+\w+=`)
	tableOption     = regexp.MustCompile(`(?i)[\s,](table\s*=\s*((?:"[^"]*"?|` + "`[^`]*`?" + `|[^\s,])*),?)`)
	relaxOption     = regexp.MustCompile(`(?i)[\s,](relax)\b`)
)

func firstWord(comment *ast.Comment) string { return strings.Fields(comment.Text)[0] }

// isDirective also reports a comment that was meant to be one.
func (c *checker) isDirective(comment *ast.Comment) bool {
	switch word := firstWord(comment); {
	case word == directive:
		return true
	case strings.HasPrefix(strings.ToLower(word), "//sauna:"):
		c.errorf(comment.Pos(), "unknown directive %.40q: use %s", word, directive)
	case blockDirective.MatchString(comment.Text):
		c.errorf(comment.Pos(), "write %s as a line comment", directive)
	case spacedDirective.MatchString(comment.Text):
		c.errorf(comment.Pos(), "write %s with no space after the slashes", directive)
	}
	return false
}

// settings is what a directive says.
type settings struct {
	table   string       // as in SQL
	options relax.Metric // without its columns

	// stated names the constants of package relax for the defaults that the directive spells out.
	stated []string
}

// parseDirective reads the directive of the struct called name.
func (c *checker) parseDirective(name string, comment *ast.Comment) settings {
	var table string
	fail := func(offset int, msg string) { c.errorf(comment.Pos()+token.Pos(offset), "%s: %s", name, msg) }

	// What is not for the annotation's parser turns to spaces, so that offsets hold.
	rest := []byte(comment.Text)
	blank := func(from, to int) { copy(rest[from:], strings.Repeat(" ", to-from)) }
	blank(0, len(directive))
	matches := tableOption.FindAllStringSubmatchIndex(comment.Text, -1)
	if len(matches) == 0 {
		fail(0, "the directive needs table=NAME")
	}
	for i, m := range matches {
		blank(m[2], m[3])
		var ok bool
		if table, ok = parseTable(comment.Text[m[4]:m[5]]); !ok {
			fail(m[4], `table takes a name such as flights, travel.flights or "My Flights"`)
		} else if i > 0 {
			fail(m[2], "table is given twice")
		}
	}
	if m := relaxOption.FindSubmatchIndex(rest); m != nil {
		fail(m[2], "relax(...) does not go in the directive: tag each field with `sauna:\"relax\"`")
		rest = rest[:m[2]]
	}

	copy(rest, "relax(x)") // the parser wants a column
	options, err := relax.ParseMetric(string(rest))
	var fault *relax.SyntaxError
	if errors.As(err, &fault) {
		fail(fault.Offset, strings.Replace(fault.Msg, " or relax(...)", " or table", 1))
	}
	options.Columns = nil
	return settings{table, options, statedDefaults(string(rest), options)}
}

// statedDefaults returns the defaults that an annotation spells out. Its metric
// cannot tell, but an annotation that has an option does not take it again.
func statedDefaults(annotation string, m relax.Metric) []string {
	var constants []string
	for _, choice := range []struct {
		word, constant string
		isDefault      bool
	}{
		{"norm=euclidean", "Euclidean", m.Norm == relax.Euclidean},
		{"weights=aspect", "Aspect", m.Weights == relax.Aspect},
		{"strategy=sample", "Sample", m.Strategy == relax.Sample},
		{"preserve=distance", "PreserveDistance", m.Preserve == relax.PreserveDistance},
		{"order=distance", "OrderDistance", m.Order == relax.OrderDistance},
	} {
		if _, err := relax.ParseMetric(choice.word + " " + annotation); err != nil && choice.isDefault {
			constants = append(constants, choice.constant)
		}
	}
	return constants
}

// parseTable returns a table's name as standard SQL spells it.
func parseTable(text string) (string, bool) {
	name, err := sqlparse.ParseName(text, sqlparse.Postgres)
	parts := make([]string, len(name.Parts))
	for i, part := range name.Parts {
		if parts[i] = part.Text; part.Quoted {
			parts[i] = spell(part.Text)
		}
	}
	return strings.Join(parts, "."), err == nil && len(parts) <= 2
}

// constraintOf returns the build constraint of a file: its //go:build line and
// any system or architecture that ends its name.
func constraintOf(filename string, file *ast.File) string {
	var all constraint.Expr
	and := func(x constraint.Expr) {
		if all != nil {
			x = &constraint.AndExpr{X: all, Y: x}
		}
		all = x
	}
	for _, group := range file.Comments {
		for _, comment := range group.List {
			if comment.Pos() < file.Package && constraint.IsGoBuild(comment.Text) {
				if x, err := constraint.Parse(comment.Text); err == nil {
					and(x)
				}
			}
		}
	}
	for _, tag := range tagsInName(filepath.Base(filename)) {
		and(&constraint.TagExpr{Tag: tag})
	}
	if all == nil {
		return ""
	}
	return all.String()
}

// tagsInName returns linux and arm64 for a_linux_arm64.go. Package build keeps
// its list of such words private, so it is asked which ones the name needs.
func tagsInName(name string) []string {
	selects := func(tags ...string) bool {
		context := build.Context{BuildTags: tags, OpenFile: func(string) (io.ReadCloser, error) {
			return io.NopCloser(strings.NewReader("package p")), nil
		}}
		ok, _ := context.MatchFile(".", name)
		return ok
	}
	stem, _, _ := strings.Cut(name, ".")
	words := strings.Split(strings.TrimSuffix(stem, "_test"), "_")
	for n := range min(len(words), 3) {
		if tags := words[len(words)-n:]; selects(tags...) {
			return tags
		}
	}
	return nil
}
