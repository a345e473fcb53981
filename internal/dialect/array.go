package dialect

import (
	"database/sql/driver"
	"strings"
)

var arrayEscapes = strings.NewReplacer(`\`, `\\`, `"`, `\"`)

// ArrayText returns PostgreSQL's text for an array of the elements.
func ArrayText(elements []string) string {
	quoted := make([]string, len(elements))
	for i, element := range elements {
		quoted[i] = `"` + arrayEscapes.Replace(element) + `"`
	}
	return "{" + strings.Join(quoted, ",") + "}"
}

// ParseArray flattens PostgreSQL's text for an array, as ANY does. A NULL is nil.
func ParseArray(text string) ([]driver.Value, bool) {
	text = strings.TrimSpace(text)
	if strings.HasPrefix(text, "[") {
		_, text, _ = strings.Cut(text, "=")
	}
	if !strings.HasPrefix(text, "{") || !strings.HasSuffix(text, "}") {
		return nil, false
	}
	var out []driver.Value
	var item []byte
	inQuotes, quoted := false, false
	for i := 0; i < len(text); i++ {
		switch ch := text[i]; {
		case ch == '\\' && i+1 < len(text):
			i++
			item, quoted = append(item, text[i]), true
		case ch == '"':
			inQuotes, quoted = !inQuotes, true
		case inQuotes:
			item = append(item, ch)
		case ch == ',' || ch == '}':
			if bare := strings.TrimSpace(string(item)); quoted {
				out = append(out, string(item))
			} else if strings.EqualFold(bare, "null") {
				out = append(out, nil)
			} else if bare != "" {
				out = append(out, bare)
			}
			item, quoted = item[:0], false
		case ch == '{' || ch == ' ' && (quoted || len(item) == 0):
		default:
			item = append(item, ch)
		}
	}
	return out, !inQuotes
}
