package testdb

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"testing"
)

// Connector returns a connector of the underlying driver, to be wrapped with options.
func (d *Database) Connector(t testing.TB) driver.Connector {
	t.Helper()
	db, err := sql.Open(d.Target.Driver, d.DSN)
	if err != nil {
		t.Fatal(err)
	}
	defer db.Close()
	return connector{db.Driver(), d.DSN}
}

type connector struct {
	driver driver.Driver
	dsn    string
}

func (c connector) Connect(context.Context) (driver.Conn, error) { return c.driver.Open(c.dsn) }
func (c connector) Driver() driver.Driver                        { return c.driver }
