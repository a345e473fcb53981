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
	known, built := d.ready[t.name], false
	err := d.once(ctx, t.name, func() error {
		built = true
		return t.build(ctx, l)
	})
	if err == nil && !known && !built && d.flags.refresh && l.statistics {
		err = t.refresh(ctx)
	}
	return t, err
}

// once calls build to make the named table, unless this run or an earlier one has
// made it. It lists the table in bench_loaded last, so that a half-made one is
// never reused.
func (d *database) once(ctx context.Context, name string, build func() error) error {
	if d.ready[name] {
		return nil
	}
	if err := d.exec(ctx, "CREATE TABLE IF NOT EXISTS bench_loaded (name VARCHAR(64) PRIMARY KEY)"); err != nil {
		return err
	}
	var kept int
	if err := d.bare.QueryRowContext(ctx, d.Target.Bind("SELECT count(*) FROM bench_loaded WHERE name = ?"), name).Scan(&kept); err != nil {
		return err
	}
	d.ready[name] = true
	if kept > 0 && (d.flags.reload == "" || !strings.Contains(name, d.flags.reload)) {
		return nil
	}
	log.Printf("%s: loading %s", d.engine(), name)
	if err := d.exec(ctx, "DELETE FROM bench_loaded WHERE name = '"+name+"'", "DROP TABLE IF EXISTS "+name); err != nil {
		return err
	}
	if err := build(); err != nil {
		return fmt.Errorf("loading %s: %w", name, err)
	}
	return d.exec(ctx, "INSERT INTO bench_loaded VALUES ('"+name+"')")
}

func (t *table) build(ctx context.Context, l layout) error {
	engine := t.db.Target.Engine
	if err := t.db.exec(ctx, t.data.table(t.name, 0, 0).CreateSQL(engine)); err != nil {
		return err
	}
	const chunk = 100_000
	for from := 0; from < t.data.len(); from += chunk {
		if err := dataset.Insert(ctx, t.db.bare, engine, t.data.table(t.name, from, min(from+chunk, t.data.len()))); err != nil {
			return err
		}
	}
	if err := t.db.analyze(ctx, t.name); err != nil {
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
	return t.db.analyze(ctx, t.name)
}

func (d *database) analyze(ctx context.Context, table string) error {
	if d.postgres() {
		return d.exec(ctx, "VACUUM ANALYZE "+table)
	}
	return d.exec(ctx, "ANALYZE TABLE "+table)
}

func (t *table) refresh(ctx context.Context) error {
	_, err := hist.Refresh(ctx, t.db.bare, hist.Spec{Table: t.name, Columns: t.data.searched()})
	return err
}
