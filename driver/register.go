package driver

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"fmt"
	"slices"

	"github.com/sauna-sql/sauna/internal/dialect"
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
	return [...]dialect.Dialect{dialect.Postgres, dialect.MySQL, dialect.SQLite}[d-Postgres].Name()
}

func init() {
	for _, d := range []struct {
		name, importPath string
		dialect          Dialect
	}{
		{"postgres", "github.com/lib/pq", Postgres},
		{"pgx", "github.com/jackc/pgx/v5/stdlib", Postgres},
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

var _ driver.DriverContext = (*wrapper)(nil)

// A wrapper is a wrapped driver.
type wrapper struct {
	find    func(dsn string) (driver.Driver, error)
	dialect Dialect
	options []Option
}

func (w *wrapper) Open(dsn string) (driver.Conn, error) {
	inner, err := w.find(dsn)
	if err != nil {
		return nil, err
	}
	return Wrap(dsnConnector{inner, dsn}, w.dialect, w.options...).Connect(context.Background())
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
