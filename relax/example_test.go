package relax_test

import (
	"cmp"
	"context"
	"database/sql"
	"encoding/json"
	"fmt"
	"log"
	"os"

	"golang.org/x/text/language"
	"golang.org/x/text/message"
	"golang.org/x/text/number"
	_ "modernc.org/sqlite"

	_ "github.com/sauna-sql/sauna/driver"
	"github.com/sauna-sql/sauna/relax"
)

// findCars returns the ids of the nearest cars, and the report on them.
func findCars(fuel string, budget float64) ([]int, *relax.Report) {
	db, err := sql.Open("sauna+sqlite", ":memory:")
	check(err)
	defer db.Close()
	db.SetMaxOpenConns(1) // each connection to :memory: is a database of its own
	_, err = db.Exec(`CREATE TABLE cars (id integer, fuel text, price real);
		INSERT INTO cars VALUES (1, 'petrol', 11900), (2, 'petrol', 13400.5), (3, 'diesel', 11000), (4, NULL, 9000)`)
	check(err)

	ctx, report := relax.WithReport(context.Background())
	rows, err := db.QueryContext(ctx, `SELECT /* sauna weights=relative suggest relax(price, fuel null=9) */ id FROM cars
		WHERE fuel = ? AND price <= ?`, fuel, budget)
	check(err)
	defer rows.Close()
	var ids []int
	for rows.Next() {
		var id int
		check(rows.Scan(&id))
		ids = append(ids, id)
	}
	check(rows.Err())
	return ids, report
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

func ExampleReport_Row() {
	ids, report := findCars("petrol", 12000)
	type hit struct {
		ID    int             `json:"id"`
		Match json.RawMessage `json:"match"`
	}
	var hits []hit
	for i, id := range ids {
		hits = append(hits, hit{id, report.Row(i).JSON()})
	}
	check(json.NewEncoder(os.Stdout).Encode(hits[:2]))
	// Output:
	// [{"id":1,"match":{"exact":true,"distance":0,"misses":[]}},{"id":2,"match":{"exact":false,"distance":1.1670833333333333,"misses":[{"column":"price","kind":"number","wanted":12000,"actual":13400.5,"amount":1400.5,"text":"price 1400.5 over"}]}}]
}

var (
	german = message.NewPrinter(language.German)
	words  = map[string]string{"price": "Preis", "fuel": "Kraftstoff", "petrol": "Benzin", "diesel": "Diesel"}
)

func word(v any) string { return cmp.Or(words[fmt.Sprint(v)], fmt.Sprint(v)) }

// euros takes a report's number, which is an int64 or a float64.
func euros(amount any) string {
	return german.Sprintf("%v €", number.Decimal(amount, number.Scale(2)))
}

func missInGerman(m relax.Miss) string {
	switch {
	case m.Null:
		return word(m.Column) + " unbekannt"
	case m.Column == "price" && m.Amount > 0:
		return euros(max(m.Amount, 0.01)) + " über dem Budget" // never "0,00 €"
	case m.Kind == relax.KindCategory && m.Wanted != nil:
		return word(m.Actual) + " statt " + word(m.Wanted)
	}
	return word(m.Column) + " weicht ab"
}

func suggestionInGerman(s relax.Suggestion) string {
	if s.Column == "price" && s.Widened.Widened {
		return german.Sprintf("Bis %s: %d Treffer", euros(s.Widened.High), s.With)
	}
	return german.Sprintf("%s egal: %d Treffer", word(s.Column), s.Without)
}

func Example_anotherLanguage() {
	ids, report := findCars("petrol", 12000)
	for i, id := range ids {
		for _, m := range report.Row(i).Misses {
			fmt.Println(id, missInGerman(m))
		}
	}
	for _, s := range report.Suggestions {
		fmt.Println(suggestionInGerman(s))
	}
	// Output:
	// 2 1.400,50 € über dem Budget
	// 3 Diesel statt Benzin
	// 4 Kraftstoff unbekannt
	// Bis 13.400,50 €: 2 Treffer
	// Kraftstoff egal: 3 Treffer
}
