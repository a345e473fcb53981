// Package withsqlx searches through Sauna with sqlx.
package withsqlx

import (
	"context"
	"database/sql"
	"time"

	"github.com/jmoiron/sqlx"

	"github.com/sauna-sql/sauna/examples/libraries/search"
)

// A Flight is a row of flights.
type Flight struct {
	ID      int64
	Origin  string
	Price   int
	Departs time.Time
}

// Postgres wraps a pool opened as sauna+postgres or sauna+pgx. From those
// names sqlx could not tell that placeholders are $1, $2 and so on.
func Postgres(db *sql.DB) *sqlx.DB { return sqlx.NewDb(db, "postgres") }

// MySQL wraps a pool opened as sauna+mysql.
func MySQL(db *sql.DB) *sqlx.DB { return sqlx.NewDb(db, "mysql") }

const (
	nearest  = `SELECT /* sauna n=12 weights=relative relax(origin alike('JFK' 'LGA'), price scale=50, departs scale=6h) */ `
	matching = ` FROM flights
		WHERE tenant_id = :tenant AND deleted_at IS NULL
		  AND origin IN (:origins) AND price <= :maxprice
		  AND departs >= :earliest AND departs < :before`

	listFlights  = nearest + `id, origin, price, departs` + matching + ` ORDER BY price, id LIMIT :limit OFFSET :offset`
	countFlights = nearest + `count(*)` + matching
)

// Page returns one page of the list, and the length of the whole list.
func Page(ctx context.Context, db *sqlx.DB, f search.Form) (flights []Flight, total int64, err error) {
	query, args, err := bind(db, listFlights, f)
	if err != nil {
		return nil, 0, err
	}
	if err := db.SelectContext(ctx, &flights, query, args...); err != nil {
		return nil, 0, err
	}
	if query, args, err = bind(db, countFlights, f); err != nil {
		return nil, 0, err
	}
	err = db.GetContext(ctx, &total, query, args...)
	return flights, total, err
}

// bind fills in the names, spreads the list and respells the placeholders.
func bind(db *sqlx.DB, query string, f search.Form) (string, []any, error) {
	query, args, err := sqlx.Named(query, f)
	if err != nil {
		return "", nil, err
	}
	query, args, err = sqlx.In(query, args...)
	return db.Rebind(query), args, err
}
