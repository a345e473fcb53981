package saunatest_test

import (
	"errors"
	"strings"
	"testing"

	"github.com/DATA-DOG/go-sqlmock"

	"github.com/sauna-sql/sauna/driver"
	"github.com/sauna-sql/sauna/driver/saunatest"
	"github.com/sauna-sql/sauna/relax"
)

func cars() *sqlmock.Rows {
	return sqlmock.NewRows([]string{"id", "price", "model"}).
		AddRow(1, 500, "c").AddRow(2, 111, nil).AddRow(3, 110, nil).AddRow(4, 102, "a").AddRow(5, 101, "a").AddRow(6, 90, "a").AddRow(7, 900, "d")
}

func TestCapsAndSortsCandidates(t *testing.T) {
	for options, want := range map[string][]int64{
		"per(model)=1":           {6, 5, 3, 1},
		"order=sql":              {6, 3, 4, 5},
		"order=sql per(model)=1": {6, 1, 3, 5},
	} {
		db, mock := saunatest.New(t, driver.Postgres)
		mock.ExpectQuery("cars").WillReturnRows(cars())
		rows, err := db.Query("SELECT /* sauna n=4 " + options + " relax(price) */ id FROM cars WHERE price <= 100 ORDER BY id")
		wantIDs(t, rows, err, want...)
	}
}

func TestAsksForTheCappedColumn(t *testing.T) {
	db, mock := saunatest.New(t, driver.Postgres)
	mock.ExpectQuery("cars").WillReturnRows(cars())
	err := db.QueryRow("SELECT /* sauna per(make)=1 relax(price) */ id FROM cars WHERE price <= 100").Scan(new(int))
	if err == nil || !strings.Contains(err.Error(), "no column make") {
		t.Errorf("got %v", err)
	}
}

func TestDefaultsYieldToTheAnnotationAndTheContext(t *testing.T) {
	defaults := saunatest.WithDefaults(relax.N(2), relax.OrderSQL, relax.Max("price", relax.Number(10)), relax.Weight("absent", 2))
	for _, c := range []struct {
		annotation string
		options    []relax.Option
		want       []int64
	}{
		{"relax(price)", nil, []int64{6, 5}},
		{"n=9 relax(price)", nil, []int64{6, 3, 4, 5}},
		{"n=9 ORDER = distance relax(price)", nil, []int64{6, 5, 4, 3}},
		{"n=9 relax(price max=11)", nil, []int64{6, 2, 3, 4, 5}},
		{"below=3 relax(price)", nil, []int64{6, 4, 5}},
		{"relax(price)", []relax.Option{relax.N(3), relax.OrderDistance}, []int64{6, 5, 4}},
	} {
		db, mock := saunatest.New(t, driver.Postgres, defaults)
		mock.ExpectQuery("cars").WillReturnRows(cars())
		ctx := relax.WithOptions(t.Context(), c.options...)
		rows, err := db.QueryContext(ctx, "SELECT /* sauna "+c.annotation+" */ id FROM cars WHERE price <= 100 ORDER BY id")
		wantIDs(t, rows, err, c.want...)
	}
}

func TestADefaultThatContradictsASettingIsLeftOut(t *testing.T) {
	db, mock := saunatest.New(t, driver.Postgres, saunatest.WithDefaults(relax.Toward("price", relax.Down), relax.Below(50)))
	mock.ExpectQuery("cars").WillReturnRows(cars())
	rows, err := db.Query("SELECT /* sauna n=2 relax(price category) */ id FROM cars WHERE price = 90")
	wantIDs(t, rows, err, 6, 1)
}

func TestRefusesADefaultOutOfRange(t *testing.T) {
	db, _ := saunatest.New(t, driver.Postgres, saunatest.WithDefaults(relax.N(0)))
	err := db.QueryRow(search, "JFK", 1, 2).Scan(new(int))
	if refusal := (*relax.RefusalError)(nil); !errors.As(err, &refusal) || !strings.Contains(refusal.Msg, "WithDefaults: n must be") {
		t.Errorf("got %v", err)
	}
}
