package main

import (
	"crypto/rand"
	"database/sql"
	"errors"
	"fmt"
	"maps"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/golang-migrate/migrate/v4"
	migratedb "github.com/golang-migrate/migrate/v4/database"
	migratemysql "github.com/golang-migrate/migrate/v4/database/mysql"
	migratepostgres "github.com/golang-migrate/migrate/v4/database/postgres"
	migratesqlite "github.com/golang-migrate/migrate/v4/database/sqlite"
	"github.com/golang-migrate/migrate/v4/source/iofs"
	"github.com/pressly/goose/v3"

	"github.com/sauna-sql/sauna/internal/test/oracle"
	"github.com/sauna-sql/sauna/internal/test/testdb"
)

// A site is a database with a table of homes, as three roles reach it. Each has
// only the rights that the manual lists. On SQLite they are all the same.
type site struct {
	admin, migrator, refresher, searcher *testdb.Database

	// roleFlags names the last two to sauna schema.
	roleFlags []string

	// command is the path of the sauna command.
	command string
}

// newRole makes a role with no rights, and returns its name and its way in.
func newRole(t *testing.T, d *testdb.Database) (string, *testdb.Database) {
	name, password := "sauna_"+strings.ToLower(rand.Text()[:10]), rand.Text()
	if d.Target.Engine == testdb.Postgres {
		d.Exec(t, "CREATE ROLE "+name+" LOGIN PASSWORD '"+password+"'")
		t.Cleanup(func() { d.Exec(t, "DROP OWNED BY "+name+" CASCADE", "DROP ROLE "+name) })
	} else {
		d.Exec(t, "CREATE USER "+name+" IDENTIFIED BY '"+password+"'")
		t.Cleanup(func() { d.Exec(t, "DROP USER "+name) })
	}
	u, err := url.Parse(d.URL)
	must(t, err)
	u.User = url.UserPassword(name, password)
	as, err := d.Target.At(u.String())
	must(t, err)
	return name, as
}

func newSite(t *testing.T, target testdb.Target, command string) *site {
	d := target.New(t)
	s := &site{admin: d, migrator: d, refresher: d, searcher: d, command: command}
	var migrator, refresher, searcher string
	if target.Engine != testdb.SQLite {
		migrator, s.migrator = newRole(t, d)
		refresher, s.refresher = newRole(t, d)
		searcher, s.searcher = newRole(t, d)
		s.roleFlags = []string{"--refresh-role", refresher, "--search-role", searcher}
	}
	u, err := url.Parse(d.URL)
	must(t, err)
	switch name := strings.TrimPrefix(u.Path, "/"); target.Engine {
	case testdb.Postgres: // the right on the database is for the cube extension
		d.Exec(t, "REVOKE CREATE ON SCHEMA public FROM PUBLIC", "REVOKE TEMPORARY ON DATABASE "+name+" FROM PUBLIC",
			"GRANT CREATE ON SCHEMA public TO "+migrator, "GRANT CREATE ON DATABASE "+name+" TO "+migrator)
	case testdb.MySQL, testdb.MariaDB: // DELETE is for the tools' own tables
		d.Exec(t, "GRANT CREATE, DROP, INDEX, SELECT, INSERT, UPDATE, DELETE ON "+name+".* TO "+migrator+" WITH GRANT OPTION")
	}
	// 21,000 rows are enough for a cube or a grid.
	s.migrator.Exec(t, "CREATE TABLE homes (id integer PRIMARY KEY, price integer, area integer, kind varchar(9))",
		`INSERT INTO homes WITH RECURSIVE s (n) AS (SELECT 0 UNION ALL SELECT n + 1 FROM s WHERE n < 149)
		SELECT 150 * a.n + b.n, 1000 * a.n, 10 * b.n, CASE WHEN b.n < 9 THEN 'barn' ELSE 'flat' END FROM s a, s b WHERE a.n < 140`)
	if target.Engine != testdb.SQLite {
		s.migrator.Exec(t, "GRANT SELECT ON homes TO "+refresher+", "+searcher)
	}
	return s
}

