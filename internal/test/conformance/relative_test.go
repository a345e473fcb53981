package conformance

import (
	"database/sql"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/sauna-sql/sauna/internal/test/dataset"
	"github.com/sauna-sql/sauna/internal/test/oracle"
	"github.com/sauna-sql/sauna/internal/test/testdb"
	"github.com/sauna-sql/sauna/relax"
)

// The distances must be equal to the last bit, or ties could be broken differently.
func TestABoundThatNoRowBreaksChangesNothing(t *testing.T) {
	table, columns := oracle.Synthetic(4, 400)
	testdb.Each(t, testdb.Engines(), func(t *testing.T, target testdb.Target) {
		db := load(t, target, table, "price, quantity", "sold").Wrapped(t)
		random := rand.New(rand.NewPCG(seed(t), 0))
		generator := oracle.NewGenerator(table, oracle.Config{Seed: seed(t), Columns: columns, Settings: true})
		for left := searches(t, 100); left > 0; {
			s := generator.Next()
			s.Weights = "relative"
			bounded := s
			bounded.Relax = slices.Clone(s.Relax)
			if !addIdleBounds(random, table, bounded.Relax) {
				continue
			}
			left--
			wantIDs, want := rowsAndDistances(t, db, target, table, s)
			gotIDs, got := rowsAndDistances(t, db, target, table, bounded)
			if !slices.Equal(gotIDs, wantIDs) || !slices.Equal(got, want) {
				query, _ := s.SQL(target.Engine, table, oracle.Style{Literals: true})
				other, _ := bounded.SQL(target.Engine, table, oracle.Style{Literals: true})
				t.Fatalf("%s\nhas %v at %v, but\n%s\nhas %v at %v", query, wantIDs, want, other, gotIDs, got)
			}
		}
	})
}

func rowsAndDistances(t *testing.T, db *sql.DB, target testdb.Target, table *dataset.Table, s oracle.Search) (ids []int64, distances []float64) {
	t.Helper()
	ctx, report := relax.WithReport(t.Context())
	query, args := s.SQL(target.Engine, table, oracle.Style{Literals: true})
	ids, err := oracle.IDs(db.QueryContext(ctx, query, args...))
	if err != nil {
		t.Fatalf("%s: %v", query, err)
	}
	for _, row := range report.Rows {
		distances = append(distances, row.Distance)
	}
	return ids, distances
}

// addIdleBounds gives the numbers and times bounds that no row breaks, and that leave out
// no value that is asked for. It reports whether it added any. A cycle has no such bounds.
func addIdleBounds(random *rand.Rand, table *dataset.Table, columns []oracle.Relaxed) (added bool) {
	for i := range columns {
		r := &columns[i]
		index := table.Index(r.Column)
		typ := table.Columns[index].Type
		if typ.IsText() || r.Category || r.Cycle > 0 {
			continue
		}
		var values []any
		for _, row := range table.Rows {
			if row[index] != nil {
				values = append(values, row[index])
			}
		}
		if len(r.Conditions) == 0 && len(values) < len(table.Rows) {
			continue // NULL breaks every bound
		}
		least, greatest := slices.MinFunc(values, oracle.Compare), slices.MaxFunc(values, oracle.Compare)
		lows, highs := []any{least}, []any{greatest}
		if typ == dataset.Integer {
			lows = append(lows, min(least.(int64), 0), int64(math.MinInt32))
			highs = append(highs, int64(999999999), int64(math.MaxInt64))
		} else if !typ.IsTime() {
			lows, highs = append(lows, 0.0, -1e6), append(highs, 999999999.0)
		}
		for _, bound := range []oracle.Condition{
			oracle.Is(oracle.AtLeast, lows[random.IntN(len(lows))]), oracle.Is(oracle.AtMost, highs[random.IntN(len(highs))]),
		} {
			if random.IntN(3) > 0 && !cuts(bound, r.Conditions) {
				r.Conditions, added = append(slices.Clone(r.Conditions), bound), true
			}
		}
	}
	return added
}

// cuts reports whether a value of the conditions lies on a bound or outside it.
func cuts(bound oracle.Condition, conditions []oracle.Condition) bool {
	return slices.ContainsFunc(conditions, func(c oracle.Condition) bool {
		return slices.ContainsFunc(c.Values, func(v any) bool {
			order := oracle.Compare(v, bound.Values[0])
			return order <= 0 && bound.Op == oracle.AtLeast || order >= 0 && bound.Op == oracle.AtMost
		})
	})
}
