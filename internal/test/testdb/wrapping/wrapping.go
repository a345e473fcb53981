// Package wrapping joins package testdb to package driver. Testdb itself cannot
// import driver, since the tests of what driver imports use it.
package wrapping

import (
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
