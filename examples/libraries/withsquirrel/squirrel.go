// Package withsquirrel searches through Sauna with squirrel.
package withsquirrel

import (
	"context"
	"database/sql"
	"time"

	sq "github.com/Masterminds/squirrel"

	"github.com/sauna-sql/sauna/examples/libraries/search"
)

// A Flight is a row of flights.
type Flight struct {
	ID      int64
	Origin  string
	Price   int
	Departs time.Time
}

// Postgres builds statements for a pool opened as sauna+postgres or sauna+pgx.
func Postgres(db *sql.DB) sq.StatementBuilderType {
	return sq.StatementBuilder.PlaceholderFormat(sq.Dollar).RunWith(db)
}

// MySQL builds statements for a pool opened as sauna+mysql.
func MySQL(db *sql.DB) sq.StatementBuilderType { return sq.StatementBuilder.RunWith(db) }

const annotation = "/* sauna n=12 weights=relative relax(origin alike('JFK' 'LGA'), price scale=50, departs scale=6h) */"

func nearest(b sq.StatementBuilderType, f search.Form, columns ...string) sq.SelectBuilder {
	return b.Select(columns...).Prefix(annotation).From("flights").
		Where(sq.Eq{"tenant_id": f.Tenant, "deleted_at": nil, "origin": f.Origins}).
		Where(sq.LtOrEq{"price": f.MaxPrice}).
		Where(sq.And{sq.GtOrEq{"departs": f.Earliest}, sq.Lt{"departs": f.Before}})
}

// Page returns one page of the list, and the length of the whole list.
func Page(ctx context.Context, b sq.StatementBuilderType, f search.Form) (flights []Flight, total int64, err error) {
	if err := nearest(b, f, "count(*)").ScanContext(ctx, &total); err != nil {
		return nil, 0, err
	}
	rows, err := nearest(b, f, "id", "origin", "price", "departs").
		OrderBy("price", "id").Limit(uint64(f.Limit)).Offset(uint64(f.Offset)).
		QueryContext(ctx)
	if err != nil {
		return nil, 0, err
	}
	defer rows.Close()
	for rows.Next() {
		var flight Flight
		if err := rows.Scan(&flight.ID, &flight.Origin, &flight.Price, &flight.Departs); err != nil {
			return nil, 0, err
		}
		flights = append(flights, flight)
	}
	return flights, total, rows.Err()
}
