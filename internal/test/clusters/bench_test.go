package clusters

import (
	"database/sql"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/sauna-sql/sauna/hist"
	"github.com/sauna-sql/sauna/internal/test/dataset"
	"github.com/sauna-sql/sauna/internal/test/oracle"
	"github.com/sauna-sql/sauna/internal/test/testdb"
)

const gridSide = 10_000

var gridSpec = hist.Spec{Table: "homes", Columns: []string{"price", "area", "age"}}

// grid returns evenly spread rows.
func grid(rows int64) layout {
	t := &dataset.Table{Name: gridSpec.Table, Columns: []dataset.Column{{Name: "id"}, {Name: "price"}, {Name: "area", Type: dataset.Double}, {Name: "age"}}}
	r := rand.New(rand.NewPCG(1, 2))
	for i := range rows {
		t.Rows = append(t.Rows, dataset.Row{i + 1, r.Int64N(gridSide), r.Float64() * gridSide, r.Int64N(gridSide)})
	}
	return layout{t, "price", [2]int64{gridSide / 3, 2 * gridSide / 3}, "price, area, age"}
}

// gridSearch asks for the ten rows nearest to a box with sides of 0.5% of the domain.
func gridSearch(t testing.TB, target testdb.Target, l layout, price int64, area float64, age int64) (*oracle.Answer, string, []any) {
	const side = gridSide / 200
	var s oracle.Search
	for i, bounds := range [][]any{{price, price + side}, {area, area + side}, {age, age + side}} {
		s.Relax = append(s.Relax, oracle.Relaxed{Column: gridSpec.Columns[i], Conditions: []oracle.Condition{oracle.Is(oracle.Between, bounds...)}})
	}
	answer, err := oracle.Solve(l.Table, s)
	must(t, err)
	query, args := s.SQL(target.Engine, l.Table, oracle.Style{})
	return answer, query, args
}

// BenchmarkSetUps gives the same searches to each set-up of PostgreSQL in turn, through pgx,
// and reports each one's mean time for a search and the time of its refresh.
func BenchmarkSetUps(b *testing.B) {
	target, l := postgres[1], grid(500_000)
	setups := slices.DeleteFunc(slices.Clone(setups), func(u setup) bool { return !slices.Contains(u.targets, target) })
	type trial struct {
		answer *oracle.Answer
		query  string
		args   []any
	}
	trials, r := make([]trial, 100), rand.New(rand.NewPCG(3, 4))
	for i := range trials {
		t := &trials[i]
		t.answer, t.query, t.args = gridSearch(b, target, l, r.Int64N(gridSide), r.Float64()*gridSide, r.Int64N(gridSide))
	}
	var pools []*sql.DB
	refreshes, searches := make([]time.Duration, len(setups)), make([]time.Duration, len(setups))
	round := func() {
		for _, t := range trials {
			for i, db := range pools {
				start := time.Now()
				ids, err := oracle.IDs(db.Query(t.query, t.args...))
				searches[i] += time.Since(start)
				must(b, err)
				must(b, t.answer.Check(ids, nil))
			}
		}
	}
	for i, u := range setups {
		s, start := u.build(b, target, l), time.Now()
		s.refresh(b, gridSpec)
		refreshes[i], pools = time.Since(start), append(pools, s.reader.Wrapped(b))
	}
	round()
	clear(searches)
	for b.Loop() {
		round()
	}
	for i, u := range setups {
		b.ReportMetric(searches[i].Seconds()*1000/float64(b.N*len(trials)), u.name+"-search-ms")
		b.ReportMetric(refreshes[i].Seconds(), u.name+"-refresh-s")
	}
}
