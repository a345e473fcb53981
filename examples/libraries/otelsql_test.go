package main

import (
	"crypto/rand"
	"database/sql"
	"slices"
	"strings"
	"testing"

	"github.com/XSAM/otelsql"
	"go.opentelemetry.io/otel/propagation"
	sdktrace "go.opentelemetry.io/otel/sdk/trace"
	"go.opentelemetry.io/otel/sdk/trace/tracetest"

	"github.com/sauna-sql/sauna/examples/libraries/search"
	"github.com/sauna-sql/sauna/examples/libraries/withotelsql"
	"github.com/sauna-sql/sauna/internal/test/testdb"
	"github.com/sauna-sql/sauna/relax"
)

// eachOrder runs f on a pool with otelsql outside Sauna, and on one with it inside.
func eachOrder(t *testing.T, fx fixture, f func(t *testing.T, db *sql.DB, inside bool, spans *tracetest.SpanRecorder)) {
	for _, order := range []string{"outside", "inside"} {
		t.Run(order, func(t *testing.T) {
			spans := tracetest.NewSpanRecorder()
			options := []otelsql.Option{
				otelsql.WithTracerProvider(sdktrace.NewTracerProvider(sdktrace.WithSpanProcessor(spans))),
				otelsql.WithSQLCommenter(true),
				otelsql.WithTextMapPropagator(propagation.TraceContext{}),
			}
			var db *sql.DB
			var err error
			if order == "inside" {
				name := "traced-" + rand.Text()
				withotelsql.RegisterInside(name, fx.Bare(t).Driver(), fx.dialect, options...)
				db, err = sql.Open(name, fx.DSN)
			} else {
				db, err = withotelsql.Outside("sauna+"+fx.Target.Driver, fx.DSN, options...)
			}
			must(t, err)
			defer db.Close()
			f(t, db, order == "inside", spans)
		})
	}
}

func TestOtelsqlGivesTheSameRows(t *testing.T) {
	eachServer(t, func(t *testing.T, fx fixture) {
		eachOrder(t, fx, func(t *testing.T, db *sql.DB, _ bool, _ *tracetest.SpanRecorder) {
			for _, library := range libraries {
				t.Run(library.name, func(t *testing.T) {
					checkPages(t, forms[1].form, func(f search.Form) (page, error) { return library.page(t.Context(), db, fx.dialect, f) })
				})
			}
		})
	})
}

func TestOtelsqlSpans(t *testing.T) {
	eachServer(t, func(t *testing.T, fx fixture) {
		eachOrder(t, fx, func(t *testing.T, db *sql.DB, inside bool, spans *tracetest.SpanRecorder) {
			// The commenter writes after the semicolon.
			query := fx.Target.Bind("SELECT /* sauna n=3 relax(price) */ count(*) FROM flights WHERE price < ?;")
			ctx, report := relax.WithReport(t.Context())
			var total int
			if err := db.QueryRowContext(ctx, query, 50).Scan(&total); err != nil || total != 3 || !report.Relaxed {
				t.Fatalf("got %d, %v, %+v; want 3, relaxed", total, err, report)
			}
			var texts []string
			for _, span := range spans.Ended() {
				for _, a := range span.Attributes() {
					if a.Key == "db.statement" || a.Key == "db.query.text" {
						texts = append(texts, a.Value.AsString())
					}
				}
			}
			sawRewrite := slices.ContainsFunc(texts, func(s string) bool { return !strings.HasPrefix(s, query) })
			if len(texts) == 0 || sawRewrite != inside {
				t.Errorf("otelsql traced %q", texts)
			}
		})
	})
}

// The server's own record of the running statement shows that the commenter is at work.
func TestOtelsqlCommentReachesTheServer(t *testing.T) {
	testdb.Each(t, testdb.For(testdb.Postgres), func(t *testing.T, target testdb.Target) {
		eachOrder(t, newFixture(t, target), func(t *testing.T, db *sql.DB, _ bool, _ *tracetest.SpanRecorder) {
			var sent string
			must(t, db.QueryRowContext(t.Context(), "SELECT /* sauna n=1 relax(price) */ current_query() FROM flights WHERE price < $1", 50).Scan(&sent))
			if !strings.Contains(sent, "traceparent=") {
				t.Errorf("no trace comment in %q", sent)
			}
		})
	})
}

// Register opens the driver with an empty DSN, and must not connect to anything.
func TestOtelsqlRegister(t *testing.T) {
	eachServer(t, func(t *testing.T, fx fixture) {
		name, err := otelsql.Register("sauna+" + fx.Target.Driver)
		must(t, err)
		db, err := sql.Open(name, fx.DSN)
		must(t, err)
		defer db.Close()
		checkPages(t, tooCheap, func(f search.Form) (page, error) { return sqlcPage(t.Context(), db, fx.dialect, f) })
	})
}

func TestCopyFromThroughWrappers(t *testing.T) {
	fx := newFixture(t, pgxTarget)
	id := int64(100)
	check := func(t *testing.T, db *sql.DB) {
		id += 2
		conn, err := db.Conn(t.Context())
		must(t, err)
		defer conn.Close()
		must(t, withotelsql.CopyAirlines(t.Context(), conn, [][]any{{id, "Dune"}, {id + 1, "Ember"}}))
		var copied int
		if err := conn.QueryRowContext(t.Context(), "SELECT count(*) FROM airlines WHERE id >= $1", id).Scan(&copied); err != nil || copied != 2 {
			t.Errorf("got %d rows, %v; want 2", copied, err)
		}
	}
	t.Run("alone", func(t *testing.T) { check(t, fx.db) })
	eachOrder(t, fx, func(t *testing.T, db *sql.DB, _ bool, _ *tracetest.SpanRecorder) { check(t, db) })
}
