package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"log"
	"os"
	"runtime/pprof"
	"slices"
	"time"

	"github.com/sauna-sql/sauna/hist"
)

// speed is one run of the comparison with peers.
type speed struct {
	database     *databaseFlags
	setups, sets *choice

	rows, queries, warmUp, scans, pings, clients int
	seed                                         uint64
	spell, slack                                 time.Duration
	profile, plotFile                            string

	points    map[string]*points
	workloads map[workloadKey][]*query
	cars      []car
	forms     []*query

	verdicts, details grid
	plot              formsPlot
}

type workloadKey struct {
	*points
	workload
}

func runSpeed(ctx context.Context, args []string, out io.Writer) error {
	s, err := newSpeed(args)
	if err != nil {
		return err
	}
	if s.profile != "" {
		f, err := os.Create(s.profile)
		if err != nil {
			return err
		}
		defer f.Close()
		if err := pprof.StartCPUProfile(f); err != nil {
			return err
		}
		defer pprof.StopCPUProfile()
	}
	fmt.Fprintf(out, "%s; %d queries for each set-up.\n\n", hardware(), s.queries)
	for _, engine := range s.database.engines.picked {
		if err := s.runEngine(ctx, engine, out); err != nil {
			return err
		}
	}
	if s.plotFile == "" {
		return nil
	}
	return os.WriteFile(s.plotFile, s.plot.svg(len(s.cars)), 0o666)
}

func newSpeed(args []string) (*speed, error) {
	flags := flag.NewFlagSet("speed", flag.ContinueOnError)
	s := &speed{database: newDatabaseFlags(flags), points: map[string]*points{}, workloads: map[workloadKey][]*query{}}
	s.plot.times = map[string]map[bar]float64{}
	var names []string
	for _, u := range setups {
		names = append(names, u.name)
	}
	s.setups = newChoice(flags, "setup", names)
	s.sets = newChoice(flags, "data", []string{"gauss", "covertype", "flights", departuresSet, placesSet, carsSet})
	flags.IntVar(&s.rows, "rows", 0, "the rows in each data set, in place of its full size")
	flags.IntVar(&s.queries, "queries", 200, "the queries timed in each set-up")
	flags.IntVar(&s.warmUp, "warmup", 30, "other queries that run first")
	flags.IntVar(&s.scans, "scans", 8, "about how many of the queries the full scan answers")
	flags.IntVar(&s.pings, "pings", 20_000, "the times that SELECT 1 is timed")
	flags.IntVar(&s.clients, "clients", 16, "the clients with which throughput is measured; 0 skips it")
	flags.DurationVar(&s.spell, "spell", 2*time.Second, "for how long each throughput is measured")
	flags.DurationVar(&s.slack, "slack", hist.DefaultSlack, "the slack of the copy of a table that is written to")
	flags.Uint64Var(&s.seed, "seed", 1, "the seed of the queries")
	flags.StringVar(&s.profile, "cpuprofile", "", "write a CPU profile of this process to `file`")
	flags.StringVar(&s.plotFile, "plot", "", "draw the times of the set-ups memory and forms-advised in this SVG `file`")
	if err := parseFlags(flags, args); err != nil {
		return nil, err
	}
	if min(s.queries, s.scans, s.pings) < 1 || min(s.rows, s.warmUp, s.clients) < 0 {
		return nil, errors.New("-queries, -scans and -pings must be positive, and no count negative")
	}
	if s.clients > maxClients {
		return nil, fmt.Errorf("-clients is limited to %d", maxClients)
	}
	return s, nil
}

func (s *speed) runEngine(ctx context.Context, engine string, out io.Writer) error {
	db, err := s.database.open(ctx, engine)
	if err != nil {
		return err
	}
	defer db.close()
	s.verdicts = grid{{"Set-up", "Data", "Sauna, ms", "Against", "Its ms", "Ratio", "Target", "Result"}}
	s.details = grid{{"Set-up", "Data", "Method", "Mean, ms", "Median, ms", "p99, ms", "Statements", fmt.Sprintf("Queries/s, %d clients", s.clients)}}
	defer func() { // what was measured is worth having after a failure too
		fmt.Fprintf(out, "### %s %s, through %s\n\n", db.engine(), db.version, db.Target.Name)
		s.verdicts.write(out)
		s.details.write(out)
	}()
	for _, u := range setups {
		if u.native() && db.Target.Driver != "pgx" {
			continue
		}
		for _, set := range u.sets {
			if !s.setups.has(u.name) || set != noData && !s.sets.has(set) {
				continue
			}
			if err := s.runHeat(ctx, &heat{speed: s, db: db, title: u.title, set: set}, u); err != nil {
				return fmt.Errorf("%s, %s, %s: %w", engine, u.name, set, err)
			}
		}
	}
	return nil
}

