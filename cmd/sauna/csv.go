package main

import (
	"regexp"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/sauna-sql/sauna/relax"
)

// A csvWriter writes NULL as nothing and empty text as "", a difference that
// encoding/csv cannot make.
type csvWriter struct {
	out    *output
	ranked bool
}

func (w *csvWriter) start(names []string, ranked bool) {
	if w.ranked = ranked; ranked {
		names = withNearness(names, "exact", "distance", "misses")
	}
	fields := make([]string, len(names))
	for i, name := range names {
		fields[i] = csvField(textCell(name))
	}
	w.out.write(strings.Join(fields, ",") + "\n")
}

func (w *csvWriter) row(cells []cell, nearness relax.Row) error {
	fields := make([]string, len(cells), len(cells)+3)
	for i, c := range cells {
		fields[i] = csvField(c)
	}
	if w.ranked {
		misses := missesText(nearness.Misses)
		if misses != "" {
			misses = csvField(textCell(misses))
		}
		fields = append(fields, strconv.FormatBool(nearness.Exact), floatCell(nearness.Distance, 64).text, misses)
	}
	w.out.write(strings.Join(fields, ","), "\n")
	return w.out.err
}

func (w *csvWriter) finish(bool) error { return w.out.flush() }

func csvField(c cell) string {
	if c.kind == kindNull {
		return ""
	}
	if c.kind != kindText {
		return c.text
	}
	text := printableLines(c.text)
	if isFormula(text) {
		text = "'" + text
	}
	// Some spreadsheets also split at semicolons and tabs.
	if text == "" || strings.ContainsAny(text, "\",;\t\r\n") || text != strings.TrimSpace(text) {
		return `"` + strings.ReplaceAll(text, `"`, `""`) + `"`
	}
	return text
}

var signedNumber = regexp.MustCompile(`^[-+](?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?$`)

// isFormula reports whether a spreadsheet might evaluate text.
func isFormula(text string) bool {
	visible := strings.TrimLeftFunc(text, func(r rune) bool { return unicode.IsSpace(r) || unicode.Is(unicode.Cf, r) })
	first, _ := utf8.DecodeRuneInString(visible)
	return strings.ContainsRune("=+-@＝＋－＠", first) && !signedNumber.MatchString(text)
}
