package gen

import (
	"bytes"
	"fmt"
	"go/format"
	"strconv"
	"strings"
	"text/template"
	"unicode"

	"github.com/sauna-sql/sauna/relax"
	"github.com/sauna-sql/sauna/templates"
)

const module = "github.com/sauna-sql/sauna"

var fileTemplate = template.Must(template.New("file.tmpl").Funcs(template.FuncMap{"join": strings.Join}).ParseFS(templates.FS, "*.tmpl"))

// A fileView is the data of file.tmpl. Whatever comes from a tag or a directive
// is already a Go literal here, or safe on one line of a comment.
type fileView struct {
	*names
	Header, Constraint, Package string
	Imports                     [2][]string

	Metric        []string
	MetricOptions []string
	MetricColumns [][]string
	Stated        []string

	// Latitude and Longitude are "" if the struct has no place.
	Latitude, Longitude string

	Table, Row  string
	Key         []string
	Fields      []fieldView
	Allocations []allocationView
}

// names holds the identifiers that every template uses.
type names struct {
	declarations
	Type                  string
	Context, Query, Relax string // the imports
}

type fieldView struct {
	*names
	Name, Column string
	Type, Param  string // Type is "" if the package cannot spell it
	Tag          string // the element type of a list of tags, or ""
	Verb         string
	RelaxedAs    string // the column's name in the metric, or ""
	CappedAs     string // the column's name in per(...), or "" if rows cannot be grouped by it
	Facet        string // the type of a facet's value, or ""

	Filtered, Ordered, Nullable, Levels, Cyclic bool
	Sided                                       bool // a miss is above or below
}

type allocationView struct{ Selector, Type string }

// render returns the formatted code for q.
func render(q *query) ([]byte, error) {
	var b bytes.Buffer
	if err := fileTemplate.Execute(&b, viewOf(q)); err != nil {
		return nil, fmt.Errorf("rendering %s: %w", q.codeFile(), err)
	}
	code, err := format.Source(b.Bytes())
	if err != nil {
		return nil, fmt.Errorf("formatting %s: %w", q.codeFile(), err)
	}
	return code, nil
}

func viewOf(q *query) *fileView {
	im := &imports{from: q.obj.Pkg(), names: map[string]string{}, specs: map[string]string{}}
	n := &names{
		declarations: q.declarations(), Type: q.obj.Name(),
		Context: im.add("context", "context"), Query: im.add(module+"/driver/query", "query"), Relax: im.add(module+"/relax", "relax"),
	}
	metric := q.metric()
	v := &fileView{
		names: n, Header: header, Constraint: q.constraint, Package: q.obj.Pkg().Name(), Table: literal(q.table),
		Metric: commentLines(metric), MetricOptions: optionElements(n.Relax, metric),
	}
	for _, c := range metric.Columns {
		v.MetricColumns = append(v.MetricColumns, columnElements(n.Relax, c))
	}
	for _, constant := range q.stated {
		v.Stated = append(v.Stated, n.Relax+"."+constant)
	}
	for _, f := range q.fields {
		v.Fields = append(v.Fields, fieldViewOf(f, n, im))
		if f.key {
			v.Key = append(v.Key, literal(f.column))
		}
	}
	if q.hasPlace() {
		v.Latitude, v.Longitude = literal(q.fieldsWith(latitude)[0].column), literal(q.fieldsWith(longitude)[0].column)
	}
	for _, p := range q.pointers {
		v.Allocations = append(v.Allocations, allocationView{p.selector, im.spell(p.to)})
	}
	v.Imports, v.Row = im.groups(), im.free("row")
	return v
}

func fieldViewOf(f *field, n *names, im *imports) fieldView {
	v := fieldView{
		names: n, Name: f.Name(), Column: literal(f.column), Verb: "keeps only",
		Filtered: f.param != nil, Ordered: f.ordered, Nullable: f.nullable,
	}
	if canName(im.from, f.Type()) {
		v.Type = im.spell(f.Type())
	}
	if f.param != nil {
		v.Param = im.spell(f.param)
	}
	if f.tag != nil {
		v.Tag = im.spell(f.tag)
		v.Facet = v.Tag
	}
	if f.isGroupable() {
		v.Facet, v.CappedAs = v.Param, literal(spell(f.column))
	}
	if c := f.relaxed; c != nil {
		v.Verb, v.RelaxedAs = "asks for", literal(c.Name)
		v.Levels, v.Cyclic = len(c.Levels) > 0, c.Cycle.Unit != relax.Unset
		v.Sided = f.ordered
	}
	return v
}

