package saunatest_test

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/DATA-DOG/go-sqlmock"

	"github.com/sauna-sql/sauna/driver"
	"github.com/sauna-sql/sauna/driver/saunatest"
	"github.com/sauna-sql/sauna/internal/test/oracle"
	"github.com/sauna-sql/sauna/relax"
)

const search = `SELECT /* sauna n=3 relax(price) */ id FROM flights WHERE origin = $1 AND price BETWEEN $2 AND $3`

func candidates() *sqlmock.Rows {
	return sqlmock.NewRows([]string{"id", "price"}).
		AddRow(1, 400.0).AddRow(2, 162.0).AddRow(3, nil).AddRow(4, 120.0).AddRow(5, 88.0).AddRow(6, 300.0)
}

func wantIDs(t *testing.T, rows *sql.Rows, err error, want ...int64) {
	t.Helper()
	if got, err := oracle.IDs(rows, err); err != nil || !slices.Equal(got, want) {
		t.Errorf("got %v, %v; want %v", got, err, want)
	}
}

func met(t *testing.T, mock sqlmock.Sqlmock) {
	t.Helper()
	if err := mock.ExpectationsWereMet(); err != nil {
		t.Error(err)
	}
}

func TestRanksAndReports(t *testing.T) {
	for i := range 8 {
		t.Run(fmt.Sprint(i), func(t *testing.T) {
			t.Parallel()
			db, mock := saunatest.New(t, driver.Postgres, saunatest.MatchWith(sqlmock.QueryMatcherEqual))
			mock.ExpectQuery(search).WithArgs("JFK", 100.0, 150.0).WillReturnRows(candidates()).RowsWillBeClosed()
			ctx, report := relax.WithReport(t.Context())
			rows, err := db.QueryContext(ctx, search, "JFK", 100.0, 150.0)
			wantIDs(t, rows, err, 4, 2, 5)
			got := fmt.Sprint(report.Relaxed, report.Exact, report.Rows[1], report.Rows[2].Misses, report.Columns)
			if want := "true 1 {false 0.24 [price 12 over]} [price 12 under] [price 88 to 162]"; got != want {
				t.Errorf("report: %s; want %s", got, want)
			}
			met(t, mock)
		})
	}
}

func TestAQualifiedNameIsPreferredToTheBareOne(t *testing.T) {
	db, mock := saunatest.New(t, driver.Postgres)
	mock.ExpectQuery("").WillReturnRows(sqlmock.NewRows([]string{"id", "b.price", "price"}).AddRow(1, 101, 900).AddRow(2, 900, 101))
	rows, err := db.Query("SELECT /* sauna n=1 relax(b.price) */ a.id FROM a JOIN b ON a.id = b.id WHERE b.price <= 100")
	wantIDs(t, rows, err, 1)
}

func TestTextForAnotherMode(t *testing.T) {
	db, mock := saunatest.New(t, driver.MySQL)
	mock.ExpectExec("INSERT").WillReturnResult(sqlmock.NewResult(0, 1))
	if _, err := db.Exec(`INSERT INTO paths VALUES ('c:\', 'a /* sauna */ b')`); err != nil {
		t.Error(err)
	}
	mock.ExpectQuery("flights").WillReturnRows(candidates())
	rows, err := db.Query(`SELECT id FROM flights WHERE path <> 'c:\' AND price <= 80 /* sauna n=2 relax(price) */`)
	wantIDs(t, rows, err, 5, 4)
	met(t, mock)
}

func TestTransactionAndPreparedStatement(t *testing.T) {
	db, mock := saunatest.New(t, driver.Postgres, saunatest.MonitorPings())
	mock.ExpectPing()
	mock.ExpectBegin()
	mock.ExpectPrepare("flights").ExpectQuery().WillReturnRows(candidates())
	mock.ExpectExec("UPDATE").WillReturnResult(sqlmock.NewResult(0, 1))
	mock.ExpectQuery("SELECT 7").WillReturnRows(sqlmock.NewRows([]string{"n"}).AddRow(7))
	mock.ExpectCommit()
	mock.ExpectClose()

	must := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	must(db.Ping())
	tx, err := db.Begin()
	must(err)
	stmt, err := tx.Prepare(search)
	must(err)
	rows, err := stmt.Query("JFK", 100, 150)
	wantIDs(t, rows, err, 4, 2, 5)
	_, err = tx.Exec("UPDATE t SET x = 1")
	must(err)
	rows, err = tx.Query("SELECT 7")
	wantIDs(t, rows, err, 7)
	must(tx.Commit())
	must(db.Close())
	met(t, mock)
}

