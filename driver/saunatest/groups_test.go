package saunatest_test

import (
	"testing"

	"github.com/DATA-DOG/go-sqlmock"

	"github.com/sauna-sql/sauna/driver"
	"github.com/sauna-sql/sauna/driver/saunatest"
)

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
