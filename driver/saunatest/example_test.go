package saunatest_test

import (
	"context"
	"fmt"
	"log"
	"testing"

	"github.com/DATA-DOG/go-sqlmock"

	"github.com/sauna-sql/sauna/driver"
	"github.com/sauna-sql/sauna/driver/saunatest"
	"github.com/sauna-sql/sauna/relax"
)

// exampleT stands in for a test's *testing.T, which an example does not get.
type exampleT struct{ testing.TB }

func (exampleT) Helper()        {}
func (exampleT) Cleanup(func()) {}

func Example() {
	var t exampleT // in a test, its own t

	db, mock := saunatest.New(t, driver.MySQL)
	defer db.Close()
	mock.ExpectQuery("flats").WithArgs(900).WillReturnRows(
		sqlmock.NewRows([]string{"id", "rent"}).AddRow(1, 1100).AddRow(2, 950))

	ctx, report := relax.WithReport(context.Background())
	const nearest = "SELECT /* sauna n=1 weights=relative relax(rent) */ id, rent FROM flats WHERE rent <= ?"
	var id, rent int
	if err := db.QueryRowContext(ctx, nearest, 900).Scan(&id, &rent); err != nil {
		log.Panic(err)
	}
	fmt.Println(id, report.Row(0).Misses)
	// Output: 2 [rent 50 over]
}