func TestShapesOfSearch(t *testing.T) {
	const head = "SELECT /* sauna n=3 relax(price) */ "
	decimals := func() *sqlmock.Rows {
		return sqlmock.NewRows([]string{"id", "price"}).AddRow(1, "20.09").AddRow(2, []byte("19.89")).AddRow(3, "20.10")
	}
	declared := sqlmock.NewRowsWithColumnDefinition(
		sqlmock.NewColumn("id").OfType("INT8", int64(0)), sqlmock.NewColumn("price").OfType("NUMERIC", ""),
	).AddRow(1, "30").AddRow(2, "21")
	background := context.Background()
	for _, test := range []struct {
		name  string
		ctx   context.Context
		query string
		args  []any
		rows  *sqlmock.Rows
		want  []int64
	}{
		{"strict", relax.Strict(background), search, []any{"JFK", 100, 170}, candidates(), []int64{2, 4}},
		{"options", relax.WithOptions(background, relax.N(4)), search, []any{"JFK", 100, 150}, candidates(), []int64{4, 2, 5, 6}},
		{"second page", background, search + " LIMIT 2 OFFSET 2", []any{"JFK", 100, 150}, candidates(), []int64{5}},
		{"reversed", background, search, []any{"JFK", 150, 100}, candidates(), nil},
		{"count", background, head + "count(*) FROM t WHERE price < 5", nil, candidates(), []int64{3}},
		{"total", background, head + "count(*) OVER () FROM t WHERE price < 5 LIMIT 2", nil, candidates(), []int64{3, 3}},
		{"outer statement", background, "SELECT id FROM (" + head + "id FROM t WHERE price < 5) h", nil, candidates(), []int64{1, 2, 3, 4, 5, 6}},
		{"array", background, head + "id FROM t WHERE price = ANY($1)", []any{[]float64{390, 305}}, candidates(), []int64{6, 1, 2}},
		{"switched off", background, head + "id FROM t WHERE ($1::int IS NULL OR price < $1) LIMIT 2", []any{nil}, candidates(), []int64{1, 2}},
		{"decimals", background, "SELECT /* sauna relax(price max=0.1) */ id FROM t WHERE price = 19.99", nil, decimals(), []int64{1, 2}},
		{"declared type", background, head + "id FROM t WHERE price = 20", nil, declared, []int64{2, 1}},
		{"no candidates", background, head + "id FROM t WHERE price < 5", nil, sqlmock.NewRows([]string{"id"}), nil},
	} {
		t.Run(test.name, func(t *testing.T) {
			db, mock := saunatest.New(t, driver.Postgres)
			mock.ExpectQuery("sauna").WillReturnRows(test.rows)
			rows, err := db.QueryContext(test.ctx, test.query, test.args...)
			wantIDs(t, rows, err, test.want...)
			met(t, mock)
		})
	}
}

func TestRefusals(t *testing.T) {
	for query, want := range map[string]string{
		"SELECT /* sauna relax(price) */ id FROM t WHERE price < random()":                   "only a server",
		"SELECT /* sauna relax(seats) */ id FROM t WHERE seats > 3":                          "no column seats",
		"SELECT /* sauna relax(price) */ id FROM t WHERE price < 5 GROUP BY shop":            "no column for this key",
		"SELECT /* sauna relax(price frequency) */ id FROM t WHERE price = 5":                "frequency",
		"SELECT /* sauna relax(price) */ count(seats) FROM t WHERE price < 100000":           "no column seats",
		"SELECT /* sauna relax(price) */ id, price, count(*) OVER () FROM t WHERE price < 5": "no column for count(*) OVER ()",
	} {
		db, mock := saunatest.New(t, driver.MySQL)
		mock.ExpectQuery("sauna").WillReturnRows(candidates())
		if _, err := oracle.IDs(db.Query(query)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v; want an error with %q", query, err, want)
		}
	}
}

func TestTheMocksErrorsComeThrough(t *testing.T) {
	boom := errors.New("boom")
	db, mock := saunatest.New(t, driver.Postgres)
	mock.ExpectQuery("flights").WillReturnError(boom)
	mock.ExpectQuery("flights").WillReturnRows(candidates().RowError(2, boom))
	for range 2 {
		if _, err := oracle.IDs(db.Query(search, "JFK", 1, 2)); !errors.Is(err, boom) {
			t.Errorf("got %v; want %v", err, boom)
		}
	}
}

func TestAReadyMadeCountIsRefused(t *testing.T) {
	db, mock := saunatest.New(t, driver.Postgres)
	count := func(relaxed string) (n int, err error) {
		mock.ExpectQuery("flats").WillReturnRows(sqlmock.NewRows([]string{"count"}).AddRow(7))
		err = db.QueryRowContext(t.Context(), "SELECT /* sauna relax("+relaxed+") */ count(*) FROM flats WHERE count > 2").Scan(&n)
		return n, err
	}
	if n, err := count("rent"); err == nil || !strings.Contains(err.Error(), "give it the candidate rows") {
		t.Errorf("got %d, %v", n, err)
	}
	if n, err := count("count"); n != 1 || err != nil {
		t.Errorf("with a relaxed column of that name: got %d, %v", n, err)
	}
}
