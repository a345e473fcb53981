package timetable

import (
	"database/sql"
	"errors"
	"net/url"
	"strings"

	"github.com/go-sql-driver/mysql"
	_ "github.com/lib/pq"  // the driver behind sauna+postgres
	_ "modernc.org/sqlite" // the driver behind sauna+sqlite

	"github.com/sauna-sql/sauna/driver"
)

// Open opens the database at a postgres:// or mysql:// URL through Sauna. The
// empty URL is a new SQLite database in memory.
func Open(address string) (*sql.DB, driver.Dialect, error) {
	switch u, err := url.Parse(address); {
	case address == "":
		db, err := sql.Open("sauna+sqlite", ":memory:?_time_format=sqlite")
		if err == nil {
			db.SetMaxOpenConns(1) // a second connection would be a second database
		}
		return db, driver.SQLite, err
	case err == nil && (u.Scheme == "postgres" || u.Scheme == "postgresql"):
		db, err := sql.Open("sauna+postgres", address)
		return db, driver.Postgres, err
	case err == nil && u.Scheme == "mysql":
		db, err := openMySQL(u)
		return db, driver.MySQL, err
	default: // err would show the password
		return nil, driver.SQLite, errors.New("the URL must be postgres://... or mysql://user:password@host:port/db")
	}
}

func openMySQL(u *url.URL) (*sql.DB, error) {
	config, err := mysql.ParseDSN("/?" + u.RawQuery)
	if err != nil {
		return nil, err
	}
	config.User = u.User.Username()
	config.Passwd, _ = u.User.Password()
	config.Net, config.Addr, config.DBName = "tcp", u.Host, strings.TrimPrefix(u.Path, "/")
	config.ParseTime = true // or a DATETIME does not scan into a time.Time
	return sql.Open("sauna+mysql", config.FormatDSN())
}
