package main

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/sauna-sql/sauna/relax"
)

// A jsonWriter writes an array of objects, one to a line. It spells them itself
// to keep the order of columns and every digit of a decimal, and because
// encoding/json lets C1 controls and bidi overrides through.
type jsonWriter struct {
	out    *output
	keys   []string // quoted
	ranked bool
	begun  bool

	// suggestionsOf, if not nil, puts the array in an object, beside this report's suggestions.
	suggestionsOf *relax.Report
}

func (w *jsonWriter) start(names []string, ranked bool) {
	if w.ranked = ranked; ranked {
		names = withNearness(names, "exact", "distance", "misses")
	}
	for _, name := range distinctNames(names) {
		w.keys = append(w.keys, jsonString(name))
	}
	if w.suggestionsOf != nil {
		w.out.write(`{"rows":`)
	}
	w.out.write("[")
}

// distinctNames renames a second id to id_2, or to the next such name that is free.
func distinctNames(names []string) []string {
	var distinct []string
	for _, name := range names {
		free := name
		for n := 2; slices.Contains(distinct, free) || free != name && slices.Contains(names, free); n++ {
			free = name + "_" + strconv.Itoa(n)
		}
		distinct = append(distinct, free)
	}
	return distinct
}

func (w *jsonWriter) row(cells []cell, nearness relax.Row) error {
	values := make([]string, len(cells), len(w.keys))
	for i, c := range cells {
		values[i] = jsonValue(c)
	}
	if w.ranked {
		values = append(values, strconv.FormatBool(nearness.Exact), jsonValue(floatCell(nearness.Distance, 64)), jsonMisses(nearness.Misses))
	}
	if w.begun {
		w.out.write(",")
	}
	w.begun = true
	w.out.write("\n{")
	for i, value := range values {
		if i > 0 {
			w.out.write(",")
		}
		w.out.write(w.keys[i], ":", value)
	}
	w.out.write("}")
	return w.out.err
}

func (w *jsonWriter) finish(complete bool) error {
	if w.begun {
		w.out.write("\n")
	}
	switch {
	case !complete:
	case w.suggestionsOf == nil:
		w.out.write("]\n")
	default:
		suggestions, err := jsonSuggestions(w.suggestionsOf)
		if err != nil {
			return err
		}
		w.out.write(`],"suggestions":`, suggestions, "}\n")
	}
	return w.out.flush()
}

func jsonMisses(misses []relax.Miss) string {
	objects := make([]string, len(misses))
	for i, m := range misses {
		objects[i] = jsonMiss(m)
	}
	return "[" + strings.Join(objects, ",") + "]"
}

func jsonMiss(m relax.Miss) string {
	return fmt.Sprintf(`{"column":%s,"amount":%s,"text":%s}`, jsonString(m.Column), jsonValue(floatCell(m.Amount, 64)), jsonString(m.String()))
}

func jsonValue(c cell) string {
	switch c.kind {
	case kindNull:
		return "null"
	case kindNumber, kindBool:
		return c.text
	case kindTimestamp:
		return jsonString(strings.Replace(c.text, " ", "T", 1))
	default:
		return jsonString(c.text)
	}
}

// jsonString writes a byte that is not UTF-8 as U+FFFD.
func jsonString(s string) string {
	var b strings.Builder
	b.Grow(len(s) + 2)
	b.WriteByte('"')
	for _, r := range s {
		switch {
		case r == '"' || r == '\\':
			b.WriteByte('\\')
			b.WriteRune(r)
		case r == '\n':
			b.WriteString(`\n`)
		case unsafeRune(r):
			fmt.Fprintf(&b, `\u%04x`, r)
		default:
			b.WriteRune(r)
		}
	}
	b.WriteByte('"')
	return b.String()
}
