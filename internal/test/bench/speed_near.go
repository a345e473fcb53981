package main

import (
	"context"
	"math"
	"strings"

	"github.com/sauna-sql/sauna/driver"
	builder "github.com/sauna-sql/sauna/driver/query"
	"github.com/sauna-sql/sauna/internal/advise"
	"github.com/sauna-sql/sauna/internal/sqlparse"
	"github.com/sauna-sql/sauna/internal/test/dataset"
)

const placesSet = "places"

var nearLayout = layout{"near", nearIndex, false}

// places returns rows that are spread evenly over ten degrees of latitude and twenty of longitude.
func places(rows int) *points {
	lat := axis{Column: dataset.Column{Name: "lat", Type: dataset.Double}}
	lon := axis{Column: dataset.Column{Name: "lon", Type: dataset.Double}}
	r := newRand(1, 14)
	for range rows {
		lat.values = append(lat.values, math.Round((40+10*r.Float64())*1e6)/1e6)
		lon.values = append(lon.values, math.Round((-10+20*r.Float64())*1e6)/1e6)
	}
	return &points{name: placesSet, axes: []axis{lat, lon}}
}

// nearQueries returns searches within 0.5 to 2 km of a place, where few rows of 500,000 are.
func nearQueries(p *points, count int, seed uint64) []*query {
	r, queries := newRand(seed, 15), make([]*query, count)
	for i := range queries {
		sides := []side{{lo: 40 + 10*r.Float64()}, {lo: -10 + 20*r.Float64()}}
		queries[i] = &query{data: p, n: usual.n, sides: sides, km: 0.5 + 1.5*r.Float64()}
	}
	return queries
}

// kilometresTo returns how far a row lies outside the circle that the query asks for.
func (q *query) kilometresTo(row int) float64 {
	const radian, diameter = math.Pi / 180, 12742
	from, to := q.sides[0].lo*radian, q.data.axes[0].values[row]*radian
	up, across := math.Sin((to-from)/2), math.Sin((q.data.axes[1].values[row]-q.sides[1].lo)*radian/2)
	return max(diameter*math.Asin(math.Sqrt(up*up+math.Cos(from)*math.Cos(to)*across*across))-q.km, 0)
}

// nearSearch returns what a builder's Near sends.
func (t *table) nearSearch(q *query) (text string, args []any, err error) {
	d := driver.MySQL
	if t.db.postgres() {
		d = driver.Postgres
	}
	ids := builder.Table[int64]{Name: t.name, Columns: []string{"id", "lat", "lon"}, Key: []string{"id"}}
	return ids.SQL(d, builder.Query{}.Near("lat", "lon", q.sides[0].lo, q.sides[1].lo, q.km).Limit(q.n))
}

func nearIndex(ctx context.Context, t *table) error {
	text, args, err := t.nearSearch(nearQueries(t.data, 1, 1)[0])
	if err != nil {
		return err
	}
	advice, err := advise.Advise(ctx, t.db.wrapped, text, args...)
	if err != nil {
		return err
	}
	return t.db.exec(ctx, advice.DDL...)
}

// prepareNear sets Near against a ranking of the table by the same formula.
func prepareNear(ctx context.Context, h *heat) error {
	p, err := h.data(h.set)
	if err != nil {
		return err
	}
	t, err := h.db.load(ctx, p, nearLayout)
	if err != nil {
		return err
	}
	queries := nearQueries(p, h.warmUp+h.queries, h.seed)
	for _, q := range queries {
		q.solve()
	}
	h.contenders = append(h.contenders, &contender{name: "Sauna", queries: queries, method: func(ctx context.Context, q *query) (answer, error) {
		text, args, err := t.nearSearch(q)
		if err != nil {
			return answer{}, err
		}
		a, err := fetch(ctx, t.db.wrapped, text, args)
		a.statements = 0
		return a, err
	}})
	formula := strings.NewReplacer("LAT", "lat", "LON", "lon", "X", "?", "Y", "?").Replace(sqlparse.GreatCircle)
	scan := t.db.Target.Bind("SELECT id, lat, lon FROM " + t.name + " ORDER BY " + formula + " LIMIT 10")
	h.against("ranking scan", func(ctx context.Context, q *query) (answer, error) {
		return fetch(ctx, t.db.planned, scan, []any{q.sides[0].lo, q.sides[0].lo, q.sides[1].lo})
	}, 1.0/30).subset = h.scans
	return nil
}