// try runs the command, and returns what it prints. An error holds its message.
func (s *site) try(t *testing.T, args ...string) (string, error) {
	out, err := exec.CommandContext(t.Context(), s.command, args...).Output()
	if failure := new(exec.ExitError); errors.As(err, &failure) {
		err = fmt.Errorf("sauna %s: %s", args[0], failure.Stderr)
	}
	return string(out), err
}

func (s *site) sauna(t *testing.T, args ...string) string {
	t.Helper()
	out, err := s.try(t, args...)
	must(t, err)
	return out
}

// withGoose runs all of a folder's migrations, up or down.
func withGoose(t *testing.T, d *testdb.Database, dir string, up bool) error {
	dialects := map[string]goose.Dialect{"postgres": goose.DialectPostgres, "mysql": goose.DialectMySQL, "sqlite": goose.DialectSQLite3}
	provider, err := goose.NewProvider(dialects[d.Target.Driver], d.Bare(t), os.DirFS(dir))
	must(t, err)
	defer provider.Close()
	if up {
		_, err = provider.Up(t.Context())
	} else {
		_, err = provider.DownTo(t.Context(), 0)
	}
	return err
}

// withGolangMigrate is like withGoose. It does without MySQL's multiStatements, which no file needs.
func withGolangMigrate(t *testing.T, d *testdb.Database, dir string, up bool) error {
	var instance migratedb.Driver
	var err error
	switch db := d.Bare(t); d.Target.Engine {
	case testdb.Postgres:
		instance, err = migratepostgres.WithInstance(db, &migratepostgres.Config{})
	case testdb.SQLite:
		instance, err = migratesqlite.WithInstance(db, &migratesqlite.Config{})
	default:
		instance, err = migratemysql.WithInstance(db, &migratemysql.Config{})
	}
	must(t, err)
	source, err := iofs.New(os.DirFS(dir), ".")
	must(t, err)
	m, err := migrate.NewWithInstance("iofs", source, d.Target.Engine, instance)
	must(t, err)
	defer m.Close()
	if up {
		return m.Up()
	}
	return m.Down()
}

// write adds to a folder the migrations that a command gives in a format. The format
// "printed" is goose's one file, which goes in the folder under the given name.
func (s *site) write(t *testing.T, format, dir, name string, args ...string) {
	t.Helper()
	if format != "printed" {
		s.sauna(t, append(args, "--format", format, "--dir", dir)...)
		return
	}
	must(t, os.WriteFile(filepath.Join(dir, name), []byte(s.sauna(t, append(args, "--format", "goose")...)), 0o600))
}

func filesIn(t *testing.T, dir string) map[string]string {
	entries, err := os.ReadDir(dir)
	must(t, err)
	files := map[string]string{}
	for _, entry := range entries {
		text, err := os.ReadFile(filepath.Join(dir, entry.Name()))
		must(t, err)
		files[entry.Name()] = string(text)
	}
	return files
}

const (
	// homeSearch lies between four homes, and nearest to the one at 50,000 and 700.
	homeSearch  = "SELECT /* sauna n=1 relax(price, area) */ id FROM homes WHERE price BETWEEN 50100 AND 50400 AND area BETWEEN 701 AND 704"
	nearestHome = "[7570]"

	// kindSearch fails unless the role can read statistics.
	kindSearch = "SELECT /* sauna n=1 relax(kind frequency) */ id FROM homes WHERE kind = 'hut' AND id = 3"
)

func (s *site) writeAll(t *testing.T, format string) string {
	dir := t.TempDir()
	s.write(t, format, dir, "1_stats.sql", append([]string{"schema", s.admin.Target.Engine}, s.roleFlags...)...)
	s.write(t, format, dir, "2_index.sql", "advise", s.migrator.URL, homeSearch)
	return dir
}

func (s *site) refresh(t *testing.T) error {
	_, err := s.try(t, "refresh", s.refresher.URL, "--table", "homes", "--columns", "price,area,kind")
	return err
}

