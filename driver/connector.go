package driver

import (
	"context"
	"database/sql/driver"
	"errors"
	"fmt"
	"io"
	"sync"

	"github.com/sauna-sql/sauna/internal/cache"
	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/statcache"
)

// cacheBudget bounds the text in each of a connector's caches. They have no
// unlimited setting, since some ORMs put values in the text and so seldom
// repeat a statement.
const cacheBudget = 512 << 10

var errNoDriver = errors.New("sauna: there is no driver to wrap")

// Wrap returns a connector for sql.OpenDB whose connections relax annotated
// statements. Closing it closes inner, if that is an io.Closer.
func Wrap(inner driver.Connector, d Dialect, options ...Option) driver.Connector {
	c := &connector{
		inner: inner, public: d, dialect: dialect.Named(d.String()), config: newConfig(options),
		statements: cache.New[*statement](cacheBudget),
		shapes:     cache.New[*shape](cacheBudget),
		catalogs:   cache.New[*catalog](4 * cacheBudget),
	}
	c.driver = sync.OnceValue(func() driver.Driver {
		if inner == nil {
			return wrapDriver(nil, d, options)
		}
		return wrapDriver(inner.Driver(), d, options)
	})
	if c.dialect != nil {
		c.statistics = statcache.New(c.dialect, c.store, c.recheck)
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
	public  Dialect
	dialect dialect.Dialect
	config

	// driver is made once, so that the connections which it opens share caches.
	driver func() driver.Driver

	statements *cache.Cache[*statement]
	shapes     *cache.Cache[*shape]
	catalogs   *cache.Cache[*catalog]
	statistics *statcache.Cache
}

func (c *connector) Connect(ctx context.Context) (driver.Conn, error) {
	if c.inner == nil {
		return nil, errNoDriver
	}
	if c.dialect == nil {
		return nil, fmt.Errorf("sauna: unknown %v: use driver.Postgres, driver.MySQL or driver.SQLite", c.public)
	}
	inner, err := c.inner.Connect(ctx)
	if err != nil {
		return nil, err
	}
	return newConn(c, inner).mirror(), nil
}

func (c *connector) Driver() driver.Driver { return c.driver() }

func (c *connector) Close() error {
	if closer, ok := c.inner.(io.Closer); ok {
		return closer.Close()
	}
	return nil
}
