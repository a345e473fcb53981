package main

import (
	"context"
	"database/sql"
	"embed"
	"fmt"
	"math/rand/v2"
	"strings"
	"time"

	sq "github.com/Masterminds/squirrel"

	"github.com/sauna-sql/sauna/driver"
	"github.com/sauna-sql/sauna/examples/libraries/withsquirrel"
)

//go:embed schema/*.sql
var schemas embed.FS

const (
	tenant      = 70707
	otherTenant = 80808
)

var (
	firstDay = time.Date(2031, time.March, 1, 0, 0, 0, 0, time.UTC)
	airlines = []string{"Aurora", "Boreal", "Cirrus"}
)

// A flight is a row of flights.
type flight struct {
	id              int64
	tenant, airline int
	origin          string
	price           int
	departs         time.Time
	deleted         bool
}

// flights returns ten days of made-up flights. Each of the tenant's has two
// cheaper twins that must stay hidden: one deleted, and one of another tenant.
func flights() []flight {
	random := rand.New(rand.NewPCG(1, 2))
	var all []flight
	for i := range 300 {
		f := flight{
			tenant: tenant, airline: i % len(airlines),
			origin:  []string{"JFK", "LGA", "BOS", "ORD"}[random.IntN(4)],
			price:   100 + random.IntN(400),
			departs: firstDay.Add(time.Duration(random.IntN(10*24*60)) * time.Minute),
		}
		if i < 7 {
			f.origin = "SFO"
		}
		deleted, foreign := f, f
		deleted.price, deleted.deleted = f.price-1, true
		foreign.price, foreign.tenant = f.price-1, otherTenant
		all = append(all, deleted, foreign, f)
	}
	for i := range all {
		all[i].id = int64(i + 1)
	}
	return all
}

// load creates and fills the tables. Kind is "TABLE" or "TEMPORARY TABLE".
func load(ctx context.Context, db *sql.DB, dialect driver.Dialect, kind string) error {
	schema, err := schemas.ReadFile(fmt.Sprintf("schema/%v.sql", dialect))
	if err != nil {
		return err
	}
	for statement := range strings.SplitSeq(string(schema), "\n\n") {
		if _, err := db.ExecContext(ctx, strings.Replace(statement, "TABLE", kind, 1)); err != nil {
			return err
		}
	}

	b := choose(dialect, withsquirrel.Postgres, withsquirrel.MySQL)(db)
	insertAirlines, insertFlights := b.Insert("airlines"), b.Insert("flights")
	for i, name := range airlines {
		insertAirlines = insertAirlines.Values(i+1, name)
	}
	for _, f := range flights() {
		deletedAt := sql.NullTime{Time: firstDay, Valid: f.deleted}
		insertFlights = insertFlights.Values(f.id, f.tenant, f.airline+1, f.origin, f.price, f.departs, deletedAt)
	}
	for _, insert := range []sq.InsertBuilder{insertAirlines, insertFlights} {
		if _, err := insert.ExecContext(ctx); err != nil {
			return err
		}
	}
	return nil
}
