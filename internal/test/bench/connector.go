package main

import (
	"context"
	"database/sql"
	sqldriver "database/sql/driver"
	"sync/atomic"

	"github.com/sauna-sql/sauna/driver"
	"github.com/sauna-sql/sauna/internal/test/testdb/wrapping"
)

// A connector hands out first, if that is set, and then opens new connections.
type connector struct {
	driver sqldriver.Driver
	dsn    string
	first  atomic.Pointer[sqldriver.Conn]
}

func (c *connector) Driver() sqldriver.Driver { return c.driver }

func (c *connector) Connect(context.Context) (sqldriver.Conn, error) {
	if first := c.first.Swap(nil); first != nil {
		return *first, nil
	}
	return c.driver.Open(c.dsn)
}

func (d *database) connector() *connector { return &connector{driver: d.bare.Driver(), dsn: d.DSN} }

func (d *database) wrap(c *connector, options ...driver.Option) sqldriver.Connector {
	return driver.Wrap(c, wrapping.Dialect(d.Target), options...)
}

// twins returns two pools that share their first connection, and so must take
// turns. Two connections can differ by more than the wrapper costs, by where
// their server processes happen to run.
func (d *database) twins(ctx context.Context) (bare, wrapped *sql.DB, err error) {
	a, b := d.connector(), d.connector()
	shared, err := a.Connect(ctx)
	if err != nil {
		return nil, nil, err
	}
	a.first.Store(&shared)
	b.first.Store(&shared)
	return d.adopt(sql.OpenDB(a)), d.adopt(sql.OpenDB(d.wrap(b))), nil
}
