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
	"github.com/sauna-sql/sauna/internal/steer"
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

// A database is what a statement depends on behind a [Querier].
type database struct {
	engine   dialect.Dialect
	defaults steer.Defaults
}

// pools maps the weak.Pointer of each live *sql.DB to its database.
// Asking costs no round trip to a server, but through a pool it takes a
// connection. A *sql.Tx or *sql.Conn holds one already, and is asked each time.
var pools sync.Map

func databaseBehind(ctx context.Context, db Querier) (database, error) {
	switch db {
	case nil, (*sql.DB)(nil), (*sql.Tx)(nil), (*sql.Conn)(nil):
		return database{}, errors.New("sauna: the database is nil")
	}
	pool, ok := db.(*sql.DB)
	if !ok {
		return ask(ctx, db)
	}
	key := weak.Make(pool)
	if known, ok := pools.Load(key); ok {
		return known.(database), nil
	}
	behind, err := ask(ctx, db)
	if err != nil {
		return database{}, err
	}
	if _, known := pools.LoadOrStore(key, behind); !known {
		runtime.AddCleanup(pool, func(key weak.Pointer[sql.DB]) { pools.Delete(key) }, key)
	}
	return behind, nil
}

var errNotWrapped = errors.New(`sauna: the database's driver is not wrapped: import github.com/sauna-sql/sauna/driver ` +
	`and open it with a name such as "sauna+postgres", or use saunatest.New in a test`)

func ask(ctx context.Context, db Querier) (database, error) {
	ctx, defaults := steer.WithSlot[steer.Defaults](ctx)
	rows, err := db.QueryContext(ctx, dialect.Question) //nolint:rowserrcheck // onlyValue does
	var name sql.NullString
	if err == nil {
		name, err = onlyValue[sql.NullString](rows)
	}
	// The wrapper answers by itself, so an error that quotes the question comes
	// from something that was sent it in earnest, such as a bare sqlmock.
	if err != nil && strings.Contains(err.Error(), dialect.Question) {
		return database{}, fmt.Errorf("%w (%w)", errNotWrapped, err)
	}
	if err != nil {
		return database{}, err
	}
	if engine := engines.Named(name.String); engine != nil {
		return database{engine, *defaults}, nil
	}
	return database{}, errNotWrapped
}
