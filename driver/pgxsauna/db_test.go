package pgxsauna_test

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/sauna-sql/sauna/driver"
	"github.com/sauna-sql/sauna/driver/pgxsauna"
	"github.com/sauna-sql/sauna/internal/steer"
	"github.com/sauna-sql/sauna/internal/test/oracle"
	"github.com/sauna-sql/sauna/relax"
)

func TestEveryHandleRelaxes(t *testing.T) {
	ctx, pool := t.Context(), flats(t)
	check := func(name string, db pgxsauna.Handle) {
		t.Helper()
		rows, _ := db.Query(ctx, flatSearch, "Oslo", 900, 1000)
		if ids, err := pgx.CollectRows(rows, pgx.RowTo[int32]); err != nil || !slices.Equal(ids, []int32{3, 2, 1}) {
			t.Errorf("%s: got %v, %v", name, ids, err)
		}
		var n int
		if err := db.QueryRow(ctx, "SELECT /* sauna n=3 relax(rent) */ count(*) FROM flats WHERE rent < $1", 800).Scan(&n); err != nil || n != 3 {
			t.Errorf("%s: counted %d, %v", name, n, err)
		}
	}
	db := pgxsauna.Wrap(pool)
	check("a pool", db)
	must(t, pgx.BeginFunc(ctx, db, func(tx pgx.Tx) error {
		check("its transaction", tx)
		return pgx.BeginFunc(ctx, tx, func(nested pgx.Tx) error {
			check("a nested transaction", nested)
			return nil
		})
	}))
	must(t, pgx.BeginFunc(ctx, pool, func(tx pgx.Tx) error {
		check("a bare transaction", pgxsauna.Wrap(tx))
		check("the same, with the pool's caches", db.With(tx))
		return nil
	}))
	must(t, pool.AcquireFunc(ctx, func(conn *pgxpool.Conn) error {
		check("an acquired connection", db.With(conn))
		check("a connection", pgxsauna.Wrap(conn.Conn()))
		return nil
	}))
}

func TestErrors(t *testing.T) {
	pool := flats(t)
	db := pgxsauna.Wrap(pool)
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	for _, c := range []struct {
		ctx  context.Context
		sql  string
		args []any
		is   func(error) bool
	}{
		{t.Context(), "DELETE /* sauna n=1 */ FROM flats", nil, isRefusal},
		{t.Context(), "SELECT /* sauna n=0 relax(rent) */ id FROM flats", nil, isRefusal},
		{t.Context(), flatSearch, []any{"Oslo"}, isRefusal},
		{t.Context(), flatSearch, []any{pgx.QueryResultFormats{0}, "Oslo", 1, 2}, isRefusal},
		{t.Context(), "SELECT /* sauna relax(rent) */ id FROM flats WHERE rent = @r", []any{pgx.StrictNamedArgs{}}, isRefusal},
		{t.Context(), "SELECT /* sauna relax(rent) */ id FROM absent WHERE rent = 1", nil, hasCode("42P01")},
		{t.Context(), "SELECT /* sauna relax(rent) */ absent FROM flats WHERE rent = 1", nil, hasCode("42703")},
		{t.Context(), "SELECT /* sauna relax(rent) */ 1 / (id - 5) FROM flats WHERE rent = 1", nil, hasCode("22012")},
		{t.Context(), flatSearch, []any{rewriter{err: errRewrite}}, func(err error) bool { return errors.Is(err, errRewrite) }},
		{cancelled, flatSearch, oslo, func(err error) bool { return errors.Is(err, context.Canceled) }},
	} {
		rows, err := db.Query(c.ctx, c.sql, c.args...)
		wantIdle(t, pool) // with no call of Close
		if !c.is(err) || rows.Next() || !c.is(rows.Err()) || !c.is(rows.Scan()) {
			t.Errorf("%s: Query gave %v, and its rows %v", c.sql, err, rows.Err())
		}
		if rows.FieldDescriptions() != nil || rows.RawValues() != nil || rows.CommandTag().String() != "" {
			t.Errorf("%s: failed rows describe a result", c.sql)
		}
		rows.Close()
		if err := db.QueryRow(c.ctx, c.sql, c.args...).Scan(new(int)); !c.is(err) {
			t.Errorf("%s: QueryRow gave %v", c.sql, err)
		}
		wantIdle(t, pool)
	}
}

