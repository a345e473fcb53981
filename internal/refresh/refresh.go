package refresh

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"hash/fnv"
	"math"
	"slices"
	"time"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/histogram"
	"github.com/sauna-sql/sauna/internal/sqlparse"
	"github.com/sauna-sql/sauna/internal/statstore"
)

// An Outcome says what a refresh did.
type Outcome struct {
	Schema, Table string
	Columns       []string

	// Tree is the histogram now stored, and Size that of its stored form. Tree
	// is nil if another refresh is at work.
	Tree *histogram.Tree
	Size int

	Skipped  bool
	Warnings []string
}

// Run gathers and stores one histogram. The names are written as in SQL.
func Run(ctx context.Context, db *sql.DB, table string, columns []string, config Config) (*Outcome, error) {
	started := time.Now()
	j := job{config: &config}
	if err := j.run(ctx, db, table, columns); err != nil {
		if ctx.Err() != nil && !errors.Is(err, ctx.Err()) {
			err = fmt.Errorf("%w: %w", ctx.Err(), err)
		}
		return nil, fmt.Errorf("sauna: refreshing %q: %w", table, err)
	}
	log := config.Logger.With("table", table, "columns", j.Columns)
	for _, warning := range j.Warnings {
		log.WarnContext(ctx, warning)
	}
	switch {
	case j.Tree == nil:
		log.DebugContext(ctx, "another refresh is at work")
	case j.Skipped:
		log.DebugContext(ctx, "statistics are recent", "age", time.Since(j.Tree.Gathered))
	default:
		log.InfoContext(ctx, "refreshed statistics", "rows", int64(math.Round(j.Tree.Rows)), "buckets", j.Tree.Buckets(),
			"sampled", len(j.Tree.Sample)/len(j.Columns), "bytes", j.Size, "took", time.Since(started))
	}
	return &j.Outcome, nil
}

// A job is one refresh.
type job struct {
	Outcome
	config  *Config
	primary *connection
	place   dialect.Place
}

func (j *job) run(ctx context.Context, db *sql.DB, table string, columns []string) (err error) {
	if err := j.config.Check(len(columns)); err != nil {
		return err
	}
	if j.primary, err = connect(ctx, db); err != nil {
		return err
	}
	defer j.primary.Close()
	defer func() { err = j.primary.BlameVersion(ctx, err) }()
	if j.Columns, err = columnNames(columns, j.primary.Dialect.Syntax()); err != nil {
		return err
	}
	if err := j.locate(ctx, table); err != nil {
		return err
	}
	if j.config.Memory == nil {
		return j.refreshStore(ctx)
	}
	if err := j.gather(ctx); err != nil {
		return err
	}
	j.Size = len(histogram.Encode(j.Tree))
	j.config.Memory.Put(j.place, j.Tree)
	return nil
}

// columnNames returns each column once, as the catalog spells it.
func columnNames(columns []string, syntax sqlparse.Syntax) ([]string, error) {
	var seen []sqlparse.Ident
	var names []string
	for _, column := range columns {
		name, err := parseName(column, syntax)
		if err != nil {
			return nil, err
		}
		last := name[len(name)-1]
		if !slices.ContainsFunc(seen, func(other sqlparse.Ident) bool { return last.Same(other, syntax) }) {
			seen, names = append(seen, last), append(names, last.Folded(syntax))
		}
	}
	return names, nil
}

func parseName(text string, syntax sqlparse.Syntax) ([]sqlparse.Ident, error) {
	name, err := sqlparse.ParseName(text, syntax)
	var fault *sqlparse.Error
	if errors.As(err, &fault) {
		return nil, fmt.Errorf("%q is not a name: %s", text, fault.Msg)
	}
	return name.Parts, err
}

// tableName returns a table and any schema, as the catalog spells them.
func tableName(text string, syntax sqlparse.Syntax) (schema, table string, err error) {
	switch name, err := parseName(text, syntax); {
	case err != nil:
		return "", "", err
	case len(name) == 1:
		return "", name[0].Folded(syntax), nil
	case len(name) == 2:
		return name[0].Folded(syntax), name[1].Folded(syntax), nil
	}
	return "", "", errors.New("name the table as TABLE or SCHEMA.TABLE")
}

func (j *job) locate(ctx context.Context, text string) error {
	schema, table, err := tableName(text, j.primary.Dialect.Syntax())
	if err != nil {
		return err
	}
	if j.place, err = j.primary.store.Locate(ctx, schema, table); err != nil {
		return err
	}
	j.Schema, j.Table = j.place.Schema, j.place.Table
	switch {
	case j.Table == "":
		return errors.New("there is no such table or view")
	case j.Schema == "":
		return errors.New("no database is selected: name the table as DATABASE.TABLE")
	}
	return nil
}

