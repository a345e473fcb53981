package query

import (
	"slices"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/relax"
)

// A MatchOption tells a [Matcher] what only the database knows.
//
// An integer, a float or a bool is taken to stand for a column of that kind. So a
// float32 is allowed the rounding of single precision at the edge of a limit.
//
// A string, a time or bytes could stand for columns that compare in different ways,
// so each such column that has a condition needs one of the options whose names
// start with As. They take the columns' exact names. The last one for a column counts.
type MatchOption func(*matchConfig)

type matchConfig struct {
	declared map[string]columnType
	defaults []relax.Option
}

// A columnType is how the database compares a column's values.
type columnType struct {
	dialect.Type

	// fold is set for text that is not compared byte for byte.
	fold func(string) string
}

func declare(kind dialect.Kind, fold func(string) string, columns []string) MatchOption {
	columns = slices.Clone(columns)
	return func(c *matchConfig) {
		for _, column := range columns {
			c.declared[column] = columnType{dialect.Type{Kind: kind}, fold}
		}
	}
}

// AsExactText says that values of the columns, or their tags, are equal only if
// their bytes are. That is the default on PostgreSQL and SQLite. On MySQL and
// MariaDB it takes a binary collation, or values that each have one spelling.
func AsExactText(columns ...string) MatchOption { return declare(dialect.Text, nil, columns) }

// AsFoldedText says that values of the columns, or their tags, are equal if fold
// makes them so. strings.ToLower stands for a case-insensitive collation on ASCII
// text. Goroutines may call fold at the same time. A nil fold changes nothing.
func AsFoldedText(fold func(string) string, columns ...string) MatchOption {
	return declare(dialect.Text, fold, columns)
}

// AsDecimal says that the columns hold decimals, whatever their fields' types.
func AsDecimal(columns ...string) MatchOption { return declare(dialect.Decimal, nil, columns) }

// AsDate says that the columns hold dates. A time counts by the date in its own
// zone, and a bound must be at midnight.
func AsDate(columns ...string) MatchOption { return declare(dialect.Date, nil, columns) }

// AsInstant says that the columns hold moments, as PostgreSQL's timestamptz does.
// So do MySQL's DATETIME and TIMESTAMP, since its driver converts to one zone, and
// SQLite's times if all are spelled alike and in one zone.
func AsInstant(columns ...string) MatchOption { return declare(dialect.Instant, nil, columns) }

// AsWallClock says that the columns are PostgreSQL's timestamp without time zone,
// for which a time counts by its own wall clock.
func AsWallClock(columns ...string) MatchOption { return declare(dialect.Timestamp, nil, columns) }

// AsTimeOfDay says that the columns hold times of day without a zone, such as "23:30:00".
func AsTimeOfDay(columns ...string) MatchOption { return declare(dialect.TimeOfDay, nil, columns) }

// WithDefaults does for a [Matcher] what driver.WithDefaults does for a pool. Give
// both the same options, or they will disagree.
func WithDefaults(options ...relax.Option) MatchOption {
	options = slices.Clone(options)
	return func(c *matchConfig) { c.defaults = append(c.defaults, options...) }
}
