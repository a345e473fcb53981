package query

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"runtime"
	"strings"
	"sync"
	"weak"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/dialect/engines"
)

// A Dialect is driver.Postgres, driver.MySQL or driver.SQLite.
type Dialect interface{ String() string }

func engineOf(d Dialect) (dialect.Dialect, error) {
	if d != nil {
		if engine := engines.Named(d.String()); engine != nil {
			return engine, nil
		}
	}
	return nil, refusal("unknown dialect: use driver.Postgres, driver.MySQL or driver.SQLite")
}

// poolEngines maps the weak.Pointer of each live *sql.DB to its dialect.Dialect.
// Asking costs no round trip to a server, but through a pool it takes a
// connection. A *sql.Tx or *sql.Conn holds one already, and is asked each time.
var poolEngines sync.Map

func engineBehind(ctx context.Context, db Querier) (dialect.Dialect, error) {
	switch db {
	case nil, (*sql.DB)(nil), (*sql.Tx)(nil), (*sql.Conn)(nil):
		return nil, errors.New("sauna: the database is nil")
	}
	pool, ok := db.(*sql.DB)
	if !ok {
		return ask(ctx, db)
	}
	key := weak.Make(pool)
	if known, ok := poolEngines.Load(key); ok {
		return known.(dialect.Dialect), nil
	}
	engine, err := ask(ctx, db)
	if err != nil {
		return nil, err
	}
	if _, known := poolEngines.LoadOrStore(key, engine); !known {
		runtime.AddCleanup(pool, func(key weak.Pointer[sql.DB]) { poolEngines.Delete(key) }, key)
	}
	return engine, nil
}

var errNotWrapped = errors.New(`sauna: the database's driver is not wrapped: import github.com/sauna-sql/sauna/driver ` +
	`and open it with a name such as "sauna+postgres", or use saunatest.New in a test`)

func ask(ctx context.Context, db Querier) (dialect.Dialect, error) {
	rows, err := db.QueryContext(ctx, dialect.Question) //nolint:rowserrcheck // onlyValue does
	var name sql.NullString
	if err == nil {
		name, err = onlyValue[sql.NullString](rows)
	}
	// The wrapper answers by itself, so an error that quotes the question comes
	// from something that was sent it in earnest, such as a bare sqlmock.
	if err != nil && strings.Contains(err.Error(), dialect.Question) {
		return nil, fmt.Errorf("%w (%w)", errNotWrapped, err)
	}
	if err != nil {
		return nil, err
	}
	if engine := engines.Named(name.String); engine != nil {
		return engine, nil
	}
	return nil, errNotWrapped
}
