// Package driver wraps a database/sql driver so that a SELECT with a sauna
// comment returns the nearest rows when too few match.
//
//	import (
//		_ "github.com/lib/pq"
//		_ "github.com/sauna-sql/sauna/driver"
//	)
//
//	db, err := sql.Open("sauna+postgres", dsn)
//	rows, err := db.QueryContext(ctx, `
//		SELECT /* sauna n=10 weights=relative relax(price weight=2 up, departs max=3d) */ id, price, departs
//		FROM flights
//		WHERE origin = $1 AND price <= $2 AND departs >= $3 AND departs < $4
//		ORDER BY price, id`, args...)
//
// Importing the package registers sauna+postgres, sauna+pgx, sauna+pgx/v5,
// sauna+mysql, sauna+sqlite and sauna+sqlite3. Each hands the DSN untouched to
// the driver named after the plus, which the program must import too. [Wrap]
// and [Register] wrap any other driver, and take options.
//
// A statement without the comment reaches the real driver byte for byte, and
// its rows and errors come back as that driver made them. The wrapper opens no
// connection of its own and writes nothing. Package relax steers a call and
// reports on it.
package driver
