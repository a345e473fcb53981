package main

import (
	"context"
	"fmt"
	"slices"
)

var countedMethods = []string{byNoRestarts, byRestarts, byDynamic, bySample, byOpt}

const rowsAxis = "rows read, % of the table"

// basic reports the default settings.
func (p *paper) basic(ctx context.Context) error {
	methods := append([]string{byManual}, countedMethods...)
	rows := grid{slices.Concat([]string{"Data", bySeq}, methods, []string{"Dynamic, % of SEQ", "Under 4%"})}
	statements := grid{slices.Concat([]string{"Data"}, methods, []string{"MANUAL in equal steps", "α"})}
	entries := grid{{"Data", byDynamic, bySample, byOpt}}
	boxes := grid{{"Data", "Rows read", "With `preserve=box`", "Answers that are not the nearest"}}
	var plotted panel
	for _, s := range p.picked(paperSources) {
		t, err := p.trial(ctx, defaultSetting(s))
		if err != nil {
			return err
		}
		if t.costs[byManual], err = t.meanCost(ctx, byManual); err != nil {
			return err
		}
		boxed, inexact, err := t.preserveBox(ctx)
		if err != nil {
			return err
		}
		label, dynamic := []string{s.String()}, t.costs[byDynamic].rows
		rows.add(slices.Concat(label, []string{grouped(t.len())}, t.cells(methods, costRows),
			[]string{figure(t.percent(dynamic)), verdict(t.percent(dynamic) < 4)})...)
		statements.add(slices.Concat(label, t.cells(methods, costStatements), []string{figure(t.linearSteps()), fmt.Sprintf("%.2f", t.counted.Alpha)})...)
		entries.add(slices.Concat(label, t.cells(entries[0][1:], func(c cost) float64 { return t.percent(c.entries) }))...)
		boxes.add(s.String(), figure(dynamic), figure(boxed.rows), fmt.Sprintf("%d of %d", inexact, len(t.queries)))
		plotted.add(s.String(), t.percents(methods))
	}
	p.section("Rows read", rows)
	p.section("Statements", statements)
	p.section("Index entries walked, % of the table", entries)
	p.section("Preserving the box", boxes)
	return p.plot("rows", chart{title: "Rows read at the default settings", yAxis: rowsAxis, series: methods, limit: 4, panels: []panel{plotted}})
}

func costRows(c cost) float64       { return c.rows }
func costStatements(c cost) float64 { return c.statements }

func (t *trial) cells(methods []string, of func(cost) float64) []string {
	var cells []string
	for _, m := range methods {
		cells = append(cells, figure(of(t.costs[m])))
	}
	return cells
}

func (t *trial) percents(methods []string) []float64 {
	var values []float64
	for _, m := range methods {
		values = append(values, t.percent(t.costs[m].rows))
	}
	return values
}

// A sweep varies one thing, and leaves the rest at the defaults.
type sweep struct {
	name, title, xAxis string
	sources            []source
	steps              []string
	apply              func(s *setting, step int)
	ordered            bool // the steps are amounts
}

var (
	threeColumns = []source{{"census", 3, 1}, {"array", 3, 1}, {"gauss", 3, 1}, {"covertype", 3, 1}}

	sweeps = []sweep{
		{"buckets", "Varying the buckets", "buckets", paperSources[1:], []string{"64", "256", "1,024", "4,096"},
			func(s *setting, i int) { s.buckets = 64 << (2 * i) }, true},
		{"n", "Varying N", "N", paperSources[1:], []string{"10", "50", "250"},
			func(s *setting, i int) { s.n = []int{10, 50, 250}[i] }, true},
		{"skew", "Varying the skew", "z", paperSources[2:4], []string{"0.5", "1", "1.5", "2"},
			func(s *setting, i int) { s.skew = float64(i+1) / 2 }, true},
		{"dimensions", "Varying the dimensions", "dimensions", threeColumns, []string{"2", "3", "4"},
			func(s *setting, i int) { s.dimensions = i + 2 }, true},
		{"metric", "Varying the metric", "metric", paperSources[3:], metrics,
			func(s *setting, i int) { s.metric = metrics[i] }, false},
		{"workload", "Varying where the boxes lie", "boxes", paperSources[1:], []string{"anywhere", "near the data"},
			func(s *setting, i int) { s.near = i == 1 }, false},
	}
)

func (p *paper) sweep(ctx context.Context, w sweep) error {
	g := grid{slices.Concat([]string{"Data", w.xAxis}, countedMethods, []string{"Dynamic, % of SEQ", "Dynamic's statements", "sample's statements"})}
	c := chart{title: w.title, xAxis: w.xAxis, yAxis: rowsAxis, series: countedMethods, limit: 4, lines: w.ordered}
	for _, source := range p.picked(w.sources) {
		plotted := panel{title: source.String()}
		if w.name == "dimensions" {
			plotted.title = source.set
		}
		for i, step := range w.steps {
			s := defaultSetting(source)
			w.apply(&s, i)
			t, err := p.trial(ctx, s)
			if err != nil {
				return err
			}
			g.add(slices.Concat([]string{s.String(), step}, t.cells(countedMethods, costRows),
				[]string{figure(t.percent(t.costs[byDynamic].rows))}, t.cells([]string{byDynamic, bySample}, costStatements))...)
			plotted.add(step, t.percents(countedMethods))
		}
		c.panels = append(c.panels, plotted)
	}
	p.section(w.title, g)
	return p.plot(w.name, c)
}

// compareSample asks of every setting with the paper's buckets whether sample
// reads at most a third of Dynamic's rows. It lists the defaults and the misses.
func (p *paper) compareSample() {
	g := grid{{"Setting", "OPT / Dynamic", "sample / Dynamic", "At most a third"}}
	var settings, roomy, met int
	for _, t := range p.order {
		if t.buckets != paperBuckets {
			continue
		}
		opt, sample := t.costs[byOpt].rows/t.costs[byDynamic].rows, t.costs[bySample].rows/t.costs[byDynamic].rows
		result := verdict(sample <= 1.0/3)
		settings++
		switch {
		case opt > 1.0/3:
			result = "no room"
		case sample <= 1.0/3:
			met++
			fallthrough
		default:
			roomy++
		}
		if result == verdict(false) || t.setting == defaultSetting(t.source) && slices.Contains(paperSources, t.source) {
			g.add(t.describe(), figure(opt), figure(sample), result)
		}
	}
	if settings > 0 {
		p.section("sample against Dynamic", g)
		fmt.Fprintf(p.out, "OPT leaves room in %d of %d settings, and sample reads at most a third in %d of those.\n\n", roomy, settings, met)
	}
}
