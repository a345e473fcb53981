// Package withent searches through Sauna with ent.
package withent

import (
	"context"
	"database/sql"

	"entgo.io/ent/dialect"
	entsql "entgo.io/ent/dialect/sql"

	"github.com/sauna-sql/sauna/examples/libraries/search"
	"github.com/sauna-sql/sauna/examples/libraries/withent/ent"
	"github.com/sauna-sql/sauna/examples/libraries/withent/ent/flight"
)

// Postgres wraps a pool opened as sauna+postgres or sauna+pgx. From those
// names ent could not tell the dialect.
func Postgres(db *sql.DB) *ent.Client {
	return ent.NewClient(ent.Driver(entsql.OpenDB(dialect.Postgres, db)))
}

// MySQL wraps a pool opened as sauna+mysql.
func MySQL(db *sql.DB) *ent.Client {
	return ent.NewClient(ent.Driver(entsql.OpenDB(dialect.MySQL, db)))
}

const annotation = "/* sauna n=12 weights=relative relax(origin alike('JFK' 'LGA'), price scale=50, departs scale=6h) */"

// annotate passes for a predicate, so Count, Exist and Clone all keep it.
func annotate(s *entsql.Selector) { s.Prefix(entsql.Raw(annotation)) }

// Nearest starts a query for the flights nearest to the form.
func Nearest(client *ent.Client, f search.Form) *ent.FlightQuery {
	return client.Flight.Query().Where(
		annotate,
		flight.TenantID(f.Tenant), flight.DeletedAtIsNil(),
		flight.OriginIn(f.Origins...), flight.PriceLTE(f.MaxPrice),
		flight.DepartsGTE(f.Earliest), flight.DepartsLT(f.Before),
	)
}

// Page returns one page of the list, and the length of the whole list.
func Page(ctx context.Context, client *ent.Client, f search.Form) ([]*ent.Flight, int64, error) {
	total, err := Nearest(client, f).Count(ctx)
	if err != nil {
		return nil, 0, err
	}
	flights, err := Nearest(client, f).Order(flight.ByPrice(), flight.ByID()).Limit(f.Limit).Offset(f.Offset).All(ctx)
	return flights, int64(total), err
}
