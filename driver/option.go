package driver

import (
	"context"
	"slices"
	"time"

	"github.com/sauna-sql/sauna/hist"
	"github.com/sauna-sql/sauna/internal/search"
	"github.com/sauna-sql/sauna/relax"
)

// An Option configures [Wrap] or [Register].
type Option func(*config)

type config search.Config

func newConfig(options []Option) search.Config {
	c := config{Recheck: 5 * time.Second}
	for _, option := range options {
		if option != nil {
			option(&c)
		}
	}
	return search.Config(c)
}

// WithObserver has observe called once for each annotated statement, with the
// statement's context: when its rows are closed, when an Exec returns, or when
// it fails, also in Prepare. It is called from many goroutines, and must not use
// the statement's connection. A later WithObserver replaces an earlier one.
func WithObserver(observe func(context.Context, Event)) Option {
	return func(c *config) {
		c.Observer = nil
		if observe != nil {
			c.Observer = func(ctx context.Context, e search.Event) { observe(ctx, Event(e)) }
		}
	}
}

// WithDefaults sets options for the statements that do not set them, as in
//
//	driver.WithDefaults(relax.Relative, relax.Budget(50*time.Millisecond))
//
// An annotation overrides them, and [relax.WithOptions] overrides both. An option that
// names a column applies to the statements that relax it. If one is out of range, annotated
// statements are refused. A later WithDefaults adds to an earlier one.
func WithDefaults(options ...relax.Option) Option {
	options = slices.Clone(options)
	return func(c *config) { c.Defaults = append(c.Defaults, options...) }
}

// WithStore has searches use statistics that a refresh keeps in memory. The
// default is to use only the table sauna_stats.
func WithStore(store *hist.Store) Option {
	return func(c *config) { c.Store = store }
}

// WithRecheck sets how often searches look for newer statistics and for
// changed indexes. The default is five seconds; with 0, every search looks.
func WithRecheck(every time.Duration) Option {
	return func(c *config) { c.Recheck = max(every, 0) }
}

// An Event describes one annotated statement. It holds no argument, no literal
// of the statement and no stored value.
type Event struct {
	// Annotation is the text of the comment after the word sauna, and Tables
	// the tables that FROM names. Both are empty if the statement was refused.
	Annotation string
	Tables     []string

	// Relaxed is true when near rows were searched for.
	Relaxed bool

	// Partial is true when the search's budget ran out.
	Partial bool

	// Failed is true when the call, or reading its rows, gave an error. The
	// error is left to the caller, since a server's message can quote values.
	Failed bool

	// Statements counts the searches sent, and Restarts the boxes after the
	// first. Lookups counts the other statements.
	Statements, Restarts, Lookups int

	// Rows counts the rows that the caller read.
	Rows int

	// Start and Duration time the query call, which ends before rows are read.
	Start    time.Time
	Duration time.Duration

	// StatisticsAge is the age of the statistics that sized the search, or 0 if
	// there were none.
	StatisticsAge time.Duration

	// StatisticsError says why stored statistics were ignored, if any were.
	StatisticsError error

	// SuggestionsFailed is true if the list came without the suggestions that were
	// asked for, because their statement failed or the budget ran out.
	SuggestionsFailed bool

	// Path says what served the search: "strict" for the strict statement, "keys" for the
	// candidates of [hist.EveryRow], "box" for a box, or "scan" for a ranking of every row.
	Path string
}
