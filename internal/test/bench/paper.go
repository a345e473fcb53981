package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
)

// paper is one run of the paper's experiments. Rows and statements do not
// depend on the engine, so it counts them in memory, and compares the counts
// with the engines' wherever it times those.
type paper struct {
	database          *databaseFlags
	experiments, sets *choice

	rows, queries, timed, slow int
	plots                      string
	out                        io.Writer

	corpora   map[source]*corpus
	workloads map[template][]*query
	trials    map[setting]*trial
	order     []*trial
}

func runPaper(ctx context.Context, args []string, out io.Writer) error {
	p, err := newPaper(args, out)
	if err != nil {
		return err
	}
	fmt.Fprintf(out, "%s; %d queries counted and %d timed for each setting.\n\n", hardware(), p.queries, p.timed)
	if p.experiments.has("basic") {
		if err := p.basic(ctx); err != nil {
			return err
		}
	}
	for _, s := range sweeps {
		if p.experiments.has(s.name) {
			if err := p.sweep(ctx, s); err != nil {
				return err
			}
		}
	}
	p.compareSample()
	if p.experiments.has("time") {
		return p.time(ctx)
	}
	return nil
}

func newPaper(args []string, out io.Writer) (*paper, error) {
	flags := flag.NewFlagSet("paper", flag.ContinueOnError)
	p := &paper{
		database: newDatabaseFlags(flags), out: out,
		corpora: map[source]*corpus{}, workloads: map[template][]*query{}, trials: map[setting]*trial{},
	}
	names := []string{"basic"}
	for _, s := range sweeps {
		names = append(names, s.name)
	}
	p.experiments = newChoice(flags, "experiment", append(names, "time"))
	p.sets = newChoice(flags, "data", []string{"census", "array", "gauss", "covertype"})
	flags.IntVar(&p.rows, "rows", 0, "the rows in each data set, in place of its full size")
	flags.IntVar(&p.queries, "queries", 100, "the queries of each setting; as many others train α")
	flags.IntVar(&p.timed, "timed", 50, "how many of them are timed on each engine")
	flags.IntVar(&p.slow, "slow", 4, "about how many of those SEQ, MANUAL, Restarts and NoRestarts answer")
	flags.StringVar(&p.plots, "plots", "", "write the plots to this `folder`")
	if err := parseFlags(flags, args); err != nil {
		return nil, err
	}
	if min(p.queries, p.timed, p.slow) < 1 || p.rows < 0 {
		return nil, errors.New("-queries, -timed and -slow must be positive, and -rows not negative")
	}
	p.timed = min(p.timed, p.queries)
	if p.plots != "" {
		return p, os.MkdirAll(p.plots, 0o755)
	}
	return p, nil
}

// picked returns those of the sources that the flags ask for.
func (p *paper) picked(sources []source) []source {
	return slices.DeleteFunc(slices.Clone(sources), func(s source) bool { return !p.sets.has(s.set) })
}

func (p *paper) section(title string, g grid) {
	fmt.Fprintf(p.out, "### %s\n\n", title)
	g.write(p.out)
}

func (p *paper) plot(name string, c chart) error {
	if p.plots == "" || len(c.panels) == 0 {
		return nil
	}
	return os.WriteFile(filepath.Join(p.plots, "paper-"+name+".svg"), c.svg(), 0o644)
}
