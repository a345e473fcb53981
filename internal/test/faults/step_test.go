package faults

import (
	"context"
	"database/sql"
	"slices"
	"strings"
	"testing"

	"github.com/sauna-sql/sauna/internal/steer"
	"github.com/sauna-sql/sauna/internal/test/dataset"
	"github.com/sauna-sql/sauna/internal/test/oracle"
	"github.com/sauna-sql/sauna/internal/test/testdb"
)

// A trial is a search with its right answer.
type trial struct {
	*oracle.Answer
	query string
	args  []any
}

func newTrial(t *testing.T, target testdb.Target, table *dataset.Table, s oracle.Search) trial {
	t.Helper()
	answer, err := oracle.Solve(table, s)
	must(t, err)
	query, args := s.SQL(target.Engine, table, oracle.Style{})
	return trial{answer, query, args}
}

// run calls before with the number of each statement that the search is about
// to send. It fails the test on a wrong answer, and returns any error.
func (tr trial) run(ctx context.Context, t *testing.T, on session, before func(step int, sent steer.Sent)) error {
	t.Helper()
	step := 0
	ctx = steer.WithTrace(ctx, func(sent steer.Sent) {
		if before != nil {
			before(step, sent)
		}
		step++
	})
	ids, err := oracle.IDs(on.QueryContext(ctx, tr.query, tr.args...))
	if err == nil {
		if wrong := tr.Check(ids, nil); wrong != nil {
			t.Errorf("a wrong answer and no error: %v", wrong)
		}
	}
	return err
}

func (tr trial) mustRun(t *testing.T, on session) {
	t.Helper()
	must(t, tr.run(t.Context(), t, on, nil))
}

// steps names the statements that the search sends on a new pool, and checks
// that the wanted kinds are among them.
func (tr trial) steps(t *testing.T, db *sql.DB, want ...string) (steps []string) {
	t.Helper()
	must(t, tr.run(t.Context(), t, db, func(_ int, sent steer.Sent) {
		name := "look-up"
		switch {
		case sent.ByKeys:
			name = "keys"
		case sent.Ranked && slices.Contains(steps, "first box"):
			name = "restart"
		case sent.Ranked:
			name = "first box"
		case sent.Probe:
			name = "probe"
		case sent.Search:
			name = "strict"
		case strings.Contains(sent.SQL, "substr(data"):
			name = "statistics read"
		case strings.Contains(sent.SQL, "'sauna_stats'"):
			name = "catalog check"
		}
		steps = append(steps, name)
	}))
	db.Close()
	for _, name := range want {
		if !slices.Contains(steps, name) {
			t.Fatalf("no %s among the steps %q", name, steps)
		}
	}
	return steps
}

// The first of these restarts, since the statistics know nothing of its filter.
// The second streams its rows.
var (
	nearSearch = oracle.Search{
		N: 300, Relax: []oracle.Relaxed{between("x", int64(500), int64(510)), between("y", 500.0, 510.0)},
		Hard: []oracle.Filter{{Column: "shop", Condition: oracle.Is(oracle.Equal, int64(2))}},
	}
	broadSearch = oracle.Search{Relax: []oracle.Relaxed{between("x", int64(0), int64(900)), between("y", 0.0, 900.0)}}

	nearSteps = []string{"catalog check", "statistics read", "first box", "restart"}
)
