package sqlcheck

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// directive has a hyphen, so that the driver never takes it for an annotation, and no colon,
// which sqlx would take for a placeholder.
var directive = regexp.MustCompile(`^[\s*]*sauna-vet\s+ignore\b[ \t]*([\w-]*(?:,[ \t]*[\w-]+)*)`)

// ParseDirective reads the text of a comment, in SQL or in Go, without its marks. It reports
// whether that is "sauna-vet ignore KIND[,KIND...] [REASON]", and returns the kinds to silence.
// It fails if the first is no kind.
func ParseDirective(text string) (kinds []Kind, ok bool, err error) {
	m := directive.FindStringSubmatch(text)
	if m == nil {
		return nil, false, nil
	}
	for name := range strings.SplitSeq(m[1], ",") {
		kind := Kind(strings.TrimSpace(name))
		if !slices.Contains(Kinds, kind) {
			break // the reason has begun
		}
		kinds = append(kinds, kind)
	}
	if len(kinds) == 0 {
		names := strings.ReplaceAll(strings.Trim(fmt.Sprint(Kinds), "[]"), " ", ", ")
		return nil, true, fmt.Errorf("this comment silences nothing: after ignore, write one of %s", names)
	}
	return kinds, true, nil
}

// readDirectives returns the kinds that the text's comments silence, and reports those that name none.
func (r *reading) readDirectives() (silenced []Kind) {
	for _, c := range r.comments {
		kinds, _, err := ParseDirective(r.text(c.Body))
		if err != nil && (r.isStatement || r.src.inFile) {
			r.report(c.Start, Directive, "%v", err)
		}
		silenced = append(silenced, kinds...)
	}
	return silenced
}
