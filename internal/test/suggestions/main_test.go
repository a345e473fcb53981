// Package suggestions tests Report.Suggestions on the real engines and on a mock.
package suggestions

import (
	"context"
	"database/sql"
	"strings"
	"testing"

	"github.com/sauna-sql/sauna/internal/test/testdb"
	"github.com/sauna-sql/sauna/relax"
)

func TestMain(m *testing.M) { testdb.Main(m) }

type querier interface {
	QueryContext(ctx context.Context, query string, args ...any) (*sql.Rows, error)
}

// search runs a statement, and returns its report and how many rows it gave.
func search(ctx context.Context, t *testing.T, q querier, query string, args ...any) (report *relax.Report, count int) {
	t.Helper()
	ctx, report = relax.WithReport(ctx)
	rows, err := q.QueryContext(ctx, query, args...)
	if err != nil {
		t.Fatalf("%s %v: %v", query, args, err)
	}
	defer rows.Close()
	for rows.Next() {
		count++
	}
	if err := rows.Err(); err != nil {
		t.Fatalf("%s %v: %v", query, args, err)
	}
	return report, count
}

// describe spells a report's suggestions, or "none" if they were not worked out.
func describe(report *relax.Report) string {
	if report.Suggestions == nil {
		return "none"
	}
	texts := make([]string, len(report.Suggestions))
	for i, s := range report.Suggestions {
		texts[i] = s.String()
	}
	return strings.Join(texts, " | ")
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
