package driver_test

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/stdlib"

	"github.com/sauna-sql/sauna/driver"
	"github.com/sauna-sql/sauna/internal/test/testdb"
)

// A chore is unannotated work on a real engine. It returns what it saw, which
// must hold want.
type chore struct {
	name, want string
	only       []testdb.Target
	do         func(*testing.T, testdb.Target, *sql.DB) string
}

var servers = testdb.For(testdb.Postgres, testdb.MySQL, testdb.MariaDB)

var chores = []chore{
	{"column types", "0.25", testdb.Targets(), func(_ *testing.T, target testdb.Target, db *sql.DB) string {
		return show(db.Query("SELECT * FROM t")) + show(db.Query(target.Bind("SELECT t.*, id + 1 FROM t WHERE id = ?"), 1))
	}},
	{"transactions", "ids 1 3", testdb.Targets(), transactions},
	{"result sets", "second", servers, func(_ *testing.T, target testdb.Target, db *sql.DB) string {
		if target.Driver == "pgx" { // it has none, and must say so as it does bare
			return "second" + show(db.Query("SELECT 1; SELECT 2"))
		}
		return show(db.Query("SELECT 1 AS first; SELECT 2 AS second"))
	}},
	{"errors", "missing", testdb.Targets(), func(_ *testing.T, target testdb.Target, db *sql.DB) string {
		_, duplicate := db.Exec("INSERT INTO t (id) VALUES (1)")
		_, unprepared := db.Prepare("SELEKT 1")
		return showError(duplicate) + showError(unprepared) + show(db.Query("SELECT * FROM missing")) +
			show(db.Query(target.Bind("SELECT ?, ?"), 1)) + show(db.Query(target.Bind("SELECT ?"), struct{}{}))
	}},
	{"cancelled query", "then 1", testdb.Targets(), cancelledQuery},
	{"cancelled transaction", "rolled back", testdb.Targets(), cancelledTransaction},
	{"COPY", "1001", testdb.For(testdb.Postgres), copyIn},
}

func TestUnannotatedWorkIsTheSameWrappedAndBare(t *testing.T) {
	for _, c := range chores {
		t.Run(c.name, func(t *testing.T) {
			testdb.Each(t, c.only, func(t *testing.T, target testdb.Target) {
				d := target.New(t)
				if target.Driver == "mysql" {
					d.DSN += "&multiStatements=true"
				}
				var seen []string
				for _, db := range []*sql.DB{d.Bare(t), d.Wrapped(t)} {
					d.Exec(t, "DROP TABLE IF EXISTS t",
						"CREATE TABLE t (id integer PRIMARY KEY, name varchar(20), price decimal(8,2), ratio real, day date, sold boolean)",
						"INSERT INTO t VALUES (1, 'one', 19.5, 0.25, '2027-03-01', true)")
					db.SetMaxOpenConns(1)
					seen = append(seen, c.do(t, target, db))
				}
				same(t, "wrapped against bare", seen[1], seen[0])
				if !strings.Contains(seen[0], c.want) {
					t.Errorf("want %q in:\n%s", c.want, seen[0])
				}
			})
		})
	}
}

func transactions(t *testing.T, target testdb.Target, db *sql.DB) string {
	seen := ""
	for i, options := range []*sql.TxOptions{nil, {Isolation: sql.LevelSerializable}, {ReadOnly: true}} {
		tx, err := db.BeginTx(t.Context(), options)
		must(t, err)
		_, err = tx.Exec(target.Bind("INSERT INTO t (id) VALUES (?)"), i+2)
		end := tx.Rollback
		if i == 1 {
			end = tx.Commit
		}
		seen += showError(err) + showError(end()) + showError(tx.Commit())
	}
	var low, high int
	must(t, db.QueryRow("SELECT min(id), max(id) FROM t").Scan(&low, &high))
	return fmt.Sprint(seen, "ids ", low, high)
}

func cancelledQuery(t *testing.T, target testdb.Target, db *sql.DB) string {
	slow := "SELECT SLEEP(2)"
	switch target.Engine {
	case testdb.Postgres:
		slow = "SELECT pg_sleep(60)"
	case testdb.SQLite:
		slow = "WITH RECURSIVE r(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM r) SELECT count(*) FROM r"
	}
	must(t, db.Ping())
	ctx, cancel := context.WithTimeout(t.Context(), 300*time.Millisecond)
	defer cancel()
	_, err := count(db.QueryContext(ctx, slow))
	// lib/pq gives either the context's error or the server's, whichever is first.
	stopped := errors.Is(err, context.DeadlineExceeded) || strings.Contains(fmt.Sprint(err), "canceling statement")
	n, next := count(db.Query("SELECT 1"))
	if !stopped {
		t.Errorf("got %v", err)
	}
	return fmt.Sprint("then ", n, next)
}

// cancelledTransaction shows, by a temporary table, whether the pool kept the connection.
func cancelledTransaction(t *testing.T, target testdb.Target, db *sql.DB) string {
	_, err := db.Exec("CREATE TEMPORARY TABLE mine (id integer)")
	must(t, err)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	tx, err := db.BeginTx(ctx, nil)
	must(t, err)
	_, err = tx.Exec("DELETE FROM t")
	must(t, err)
	cancel()
	for db.Stats().InUse > 0 {
		time.Sleep(time.Millisecond)
	}
	_, kept := count(db.Query("SELECT * FROM mine"))
	if n, err := count(db.Query("SELECT * FROM t")); n != 1 || err != nil {
		return fmt.Sprint(n, err)
	}
	if target.Name == "pq" {
		return "rolled back" // bare too, it keeps the connection or not by a race with its own cancel request
	}
	return fmt.Sprint("rolled back; kept: ", kept == nil)
}

func copyIn(t *testing.T, target testdb.Target, db *sql.DB) string {
	if target.Driver == "pgx" {
		conn, err := db.Conn(t.Context())
		must(t, err)
		must(t, conn.Raw(func(raw any) error {
			_, err := driver.Unwrap(raw).(*stdlib.Conn).Conn().CopyFrom(t.Context(), pgx.Identifier{"t"}, []string{"id"},
				pgx.CopyFromSlice(1000, func(i int) ([]any, error) { return []any{i + 2}, nil }))
			return err
		}))
		must(t, conn.Close())
	} else {
		tx, err := db.Begin()
		must(t, err)
		stmt, err := tx.Prepare("COPY t (id, name) FROM STDIN")
		must(t, err)
		for i := range 1000 {
			_, err := stmt.Exec(i+2, "/* sauna n=1 */")
			must(t, err)
		}
		_, err = stmt.Exec()
		must(t, errors.Join(err, stmt.Close(), tx.Commit()))
	}
	return show(db.Query("SELECT count(*) FROM t"))
}
