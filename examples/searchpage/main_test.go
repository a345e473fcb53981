package main

import (
	"bufio"
	"context"
	"database/sql"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"net/url"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"

	"github.com/sauna-sql/sauna/examples/flights/timetable"
	"github.com/sauna-sql/sauna/internal/test/testdb"
)

func TestMain(m *testing.M) { testdb.Main(m) }

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// serve runs the program until the test ends, and returns its page's address.
func serve(t *testing.T, args ...string) string {
	ctx, stop := context.WithCancel(context.Background())
	printed, out := io.Pipe()
	done := make(chan error)
	go func() {
		err := run(ctx, append(args, "-listen", "127.0.0.1:0"), out)
		out.CloseWithError(err)
		done <- err
	}()
	line, err := bufio.NewReader(printed).ReadString('\n')
	must(t, err)
	t.Cleanup(func() {
		stop()
		must(t, <-done)
	})
	return strings.Fields(line)[1]
}

func get(t *testing.T, url string, wantStatus int) string {
	t.Helper()
	response, err := http.Get(url)
	must(t, err)
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	if must(t, err); response.StatusCode != wantStatus {
		t.Fatalf("%s: status %d, want %d", url, response.StatusCode, wantStatus)
	}
	return string(body)
}

// flights is the program's data on SQLite, loaded once for the tests that only read it.
var flights = sync.OnceValues(func() (*sql.DB, error) {
	db, dialect, err := timetable.Open("")
	if err != nil {
		return nil, err
	}
	return db, timetable.Load(context.Background(), db, dialect, timetable.Generate(madeUpFlights))
})

func handler(t *testing.T) http.Handler {
	db, err := flights()
	must(t, err)
	return newHandler(db)
}

// fetch returns the page at a relative address.
func fetch(t *testing.T, address string, wantStatus int) string {
	t.Helper()
	response := httptest.NewRecorder()
	handler(t).ServeHTTP(response, httptest.NewRequest("GET", "/"+address, nil))
	if response.Code != wantStatus {
		t.Fatalf("%s: status %d, want %d", address, response.Code, wantStatus)
	}
	return response.Body.String()
}

// find returns the results for an address's parameters.
func find(t *testing.T, parameters string) *results {
	t.Helper()
	db, err := flights()
	must(t, err)
	_, found := findIn(t, db, parameters)
	return found
}

func findIn(t *testing.T, db *sql.DB, parameters string) (*form, *results) {
	t.Helper()
	values, err := url.ParseQuery(parameters)
	must(t, err)
	f, s := parseForm(values)
	if len(f.Errors) > 0 {
		t.Fatalf("%s: %v", parameters, f.Errors)
	}
	found, err := s.run(t.Context(), db)
	must(t, err)
	return f, found
}

var listed = regexp.MustCompile(`<li id="flight-(\d+)" class="(\w+)"`)

func TestPagesMakeOneListOnEveryEngine(t *testing.T) {
	list := func(t *testing.T, address string) (ids, kinds []string) {
		for page := 1; page <= wanted/perPage; page++ {
			for _, m := range listed.FindAllStringSubmatch(get(t, address+"?"+example+"&page="+strconv.Itoa(page), http.StatusOK), -1) {
				ids, kinds = append(ids, m[1]), append(kinds, m[2])
			}
		}
		return ids, kinds
	}
	want, kinds := list(t, serve(t))
	if distinct := slices.Compact(slices.Sorted(slices.Values(want))); len(distinct) != wanted || !slices.Equal(slices.Compact(kinds), []string{"exact", "near"}) {
		t.Fatalf("the pages list %v, which are %v", want, kinds)
	}
	testdb.Each(t, testdb.Engines()[:3], func(t *testing.T, target testdb.Target) {
		if got, _ := list(t, serve(t, "-db", target.New(t).URL)); !slices.Equal(got, want) {
			t.Errorf("got %v, and on SQLite %v", got, want)
		}
	})
}

