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

func Example_mustHave() {
	db := openFlights(":memory:")
	defer db.Close()
	for _, mustHave := range []bool{false, true} {
		ctx := context.Background()
		if mustHave {
			ctx = relax.WithOptions(ctx, relax.Max("price", relax.Number(0))) // for a date, relax.Duration(0)
		}
		fmt.Println("must be within the budget:", mustHave)
		if err := printNearest(ctx, db); err != nil {
			log.Print(err)
		}
	}
	fmt.Println("must be on the day:")
	if err := printNearest(relax.WithOptions(context.Background(), relax.Max("day", relax.Duration(0))), db); err != nil {
		log.Print(err)
	}
	// Output:
	// must be within the budget: false
	// 2 [price 12 over]
	// 1 [day 3d earlier]
	// must be within the budget: true
	// 1 [day 3d earlier]
	// must be on the day:
	// 2 [price 12 over]
}

// nextBatch returns the flights that follow those already shown.
func nextBatch(ctx context.Context, db *sql.DB, shown, batch int) ([]int, error) {
	ctx = relax.WithOptions(ctx, relax.N(shown+batch))
	rows, err := db.QueryContext(ctx, `SELECT /* sauna weights=relative relax(price) */ id FROM flights
		WHERE price <= ? ORDER BY id LIMIT ? OFFSET ?`, 125, batch, shown)
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	var ids []int
	for rows.Next() {
		var id int
		if err := rows.Scan(&id); err != nil {
			return nil, err
		}
		ids = append(ids, id)
	}
	return ids, rows.Err()
}

func Example_infiniteScroll() {
	db := openFlights(":memory:")
	defer db.Close()
	const batch = 2
	for shown := 0; ; shown += batch {
		ids, err := nextBatch(context.Background(), db, shown, batch)
		if err != nil {
			log.Print(err)
			return
		}
		fmt.Println(ids)
		if len(ids) < batch {
			return
		}
	}
	// Output:
	// [1 3]
	// [2]
}
