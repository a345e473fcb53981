package driver_test

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/go-sql-driver/mysql"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/lib/pq"

	"github.com/sauna-sql/sauna/driver"
	"github.com/sauna-sql/sauna/hist"
	"github.com/sauna-sql/sauna/internal/test/oracle"
	"github.com/sauna-sql/sauna/internal/test/testdb"
	"github.com/sauna-sql/sauna/internal/test/testdb/wrapping"
	"github.com/sauna-sql/sauna/relax"
)

const (
	createFlats = " TABLE flats (id integer, rent integer, city varchar(9))"
	fillFlats   = "INSERT INTO flats VALUES (1, 700, 'Oslo'), (2, 1050, 'Oslo'), (3, 950, 'Oslo'), (4, 950, 'Lima'), (5, 3000, 'Oslo')"
	flatSearch  = "SELECT /* sauna n=3 relax(rent) */ id FROM flats WHERE city = ? AND rent BETWEEN ? AND ? ORDER BY id"
)

var (
	flatArgs = []any{"Oslo", 900, 1000}
	flatIDs  = []int64{3, 2, 1}
)

func flats(t *testing.T, target testdb.Target) *testdb.Database {
	d := target.New(t)
	d.Exec(t, "CREATE"+createFlats, fillFlats)
	return d
}

func wantFlats(t *testing.T, what string, rows *sql.Rows, err error) {
	t.Helper()
	ids, err := oracle.IDs(rows, err)
	if err != nil {
		t.Errorf("%s: %v", what, err)
	}
	same(t, what, ids, flatIDs)
}

func TestEveryWayToQuery(t *testing.T) {
	testdb.Each(t, testdb.Targets(), func(t *testing.T, target testdb.Target) {
		db, query, ctx := flats(t, target).Wrapped(t), target.Bind(flatSearch), t.Context()
		db.SetMaxOpenConns(1)
		rows, err := db.Query(query, flatArgs...)
		wantFlats(t, "Query", rows, err)
		var first int64
		must(t, db.QueryRow(query, "Oslo", 1060, 1070).Scan(&first))
		same(t, "QueryRow", first, 2)
		_, err = db.Exec(query, flatArgs...)
		must(t, err)

		stmt, err := db.Prepare(query)
		must(t, err)
		defer stmt.Close()
		rows, err = stmt.Query(flatArgs...)
		wantFlats(t, "Prepare", rows, err)
		strict, err := oracle.IDs(stmt.QueryContext(relax.Strict(ctx), flatArgs...))
		must(t, err)
		same(t, "Strict", strict, flatIDs[:1])
		if _, err := count(stmt.Query("Oslo", 900)); !isRefusal(err, "expected 3 arguments, got 2") {
			t.Errorf("too few arguments: %v", err)
		}

		conn, err := db.Conn(ctx)
		must(t, err)
		rows, err = conn.QueryContext(ctx, query, flatArgs...)
		wantFlats(t, "Conn", rows, err)
		must(t, conn.Close())

		tx, err := db.Begin()
		must(t, err)
		defer tx.Rollback()
		rows, err = tx.Stmt(stmt).Query(flatArgs...)
		wantFlats(t, "Tx.Stmt", rows, err)
		_, err = tx.Exec("INSERT INTO flats VALUES (6, 1001, 'Oslo')")
		must(t, err)
		ids, err := oracle.IDs(tx.Query(query, flatArgs...))
		must(t, err)
		same(t, "with the transaction's own write", ids, []int64{3, 6, 2})
	})
}

func TestTheFirstQueryNeedsNoSetUp(t *testing.T) {
	testdb.Each(t, testdb.Targets(), func(t *testing.T, target testdb.Target) {
		d, query := target.New(t), target.Bind(flatSearch)
		if target.Engine == testdb.SQLite {
			d.DSN = ":memory:"
		}
		db := d.Wrapped(t)
		db.SetMaxOpenConns(1)
		for _, s := range []string{"CREATE TEMPORARY" + createFlats, fillFlats} {
			_, err := db.Exec(s)
			must(t, err)
		}
		if target.Engine == testdb.SQLite {
			_, err := db.Exec("PRAGMA query_only = ON")
			must(t, err)
		}
		tx, err := db.BeginTx(t.Context(), &sql.TxOptions{ReadOnly: true})
		must(t, err)
		rows, err := tx.Query(query, flatArgs...)
		wantFlats(t, "a temporary table, read-only", rows, err)
		must(t, tx.Commit())
	})
}

