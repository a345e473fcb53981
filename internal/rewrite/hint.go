package rewrite

import (
	"regexp"
	"strconv"
	"strings"

	"github.com/sauna-sql/sauna/internal/plan"
)

// hints returns the one comment that MySQL reads after SELECT, with the
// ranking's own hints and the caller's. Of two hints that conflict MySQL keeps
// the first, so the caller's lead only if they set the shorter time limit.
func (r *Ranking) hints(c *plan.Call) string {
	callers := strings.TrimSpace(c.CountHints + " " + c.Hints)
	switch {
	case r.Hint == "" || callers == "":
		return plan.HintComment(r.Hint + callers)
	case timeLimit(callers) < timeLimit(r.Hint):
		return plan.HintComment(callers + " " + r.Hint)
	}
	return plan.HintComment(r.Hint + " " + callers)
}

var maxExecutionTime = regexp.MustCompile(`(?i)\bMAX_EXECUTION_TIME\s*\(\s*(\d+)`)

// timeLimit returns the milliseconds that hints allow a statement.
func timeLimit(hints string) int64 {
	if match := maxExecutionTime.FindStringSubmatch(hints); match != nil {
		if ms, err := strconv.ParseInt(match[1], 10, 64); err == nil && ms > 0 {
			return ms
		}
	}
	return plan.NoLimit
}
