package timetable

import (
	"errors"
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/DATA-DOG/go-sqlmock"

	"github.com/sauna-sql/sauna/driver"
	"github.com/sauna-sql/sauna/driver/saunatest"
)

var day = time.Date(2027, time.March, 15, 0, 0, 0, 0, time.UTC)

// candidates returns the rows that the mock offers, for Sauna to rank and cut.
func candidates(flights ...Flight) *sqlmock.Rows {
	rows := sqlmock.NewRows([]string{"id", "airline", "origin", "dest", "price", "departs", "stops", "cabin"})
	for _, f := range flights {
		rows.AddRow(f.ID, f.Airline, f.Origin, f.Dest, f.Price, f.Departs, f.Stops, string(f.Cabin))
	}
	return rows
}

func flight(id int64, dest string, price float64, departs time.Duration) Flight {
	return Flight{ID: id, Airline: "Petrel", Origin: "BOS", Dest: dest, Price: price, Departs: day.Add(departs), Cabin: Economy}
}

func TestBestOffersNearFlights(t *testing.T) {
	t.Parallel()
	db, mock := saunatest.New(t, driver.Postgres)
	mock.ExpectQuery("flights").WithArgs("BOS", "SFO", day, day.AddDate(0, 0, 1), 150.0).WillReturnRows(candidates(
		flight(1, "SEA", 90, 9*time.Hour),   // not an airport of San Francisco
		flight(2, "SFO", 99, 120*time.Hour), // over three days late
		flight(3, "OAK", 120, 9*time.Hour),
		flight(4, "SFO", 130, 30*time.Hour),
		flight(5, "SFO", 140, 9*time.Hour),
		flight(6, "SFO", 156, 9*time.Hour),
	))

	found, err := Best(t.Context(), db, Search{Origin: "BOS", Dest: "SFO", Day: day, MaxPrice: 150}, 10)
	if err != nil {
		t.Fatal(err)
	}

	var got []string
	for _, m := range found.Matches {
		got = append(got, fmt.Sprintf("%d %.2f %v", m.Row.ID, m.Distance, m.Misses))
	}
	want := []string{"5 0.00 []", "4 0.50 [departs 6h later]", "6 0.80 [price 6 over]", "3 2.00 [dest OAK instead of SFO]"}
	if !slices.Equal(got, want) || found.Exact != 1 {
		t.Errorf("got %q with %d exact, want %q with 1", got, found.Exact, want)
	}
}

func TestBestAddsNothingWhenEnoughMatch(t *testing.T) {
	t.Parallel()
	db, mock := saunatest.New(t, driver.MySQL)
	cheap, fair := flight(1, "SFO", 120, 0), flight(2, "SFO", 140, 0)
	mock.ExpectQuery("flights").WithArgs(150.0).WillReturnRows(candidates(cheap, fair, flight(3, "SFO", 151, 0)))

	found, err := Best(t.Context(), db, Search{MaxPrice: 150}, 2)
	if err != nil || found.Relaxed || !slices.Equal(found.Rows(), []Flight{cheap, fair}) {
		t.Errorf("got %+v, %v; want the two flights under 150", found, err)
	}
}

func TestBestReturnsTheDatabasesError(t *testing.T) {
	t.Parallel()
	db, mock := saunatest.New(t, driver.SQLite)
	down := errors.New("the database is down")
	mock.ExpectQuery("flights").WillReturnError(down)

	if _, err := Best(t.Context(), db, Search{MaxPrice: 150}, 10); !errors.Is(err, down) {
		t.Errorf("got %v, want %v", err, down)
	}
}
