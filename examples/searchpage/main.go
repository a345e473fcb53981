// Searchpage serves a flight search that shows the nearest flights when too few
// match. It uses the builder generated in examples/flights, and works without
// JavaScript.
//
//	go run ./examples/searchpage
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
	"net"
	"net/http"
	"os"
	"os/signal"
	"time"

	"github.com/sauna-sql/sauna/examples/flights/timetable"
)

const madeUpFlights = 30_000

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	err := run(ctx, os.Args[1:], os.Stdout)
	stop()
	if err != nil {
		fmt.Fprintln(os.Stderr, "searchpage:", err)
		os.Exit(1)
	}
}

// run serves the page until ctx is done.
func run(ctx context.Context, args []string, out io.Writer) error {
	flags := flag.NewFlagSet("searchpage", flag.ExitOnError)
	address := flags.String("listen", "127.0.0.1:8080", "`address` to listen on")
	url := flags.String("db", "", "`URL` of a PostgreSQL or MySQL database (default embedded SQLite)")
	if err := flags.Parse(args); err != nil || flags.NArg() > 0 {
		return errors.New("only flags are taken: see -help")
	}
	listener, err := net.Listen("tcp", *address)
	if err != nil {
		return fmt.Errorf("%w: choose another address with -listen", err)
	}
	defer listener.Close()

	db, dialect, err := timetable.Open(*url)
	if err != nil {
		return err
	}
	defer db.Close()
	if err := timetable.Load(ctx, db, dialect, timetable.Generate(madeUpFlights)); err != nil {
		return fmt.Errorf("loading the flights: %w", err)
	}

	server := &http.Server{Handler: newHandler(db), ReadHeaderTimeout: 10 * time.Second}
	defer context.AfterFunc(ctx, func() { server.Close() })()
	fmt.Fprintf(out, "Open http://%s/\n", listener.Addr())
	if err := server.Serve(listener); !errors.Is(err, http.ErrServerClosed) {
		return err
	}
	return nil
}
