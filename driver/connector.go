package driver

import (
	"context"
	"database/sql/driver"
	"errors"
	"fmt"
	"io"
	"sync"

	"github.com/sauna-sql/sauna/internal/dialect/engines"
	"github.com/sauna-sql/sauna/internal/search"
)

var errNoDriver = errors.New("sauna: there is no driver to wrap")

// Wrap returns a connector for sql.OpenDB whose connections relax annotated
// statements. Closing it closes inner, if that is an io.Closer.
func Wrap(inner driver.Connector, d Dialect, options ...Option) driver.Connector {
	c := &connector{inner: inner, dialect: d}
	c.driver = sync.OnceValue(func() driver.Driver {
		if inner == nil {
			return wrapDriver(nil, d, options)
		}
		return wrapDriver(inner.Driver(), d, options)
	})
	if speaks := engines.Named(d.String()); speaks != nil {
		c.engine = search.NewEngine(speaks, newConfig(options))
	}
	return c
}

var (
	_ driver.Connector = (*connector)(nil)
	_ io.Closer        = (*connector)(nil)
)

// A connector holds what the connections of one pool share.
type connector struct {
	inner   driver.Connector
	dialect Dialect
	engine  *search.Engine // nil for an unknown dialect

	// driver is made once, so that the connections which it opens share caches.
	driver func() driver.Driver
}

// Engine is how package pgxsauna takes this package's options.
func (c *connector) Engine() *search.Engine { return c.engine }

func (c *connector) Connect(ctx context.Context) (driver.Conn, error) {
	if c.inner == nil {
		return nil, errNoDriver
	}
	if c.engine == nil {
		return nil, fmt.Errorf("sauna: unknown %v: use driver.Postgres, driver.MySQL or driver.SQLite", c.dialect)
	}
	inner, err := c.inner.Connect(ctx)
	if err != nil {
		return nil, err
	}
	return newConn(c.engine, inner).mirror(), nil
}

func (c *connector) Driver() driver.Driver { return c.driver() }

func (c *connector) Close() error {
	if closer, ok := c.inner.(io.Closer); ok {
		return closer.Close()
	}
	return nil
}
