package oracle

import (
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"

	"github.com/sauna-sql/sauna/internal/test/dataset"
)

// A Style chooses among spellings of a search that all mean the same. The zero
// value is the plainest, with placeholders.
type Style struct {
	Literals bool

	// Respell, if not 0, seeds random choices of letter case, spacing, line
	// ends, comments, quoting, qualifiers, parentheses, the order of terms and
	// operands, literals for placeholders, and the annotation's place.
	Respell uint64
}

// SQL spells the search on the table for an engine.
func (s Search) SQL(engine string, t *dataset.Table, style Style) (query string, args []any) {
	w := &writer{engine: engine, table: t, literals: style.Literals, qualifier: t.Name}
	if style.Respell != 0 {
		w.rng = rand.New(rand.NewPCG(style.Respell, 0))
	}
	if w.sometimes(3) {
		w.qualifier = "x"
	}
	clauses := []string{w.word("SELECT"), w.selection(s), w.from()}
	if terms := w.terms(s); len(terms) > 0 {
		clauses = append(clauses, w.join(w.word("WHERE"), strings.Join(terms, w.join("", w.word("AND"), ""))))
	}
	if !s.Count {
		clauses = append(clauses, w.orderBy(s))
	}
	if s.Limit > 0 {
		clauses = append(clauses, w.limit(s))
	}
	place := 1
	if w.sometimes(2) {
		place = w.rng.IntN(len(clauses) + 1)
	}
	return w.join(slices.Insert(clauses, place, w.annotation(s))...) + w.pick("", "", ";", "\n", " -- end"), w.args
}

// A writer spells one statement. Its parts must be asked for in the order in
// which they appear, which is that of the arguments.
type writer struct {
	engine    string
	table     *dataset.Table
	qualifier string
	literals  bool
	rng       *rand.Rand // nil for the plain spelling
	args      []any
}

// sometimes is true one time in n when respelling, and otherwise never.
func (w *writer) sometimes(n int) bool { return w.rng != nil && w.rng.IntN(n) == 0 }

func (w *writer) pick(choices ...string) string {
	if w.rng == nil {
		return choices[0]
	}
	return oneOf(w.rng, choices...)
}

// word spells a word whose case does not matter.
func (w *writer) word(s string) string {
	return w.pick(s, strings.ToLower(s), strings.ToUpper(s), strings.ToUpper(s[:1])+strings.ToLower(s[1:]))
}

func (w *writer) join(parts ...string) string {
	text := parts[0]
	for _, part := range parts[1:] {
		if w.sometimes(10) {
			text += w.pick(" /* AND it's ? */ ", " -- OR $1 = 'x\n", "/**/")
		} else {
			text += w.space()
		}
		text += part
	}
	return text
}

func (w *writer) space() string { return w.pick(" ", " ", " ", "  ", "\n", "\r\n", "\t") }

func (w *writer) quoted(name string) string {
	switch w.engine {
	case "postgres":
		return `"` + name + `"`
	case "sqlite":
		return w.pick(`"`+name+`"`, "`"+name+"`", "["+name+"]")
	}
	return "`" + name + "`"
}

func (w *writer) column(name string) string {
	if w.sometimes(3) {
		name = w.quoted(name)
	} else {
		name = w.word(name)
	}
	if w.sometimes(3) {
		return w.pick(w.qualifier, w.quoted(w.qualifier)) + "." + name
	}
	return name
}

func (w *writer) parenthesized(text string) string {
	for w.sometimes(5) {
		text = "(" + w.pick("", " ") + text + ")"
	}
	return text
}

func (w *writer) selection(s Search) string {
	if s.Count {
		return w.word("count") + w.pick("(*)", "( * )")
	}
	return w.column(w.table.Columns[0].Name)
}

func (w *writer) from() string {
	from := w.join(w.word("FROM"), w.pick(w.table.Name, w.quoted(w.table.Name)))
	if w.qualifier != w.table.Name {
		return w.join(from, w.pick("AS ", "as ", "")+w.qualifier)
	}
	return from
}