func TestThePoolGetsItsConnectionBack(t *testing.T) {
	pool := flats(t)
	db := pgxsauna.Wrap(pool)
	const series = "SELECT /* sauna n=3 relax(i) */ i, 1 / (i - 90000) FROM series WHERE i BETWEEN $1 AND $2"
	exec(t, db, "CREATE VIEW series AS SELECT generate_series(1, 90000) AS i")
	for name, use := range map[string]func(pgx.Rows) (wantErr bool){
		"closed unread": func(rows pgx.Rows) bool { rows.Close(); return false },
		"closed early":  func(rows pgx.Rows) bool { rows.Next(); rows.Close(); rows.Close(); return false },
		"a bad Scan":    func(rows pgx.Rows) bool { rows.Next(); return rows.Scan(new(int)) != nil },
		"read to the end": func(rows pgx.Rows) bool {
			for rows.Next() {
				must(t, rows.Scan(nil, nil))
			}
			return false
		},
	} {
		for _, last := range []int{2, 50} { // relaxed, and streamed
			rows, err := db.Query(t.Context(), "SELECT /* sauna n=3 relax(id) */ id, rent FROM flats WHERE id <= $1", last)
			must(t, err)
			if wantErr := use(rows); wantErr != (rows.Err() != nil) || rows.Next() {
				t.Errorf("%s, up to %d: the rows are open, or Err is %v", name, last, rows.Err())
			}
			wantIdle(t, pool)
		}
	}

	rows, err := db.Query(t.Context(), series, 1, 90000)
	must(t, err)
	if _, err := pgx.ForEachRow(rows, []any{nil, nil}, func() error { return nil }); !hasCode("22012")(err) {
		t.Errorf("a failure among streamed rows: %v", err)
	}
	wantIdle(t, pool)

	ctx, cancel := context.WithTimeout(t.Context(), 50*time.Millisecond)
	defer cancel()
	_, err = ids(db.Query(ctx, "SELECT /* sauna relax(rent) */ id FROM flats WHERE rent < 800 AND pg_sleep(5) IS NOT NULL"))
	if !errors.Is(err, context.DeadlineExceeded) {
		t.Errorf("past the deadline: %v", err)
	}
	wantNearest(t, db) // it waits for the pool's one place
}

// The context ends just before the search would begin a transaction for its budget.
func TestAConnectionSurvivesACancellationBetweenStatements(t *testing.T) {
	must(t, flats(t).AcquireFunc(t.Context(), func(conn *pgxpool.Conn) error {
		db := pgxsauna.Wrap(conn.Conn())
		ctx, cancel := context.WithCancel(relax.WithOptions(t.Context(), relax.Budget(time.Hour)))
		defer cancel()
		ctx = steer.WithTrace(ctx, func(sent steer.Sent) {
			if strings.Contains(sent.SQL, "BEGIN") {
				cancel()
			}
		})
		if _, err := ids(db.Query(ctx, flatSearch, oslo...)); !errors.Is(err, context.Canceled) {
			t.Errorf("got %v, want the cancellation", err)
		}
		wantNearest(t, db)
		return nil
	}))
}

func TestStatementsThatOnlyMentionASauna(t *testing.T) {
	ctx, db := t.Context(), pgxsauna.Wrap(flats(t))
	ctx, report := relax.WithReport(ctx)
	rows, _ := db.Query(ctx, "UPDATE flats SET city = '/* sauna n=3 */' WHERE rent = @rent RETURNING id", pgx.NamedArgs{"rent": 950})
	if got, err := ids(rows, nil); got != "[3 4]" || rows.CommandTag().String() != "UPDATE 2" || report.Annotated {
		t.Errorf("got %s, %v, %s, %+v", got, err, rows.CommandTag(), report)
	}
	tag, err := db.Exec(ctx, "DELETE /* sauna rooms */ FROM flats WHERE city LIKE '%sauna%'")
	if tag.String() != "DELETE 2" {
		t.Errorf("got %s, %v", tag, err)
	}
	if err := db.QueryRow(ctx, "SELECT id FROM flats WHERE city = '/* sauna n=3 */'").Scan(new(int)); !errors.Is(err, pgx.ErrNoRows) {
		t.Errorf("got %v, want no rows", err)
	}
}

