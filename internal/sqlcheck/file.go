package sqlcheck

import (
	"context"
	"regexp"
	"strings"

	"github.com/sauna-sql/sauna/internal/sqlparse"
)

// CheckFile checks each statement of a .sql file.
func (c Checker) CheckFile(ctx context.Context, text string) ([]Finding, error) {
	if !mayHaveFinding(text) {
		return nil, nil
	}
	likely := c.dialectsOf(text, nil)
	var all []Finding
	for _, s := range statementsOf(text, likely[0].Syntax()) {
		found, err := c.Check(ctx, Source{Text: text[s.Start:s.End], Likely: likely, inFile: true})
		if err != nil {
			return nil, err
		}
		for _, f := range found {
			f.Offset += s.Start
			all = append(all, f)
		}
	}
	return all, nil
}

// statementsOf cuts a file after each statement's semicolon, or after the comment that ends
// that line. The last part holds any comments that follow the last statement.
func statementsOf(text string, syntax sqlparse.Syntax) (parts []sqlparse.Span) {
	start := 0
	for _, s := range sqlparse.Split(text, syntax) {
		end := min(s.End+len(";"), len(text))
		if rest := strings.TrimLeft(text[end:], " \t"); strings.HasPrefix(rest, "-- ") && !strings.HasPrefix(rest, "-- name:") {
			_, next, _ := strings.Cut(rest, "\n")
			end = len(text) - len(next)
		}
		parts = append(parts, cutAtNames(text, sqlparse.Span{Start: start, End: end}, syntax)...)
		start = end
	}
	return append(parts, sqlparse.Span{Start: start, End: len(text)})
}

// cutAtNames cuts a part before each "-- name:" that follows code, since dotsql and its like need no semicolons.
func cutAtNames(text string, s sqlparse.Span, syntax sqlparse.Syntax) (parts []sqlparse.Span) {
	code, comments := sqlparse.Outline(text[s.Start:s.End], syntax)
	start := 0
	for _, c := range comments {
		at := s.Start + c.Start
		if strings.HasPrefix(text[at:], "-- name:") && strings.HasSuffix(text[:at], "\n") && strings.TrimSpace(code[start:c.Start]) != "" {
			parts = append(parts, sqlparse.Span{Start: s.Start + start, End: at})
			start = c.Start
		}
	}
	return append(parts, sqlparse.Span{Start: s.Start + start, End: s.End})
}

var queryName = regexp.MustCompile(`(?m)^(?:--|/\*|#) name: (\S+) :\w+`)

// QueryNames returns the names that text gives its queries for sqlc.
func QueryNames(text string) (names []string) {
	for _, m := range queryName.FindAllStringSubmatch(text, -1) {
		names = append(names, m[1])
	}
	return names
}

// checkDetached reports a comment of a .sql file that will not be sent with its statement.
func (r *reading) checkDetached(c sqlparse.Comment) {
	if !r.src.inFile {
		return
	}
	if !r.isStatement {
		r.report(c.Start, Detached, "this comment follows the last semicolon, so it is in no statement: move it to just after SELECT")
		return
	}
	// sqlc drops each line that starts and ends with the marks of a block comment, but for a hint.
	// It first trims the statement, which starts at the semicolon of the one before.
	start := strings.LastIndexByte(r.sql[:c.Start], '\n') + 1
	if strings.TrimSpace(r.sql[:c.Start]) == "" {
		start = c.Start
	}
	line, _, _ := strings.Cut(r.sql[start:], "\n")
	line = strings.TrimSuffix(line, "\r")
	if !strings.HasPrefix(line, "/*") || strings.HasPrefix(line, "/*+") || !strings.HasSuffix(line, "*/") || !queryName.MatchString(r.sql) {
		return
	}
	place := "just after SELECT"
	if c.Role != sqlparse.Annotates {
		place = "on its term's line"
	}
	if strings.TrimSpace(r.sql[:c.Start]) != "" {
		place += ", or indent it"
	}
	r.report(c.Start, Detached, "sqlc moves a comment that fills a line out of the statement, so the driver never sees this: put it %s", place)
}