func TestBadFormsKeepWhatWasTyped(t *testing.T) {
	for change, want := range map[string]string{
		"budget=%22%3E%3Cscript%3E": `value="&#34;&gt;&lt;script&gt;"`,
		"from=%3Cscript%3E":         "Choose the airport to leave from.",
		"to=SFO,%3Cscript%3E":       ">SFO, &lt;script&gt;</option>",
		"first=%3Cscript%3E":        "“&lt;script&gt;” is not a date",
		"w_dest=%3Cscript%3E":       "not “&lt;script&gt;”",
		"to=BOS":                    "Choose a destination other than",
		"budget=NaN":                "Give the budget as an amount",
		"first=15.3.2027":           "“15.3.2027” is not a date",
		"first=0001-01-01":          "must be in a year from 2000 to 2099",
		"last=2027-03-01":           "The last day is before the first.",
		"stops=-1":                  "Choose the stops from the list.",
		"w_price=9":                 "The weight of Price must be from 0 to 4, not “9”.",
		"w_price=NaN":               "The weight of Price must be from 0 to 4",
	} {
		body := fetch(t, "?"+change+"&"+example, http.StatusBadRequest)
		if !strings.Contains(body, want) || strings.Contains(body, "<script>") || strings.Count(body, `id="error-`) != 1 {
			t.Errorf("%s: want %s, and one error, in:\n%s", change, want, body)
		}
	}
}

func TestUnusualSearches(t *testing.T) {
	for change, want := range map[string]string{
		"page=999":                         "Page 3 of 3",
		"page=99999999999999999999":        "Page 3 of 3",
		"page=0":                           "Page 1 of 3",
		"page=1.5":                         "Page 1 of 3",
		"first=2030-01-01&last=2030-01-02": "No such flight on this route",
		"sort=%3Cb%3E&per=-1":              "Page 1 of 3",
		"budget=1":                         "No exact match",
		"budget=&first=&last=&to=&cabin=":  "Exact matches",
		"w_price=0.3":                      `value="0.25" type="range"`,
	} {
		if body := fetch(t, "?"+change+"&"+example, http.StatusOK); !strings.Contains(body, want) {
			t.Errorf("%s: want %s in:\n%s", change, want, body)
		}
	}
}

func TestForeignParametersChangeNothing(t *testing.T) {
	for address, same := range map[string]string{
		"?utm_source=x":             "",
		"?fbclid=1&page=2":          "?" + example + "&page=2",
		"?from=DEN&utm_medium=x":    "?from=DEN",
		"?from=DEN&last=2027-04-01": "?from=DEN&last=2027-04-01&gclid",
	} {
		if fetch(t, address, http.StatusOK) != fetch(t, same, http.StatusOK) {
			t.Errorf("%q and %q give different pages", address, same)
		}
	}
}

func TestAMissOfUnderACentIsACent(t *testing.T) {
	cheapest := find(t, "from=BOS&to=SFO").Exact[0].Row
	body := fetch(t, fmt.Sprintf("?from=BOS&to=SFO&budget=%.3f", cheapest.Price-0.001), http.StatusOK)
	if !strings.Contains(body, "<mark>$0.01 over budget</mark>") || strings.Contains(body, "$0 over") {
		t.Errorf("for a flight at %v:\n%s", cheapest.Price, body)
	}
}

func TestAFailureIsNotShownToTheVisitor(t *testing.T) {
	db, _, err := timetable.Open("") // it has no table
	must(t, err)
	defer db.Close()
	response := httptest.NewRecorder()
	newHandler(db).ServeHTTP(response, httptest.NewRequest("GET", "/", nil))
	body := response.Body.String()
	if response.Code != http.StatusInternalServerError || !strings.Contains(body, "failed on our side") || strings.Contains(body, "no such table") {
		t.Errorf("status %d:\n%s", response.Code, body)
	}
}