// checkMigrated refreshes and searches, and checks that the roles can do no more.
func (s *site) checkMigrated(t *testing.T) {
	must(t, s.refresh(t))
	must(t, s.refresh(t)) // this one replaces a row
	db := s.searcher.Wrapped(t)
	if ids, err := oracle.IDs(db.QueryContext(t.Context(), kindSearch)); fmt.Sprint(ids) != "[3]" {
		t.Errorf("a search that needs statistics gave %v, %v", ids, err)
	}
	ctx, box := testdb.WatchBox(t.Context())
	if ids, err := oracle.IDs(db.QueryContext(ctx, homeSearch)); fmt.Sprint(ids) != nearestHome {
		t.Fatalf("got %v, %v; want %s", ids, err, nearestHome)
	}
	if plan := s.searcher.Explain(t, box.SQL, box.Args); !strings.Contains(plan, "sauna_homes_") {
		t.Errorf("the search does not use the index: %s", plan)
	}
	if s.admin.Target.Engine != testdb.SQLite {
		mustFail(t, s.refresher.Bare(t), "CREATE TABLE other (id integer)", "DELETE FROM sauna_stats")
		mustFail(t, s.searcher.Bare(t), "CREATE TABLE other (id integer)", "UPDATE sauna_stats SET gathered_ms = 0")
	}
}

// checkUnmigrated checks that there is no table of statistics, and no right to make one.
func (s *site) checkUnmigrated(t *testing.T) {
	if _, err := s.admin.Bare(t).Exec("SELECT 1 FROM sauna_stats"); err == nil {
		t.Error("sauna_stats is there")
	}
	if s.admin.Target.Engine == testdb.SQLite {
		return
	}
	if err := s.refresh(t); err == nil || !strings.Contains(err.Error(), "sauna schema") {
		t.Errorf("a refresh gave %v, want an error that names sauna schema", err)
	}
}

func mustFail(t *testing.T, db *sql.DB, statements ...string) {
	t.Helper()
	for _, statement := range statements {
		if _, err := db.Exec(statement); err == nil || !strings.Contains(err.Error(), "denied") {
			t.Errorf("%s: got %v, want it denied", statement, err)
		}
	}
}

// failBuild leaves behind what a concurrent build of the advised index does if it fails.
func (s *site) failBuild(t *testing.T) {
	_, rest, _ := strings.Cut(s.sauna(t, "advise", s.migrator.URL, homeSearch), "CREATE INDEX CONCURRENTLY ")
	name, _, _ := strings.Cut(rest, " ")
	if _, err := s.migrator.Bare(t).Exec("CREATE UNIQUE INDEX CONCURRENTLY " + name + " ON homes (kind)"); err == nil ||
		!strings.Contains(err.Error(), "could not create unique index") {
		t.Fatalf("got %v, want the build to fail", err)
	}
}

func TestMigrations(t *testing.T) {
	command := filepath.Join(t.TempDir(), "sauna.exe")
	build := exec.CommandContext(t.Context(), "go", "build", "-C", "../..", "-o", command, "./cmd/sauna")
	if out, err := build.CombinedOutput(); err != nil {
		t.Fatalf("building sauna: %v\n%s", err, out)
	}
	testdb.Each(t, testdb.Engines(), func(t *testing.T, target testdb.Target) {
		t.Parallel()
		s := newSite(t, target, command)
		s.checkUnmigrated(t)
		for _, format := range []string{"goose", "printed", "golang-migrate"} {
			tool := withGoose
			if format == "golang-migrate" {
				tool = withGolangMigrate
			}
			ok := t.Run(format, func(t *testing.T) {
				dir := s.writeAll(t, format)
				if target.Engine == testdb.Postgres && format == "goose" {
					s.failBuild(t)
				}
				must(t, tool(t, s.migrator, dir, true))
				s.checkMigrated(t)
				must(t, tool(t, s.migrator, dir, false))
				s.checkUnmigrated(t)

				// The index is gone, and an extension that has stayed changes nothing.
				if first, again := filesIn(t, dir), filesIn(t, s.writeAll(t, format)); !maps.Equal(first, again) {
					t.Errorf("after the way down, got\n%v\nand not\n%v", again, first)
				}
				if target.Engine == testdb.Postgres {
					s.migrator.Exec(t, "DROP EXTENSION cube")
				}
			})
			if !ok {
				return // the next tool would start from what this one left
			}
		}
	})
}
