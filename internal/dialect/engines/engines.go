// Package engines lists the dialects.
package engines

import (
	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/dialect/mysql"
	"github.com/sauna-sql/sauna/internal/dialect/postgres"
	"github.com/sauna-sql/sauna/internal/dialect/sqlite"
)

// All holds every dialect, in the order of the constants of driver.Dialect.
var All = []dialect.Dialect{postgres.Dialect, mysql.Dialect, sqlite.Dialect}

// Named returns the dialect with the given Name, or nil.
func Named(name string) dialect.Dialect {
	for _, d := range All {
		if d.Name() == name {
			return d
		}
	}
	return nil
}
