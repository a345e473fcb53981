package main

import (
	"context"
	"database/sql"
	"fmt"
	"log"
	"regexp"
	"slices"
	"time"

	"github.com/sauna-sql/sauna/driver"
	"github.com/sauna-sql/sauna/hist"
	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/histogram"
	"github.com/sauna-sql/sauna/internal/statstore"
	"github.com/sauna-sql/sauna/internal/steer"
	"github.com/sauna-sql/sauna/relax"
)

// The first of these answer every timed query, and the slow ones a few.
var (
	fastMethods = []string{byDynamic, bySample, byOpt}
	slowMethods = []string{bySeq, byManual, byNoRestarts, byRestarts}
)

// timedSettings returns the defaults, then a few variations.
func (p *paper) timedSettings() (settings []setting) {
	for _, s := range p.picked(paperSources) {
		settings = append(settings, defaultSetting(s))
	}
	if p.sets.has("gauss") {
		usual := defaultSetting(source{"gauss", 3, 1})
		buckets, n, inverse, near := usual, usual, usual, usual
		buckets.buckets, n.n, inverse.metric, near.near = 4096, 250, "inverse", true
		settings = append(settings, buckets, n, inverse, near)
	}
	return settings
}

// time runs some settings on each engine.
func (p *paper) time(ctx context.Context) error {
	c := chart{title: "Time at the default settings", yAxis: "time, % of SEQ's", series: fastMethods, limit: 10}
	for _, engine := range p.database.engines.picked {
		plotted, err := p.timeEngine(ctx, engine)
		if err != nil {
			return fmt.Errorf("%s: %w", engine, err)
		}
		c.panels = append(c.panels, plotted)
	}
	return p.plot("time", c)
}

func (p *paper) timeEngine(ctx context.Context, engine string) (panel, error) {
	db, err := p.database.open(ctx, engine)
	if err != nil {
		return panel{}, err
	}
	defer db.close()
	plotted := panel{title: db.engine()}
	fast := grid{{"Setting", "SEQ, ms", "Dynamic, ms", "sample, ms", "OPT, ms", "Dynamic, % of SEQ", "sample, %", "OPT, %", "Dynamic under 10%"}}
	slow := grid{slices.Concat([]string{"Data"}, slowMethods[1:])}
	var agreed agreement
	for _, s := range p.timedSettings() {
		t, err := p.trial(ctx, s)
		if err != nil {
			return plotted, err
		}
		timed, err := p.timeTrial(ctx, db, t, &agreed)
		if err != nil {
			return plotted, fmt.Errorf("%s: %w", s.describe(), err)
		}
		seq := timed[bySeq].times.mean()
		var ms, cells []string
		var percents []float64
		for _, m := range fastMethods {
			mean := timed[m].times.mean()
			ms, cells, percents = append(ms, figure(mean)), append(cells, figure(100*mean/seq)), append(percents, 100*mean/seq)
		}
		fast.add(slices.Concat([]string{s.describe(), figure(seq)}, ms, cells, []string{verdict(percents[0] < 10)})...)
		if timed[byManual] != nil {
			plotted.add(s.describe(), percents)
			row := []string{s.describe()}
			for _, m := range slowMethods[1:] {
				row = append(row, figure(timed[m].over(timed[byDynamic])))
			}
			slow.add(row...)
		}
	}
	p.section(fmt.Sprintf("Time on %s %s, through %s", db.engine(), db.version, db.Target.Name), fast)
	p.section("Time as a multiple of Dynamic's on the same queries, "+db.engine(), slow)
	fmt.Fprintf(p.out, "On %s, %d of %d searches sent the same boxes as in memory, and the server counted the same rows for %d of %d.\n\n",
		db.engine(), agreed.sameBoxes, agreed.searches, agreed.sameRows, agreed.recounted)
	return plotted, nil
}

// over returns c's mean time as a multiple of that of another contender, which
// answered every query, on the queries that both answered.
func (c *contender) over(other *contender) float64 {
	var shared timings
	for i, t := range other.times {
		if c.takes(i, len(other.times)) {
			shared = append(shared, t)
		}
	}
	return c.times.mean() / shared.mean()
}

// timeTrial races the methods on the trial's first queries, after a warm-up on its last.
func (p *paper) timeTrial(ctx context.Context, db *database, t *trial, agreed *agreement) (map[string]*contender, error) {
	loaded, err := db.load(ctx, t.points, layout{"btree", btree, false})
	if err != nil {
		return nil, err
	}
	log.Printf("%s: timing %s", db.engine(), t.describe())
	warmUp := min(3, len(t.queries))
	queries := slices.Concat(t.queries[len(t.queries)-warmUp:], t.queries[:p.timed])
	names := slices.Concat(fastMethods, slowMethods)
	if t.setting != defaultSetting(t.source) {
		names = append(slices.Clone(fastMethods), bySeq)
	}

	timed, searchers := map[string]*contender{}, map[string]*searcher{}
	var contenders []*contender
	for _, name := range names {
		c := &contender{name: name, queries: queries}
		if slices.Contains(slowMethods, name) {
			c.subset = p.slow
		}
		if c.method = t.peer(loaded, name); c.method == nil {
			s, err := newSearcher(ctx, loaded, t.n, strategies[name], t.statistics(name))
			if err != nil {
				return nil, err
			}
			defer s.db.Close()
			searchers[name], c.method = s, s.search
		}
		timed[name], contenders = c, append(contenders, c)
	}
	if err := race(ctx, warmUp, contenders...); err != nil {
		return nil, err
	}
	for name, s := range searchers {
		if err := agreed.compare(ctx, t, name, s); err != nil {
			return nil, err
		}
	}
	return timed, nil
}