func (j *job) gather(ctx context.Context) (err error) {
	source := j.primary
	if replica := j.config.Replica; replica != nil && replica != source.db {
		if source, err = connect(ctx, replica); err != nil {
			return fmt.Errorf("the replica: %w", err)
		}
		defer source.Close()
		if source.Dialect != j.primary.Dialect {
			return errors.New("the replica is of another engine")
		}
	}
	g := gatherer{connection: source, config: j.config, place: j.place, table: dialect.Qualified(source.Dialect, j.Schema, j.Table)}
	j.Tree, err = g.gather(ctx, j.Columns)
	j.Warnings = g.warnings
	if err != nil && source != j.primary {
		return fmt.Errorf("the replica: %w", err)
	}
	return err
}

func (j *job) refreshStore(ctx context.Context) error {
	c := j.primary
	store, err := j.prepareStore(ctx)
	if err != nil {
		return err
	}
	key := statstore.KeyOf(j.place, j.Columns, c.Dialect.Traits().FoldsNames)
	hash := fnv.New64a()
	fmt.Fprint(hash, j.place.Database, key)
	release, err := c.tryLock(ctx, j.place, int64(hash.Sum64()>>1))
	if release == nil {
		j.Skipped = true
		return err
	}
	defer release()
	if err := j.skipIfRecent(ctx, store, key); err != nil || j.Skipped {
		return err
	}
	if err := j.gather(ctx); err != nil {
		return err
	}
	j.config.report("storing", 0, 0)
	if j.Size, err = c.store.Put(ctx, store, j.place, j.Tree); err == nil {
		err = c.commit()
	}
	if err != nil {
		return fmt.Errorf("writing to %s: %w", dialect.StatsTable, err)
	}
	statstore.Changed()
	return nil
}

// prepareStore returns the table to write to, which it creates if searches on
// this connection would find none.
func (j *job) prepareStore(ctx context.Context) (string, error) {
	c := j.primary
	if question := c.Dialect.Traits().StandbyProbe; question != "" {
		standby, err := c.Value(ctx, question)
		if err != nil {
			return "", err
		}
		if dialect.AsBool(standby) {
			return "", errors.New("the server is a read-only standby: write to the primary, or keep the statistics in memory")
		}
	}
	if len(j.place.Stores) > 0 {
		return j.place.Stores[0], nil
	}
	if err := c.createStore(ctx, j.place.NewStore); err != nil {
		return "", fmt.Errorf("creating %s: %w; sauna schema prints its DDL and grants, for another role to run", dialect.StatsTable, err)
	}
	place, err := c.store.Locate(ctx, j.Schema, j.Table)
	if err != nil {
		return "", err
	}
	if len(place.Stores) == 0 {
		return "", fmt.Errorf("searches cannot read %s: it needs the SELECT privilege, Sauna's columns and no row-level security", dialect.StatsTable)
	}
	return place.Stores[0], nil
}

func (j *job) skipIfRecent(ctx context.Context, store string, key statstore.Key) error {
	if j.config.MinAge <= 0 {
		return nil
	}
	stored, err := j.primary.store.Fetch(ctx, store, key)
	if err != nil {
		return fmt.Errorf("reading %s: %w", dialect.StatsTable, err)
	}
	// The age is negative if another replica's clock is ahead.
	if stored != nil && stored.Tree != nil && time.Since(stored.Tree.Gathered).Abs() < j.config.MinAge {
		j.Skipped, j.Tree, j.Size = true, stored.Tree, stored.Size
	}
	return nil
}

// List calls f on each histogram in the sauna_stats that db's connections find.
func List(ctx context.Context, db *sql.DB, f func(statstore.Entry, *statstore.Stored)) (err error) {
	c, err := connect(ctx, db)
	if err != nil {
		return err
	}
	defer c.Close()
	defer func() { err = c.BlameVersion(ctx, err) }()
	place, err := c.store.Locate(ctx, "", dialect.StatsTable)
	if err != nil || len(place.Stores) == 0 {
		return err
	}
	entries, err := c.store.Entries(ctx, place.Stores[0])
	if err != nil {
		return err
	}
	for _, e := range entries {
		stored, err := c.store.Fetch(ctx, place.Stores[0], e.Key)
		if err != nil {
			return err
		}
		if stored != nil {
			f(e, stored)
		}
	}
	return nil
}
