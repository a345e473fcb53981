package faults

import (
	"context"
	"database/sql"
	"log"
	"math/rand/v2"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/go-sql-driver/mysql"

	"github.com/sauna-sql/sauna/driver"
	"github.com/sauna-sql/sauna/hist"
	"github.com/sauna-sql/sauna/internal/test/dataset"
	"github.com/sauna-sql/sauna/internal/test/oracle"
	"github.com/sauna-sql/sauna/internal/test/testdb"
	"github.com/sauna-sql/sauna/internal/test/testdb/wrapping"
)

func TestMain(m *testing.M) {
	// The driver logs each connection that a test cuts, which would bury a failure's message.
	if err := mysql.SetLogger(&mysql.NopLogger{}); err != nil {
		log.Fatal(err)
	}
	testdb.Main(m)
}

// patience bounds a wait for what must happen.
const patience = 2 * time.Minute

func targets(names ...string) []testdb.Target {
	return slices.DeleteFunc(wrapping.Targets(), func(t testdb.Target) bool { return !slices.Contains(names, t.Name) })
}

func servers() []testdb.Target { return targets("pq", "pgx", "pgxsauna", "mysql", "mariadb") }

func each(t *testing.T, targets []testdb.Target, f func(*testing.T, testdb.Target)) {
	testdb.Each(t, targets, func(t *testing.T, target testdb.Target) {
		t.Parallel()
		f(t, target)
	})
}

func places(rows int64) *dataset.Table {
	t := &dataset.Table{Name: "places", Columns: []dataset.Column{{Name: "id"}, {Name: "x"}, {Name: "y", Type: dataset.Double}, {Name: "shop"}}}
	r := rand.New(rand.NewPCG(1, 2))
	for i := range rows {
		t.Rows = append(t.Rows, dataset.Row{i + 1, r.Int64N(1000), float64(r.IntN(8000)) / 8, i % 5})
	}
	return t
}

var placesSpec = hist.Spec{Table: "places", Columns: []string{"x", "y"}}

func load(t *testing.T, d *testdb.Database, table *dataset.Table) *sql.DB {
	t.Helper()
	admin := d.Bare(t)
	must(t, dataset.Load(t.Context(), admin, d.Target.Engine, table))
	return admin
}

func refresh(t *testing.T, db *sql.DB, spec hist.Spec, options ...hist.Option) {
	t.Helper()
	_, err := hist.Refresh(t.Context(), db, spec, options...)
	must(t, err)
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// A session is a *sql.DB, *sql.Conn or *sql.Tx.
type session interface {
	oracle.Querier
	ExecContext(ctx context.Context, query string, args ...any) (sql.Result, error)
	QueryRowContext(ctx context.Context, query string, args ...any) *sql.Row
}

func exec(t *testing.T, s session, statements ...string) {
	t.Helper()
	for _, statement := range statements {
		if _, err := s.ExecContext(t.Context(), statement); err != nil {
			t.Fatalf("%s: %v", statement, err)
		}
	}
}

// wrapped opens a pool of the given size with empty caches.
func wrapped(t *testing.T, d *testdb.Database, size int, options ...driver.Option) *sql.DB {
	t.Helper()
	db := wrapping.Open(t, d, options...)
	db.SetMaxOpenConns(size)
	db.SetMaxIdleConns(size)
	return db
}

func between(column string, lo, hi any) oracle.Relaxed {
	return oracle.Relaxed{Column: column, Conditions: []oracle.Condition{oracle.Is(oracle.Between, lo, hi)}}
}

func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(patience); !holds(); time.Sleep(2 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting until %s", what)
		}
	}
}

// noLeaks fails the test if, once all its pools are closed, a goroutine still
// serves a connection, a transaction or a result.
func noLeaks(t *testing.T) {
	t.Cleanup(func() {
		eventually(t, "no goroutine is left", func() bool {
			buffer := make([]byte, 1<<20)
			stacks := string(buffer[:runtime.Stack(buffer, true)])
			return !slices.ContainsFunc([]string{"database/sql.", "sauna/driver.", "sauna/hist.", "lib/pq.", "jackc/pgx", "go-sql-driver"},
				func(frame string) bool { return strings.Contains(stacks, frame) })
		})
	})
}
