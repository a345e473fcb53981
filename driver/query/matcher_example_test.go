package query_test

import (
	"fmt"
	"log"

	"github.com/sauna-sql/sauna/driver/query"
	"github.com/sauna-sql/sauna/examples/flights/timetable"
	"github.com/sauna-sql/sauna/relax"
)

// Alerts for a saved search: compile the query once, then judge each new row.
func ExampleMatcher() {
	saved := timetable.NewFlightQuery().OriginIs("BOS").DestIs("JFK").PriceAtMost(150)
	matcher, err := saved.Options(relax.Within(2.5)).Matcher(query.AsExactText("origin", "dest"))
	if err != nil {
		log.Fatal(err)
	}

	newFlights := []timetable.Flight{
		{ID: 1, Origin: "BOS", Dest: "JFK", Price: 140},
		{ID: 2, Origin: "BOS", Dest: "JFK", Price: 162},
		{ID: 3, Origin: "BOS", Dest: "LGA", Price: 99},
		{ID: 4, Origin: "BOS", Dest: "JFK", Price: 400},
		{ID: 5, Origin: "ORD", Dest: "JFK", Price: 120},
	}

	for _, flight := range newFlights {
		verdict, err := matcher.Match(flight)
		switch {
		case err != nil:
			log.Print(err)
		case verdict.Outcome == query.Exact:
			fmt.Println("flight", flight.ID, "matches")
		case verdict.Outcome == query.Near:
			fmt.Println("flight", flight.ID, "is close:", verdict.Misses)
		}
	}
	// Output:
	// flight 1 matches
	// flight 2 is close: [price 12 over]
	// flight 3 is close: [dest LGA instead of JFK]
}
