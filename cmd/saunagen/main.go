// Saunagen writes typed query builders that return the nearest rows when too
// few match. Given this file,
//
//	//go:generate go tool saunagen
//
//	//sauna:query table=flights n=10
//	type Flight struct {
//		ID     int64 `sauna:"key"`
//		Origin string
//		Price  float64 `sauna:"relax weight=2 up"`
//	}
//
// go generate writes flight_sauna.go and flight.sauna.json, and a program can call
//
//	found, err := NewFlightQuery().OriginIs("JFK").PriceAtMost(150).Find(ctx, db)
//
// Usage:
//
//	saunagen [-check] [-tags TAG,...] [DIRECTORY...]
//
// The default directory is the current one, and one that ends in /... includes
// those below it. With -check nothing is written. The exit status is 1 if the
// source has faults or -check finds a stale file, and 2 for a bad command line.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"os/signal"
	"path/filepath"

	"github.com/sauna-sql/sauna/gen"
)

const usage = `Usage: saunagen [-check] [-tags TAG,...] [DIRECTORY...]

Saunagen writes NAME_sauna.go and NAME.sauna.json for each struct that has a
//sauna:query directive. DIRECTORY defaults to the current one; ./... includes
those below it.

`

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	status := run(ctx, os.Args[1:], os.Stderr)
	stop()
	os.Exit(status)
}

func run(ctx context.Context, args []string, stderr io.Writer) int {
	flags := flag.NewFlagSet("saunagen", flag.ContinueOnError)
	flags.SetOutput(stderr)
	flags.Usage = func() {
		fmt.Fprint(stderr, usage)
		flags.PrintDefaults()
	}
	check := flags.Bool("check", false, "write nothing, and fail if a generated file is not up to date")
	tags := flags.String("tags", "", "build `tags`, separated by commas; go generate does not pass its own on")
	var patterns []string
	for len(args) > 0 { // flags may follow a directory
		if err := flags.Parse(args); errors.Is(err, flag.ErrHelp) {
			return 0
		} else if err != nil {
			return 2
		}
		if args = flags.Args(); len(args) > 0 {
			patterns, args = append(patterns, args[0]), args[1:]
		}
	}

	changes, errs := generate(ctx, patterns, gen.Options{Tags: *tags})
	if len(errs) == 0 && *check {
		errs = stale(changes)
	} else if len(errs) == 0 {
		if err := gen.Apply(changes); err != nil {
			errs = append(errs, err)
		}
	}
	for _, err := range errs {
		report(stderr, err)
	}
	return min(len(errs), 1)
}

// generate goes on after an error, so that one run reports them all.
func generate(ctx context.Context, patterns []string, options gen.Options) (changes []gen.Change, errs []error) {
	if len(patterns) == 0 {
		patterns = []string{"."}
	}
	for _, pattern := range patterns {
		dirs, err := expand(pattern)
		found := err != nil
		if found {
			errs = append(errs, err)
		}
		none := gen.ErrNoStructs
		for _, dir := range dirs {
			more, err := gen.Generate(ctx, dir, options)
			if errors.Is(err, gen.ErrNoStructs) {
				if len(dirs) == 1 {
					none = err
				}
				continue
			}
			if found, changes = true, append(changes, more...); err != nil {
				errs = append(errs, fmt.Errorf("%s: %w", dir, err))
			}
		}
		if !found {
			errs = append(errs, fmt.Errorf("%s: %w", pattern, none))
		}
	}
	return changes, errs
}

func stale(changes []gen.Change) []error {
	errs := make([]error, len(changes))
	for i, c := range changes {
		state := "is out of date"
		if c.Content == nil {
			state = "has lost its struct"
		} else if _, err := os.Stat(c.Path); err != nil {
			state = "is missing"
		}
		errs[i] = fmt.Errorf("%s %s: run go generate", relative(c.Path), state)
	}
	return errs
}

// report prints faults in the source as compilers do, for editors to follow.
func report(w io.Writer, err error) {
	var faults gen.Errors
	if !errors.As(err, &faults) {
		fmt.Fprintln(w, "saunagen:", err)
	}
	for _, fault := range faults {
		fault.Pos.Filename = relative(fault.Pos.Filename)
		fmt.Fprintln(w, fault)
	}
}

// relative shortens a path that is inside the current directory.
func relative(path string) string {
	if dir, err := os.Getwd(); err == nil {
		if short, err := filepath.Rel(dir, path); err == nil && filepath.IsLocal(short) {
			return short
		}
	}
	return path
}
