package gen

import (
	"go/token"
	"go/types"
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/sauna-sql/sauna/internal/config"
	"github.com/sauna-sql/sauna/relax"
)

// A query is a struct with a directive, checked and ready to render.
type query struct {
	obj *types.TypeName

	// constraint is the build constraint of the struct's file, and test is true
	// if that is a test file.
	constraint string
	test       bool

	settings
	fields []*field

	// pointers lists the embedded pointers that lead to fields, outermost first.
	pointers []embeddedPointer
}

// A field is one column.
type field struct {
	*types.Var
	valueType
	column string // exact, without quotes

	key, noStats bool
	coordinate   coordinate
	relaxed      *relax.Column // nil for a hard filter
}

// isGroupable is false for bytes, a list or a map, which may be JSON that has no equality.
func (f *field) isGroupable() bool { return f.param != nil && f.kind != blob }

type embeddedPointer struct {
	selector string
	to       types.Type
}

func (q *query) metric() relax.Metric {
	m := q.options
	for _, f := range q.fields {
		if f.relaxed != nil {
			m.Columns = append(m.Columns, *f.relaxed)
		}
	}
	return m
}

// config leaves out the columns that statistics cannot use. The last part of
// the key is one, since no sample says much about a single row.
func (q *query) config() *config.Config {
	c := &config.Config{Source: q.obj.Pkg().Name() + "." + q.obj.Name(), Table: q.table, Metric: q.metric()}
	var lastKey *field
	for _, f := range q.fields {
		if f.key {
			lastKey = f
		}
	}
	for _, f := range q.fields {
		if f.relaxed == nil && !f.noStats && f != lastKey && f.isGroupable() {
			c.Filters = append(c.Filters, spell(f.column))
		}
	}
	return c
}

func (q *query) configFile() string { return configFile(q.obj.Name()) }
func (q *query) codeFile() string   { return codeFile(q.obj.Name(), q.test) }

func configFile(typeName string) string { return stem(typeName) + config.Suffix }

func codeFile(typeName string, test bool) string {
	if test {
		return stem(typeName) + testSuffix
	}
	return stem(typeName) + codeSuffix
}

// stem drops leading underscores, which would hide a file from the go command.
func stem(typeName string) string { return strings.TrimLeft(snakeCase(typeName), "_") }

// declarations names what the generated code adds to the package.
type declarations struct{ Builder, Constructor, MetricVar, TableVar string }

func (q *query) declarations() declarations {
	name := q.obj.Name()
	first, size := utf8.DecodeRuneInString(name)
	title := string(unicode.ToUpper(first)) + name[size:]
	constructor := "new"
	if token.IsExported(name) {
		constructor = "New"
	}
	return declarations{name + "Query", constructor + title + "Query", name + "Metric", "sauna" + title + "Table"}
}

var plainName = regexp.MustCompile(`^[a-z_][a-z0-9_]*$`)

// spell returns an exact name as an annotation or a config writes it.
func spell(name string) string {
	if plainName.MatchString(name) {
		return name
	}
	return `"` + strings.ReplaceAll(name, `"`, `""`) + `"`
}

// snakeCase turns UserID into user_id, HTTPStatus into http_status and ImageURLs
// into image_urls. A digit stays with the word before it.
func snakeCase(name string) string {
	runes := []rune(name)
	lowerAt := func(i int) bool { return i < len(runes) && unicode.IsLower(runes[i]) }
	var b strings.Builder
	for i, r := range runes {
		if i > 0 && unicode.IsUpper(r) && runes[i-1] != '_' {
			plural := lowerAt(i+1) && runes[i+1] == 's' && !lowerAt(i+2)
			if !unicode.IsUpper(runes[i-1]) || lowerAt(i+1) && !plural {
				b.WriteByte('_')
			}
		}
		b.WriteRune(unicode.ToLower(r))
	}
	return b.String()
}
