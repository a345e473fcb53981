package driver_test

import (
	"context"
	"database/sql"
	"fmt"
	"log"

	_ "github.com/sauna-sql/sauna/driver"
	"github.com/sauna-sql/sauna/relax"
	_ "modernc.org/sqlite"
)

func openFlights(dsn string) *sql.DB {
	db, err := sql.Open("sauna+sqlite", dsn) // or sauna+postgres, sauna+pgx, sauna+mysql, sauna+sqlite3
	if err != nil {
		log.Fatal(err)
	}
	db.SetMaxOpenConns(1) // each connection to :memory: is a database of its own
	_, err = db.Exec(`CREATE TABLE flights (id integer, origin text, day date, price integer);
		INSERT INTO flights VALUES (1, 'JFK', '2027-03-10', 120), (2, 'JFK', '2027-03-13', 162), (3, 'JFK', '2027-03-19', 140)`)
	if err != nil {
		log.Fatal(err)
	}
	return db
}

func printNearest(ctx context.Context, db *sql.DB) error {
	ctx, report := relax.WithReport(ctx) // optional: what each row misses
	rows, err := db.QueryContext(ctx, `SELECT /* sauna n=3 weights=relative relax(price, day max=3d) */ id FROM flights
		WHERE origin = ? AND price <= ? AND day = ?`, "JFK", 150, "2027-03-13")
	if err != nil {
		return err
	}
	defer rows.Close()
	for i := 0; rows.Next(); i++ {
		var id int
		if err := rows.Scan(&id); err != nil {
			return err
		}
		fmt.Println(id, report.Row(i).Misses)
	}
	return rows.Err()
}

func Example() {
	db := openFlights(":memory:")
	defer db.Close()
	if err := printNearest(context.Background(), db); err != nil {
		log.Print(err)
	}
	// Output:
	// 2 [price 12 over]
	// 1 [day 3d earlier]
}

func Example_visitorsWeights() {
	db, ctx := openFlights(":memory:"), context.Background()
	defer db.Close()
	ctx = relax.WithOptions(ctx, relax.N(2), relax.Weight("day", 0))
	if err := printNearest(ctx, db); err != nil {
		log.Print(err)
	}
	// Output:
	// 1 [day 3d earlier]
	// 2 [price 12 over]
}
