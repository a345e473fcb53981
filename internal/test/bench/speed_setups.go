package main

import (
	"context"
	"database/sql"
	"fmt"
	"slices"
	"testing"

	"github.com/sauna-sql/sauna/internal/test/dataset"
	"github.com/sauna-sql/sauna/relax"
)

// A setup is one comparison. prepare loads its tables, and names its
// contenders and targets.
type setup struct {
	name, title string
	sets        []string
	prepare     func(context.Context, *heat) error
}

const (
	noData     = "none"
	largeGauss = "gauss, ten times the rows"
)

var (
	bothSets = []string{"gauss", "covertype"}

	setups = []setup{
		{"forms", "Forms, four B-trees", []string{carsSet}, prepareForms},
		{"memory", "Forms, every row in memory", []string{carsSet}, prepareFormsInMemory},
		{"memory-writes", "Forms, every row in memory, 100 writes a second", []string{carsSet}, prepareWrittenCars},
		{"memory-large", "Forms, every row in memory, ten times the rows", []string{carsSet}, prepareManyCars},
		{"memory-weights", "Every row in memory, other weights on every query", bothSets, prepareWeightsInMemory},
		{"forms-advised", "Forms, advised indexes", []string{carsSet}, prepareAdvisedForms},
		{"btree", "Plain B-tree", bothSets, prepareBtree},
		{"advised", "Advised index", bothSets, prepareAdvised},
		{"weights", "Advised index, other weights on every query", bothSets, prepareWeights},
		{"sides", "Advised index, `over` and `under`", bothSets, prepareSides},
		{"relative", "Advised index, `weights=relative`", bothSets, prepareRelative},
		{"large", "Advised index, ten times the rows", []string{"gauss"}, prepareLarge},
		{"nostats", "No statistics", bothSets, prepareNoStatistics},
		{"parents", "Each parent once, advised index", []string{"gauss"}, prepareParents},
		{"days", "The day of a timestamp, advised index", []string{departuresSet}, prepareDays},
		{"near", "`Near`, advised index", []string{placesSet}, prepareNear},
		{"per", "`per`, 1,400 values, advised index", []string{"gauss"}, prepareManyPartitions},
		{"per-few", "`per`, three values, advised index", []string{"gauss"}, prepareFewPartitions(partitionedLayout, byBrand)},
		{"per-far", "`per`, three values far apart, advised index", []string{"gauss"}, prepareFewPartitions(partitionedLayout, byRegion)},
		{"per-unindexed", "`per`, three values, no index", []string{"gauss"}, prepareFewPartitions(unindexedLayout, byBrand)},
		{"order", "`order=sql`, advised index", []string{"gauss"}, prepareResorted},
		{"route", "One route", []string{"flights"}, prepareRoute},
		{"enough", "Enough rows match", bothSets, prepareEnough},
		{"select1", "Unannotated `SELECT 1`", []string{noData}, prepareUnannotated},
		{"native", "Native pgx, advised index", bothSets, prepareNative},
		{"native-enough", "Native pgx, enough rows match", bothSets, prepareNativeEnough},
		{"native-select1", "Native pgx, unannotated `SELECT 1`", []string{noData}, prepareNativeUnannotated},
	}

	usual = workload{n: 10, side: 0.005}

	plainLayout   = layout{"btree", btree, true}
	noStatsLayout = layout{"nostats", btree, false}
	advisedLayout = layout{"advised", advisedIndex, true}
	cubeLayout    = layout{"cube", cubeIndex, false}
)

func cubeIndex(ctx context.Context, t *table) error {
	return t.db.exec(ctx, "CREATE EXTENSION IF NOT EXISTS cube",
		fmt.Sprintf("CREATE INDEX %s_index ON %[1]s USING gist (%s)", t.name, t.cube(usual)))
}

// start loads a copy of a data set, and enters Sauna on it.
func (h *heat) start(ctx context.Context, set string, l layout, w workload) (*table, error) {
	p, err := h.data(set)
	if err != nil {
		return nil, err
	}
	t, err := h.db.load(ctx, p, l)
	if err != nil {
		return nil, err
	}
	queries, err := h.solved(p, w)
	h.contenders = append(h.contenders, &contender{name: "Sauna", method: t.sauna(h.db.wrapped, w.n), queries: queries})
	return t, err
}

// against enters a peer on Sauna's queries. If atMost is 0 it sets no target.
func (h *heat) against(name string, m method, atMost float64) *contender {
	c := &contender{name: name, method: m, queries: h.contenders[0].queries}
	h.contenders = append(h.contenders, c)
	if atMost > 0 {
		h.targets = append(h.targets, target{c, atMost})
	}
	return c
}

