package observe

import (
	"context"
	"errors"

	"go.opentelemetry.io/otel/attribute"
	"go.opentelemetry.io/otel/codes"
	"go.opentelemetry.io/otel/metric"
	"go.opentelemetry.io/otel/trace"

	"github.com/sauna-sql/sauna/driver"
)

// Metrics returns an observer that records each annotated statement's cost.
func Metrics(meter metric.Meter) (Observer, error) {
	duration, err1 := meter.Float64Histogram("sauna.search.duration", metric.WithUnit("s"),
		metric.WithExplicitBucketBoundaries(0.001, 0.005, 0.01, 0.05, 0.1, 0.5, 1, 5))
	statements, err2 := meter.Int64Counter("sauna.statements")
	restarts, err3 := meter.Int64Counter("sauna.restarts")
	rows, err4 := meter.Int64Counter("sauna.rows")
	age, err5 := meter.Float64Gauge("sauna.statistics.age", metric.WithUnit("s"))
	if err := errors.Join(err1, err2, err3, err4, err5); err != nil {
		return nil, err
	}
	return func(ctx context.Context, e driver.Event) {
		tables := metric.WithAttributes(attribute.StringSlice("sauna.tables", e.Tables))
		duration.Record(ctx, e.Duration.Seconds(), tables,
			metric.WithAttributes(attribute.Bool("sauna.relaxed", e.Relaxed), attribute.Bool("sauna.failed", e.Failed)))
		statements.Add(ctx, int64(e.Statements), tables)
		restarts.Add(ctx, int64(e.Restarts), tables)
		rows.Add(ctx, int64(e.Rows), tables)
		if e.StatisticsAge > 0 {
			age.Record(ctx, e.StatisticsAge.Seconds(), tables)
		}
	}, nil
}

// Spans returns an observer that adds a span for each annotated statement to
// the caller's trace. The event comes afterwards, so the span is backdated.
func Spans(tracer trace.Tracer) Observer {
	return func(ctx context.Context, e driver.Event) {
		_, span := tracer.Start(ctx, "sauna search", trace.WithTimestamp(e.Start), trace.WithAttributes(
			attribute.StringSlice("sauna.tables", e.Tables),
			attribute.String("sauna.annotation", e.Annotation),
			attribute.Bool("sauna.relaxed", e.Relaxed),
			attribute.Int("sauna.statements", e.Statements),
			attribute.Int("sauna.restarts", e.Restarts),
			attribute.Int("sauna.rows", e.Rows),
		))
		if e.Failed {
			span.SetStatus(codes.Error, "the search failed")
		}
		span.End(trace.WithTimestamp(e.Start.Add(e.Duration)))
	}
}
