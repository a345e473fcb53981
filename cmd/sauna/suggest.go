package main

import (
	"encoding/json"
	"fmt"
	"strings"

	"github.com/sauna-sql/sauna/internal/plan"
	"github.com/sauna-sql/sauna/relax"
)

// asksForSuggestions reports whether the annotation has suggest. The driver
// refuses a statement that does not compile.
func (st *statement) asksForSuggestions() bool {
	compiled, err := plan.Compile(st.engine(), st.sql)
	return err == nil && compiled != nil && compiled.Metric.Suggest
}

// suggestionLines describes the suggestions of a search that asked for them.
func suggestionLines(report *relax.Report) []string {
	switch {
	case !report.Relaxed:
		return nil
	case report.Suggestions == nil:
		return []string{"The suggestions could not be worked out."}
	case len(report.Suggestions) == 0:
		return []string{"No change to one filter alone would find more rows."}
	}
	lines := make([]string, len(report.Suggestions))
	for i, s := range report.Suggestions {
		lines[i] = "Try: " + printable(s.String()) + "."
	}
	return lines
}

// jsonSuggestions returns the array of [relax.Report.JSON], with an element on each line.
func jsonSuggestions(report *relax.Report) (string, error) {
	var form struct{ Suggestions []json.RawMessage }
	if err := json.Unmarshal((&relax.Report{Suggestions: report.Suggestions}).JSON(), &form); err != nil {
		return "", err
	}
	var b strings.Builder
	b.WriteByte('[')
	for i, suggestion := range form.Suggestions {
		b.WriteByte('\n')
		for _, r := range string(suggestion) {
			if unsafeRune(r) { // which only a string can hold
				fmt.Fprintf(&b, `\u%04x`, r)
			} else {
				b.WriteRune(r)
			}
		}
		if i < len(form.Suggestions)-1 {
			b.WriteByte(',')
		} else {
			b.WriteByte('\n')
		}
	}
	b.WriteByte(']')
	return b.String(), nil
}