// peer returns the named method, or nil if it is one of Sauna's strategies.
func (t *trial) peer(loaded *table, name string) method {
	norm := t.queries[0].norm
	switch name {
	case bySeq:
		return loaded.scan(t.n, norm)
	case byOpt:
		return loaded.opt(t.n, norm)
	case byManual:
		ranked := loaded.ranked(t.n, norm)
		return func(ctx context.Context, q *query) (a answer, err error) {
			for i, radius := range manualRadii(q) {
				if a, err = ranked(ctx, q, radius); err != nil {
					break
				}
				a.statements = i + 1
			}
			return a, err
		}
	}
	return nil
}

// A searcher is Sauna with one strategy and the very histogram that was used in
// memory. It keeps the statements that it sent for each query.
type searcher struct {
	table    *table
	db       *sql.DB
	sauna    method
	strategy relax.Strategy
	sent     map[*query][]steer.Sent
}

func newSearcher(ctx context.Context, t *table, n int, strategy relax.Strategy, tree *histogram.Tree) (*searcher, error) {
	place, where := dialect.Place{Table: t.name}, "SELECT '', DATABASE()"
	if t.db.postgres() {
		where = "SELECT current_database(), current_schema()"
	}
	if err := t.db.bare.QueryRowContext(ctx, where).Scan(&place.Database, &place.Schema); err != nil {
		return nil, err
	}
	store := new(statstore.Memory)
	store.Put(place, tree)
	db := sql.OpenDB(t.db.wrap(t.db.connector(), driver.WithStore((*hist.Store)(store))))
	return &searcher{t, db, t.sauna(db, n), strategy, map[*query][]steer.Sent{}}, nil
}

func (s *searcher) search(ctx context.Context, q *query) (answer, error) {
	var sent []steer.Sent
	var beforeBoxes time.Duration
	start := time.Now()
	ctx = steer.WithTrace(relax.WithOptions(ctx, s.strategy), func(statement steer.Sent) {
		if statement.Ranked {
			if sent == nil {
				beforeBoxes = time.Since(start)
			}
			statement.Args = slices.Clone(statement.Args)
			sent = append(sent, statement)
		}
	})
	a, err := s.sauna(ctx, q)
	s.sent[q], a.statements = sent, len(sent)
	a.leftOut = beforeBoxes
	return a, err
}

// An agreement counts the searches on which an engine and the table in memory agree.
type agreement struct{ searches, sameBoxes, recounted, sameRows int }

// compare checks every search's statements by their radii. For the first query
// it also has the server count the rows in the statements that were sent.
func (a *agreement) compare(ctx context.Context, t *trial, method string, s *searcher) error {
	for q, sent := range s.sent {
		want, err := t.run(ctx, method, q)
		if err != nil {
			return err
		}
		var got cost
		for _, statement := range sent {
			got.add(t.index.scan(q.driverBox(statement.Radius), func(int) {}), 1)
		}
		if a.searches++; got == want.cost {
			a.sameBoxes++
		} else {
			log.Printf("%s, %s, %v: the engine's boxes cost %v, and those in memory %v", t.describe(), method, q.sides, got, want.cost)
		}
		if q != t.queries[0] {
			continue
		}
		rows, err := s.recount(ctx, sent)
		if err != nil {
			return err
		}
		if a.recounted++; rows == want.cost.rows {
			a.sameRows++
		} else {
			log.Printf("%s, %s, %v: the server counts %v rows, and memory %v", t.describe(), method, q.sides, rows, want.cost.rows)
		}
	}
	return nil
}

var finalLimit = regexp.MustCompile(`\sLIMIT \d+\s*$`)

// recount returns the rows that the statements find without their LIMIT.
func (s *searcher) recount(ctx context.Context, sent []steer.Sent) (total float64, err error) {
	for _, statement := range sent {
		var args []any
		for _, arg := range statement.Args {
			args = append(args, arg.Value)
		}
		text := "SELECT count(*) FROM (" + finalLimit.ReplaceAllString(statement.SQL, "") + "\n) AS box"
		var rows float64
		if err := s.table.db.planned.QueryRowContext(ctx, text, args...).Scan(&rows); err != nil {
			return 0, err
		}
		total += rows
	}
	return total, nil
}
