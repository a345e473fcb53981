package main

import (
	"context"
	"database/sql"
	"errors"
	"flag"
	"fmt"
	"net/url"
	"regexp"
	"slices"
	"strings"

	"github.com/sauna-sql/sauna/internal/test/testdb"
)

// databaseFlags say where tables are loaded and how they are reached.
type databaseFlags struct {
	engines         *choice
	pq, interpolate bool
	keep, reload    string
	refresh         bool
}

func newDatabaseFlags(flags *flag.FlagSet) *databaseFlags {
	f := &databaseFlags{}
	f.engines = newChoice(flags, "engine", []string{testdb.Postgres, testdb.MySQL, testdb.MariaDB}, testdb.Postgres, testdb.MySQL)
	flags.BoolVar(&f.pq, "pq", false, "reach PostgreSQL through lib/pq in place of pgx")
	flags.BoolVar(&f.interpolate, "interpolate", false, "reach MySQL with interpolateParams")
	flags.StringVar(&f.keep, "keep", "", "keep the tables in this `database`, on servers that the environment names, and reuse them")
	flags.StringVar(&f.reload, "reload", "", "load again the kept tables whose names contain this `text`")
	flags.BoolVar(&f.refresh, "refresh", false, "gather the statistics of kept tables again")
	return f
}

func (f *databaseFlags) target(engine string) testdb.Target {
	name := engine
	switch {
	case engine == testdb.Postgres && f.pq:
		name = "pq"
	case engine == testdb.Postgres:
		name = "pgx"
	case engine == testdb.MySQL && f.interpolate:
		name = "mysql-interpolate"
	}
	targets := testdb.Targets()
	return targets[slices.IndexFunc(targets, func(t testdb.Target) bool { return t.Name == name })]
}

// A database is where one engine's tables are.
type database struct {
	*testdb.Database
	flags   *databaseFlags
	version string

	// bare and wrapped have the same DSN. planned is bare too, but never takes
	// a generic plan.
	bare, wrapped, planned *sql.DB

	ready    map[string]bool // the tables that this run has loaded or found
	cleanUps []func() error
}

// open connects to the kept database, or to a new one that close drops.
func (f *databaseFlags) open(ctx context.Context, engine string) (*database, error) {
	d := &database{flags: f, ready: map[string]bool{}}
	if err := d.connect(ctx, f.target(engine)); err != nil {
		d.close()
		return nil, fmt.Errorf("%s: %w", engine, err)
	}
	return d, nil
}

func (d *database) connect(ctx context.Context, target testdb.Target) error {
	server, stop, err := findServer(target.Engine)
	if err != nil {
		return err
	}
	d.cleanUps = append(d.cleanUps, stop)
	if d.flags.keep != "" {
		d.Database, err = keptDatabase(ctx, target, server, d.flags.keep)
	} else if d.Database, stop, err = target.Create(server); err == nil {
		d.cleanUps = append(d.cleanUps, stop)
	}
	if err != nil {
		return err
	}

	plannedDSN := d.DSN
	if target.Driver == "pgx" {
		separator := "?"
		if strings.Contains(d.DSN, "?") {
			separator = "&"
		}
		plannedDSN += separator + "default_query_exec_mode=cache_describe"
	}
	if d.bare, err = d.pool(target.Driver, d.DSN); err != nil {
		return err
	}
	if d.wrapped, err = d.pool("sauna+"+target.Driver, d.DSN); err != nil {
		return err
	}
	if d.planned, err = d.pool(target.Driver, plannedDSN); err != nil {
		return err
	}
	version := "SELECT version()"
	if d.postgres() {
		version = "SELECT split_part(current_setting('server_version'), ' ', 1)"
	}
	return d.bare.QueryRowContext(ctx, version).Scan(&d.version)
}

func (d *database) pool(driver, dsn string) (*sql.DB, error) {
	db, err := sql.Open(driver, dsn)
	if err != nil {
		return nil, err
	}
	return d.adopt(db), nil
}

func (d *database) adopt(db *sql.DB) *sql.DB {
	db.SetMaxIdleConns(maxClients)
	d.cleanUps = append(d.cleanUps, db.Close)
	return db
}

var plainName = regexp.MustCompile(`^[a-z][a-z0-9_]*$`)

// keptDatabase creates the named database unless it exists.
func keptDatabase(ctx context.Context, target testdb.Target, server, name string) (*testdb.Database, error) {
	if !plainName.MatchString(name) {
		return nil, errors.New("-keep takes a name of lower-case letters, digits and underscores")
	}
	admin, err := target.At(server)
	if err != nil {
		return nil, err
	}
	db, err := sql.Open(target.Driver, admin.DSN)
	if err != nil {
		return nil, err
	}
	defer db.Close()
	find := "SELECT count(*) FROM information_schema.schemata WHERE schema_name = ?"
	if target.Engine == testdb.Postgres {
		find = "SELECT count(*) FROM pg_database WHERE datname = $1"
	}
	var found int
	if err := db.QueryRowContext(ctx, find, name).Scan(&found); err != nil {
		return nil, err
	}
	if found == 0 {
		if _, err := db.ExecContext(ctx, "CREATE DATABASE "+name); err != nil {
			return nil, err
		}
	}
	u, _ := url.Parse(server) // At has parsed it
	u.Path = "/" + name
	return target.At(u.String())
}

func (d *database) close() {
	for _, cleanUp := range slices.Backward(d.cleanUps) {
		logFailure(cleanUp)
	}
}

func (d *database) postgres() bool { return d.Target.Engine == testdb.Postgres }

// engine returns the name of the engine as its makers write it.
func (d *database) engine() string {
	return map[string]string{testdb.Postgres: "PostgreSQL", testdb.MySQL: "MySQL", testdb.MariaDB: "MariaDB"}[d.Target.Engine]
}

func (d *database) exec(ctx context.Context, statements ...string) error {
	for _, s := range statements {
		if _, err := d.bare.ExecContext(ctx, s); err != nil {
			return fmt.Errorf("%s: %w", s, err)
		}
	}
	return nil
}
