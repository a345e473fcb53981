// Bench measures Sauna on real servers, checks every answer by brute force,
// and prints Markdown.
//
//	go run ./internal/test/bench speed    Sauna against its peers
//	go run ./internal/test/bench harm     what the annotation costs at worst
//	go run ./internal/test/bench suggest  suggestions against a count for each filter
//	go run ./internal/test/bench paper    the experiments of the SAUNA paper
//	go run ./internal/test/bench servers  servers to keep between runs
//
// Each takes -h. A run starts throwaway servers unless SAUNA_TEST_POSTGRES and
// SAUNA_TEST_MYSQL name some, and reads the public data sets from SAUNA_DATA.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"log"
	"maps"
	"os"
	"os/signal"
	"slices"
	"strings"
	"syscall"
)

// A command writes its results to out, and its progress to the log.
type command func(ctx context.Context, args []string, out io.Writer) error

var commands = map[string]command{
	"harm":    runHarm,
	"paper":   runPaper,
	"servers": runServers,
	"speed":   runSpeed,
	"suggest": runSuggest,
}

func main() {
	log.SetFlags(log.Ltime)
	if len(os.Args) < 2 || commands[os.Args[1]] == nil {
		fmt.Fprintf(os.Stderr, "usage: bench %s [flags]\n", strings.Join(slices.Sorted(maps.Keys(commands)), "|"))
		os.Exit(2)
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	err := commands[os.Args[1]](ctx, os.Args[2:], os.Stdout)
	stop()
	if err != nil && !errors.Is(err, flag.ErrHelp) {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

// parseFlags parses args, all of which must be flags.
func parseFlags(flags *flag.FlagSet, args []string) error {
	if err := flags.Parse(args); err != nil {
		return err
	}
	if flags.NArg() > 0 {
		return fmt.Errorf("unexpected argument %q", flags.Arg(0))
	}
	return nil
}

// A choice is a flag that picks some of a list of names.
type choice struct{ known, picked []string }

// newChoice picks all of known, or else the given defaults.
func newChoice(flags *flag.FlagSet, name string, known []string, defaults ...string) *choice {
	if len(defaults) == 0 {
		defaults = known
	}
	c := &choice{known, defaults}
	flags.Var(c, name, "a comma-separated `list` from "+strings.Join(known, ", "))
	return c
}

func (c *choice) String() string { return strings.Join(c.picked, ",") }

func (c *choice) Set(list string) error {
	c.picked = strings.Split(list, ",")
	for _, name := range c.picked {
		if !slices.Contains(c.known, name) {
			return fmt.Errorf("%q is none of %s", name, strings.Join(c.known, ", "))
		}
	}
	return nil
}

func (c *choice) has(name string) bool { return slices.Contains(c.picked, name) }
