package driver

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"fmt"
	"slices"
	"sync"

	"github.com/sauna-sql/sauna/internal/dialect/engines"
)

// A Dialect is the SQL that a wrapped driver's server speaks.
type Dialect uint8

// The dialects.
const (
	Postgres Dialect = iota + 1
	MySQL            // and MariaDB
	SQLite
)

// String returns "postgres", "mysql" or "sqlite".
func (d Dialect) String() string {
	if d < Postgres || d > SQLite {
		return fmt.Sprintf("Dialect(%d)", uint8(d))
	}
	return engines.All[d-Postgres].Name()
}

func init() {
	for _, d := range []struct {
		name, importPath string
		dialect          Dialect
	}{
		{"postgres", "github.com/lib/pq", Postgres},
		{"pgx", "github.com/jackc/pgx/v5/stdlib", Postgres},
		{"pgx/v5", "github.com/jackc/pgx/v5/stdlib", Postgres},
		{"mysql", "github.com/go-sql-driver/mysql", MySQL},
		{"sqlite", "modernc.org/sqlite", SQLite},
		{"sqlite3", "github.com/mattn/go-sqlite3", SQLite},
	} {
		sql.Register("sauna+"+d.name, &wrapper{dialect: d.dialect, find: func(dsn string) (driver.Driver, error) {
			return registered(d.name, d.importPath, dsn)
		}})
	}
}

// registered returns the driver that another package has registered.
func registered(name, importPath, dsn string) (driver.Driver, error) {
	if !slices.Contains(sql.Drivers(), name) {
		return nil, fmt.Errorf("sauna: the driver %q is not registered: import _ %q", name, importPath)
	}
	db, err := sql.Open(name, dsn)
	if err != nil {
		return nil, err
	}
	return db.Driver(), db.Close()
}

// Register makes a wrapped driver available to sql.Open under the given name.
// Like sql.Register, it panics if the name is taken.
func Register(name string, inner driver.Driver, d Dialect, options ...Option) {
	sql.Register(name, wrapDriver(inner, d, options))
}

func wrapDriver(inner driver.Driver, d Dialect, options []Option) *wrapper {
	return &wrapper{dialect: d, options: options, find: func(string) (driver.Driver, error) {
		if inner == nil {
			return nil, errNoDriver
		}
		return inner, nil
	}}
}

// Unwrap returns the real driver's connection, given what sql.Conn.Raw passes
// to its function. It also sees through wrappers that have a method
// Raw() driver.Conn, as otelsql's has. It returns nil for what is no connection.
func Unwrap(driverConn any) driver.Conn {
	c, _ := driverConn.(driver.Conn)
	for {
		outer, ok := c.(interface{ Raw() driver.Conn })
		if !ok {
			return c
		}
		c = outer.Raw()
	}
}

// UnwrapDriver returns the real driver, given what sql.DB.Driver returns. It
// returns a driver that is not Sauna's as it is, and nil if Sauna's has none to wrap.
func UnwrapDriver(d driver.Driver) driver.Driver {
	for {
		outer, ok := d.(*wrapper)
		if !ok {
			return d
		}
		inner, err := outer.find("")
		if err != nil {
			return nil
		}
		d = inner
	}
}

// maxOpened bounds the DSNs whose caches a driver keeps for Open. A DSN that
// holds a short-lived token is seldom used for long.
const maxOpened = 16

var _ driver.DriverContext = (*wrapper)(nil)

// A wrapper is a wrapped driver.
type wrapper struct {
	find    func(dsn string) (driver.Driver, error)
	dialect Dialect
	options []Option

	// opened holds the connectors that Open has used, the most recent last.
	mu     sync.Mutex
	opened []openedDSN
}

type openedDSN struct {
	dsn       string
	connector driver.Connector
}

// Open is what another wrapper calls if it lacks OpenConnector. Connections to
// one DSN share their caches, as those of one connector do.
func (w *wrapper) Open(dsn string) (driver.Conn, error) {
	inner, err := w.find(dsn)
	if err != nil {
		return nil, err
	}
	return w.sharedConnector(inner, dsn).Connect(context.Background())
}

func (w *wrapper) sharedConnector(inner driver.Driver, dsn string) driver.Connector {
	w.mu.Lock()
	defer w.mu.Unlock()
	entry := openedDSN{dsn: dsn}
	if i := slices.IndexFunc(w.opened, func(o openedDSN) bool { return o.dsn == dsn }); i >= 0 {
		entry = w.opened[i]
		w.opened = slices.Delete(w.opened, i, i+1)
	} else {
		entry.connector = Wrap(dsnConnector{inner, dsn}, w.dialect, w.options...)
	}
	if len(w.opened) == maxOpened {
		w.opened = slices.Delete(w.opened, 0, 1)
	}
	w.opened = append(w.opened, entry)
	return entry.connector
}

func (w *wrapper) OpenConnector(dsn string) (driver.Connector, error) {
	inner, err := w.find(dsn)
	if err != nil {
		return nil, err
	}
	var c driver.Connector = dsnConnector{inner, dsn}
	if opener, ok := inner.(driver.DriverContext); ok {
		if c, err = opener.OpenConnector(dsn); err != nil {
			return nil, err
		}
	}
	return Wrap(c, w.dialect, w.options...), nil
}

type dsnConnector struct {
	driver driver.Driver
	dsn    string
}

func (c dsnConnector) Connect(context.Context) (driver.Conn, error) { return c.driver.Open(c.dsn) }
func (c dsnConnector) Driver() driver.Driver                        { return c.driver }
