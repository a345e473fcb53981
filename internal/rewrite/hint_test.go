package rewrite

import (
	"testing"

	"github.com/sauna-sql/sauna/internal/plan"
)

func TestHintsShareOneComment(t *testing.T) {
	for _, c := range []struct{ own, callers, want string }{
		{"", "", ""},
		{"BKA(t)", "", " /*+ BKA(t) */"},
		{"", "BKA(t)", " /*+ BKA(t) */"},
		{"MAX_EXECUTION_TIME(50)", "BKA(t)", " /*+ MAX_EXECUTION_TIME(50) BKA(t) */"},
		{"MAX_EXECUTION_TIME(50)", "max_execution_time(900)", " /*+ MAX_EXECUTION_TIME(50) max_execution_time(900) */"},
		{"MAX_EXECUTION_TIME(50)", "max_execution_time( 9 )", " /*+ max_execution_time( 9 ) MAX_EXECUTION_TIME(50) */"},
		{"MAX_EXECUTION_TIME(50)", "MAX_EXECUTION_TIME(0)", " /*+ MAX_EXECUTION_TIME(50) MAX_EXECUTION_TIME(0) */"},
	} {
		r := Ranking{Hint: c.own}
		if got := r.hints(&plan.Call{Statement: &plan.Statement{Hints: c.callers}}); got != c.want {
			t.Errorf("%q and %q: got %q, want %q", c.own, c.callers, got, c.want)
		}
	}
}
