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

// eachEngine runs a test on a table with cents in its prices, and flights at midnight.
func eachEngine(t *testing.T, test func(*testing.T, *sql.DB, []timetable.Flight)) {
	all := timetable.Generate(madeUpFlights)
	all = slices.DeleteFunc(all, func(f timetable.Flight) bool { return f.Origin != "BOS" && f.ID%20 != 0 })
	for i := range all {
		all[i].Price = (100*all[i].Price + float64(i%100)) / 100
		if i%5 == 0 {
			all[i].Departs = all[i].Departs.Truncate(day)
		}
	}
	load := func(t *testing.T, address string) {
		db, dialect, err := timetable.Open(address)
		must(t, err)
		defer db.Close()
		must(t, timetable.Load(t.Context(), db, dialect, all))
		test(t, db, all)
	}
	t.Run("sqlite", func(t *testing.T) { load(t, "") })
	testdb.Each(t, testdb.Engines()[:3], func(t *testing.T, target testdb.Target) { load(t, target.New(t).URL) })
}

func TestLinksGiveTheCountsThatTheyPromise(t *testing.T) {
	eachEngine(t, func(t *testing.T, db *sql.DB, all []timetable.Flight) {
		searches := []string{example, "cabin=economy,business&stops=0&" + example, "first=2030-01-01&last=&" + example}
		r := rand.New(rand.NewPCG(5, 6))
		for range 40 {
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
func wholeList(t *testing.T, db *sql.DB, parameters string) (exact, near []timetable.Flight) {
	t.Helper()
	var found *results
	counts := map[string]int{}
	for page := 1; page == 1 || page <= found.Pages; page++ {
		_, found = findIn(t, db, fmt.Sprint(parameters, "&page=", page))
		for _, r := range slices.Concat(found.Exact, found.Near) {
			if r.Exact {
				exact = append(exact, r.Row)
			} else {
				near = append(near, r.Row)
			}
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

func TestSortingAndCappingTheList(t *testing.T) {
	const parameters = "budget=200&" + example
	orders := map[string]func(a, b timetable.Flight) int{
		"price": func(a, b timetable.Flight) int { return cmp.Or(cmp.Compare(a.Price, b.Price), cmp.Compare(a.ID, b.ID)) },
		"date":  func(a, b timetable.Flight) int { return cmp.Or(a.Departs.Compare(b.Departs), cmp.Compare(a.ID, b.ID)) },
	}
	eachEngine(t, func(t *testing.T, db *sql.DB, _ []timetable.Flight) {
		exact, near := wholeList(t, db, parameters)
		if len(exact) < 2 || len(exact)+len(near) != wanted {
			t.Fatalf("the search has %d exact and %d near flights", len(exact), len(near))
		}
		counts := map[string]int{}
		capped := slices.DeleteFunc(slices.Clone(near), func(f timetable.Flight) bool {
			counts[f.Airline]++
			return counts[f.Airline] > 1
		})
		if gotExact, got := wholeList(t, db, parameters+"&per=1"); !slices.Equal(gotExact, exact) || !slices.Equal(got, capped) {
			t.Errorf("one for each airline:\n got %v, then %v\nwant %v, then %v", gotExact, got, exact, capped)
		}
		for name, order := range orders {
			for per, list := range map[string][]timetable.Flight{"": near, "1": capped} {
				want := slices.Concat(slices.SortedFunc(slices.Values(exact), order), slices.SortedFunc(slices.Values(list), order))
				gotExact, gotNear := wholeList(t, db, parameters+"&sort="+name+"&per="+per)
				if got := slices.Concat(gotExact, gotNear); !slices.Equal(got, want) {
					t.Errorf("sort=%s&per=%s:\n got %v\nwant %v", name, per, got, want)
				}
			}
		}
	})
}
