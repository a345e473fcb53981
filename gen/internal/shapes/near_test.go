package shapes

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/DATA-DOG/go-sqlmock"

	"github.com/sauna-sql/sauna/driver"
	"github.com/sauna-sql/sauna/driver/saunatest"
	"github.com/sauna-sql/sauna/internal/test/testdb"
	"github.com/sauna-sql/sauna/relax"
)

// A hundredth of a degree on the equator is 1.112 km. The search reaches across the date line.
var nearTheDateLine = NewInnQuery().Near(0, 179.99, 2)

const nearestInns = "1 2~6.68 3~45.6"

var innIDs = list(func(inn Inn) any { return inn.ID })

func TestNear(t *testing.T) {
	testdb.Each(t, testdb.Targets(), func(t *testing.T, target testdb.Target) {
		db := open(t, target, `CREATE TABLE inns (id int, "Y LON" decimal(8, 5), lon double precision)`,
			`INSERT INTO inns VALUES (1, 0, 180), (2, 0, -179.98), (3, 0.1, 179.99), (4, NULL, 179.99), (5, 0, 0)`)
		found, err := nearTheDateLine.Find(t.Context(), db)
		if target.Name == "mattn" && err != nil && strings.Contains(err.Error(), "-tags sqlite_math_functions") {
			return
		}
		if got := innIDs(found, err); got != nearestInns {
			t.Fatalf("got %s, want %s", got, nearestInns)
		}
		if miss := found.Matches[1].Misses[0]; fmt.Sprintf("%s %.3f", miss.Column, miss.Amount) != "near 1.336" {
			t.Errorf("got the miss %v, want 1.336 km", miss)
		}
		capped := nearTheDateLine.Options(relax.Max("near", relax.Number(5)))
		if n, err := capped.Count(t.Context(), db); n != 2 || err != nil {
			t.Errorf("within 5 km more: got %d, %v; want 2", n, err)
		}
		if got := innIDs(nearTheDateLine.Find(relax.Strict(t.Context()), db)); got != "1" {
			t.Errorf("strictly: got %s", got)
		}
		if got := innIDs(NewInnQuery().Find(t.Context(), db)); got != "1 2 3 4 5" {
			t.Errorf("without Near: got %s", got)
		}
	})
}

func TestNearOnAMock(t *testing.T) {
	db, mock := saunatest.New(t, driver.Postgres)
	mock.ExpectQuery("inns").WithArgs(0.0, 0.0, 179.99, 2.0).WillReturnRows(sqlmock.NewRows([]string{"id", "Y LON", "lon"}).
		AddRow(5, 0.0, 0.0).AddRow(4, nil, 179.99).AddRow(3, "0.1", 179.99).AddRow(2, 0.0, -179.98).AddRow(1, 0.0, 180.0))
	if got := innIDs(nearTheDateLine.Find(t.Context(), db)); got != nearestInns {
		t.Errorf("got %s, want %s", got, nearestInns)
	}
}

func TestNearRefusesWhatIsNoCircle(t *testing.T) {
	for _, c := range [][3]float64{{91, 0, 1}, {0, 400, 1}, {0, 0, -1}, {math.NaN(), 0, 1}, {0, 0, math.Inf(1)}} {
		if _, _, err := NewInnQuery().Near(c[0], c[1], c[2]).SQL(driver.MySQL); err == nil || !strings.Contains(err.Error(), "Near takes a latitude") {
			t.Errorf("%v: got %v", c, err)
		}
	}
}
