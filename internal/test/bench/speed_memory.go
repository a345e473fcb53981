package main

import (
	"context"
	"database/sql"
	"fmt"
	"log"
	"log/slog"
	"runtime"
	"slices"
	"sync"
	"time"

	"github.com/sauna-sql/sauna/driver"
	"github.com/sauna-sql/sauna/hist"
	"github.com/sauna-sql/sauna/relax"
)

const (
	// repeats is how many times each form is asked of a copy in memory, where one round is over too soon to judge.
	repeats = 5

	writesPerSecond = 100
)

var stampedLayout = layout{"stamped", addStamp, false}

func addStamp(ctx context.Context, t *table) error {
	return t.db.exec(ctx, "ALTER TABLE "+t.name+" ADD updated_at timestamp NULL", fmt.Sprintf("CREATE INDEX %s_stamp ON %[1]s (updated_at)", t.name))
}

func everyRow(store *hist.Store, more ...hist.Option) []hist.Option {
	return append(more, hist.InMemory(store), hist.EveryRow("id", "updated_at"), hist.MemoryLimit(4<<30))
}

// poolWith returns a pool that searches with a store.
func (d *database) poolWith(store *hist.Store) *sql.DB {
	return d.adopt(sql.OpenDB(d.wrap(d.connector(), driver.WithStore(store))))
}

// inMemory loads every row of a table, and returns a pool that searches with them. It
// adds verdicts on the loading, whose targets are for a million rows.
func (h *heat) inMemory(ctx context.Context, table string, columns []string, judged bool) (*sql.DB, error) {
	var began, read time.Time
	progress := hist.OnProgress(func(p hist.Progress) {
		switch {
		case p.Stage == "loading" && began.IsZero():
			began = time.Now()
		case p.Stage == "indexing":
			read = time.Now()
		}
	})
	store, before := new(hist.Store), liveHeap()
	result, err := hist.Refresh(ctx, h.db.bare, hist.Spec{Table: table, Columns: columns}, everyRow(store, progress)...)
	if err != nil {
		return nil, err
	}
	ready, kept := time.Since(read).Seconds(), float64(liveHeap()-before)/1e6
	log.Printf("%s: read in %.1f s, and ready %.1f s later; %.1f MB kept, of which %.1f are the copy's", table, read.Sub(began).Seconds(), ready,
		kept, float64(result.Copy.Bytes)/1e6)
	if judged {
		h.extra.add(h.title, h.set, figure(kept)+" MB kept", "", "", "", "at most 50 MB", verdict(kept <= 50))
		h.extra.add(h.title, h.set, "ready "+figure(ready)+" s after being read", "", "", "", "at most 5 s", verdict(ready <= 5))
	}
	return h.db.poolWith(store), nil
}

func liveHeap() int64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&stats)
	return int64(stats.HeapAlloc)
}

func prepareFormsInMemory(ctx context.Context, h *heat) error {
	t, err := h.carTable(ctx, plainCars, nil)
	if err != nil {
		return err
	}
	pool, err := h.inMemory(ctx, t.name, formColumns, true)
	if err != nil {
		return err
	}
	h.contenders = []*contender{{name: "Sauna", method: t.sauna(pool), queries: slices.Repeat(t.forms, repeats)}}
	h.against("fetch by keys", t.byKeys, 4)
	h.against("ranking scan", t.scan, 1.0/100).subset = 5 * h.scans
	h.oneClient = true
	return nil
}

// keyedCars loads a copy of some cars that has indexes only on its key and its stamp.
func (h *heat) keyedCars(ctx context.Context, cars []car, forms []*query) (*carTable, error) {
	t := &carTable{db: h.db, name: fmt.Sprintf("cars_%d_keyed", len(cars)), cars: cars, forms: forms}
	return t, h.db.once(ctx, t.name, func() error {
		if err := h.db.insertCars(ctx, t.name, cars); err != nil {
			return err
		}
		if err := h.db.exec(ctx, fmt.Sprintf("CREATE INDEX %s_stamp ON %[1]s (updated_at)", t.name)); err != nil {
			return err
		}
		return h.db.analyze(ctx, t.name)
	})
}

// againstQuiet enters Sauna on a table, and on the plain copy of the cars as its peer.
func (h *heat) againstQuiet(ctx context.Context, quiet, t *carTable, pool *sql.DB, name string, atMost float64) error {
	peer, err := h.inMemory(ctx, quiet.name, formColumns, false)
	h.contenders = []*contender{{name: "Sauna", method: t.sauna(pool), queries: slices.Repeat(t.forms, repeats)}}
	h.against(name, quiet.sauna(peer), atMost).queries = slices.Repeat(quiet.forms, repeats)
	h.oneClient = true
	return err
}

