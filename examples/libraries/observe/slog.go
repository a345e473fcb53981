package observe

import (
	"context"
	"log/slog"

	"github.com/sauna-sql/sauna/driver"
)

// Log returns an observer that logs a line for each annotated statement.
func Log(logger *slog.Logger) Observer {
	return func(ctx context.Context, e driver.Event) {
		level := slog.LevelInfo
		if e.Failed || e.StatisticsError != nil {
			level = slog.LevelWarn
		}
		logger.Log(ctx, level, "sauna search",
			"tables", e.Tables, "annotation", e.Annotation, "relaxed", e.Relaxed, "partial", e.Partial, "failed", e.Failed,
			"statements", e.Statements, "restarts", e.Restarts, "rows", e.Rows, "duration", e.Duration,
			"statistics_age", e.StatisticsAge, "statistics_error", e.StatisticsError)
	}
}
