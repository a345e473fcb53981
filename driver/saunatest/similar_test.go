package saunatest_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/DATA-DOG/go-sqlmock"

	"github.com/sauna-sql/sauna/driver"
	"github.com/sauna-sql/sauna/driver/saunatest"
	"github.com/sauna-sql/sauna/internal/test/oracle"
	"github.com/sauna-sql/sauna/relax"
)

func TestSimilarTakesTheCandidatesForStatistics(t *testing.T) {
	db, mock := saunatest.New(t, driver.Postgres)
	expect := func() {
		mock.ExpectQuery("homes").WillReturnRows(sqlmock.NewRows([]string{"id", "zip", "town", "x"}).
			AddRow(1, 900, "a", 0.0).AddRow(2, 100, "b", 1.0).AddRow(3, 901, "c", 3.0).AddRow(4, 101, "d", 7.0).
			AddRow(5, 5, "e", nil).AddRow(6, nil, nil, 2.0))
	}
	for column, wanted := range map[string]any{"zip": 901, "town": "c"} {
		expect()
		ctx, report := relax.WithReport(t.Context())
		rows, err := db.QueryContext(ctx, "SELECT /* sauna relax("+column+" similar(x)) */ id FROM homes WHERE "+column+" = $1", wanted)
		wantIDs(t, rows, err, 3, 2, 1, 4, 5)
		if got := fmt.Sprintf("%.4g %.4g", report.Rows[1].Distance, report.Rows[4].Distance); got != "2.714 4" {
			t.Errorf("%s: distances %s", column, got)
		}
	}
	for by, want := range map[string]string{"lat": "no column lat", "town": "town holds neither numbers nor times"} {
		expect()
		_, err := oracle.IDs(db.Query("SELECT /* sauna relax(zip similar(" + by + ")) */ id FROM homes WHERE zip = 901"))
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("by %s: %v", by, err)
		}
	}
}
