package testdb

import (
	"slices"
	"strconv"
	"strings"
	"testing"

	_ "github.com/jackc/pgx/v5/stdlib" // registers "pgx"
	_ "github.com/lib/pq"              // registers "postgres"
	_ "modernc.org/sqlite"             // registers "sqlite"
)

// A Target is an engine and a way to reach it.
type Target struct {
	Name   string // unique, and fit to name a subtest
	Engine string // Postgres, MySQL, MariaDB or SQLite
	Driver string // the underlying driver's name in database/sql

	interpolate bool // go-sql-driver's interpolateParams
}

// Targets returns every engine with each of its drivers, by these names: pq,
// pgx, mysql, mysql-interpolate, mariadb, modernc and, where cgo is, mattn.
func Targets() []Target {
	return append([]Target{
		{Name: "pq", Engine: Postgres, Driver: "postgres"},
		{Name: "pgx", Engine: Postgres, Driver: "pgx"},
		{Name: "mysql", Engine: MySQL, Driver: "mysql"},
		{Name: "mysql-interpolate", Engine: MySQL, Driver: "mysql", interpolate: true},
		{Name: "mariadb", Engine: MariaDB, Driver: "mysql"},
		{Name: "modernc", Engine: SQLite, Driver: "sqlite"},
	}, cgoTargets...)
}

// Native reaches PostgreSQL through package pgxsauna when it is wrapped, and through
// pgx's database/sql driver when it is bare. It is not among [Targets], since only
// tests that import package wrapping can open it.
var Native = Target{Name: "pgxsauna", Engine: Postgres, Driver: "pgx"}

// Engines returns one target for each engine: pq, mysql, mariadb and modernc.
func Engines() []Target {
	return slices.CompactFunc(Targets(), func(a, b Target) bool { return a.Engine == b.Engine })
}

// For returns all the targets of the given engines.
func For(engines ...string) []Target {
	return slices.DeleteFunc(Targets(), func(t Target) bool { return !slices.Contains(engines, t.Engine) })
}

// Each runs f as a subtest for each target.
func Each(t *testing.T, targets []Target, f func(*testing.T, Target)) {
	t.Helper()
	for _, target := range targets {
		t.Run(target.Name, func(t *testing.T) { f(t, target) })
	}
}

// Bind respells each ? outside quotes as the engine's placeholder.
func (target Target) Bind(query string) string {
	if target.Engine != Postgres {
		return query
	}
	var b strings.Builder
	var quote byte
	n := 0
	for _, c := range []byte(query) {
		switch {
		case c == quote:
			quote = 0
		case quote == 0 && (c == '\'' || c == '"'):
			quote = c
		case quote == 0 && c == '?':
			n++
			b.WriteString("$" + strconv.Itoa(n))
			continue
		}
		b.WriteByte(c)
	}
	return b.String()
}
