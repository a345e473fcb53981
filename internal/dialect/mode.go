package dialect

import (
	"database/sql/driver"

	"github.com/sauna-sql/sauna/internal/sqlparse"
)

// MySQLNoLimit is more rows than any table has. As a LIMIT it overrides
// sql_select_limit and leaves the plan as it was. It is well within an int64,
// which is how Spider and some proxies read it.
const MySQLNoLimit = "2305843009213693951"

// ModeProbe returns a statement whose one row shows how the session reads SQL.
// It is valid in every mode, and has no @, which ends multiplexing in ProxySQL.
// SQLite has no modes.
func ModeProbe(d Dialect) string {
	if d == Postgres {
		// A literal would keep its first reading in a driver's cache of statements.
		return "SHOW standard_conforming_strings"
	}
	return `SELECT CHAR_LENGTH('\\'), 1 || 0, "a" FROM (SELECT 1 AS a) sauna_mode LIMIT 1`
}

// ReadMode interprets the row of ModeProbe.
func ReadMode(d Dialect, row []driver.Value) sqlparse.Mode {
	var mode sqlparse.Mode
	set := func(setting sqlparse.Mode, column int, text string) {
		if column < len(row) && AsText(row[column]) == text {
			mode |= setting
		}
	}
	if d == Postgres {
		set(sqlparse.BackslashEscapes, 0, "off")
		return mode
	}
	set(sqlparse.NoBackslashEscapes, 0, "2")
	set(sqlparse.PipesAsConcat, 1, "10")
	set(sqlparse.ANSIQuotes, 2, "1")
	return mode
}
