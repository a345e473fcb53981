package timetable

import (
	"context"
	"database/sql"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"time"

	"github.com/sauna-sql/sauna/driver"
)

// Days is how many days the made-up flights span, from FirstDay.
const Days = 60

// What the made-up flights are drawn from.
var (
	FirstDay = time.Date(2027, time.March, 1, 0, 0, 0, 0, time.UTC)
	Airports = []string{"ATL", "BOS", "DEN", "EWR", "JFK", "LGA", "MDW", "OAK", "ORD", "SEA", "SFO", "SJC"}
	Airlines = []string{"Auk Air", "Godwit", "Petrel", "Tern Airways"}
	Cabins   = []Cabin{Economy, Premium, Business}
)

// Generate returns n made-up flights, the same on every call.
func Generate(n int) []Flight {
	r := rand.New(rand.NewPCG(1, 2))
	flights := make([]Flight, n)
	for i := range flights {
		from := r.IntN(len(Airports))
		to := (from + 1 + r.IntN(len(Airports)-1)) % len(Airports)
		cabin, stops := max(r.IntN(5)-2, 0), r.IntN(5)/2
		price := (180 + 110*float64(cabin*cabin+cabin) - 30*float64(stops)) * math.Exp(0.3*r.NormFloat64())
		flights[i] = Flight{
			ID: int64(i + 1), Airline: Airlines[r.IntN(len(Airlines))], Origin: Airports[from], Dest: Airports[to],
			Price: math.Round(price), Stops: stops, Cabin: Cabins[cabin],
			Departs: FirstDay.AddDate(0, 0, r.IntN(Days)).Add(6*time.Hour + time.Duration(r.IntN(16*12))*5*time.Minute),
		}
	}
	return flights
}

// Load creates the table flights unless it exists, and stores the flights in it
// unless it has rows.
func Load(ctx context.Context, db *sql.DB, dialect driver.Dialect, flights []Flight) error {
	timestamp := "datetime"
	if dialect == driver.Postgres {
		timestamp = "timestamptz"
	}
	// The constraint is there for its index: the hard filter, then a range.
	_, err := db.ExecContext(ctx, `CREATE TABLE IF NOT EXISTS flights (
		id bigint PRIMARY KEY, airline varchar(40) NOT NULL, origin varchar(3) NOT NULL, dest varchar(3) NOT NULL,
		price decimal(8, 2) NOT NULL, departs `+timestamp+` NOT NULL, stops integer NOT NULL, cabin varchar(10) NOT NULL,
		UNIQUE (origin, departs, id))`)
	if err != nil {
		return err
	}
	tx, err := db.BeginTx(ctx, nil)
	if err != nil {
		return err
	}
	defer tx.Rollback()
	var stored int
	if err := tx.QueryRowContext(ctx, "SELECT count(*) FROM flights").Scan(&stored); err != nil || stored > 0 {
		return err
	}
	for batch := range slices.Chunk(flights, 50) {
		if err := insert(ctx, tx, dialect, batch); err != nil {
			return err
		}
	}
	return tx.Commit()
}

func insert(ctx context.Context, tx *sql.Tx, dialect driver.Dialect, flights []Flight) error {
	var rows []string
	var args []any
	for _, f := range flights {
		var marks []string
		for _, v := range []any{f.ID, f.Airline, f.Origin, f.Dest, f.Price, f.Departs, f.Stops, string(f.Cabin)} {
			args = append(args, v)
			if dialect == driver.Postgres {
				marks = append(marks, fmt.Sprintf("$%d", len(args)))
			} else {
				marks = append(marks, "?")
			}
		}
		rows = append(rows, "("+strings.Join(marks, ", ")+")")
	}
	_, err := tx.ExecContext(ctx,
		"INSERT INTO flights (id, airline, origin, dest, price, departs, stops, cabin) VALUES "+strings.Join(rows, ", "), args...)
	return err
}
