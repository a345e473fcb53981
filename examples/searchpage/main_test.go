package main

import (
	"bufio"
	"context"
	"io"
	"net/http"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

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
	address := serve(t)
	for change, want := range map[string]string{
		"budget=%22%3E%3Cscript%3E": `value="&#34;&gt;&lt;script&gt;"`,
		"from=%3Cscript%3E":         "Choose the airport to leave from.",
		"budget=NaN":                "Give the budget as a number",
		"first=15.3.2027":           `value="15.3.2027"`,
		"last=2027-03-01":           "The last day is before the first.",
		"w_price=9":                 "The weight of Price must be from 0 to 4.",
		"page=0":                    "The page must be a number from 1.",
	} {
		if body := get(t, address+"?"+change+"&"+example, http.StatusBadRequest); !strings.Contains(body, want) || strings.Contains(body, "<script") {
			t.Errorf("%s: want %s in:\n%s", change, want, body)
		}
	}
	for change, want := range map[string]string{
		"page=999":                         "page 3 of 3",
		"first=2030-01-01&last=2030-01-02": "No flight on this route",
		"budget=1":                         "No exact match",
	} {
		if body := get(t, address+"?"+change+"&"+example, http.StatusOK); !strings.Contains(body, want) {
			t.Errorf("%s: want %s in:\n%s", change, want, body)
		}
	}
}
