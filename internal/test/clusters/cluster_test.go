package clusters

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/sauna-sql/sauna/driver"
	"github.com/sauna-sql/sauna/hist"
	"github.com/sauna-sql/sauna/internal/test/oracle"
	"github.com/sauna-sql/sauna/internal/test/testdb"
	"github.com/sauna-sql/sauna/internal/test/testdb/wrapping"
)

func TestMain(m *testing.M) { testdb.Main(m) }

// refresh gathers statistics where searches will find them.
func (s site) refresh(t testing.TB, spec hist.Spec) {
	var options []hist.Option
	if s.reader != s.writer {
		options = append(options, hist.ReadFrom(s.reader.Bare(t)))
	}
	_, err := hist.Refresh(t.Context(), s.writer.Bare(t), spec, options...)
	if must(t, err); s.settle != nil {
		s.settle()
	}
}

func TestTheOracleAgreesOnEverySetUp(t *testing.T) {
	table, columns := oracle.Synthetic(1, 1500)
	spec := hist.Spec{Table: table.Name}
	for _, c := range columns {
		spec.Columns = append(spec.Columns, c.Column)
	}
	for _, u := range setups[1:] {
		t.Run(u.name, func(t *testing.T) {
			testdb.Each(t, u.targets, func(t *testing.T, target testdb.Target) {
				s := u.build(t, target, layout{table, "balance", [2]int64{-200, 150}, "balance, price"})
				for round, want := range []bool{false, true} {
					if want {
						s.refresh(t, spec)
					}
					var sized atomic.Bool
					db := sql.OpenDB(driver.Wrap(s.reader.Connector(t), wrapping.Dialect(target), driver.WithObserver(func(_ context.Context, e driver.Event) {
						sized.CompareAndSwap(false, e.StatisticsAge > 0)
					})))
					var group sync.WaitGroup
					for caller := range 4 {
						config := oracle.Config{Seed: uint64(4*round + caller), Searches: 25, Columns: columns, Settings: true, Paging: true}
						group.Go(func() {
							if err := search(t.Context(), db, caller == 0, func(on oracle.Querier) error {
								_, err := oracle.Run(t.Context(), on, target.Engine, table, config)
								return err
							}); err != nil {
								t.Error(err)
							}
						})
					}
					group.Wait()
					if db.Close(); sized.Load() != want {
						t.Errorf("statistics were used: %v, want %v", !want, want)
					}
				}
			})
		})
	}
}

func search(ctx context.Context, db *sql.DB, inTx bool, do func(oracle.Querier) error) error {
	if !inTx {
		return do(db)
	}
	tx, err := db.BeginTx(ctx, &sql.TxOptions{ReadOnly: true})
	if err != nil {
		return err
	}
	return errors.Join(do(tx), tx.Commit())
}

var partNames = regexp.MustCompile(`part\d`)

func TestTheBoxPrunesPartsAndReachesTheShard(t *testing.T) {
	l := grid(20_000)
	for _, u := range setups[1:3] {
		t.Run(u.name, func(t *testing.T) {
			testdb.Each(t, u.targets, func(t *testing.T, target testdb.Target) {
				s := u.build(t, target, l)
				s.refresh(t, gridSpec)
				for price, want := range map[int64]string{1000: "[part0]", 5000: "[part1]", l.cuts[1]: "[part1 part2]"} {
					answer, query, args := gridSearch(t, target, l, price, 5000, 5000)
					ctx, last := testdb.WatchBox(t.Context())
					_, err := answer.Verify(ctx, s.reader.Wrapped(t), query, args...)
					must(t, err)
					plan := s.reader.Explain(t, last.SQL, last.Args)
					if parts := slices.Compact(slices.Sorted(slices.Values(partNames.FindAllString(plan, -1)))); fmt.Sprint(parts) != want {
						t.Errorf("price %d: the plan reads %v, want %s:\n%s", price, parts, want, plan)
					}
					for _, bound := range []string{"price >=", "price <=", "area >=", "area <=", "age >=", "age <="} {
						if u.name == "shards" && !regexp.MustCompile("Remote SQL: .* WHERE .*"+bound).MatchString(plan) {
							t.Errorf("%s is not sent to the shard:\n%s", bound, plan)
						}
					}
				}
			})
		})
	}
}
