// Package search sends the statements of one search, and keeps what is worth
// remembering between searches.
//
// It reaches the database through the small interface [Conn], and copies the
// caller's columns without decoding them. The database/sql driver, the native pgx
// wrapper and the sqlmock helper are adapters over it. An adapter makes one
// [Engine] for a pool and one [Session] for each connection.
package search

import (
	"context"
	"sync/atomic"
	"time"

	"github.com/sauna-sql/sauna/hist"
	"github.com/sauna-sql/sauna/internal/cache"
	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/statcache"
	"github.com/sauna-sql/sauna/internal/steer"
	"github.com/sauna-sql/sauna/relax"
)

// cacheBudget bounds the text in each of an engine's caches. They have no
// unlimited setting, since some ORMs put values in the text and so seldom
// repeat a statement.
const cacheBudget = 512 << 10

// A Config holds what the options of package driver set.
type Config struct {
	Observer func(context.Context, Event)
	Store    *hist.Store
	Recheck  time.Duration
	Defaults []relax.Option
}

// An Event converts to a driver.Event, which describes its fields.
type Event struct {
	Annotation                          string
	Tables                              []string
	Relaxed, Partial, Failed            bool
	Statements, Restarts, Lookups, Rows int
	Start                               time.Time
	Duration, StatisticsAge             time.Duration
	StatisticsError                     error
	SuggestionsFailed                   bool
	Path                                string
}

// An Engine holds what the connections of one pool share. It is safe for
// concurrent use.
type Engine struct {
	Config
	dialect dialect.Dialect

	statements *cache.Cache[*Statement]
	shapes     *cache.Cache[*shape]
	catalogs   *cache.Cache[*catalog]
	statistics *statcache.Cache

	// hasViews is set once some catalog has a view.
	hasViews atomic.Bool

	// settingWorks is set once a time limit has been set in a transaction, and
	// settingFails once that has been refused or has cost a connection.
	settingWorks, settingFails atomic.Bool
}

// NewEngine returns an engine with empty caches.
func NewEngine(d dialect.Dialect, config Config) *Engine {
	return &Engine{
		Config: config, dialect: d,
		statements: cache.New[*Statement](cacheBudget),
		shapes:     cache.New[*shape](cacheBudget),
		catalogs:   cache.New[*catalog](4 * cacheBudget),
		statistics: statcache.New(d, config.Store, config.Recheck),
	}
}

// AnswerQuestion returns the answer to dialect.Question. It also tells the builder
// that asks, through ctx, of the pool's defaults.
func (e *Engine) AnswerQuestion(ctx context.Context) string {
	if len(e.Defaults) > 0 {
		defaults, _ := relax.Metric{}.With(relax.IfPresent(e.Defaults...)) // a bad one is reported by the search
		steer.SlotOf[steer.Defaults](ctx).Set(steer.Defaults{Exist: true, N: defaults.N, Below: defaults.Below})
	}
	return e.dialect.Name()
}
