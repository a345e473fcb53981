package saunatest_test

import (
	sqldriver "database/sql/driver"
	"fmt"
	"testing"

	"github.com/DATA-DOG/go-sqlmock"

	"github.com/sauna-sql/sauna/driver"
	"github.com/sauna-sql/sauna/driver/saunatest"
	"github.com/sauna-sql/sauna/internal/test/oracle"
)

func TestMeasuresValuesAsTheEnginesDo(t *testing.T) {
	type values = []sqldriver.Value
	singles := values{float64(float32(4.2)), float64(float32(4.3)), float64(float32(4.7))}
	large := values{int64(1700000000000000120), int64(1700000000000000001), int64(1699999999999999997)}
	for _, c := range []struct {
		declared         string
		values           values
		annotation, term string
		want             string
	}{
		{"FLOAT8", values{4.3, 4.7, 4.8}, "relax(v max=0.2)", "v = 4.5", "[1 2]"},
		{"FLOAT8", values{1000000.1, 1000000.4}, "within=1 relax(v scale=0.1)", "v = 1000000.2", "[1]"},
		{"FLOAT8", values{370.1, 10.2}, "relax(v down max=1 cycle=360)", "v = 10.1", "[1]"},
		{"FLOAT4", singles, "relax(v up max=0.1)", "v = 4.2", "[1 2]"},
		{"FLOAT4", singles, "relax(v down)", "v IN (1, 4.3)", "[2 1]"},
		{"INT8", large, "relax(v max=10)", "v = 1700000000000000000", "[2 3]"},
		{"INT8", large, "n=1 relax(v)", "v > 1700000000000000001", "[1]"},
		{"INT8", large, "relax(v up)", "v IN (1700000000000000000, 1700000000000000050)", "[2 1]"},
		{"INTERVAL", values{"1 day", "05:00:00", "-01:00:00"}, "relax(v)", "v = '5 hours 10 minutes'", "[2 3 1]"},
		{"TIMETZ", values{"09:00:00+00", "12:00:00+02"}, "relax(v)", "v = '11:15+01'", "[2 1]"},
	} {
		db, mock := saunatest.New(t, driver.Postgres)
		rows := sqlmock.NewRowsWithColumnDefinition(sqlmock.NewColumn("id"), sqlmock.NewColumn("v").OfType(c.declared, nil))
		for i, v := range c.values {
			rows.AddRow(int64(i+1), v)
		}
		mock.ExpectQuery("sauna").WillReturnRows(rows)
		query := "SELECT /* sauna " + c.annotation + " */ id FROM t WHERE " + c.term
		if ids, err := oracle.IDs(db.Query(query)); err != nil || fmt.Sprint(ids) != c.want {
			t.Errorf("%s on %s: got %v, %v, want %s", query, c.declared, ids, err, c.want)
		}
	}
}
