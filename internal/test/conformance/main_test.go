// Package conformance tests Sauna from outside, on every engine and driver,
// against written cases and the brute-force model in package oracle.
//
// SAUNA_SEARCHES sets the number of random searches in each batch, SAUNA_SEED
// chooses other searches, and -short makes fewer, on fewer rows.
package conformance

import (
	"hash/fnv"
	"os"
	"strconv"
	"testing"

	_ "github.com/sauna-sql/sauna/driver"
	"github.com/sauna-sql/sauna/internal/test/dataset"
	"github.com/sauna-sql/sauna/internal/test/oracle"
	"github.com/sauna-sql/sauna/internal/test/testdb"
	"github.com/sauna-sql/sauna/internal/test/testdb/wrapping"
)

func TestMain(m *testing.M) { testdb.Main(m) }

// searches returns the size of a batch that is usually of the given size.
func searches(t *testing.T, usual int) int {
	t.Helper()
	if text := os.Getenv("SAUNA_SEARCHES"); text != "" {
		n, err := strconv.Atoi(text)
		if err != nil || n < 1 {
			t.Fatalf("SAUNA_SEARCHES is %q, want a positive number", text)
		}
		return n
	}
	if testing.Short() {
		return max(usual/4, 2)
	}
	return usual
}

// seed gives each test searches of its own, and the same ones when it runs alone.
func seed(t *testing.T) uint64 {
	h := fnv.New64a()
	h.Write([]byte(t.Name() + os.Getenv("SAUNA_SEED")))
	return h.Sum64()
}

func load(t *testing.T, target testdb.Target, table *dataset.Table, indexes ...string) *testdb.Database {
	t.Helper()
	d := target.New(t)
	if err := dataset.Load(t.Context(), d.Bare(t), target.Engine, table, indexes...); err != nil {
		t.Fatal(err)
	}
	return d
}

// compare checks a batch of searches through each driver of d's engine, on a
// new pool of one connection.
func compare(t *testing.T, name string, d *testdb.Database, table *dataset.Table, config oracle.Config) (total oracle.Stats) {
	t.Run(name, func(t *testing.T) {
		testdb.Each(t, wrapping.For(d.Target.Engine), func(t *testing.T, target testdb.Target) {
			db := d.Via(target).Wrapped(t)
			db.SetMaxOpenConns(1)
			config.Seed = seed(t)
			stats, err := oracle.Run(t.Context(), db, target.Engine, table, config)
			if err != nil {
				t.Error(err)
			}
			t.Log(stats)
			total.Add(stats)
		})
	})
	return total
}
