// Flights searches made-up flights with a generated builder, and shows the
// nearest ones when too few match.
//
//	go run ./examples/flights -from BOS -to SFO -day 2027-03-15 -price 150
//
// It runs on embedded SQLite. Given -db postgres://... or
// -db mysql://user:password@host:port/db, it creates and fills a table named
// flights there, unless one exists.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/sauna-sql/sauna/driver/query"
	"github.com/sauna-sql/sauna/examples/flights/timetable"
)

func main() {
	if err := run(context.Background(), os.Args[1:], os.Stdout); err != nil {
		fmt.Fprintln(os.Stderr, "flights:", err)
		os.Exit(1)
	}
}

func run(ctx context.Context, args []string, out io.Writer) error {
	var s timetable.Search
	flags := flag.NewFlagSet("flights", flag.ExitOnError)
	flags.StringVar(&s.Origin, "from", "BOS", "`airport` to leave from: "+strings.Join(timetable.Airports, ", "))
	flags.StringVar(&s.Dest, "to", "SFO", "`airport` to fly to")
	flags.Float64Var(&s.MaxPrice, "price", 150, "highest price, or 0 for any")
	flags.BoolVar(&s.Nonstop, "nonstop", false, "ask for no stops")
	day := flags.String("day", "2027-03-15", "`day` of departure, in March or April 2027")
	cabin := flags.String("cabin", "economy", "economy, premium or business")
	n := flags.Int("n", 10, "flights wanted")
	url := flags.String("db", "", "`URL` of a PostgreSQL or MySQL database (default embedded SQLite)")
	err := flags.Parse(args)
	if err != nil || flags.NArg() > 0 {
		return errors.New("only flags are taken: see -help")
	}
	if s.Day, err = time.Parse(time.DateOnly, *day); err != nil {
		return fmt.Errorf("-day takes a date such as 2027-03-15, not %q", *day)
	}
	s.Origin, s.Dest, s.Cabin = strings.ToUpper(s.Origin), strings.ToUpper(s.Dest), timetable.Cabin(strings.ToLower(*cabin))

	db, dialect, err := timetable.Open(*url)
	if err != nil {
		return err
	}
	defer db.Close()
	if err := timetable.Load(ctx, db, dialect, timetable.Generate(10_000)); err != nil {
		return fmt.Errorf("loading the flights: %w", err)
	}
	found, err := timetable.Best(ctx, db, s, *n)
	if err != nil {
		return err
	}
	return show(out, found)
}

func show(out io.Writer, found query.Result[timetable.Flight]) error {
	fmt.Fprintf(out, "%d exact, %d near\n", found.Exact, len(found.Matches)-found.Exact)
	for _, r := range found.Ranges {
		if r.Widened {
			fmt.Fprintln(out, "showing", r)
		}
	}
	if len(found.Matches) == 0 {
		return nil
	}
	w := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	fmt.Fprintln(w, "\nROUTE\tDEPARTS\tAIRLINE\tCABIN\tSTOPS\tPRICE\tDISTANCE\tMISSES")
	for _, m := range found.Matches {
		misses := make([]string, len(m.Misses))
		for i, miss := range m.Misses {
			misses[i] = miss.String()
		}
		f := m.Row
		fmt.Fprintf(w, "%s-%s\t%s\t%s\t%s\t%d\t%.0f\t%.2f\t%s\n", f.Origin, f.Dest, f.Departs.UTC().Format("Jan 2 15:04"),
			f.Airline, f.Cabin, f.Stops, f.Price, m.Distance, strings.Join(misses, ", "))
	}
	return w.Flush()
}