func (w *writer) terms(s Search) []string {
	type term struct {
		Filter
		mark string
	}
	var terms []term
	for _, f := range s.Hard {
		listed := slices.ContainsFunc(s.Relax, func(r Relaxed) bool { return r.Column == f.Column })
		if listed && f.Op != NotNull || w.sometimes(4) {
			terms = append(terms, term{f, w.pick("/* sauna hard */ ", "/*SAUNA  Hard*/")})
		} else {
			terms = append(terms, term{Filter: f})
		}
	}
	for _, r := range s.Relax {
		for _, c := range r.Conditions {
			pieces := []Condition{c}
			if c.Op == Between && r.Cycle == 0 && w.sometimes(3) {
				pieces = []Condition{Is(AtLeast, c.Values[0]), Is(AtMost, c.Values[1])}
			}
			for _, piece := range pieces {
				terms = append(terms, term{Filter: Filter{r.Column, piece}})
			}
		}
	}
	if w.rng != nil {
		w.rng.Shuffle(len(terms), func(i, j int) { terms[i], terms[j] = terms[j], terms[i] })
	}
	var texts []string
	for _, t := range terms {
		text := t.mark + w.parenthesized(w.comparison(t.Filter))
		if last := len(texts) - 1; last >= 0 && w.sometimes(5) && !strings.HasPrefix(texts[last], "/*") {
			texts[last] = "(" + w.join(texts[last], w.word("AND"), text) + ")"
		} else {
			texts = append(texts, text)
		}
	}
	return texts
}

var mirrored = map[Op]Op{Equal: Equal, NotEqual: NotEqual, Less: Greater, AtMost: AtLeast, Greater: Less, AtLeast: AtMost}

func (w *writer) comparison(f Filter) string {
	name := w.parenthesized(w.column(f.Column))
	values := make([]string, len(f.Values))
	for i, v := range f.Values {
		values[i] = w.parenthesized(w.value(f.Column, v))
	}
	switch {
	case f.Op == NotNull:
		return w.join(name, w.word("IS"), w.word("NOT"), w.word("NULL"))
	case f.Op == Between:
		return w.join(name, w.word("BETWEEN"), values[0], w.word("AND"), values[1])
	case f.Op == In || f.Op == Equal && w.sometimes(4):
		return w.join(name, w.word("IN"), "("+strings.Join(values, w.pick(", ", ","))+")")
	case w.sometimes(3):
		return w.join(values[0], string(mirrored[f.Op]), name)
	case w.sometimes(4):
		return name + string(f.Op) + values[0]
	}
	return w.join(name, string(f.Op), values[0])
}

func (w *writer) value(name string, v any) string {
	var c dataset.Column
	if i := w.table.Index(name); i >= 0 {
		c = w.table.Columns[i]
	}
	if w.literals || w.sometimes(2) {
		if c.Type.IsText() || c.Type.IsTime() {
			return quote(c.Format(v))
		}
		return c.Format(v)
	}
	if c.Type.IsTime() && (w.engine == "sqlite" || w.sometimes(2)) {
		v = c.Format(v) // SQLite compares times as text, so they are bound as stored
	}
	w.args = append(w.args, v)
	if w.engine == "postgres" {
		return "$" + strconv.Itoa(len(w.args))
	}
	return "?"
}

func quote(s string) string { return "'" + strings.ReplaceAll(s, "'", "''") + "'" }

func (w *writer) orderBy(s Search) string {
	var terms []string
	for _, o := range append(slices.Clone(s.OrderBy), Order{Column: w.table.Columns[0].Name}) {
		direction := w.pick("", " ASC")
		if o.Descending {
			direction = " " + w.word("DESC")
		}
		terms = append(terms, w.column(o.Column)+direction)
	}
	return w.join(w.word("ORDER"), w.word("BY"), strings.Join(terms, ", "))
}

func (w *writer) limit(s Search) string {
	count := func(n int) string {
		if w.sometimes(3) {
			return w.value("", int64(n))
		}
		return strconv.Itoa(n)
	}
	switch {
	case (w.engine == "postgres" || w.engine == "mariadb") && w.sometimes(3):
		return w.join(w.word("OFFSET"), strconv.Itoa(s.Offset), w.word("ROWS"),
			w.word("FETCH"), w.pick("FIRST", "next"), strconv.Itoa(s.Limit), w.word("ROWS"), w.word("ONLY"))
	case w.engine != "postgres" && w.sometimes(3):
		return w.join(w.word("LIMIT"), count(s.Offset)+",", count(s.Limit))
	case s.Offset > 0:
		return w.join(w.word("LIMIT"), count(s.Limit), w.word("OFFSET"), count(s.Offset))
	}
	return w.join(w.word("LIMIT"), count(s.Limit))
}
