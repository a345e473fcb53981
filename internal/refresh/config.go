// Package refresh gathers a table's statistics and stores them. Package hist is
// its public API. Only the benchmark uses the settings that hist does not offer.
package refresh

import (
	"database/sql"
	"errors"
	"fmt"
	"log/slog"
	"time"

	"github.com/sauna-sql/sauna/internal/histogram"
	"github.com/sauna-sql/sauna/internal/sqlparse"
	"github.com/sauna-sql/sauna/internal/statstore"
	"github.com/sauna-sql/sauna/relax"
)

// Defaults and limits.
const (
	DefaultBuckets = 4096
	DefaultSample  = 65536

	DefaultSlack       = 5 * time.Second
	DefaultMemoryLimit = 1 << 30

	// maxSampleValues leaves room in the stored form for buckets and labels.
	maxSampleValues = 10 * DefaultSample

	// minDepth is the fewest rows in an average bucket, whose bounds would
	// otherwise be little more than its rows.
	minDepth = 16
)

// A Config says how to refresh. Start from [Default].
type Config struct {
	Buckets int

	// Sample is the most rows to keep. With 0, a sample of the default size is
	// read and only its buckets are kept.
	Sample int

	// Exact reads every row into memory, for buckets with true counts. No sample is kept.
	Exact bool

	// Workload holds the queries on which α is trained, for N rows each. The
	// defaults are queries drawn from the data, and 10.
	Workload []*relax.Query
	N        int

	// Memory, if not nil, takes the histogram in place of the database.
	Memory *statstore.Memory

	// EveryRow has a [Follower] keep a copy of the rows in Memory. Key and Stamp are written as in SQL.
	EveryRow    bool
	Key, Stamp  string
	Slack       time.Duration
	MemoryLimit int64
	FollowEvery time.Duration

	// Replica, if not nil, is where the table is read.
	Replica *sql.DB

	// MinAge skips the work if what is stored is sound and younger than this.
	MinAge time.Duration

	Logger   *slog.Logger
	Progress func(stage string, done, total int64)
}

// Default returns the default settings.
func Default() Config {
	return Config{
		Buckets: DefaultBuckets, Sample: DefaultSample, Logger: slog.New(slog.DiscardHandler),
		Slack: DefaultSlack, MemoryLimit: DefaultMemoryLimit, FollowEvery: time.Second,
	}
}

// Check reports the first setting that is out of range for so many columns.
func (c *Config) Check(columns int) error {
	switch {
	case columns == 0:
		return errors.New("no columns are named")
	case columns > histogram.MaxColumns:
		return fmt.Errorf("%d columns are over the limit of %d", columns, histogram.MaxColumns)
	case c.Buckets < 1 || c.Buckets > histogram.MaxBuckets:
		return fmt.Errorf("buckets must be from 1 to the limit of %d", histogram.MaxBuckets)
	case c.Sample < 0:
		return errors.New("the sample's size must not be negative")
	case c.Sample > max(DefaultSample, largestSample(columns)):
		return fmt.Errorf("a sample of %d rows is over the limit of %d for these columns", c.Sample, max(DefaultSample, largestSample(columns)))
	case c.EveryRow:
		return c.checkEveryRow()
	}
	return nil
}

func (c *Config) checkEveryRow() error {
	switch {
	case c.Memory == nil:
		return errors.New("hist.EveryRow needs a store: add hist.InMemory")
	case c.Key == "" || c.Stamp == "":
		return errors.New("hist.EveryRow needs the names of a key and a stamp")
	case c.Slack <= 0 || c.Slack > 24*time.Hour:
		return errors.New("the slack must be above 0, and at most a day")
	case c.MemoryLimit <= 0:
		return errors.New("the memory limit must be positive")
	}
	_, err := columnNames([]string{c.Key, c.Stamp}, sqlparse.SQLite)
	return err
}

// CheckSpec is Check, and also refuses names that no engine could read.
func (c *Config) CheckSpec(table string, columns []string) error {
	// The engine is not known yet, and SQLite's syntax accepts every engine's quotes.
	if _, _, err := tableName(table, sqlparse.SQLite); err != nil {
		return err
	}
	if _, err := columnNames(columns, sqlparse.SQLite); err != nil {
		return err
	}
	return c.Check(len(columns))
}

func largestSample(columns int) int { return maxSampleValues / columns }

func (c *Config) keepsSample() bool { return c.Sample > 0 && !c.Exact }

// RowsToRead returns the size of the sample from which buckets are made.
func (c *Config) RowsToRead(columns int) int {
	switch {
	case c.Exact:
		return 1<<31 - 1
	case c.Sample == 0:
		return max(DefaultSample, min(minDepth*c.Buckets, largestSample(columns)))
	}
	return min(c.Sample, largestSample(columns))
}

func (c *Config) report(stage string, done, total int64) {
	if c.Progress != nil {
		c.Progress(stage, done, total)
	}
}
