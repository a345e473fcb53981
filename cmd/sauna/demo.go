package main

import (
	"context"
	"database/sql"
	"fmt"
	"math/rand/v2"
	"time"

	"github.com/spf13/cobra"

	"github.com/sauna-sql/sauna/driver"
	"github.com/sauna-sql/sauna/internal/sqlparse"
	"github.com/sauna-sql/sauna/relax"
)

const (
	demoFlights = 5000

	demoSearch = `SELECT /* sauna n=5 weights=relative suggest relax(price, departs max=2d) */
    id, departs, price FROM flights
  WHERE origin = 'JFK' AND dest = 'SEA' AND price BETWEEN 100 AND 140
    AND departs BETWEEN '2027-03-12 06:00:00' AND '2027-03-12 12:00:00'
  ORDER BY price, id`
)

func (a *app) demoCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "demo",
		Short: "Show a search that finds nothing, then its nearest rows",
		Long: `Demo generates flights in an in-memory SQLite database and searches them twice:
as plain SQL, and with Sauna. It needs no set-up and writes no file.`,
		RunE: func(cmd *cobra.Command, _ []string) error { return a.demo(cmd.Context()) },
	}
}

func (a *app) demo(ctx context.Context) error {
	db, err := sql.Open("sauna+sqlite", ":memory:")
	if err != nil {
		return err
	}
	defer db.Close()
	db.SetMaxOpenConns(1) // a second connection would be another, empty database
	if err := generateFlights(ctx, db); err != nil {
		return err
	}
	var strict int
	if err := db.QueryRowContext(relax.Strict(ctx), "SELECT count(*) FROM ("+demoSearch+") AS found").Scan(&strict); err != nil {
		return err
	}
	fmt.Fprintf(a.stdout, "A cheap morning flight to Seattle, among %d generated flights:\n  %s\n\n", demoFlights, demoSearch)
	fmt.Fprintf(a.stdout, "Plain SQL ignores the comment and finds %s. Sauna finds the nearest:\n\n", plural(strict, "row"))
	st := &statement{db: db, dialect: driver.SQLite, sql: demoSearch}
	if st.parsed, err = sqlparse.Parse(st.sql, st.engine().Syntax()); err != nil {
		return err
	}
	if err := a.query(ctx, st, formatTable, true); err != nil {
		return err
	}
	_, err = fmt.Fprintln(a.stdout, "\nTo search your own database: sauna query --help")
	return err
}

// generateFlights makes the same flights on every run.
func generateFlights(ctx context.Context, db *sql.DB) error {
	tx, err := db.BeginTx(ctx, nil)
	if err != nil {
		return err
	}
	defer tx.Rollback()
	const create = "CREATE TABLE flights (id INTEGER PRIMARY KEY, origin TEXT, dest TEXT, departs TEXT, price INTEGER)"
	if _, err := tx.ExecContext(ctx, create); err != nil {
		return err
	}
	insert, err := tx.PrepareContext(ctx, "INSERT INTO flights (origin, dest, departs, price) VALUES (?, ?, ?, ?)")
	if err != nil {
		return err
	}
	defer insert.Close()
	origins, dests := []string{"JFK", "LGA", "EWR"}, []string{"SEA", "SFO", "LAX", "DEN", "ORD", "MIA"}
	random := rand.New(rand.NewPCG(1, 1))
	for range demoFlights {
		departs := time.Date(2027, time.March, 1+random.IntN(28), 5+random.IntN(17), 5*random.IntN(12), 0, 0, time.UTC)
		_, err := insert.ExecContext(ctx, origins[random.IntN(len(origins))], dests[random.IntN(len(dests))],
			departs.Format(time.DateTime), 110+random.IntN(100)+random.IntN(100))
		if err != nil {
			return err
		}
	}
	return tx.Commit()
}
