package pgxsauna_test

import (
	"context"
	"fmt"
	"log"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/sauna-sql/sauna/driver/pgxsauna"
	"github.com/sauna-sql/sauna/relax"
)

// This needs a PostgreSQL server, which pgx finds by the PG* environment variables.
func Example() {
	ctx := context.Background()
	pool, err := pgxpool.New(ctx, "")
	if err != nil {
		log.Panic(err)
	}
	defer pool.Close()
	db := pgxsauna.Wrap(pool)

	ctx, report := relax.WithReport(ctx)
	rows, _ := db.Query(ctx, `
		SELECT /* sauna n=2 relax(rent) */ street
		FROM (VALUES ('Elm', 700), ('Oak', 1050), ('Ash', 950)) AS flats (street, rent)
		WHERE rent BETWEEN $1 AND $2`, 900, 1000)
	streets, err := pgx.CollectRows(rows, pgx.RowTo[string])
	if err != nil {
		log.Panic(err)
	}
	for i, street := range streets {
		fmt.Println(street, report.Rows[i].Misses)
	}
}
