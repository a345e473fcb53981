package main

import (
	"bytes"
	"context"
	"crypto/rand"
	"database/sql"
	"encoding/json"
	"fmt"
	"log/slog"
	"slices"
	"strings"
	"testing"

	"go.opentelemetry.io/otel/codes"
	sdkmetric "go.opentelemetry.io/otel/sdk/metric"
	"go.opentelemetry.io/otel/sdk/metric/metricdata"
	sdktrace "go.opentelemetry.io/otel/sdk/trace"
	"go.opentelemetry.io/otel/sdk/trace/tracetest"

	"github.com/sauna-sql/sauna/driver"
	"github.com/sauna-sql/sauna/examples/libraries/observe"
	"github.com/sauna-sql/sauna/relax"
)

// secrets are values of the observed statements. None can turn up by chance in a number.
var secrets = []string{"Zq-origin", "Zq-price", "2031-03", "BOS", "ORD"}

// observed runs four annotated statements and a plain one, and returns the
// searches that the four sent. They are a count and a page of five rows with bound
// arguments, a page of five with values in its text, and one that fails.
func observed(ctx context.Context, t *testing.T, fx fixture, observer observe.Observer) (statements int) {
	t.Helper()
	fx.refresh(t)
	var db *sql.DB
	var err error
	if fx.dialect == driver.Postgres {
		db, err = observe.OpenPostgres(fx.DSN, observer)
	} else {
		name := "observed-" + rand.Text()
		observe.RegisterMySQL(name, observer)
		db, err = sql.Open(name, fx.DSN)
	}
	must(t, err)
	defer db.Close()

	const (
		nearest = "SELECT /* sauna n=12 relax(price) */ "
		where   = " FROM flights WHERE origin IN (?, ?) AND departs >= ? AND price <= ?"
	)
	args := []any{"Zq-origin", "BOS", firstDay, 50}
	for _, c := range []struct {
		query string
		args  []any
		fails bool
	}{
		{nearest + "count(*)" + where, args, false},
		{nearest + "origin" + where + " LIMIT 5", args, false},
		{nearest + "origin FROM flights WHERE origin IN ('Zq-origin', 'ORD') AND departs >= '2031-03-01' AND price <= 50 LIMIT 5", nil, false},
		{nearest + "max(origin) FROM flights WHERE origin = 'Zq-origin' AND price <= ?", []any{"Zq-price"}, true},
		{"SELECT origin" + where, args, false},
	} {
		ctx, report := relax.WithReport(ctx)
		rows, err := db.QueryContext(ctx, fx.Target.Bind(c.query), c.args...)
		if (err != nil) != c.fails {
			t.Fatalf("%s: got the error %v", c.query, err)
		}
		if err == nil {
			for rows.Next() { //nolint:revive // the event counts the rows that are read
			}
			must(t, rows.Err())
		}
		statements += report.Statements
	}
	return statements
}

func checkNoSecrets(t *testing.T, output string) {
	t.Helper()
	for _, secret := range secrets {
		if strings.Contains(output, secret) {
			t.Errorf("%q is in %s", secret, output)
		}
	}
}

func TestSlogObserver(t *testing.T) {
	eachServer(t, func(t *testing.T, fx fixture) {
		var log bytes.Buffer
		statements := observed(t.Context(), t, fx, observe.Log(slog.New(slog.NewJSONHandler(&log, nil))))
		checkNoSecrets(t, log.String())

		var got []string
		for text := range strings.Lines(log.String()) {
			var line struct {
				Level, Annotation string
				Tables            []string
				Relaxed           bool
				Statements, Rows  int
				Duration          int64
				Age               int64 `json:"statistics_age"`
			}
			must(t, json.Unmarshal([]byte(text), &line))
			statements -= line.Statements
			got = append(got, fmt.Sprintf("%s %q %v relaxed=%v rows=%d timed=%v statistics=%v",
				line.Level, line.Annotation, line.Tables, line.Relaxed, line.Rows, line.Duration > 0, line.Age > 0))
		}
		want := []string{
			`INFO "n=12 relax(price)" [flights] relaxed=true rows=1 timed=true statistics=true`,
			`INFO "n=12 relax(price)" [flights] relaxed=true rows=5 timed=true statistics=true`,
			`INFO "n=12 relax(price)" [flights] relaxed=true rows=5 timed=true statistics=true`,
			`WARN "" [] relaxed=false rows=0 timed=true statistics=false`,
		}
		if !slices.Equal(got, want) || statements != 0 {
			t.Errorf("got, with %d statements not logged:\n%s\nwant:\n%s", statements, strings.Join(got, "\n"), strings.Join(want, "\n"))
		}
	})
}

func TestOpenTelemetryObservers(t *testing.T) {
	eachServer(t, func(t *testing.T, fx fixture) {
		reader, spans := sdkmetric.NewManualReader(), tracetest.NewSpanRecorder()
		metrics, err := observe.Metrics(sdkmetric.NewMeterProvider(sdkmetric.WithReader(reader)).Meter("test"))
		must(t, err)
		tracer := sdktrace.NewTracerProvider(sdktrace.WithSpanProcessor(spans)).Tracer("test")
		ctx, request := tracer.Start(t.Context(), "request")
		statements := observed(ctx, t, fx, observe.All(metrics, observe.Spans(tracer)))

		var collected metricdata.ResourceMetrics
		must(t, reader.Collect(ctx, &collected))
		got := totals(collected.ScopeMetrics[0].Metrics)
		if got["sauna.search.duration"] != 4 || got["sauna.rows"] != 11 || got["sauna.statements"] != float64(statements) ||
			got["sauna.restarts"] >= float64(statements) || got["sauna.statistics.age"] <= 0 {
			t.Errorf("got %v, want 4 searches, 11 rows, %d statements and an age", got, statements)
		}

		ended := tracetest.SpanStubsFromReadOnlySpans(spans.Ended())
		if len(ended) != 4 {
			t.Fatalf("got %d spans, want 4", len(ended))
		}
		for i, span := range ended {
			if !span.Parent.Equal(request.SpanContext()) || !span.EndTime.After(span.StartTime) || (span.Status.Code == codes.Error) != (i == 3) {
				t.Errorf("span %d: got %+v", i, span)
			}
		}

		for _, exported := range []any{collected.ScopeMetrics, ended} {
			text, err := json.Marshal(exported)
			must(t, err)
			if !bytes.Contains(text, []byte("flights")) {
				t.Errorf("the table is not in %s", text)
			}
			checkNoSecrets(t, string(text))
		}
	})
}

// totals adds up each metric's points. For a histogram it counts them.
func totals(metrics []metricdata.Metrics) map[string]float64 {
	total := map[string]float64{}
	for _, m := range metrics {
		switch data := m.Data.(type) {
		case metricdata.Sum[int64]:
			for _, p := range data.DataPoints {
				total[m.Name] += float64(p.Value)
			}
		case metricdata.Gauge[float64]:
			for _, p := range data.DataPoints {
				total[m.Name] += p.Value
			}
		case metricdata.Histogram[float64]:
			for _, p := range data.DataPoints {
				total[m.Name] += float64(p.Count)
			}
		}
	}
	return total
}
