// Package sqltest tests what searches mean on the real engines: the scripts in
// testdata, what a script cannot say, the limits, and a differential fuzzer.
package sqltest

import (
	"context"
	"database/sql"
	"fmt"
	"strconv"
	"strings"
	"testing"

	_ "github.com/sauna-sql/sauna/driver"
	"github.com/sauna-sql/sauna/internal/test/testdb"
	"github.com/sauna-sql/sauna/relax"
)

func TestMain(m *testing.M) { testdb.Main(m) }

type querier interface {
	QueryContext(ctx context.Context, query string, args ...any) (*sql.Rows, error)
}

// A result is everything that a caller can see of a statement's rows.
type result struct {
	columns []string // each one's name and types
	rows    [][]any
}

func query(ctx context.Context, q querier, text string, args ...any) (result, error) {
	var r result
	rows, err := q.QueryContext(ctx, text, args...)
	if err != nil {
		return r, err
	}
	defer rows.Close()
	types, err := rows.ColumnTypes()
	if err != nil {
		return r, err
	}
	for _, c := range types {
		r.columns = append(r.columns, c.Name()+" "+c.DatabaseTypeName())
	}
	for rows.Next() {
		row, dest := make([]any, len(types)), make([]any, len(types))
		for i := range row {
			dest[i] = &row[i]
		}
		if err := rows.Scan(dest...); err != nil {
			return r, err
		}
		r.rows = append(r.rows, row)
	}
	return r, rows.Err()
}

// ids returns the first column, joined by spaces.
func (r result) ids() string {
	ids := make([]string, len(r.rows))
	for i, row := range r.rows {
		if b, ok := row[0].([]byte); ok {
			ids[i] = string(b)
		} else {
			ids[i] = fmt.Sprint(row[0])
		}
	}
	return strings.Join(ids, " ")
}

func wantIDs(ctx context.Context, t testing.TB, q querier, want, text string, args ...any) {
	t.Helper()
	if r, err := query(ctx, q, text, args...); err != nil || r.ids() != want {
		t.Errorf("%.300s with %.20v\n got %.300s, %.300v\nwant %.300s", text, args[:min(len(args), 5)], r.ids(), err, want)
	}
}

// isRefusal reports whether err is Sauna's and holds the words, in any letter case.
func isRefusal(err error, words string) bool {
	return err != nil && strings.HasPrefix(err.Error(), "sauna: ") && strings.Count(err.Error(), "sauna: ") == 1 &&
		strings.Contains(strings.ToLower(err.Error()), strings.ToLower(words))
}

// open returns a pool of one connection to a new database, after running the
// statements on it.
func open(t testing.TB, target testdb.Target, statements ...string) *sql.DB {
	t.Helper()
	db := target.New(t).Wrapped(t)
	db.SetMaxOpenConns(1)
	for _, s := range statements {
		exec(t, db, s)
	}
	return db
}

func exec(t testing.TB, db *sql.DB, statement string, args ...any) {
	t.Helper()
	if _, err := db.Exec(statement, args...); err != nil {
		t.Fatalf("%.200s: %v", statement, err)
	}
}

func number(v float64) string { return strconv.FormatFloat(v, 'g', 4, 64) }

// describeRows spells a report's rows as "exact | 1.2 price 12 over, dest LGA instead of JFK".
func describeRows(report *relax.Report) string {
	if !report.Relaxed {
		return "not relaxed"
	}
	rows := make([]string, len(report.Rows))
	for i, row := range report.Rows {
		misses := make([]string, len(row.Misses))
		for j, m := range row.Misses {
			misses[j] = m.String()
		}
		if rows[i] = number(row.Distance) + " " + strings.Join(misses, ", "); row.Exact && rows[i] == "0 " {
			rows[i] = "exact"
		}
	}
	return strings.Join(rows, " | ")
}

// describeColumns spells a report's columns as "price 95 to 162 ×1/50".
func describeColumns(report *relax.Report) string {
	columns := make([]string, len(report.Columns))
	for i, c := range report.Columns {
		columns[i] = fmt.Sprintf("%v ×%s/%s", c, number(c.Weight), strconv.FormatFloat(c.Scale, 'g', 6, 64))
	}
	return strings.Join(columns, " | ")
}
