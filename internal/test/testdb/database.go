package testdb

import (
	"crypto/rand"
	"database/sql"
	"errors"
	"fmt"
	"net"
	"net/url"
	"path/filepath"
	"strings"
	"testing"

	"github.com/go-sql-driver/mysql"
)

// A Database is one database, reached through one target. MySQL and MariaDB
// are opened with parseTime=true, SQLite with a busy timeout.
type Database struct {
	Target Target
	DSN    string // for Target.Driver
	URL    string // postgres://..., mysql://user:password@host:port/db or sqlite:FILE
}

// New creates an empty database that is dropped when the test ends. It calls
// [Skip] if the engine is not installed.
func (target Target) New(t testing.TB) *Database {
	t.Helper()
	skipUnlessChosen(t, target.Engine)
	if target.Engine == SQLite {
		d, err := target.At("sqlite:" + filepath.Join(t.TempDir(), "test.db"))
		check(t, err)
		return d
	}
	server, err := ServerURL(target.Engine)
	if errors.Is(err, ErrNotInstalled) {
		Skip(t, "%v", err)
	}
	check(t, err)
	d, drop, err := target.Create(server)
	check(t, err)
	t.Cleanup(func() {
		if err := drop(); err != nil {
			t.Error(err)
		}
	})
	return d
}

// Create makes an empty database with a random name on the server at
// serverURL, and returns it with the function that drops it.
func (target Target) Create(serverURL string) (d *Database, drop func() error, err error) {
	admin, err := target.At(serverURL)
	if err != nil {
		return nil, nil, err
	}
	name := "sauna_" + strings.ToLower(rand.Text()[:12])
	u, _ := url.Parse(serverURL) // At has parsed it
	u.Path = "/" + name
	if d, err = target.At(u.String()); err != nil {
		return nil, nil, err
	}
	create, remove := "CREATE DATABASE "+name, "DROP DATABASE "+name
	if target.Engine == Postgres {
		create, remove = create+" TEMPLATE template0", remove+" WITH (FORCE)"
	}
	if err := admin.exec(create); err != nil {
		return nil, nil, err
	}
	return d, func() error { return admin.exec(remove) }, nil
}

// At describes the existing database at a URL. It does not connect.
func (target Target) At(databaseURL string) (*Database, error) {
	d := &Database{Target: target, URL: databaseURL, DSN: databaseURL}
	if target.Engine == SQLite {
		d.DSN = strings.TrimPrefix(databaseURL, "sqlite:") + "?_pragma=busy_timeout(10000)&_pragma=synchronous(off)"
		if target.Driver == "sqlite3" {
			d.DSN = strings.TrimPrefix(databaseURL, "sqlite:") + "?_busy_timeout=10000&_sync=off"
		}
		return d, nil
	}
	u, err := url.Parse(databaseURL)
	if err != nil || u.Scheme == "" {
		return nil, fmt.Errorf("testdb: the URL of the %s server is malformed", target.Engine)
	}
	if target.Engine != Postgres {
		d.DSN = mysqlDSN(u, target.interpolate)
	}
	return d, nil
}

func mysqlDSN(u *url.URL, interpolate bool) string {
	c := mysql.NewConfig()
	c.User = u.User.Username()
	c.Passwd, _ = u.User.Password()
	c.Net, c.Addr = "tcp", u.Host
	if u.Port() == "" {
		c.Addr = net.JoinHostPort(u.Hostname(), "3306")
	}
	c.DBName = strings.TrimPrefix(u.Path, "/")
	c.ParseTime, c.InterpolateParams = true, interpolate
	if u.RawQuery != "" {
		return c.FormatDSN() + "&" + u.RawQuery
	}
	return c.FormatDSN()
}

// Via returns the same database as another target reaches it. It panics if
// that target is of another engine.
func (d *Database) Via(other Target) *Database {
	via, err := other.At(d.URL)
	if err != nil || other.Engine != d.Target.Engine {
		panic(fmt.Sprintf("testdb: a %s database cannot be reached via %s", d.Target.Engine, other.Name))
	}
	return via
}

// Bare opens a new pool on the underlying driver, closed when the test ends.
func (d *Database) Bare(t testing.TB) *sql.DB {
	t.Helper()
	return d.open(t, d.Target.Driver)
}

// Wrapped opens a new pool through Sauna, closed when the test ends.
func (d *Database) Wrapped(t testing.TB) *sql.DB {
	t.Helper()
	if d.Target == Native {
		return d.open(t, Native.Name)
	}
	return d.open(t, "sauna+"+d.Target.Driver)
}

func (d *Database) open(t testing.TB, driver string) *sql.DB {
	t.Helper()
	db, err := sql.Open(driver, d.DSN)
	check(t, err)
	t.Cleanup(func() { db.Close() })
	return db
}

// Exec runs the statements in order on one bare connection of its own, and
// fails the test at the first error.
func (d *Database) Exec(t testing.TB, statements ...string) {
	t.Helper()
	check(t, d.exec(statements...))
}

func (d *Database) exec(statements ...string) error {
	db, err := sql.Open(d.Target.Driver, d.DSN)
	if err != nil {
		return fmt.Errorf("testdb: %s: %w", d.Target.Name, err)
	}
	defer db.Close()
	db.SetMaxOpenConns(1)
	for _, s := range statements {
		if _, err := db.Exec(s); err != nil {
			return fmt.Errorf("testdb: %s: %.200s: %w", d.Target.Name, s, err)
		}
	}
	return nil
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
