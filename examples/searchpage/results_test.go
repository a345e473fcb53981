package main

import (
	"cmp"
	"database/sql"
	"fmt"
	"math/rand/v2"
	"net/url"
	"slices"
	"strings"
	"testing"

	"github.com/sauna-sql/sauna/examples/flights/timetable"
	"github.com/sauna-sql/sauna/internal/test/testdb"
)

// exactMatches counts by brute force the flights that match a link's search.
func exactMatches(t *testing.T, all []timetable.Flight, address string) int {
	t.Helper()
	u, err := url.Parse(address)
	must(t, err)
	f, s := parseForm(u.Query())
	if len(f.Errors) > 0 {
		t.Fatalf("%s: %v", address, f.Errors)
	}
	count := 0
	for _, flight := range all {
		switch {
		case flight.Origin != s.origin:
		case s.dests != nil && !slices.Contains(s.dests, flight.Dest):
		case !s.from.IsZero() && (flight.Departs.Before(s.from) || !flight.Departs.Before(s.until)):
		case s.budget > 0 && flight.Price > s.budget:
		case s.cabins != nil && !slices.Contains(s.cabins, flight.Cabin):
		case s.maxStops != nil && flight.Stops > *s.maxStops:
		case s.airline != "" && flight.Airline != s.airline:
		default:
			count++
		}
	}
	return count
}

// fromBoston returns the program's flights from one airport, and a few others.
func fromBoston() []timetable.Flight {
	return slices.DeleteFunc(timetable.Generate(madeUpFlights), func(f timetable.Flight) bool { return f.Origin != "BOS" && f.ID%50 != 0 })
}

func eachEngine(t *testing.T, all []timetable.Flight, test func(*testing.T, *sql.DB)) {
	load := func(t *testing.T, address string) {
		db, dialect, err := timetable.Open(address)
		must(t, err)
		defer db.Close()
		must(t, timetable.Load(t.Context(), db, dialect, all))
		test(t, db)
	}
	t.Run("sqlite", func(t *testing.T) { load(t, "") })
	testdb.Each(t, testdb.Engines()[:3], func(t *testing.T, target testdb.Target) { load(t, target.New(t).URL) })
}

func TestLinksGiveTheCountsThatTheyPromise(t *testing.T) {
	// Cents and midnights put flights on the edges of what the form can say.
	all := fromBoston()
	for i := range all {
		all[i].Price = (100*all[i].Price + float64(i%100)) / 100
		if i%5 == 0 {
			all[i].Departs = all[i].Departs.Truncate(day)
		}
	}
	eachEngine(t, all, func(t *testing.T, db *sql.DB) {
		searches := []string{example, "cabin=economy,business&stops=0&" + example, "first=2030-01-01&last=&" + example}
		r := rand.New(rand.NewPCG(5, 6))
		for range 25 {
			searches = append(searches, fmt.Sprintf("from=BOS&%s&per=%d", strings.Replace(randomSearch(r), "to=BOS", "to=SJC", 1), r.IntN(3)))
		}
		var labels []string
		for _, parameters := range searches {
			f, found := findIn(t, db, parameters)
			if want := exactMatches(t, all, f.Link(nil)); found.TotalExact != want {
				t.Errorf("%s: %d exact matches, want %d", parameters, found.TotalExact, want)
			}
			for _, o := range slices.Concat(found.Suggestions...) {
				got := exactMatches(t, all, f.Link(o.Changes))
				if kept := got == o.Count && !o.More || got > o.Count && o.More; !kept || got <= found.TotalExact {
					t.Errorf("%s has %d matches, and %+v leads to %d", parameters, found.TotalExact, o, got)
				}
				labels = append(labels, o.Label)
			}
			for _, facet := range found.Facets {
				for _, c := range facet.Choices {
					if got := exactMatches(t, all, f.Choose(facet.Name, c.Value).Address); got != c.Exact {
						t.Errorf("%s: %s %+v leads to %d", parameters, facet.Name, c, got)
					}
				}
			}
		}
		for _, kind := range []string{"Spend", "Any price", "Leave", "Any date", "Fly to", "Anywhere", "Fly economy", "Allow"} {
			if !slices.ContainsFunc(labels, func(label string) bool { return strings.HasPrefix(label, kind) }) {
				t.Errorf("no search offered %q", kind)
			}
		}
	})
}

// wholeList reads every page, and checks the counts against them.
func wholeList(t *testing.T, db *sql.DB, parameters string) (exact, near []row) {
	t.Helper()
	var found *results
	counts := map[string]int{}
	for page := 1; page == 1 || page <= found.Pages; page++ {
		_, found = findIn(t, db, fmt.Sprint(parameters, "&page=", page))
		exact, near = append(exact, found.Exact...), append(near, found.Near...)
		for _, r := range slices.Concat(found.Exact, found.Near) {
			counts[""]++
			counts[r.Row.Airline]++
			counts[string(r.Row.Cabin)]++
		}
	}
	if len(exact) != found.TotalExact || len(near) != found.TotalNear {
		t.Errorf("%s: the pages have %d and %d flights, and say %d and %d", parameters, len(exact), len(near), found.TotalExact, found.TotalNear)
	}
	for _, facet := range found.Facets {
		for _, c := range facet.Choices {
			if c.Listed != counts[c.Value] {
				t.Errorf("%s: %s %+v, but the pages have %d", parameters, facet.Name, c, counts[c.Value])
			}
		}
	}
	return exact, near
}

// distances stands for a list's flights, since the order chooses among those that tie at the cut.
func distances(rows []row) []float64 {
	var all []float64
	for _, r := range rows {
		all = append(all, r.Distance)
	}
	slices.Sort(all)
	return all
}

// firstOfEachAirline keeps the flights that a cap of one would.
func firstOfEachAirline(rows []row) []row {
	seen := map[string]int{}
	return slices.DeleteFunc(slices.Clone(rows), func(r row) bool {
		seen[r.Row.Airline]++
		return seen[r.Row.Airline] > 1
	})
}

func TestSortingAndCappingTheList(t *testing.T) {
	orders := map[string]func(a, b row) int{
		"":      func(a, b row) int { return cmp.Compare(a.Distance, b.Distance) },
		"price": func(a, b row) int { return cmp.Compare(a.Row.Price, b.Row.Price) },
		"date":  func(a, b row) int { return a.Row.Departs.Compare(b.Row.Departs) },
	}
	eachEngine(t, fromBoston(), func(t *testing.T, db *sql.DB) {
		exact, near := wholeList(t, db, example)
		if len(exact) < 2 || len(exact)+len(near) != wanted {
			t.Fatalf("the search has %d exact and %d near flights", len(exact), len(near))
		}
		for sort, order := range orders {
			for per, want := range map[string][]row{"": near, "1": firstOfEachAirline(near)} {
				parameters := example + "&sort=" + sort + "&per=" + per
				gotExact, got := wholeList(t, db, parameters)
				if len(gotExact) != len(exact) || !slices.Equal(distances(got), distances(want)) {
					t.Errorf("%s: got %d exact and %v, want %d and %v", parameters, len(gotExact), distances(got), len(exact), distances(want))
				}
				if !slices.IsSortedFunc(gotExact, order) || !slices.IsSortedFunc(got, order) {
					t.Errorf("%s is out of order: %v, then %v", parameters, gotExact, got)
				}
				if per != "" && len(firstOfEachAirline(got)) != len(got) {
					t.Errorf("%s repeats an airline: %v", parameters, got)
				}
			}
		}
	})
}
