package withpgxpool

import (
	"context"

	"github.com/jackc/pgx/v5"

	"github.com/sauna-sql/sauna/driver/pgxsauna"
)

// A Fare is a flight's price.
type Fare struct{ ID, Price int64 }

// Fares returns a tenant's flights within a budget, or else the three nearest to it.
func Fares(ctx context.Context, db *pgxsauna.DB, tenant, budget int) ([]Fare, error) {
	rows, _ := db.Query(ctx, `
		SELECT /* sauna n=3 weights=relative relax(price) */ id, price FROM flights
		WHERE tenant_id = @tenant AND deleted_at IS NULL AND price <= @budget
		ORDER BY price, id`, pgx.NamedArgs{"tenant": tenant, "budget": budget})
	return pgx.CollectRows(rows, pgx.RowToStructByName[Fare])
}