func TestExecIsStrict(t *testing.T) {
	ctx, db := t.Context(), pgxsauna.Wrap(flats(t))
	if tag, err := db.Exec(ctx, flatSearch, oslo...); tag.String() != "SELECT 1" {
		t.Errorf("got %s, %v", tag, err)
	}
	if _, err := db.Exec(ctx, "DELETE /* sauna n=1 */ FROM flats"); !isRefusal(err) {
		t.Errorf("got %v, want a refusal", err)
	}
	wantNearest(t, db)
}

func TestCopyFrom(t *testing.T) {
	db := pgxsauna.Wrap(flats(t))
	n, err := db.CopyFrom(t.Context(), pgx.Identifier{"flats"}, []string{"id", "rent", "city"}, pgx.CopyFromRows([][]any{{6, 890, "Oslo"}}))
	must(t, err)
	if got, err := ids(db.Query(t.Context(), flatSearch, oslo...)); n != 1 || got != "[3 6 2]" {
		t.Errorf("copied %d, and found %s, %v", n, got, err)
	}
}

func TestWrappingTwiceSearchesOnce(t *testing.T) {
	var inner, outer int
	db := pgxsauna.Wrap(flats(t), driver.WithObserver(func(context.Context, driver.Event) { inner++ }))
	wantNearest(t, pgxsauna.Wrap(db))
	wantNearest(t, db.With(db))
	wantNearest(t, pgxsauna.Wrap(db, driver.WithObserver(func(context.Context, driver.Event) { outer++ })))
	if inner != 2 || outer != 1 {
		t.Errorf("the observers heard %d and %d searches, want 2 and 1", inner, outer)
	}
}

func TestPlainWrappingsShareTheirCaches(t *testing.T) {
	sent := new(tracer)
	pool := flats(t, sent.attach)
	enough := func(db *pgxsauna.DB) {
		_, err := ids(db.Query(t.Context(), flatSearch, "Oslo", 0, 5000))
		must(t, err)
	}
	enough(pgxsauna.Wrap(pool))
	must(t, pgx.BeginFunc(t.Context(), pool, func(tx pgx.Tx) error {
		sent.take()
		enough(pgxsauna.Wrap(tx))
		if statements := sent.take(); len(statements) != 1 {
			t.Errorf("sent %q, want only the search", statements)
		}
		return nil
	}))
}

func TestAHandleWithNoConnectionIsRefused(t *testing.T) {
	db := pgxsauna.Wrap(struct{ pgxsauna.Handle }{flats(t)})
	if _, err := ids(db.Query(t.Context(), flatSearch, oslo...)); !isRefusal(err) {
		t.Errorf("got %v, want a refusal", err)
	}
	exec(t, db, "SELECT 1")
}

func TestManyGoroutinesOnOneDB(t *testing.T) {
	pool := flats(t, func(c *pgxpool.Config) { c.MaxConns = 3 })
	db := pgxsauna.Wrap(pool, driver.WithRecheck(0))
	var group sync.WaitGroup
	for range 12 {
		group.Go(func() {
			for range 8 {
				wantNearest(t, db)
				var ended pgx.Tx
				err := pgx.BeginFunc(t.Context(), db, func(tx pgx.Tx) (err error) {
					wantNearest(t, tx)
					ended, err = tx.Begin(t.Context())
					return err
				})
				if err != nil {
					t.Error(err)
					return
				}
				// Another goroutine has the connection by now.
				if _, err := ids(ended.Query(t.Context(), flatSearch, oslo...)); !errors.Is(err, pgx.ErrTxClosed) {
					t.Errorf("after the commit: %v", err)
				}
				if got, err := oracle.IDs(db.QueryContext(t.Context(), flatSearch, oslo...)); fmt.Sprint(got) != nearest {
					t.Errorf("as a builder searches: %v, %v", got, err)
				}
			}
		})
	}
	group.Wait()
}
