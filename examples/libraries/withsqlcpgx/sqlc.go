// Package withsqlcpgx searches on pgx's native interface, with code that sqlc
// generated from flights/query.sql. To generate it again, run "sqlc generate" in
// this folder.
package withsqlcpgx

import (
	"context"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgtype"
	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/jackc/pgx/v5/stdlib"

	"github.com/sauna-sql/sauna/driver/pgxsauna"
	"github.com/sauna-sql/sauna/examples/libraries/search"
	"github.com/sauna-sql/sauna/examples/libraries/withsqlcpgx/flights"
	"github.com/sauna-sql/sauna/hist"
)

// A Store searches the flights.
type Store struct {
	db      *pgxsauna.DB
	queries *flights.Queries
}

// New wraps the pool once, for all searches.
func New(pool *pgxpool.Pool) *Store {
	db := pgxsauna.Wrap(pool)
	queries := flights.New(db)
	return &Store{db, queries}
}

// Page returns one page of the list, and the length of the whole list. A MaxPrice
// of 0 means any price.
func (s *Store) Page(ctx context.Context, f search.Form) ([]flights.ListFlightsRow, int64, error) {
	return page(ctx, s.queries, f)
}

// ConsistentPage is Page from one snapshot.
func (s *Store) ConsistentPage(ctx context.Context, f search.Form) (found []flights.ListFlightsRow, total int64, err error) {
	err = pgx.BeginTxFunc(ctx, s.db, pgx.TxOptions{IsoLevel: pgx.RepeatableRead}, func(tx pgx.Tx) error {
		found, total, err = page(ctx, s.queries.WithTx(tx), f)
		return err
	})
	return found, total, err
}

func page(ctx context.Context, queries *flights.Queries, f search.Form) ([]flights.ListFlightsRow, int64, error) {
	maxPrice := pgtype.Int8{Int64: int64(f.MaxPrice), Valid: f.MaxPrice != 0}
	earliest, before := pgtype.Timestamptz{Time: f.Earliest, Valid: true}, pgtype.Timestamptz{Time: f.Before, Valid: true}
	found, err := queries.ListFlights(ctx, flights.ListFlightsParams{
		Tenant: int64(f.Tenant), Origins: f.Origins, MaxPrice: maxPrice, Earliest: earliest, Before: before,
		Limit: int32(f.Limit), Offset: int32(f.Offset),
	})
	if err != nil {
		return nil, 0, err
	}
	total, err := queries.CountFlights(ctx, flights.CountFlightsParams{
		Tenant: int64(f.Tenant), Origins: f.Origins, MaxPrice: maxPrice, Earliest: earliest, Before: before,
	})
	return found, total, err
}

// KeepStatistics refreshes the flights' statistics every hour, until ctx ends.
func KeepStatistics(ctx context.Context, pool *pgxpool.Pool) error {
	jobs := stdlib.OpenDBFromPool(pool)
	defer jobs.Close()
	specs := []hist.Spec{{Table: "flights", Columns: []string{"tenant_id", "origin", "price", "departs"}}}
	return hist.Run(ctx, jobs, time.Hour, specs)
}
