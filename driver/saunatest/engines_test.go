package saunatest_test

import (
	sqldriver "database/sql/driver"
	"testing"

	"github.com/DATA-DOG/go-sqlmock"

	"github.com/sauna-sql/sauna/driver/saunatest"
	"github.com/sauna-sql/sauna/internal/test/dataset"
	"github.com/sauna-sql/sauna/internal/test/oracle"
	"github.com/sauna-sql/sauna/internal/test/testdb"
	"github.com/sauna-sql/sauna/internal/test/testdb/wrapping"
)

func TestMain(m *testing.M) { testdb.Main(m) }

// mockRows returns the whole table as a driver would: decimals are text.
func mockRows(table *dataset.Table) *sqlmock.Rows {
	var names []string
	for _, c := range table.Columns {
		names = append(names, c.Name)
	}
	rows := sqlmock.NewRows(names)
	for _, row := range table.Rows {
		values := make([]sqldriver.Value, len(row))
		for i, v := range row {
			if values[i] = v; v != nil && table.Columns[i].Type == dataset.Decimal {
				values[i] = table.Columns[i].Format(v)
			}
		}
		rows.AddRow(values...)
	}
	return rows
}

// The engine and the mock must both give the model's rows and report.
func TestRanksAsTheEnginesDo(t *testing.T) {
	table, columns := oracle.Synthetic(3, 300)
	testdb.Each(t, testdb.Engines(), func(t *testing.T, target testdb.Target) {
		d := target.New(t)
		if err := dataset.Load(t.Context(), d.Bare(t), target.Engine, table); err != nil {
			t.Fatal(err)
		}
		engine := d.Wrapped(t)
		mocked, mock := saunatest.New(t, wrapping.Dialect(target))
		searches := oracle.NewGenerator(table, oracle.Config{Seed: 11, Columns: columns, NoHard: true, Settings: true, Paging: true, Shapes: true})
		for i := range 200 {
			search := searches.Next()
			search.OrderBy = nil // the candidates come in order of their key
			answer, err := oracle.Solve(table, search)
			if err != nil {
				t.Fatal(err)
			}
			query, args := search.SQL(target.Engine, table, oracle.Style{Literals: i%3 == 0})
			mock.ExpectQuery("sauna").WillReturnRows(mockRows(table))
			for name, db := range map[string]oracle.Querier{"engine": engine, "mock": mocked} {
				if _, err := answer.Verify(t.Context(), db, query, args...); err != nil {
					t.Fatalf("%s: %v", name, err)
				}
			}
		}
		met(t, mock)
	})
}
