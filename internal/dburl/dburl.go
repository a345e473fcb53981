// Package dburl opens the database that a command-line URL names:
//
//	postgres://user:password@host:port/db?parameter=value
//	mysql://user:password@host:port/db?parameter=value
//	sqlite:FILE
//
// No error of this package holds a password, however the URL is malformed.
package dburl

import (
	"context"
	"database/sql"
	sqldriver "database/sql/driver"
	"errors"
	"fmt"
	"regexp"
	"strings"
	"time"

	"github.com/sauna-sql/sauna/driver"
)

// A URL names a database.
type URL struct {
	Dialect driver.Dialect

	connector func(Options) (sqldriver.Connector, error)
}

// Options say how to open a database.
type Options struct {
	// ReadOnly opens a SQLite file for reading only. On a server, use a
	// read-only transaction.
	ReadOnly bool

	// ConnectTimeout bounds the making of each connection; 0 sets no bound.
	ConnectTimeout time.Duration
}

// Engine returns the dialect that a URL's scheme names, and whether there is one.
func Engine(scheme string) (driver.Dialect, bool) {
	switch strings.ToLower(scheme) {
	case "postgres", "postgresql":
		return driver.Postgres, true
	case "mysql", "mariadb":
		return driver.MySQL, true
	case "sqlite", "sqlite3":
		return driver.SQLite, true
	}
	return 0, false
}

// parsers holds the function that reads what follows each engine's scheme.
var parsers = map[driver.Dialect]func(string) (*URL, error){
	driver.Postgres: parsePostgres, driver.MySQL: parseMySQL, driver.SQLite: parseSQLite,
}

// Parse checks a URL. It does not connect.
func Parse(text string) (*URL, error) {
	scheme, rest, _ := strings.Cut(text, ":")
	engine, ok := Engine(scheme)
	if !ok {
		return nil, errors.New("bad URL: it must start with postgres://, mysql:// or sqlite: (as in sqlite:app.db)")
	}
	u, err := parsers[engine](rest)
	if err != nil {
		return nil, fmt.Errorf("bad URL: %w", err)
	}
	return u, nil
}

var resemblance = regexp.MustCompile(`(?is)^\s*@?(?:` + strings.Join([]string{
	`\S*(?:postgres(?:ql)?|mysql|mariadb):/`,
	`sqlite3?:\S`,
	`[^\s'(]*://[^\s/]*:.*@`,                // any URL with a password
	`[^\s'(]*:\S*@(?:\w+\(\S*\)|[\w.:-]*/)`, // the same without a scheme, and a MySQL DSN
	`[^\s'(]*[?&;-]\w*password=`,
	`(?:\w+=\S*\s+)*\w*password\s*=`, // libpq's keywords
}, "|") + `)`)

// Resembles reports whether text looks like a database URL or another kind of
// connection string, sound or not. Such text must not be shown.
func Resembles(text string) bool { return resemblance.MatchString(text) }

// Open connects, and returns a pool that is wrapped by Sauna.
func (u *URL) Open(ctx context.Context, options Options) (*sql.DB, error) {
	inner, err := u.connector(options)
	if err != nil {
		return nil, err
	}
	db := sql.OpenDB(driver.Wrap(timedConnector{inner, options.ConnectTimeout}, u.Dialect))
	if err := db.PingContext(ctx); err != nil {
		db.Close()
		return nil, fmt.Errorf("connecting: %w", err)
	}
	return db, nil
}

// A timedConnector also bounds the handshake, which a dial timeout does not.
type timedConnector struct {
	sqldriver.Connector
	timeout time.Duration
}

func (c timedConnector) Connect(ctx context.Context) (sqldriver.Conn, error) {
	timed, deadline := ctx, time.Now().Add(c.timeout)
	if c.timeout > 0 {
		var cancel context.CancelFunc
		timed, cancel = context.WithDeadline(ctx, deadline)
		defer cancel()
	}
	conn, err := c.Connector.Connect(timed)
	if err != nil && c.timeout > 0 && !time.Now().Before(deadline) {
		return nil, fmt.Errorf("the server did not answer within %v", c.timeout)
	}
	return conn, hideSettings(err)
}
