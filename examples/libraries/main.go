// Libraries runs one search through sqlc, sqlx, GORM, squirrel, bun and ent,
// and prints what each finds with and without relaxing. It works on temporary
// tables, so it leaves the database as it was.
//
//	go run . sauna+pgx postgres://user@localhost/db
//	go run . sauna+mysql 'user:password@tcp(localhost)/db?parseTime=true'
//
// The examples to copy are in the folders named for each library.
package main

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"io"
	"os"
	"time"

	_ "github.com/go-sql-driver/mysql"
	_ "github.com/jackc/pgx/v5/stdlib"
	_ "github.com/lib/pq"

	"github.com/sauna-sql/sauna/driver"
	"github.com/sauna-sql/sauna/examples/libraries/search"
	"github.com/sauna-sql/sauna/relax"
)

var dialects = map[string]driver.Dialect{
	"sauna+postgres": driver.Postgres,
	"sauna+pgx":      driver.Postgres,
	"sauna+mysql":    driver.MySQL,
}

// tooCheap asks for less than any flight costs.
var tooCheap = search.Form{
	Tenant: tenant, Origins: []string{"JFK"}, MaxPrice: 87,
	Earliest: firstDay.Add(72 * time.Hour), Before: firstDay.Add(96 * time.Hour), Limit: 5,
}

func main() {
	if err := run(context.Background(), os.Stdout, os.Args[1:]); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

func run(ctx context.Context, w io.Writer, args []string) error {
	if len(args) != 2 || dialects[args[0]] == 0 {
		return errors.New("usage: libraries sauna+postgres|sauna+pgx|sauna+mysql DSN")
	}
	dialect := dialects[args[0]]
	db, err := sql.Open(args[0], args[1])
	if err != nil {
		return err
	}
	defer db.Close()
	db.SetMaxOpenConns(1) // temporary tables belong to one connection
	if err := load(ctx, db, dialect, "TEMPORARY TABLE"); err != nil {
		return err
	}

	for _, library := range libraries {
		strict, err := library.page(relax.Strict(ctx), db, dialect, tooCheap)
		if err != nil {
			return fmt.Errorf("%s: %w", library.name, err)
		}
		near, err := library.page(ctx, db, dialect, tooCheap)
		if err != nil {
			return fmt.Errorf("%s: %w", library.name, err)
		}
		fmt.Fprintf(w, "%s: %d match; the first %d of the %d nearest:\n", library.name, strict.total, len(near.rows), near.total)
		for _, r := range near.rows {
			fmt.Fprintf(w, "  %s  %d  %s\n", r.Origin, r.Price, r.Departs.Format("Jan 2 15:04"))
		}
	}
	return nil
}
