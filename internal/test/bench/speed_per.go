package main

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/sauna-sql/sauna/relax"
)

// A partitioning is a column by which per caps a list, with its value in Go and in SQL.
type partitioning struct {
	column string
	sql    func(t *table) string
	of     func(p *points, row int) int
}

const (
	perRows = 2

	// There are 1,400 models, and about seven of them among the rows near any place.
	modelsInBand, bandWidth = 7, 50

	// Three brands, or three regions, fill only six rows of a list.
	brands, regionWidth = 3, 3400
)

var (
	byModel = partitioning{
		"model",
		func(t *table) string {
			return fmt.Sprintf("floor(%s / %d) * %d + id %% %[3]d", t.data.axes[0].Name, bandWidth, modelsInBand)
		},
		func(p *points, row int) int {
			return int(p.axes[0].values[row]/bandWidth)*modelsInBand + (row+1)%modelsInBand
		},
	}
	byBrand = partitioning{
		"brand",
		func(*table) string { return fmt.Sprint("id % ", brands) },
		func(_ *points, row int) int { return (row + 1) % brands },
	}
	byRegion = partitioning{
		"region",
		func(t *table) string { return fmt.Sprintf("floor(%s / %d)", t.data.axes[0].Name, regionWidth) },
		func(p *points, row int) int { return int(p.axes[0].values[row] / regionWidth) },
	}

	partitionedLayout = layout{"partitioned", withPartitions(advisedIndex), true}
	unindexedLayout   = layout{"unindexed", withPartitions(func(context.Context, *table) error { return nil }), true}
)

// withPartitions adds the text columns of the partitionings, and then builds an index.
func withPartitions(index func(context.Context, *table) error) func(context.Context, *table) error {
	return func(ctx context.Context, t *table) error {
		var added, filled []string
		for _, p := range []partitioning{byModel, byBrand, byRegion} {
			added = append(added, "ADD COLUMN "+p.column+" varchar(20)")
			filled = append(filled, fmt.Sprintf("%s = concat('%[1]s ', %s)", p.column, p.sql(t)))
		}
		err := t.db.exec(ctx, "ALTER TABLE "+t.name+" "+strings.Join(added, ", "), "UPDATE "+t.name+" SET "+strings.Join(filled, ", "))
		if err == nil && t.db.postgres() {
			err = t.db.exec(ctx, "VACUUM FULL "+t.name) // the update has left a dead version of each row
		}
		if err != nil {
			return err
		}
		return index(ctx, t)
	}
}

// capped returns a query with per, whose answer it works out.
func (q *query) capped(by partitioning) *query {
	capped := *q
	capped.options, capped.nearest = []relax.Option{relax.Per(by.column, perRows)}, nil
	near := map[int][]float64{}
	for row := range q.data.len() {
		distance, partition := q.distance(row), by.of(q.data, row)
		if kept := near[partition]; distance == 0 {
			capped.nearest = append(capped.nearest, 0)
		} else if len(kept) < perRows || distance < kept[perRows-1] {
			kept = append(kept, distance)
			slices.Sort(kept)
			near[partition] = kept[:min(len(kept), perRows)]
		}
	}
	for _, kept := range near {
		capped.nearest = append(capped.nearest, kept...)
	}
	slices.Sort(capped.nearest)
	capped.nearest = capped.nearest[:min(len(capped.nearest), q.n)]
	return &capped
}

// startCapped enters Sauna with per. It returns the same queries without it.
func (h *heat) startCapped(ctx context.Context, l layout, by partitioning) (*table, []*query, error) {
	t, err := h.start(ctx, h.set, l, usual)
	if err != nil {
		return nil, nil, err
	}
	sauna := h.contenders[0]
	plain := sauna.queries
	sauna.queries = make([]*query, len(plain))
	for i, q := range plain {
		sauna.queries[i] = q.capped(by)
	}
	return t, plain, nil
}

func prepareManyPartitions(ctx context.Context, h *heat) error {
	t, plain, err := h.startCapped(ctx, partitionedLayout, byModel)
	if err != nil {
		return err
	}
	h.against("the search without per", t.sauna(h.db.wrapped, usual.n), 3).queries = plain
	return nil
}

// prepareFewPartitions searches where no box can prove the list, since it stays short.
func prepareFewPartitions(l layout, by partitioning) func(context.Context, *heat) error {
	return func(ctx context.Context, h *heat) error {
		t, plain, err := h.startCapped(ctx, l, by)
		if err != nil {
			return err
		}
		scan := h.against("ranking scan", t.scan(usual.n, relax.Euclidean), 1.5)
		scan.queries, scan.subset, h.contenders[0].subset = plain, 3*h.scans, 3*h.scans
		h.oneClient = true
		return nil
	}
}

// prepareResorted sorts the list by its key, and the nearest rows again for the check.
func prepareResorted(ctx context.Context, h *heat) error {
	t, err := h.start(ctx, h.set, partitionedLayout, usual)
	if err != nil {
		return err
	}
	text := strings.Replace(t.annotated(usual.n), " LIMIT ", " ORDER BY id LIMIT ", 1)
	search := func(order relax.Order) method {
		return func(ctx context.Context, q *query) (answer, error) {
			a, err := fetch(relax.WithOptions(ctx, order), t.db.wrapped, text, q.boxArgs(nil, 0))
			slices.SortFunc(a.ids, func(x, y int64) int { return cmp.Compare(q.distance(int(x-1)), q.distance(int(y-1))) })
			a.statements = 0
			return a, err
		}
	}
	h.contenders[0].method = search(relax.OrderSQL)
	h.against("the search nearest first", search(relax.OrderDistance), 3)
	return nil
}
