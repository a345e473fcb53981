package main

import (
	"context"
	"database/sql"
	"fmt"
	"log"
	"slices"
	"strings"
	"time"

	"github.com/sauna-sql/sauna/internal/advise"
)

// A carTable is one copy of the cars in a database, with the forms that search it.
type carTable struct {
	db    *database
	name  string
	cars  []car
	forms []*query
}

// plainCars is the copy that has no advised index.
const plainCars = "btrees"

// carTable loads the named copy of the cars. Every copy has the same rows and forms.
func (h *heat) carTable(ctx context.Context, copyName string, finish func(table string) error) (t *carTable, err error) {
	if h.cars == nil {
		if h.cars, err = readCars(h.rows); err != nil {
			return nil, err
		}
		h.forms = drawCarSearches(h.cars, h.warmUp+h.queries, h.seed)
	}
	t = &carTable{db: h.db, cars: h.cars, forms: h.forms}
	t.name, err = h.db.loadCars(ctx, h.cars, copyName, finish)
	return t, err
}

// sauna sends the form through a wrapped pool.
func (t *carTable) sauna(pool *sql.DB) method {
	return func(ctx context.Context, q *query) (answer, error) {
		text, args := q.form.annotated(t.name)
		a, err := fetch(ctx, pool, t.db.Target.Bind(text), args)
		a.statements = 0
		return a, err
	}
}

// strict sends the form through the bare driver. Its list is the start of the
// answer, and it adds the rest for the check.
func (t *carTable) strict(ctx context.Context, q *query) (answer, error) {
	f := q.form
	text, args := f.annotated(t.name)
	a, err := fetch(ctx, t.db.bare, t.db.Target.Bind(text), args)
	for _, id := range f.answer {
		if f.rank(&f.cars[id-1]) > 0 {
			a.ids = append(a.ids, id)
		}
	}
	return a, err
}

func (t *carTable) double() string {
	if t.db.postgres() {
		return "?::float8"
	}
	return "?"
}

// scan ranks every car that passes the hard filter.
func (t *carTable) scan(ctx context.Context, q *query) (answer, error) {
	text, args := q.form.ranking(t.name, t.double(), "1 = 1")
	return fetch(ctx, t.db.planned, t.db.Target.Bind(text), args)
}

// byKeys ranks the cars of the known answer, and any that were stamped in the last minute.
func (t *carTable) byKeys(ctx context.Context, q *query) (answer, error) {
	var keys []any
	for _, id := range q.form.answer {
		keys = append(keys, id)
	}
	condition := "(id IN (" + strings.Repeat(", ?", len(keys))[2:] + ") OR updated_at >= ?)"
	text, args := q.form.ranking(t.name, t.double(), condition, append(keys, time.Now().UTC().Add(-time.Minute))...)
	return fetch(ctx, t.db.bare, t.db.Target.Bind(text), args)
}

// startForms enters Sauna, as the given method, and its peers on the plain copy. Sauna's
// mean time is to be at most a share of the scan's.
func (h *heat) startForms(sauna method, plain *carTable, ofScan float64) (strict, scan *contender) {
	h.contenders = append(h.contenders, &contender{name: "Sauna", method: sauna, queries: plain.forms})
	strict = h.against("strict statement", plain.strict, 0)
	h.against("fetch by keys", plain.byKeys, 0)
	h.oneClient = true
	return strict, h.against("ranking scan", plain.scan, ofScan)
}

// judgeWorst adds a verdict on the search whose time is longest beside a peer's for it.
func (h *heat) judgeWorst(title string, own timings, peer *contender, atMost float64) {
	worst, over := 0, 0
	for i := range own {
		if own[i]/peer.times[i] > own[worst]/peer.times[worst] {
			worst = i
		}
		if own[i] > atMost*peer.times[i] {
			over++
		}
	}
	h.extra.add(h.title+", "+title, h.set, figure(own[worst]), "its "+peer.name, figure(peer.times[worst]),
		figure(own[worst]/peer.times[worst])+"×", fmt.Sprintf("at most %v×; %d of %d are over", atMost, over, len(own)), verdict(over == 0))
}

// prepareForms judges the worst search by what it adds to the strict statement, which
// alone may take several scans' time on these indexes.
func prepareForms(ctx context.Context, h *heat) error {
	t, err := h.carTable(ctx, plainCars, nil)
	if err != nil {
		return err
	}
	strict, scan := h.startForms(t.sauna(h.db.wrapped), t, 1)
	h.afterRace = func() {
		added := slices.Clone(h.contenders[0].times)
		for i := range added {
			added[i] -= strict.times[i]
		}
		h.judgeWorst("the worst search beyond its strict statement", added, scan, 2)
	}
	return nil
}

// prepareAdvisedForms builds the indexes that are advised for other forms than those that are timed.
func prepareAdvisedForms(ctx context.Context, h *heat) error {
	plain, err := h.carTable(ctx, plainCars, nil)
	if err != nil {
		return err
	}
	t, err := h.carTable(ctx, "advised", func(table string) error {
		var searches []advise.Search
		for _, q := range drawCarSearches(plain.cars, 200, 0) {
			text, args := q.form.annotated(table)
			searches = append(searches, advise.Search{SQL: h.db.Target.Bind(text), Args: args})
		}
		advice, err := advise.Workload(ctx, h.db.wrapped, searches)
		if err != nil {
			return err
		}
		log.Print(strings.Join(append(advice.Reasons, advice.DDL...), "\n"))
		return advice.Apply(ctx, h.db.bare)
	})
	if err != nil {
		return err
	}
	_, scan := h.startForms(t.sauna(h.db.wrapped), plain, 0.1)
	h.afterRace = func() { h.judgeWorst("the worst search", h.contenders[0].times, scan, 0.75) }
	return nil
}
