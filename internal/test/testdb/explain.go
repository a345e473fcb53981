package testdb

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"math"
	"regexp"
	"strings"
	"testing"

	"github.com/sauna-sql/sauna/internal/steer"
)

// WatchBox returns a context, and the last box or walk that a search under it sent.
// A scan that follows is passed over, since on a busy machine any box may give way to one.
func WatchBox(ctx context.Context) (context.Context, *steer.Sent) {
	var box steer.Sent
	return steer.WithTrace(ctx, func(s steer.Sent) {
		if !box.Ranked || s.Ranked && (s.Walk || !math.IsInf(s.Radius, 1)) {
			box = s
		}
	}), &box
}

// timeLimit matches MariaDB's limit, which cannot follow EXPLAIN, and MySQL's, which would apply to it.
var timeLimit = regexp.MustCompile(`^/\*M! SET STATEMENT .*?\*/|MAX_EXECUTION_TIME\(\d+\)`)

// Explain returns the engine's plan for a statement, as text.
func (d *Database) Explain(t testing.TB, query string, named []driver.NamedValue) string {
	t.Helper()
	explain := "EXPLAIN FORMAT=TRADITIONAL "
	switch d.Target.Engine {
	case Postgres:
		explain = "EXPLAIN (VERBOSE) "
	case MariaDB:
		explain = "EXPLAIN PARTITIONS "
	case SQLite:
		explain = "EXPLAIN QUERY PLAN "
	}
	query = timeLimit.ReplaceAllString(query, "")
	args := make([]any, len(named))
	for i, a := range named {
		args[i] = a.Value
	}
	rows, err := d.Bare(t).Query(explain+query, args...)
	check(t, err)
	defer rows.Close()
	columns, err := rows.Columns()
	check(t, err)
	cells, dest := make([]sql.NullString, len(columns)), make([]any, len(columns))
	for i := range cells {
		dest[i] = &cells[i]
	}
	var plan strings.Builder
	for rows.Next() {
		check(t, rows.Scan(dest...))
		for _, c := range cells {
			plan.WriteString(c.String + " ")
		}
		plan.WriteByte('\n')
	}
	check(t, rows.Err())
	return plan.String()
}
