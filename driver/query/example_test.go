package query_test

import (
	"context"
	"database/sql"
	"fmt"
	"log"

	_ "modernc.org/sqlite"

	_ "github.com/sauna-sql/sauna/driver"
	"github.com/sauna-sql/sauna/driver/query"
	"github.com/sauna-sql/sauna/relax"
)

type flat struct {
	ID       int64
	District string
	Rent     int
}

// flats is what saunagen would write for the struct.
var flats = &query.Table[flat]{
	Name:    "flats",
	Columns: []string{"id", "district", "rent"},
	Key:     []string{"id"},
	Metric:  relax.Metric{N: 3, Weights: relax.Relative, Columns: []relax.Column{{Name: "rent"}}},
	Fields:  func(f *flat) []any { return []any{&f.ID, &f.District, &f.Rent} },
}

func openFlats() *sql.DB {
	db, err := sql.Open("sauna+sqlite", ":memory:")
	if err != nil {
		log.Fatal(err)
	}
	db.SetMaxOpenConns(1) // each connection to :memory: is a database of its own
	_, err = db.Exec(`CREATE TABLE flats (id integer, district text, rent integer);
		INSERT INTO flats VALUES (1, 'north', 1200), (2, 'south', 950), (3, 'north', 1050), (4, 'east', 1900)`)
	if err != nil {
		log.Fatal(err)
	}
	return db
}

// A generated builder spells this search NewFlatQuery().RentAtMost(1000).Find(ctx, db).
func Example() {
	db := openFlats()
	defer db.Close()
	found, err := flats.Find(context.Background(), db, query.Query{}.AtMost("rent", 1000))
	if err != nil {
		log.Panic(err)
	}
	for _, m := range found.Matches {
		fmt.Println(m.Row.ID, m.Exact, m.Misses)
	}
	// Output:
	// 2 true []
	// 3 false [rent 50 over]
	// 1 false [rent 200 over]
}

// A generated builder spells this NewFlatQuery().RentAtMost(1000).DistrictCounts(ctx, db).
func ExampleCounts() {
	db := openFlats()
	defer db.Close()
	districts, err := query.Counts[string](context.Background(), db, flats, query.Query{}.AtMost("rent", 1000), "district")
	if err != nil {
		log.Panic(err)
	}
	for _, d := range districts {
		fmt.Println(d.Value, d.Count)
	}
	// Output:
	// north 2
	// south 1
}
