// Package withotelsql stacks Sauna and otelsql, in either order.
package withotelsql

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"

	"github.com/XSAM/otelsql"
	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/stdlib"

	sauna "github.com/sauna-sql/sauna/driver"
)

// Outside traces the application's statements as it wrote them. The name is
// one of Sauna's, such as "sauna+pgx".
func Outside(name, dsn string, options ...otelsql.Option) (*sql.DB, error) {
	return otelsql.Open(name, dsn, options...)
}

// RegisterInside gives sql.Open a driver that traces each statement that
// reaches the server, Sauna's among them. Inner is a plain driver, such as
// stdlib.GetDefaultDriver().
func RegisterInside(name string, inner driver.Driver, dialect sauna.Dialect, options ...otelsql.Option) {
	sauna.Register(name, otelsql.WrapDriver(inner, options...), dialect)
}

// CopyAirlines loads rows of id and name with pgx's CopyFrom, through any wrappers.
func CopyAirlines(ctx context.Context, conn *sql.Conn, rows [][]any) error {
	return conn.Raw(func(driverConn any) error {
		inner, ok := sauna.Unwrap(driverConn).(*stdlib.Conn)
		if !ok {
			return errors.New("the driver is not pgx")
		}
		_, err := inner.Conn().CopyFrom(ctx, pgx.Identifier{"airlines"}, []string{"id", "name"}, pgx.CopyFromRows(rows))
		return err
	})
}
