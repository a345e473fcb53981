package sqlcheck

import (
	"regexp"
	"slices"
	"strings"

	"github.com/sauna-sql/sauna/internal/sqlparse"
	"github.com/sauna-sql/sauna/relax"
)

const markerWord = "sauna"

// checkComments reports the comments that were meant for the driver, and that it will not get or not read.
func (r *reading) checkComments() {
	for _, c := range r.comments {
		switch c.Role {
		case sqlparse.LineComment, sqlparse.Remark:
			r.checkIgnored(c)
		case sqlparse.Annotates, sqlparse.NamesTerm:
			for _, f := range Months(r.text(c.Body)) {
				r.report(c.Body.Start+f.Offset, f.Kind, "%s", f.Message)
			}
			r.checkDetached(c)
		case sqlparse.MarksHard:
			r.checkDetached(c)
		case sqlparse.Unclosed:
		}
	}
}

var (
	// firstWord cuts a comment's first word from the punctuation round it, or from a relax( that it runs into.
	firstWord = regexp.MustCompile(`(?is)^[\s*+!@#-]*(?:(sauna)(relax\(.*?)|([\pL\pN]*)[\s*:,;.=_(-]*(.*?))[\s*]*$`)

	startsWithOption = regexp.MustCompile(`(?i)^(?:\w+\s*=|\w+\(|suggest\b)`)
	spacedList       = regexp.MustCompile(`^(\pL+)\s+(\(.*)`)
	anyList          = regexp.MustCompile(`\pL+\(`)
	lateMarker       = regexp.MustCompile(`(?i)[.,;:*-] sauna:? (.*)`)
	startsWithAs     = regexp.MustCompile(`(?is)^as\s(.*)`)
)

// checkIgnored reports a comment that the driver ignores, if only a slip keeps it from being read.
func (r *reading) checkIgnored(c sqlparse.Comment) {
	body := r.text(c.Body)
	if _, isDirective, _ := ParseDirective(body); isDirective || c.Role == sqlparse.Remark && r.isInProse(c) {
		return
	}
	m := firstWord.FindStringSubmatch(body)
	word, rest := m[1]+m[3], oneLine(m[2]+m[4])
	meant := r.meantAs(c, strings.ToLower(word), rest)
	if meant == "" && !r.hasAnnotation() {
		word, meant = "", metricIn(c, oneLine(strings.Trim(body, "*+")))
	}
	switch at := c.Body.Start + strings.Index(body, word); {
	case meant == "":
	case c.Role == sqlparse.LineComment:
		r.report(c.Start, LineComment, "a line comment is no annotation, so the driver ignores this one: write /* sauna %s */", meant)
	case word == "" || strings.EqualFold(word, markerWord):
		r.report(at, Misspelt, "this comment is no annotation, so the driver ignores it: write /* sauna %s */", meant)
	default:
		r.report(at, Misspelt, "%q is not the word sauna, so the driver ignores this comment: write /* sauna %s */", word, meant)
	}
}

// metricIn returns the annotation that a comment holds with no first word sauna, or "". In
// a block comment, it may follow a remark and that word.
func metricIn(c sqlparse.Comment, text string) string {
	if m := lateMarker.FindStringSubmatch(text); m != nil && c.Role == sqlparse.Remark {
		text = m[1]
	}
	if strings.Contains(strings.ToLower(text), "relax(") && isMetric(text) {
		return text
	}
	return ""
}

// meantAs returns what should follow the word sauna in a comment, given its first word and
// the rest. It returns "" for a remark, such as one on a real sauna, whose words do not fit the grammar.
func (r *reading) meantAs(c sqlparse.Comment, word, rest string) string {
	slips := keystrokes(word, markerWord)
	isMarker := slips <= 1 && word != "saunas" && word != "fauna"
	switch list := spacedList.FindStringSubmatch(rest); {
	case slips > 2:
	case isMarker && r.startsTerm(c) && isTermMarker(rest, slips == 1 || r.hasAnnotation()):
		return rest
	case r.hasAnnotation(): // another is more likely a note, or an old version
	case startsWithOption.MatchString(rest) && strings.Contains(strings.ToLower(rest), "relax("),
		isMarker && strings.Contains(rest, "=") && isMetric(rest):
		return rest
	case isMarker && list != nil && keystrokes(strings.ToLower(list[1]), "relax") <= 1 && isMetric("relax"+list[2]):
		return "relax" + list[2]
	case isMarker && hasSlipInList(rest):
		return anyList.ReplaceAllStringFunc(rest, mendList)
	}
	return ""
}

// mendList respells a word and its parenthesis as relax(, if they are a keystroke away.
func mendList(opening string) string {
	if keystrokes(strings.ToLower(opening), "relax(") == 1 {
		return "relax("
	}
	return opening
}

// hasSlipInList reports whether text would be an annotation, were relax( spelt right.
func hasSlipInList(text string) bool {
	mended := anyList.ReplaceAllStringFunc(text, mendList)
	return mended != text && isMetric(mended)
}

func (r *reading) hasAnnotation() bool {
	return slices.ContainsFunc(r.comments, func(c sqlparse.Comment) bool { return c.Role == sqlparse.Annotates })
}

func oneLine(text string) string { return strings.Join(strings.Fields(text), " ") }

func isMetric(text string) bool {
	_, err := relax.ParseMetric(text)
	return err == nil
}

// isTermMarker reports whether text is what follows the word sauna in front of a term. Words
// such as "as well" fit the grammar too, so one without a setting needs other evidence.
func isTermMarker(text string, likely bool) bool {
	m := startsWithAs.FindStringSubmatch(text)
	if m == nil {
		return strings.EqualFold(text, "hard")
	}
	_, err := relax.ParseTerm(m[1])
	return err == nil && (likely || strings.Contains(text, "="))
}

// startsTerm reports whether a comment stands where an AND-ed term starts.
func (r *reading) startsTerm(c sqlparse.Comment) bool {
	before := wordBefore(r.code, c.Start)
	startsFragment := before == "" && !r.isStatement && !r.src.inFile && c.Role != sqlparse.LineComment
	return startsFragment || slices.Contains([]string{"where", "having", "and", "("}, before)
}
