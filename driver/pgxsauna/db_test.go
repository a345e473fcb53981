package pgxsauna_test

import (
	"slices"
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/sauna-sql/sauna/driver/pgxsauna"
	"github.com/sauna-sql/sauna/internal/test/testdb"
)

func TestMain(m *testing.M) { testdb.Main(m) }

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

const flatSearch = "SELECT /* sauna n=3 relax(rent) */ id FROM flats WHERE city = $1 AND rent BETWEEN $2 AND $3 ORDER BY id"

// flats returns a pool of one connection, which must be idle when the test ends.
func flats(t *testing.T) *pgxpool.Pool {
	d := testdb.For(testdb.Postgres)[0].New(t)
	d.Exec(t, "CREATE TABLE flats (id integer, rent integer, city text)",
		"INSERT INTO flats VALUES (1, 700, 'Oslo'), (2, 1050, 'Oslo'), (3, 950, 'Oslo'), (4, 950, 'Lima'), (5, 3000, 'Oslo')")
	config, err := pgxpool.ParseConfig(d.DSN)
	must(t, err)
	config.MaxConns = 1
	pool, err := pgxpool.NewWithConfig(t.Context(), config)
	must(t, err)
	t.Cleanup(func() {
		if held := pool.Stat().AcquiredConns(); held > 0 {
			t.Fatalf("%d connections are still acquired", held)
		}
		pool.Close()
	})
	return pool
}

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
