package gen

import (
	"errors"
	"go/token"
	"reflect"
	"regexp"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/sauna-sql/sauna/relax"
)

// A tag is what a field's db and sauna tags say.
type tag struct {
	present, excluded     bool
	column                string
	key, ordered, noStats bool
	coordinate            coordinate
	relaxed               *relax.Column
}

var (
	tagKey   = regexp.MustCompile(`(?:^|[\s",;])((?i:db|sauna))\s*[:=]`)
	tagWord  = regexp.MustCompile(`[^\s,]+`)
	tagStart = regexp.MustCompile(`[\s"` + "`" + `]sauna:"`)
)

// readTag reports false for a tag too broken to say whether the field is a column.
func (w *walker) readTag(at place, text string) (tag, bool) {
	if problem := checkKeys(text); problem != "" {
		w.fail(at, "%s", problem)
		return tag{}, false
	}
	db, hasDB := reflect.StructTag(text).Lookup("db")
	settings, hasSettings := reflect.StructTag(text).Lookup("sauna")
	t := tag{present: hasDB || hasSettings}
	t.column, _, _ = strings.Cut(db, ",")
	if t.column = strings.TrimSpace(t.column); t.column == "" {
		t.column = snakeCase(at.field().Name())
	}
	t.excluded = t.column == "-" || strings.TrimSpace(settings) == "-"
	switch {
	case t.column == "-" && strings.Trim(settings, "- ") != "":
		w.fail(at, "db:\"-\" excludes the field, so its sauna tag would be lost")
	case !utf8.ValidString(t.column) || strings.Contains(t.column, "\x00"):
		w.fail(at, "%q is not a column's name", t.column)
		return tag{}, false
	case !t.excluded:
		w.readSettings(at, &t, settings)
	}
	return t, true
}

// checkKeys says why package reflect would pass over a db or sauna tag, or returns "".
func checkKeys(text string) string {
	seen := map[string]bool{}
	for _, m := range tagKey.FindAllStringSubmatch(withoutValues(text), -1) {
		key := strings.ToLower(m[1])
		switch _, ok := reflect.StructTag(text).Lookup(key); {
		case m[1] != key:
			return "write the tag's key " + m[1] + " in lower case"
		case !ok:
			return "the tag is malformed: write " + key + `:"...", with no space after the colon and one between tags`
		case seen[key]:
			return "the tag has " + key + `:"..." twice, and the second would be lost`
		}
		seen[key] = true
	}
	return ""
}

var quotedValue = regexp.MustCompile(`"(?:[^"\\]|\\.)*"`)

func withoutValues(tag string) string { return quotedValue.ReplaceAllString(tag, `""`) }

// readSettings reads any of key, ordered, nostats, latitude and longitude, then relax and its settings.
func (w *walker) readSettings(at place, t *tag, text string) {
	for _, m := range tagWord.FindAllStringIndex(text, -1) {
		switch word := text[m[0]:m[1]]; strings.ToLower(word) {
		case "key":
			t.key = true
		case "ordered":
			t.ordered = true
		case "nostats":
			t.noStats = true
		case "latitude":
			t.coordinate = latitude
		case "longitude":
			t.coordinate = longitude
		case "relax":
			if t.noStats {
				w.fail(w.inSettings(at, m[0]), "nostats is for hard filters, not for a relaxed field")
			}
			w.readRelax(at, t, text, len(text)-len(strings.TrimLeft(text[m[1]:], ", ")))
			return
		default:
			w.fail(w.inSettings(at, m[0]), "unknown word %.40q: use -, key, ordered, nostats, latitude, longitude, or relax followed by its settings", word)
			return
		}
	}
}

func (w *walker) readRelax(at place, t *tag, text string, start int) {
	name := spell(t.column)
	column, err := relax.ParseColumn(name, text[start:])
	var fault *relax.SyntaxError
	if !errors.As(err, &fault) {
		t.relaxed = &column
		return
	}
	msg := strings.TrimPrefix(fault.Msg, name+": ")
	msg = strings.Replace(msg, ", and a comma between columns", "; key and ordered go before relax", 1)
	if strings.HasSuffix(msg, "a setting, found ','") {
		msg += ": separate settings with spaces"
	}
	w.fail(w.inSettings(at, start+fault.Offset), "%s", msg)
}

// inSettings moves a place to a byte of its field's sauna tag, if the tag is in
// this package and in back quotes.
func (w *walker) inSettings(at place, offset int) place {
	decl := w.syntax[at.field().Pos()]
	if decl == nil || decl.Tag == nil {
		return at
	}
	at.pos = decl.Tag.Pos()
	m := tagStart.FindStringIndex(decl.Tag.Value)
	if m == nil {
		return at
	}
	rest := decl.Tag.Value[m[1]:]
	for offset > 0 {
		r, multibyte, tail, err := strconv.UnquoteChar(rest, '"')
		if err != nil {
			break
		}
		if offset--; multibyte {
			offset -= utf8.RuneLen(r) - 1
		}
		rest = tail
	}
	at.pos += token.Pos(len(decl.Tag.Value) - len(rest))
	return at
}
