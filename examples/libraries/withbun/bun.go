// Package withbun searches through Sauna with bun.
package withbun

import (
	"context"
	"database/sql"
	"time"

	"github.com/uptrace/bun"
	"github.com/uptrace/bun/dialect/mysqldialect"
	"github.com/uptrace/bun/dialect/pgdialect"

	"github.com/sauna-sql/sauna/examples/libraries/search"
)

// A Flight is a row of flights. Bun hides those whose DeletedAt is set.
type Flight struct {
	ID        int64 `bun:",pk"`
	Origin    string
	Price     int
	Departs   time.Time
	DeletedAt time.Time `bun:",soft_delete,nullzero"`
}

// Postgres wraps a pool opened as sauna+postgres or sauna+pgx.
func Postgres(db *sql.DB) *bun.DB { return bun.NewDB(db, pgdialect.New()) }

// MySQL wraps a pool opened as sauna+mysql. Bun writes times into the text,
// so it must be told the zone in which they are stored.
func MySQL(db *sql.DB) *bun.DB {
	return bun.NewDB(db, mysqldialect.New(mysqldialect.WithTimeLocation("UTC")))
}

const annotation = "/* sauna n=12 weights=relative relax(origin alike('JFK' 'LGA'), price scale=50, departs scale=6h) */"

// Nearest starts a query for the flights nearest to the form. The annotation
// follows the table, since bun leaves a Comment out of its counts.
func Nearest(db bun.IDB, f search.Form) *bun.SelectQuery {
	return db.NewSelect().Model((*Flight)(nil)).
		ModelTableExpr("?TableName AS ?TableAlias "+annotation).
		Where("tenant_id = ?", f.Tenant).
		Where("origin IN (?)", bun.List(f.Origins)).
		Where("price <= ?", f.MaxPrice).
		Where("departs >= ? AND departs < ?", f.Earliest, f.Before)
}

// Page returns one page of the list, and the length of the whole list.
func Page(ctx context.Context, db bun.IDB, f search.Form) (flights []Flight, total int64, err error) {
	total, err = Nearest(db, f).Order("price", "id").Limit(int64(f.Limit)).Offset(int64(f.Offset)).
		ScanAndCount(ctx, &flights)
	return flights, total, err
}