func prepareManyCars(ctx context.Context, h *heat) error {
	quiet, err := h.carTable(ctx, plainCars, nil)
	if err != nil {
		return err
	}
	cars, err := readCars(10 * len(quiet.cars))
	if err != nil {
		return err
	}
	t, err := h.keyedCars(ctx, cars, drawCarSearches(cars, len(quiet.forms), h.seed))
	if err != nil {
		return err
	}
	pool, err := h.inMemory(ctx, t.name, formColumns, false)
	if err != nil {
		return err
	}
	return h.againstQuiet(ctx, quiet, t, pool, "Sauna on "+grouped(len(quiet.cars))+" rows", 3)
}

// prepareWrittenCars searches a table that hist.Run follows, once the writes have gone on
// for longer than the slack.
func prepareWrittenCars(ctx context.Context, h *heat) error {
	quiet, err := h.carTable(ctx, plainCars, nil)
	if err != nil {
		return err
	}
	t, err := h.keyedCars(ctx, quiet.cars, quiet.forms)
	if err != nil {
		return err
	}
	store, indexing := new(hist.Store), make(chan struct{})
	if err := h.againstQuiet(ctx, quiet, t, h.db.poolWith(store), "Sauna with no writes", 2); err != nil {
		return err
	}
	loaded := sync.OnceFunc(func() { close(indexing) })
	options := everyRow(store, hist.Slack(h.slack), hist.Logger(slog.New(slog.DiscardHandler)), hist.OnProgress(func(p hist.Progress) {
		if p.Stage == "indexing" {
			loaded()
		}
	}))
	running, stop := context.WithCancel(ctx)
	var group sync.WaitGroup
	h.cleanUps = append(h.cleanUps, stop, group.Wait)
	group.Go(func() {
		defer loaded()
		if err := hist.Run(running, h.db.bare, time.Hour, []hist.Spec{{Table: t.name, Columns: formColumns}}, options...); err != nil {
			log.Print(err)
		}
	})
	<-indexing
	group.Go(func() {
		if err := t.raisePrices(running); err != nil {
			log.Print("the writes have stopped: ", err)
		}
	})
	time.Sleep(h.slack + time.Duration(len(t.cars))*10*time.Microsecond)
	return nil
}

// raisePrices makes cars that are in no form's answer dearer, which leaves every answer
// as it is, until ctx is done. It then puts the prices back.
func (t *carTable) raisePrices(ctx context.Context) error {
	listed := map[int64]bool{}
	for _, q := range t.forms {
		for _, id := range q.form.answer {
			listed[id] = true
		}
	}
	set := func(id int64, raise float64) error {
		text := t.db.Target.Bind("UPDATE " + t.name + " SET price = ?, updated_at = ? WHERE id = ?")
		_, err := t.db.bare.ExecContext(context.WithoutCancel(ctx), text, int64(t.cars[id-1].price+raise), time.Now().UTC(), id)
		return err
	}
	var raised []int64
	r, start := newRand(1, 16), time.Now()
	for ctx.Err() == nil {
		id := 1 + r.Int64N(int64(len(t.cars)))
		if listed[id] {
			continue
		}
		if err := set(id, 100); err != nil {
			return err
		}
		raised = append(raised, id)
		time.Sleep(time.Until(start.Add(time.Duration(len(raised)) * time.Second / writesPerSecond)))
	}
	log.Printf("%s: %.0f writes a second", t.name, float64(len(raised))/time.Since(start).Seconds())
	for _, id := range raised {
		if err := set(id, 0); err != nil {
			return err
		}
	}
	return nil
}

// prepareWeightsInMemory has other weights on every query. The cube's weights are in its
// index, so it answers the same boxes with those.
func prepareWeightsInMemory(ctx context.Context, h *heat) error {
	w := usual
	w.weighted = true
	t, err := h.start(ctx, h.set, stampedLayout, w)
	if err != nil {
		return err
	}
	pool, err := h.inMemory(ctx, t.name, t.data.searched(), false)
	if err != nil {
		return err
	}
	h.contenders[0].method = t.sauna(pool, w.n)
	if !h.db.postgres() {
		h.against("full scan", t.scan(w.n, relax.Euclidean), 0).subset = h.scans
		return nil
	}
	cubed, err := h.db.load(ctx, t.data, cubeLayout)
	if err != nil {
		return err
	}
	h.against("cube's scan", cubed.cubeScan(usual), 1).queries, err = h.solved(t.data, usual)
	return err
}
