package main

import (
	"strings"
	"testing"

	"github.com/sauna-sql/sauna/internal/test/testdb"
)

func TestMain(m *testing.M) { testdb.Main(m) }

func output(t *testing.T, args ...string) string {
	t.Helper()
	var out strings.Builder
	if err := run(t.Context(), args, &out); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func TestEveryEngineShowsTheSameFlights(t *testing.T) {
	want := output(t)
	if !strings.HasPrefix(want, "0 exact, 10 near\n") || strings.Count(want, "\nBOS-") != 10 {
		t.Fatalf("on SQLite:\n%s", want)
	}
	testdb.Each(t, testdb.Engines(), func(t *testing.T, target testdb.Target) {
		if target.Engine == testdb.SQLite {
			return
		}
		url := target.New(t).URL
		for _, state := range []string{"empty", "loaded"} {
			if got := output(t, "-db", url); got != want {
				t.Errorf("on the %s database:\n%s\non SQLite:\n%s", state, got, want)
			}
		}
	})
}
