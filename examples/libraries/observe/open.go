// Package observe sends Sauna's events to log/slog and to OpenTelemetry.
package observe

import (
	"context"
	"database/sql"

	"github.com/go-sql-driver/mysql"
	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/stdlib"

	"github.com/sauna-sql/sauna/driver"
)

// An Observer is what driver.WithObserver takes.
type Observer = func(context.Context, driver.Event)

// OpenPostgres opens an observed pool by wrapping pgx's connector.
func OpenPostgres(dsn string, observer Observer) (*sql.DB, error) {
	config, err := pgx.ParseConfig(dsn)
	if err != nil {
		return nil, err
	}
	connector := driver.Wrap(stdlib.GetConnector(*config), driver.Postgres, driver.WithObserver(observer))
	return sql.OpenDB(connector), nil
}

// RegisterMySQL lets sql.Open open observed pools under the given name.
func RegisterMySQL(name string, observer Observer) {
	driver.Register(name, &mysql.MySQLDriver{}, driver.MySQL, driver.WithObserver(observer))
}

// All returns an observer that calls each of the given ones.
func All(observers ...Observer) Observer {
	return func(ctx context.Context, e driver.Event) {
		for _, observer := range observers {
			observer(ctx, e)
		}
	}
}