func TestBadInputLeavesTheTransactionUsable(t *testing.T) {
	testdb.Each(t, testdb.Targets(), func(t *testing.T, target testdb.Target) {
		tx, err := flats(t, target).Wrapped(t).Begin()
		must(t, err)
		defer tx.Rollback()
		for _, c := range []struct{ query, want string }{
			{"SELECT /* sauna relax(rent */ id FROM flats WHERE rent < 5", "offset 27: expected ')'"},
			{"SELECT /* sauna relax(rnet) */ id FROM flats WHERE rent < 5", "rnet"},
			{"SELECT /* sauna relax(rent) */ id FROM flatz WHERE rent < 5", "flatz"},
			{"SELECT /* sauna relax(city up) */ id FROM flats WHERE city = 'Bern'", "needs their order"},
			{"SELECT /* sauna relax(rent) */ id FROM flats WHERE rent < 'cheap'", "rent holds numbers"},
			{"SELECT /* sauna relax(city frequency) */ id FROM flats WHERE city = 'Bern'", "refresh"},
			{"SELECT /* sauna relax(rent) */ max(id) FROM flats WHERE rent < 5", "offset 31"},
			{"DELETE /* sauna relax(rent) */ FROM flats WHERE rent < 5000", "SELECT"},
		} {
			if _, err := count(tx.Query(c.query)); !isRefusal(err, c.want) {
				t.Errorf("%s\n got %v\nwant %q", c.query, err, c.want)
			}
			rows, err := tx.Query(target.Bind(flatSearch), flatArgs...)
			wantFlats(t, "after "+c.query, rows, err)
		}
		must(t, tx.Commit())
	})
}

func TestAServersErrorStaysReachable(t *testing.T) {
	testdb.Each(t, servers, func(t *testing.T, target testdb.Target) {
		// Only the rows that widening brings in have two rows in the subquery.
		_, err := count(flats(t, target).Wrapped(t).Query("SELECT /* sauna relax(rent) */ " +
			"(SELECT id FROM flats o WHERE o.rent = f.rent) FROM flats f WHERE rent <= 700"))
		isPQ := errors.As(err, new(*pq.Error))
		isPgx := errors.As(err, new(*pgconn.PgError))
		isMySQL := errors.As(err, new(*mysql.MySQLError))
		if !isRefusal(err, "relaxed search failed") || !isPQ && !isPgx && !isMySQL {
			t.Errorf("got %s", showError(err))
		}
	})
}

func TestObserver(t *testing.T) {
	testdb.Each(t, testdb.Engines(), func(t *testing.T, target testdb.Target) {
		d := flats(t, target)
		var events []driver.Event
		db := open(t, driver.Wrap(d.Connector(t), wrapping.Dialect(target),
			driver.WithObserver(func(_ context.Context, e driver.Event) { events = append(events, e) })))
		query := strings.Replace(target.Bind(flatSearch), "WHERE", "WHERE city <> 'private' AND", 1)
		search := func() driver.Event {
			events = nil
			ctx, report := relax.WithReport(t.Context())
			rows, err := db.QueryContext(ctx, query, flatArgs...)
			same(t, "events before the rows are closed", len(events), 0)
			wantFlats(t, "rows", rows, err)
			_, err = count(db.Query("SELECT 1"))
			must(t, err)
			if len(events) != 1 || events[0].Statements != report.Statements || events[0].Duration <= 0 {
				t.Fatalf("%d statements, and the events %+v", report.Statements, events)
			}
			return events[0]
		}
		e := search()
		same(t, "event", fmt.Sprintln(e.Annotation, e.Tables, e.Relaxed, e.Failed, e.Rows, e.StatisticsAge), "n=3 relax(rent) [flats] true false 3 0s\n")
		same(t, "restarts", e.Restarts, e.Statements-2)
		if text := fmt.Sprintf("%+v", e); strings.Contains(text, "Oslo") || strings.Contains(text, "private") {
			t.Errorf("a value is in %s", text)
		}
		_, err := hist.Refresh(t.Context(), db, hist.Spec{Table: "flats", Columns: []string{"rent", "city"}})
		must(t, err)
		if e := search(); e.StatisticsAge <= 0 || e.Restarts != 0 {
			t.Errorf("with statistics: %+v", e)
		}
	})
}
