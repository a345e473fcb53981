// Package withpgxpool searches through Sauna on the connections of a pgxpool.Pool.
package withpgxpool

import (
	"database/sql"

	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/jackc/pgx/v5/stdlib"

	"github.com/sauna-sql/sauna/driver"
)

// Open returns a database that borrows a connection from pool for each search.
func Open(pool *pgxpool.Pool) *sql.DB {
	db := sql.OpenDB(driver.Wrap(stdlib.GetPoolConnector(pool), driver.Postgres))
	db.SetMaxIdleConns(0) // an idle connection would never go back to the pool
	return db
}
