package main

import (
	"context"
	"fmt"
	"log"
	"math"

	"github.com/sauna-sql/sauna/internal/histogram"
	"github.com/sauna-sql/sauna/internal/refresh"
	"github.com/sauna-sql/sauna/internal/test/rowstats"
	"github.com/sauna-sql/sauna/relax"
)

// The methods, by the names that tables and plots show.
const (
	bySeq        = "SEQ"
	byManual     = "MANUAL"
	byRestarts   = "Restarts"
	byNoRestarts = "NoRestarts"
	byDynamic    = "Dynamic"
	bySample     = "sample"
	byOpt        = "OPT"
)

var strategies = map[string]relax.Strategy{
	byRestarts: relax.Restarts, byNoRestarts: relax.NoRestarts, byDynamic: relax.Dynamic, bySample: relax.Sample,
}

// A corpus is a data set with what every setting on it shares.
type corpus struct {
	*points
	index   *memIndex
	sampled *histogram.Tree // what a refresh gathers by default
}

// A trial is a setting with the mean cost of each method.
type trial struct {
	setting
	*corpus
	queries []*query
	counted *histogram.Tree // the paper's histogram: true counts and no sample
	costs   map[string]cost
}

// buildStatistics builds what a refresh with the config would.
func buildStatistics(p *points, config refresh.Config) (*histogram.Tree, error) {
	width := len(p.axes)
	values, rows := make([]any, p.len()*width), make([][]any, p.len())
	for i := range rows {
		rows[i] = values[i*width:][:width]
		for d := range p.axes {
			rows[i][d] = p.axes[d].values[i]
		}
	}
	return rowstats.Build(p.relaxed(), rows, config)
}

func (p *paper) corpus(s source) (*corpus, error) {
	if c := p.corpora[s]; c != nil {
		return c, nil
	}
	data, err := s.read(p.rows)
	if err != nil {
		return nil, err
	}
	c := &corpus{points: data, index: newMemIndex(data)}
	if c.sampled, err = buildStatistics(data, refresh.Default()); err != nil {
		return nil, err
	}
	p.corpora[s] = c
	return c, nil
}

// trial runs the setting's queries in memory, once.
func (p *paper) trial(ctx context.Context, s setting) (t *trial, err error) {
	if t := p.trials[s]; t != nil {
		return t, nil
	}
	log.Printf("counting %s", s.describe())
	t = &trial{setting: s, costs: map[string]cost{}}
	if t.corpus, err = p.corpus(s.source); err != nil {
		return nil, err
	}
	if p.workloads[s.template] == nil {
		if p.workloads[s.template], err = s.measured(t.points, p.queries); err != nil {
			return nil, err
		}
	}
	t.queries = p.workloads[s.template]

	config := refresh.Default()
	config.Exact, config.Buckets, config.N, config.Workload = true, s.buckets, s.n, s.training(t.points, p.queries)
	if t.counted, err = buildStatistics(t.points, config); err != nil {
		return nil, err
	}
	for _, method := range []string{byRestarts, byNoRestarts, byDynamic, bySample, byOpt} {
		if t.costs[method], err = t.meanCost(ctx, method); err != nil {
			return nil, err
		}
	}
	p.trials[s] = t
	p.order = append(p.order, t)
	return t, nil
}

// describe names the data set, and whatever is not the default.
func (s setting) describe() string {
	text, usual := s.String(), defaultSetting(s.source)
	if s.skew != 1 {
		text += fmt.Sprint(", z = ", s.skew)
	}
	if s.n != usual.n {
		text += fmt.Sprint(", N = ", s.n)
	}
	if s.buckets != usual.buckets {
		text += ", " + grouped(s.buckets) + " buckets"
	}
	if s.metric != "" {
		text += ", " + s.metric
	}
	if s.near {
		text += ", near the data"
	}
	return text
}

func (t *trial) statistics(method string) *histogram.Tree {
	if method == bySample {
		return t.sampled
	}
	return t.counted
}

// run answers one query in memory, and checks the answer.
func (t *trial) run(ctx context.Context, method string, q *query) (m *memTable, err error) {
	m = &memTable{index: t.index, query: q}
	switch method {
	case byOpt:
		m.read(q.box(q.radius()))
	case byManual:
		for _, radius := range manualRadii(q) {
			m.read(q.box(radius))
		}
	default:
		m, err = t.index.search(ctx, q, relax.Metric{Strategy: strategies[method]}, t.statistics(method))
	}
	if err == nil {
		err = q.check(m.ids)
	}
	if err != nil {
		return nil, fmt.Errorf("%s, %s: %w", t.describe(), method, err)
	}
	return m, nil
}

func (t *trial) meanCost(ctx context.Context, method string) (mean cost, err error) {
	for _, q := range t.queries {
		m, err := t.run(ctx, method, q)
		if err != nil {
			return mean, err
		}
		mean.add(m.cost, 1/float64(len(t.queries)))
	}
	return mean, nil
}

// percent returns some rows as a percentage of the table.
func (t *trial) percent(rows float64) float64 { return 100 * rows / float64(t.len()) }

// preserveBox runs Dynamic as the paper does, and counts the answers that are
// not the nearest rows.
func (t *trial) preserveBox(ctx context.Context) (mean cost, inexact int, err error) {
	for _, q := range t.queries {
		m, err := t.index.search(ctx, q, relax.Metric{Strategy: relax.Dynamic, Preserve: relax.PreserveBox}, t.counted)
		if err != nil {
			return mean, 0, err
		}
		if len(m.ids) != q.n {
			return mean, 0, fmt.Errorf("%s: preserve=box gave %d rows, want %d", t.describe(), len(m.ids), q.n)
		}
		if q.check(m.ids) != nil {
			inexact++
		}
		mean.add(m.cost, 1/float64(len(t.queries)))
	}
	return mean, inexact, nil
}

// linearSteps returns the statements that MANUAL would need if each added 20%
// of the side first asked, and not of the last.
func (t *trial) linearSteps() float64 {
	total := 0.0
	for _, q := range t.queries {
		total += 1 + math.Ceil(q.radius()/0.1)
	}
	return total / float64(len(t.queries))
}
