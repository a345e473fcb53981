package saunatest_test

import (
	"testing"

	"github.com/DATA-DOG/go-sqlmock"

	"github.com/sauna-sql/sauna/driver"
	"github.com/sauna-sql/sauna/driver/saunatest"
)

func TestConditionsInExistsAndHaving(t *testing.T) {
	for _, body := range []string{
		"id FROM t WHERE EXISTS (SELECT 1 FROM u WHERE u.parent = t.id AND u.price BETWEEN 100 AND 200)",
		"id FROM t WHERE (1 IS NULL OR EXISTS (SELECT 1 FROM u WHERE u.parent = t.id AND u.price BETWEEN 100 AND 200))",
		"id FROM t GROUP BY id HAVING min(price) BETWEEN 100 AND 200 AND count(*) > 1",
	} {
		db, mock := saunatest.New(t, driver.Postgres)
		mock.ExpectQuery("sauna").WillReturnRows(sqlmock.NewRows([]string{"id", "price", "min(price)"}).
			AddRow(1, 400, 400).AddRow(2, 205, 205).AddRow(3, 120, 120).AddRow(4, 88, 88))
		rows, err := db.Query("SELECT /* sauna n=3 relax(price) */ " + body)
		wantIDs(t, rows, err, 3, 2, 4)
	}
}

func TestEachGroupComesOnce(t *testing.T) {
	const from = " FROM t JOIN u ON u.parent = t.id WHERE u.price BETWEEN 100 AND 200"
	for body, want := range map[string][]int64{
		"DISTINCT t.id" + from:           {1, 2, 3},
		"DISTINCT t.*" + from:            {1, 2, 3},
		"t.id" + from + " GROUP BY t.id": {1, 2, 3},
		"count(DISTINCT t.id)" + from:    {3},
	} {
		db, mock := saunatest.New(t, driver.Postgres)
		mock.ExpectQuery("sauna").WillReturnRows(sqlmock.NewRows([]string{"id", "price"}).
			AddRow(3, 240).AddRow(2, 900).AddRow(1, 120).AddRow(1, 180).AddRow(2, 205).AddRow(2, 206).AddRow(4, 900))
		rows, err := db.Query("SELECT /* sauna n=3 relax(u.price) */ " + body)
		wantIDs(t, rows, err, want...)
	}
}