func (h *heat) againstScan(t *table, atMost float64) {
	h.against("full scan", t.scan(usual.n, relax.Euclidean), atMost).subset = h.scans
}

func prepareBtree(ctx context.Context, h *heat) error {
	t, err := h.start(ctx, h.set, plainLayout, usual)
	if err != nil {
		return err
	}
	h.against("OPT", t.opt(usual.n, relax.Euclidean), 1.5)
	h.against("doubling loop", t.doubling(usual.n), 0.6)
	h.againstScan(t, 0)
	return nil
}

func prepareAdvised(ctx context.Context, h *heat) error {
	t, err := h.start(ctx, h.set, advisedLayout, usual)
	if err != nil {
		return err
	}
	if h.db.postgres() {
		cubed, err := h.db.load(ctx, t.data, cubeLayout)
		if err != nil {
			return err
		}
		h.against("cube's scan", cubed.cubeScan(usual), 1.5)
		return nil
	}
	plain, err := h.db.load(ctx, t.data, plainLayout)
	if err != nil {
		return err
	}
	h.against("OPT on the plain B-tree", plain.opt(usual.n, relax.Euclidean), 0.5)
	h.againstScan(plain, 1.0/40)
	return nil
}

func prepareWeights(ctx context.Context, h *heat) error {
	w := usual
	w.weighted = true
	t, err := h.start(ctx, h.set, advisedLayout, w)
	if err != nil {
		return err
	}
	if h.db.postgres() {
		h.againstScan(t, 1.0/40)
	} else {
		h.againstScan(t, 0)
	}
	return nil
}

func prepareLarge(ctx context.Context, h *heat) error {
	if _, err := h.start(ctx, largeGauss, advisedLayout, usual); err != nil {
		return err
	}
	t, err := h.start(ctx, h.set, advisedLayout, usual)
	if err != nil {
		return err
	}
	small := h.contenders[1]
	small.name = "Sauna on " + grouped(t.data.len()) + " rows"
	h.targets = append(h.targets, target{small, 2})
	return nil
}

func prepareNoStatistics(ctx context.Context, h *heat) error {
	t, err := h.start(ctx, h.set, noStatsLayout, usual)
	if err != nil {
		return err
	}
	h.against("doubling loop", t.doubling(usual.n), 1.1)
	return nil
}

func prepareRoute(ctx context.Context, h *heat) error {
	t, err := h.start(ctx, h.set, plainLayout, usual)
	if err != nil {
		return err
	}
	h.against("OPT", t.opt(usual.n, relax.Euclidean), 1.5)
	h.against("doubling loop", t.doubling(usual.n), 0)
	return nil
}

// enough needs wider boxes than the other workloads, for ten rows to be usual in them.
func (h *heat) enough() workload {
	w := workload{n: usual.n, side: 0.03, enough: true}
	if h.rows > 0 {
		w.side = 0.2
	}
	return w
}

func prepareEnough(ctx context.Context, h *heat) error {
	w := h.enough()
	t, err := h.start(ctx, h.set, plainLayout, w)
	if err != nil {
		return err
	}
	h.against("strict statement", t.strict(w.n), 1.15)
	return nil
}

func prepareUnannotated(ctx context.Context, h *heat) error {
	selectOne := func(db *sql.DB) method {
		return func(ctx context.Context, _ *query) (answer, error) { return fetch(ctx, db, "SELECT 1", nil) }
	}
	bare, wrapped, err := h.db.twins(ctx)
	if err != nil {
		return err
	}
	return h.compareUnannotated(ctx, selectOne(wrapped), selectOne(bare))
}

// compareUnannotated enters two ways to run SELECT 1, and compares their allocations.
func (h *heat) compareUnannotated(ctx context.Context, wrapped, bare method) error {
	// The right answer is one row with the key 1.
	q := &query{data: blankPoints(noData, 1, 1, dataset.Integer), nearest: []float64{0}}
	queries := slices.Repeat([]*query{q}, h.warmUp+h.pings)
	h.contenders = []*contender{{name: "Sauna", method: wrapped, queries: queries}}
	h.against("bare driver", bare, 1.02)

	var allocations [2]float64
	var failure error
	for i, c := range h.contenders {
		allocations[i] = testing.AllocsPerRun(min(h.pings, 1000), func() {
			if _, err := c.method(ctx, q); err != nil {
				failure = err
			}
		})
	}
	added := allocations[0] - allocations[1]
	h.extra.add(h.title, h.set, fmt.Sprint(allocations[0], " allocations"), "bare driver", fmt.Sprint(allocations[1], " allocations"),
		fmt.Sprint(added, " added"), "none added", verdict(added <= 0))
	return failure
}
