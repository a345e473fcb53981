package sqlcheck

import (
	"errors"
	"regexp"
	"slices"
	"strings"

	"github.com/sauna-sql/sauna/internal/sqlparse"
	"github.com/sauna-sql/sauna/relax"
)

// remedies says what to do about the refusals that name only their cause.
var remedies = []struct{ cause, remedy string }{
	{"a locking clause", "search without it, and lock the chosen rows by key in a second statement"},
	{"a set operation", "put it in a derived table, and annotate the outer SELECT"},
	{"a write", "search with a SELECT, and write by key in a second statement"},
	{"several statements", "send the annotated one by itself"},
	{"not among the levels", "add it to levels(...), or correct its spelling"},
	{"twice", "keep one"},
	{"cannot relax", "reword the statement, or remove the annotation"},
}

// mendable matches the refusals that more SQL could mend, among those of a construct.
var mendable = regexp.MustCompile(`no FROM|no GROUP BY`)

// refuse reports the planner's error, unless what the text lacks could be its cause.
func (r *reading) refuse(err error) {
	offset, cause := offsetOf(err), causeOf(err)
	inHole := slices.ContainsFunc(r.comments, func(c sqlparse.Comment) bool { return isRead(c) && r.firstHole(c.Span) >= 0 })
	isCertain := strings.HasPrefix(cause, "cannot relax") && !mendable.MatchString(cause) ||
		strings.HasPrefix(cause, "a second annotation") || strings.HasPrefix(cause, "this comment is not")
	if (r.partial || inHole) && !isCertain {
		r.checkGrammar()
		return
	}
	if i := strings.IndexAny(r.code, "\u00a0\u202f"); i >= 0 {
		offset, cause = i, "this no-break space is not a space in SQL: write a plain one"
	}
	if i := slices.IndexFunc(r.comments, isRead); offset < 0 && i >= 0 {
		offset = r.comments[i].Start
	}
	r.reportRefusal(max(offset, 0), cause)
}

func (r *reading) reportRefusal(offset int, cause string) {
	for _, known := range remedies {
		if strings.Contains(cause, known.cause) && !strings.Contains(cause, ": ") {
			cause += ": " + known.remedy
		}
	}
	r.report(offset, Refused, "%s", cause)
}

// checkGrammar reads each annotation and named term by itself, for a text that is no whole statement.
func (r *reading) checkGrammar() {
	for _, c := range r.comments {
		body := r.text(c.Body)
		var err error
		switch {
		case r.isInProse(c), template.MatchString(body):
		case c.Role == sqlparse.Annotates && strings.TrimSpace(body) != "": // named terms may join an empty one
			_, err = relax.ParseMetric(body)
		case c.Role == sqlparse.NamesTerm && (r.isStatement || strings.ContainsAny(body, "=(") || slices.Contains(keywords, wordBefore(r.code, c.Start))):
			_, err = relax.ParseTerm(body)
		}
		if err == nil {
			continue
		}
		// A fault counts only if it lies in a whole word before any hole.
		offset, hole := offsetOf(err), r.firstHole(c.Body)
		if hole < 0 || offset > 0 && offset < hole && strings.ContainsAny(body[offset:hole], " =(,") {
			r.reportRefusal(c.Body.Start+offset, causeOf(err))
		}
	}
}

var keywords = strings.Fields("select distinct from join on where having and or not group order limit")

// isInProse reports whether a comment is only spoken of, as in an error message.
func (r *reading) isInProse(c sqlparse.Comment) bool {
	isProse := func(word string) bool {
		return word != "" && word[0] >= 'a' && word[0] <= 'z' && !slices.Contains(keywords, word)
	}
	return !r.isStatement && !r.src.inFile &&
		(strings.Contains(r.text(c.Body), "...") || isProse(wordBefore(r.code, c.Start)) && isProse(wordAfter(r.code, c.End)))
}

// isRead reports whether a comment makes the driver read its statement.
func isRead(c sqlparse.Comment) bool {
	return c.Role == sqlparse.Annotates || c.Role == sqlparse.NamesTerm
}

// offsetOf returns the offset of a refusal, or -1.
func offsetOf(err error) int {
	if refusal := (*relax.RefusalError)(nil); errors.As(err, &refusal) {
		return refusal.Offset
	}
	return -1
}

var errorPrefix = regexp.MustCompile(`^sauna: (?:offset \d+: )?`)

// causeOf returns an error's message without its prefix and offset.
func causeOf(err error) string { return errorPrefix.ReplaceAllString(err.Error(), "") }
