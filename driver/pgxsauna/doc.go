// Package pgxsauna wraps pgx's native interface so that a SELECT with a sauna
// comment returns the nearest rows when too few match.
//
//	db := pgxsauna.Wrap(pool)
//	rows, _ := db.Query(ctx, `
//		SELECT /* sauna n=10 weights=relative relax(price up, departs max=3d) */ id, price, departs
//		FROM flights
//		WHERE origin = $1 AND price <= $2 AND departs >= $3
//		ORDER BY price, id`, args...)
//	flights, err := pgx.CollectRows(rows, pgx.RowToStructByName[Flight])
//
// A [DB] has pgx's own methods, so sqlc's generated code takes it, and its rows
// are decoded by the connection's type map. A statement without the comment goes
// straight to pgx. Package relax steers a call and reports on it, as it does for
// database/sql.
package pgxsauna
