package hist_test

import (
	"context"
	"database/sql"
	sqldriver "database/sql/driver"
	"fmt"
	"log"
	"time"

	"github.com/sauna-sql/sauna/driver"
	"github.com/sauna-sql/sauna/hist"
)

func Example() {
	ctx, stop := context.WithCancel(context.Background())
	db, err := sql.Open("sqlite", ":memory:")
	if err != nil {
		log.Fatal(err)
	}
	db.SetMaxOpenConns(1) // each connection to :memory: is a database of its own
	_, err = db.Exec(`CREATE TABLE flights (origin text, dest text, price real, departs datetime);
		INSERT INTO flights VALUES ('JFK', 'SEA', 140, '2027-03-12 07:00'), ('JFK', 'SFO', 162, '2027-03-13 09:30')`)
	if err != nil {
		log.Fatal(err)
	}

	spec := hist.Spec{Table: "flights", Columns: []string{"origin", "dest", "price", "departs"}}

	result, err := hist.Refresh(ctx, db, spec) // once
	fmt.Println(result.Sampled, err)

	stored, err := hist.List(ctx, db) // age, size and any damage
	fmt.Println(stored[0].Table, stored[0].Columns, err)

	stop()
	err = hist.Run(ctx, db, 10*time.Minute, []hist.Spec{spec}) // until ctx is done
	fmt.Println(err)
	// Output:
	// 2 <nil>
	// flights [origin dest price departs] <nil>
	// <nil>
}

func ExampleEveryRow() {
	var ctx context.Context
	var db *sql.DB
	var connector sqldriver.Connector

	store := new(hist.Store)
	specs := []hist.Spec{{Table: "cars", Columns: []string{"make", "fuel", "year", "price", "mileage"}}}
	go func() {
		if err := hist.Run(ctx, db, time.Hour, specs, hist.InMemory(store), hist.EveryRow("id", "updated_at")); err != nil {
			log.Print(err)
		}
	}()
	pool := sql.OpenDB(driver.Wrap(connector, driver.Postgres, driver.WithStore(store)))
	defer pool.Close()
}
