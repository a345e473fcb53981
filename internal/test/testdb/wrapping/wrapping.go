// Package wrapping joins package testdb to package driver. Testdb itself cannot
// import driver, since the tests of what driver imports use it.
package wrapping

import (
	"database/sql"
	"slices"
	"testing"

	"github.com/sauna-sql/sauna/driver"
	"github.com/sauna-sql/sauna/internal/test/testdb"
)

// Dialect returns the dialect that the target's engine speaks.
func Dialect(target testdb.Target) driver.Dialect {
	switch target.Engine {
	case testdb.Postgres:
		return driver.Postgres
	case testdb.SQLite:
		return driver.SQLite
	}
	return driver.MySQL
}

// Targets returns testdb's targets and [testdb.Native].
func Targets() []testdb.Target { return append(testdb.Targets(), testdb.Native) }

// For returns those of [Targets] that have one of the given engines.
func For(engines ...string) []testdb.Target {
	return slices.DeleteFunc(Targets(), func(t testdb.Target) bool { return !slices.Contains(engines, t.Engine) })
}

// Open opens a new pool through Sauna with options, closed when the test ends.
func Open(t testing.TB, d *testdb.Database, options ...driver.Option) (db *sql.DB) {
	t.Helper()
	if d.Target == testdb.Native {
		db = sql.OpenDB(newNativeConnector(d.DSN, options...))
	} else {
		db = sql.OpenDB(driver.Wrap(d.Connector(t), Dialect(d.Target), options...))
	}
	t.Cleanup(func() { db.Close() })
	return db
}
