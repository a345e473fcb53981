// Package withsqlc searches through Sauna with code that sqlc generated from
// postgres/query.sql and mysql/query.sql. To generate it again, run
// "sqlc generate" in this folder.
package withsqlc

import (
	"context"
	"database/sql"

	"github.com/sauna-sql/sauna/examples/libraries/search"
	"github.com/sauna-sql/sauna/examples/libraries/withsqlc/mysql"
	"github.com/sauna-sql/sauna/examples/libraries/withsqlc/postgres"
)

// PagePostgres returns one page of the list, and the length of the whole list.
func PagePostgres(ctx context.Context, db *sql.DB, f search.Form) ([]postgres.ListFlightsRow, int64, error) {
	queries := postgres.New(db)
	flights, err := queries.ListFlights(ctx, postgres.ListFlightsParams{
		Tenant: int64(f.Tenant), Origins: f.Origins, MaxPrice: int64(f.MaxPrice), Earliest: f.Earliest, Before: f.Before,
		Limit: int32(f.Limit), Offset: int32(f.Offset),
	})
	if err != nil {
		return nil, 0, err
	}
	total, err := queries.CountFlights(ctx, postgres.CountFlightsParams{
		Tenant: int64(f.Tenant), Origins: f.Origins, MaxPrice: int64(f.MaxPrice), Earliest: f.Earliest, Before: f.Before,
	})
	return flights, total, err
}

// PageMySQL is PagePostgres for MySQL.
func PageMySQL(ctx context.Context, db *sql.DB, f search.Form) ([]mysql.ListFlightsRow, int64, error) {
	queries := mysql.New(db)
	flights, err := queries.ListFlights(ctx, mysql.ListFlightsParams{
		Tenant: int64(f.Tenant), Origins: f.Origins, MaxPrice: int64(f.MaxPrice), Earliest: f.Earliest, Before: f.Before,
		Limit: int32(f.Limit), Offset: int32(f.Offset),
	})
	if err != nil {
		return nil, 0, err
	}
	total, err := queries.CountFlights(ctx, mysql.CountFlightsParams{
		Tenant: int64(f.Tenant), Origins: f.Origins, MaxPrice: int64(f.MaxPrice), Earliest: f.Earliest, Before: f.Before,
	})
	return flights, total, err
}
