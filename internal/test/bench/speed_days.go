package main

import (
	"context"
	"math"
	"strings"
	"time"

	"github.com/sauna-sql/sauna/internal/advise"
	"github.com/sauna-sql/sauna/internal/test/dataset"
	"github.com/sauna-sql/sauna/relax"
)

const (
	departuresSet = "departures"
	secondsInDay  = 86400
	priceBand     = 10
)

var daysLayout = layout{"days", daysIndex, true}

// departures returns rows that are spread evenly over three years, and over prices.
func departures(rows int) *points {
	const firstDay, days, dearest = 20_819, 3 * 365, 1000
	leaves := axis{Column: dataset.Column{Name: "leaves", Type: dataset.Timestamp}, byDay: true}
	price := axis{Column: dataset.Column{Name: "price", Type: dataset.Integer}}
	r := newRand(1, 12)
	for range rows {
		leaves.values = append(leaves.values, float64(firstDay+r.IntN(days))*secondsInDay)
		price.values = append(price.values, float64(r.IntN(dearest)))
	}
	return &points{name: departuresSet, axes: []axis{leaves, price}}
}

// dayQueries returns searches for the day of some row, and a narrow band of prices.
func dayQueries(p *points, count int, seed uint64) []*query {
	r, queries := newRand(seed, 13), make([]*query, count)
	for i := range queries {
		day, price := p.axes[0].values[r.IntN(p.len())], p.axes[1].values[r.IntN(p.len())]
		queries[i] = &query{data: p, n: usual.n, sides: []side{{day, day, 1.0 / secondsInDay}, {price, price + priceBand, 1.0 / priceBand}}}
	}
	return queries
}

func (t *table) daySearch(q *query) (text string, args []any) {
	text, _, _ = strings.Cut(t.annotated(q.n), " WHERE ")
	day := time.Unix(int64(q.sides[0].lo), 0).UTC().Format(time.DateOnly)
	return t.db.Target.Bind(text + " WHERE date(leaves) = ? AND price BETWEEN ? AND ? LIMIT 10"),
		[]any{day, q.data.axes[1].value(q.sides[1].lo, math.Round), q.data.axes[1].value(q.sides[1].hi, math.Round)}
}

func daysIndex(ctx context.Context, t *table) error {
	text, args := t.daySearch(dayQueries(t.data, 1, 1)[0])
	advice, err := advise.Advise(ctx, t.db.wrapped, text, args...)
	if err != nil {
		return err
	}
	return t.db.exec(ctx, advice.DDL...)
}

// prepareDays searches by date(leaves), which no index serves as it is written.
func prepareDays(ctx context.Context, h *heat) error {
	p, err := h.data(h.set)
	if err != nil {
		return err
	}
	t, err := h.db.load(ctx, p, daysLayout)
	if err != nil {
		return err
	}
	queries := dayQueries(p, h.warmUp+h.queries, h.seed)
	for _, q := range queries {
		q.solve()
	}
	h.contenders = append(h.contenders, &contender{name: "Sauna", queries: queries, method: func(ctx context.Context, q *query) (answer, error) {
		text, args := t.daySearch(q)
		a, err := fetch(ctx, t.db.wrapped, text, args)
		a.statements = 0
		return a, err
	}})
	rank := strings.ReplaceAll(t.rank(relax.Euclidean), "leaves", "date(leaves)")
	scan := t.db.Target.Bind("SELECT " + t.selectList() + " FROM " + t.name + " ORDER BY " + rank + " LIMIT 10")
	h.against("ranking scan", func(ctx context.Context, q *query) (answer, error) {
		return fetch(ctx, t.db.planned, scan, q.rankArgs())
	}, 1.0/10).subset = h.scans
	return nil
}
