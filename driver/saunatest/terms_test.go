package saunatest_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/DATA-DOG/go-sqlmock"

	"github.com/sauna-sql/sauna/driver"
	"github.com/sauna-sql/sauna/driver/saunatest"
	"github.com/sauna-sql/sauna/internal/test/oracle"
)

func TestExpressionsAndWishes(t *testing.T) {
	at := func(day, hour int) time.Time { return time.Date(2027, 3, day, hour, 0, 0, 0, time.UTC) }
	for where, want := range map[string]string{
		"lower(fuel) = 'diesel'":                                "[2 3]",
		"date(leaves) = '2027-03-10'":                           "[3 1]",
		"extract(year FROM leaves) = 2028":                      "[1 2]",
		"leaves::date >= '2027-03-21'":                          "[2 1]",
		"CASE WHEN 100 IS NULL THEN TRUE ELSE price <= 100 END": "[1 2]",
		"COALESCE(price <= 100, TRUE)":                          "[3 1]",
		"/* sauna as cost */ price >= 300":                      "[2 1]",
		"/* sauna as paid */ COALESCE(offer, price) <= 25":      "[3 2]",
		"/* sauna as pool */ notes LIKE '%pool%'":               "[2 1]",
		"abs(price - 200) <= 5":                                 "[2 1]",
		"price * 2 <= 5":                                        `no column "price * 2"`,
		"/* sauna as price */ price + fee <= 5":                 `no column "price + fee"`,
		"/* sauna as total */ price + fee <= 5":                 `no column "total"`,
		"/* sauna as gym */ notes LIKE '%gym%'":                 "no column gym: add one that says whether",
		"price <= (SELECT min(price) FROM t)":                   "pass the value as an argument",
	} {
		db, mock := saunatest.New(t, driver.Postgres)
		mock.ExpectQuery("SELECT").WillReturnRows(
			sqlmock.NewRows([]string{"id", "price", "fuel", "leaves", "paid", "pool", "abs(price - 200)"}).
				AddRow(1, 110, "Petrol", at(11, 23), 90, false, 90).
				AddRow(2, 210, "DIESEL", at(20, 1), 30, true, 10).
				AddRow(3, nil, "Diesel", at(10, 18), 20, nil, nil))
		got, err := oracle.IDs(db.Query("SELECT /* sauna n=2 relax(price, fuel, leaves) */ id FROM t WHERE " + where))
		if !strings.Contains(fmt.Sprint(got, err), want) {
			t.Errorf("%s: got %v, %v; want %s", where, got, err, want)
		}
	}
}
