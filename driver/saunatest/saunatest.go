// Package saunatest tests an application's searches without a database, on
// go-sqlmock.
//
//	db, mock := saunatest.New(t, driver.Postgres)
//	mock.ExpectQuery("flights").WithArgs("JFK", 100.0, 150.0).WillReturnRows(candidates)
//
// The mock sees each of the application's statements once, with its own text
// and arguments, and never a rewrite or a look-up. For an annotated statement
// the rows that it returns are candidates: rows that pass the hard filters,
// with the relaxed columns among theirs. They are ranked and cut as an engine
// would, and the report is filled. Other statements are the mock's alone.
//
// Without a server, some things work differently:
//
//   - Candidates keep their order within a tie: ORDER BY is not applied. Under
//     order=sql, their order stands for it.
//   - A column's type is that of its Go values, unless
//     sqlmock.NewRowsWithColumnDefinition names one. Text is a decimal if it
//     holds numbers with a fraction, or numbers that are compared with a range.
//   - Text is compared byte for byte.
//   - A value that is an expression, such as now(), is refused, and so is the
//     frequency setting.
//   - The setting similar takes the candidates for its statistics, so they
//     need the columns that it lists, and a row with the wanted value.
//
// Candidates may have columns after those that the statement selects. Those
// are used for ranking and are not returned.
//
// Under DISTINCT or GROUP BY, the nearest candidate of each group is returned.
// Aggregates are not worked out, so give them their final values. Each key of
// GROUP BY needs a column, named by its alias or as it is written. For an EXISTS,
// give each row once, with the relaxed columns of its nearest child.
package saunatest

import (
	"context"
	"database/sql"
	sqldriver "database/sql/driver"
	"reflect"
	"testing"

	"github.com/DATA-DOG/go-sqlmock"

	"github.com/sauna-sql/sauna/driver"
	"github.com/sauna-sql/sauna/internal/dialect/engines"
	"github.com/sauna-sql/sauna/relax"
)

// An Option adjusts the mock.
type Option func(*config)

type config struct {
	matcher  sqlmock.QueryMatcher
	pings    bool
	defaults []relax.Option
}

// MatchWith sets how expectations match statements. The default is sqlmock's
// regular expressions, in which a comment does not match itself: to expect a
// whole annotated statement, pass sqlmock.QueryMatcherEqual.
func MatchWith(matcher sqlmock.QueryMatcher) Option {
	return func(c *config) { c.matcher = matcher }
}

// MonitorPings makes each Ping need an ExpectPing.
func MonitorPings() Option { return func(c *config) { c.pings = true } }

// WithDefaults does for the mock what [driver.WithDefaults] does for a pool.
func WithDefaults(options ...relax.Option) Option {
	return func(c *config) { c.defaults = append(c.defaults, options...) }
}

// New returns a database that speaks the dialect, and the mock behind it. The
// database is closed when the test ends. Tests may run in parallel, each with
// its own.
func New(t testing.TB, d driver.Dialect, options ...Option) (*sql.DB, sqlmock.Sqlmock) {
	t.Helper()
	speaks := engines.Named(d.String())
	if speaks == nil {
		t.Fatalf("sauna: unknown %v: use driver.Postgres, driver.MySQL or driver.SQLite", d)
	}
	c := config{matcher: sqlmock.QueryMatcherRegexp}
	for _, option := range options {
		option(&c)
	}
	own, mock, err := sqlmock.New(
		sqlmock.QueryMatcherOption(c.matcher),
		sqlmock.MonitorPingsOption(c.pings),
		sqlmock.ValueConverterOption(converter{arrays: speaks.Traits().DollarParams}),
	)
	if err != nil {
		t.Fatalf("sauna: starting sqlmock: %v", err)
	}
	inner, ok := mock.(mockConn)
	if !ok {
		t.Fatal("sauna: this version of sqlmock is not supported")
	}
	db := sql.OpenDB(driver.Wrap(connector{conn{inner}, own}, d, driver.WithDefaults(c.defaults...)))
	t.Cleanup(func() { db.Close() })
	return db, mock
}

// A converter also lets through the slices that pgx takes for arrays.
type converter struct{ arrays bool }

func (c converter) ConvertValue(v any) (sqldriver.Value, error) {
	converted, err := sqldriver.DefaultParameterConverter.ConvertValue(v)
	if _, isValuer := v.(sqldriver.Valuer); err != nil && c.arrays && !isValuer && reflect.TypeOf(v).Kind() == reflect.Slice {
		return v, nil
	}
	return converted, err
}

// A mockConn is the connection that a sqlmock.Sqlmock also is.
type mockConn interface {
	sqldriver.Conn
	sqldriver.ConnBeginTx
	sqldriver.ConnPrepareContext
	sqldriver.ExecerContext
	sqldriver.QueryerContext
	sqldriver.NamedValueChecker
	sqldriver.Pinger
}

type conn struct{ mockConn }

// ReturnsCandidates has the driver rank the mock's rows in Go.
func (conn) ReturnsCandidates() {}

// Close leaves the mock to the connector.
func (conn) Close() error { return nil }

// A connector hands out the mock's one connection, as sqlmock's driver does.
type connector struct {
	conn conn
	own  *sql.DB // keeps the mock registered
}

func (c connector) Connect(context.Context) (sqldriver.Conn, error) { return c.conn, nil }
func (c connector) Driver() sqldriver.Driver                        { return c.own.Driver() }

// Close meets an ExpectClose, and does not need one.
func (c connector) Close() error {
	c.own.Close()
	return nil
}
