package main

import (
	"context"
	"fmt"
	"log"
	"strings"

	"github.com/sauna-sql/sauna/hist"
	"github.com/sauna-sql/sauna/internal/test/dataset"
)

// A table is one copy of a data set in a database.
type table struct {
	db   *database
	name string
	data *points
}

// A layout says how a copy is indexed, and whether sauna_stats describes it.
type layout struct {
	name       string
	index      func(context.Context, *table) error
	statistics bool
}

// btree builds one index on all the searched columns.
func btree(ctx context.Context, t *table) error {
	return t.db.exec(ctx, fmt.Sprintf("CREATE INDEX %s_index ON %[1]s (%s)", t.name, strings.Join(t.data.searched(), ", ")))
}

// load returns a copy of p, and makes it unless an earlier run has kept it.
func (d *database) load(ctx context.Context, p *points, l layout) (*table, error) {
	t := &table{db: d, data: p, name: fmt.Sprintf("%s_%d_%s", p.name, p.len(), l.name)}
	if d.ready[t.name] {
		return t, nil
	}
	if err := d.exec(ctx, "CREATE TABLE IF NOT EXISTS bench_loaded (name VARCHAR(64) PRIMARY KEY)"); err != nil {
		return nil, err
	}
	var kept int
	err := d.bare.QueryRowContext(ctx, d.Target.Bind("SELECT count(*) FROM bench_loaded WHERE name = ?"), t.name).Scan(&kept)
	switch {
	case err != nil:
	case kept == 0 || d.flags.reload != "" && strings.Contains(t.name, d.flags.reload):
		err = t.build(ctx, l)
	case d.flags.refresh && l.statistics:
		err = t.refresh(ctx)
	}
	if err != nil {
		return nil, fmt.Errorf("loading %s: %w", t.name, err)
	}
	d.ready[t.name] = true
	return t, nil
}

// build lists the table in bench_loaded last, so that a half-made one is never reused.
func (t *table) build(ctx context.Context, l layout) error {
	log.Printf("%s: loading %s", t.db.engine(), t.name)
	engine := t.db.Target.Engine
	err := t.db.exec(ctx, "DELETE FROM bench_loaded WHERE name = '"+t.name+"'", "DROP TABLE IF EXISTS "+t.name,
		t.data.table(t.name, 0, 0).CreateSQL(engine))
	if err != nil {
		return err
	}
	const chunk = 100_000
	for from := 0; from < t.data.len(); from += chunk {
		if err := dataset.Insert(ctx, t.db.bare, engine, t.data.table(t.name, from, min(from+chunk, t.data.len()))); err != nil {
			return err
		}
	}
	if err := t.analyze(ctx); err != nil {
		return err
	}
	if l.statistics {
		if err := t.refresh(ctx); err != nil {
			return err
		}
	}
	if err := l.index(ctx, t); err != nil {
		return err
	}
	if err := t.analyze(ctx); err != nil {
		return err
	}
	return t.db.exec(ctx, "INSERT INTO bench_loaded VALUES ('"+t.name+"')")
}

func (t *table) analyze(ctx context.Context) error {
	if t.db.postgres() {
		return t.db.exec(ctx, "VACUUM ANALYZE "+t.name)
	}
	return t.db.exec(ctx, "ANALYZE TABLE "+t.name)
}

func (t *table) refresh(ctx context.Context) error {
	_, err := hist.Refresh(ctx, t.db.bare, hist.Spec{Table: t.name, Columns: t.data.searched()})
	return err
}