// commentLines spells a metric as an annotation does, a column to a line.
func commentLines(m relax.Metric) []string {
	columns := m.Columns
	m.Columns = nil
	lines := []string{strings.Map(printable, strings.TrimSuffix(m.String(), ")"))}
	for _, c := range columns {
		lines = append(lines, "\t"+strings.Map(printable, c.String())+",")
	}
	return append(lines, ")")
}

// printable is for strings.Map. Go source may not hold a byte order mark, for one.
func printable(r rune) rune {
	if unicode.IsPrint(r) {
		return r
	}
	return unicode.ReplacementChar
}

// literal returns the more readable Go literal for s.
func literal(s string) string {
	if strings.Contains(s, `"`) && strconv.CanBackquote(s) && strings.Map(printable, s) == s {
		return "`" + s + "`"
	}
	return strconv.Quote(s)
}

func literals(list []string) string {
	quoted := make([]string, len(list))
	for i, s := range list {
		quoted[i] = literal(s)
	}
	return "{" + strings.Join(quoted, ", ") + "}"
}

// elements collects the keyed elements of a struct literal of package relax.
type elements struct {
	pkg  string
	list []string
}

func (e *elements) add(set bool, key string, value any) {
	if set {
		e.list = append(e.list, fmt.Sprintf("%s: %v", key, value))
	}
}

// choice adds the nth of constants, unless it is the default.
func (e *elements) choice(key string, n uint8, constants ...string) {
	e.add(n != 0, key, e.pkg+"."+constants[n])
}

func (e *elements) amount(key string, a relax.Amount) {
	number := relax.Number(a.Value).String()
	switch a.Unit {
	case relax.Plain:
		e.add(true, key, e.pkg+".Number("+number+")")
	case relax.Percentage:
		e.add(true, key, e.pkg+".Percent("+number+")")
	case relax.Seconds:
		e.add(true, key, fmt.Sprintf("%s.Amount{Value: %s, Unit: %[1]s.Seconds}", e.pkg, number))
	case relax.Unset:
	}
}

func optionElements(pkg string, m relax.Metric) []string {
	e := elements{pkg: pkg}
	e.add(m.N != 0, "N", m.N)
	e.add(m.Below != 0, "Below", m.Below)
	e.amount("Within", m.Within)
	e.amount("Budget", m.Budget)
	e.choice("Norm", uint8(m.Norm), "Euclidean", "Manhattan", "MaxNorm")
	e.choice("Weights", uint8(m.Weights), "Aspect", "Inverse", "Relative")
	e.choice("Strategy", uint8(m.Strategy), "Sample", "Dynamic", "Restarts", "NoRestarts")
	e.choice("Preserve", uint8(m.Preserve), "PreserveDistance", "PreserveBox")
	e.choice("Order", uint8(m.Order), "OrderDistance", "OrderSQL")
	e.add(m.PerRows != 0, "PerColumn", literal(m.PerColumn))
	e.add(m.PerRows != 0, "PerRows", m.PerRows)
	e.add(m.Suggest, "Suggest", true)
	return e.list
}

func columnElements(pkg string, c relax.Column) []string {
	groups := make([]string, len(c.Alike))
	for i, group := range c.Alike {
		groups[i] = literals(group)
	}
	e := elements{pkg: pkg}
	e.add(true, "Name", literal(c.Name))
	e.amount("Weight", c.Weight)
	e.amount("Over", c.Over)
	e.amount("Under", c.Under)
	e.amount("Scale", c.Scale)
	e.amount("Max", c.Max)
	e.choice("Direction", uint8(c.Direction), "Both", "Up", "Down")
	e.amount("Cycle", c.Cycle)
	e.amount("Null", c.Null)
	e.add(len(c.Levels) > 0, "Levels", "[]string"+literals(c.Levels))
	e.add(len(groups) > 0, "Alike", "[][]string{"+strings.Join(groups, ", ")+"}")
	e.add(c.Category, "Category", true)
	e.add(c.Frequency, "Frequency", true)
	e.add(len(c.Similar) > 0, "Similar", "[]string"+literals(c.Similar))
	return e.list
}
