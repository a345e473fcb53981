package faults

import (
	"context"
	"errors"
	"slices"
	"testing"
	"time"

	"github.com/sauna-sql/sauna/driver"
	"github.com/sauna-sql/sauna/hist"
	"github.com/sauna-sql/sauna/internal/test/oracle"
	"github.com/sauna-sql/sauna/internal/test/testdb"
	"github.com/sauna-sql/sauna/relax"
)

func TestSimilarWaitsForLockedStatisticsOnlyIfItHasNone(t *testing.T) {
	each(t, servers(), func(t *testing.T, target testdb.Target) {
		d := target.New(t)
		d.Exec(t, "CREATE TABLE homes (id integer, zip integer, lat integer)", "INSERT INTO homes VALUES (1, 10, 0), (2, 11, 9), (3, 50, 1)",
			"CREATE TABLE offers (home integer)", "INSERT INTO offers VALUES (1), (2), (3)")
		admin := d.Bare(t)
		refresh(t, admin, hist.Spec{Table: "homes", Columns: []string{"zip", "lat"}})
		search := func(ctx context.Context, on session) error {
			ids, err := oracle.IDs(on.QueryContext(ctx, "SELECT /* sauna relax(zip similar(lat)) */ id FROM offers JOIN homes ON id = home WHERE zip = 10"))
			if err == nil && !slices.Equal(ids, []int64{1, 3, 2}) {
				t.Errorf("got %v", ids)
			}
			return err
		}
		warm := wrapped(t, d, 1, driver.WithRecheck(0))
		must(t, search(t.Context(), warm))

		locker, err := admin.Conn(t.Context())
		must(t, err)
		defer locker.Close()
		lock, unlock := statements("LOCK TABLES sauna_stats WRITE"), "UNLOCK TABLES"
		if target.Engine == testdb.Postgres {
			lock, unlock = statements("BEGIN", "LOCK TABLE sauna_stats"), "COMMIT"
		}
		exec(t, locker, lock...)
		patient, cancel := context.WithTimeout(t.Context(), patience)
		defer cancel()
		must(t, search(patient, warm))

		cold := wrapped(t, d, 1)
		hurried, cancel := context.WithTimeout(t.Context(), 300*time.Millisecond)
		defer cancel()
		var refusal *relax.RefusalError
		if err := search(hurried, cold); err == nil || errors.As(err, &refusal) {
			t.Errorf("with none: got %v, want it to wait until its deadline", err)
		}
		exec(t, locker, unlock)
		must(t, search(t.Context(), cold))
	})
}
