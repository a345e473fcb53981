//go:build go1.27

package main

import (
	"database/sql"
	"slices"
	"testing"

	"go.opentelemetry.io/otel/sdk/trace/tracetest"
)

func TestOtelsqlKeepsPgxScanningIntoSlices(t *testing.T) {
	eachOrder(t, newFixture(t, pgxTarget), func(t *testing.T, db *sql.DB, _ bool, _ *tracetest.SpanRecorder) {
		var origin string
		var twice []string
		row := db.QueryRow("SELECT /* sauna n=3 relax(price) */ origin, ARRAY[origin, origin] FROM flights WHERE price < $1", 0)
		must(t, row.Scan(&origin, &twice))
		if origin == "" || !slices.Equal(twice, []string{origin, origin}) {
			t.Errorf("got %q and %q, want an origin and the same twice", origin, twice)
		}
	})
}
