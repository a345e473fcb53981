package sqlcheck

import (
	"regexp"
	"strconv"
	"strings"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/sqlparse"
)

// An edit is a part of a Source's text that the driver receives in another spelling.
type edit struct{ written, sent sqlparse.Span }

var (
	// placeholder matches sqlc's macros, and the placeholders of sqlc, sqlx, GORM and the like.
	placeholder = regexp.MustCompile(`(?i)\bsqlc\s*\.\s*(arg|narg|slice|embed)\s*\(([^()]*)\)|[:@][\pL_][\pL\pN_]*(?:\.[\pL\pN_]+)*|\?\d*`)

	numbered     = regexp.MustCompile(`\B\$(\d{1,5})`)
	jsonOperator = regexp.MustCompile(`^(?:\|[^|]|&|\?|\s*')`)
)

// respell returns text as it reaches the driver once sqlc or a library has put the
// dialect's own placeholders in it.
func respell(text string, d dialect.Dialect) (string, []edit) {
	code, _ := sqlparse.Outline(text, d.Syntax())
	p := placeholders{traits: d.Traits(), numbers: map[string]int{}}
	for _, m := range numbered.FindAllStringSubmatch(code, -1) {
		n, _ := strconv.Atoi(m[1])
		p.last, p.hasNumbered = max(p.last, n), true
	}
	var b strings.Builder
	var edits []edit
	at := 0
	for _, m := range placeholder.FindAllStringSubmatchIndex(code, -1) {
		start, end := m[0], m[1]
		var sent string
		switch isMacro := m[2] >= 0; {
		case isMacro && strings.EqualFold(code[m[2]:m[3]], "embed"):
			sent = strings.TrimSpace(text[m[4]:m[5]]) + ".*"
		case isMacro:
			sent = p.next(strings.Trim(text[m[4]:m[5]], `'" `))
		case p.isOperator(code, start, end):
			continue
		default:
			sent = p.next(code[start+1 : end])
		}
		if wordBefore(code, start) == "in" { // GORM adds the parentheses
			sent = "(" + sent + ")"
		}
		b.WriteString(text[at:start])
		edits = append(edits, edit{sqlparse.Span{Start: start, End: end}, sqlparse.Span{Start: b.Len(), End: b.Len() + len(sent)}})
		b.WriteString(sent)
		at = end
	}
	return b.String() + text[at:], edits
}

// placeholders numbers those of one statement.
type placeholders struct {
	traits      *dialect.Traits
	numbers     map[string]int
	last        int
	hasNumbered bool
}

// next returns the placeholder for a name, which is "" for a bare question mark.
func (p *placeholders) next(name string) string {
	if p.traits.UnnumberedParams {
		return "?"
	}
	if name == "" || p.numbers[name] == 0 {
		p.last++
		p.numbers[name] = p.last
	}
	if p.traits.DollarParams {
		return "$" + strconv.Itoa(p.numbers[name])
	}
	return "?" + strconv.Itoa(p.numbers[name])
}

// isOperator reports whether what looks like a placeholder is a cast, a slice, a system
// variable or one of PostgreSQL's operators.
func (p *placeholders) isOperator(code string, start, end int) bool {
	before := byte(' ')
	if start > 0 {
		before = code[start-1]
	}
	switch code[start] {
	case ':':
		return before == ':' || before == '[' || isWordByte(before)
	case '@':
		return before == '@' || p.traits.DollarParams && (before == '<' || before == '^')
	}
	return p.traits.DollarParams && (p.hasNumbered || before == '@' || before == '?' || jsonOperator.MatchString(code[end:]))
}

// writtenOffset returns the offset in the text as it was written of one in the respelt text.
func writtenOffset(edits []edit, offset int) int {
	shift := 0
	for _, e := range edits {
		switch {
		case offset < e.sent.Start:
			return offset + shift
		case offset < e.sent.End:
			return e.written.Start
		}
		shift = e.written.End - e.sent.End
	}
	return offset + shift
}
