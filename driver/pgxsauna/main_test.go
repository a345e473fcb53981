package pgxsauna_test

import (
	"context"
	"errors"
	"fmt"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/sauna-sql/sauna/driver/pgxsauna"
	"github.com/sauna-sql/sauna/internal/test/testdb"
	"github.com/sauna-sql/sauna/relax"
)

func TestMain(m *testing.M) { testdb.Main(m) }

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// With the arguments oslo, one flat matches flatSearch, and nearest is its relaxed list.
const (
	flatSearch = "SELECT /* sauna n=3 relax(rent) */ id FROM flats WHERE city = $1 AND rent BETWEEN $2 AND $3 ORDER BY id"
	nearest    = "[3 2 1]"
)

var oslo = []any{"Oslo", 900, 1000}

func flats(t *testing.T, configure ...func(*pgxpool.Config)) *pgxpool.Pool {
	d := testdb.Native.New(t)
	d.Exec(t, "CREATE TABLE flats (id integer, rent integer, city text)",
		"INSERT INTO flats VALUES (1, 700, 'Oslo'), (2, 1050, 'Oslo'), (3, 950, 'Oslo'), (4, 950, 'Lima'), (5, 3000, 'Oslo')")
	return newPool(t, d, configure...)
}

// newPool returns a pool of one connection, which must be idle when the test ends.
func newPool(t *testing.T, d *testdb.Database, configure ...func(*pgxpool.Config)) *pgxpool.Pool {
	config, err := pgxpool.ParseConfig(d.DSN)
	must(t, err)
	config.MaxConns = 1
	for _, change := range configure {
		change(config)
	}
	pool, err := pgxpool.NewWithConfig(t.Context(), config)
	must(t, err)
	t.Cleanup(func() {
		wantIdle(t, pool)
		pool.Close()
	})
	return pool
}

// wantIdle waits a little, since a pool closes a spoilt connection in the background.
func wantIdle(t *testing.T, pool *pgxpool.Pool) {
	t.Helper()
	for deadline := time.Now().Add(20 * time.Second); pool.Stat().AcquiredConns() > 0; time.Sleep(time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatal("a connection is still acquired")
		}
	}
}

func exec(t *testing.T, db pgxsauna.Handle, sql string) {
	t.Helper()
	_, err := db.Exec(t.Context(), sql)
	must(t, err)
}

// ids prints the rows of a query that selects one integer. Any error is in the rows too.
func ids(rows pgx.Rows, _ error) (string, error) {
	found, err := pgx.CollectRows(rows, pgx.RowTo[int32])
	if err != nil {
		return "", err
	}
	return fmt.Sprint(found), nil
}

func wantNearest(t *testing.T, db pgxsauna.Handle) {
	t.Helper()
	if got, err := ids(db.Query(t.Context(), flatSearch, oslo...)); got != nearest {
		t.Errorf("got %s, %v; want %s", got, err, nearest)
	}
}

func isRefusal(err error) bool {
	var refusal *relax.RefusalError
	return errors.As(err, &refusal)
}

func hasCode(code string) func(error) bool {
	return func(err error) bool {
		var failure *pgconn.PgError
		return errors.As(err, &failure) && failure.Code == code
	}
}

// A tracer keeps the statements that pgx tells it of. It serves one goroutine.
type tracer struct {
	statements []string
	open       int
}

func (tr *tracer) attach(c *pgxpool.Config) { c.ConnConfig.Tracer = tr }

func (tr *tracer) take() (statements []string) {
	statements, tr.statements = tr.statements, nil
	return statements
}

func (tr *tracer) TraceQueryStart(ctx context.Context, _ *pgx.Conn, data pgx.TraceQueryStartData) context.Context {
	tr.statements = append(tr.statements, data.SQL)
	tr.open++
	return ctx
}

func (tr *tracer) TraceQueryEnd(context.Context, *pgx.Conn, pgx.TraceQueryEndData) { tr.open-- }

func (tr *tracer) TraceBatchStart(ctx context.Context, _ *pgx.Conn, data pgx.TraceBatchStartData) context.Context {
	for _, queued := range data.Batch.QueuedQueries {
		tr.statements = append(tr.statements, queued.SQL)
	}
	return ctx
}

func (*tracer) TraceBatchQuery(context.Context, *pgx.Conn, pgx.TraceBatchQueryData) {}
func (*tracer) TraceBatchEnd(context.Context, *pgx.Conn, pgx.TraceBatchEndData)     {}
