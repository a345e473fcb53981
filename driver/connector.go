package driver

import (
	"context"
	"database/sql/driver"
	"errors"
	"fmt"
	"io"

	"github.com/sauna-sql/sauna/internal/cache"
	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/plan"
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
		inner: inner, public: d, options: options, dialect: dialect.Named(d.String()), config: newConfig(options),
		statements: cache.New[*statement](cacheBudget),
		shapes:     cache.New[*shape](cacheBudget),
		catalogs:   cache.New[*catalog](4 * cacheBudget),
	}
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
	options []Option
	dialect dialect.Dialect
	config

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

func (c *connector) Driver() driver.Driver {
	if c.inner == nil {
		return wrapDriver(nil, c.public, c.options)
	}
	return wrapDriver(c.inner.Driver(), c.public, c.options)
}

func (c *connector) Close() error {
	if closer, ok := c.inner.(io.Closer); ok {
		return closer.Close()
	}
	return nil
}

// A statement is a compiled text, or the reason why it cannot be relaxed.
type statement struct {
	*plan.Statement
	*shape
	text string
	err  error
}

// compile returns nil if text has no annotation.
func (c *connector) compile(text string) *statement {
	if st, ok := c.statements.Get(text); ok {
		return st
	}
	compiled, err := plan.Compile(c.dialect, text)
	var st *statement
	switch {
	case err != nil:
		return &statement{text: text, err: err}
	case compiled != nil:
		st = &statement{Statement: compiled, text: text}
		key := compiled.Shape()
		if st.shape, _ = c.shapes.Get(key); st.shape == nil {
			st.shape = &shape{}
			c.shapes.Put(key, st.shape)
		}
	}
	if len(text) < cacheBudget/8 {
		c.statements.Put(text, st)
	}
	return st
}
