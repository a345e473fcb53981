package hist

import (
	"database/sql"
	"log/slog"

	"github.com/sauna-sql/sauna/internal/refresh"
	"github.com/sauna-sql/sauna/internal/statstore"
)

// The defaults of [Buckets] and [Sample].
const (
	DefaultBuckets = refresh.DefaultBuckets
	DefaultSample  = refresh.DefaultSample
)

// An Option adjusts a refresh. Of two of the same kind, the later holds.
type Option struct{ apply func(*refresh.Config, Spec) }

func configure(spec Spec, options []Option) refresh.Config {
	config := refresh.Default()
	for _, o := range options {
		if o.apply != nil {
			o.apply(&config, spec)
		}
	}
	return config
}

// Buckets sets the most buckets, from 1 to 65,536. There is at most one for
// every 16 rows read.
func Buckets(n int) Option { return Option{func(c *refresh.Config, _ Spec) { c.Buckets = n }} }

// Sample sets the most rows of which a copy is kept. The limit is 655,360
// values, so the default shrinks for more than ten columns.
//
// With 0 no rows are kept. What is stored is then the bounds of each bucket, and
// those labels of categorical columns that several rows share.
func Sample(rows int) Option { return Option{func(c *refresh.Config, _ Spec) { c.Sample = rows }} }

// InMemory puts the histogram in store, and writes nothing to the database. A
// nil store restores the default, which is sauna_stats.
func InMemory(store *Store) Option {
	return Option{func(c *refresh.Config, _ Spec) { c.Memory = (*statstore.Memory)(store) }}
}

// ReadFrom reads the table from a replica. The refresh still takes its lock,
// resolves the table's name and stores the histogram on the database it is given.
func ReadFrom(replica *sql.DB) Option {
	return Option{func(c *refresh.Config, _ Spec) { c.Replica = replica }}
}

// Logger sets where outcomes and warnings are logged. By default [Refresh] logs
// nothing and [Run] uses [slog.Default]. A nil logger keeps the default.
func Logger(logger *slog.Logger) Option {
	return Option{func(c *refresh.Config, _ Spec) {
		if logger != nil {
			c.Logger = logger
		}
	}}
}

// Progress says how far a refresh has come.
type Progress struct {
	// Table is as the [Spec] has it.
	Table string

	// Stage is "sampling", "building", "counting" or "storing". Under [EveryRow], there follow
	// "waiting" after a bulk write, "loading" and "indexing".
	Stage string

	// Done and Total count rows while sampling or loading, and columns while counting.
	// Total is a guess, or 0 if there is none.
	Done, Total int64
}

// OnProgress has f called now and then, on the goroutine that is refreshing.
func OnProgress(f func(Progress)) Option {
	return Option{func(c *refresh.Config, spec Spec) {
		if c.Progress = nil; f != nil {
			c.Progress = func(stage string, done, total int64) { f(Progress{spec.Table, stage, done, total}) }
		}
	}}
}
