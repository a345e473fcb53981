package hist

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"log/slog"
	"sync"
	"time"

	"github.com/sauna-sql/sauna/internal/refresh"
)

// Run refreshes each histogram now, and then once every period, until ctx is
// done; it then returns nil. It logs a refresh that fails, and goes on. It
// returns an error, at once, only for arguments that could never work.
//
// Every replica of an application may call Run. One of them does each refresh,
// and the others skip it because they find it under way or recent. With
// [InMemory], each does its own.
func Run(ctx context.Context, db *sql.DB, period time.Duration, specs []Spec, options ...Option) error {
	switch {
	case db == nil:
		return errors.New("sauna: the database is nil")
	case period <= 0:
		return errors.New("sauna: the period between refreshes must be positive")
	case len(specs) == 0:
		return errors.New("sauna: no table is named to refresh")
	}
	options = append([]Option{Logger(slog.Default())}, options...)
	configs := make([]refresh.Config, len(specs))
	for i, spec := range specs {
		configs[i] = configure(spec, options)
		configs[i].MinAge = period - period/10 // the last round's work must not pass for recent
		if err := configs[i].CheckSpec(spec.Table, spec.Columns); err != nil {
			return fmt.Errorf("sauna: refreshing %q: %w", spec.Table, err)
		}
	}
	ticker := time.NewTicker(period)
	defer ticker.Stop()
	var followers sync.WaitGroup
	defer followers.Wait()
	for first := true; ; first = false {
		for i, spec := range specs {
			_, err := refresh.Run(ctx, db, spec.Table, spec.Columns, configs[i])
			if ctx.Err() != nil {
				return nil
			}
			if err != nil {
				configs[i].Logger.ErrorContext(ctx, "refresh failed", "table", spec.Table, "error", err)
			}
			if first && configs[i].EveryRow {
				followers.Go(func() { follow(ctx, db, period, spec, configs[i]) })
			}
		}
		select {
		case <-ctx.Done():
			return nil
		case <-ticker.C:
		}
	}
}