func (s *speed) runHeat(ctx context.Context, h *heat, u setup) error {
	defer func() {
		for _, cleanUp := range h.cleanUps {
			cleanUp()
		}
	}()
	if err := u.prepare(ctx, h); err != nil {
		return err
	}
	log.Printf("%s: %s, %s", h.db.engine(), u.name, h.set)
	if err := race(ctx, s.warmUp, h.contenders...); err != nil {
		return err
	}
	if s.clients > 0 && !h.oneClient {
		if err := crowd(ctx, s.clients, s.spell, h.contenders...); err != nil {
			return err
		}
	}
	if h.afterRace != nil {
		h.afterRace()
	}
	h.report()
	s.plot.record(h, u.name)
	return nil
}

// data returns the named data set, which it reads or generates once.
func (s *speed) data(name string) (p *points, err error) {
	if p := s.points[name]; p != nil {
		return p, nil
	}
	rows := s.rows
	if rows == 0 {
		rows = 500_000
	}
	switch name {
	case "gauss":
		p = gauss(rows, 3, 1)
	case largeGauss:
		p = gauss(10*rows, 3, 1)
	case departuresSet:
		p = departures(rows)
	case placesSet:
		p = places(rows)
	case "covertype":
		p, err = readPoints(name, s.rows, nil, "elevation", "road_distance", "fire_distance")
	case "flights":
		p, err = readPoints(name, s.rows, []string{"origin", "dest"}, "sched_dep", "dep_delay", "air_time")
	}
	s.points[name] = p
	return p, err
}

// solved returns the queries of a workload, which it solves once.
func (s *speed) solved(p *points, w workload) (queries []*query, err error) {
	key := workloadKey{p, w}
	if s.workloads[key] == nil {
		s.workloads[key], err = w.queries(p, s.warmUp+s.queries, s.seed)
	}
	return s.workloads[key], err
}

// A heat is one set-up on one engine and data set. Its first contender is Sauna.
type heat struct {
	*speed
	db         *database
	title, set string
	contenders []*contender
	targets    []target
	cleanUps   []func()
	extra      grid   // verdicts on other things than time
	afterRace  func() // if not nil, it adds to extra
	oneClient  bool   // the contenders share one connection, so throughput is not measured
}

// A target bounds Sauna's mean time as a share of a peer's.
type target struct {
	peer   *contender
	atMost float64
}

func (h *heat) report() {
	sauna := h.contenders[0].times.mean()
	first := len(h.verdicts)
	for _, t := range h.targets {
		peer := t.peer.times.mean()
		ratio, bound := figure(sauna/peer)+"×", fmt.Sprintf("at most %v×", t.atMost)
		if t.atMost <= 0.1 {
			ratio, bound = figure(peer/sauna)+"× faster", fmt.Sprintf("at least %v×", 1/t.atMost)
		}
		h.verdicts.add(h.title, h.set, figure(sauna), t.peer.name, figure(peer), ratio, bound, verdict(sauna <= t.atMost*peer))
	}
	h.verdicts = slices.Concat(h.verdicts, h.extra)
	for _, row := range h.verdicts[first:] {
		log.Print(row[2:])
	}
	for _, c := range h.contenders {
		perSecond := ""
		if c.perSecond > 0 {
			perSecond = figure(c.perSecond)
		}
		h.details.add(h.title, h.set, c.name, figure(c.times.mean()), figure(c.times.percentile(50)),
			figure(c.times.percentile(99)), figure(c.meanStatements()), perSecond)
	}
}

func verdict(met bool) string {
	if met {
		return "pass"
	}
	return "**miss**"
}
