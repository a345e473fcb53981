package oracle_test

import (
	"math"
	"slices"
	"testing"

	"github.com/sauna-sql/sauna/internal/test/dataset"
	"github.com/sauna-sql/sauna/internal/test/oracle"
	"github.com/sauna-sql/sauna/internal/test/testdb"
	"github.com/sauna-sql/sauna/relax"
)

func TestMain(m *testing.M) { testdb.Main(m) }

// tableOf has one column v, whose rows have the ids 1, 2 and so on.
func tableOf(typ dataset.Type, values ...any) *dataset.Table {
	t := &dataset.Table{Name: "t", Columns: []dataset.Column{{Name: "id"}, {Name: "v", Type: typ, Size: 2}}}
	for i, v := range values {
		t.Rows = append(t.Rows, dataset.Row{int64(i + 1), v})
	}
	return t
}

func solve(t *testing.T, table *dataset.Table, s oracle.Search, r oracle.Relaxed, conditions ...oracle.Condition) *oracle.Answer {
	t.Helper()
	r.Column, r.Conditions = "v", conditions
	s.Relax = []oracle.Relaxed{r}
	answer, err := oracle.Solve(table, s)
	if err != nil {
		t.Fatal(err)
	}
	return answer
}

func TestSolve(t *testing.T) {
	numbers := tableOf(dataset.Double, 30.0, 85.0, 55.0, 80.0, 25.0, nil, 350.0)
	words := tableOf(dataset.Varchar, "d", "a", "c", "x")
	for name, c := range map[string]struct {
		table     *dataset.Table
		search    oracle.Search
		column    oracle.Relaxed
		condition oracle.Condition
		ids       []int64
		last      float64
	}{
		"range":     {numbers, oracle.Search{N: 5}, oracle.Relaxed{}, oracle.Is(oracle.Between, 30.0, 80.0), []int64{1, 3, 4, 2, 5}, 0.1},
		"all exact": {numbers, oracle.Search{N: 2}, oracle.Relaxed{}, oracle.Is(oracle.Between, 30.0, 80.0), []int64{1, 3, 4}, 0},
		"below":     {numbers, oracle.Search{Below: 1}, oracle.Relaxed{}, oracle.Is(oracle.Equal, 30.0), []int64{1}, 0},
		"page":      {numbers, oracle.Search{N: 3, Limit: 2, Offset: 2}, oracle.Relaxed{}, oracle.Is(oracle.Equal, 50.0), []int64{5}, 5},
		"within":    {numbers, oracle.Search{Within: 9}, oracle.Relaxed{Weight: 2}, oracle.Is(oracle.Equal, 50.0), []int64{3, 1}, 8},
		"excluded":  {numbers, oracle.Search{N: 2}, oracle.Relaxed{}, oracle.Is(oracle.Less, 30.0), []int64{5, 1}, 0},
		"down":      {numbers, oracle.Search{}, oracle.Relaxed{Down: true}, oracle.Is(oracle.Less, 30.0), []int64{5}, 0},
		"up a list": {numbers, oracle.Search{N: 3}, oracle.Relaxed{Up: true}, oracle.Is(oracle.In, 28.0, 100.0), []int64{1, 3, 4}, 5.2},
		"cycle":     {numbers, oracle.Search{N: 2}, oracle.Relaxed{Cycle: 360}, oracle.Is(oracle.Between, 355.0, 15.0), []int64{7, 5}, 0.5},
		"decimal": {tableOf(dataset.Decimal, 0.8, 0.6, 0.81), oracle.Search{}, oracle.Relaxed{Max: oracle.Amount{Value: 0.1}},
			oracle.Is(oracle.Equal, 0.7), []int64{1, 2}, 0.1 / 0.07},
		"levels": {words, oracle.Search{}, oracle.Relaxed{Levels: []string{"a", "b", "c", "d"}}, oracle.Is(oracle.Equal, "a"), []int64{2, 3, 1}, 3},
		"alike":  {words, oracle.Search{}, oracle.Relaxed{Alike: [][]string{{"a", "x"}, {"c", "d"}}}, oracle.Is(oracle.Equal, "x"), []int64{4, 2}, 2},
	} {
		t.Run(name, func(t *testing.T) {
			a := solve(t, c.table, c.search, c.column, c.condition)
			if !slices.Equal(a.IDs(), c.ids) || math.Abs(a.Page[len(a.Page)-1].Distance-c.last) > 1e-12 {
				t.Errorf("got %v, want %v ending at %g", a.Page, c.ids, c.last)
			}
		})
	}
}

func TestCheckAllowsOnlyNoise(t *testing.T) {
	// Rows 2 and 3 tie for certain, and row 4 is as far but for noise.
	table := tableOf(dataset.Double, 0.2, 0.3, 0.3, 0.1, 0.5, 0.5)
	for _, c := range []struct {
		search oracle.Search
		ids    []int64
		right  bool
	}{
		{oracle.Search{N: 3}, []int64{1, 2, 3}, true},
		{oracle.Search{N: 3}, []int64{1, 4, 2}, true},
		{oracle.Search{N: 3}, []int64{1, 3, 2}, false},
		{oracle.Search{N: 3}, []int64{1, 4, 3}, false},
		{oracle.Search{N: 3}, []int64{1, 2, 2}, false},
		{oracle.Search{N: 3}, []int64{2, 1, 3}, false},
		{oracle.Search{N: 3}, []int64{1, 2, 5}, false},
		{oracle.Search{N: 3}, []int64{1, 2}, false},
		{oracle.Search{N: 6, Limit: 1, Offset: 2}, []int64{2}, true},
		{oracle.Search{N: 6, Limit: 1, Offset: 5}, []int64{5}, false},
		{oracle.Search{N: 3, Count: true}, []int64{3}, true},
		{oracle.Search{N: 3, Count: true}, []int64{1}, false},
	} {
		err := solve(t, table, c.search, oracle.Relaxed{}, oracle.Is(oracle.Equal, 0.2)).Check(c.ids, nil)
		if (err == nil) != c.right {
			t.Errorf("%+v, ids %v: got %v, want right = %t", c.search, c.ids, err, c.right)
		}
	}
}

func TestCheckReadsTheReport(t *testing.T) {
	answer := solve(t, tableOf(dataset.Double, 8.0), oracle.Search{}, oracle.Relaxed{}, oracle.Is(oracle.AtLeast, 10.0))
	for name, spoil := range map[string]func(*relax.Report){
		"nothing":   func(*relax.Report) {},
		"annotated": func(r *relax.Report) { r.Annotated = false },
		"relaxed":   func(r *relax.Report) { r.Relaxed = false },
		"exact":     func(r *relax.Report) { r.Rows[0].Exact = true },
		"distance":  func(r *relax.Report) { r.Rows[0].Distance += 1e-7 },
		"misses":    func(r *relax.Report) { r.Rows[0].Misses = nil },
		"sign":      func(r *relax.Report) { r.Rows[0].Misses[0].Amount = 2 },
	} {
		report := &relax.Report{Annotated: true, Relaxed: true, Rows: []relax.Row{{Distance: 2, Misses: []relax.Miss{{Amount: -2}}}}}
		spoil(report)
		if err := answer.Check([]int64{1}, report); (err == nil) != (name == "nothing") {
			t.Errorf("with %s spoiled: %v", name, err)
		}
	}
}

// On a bare driver every spelling is the strict query, so the engines vouch for
// the model's conditions, order and paging, and for the SQL it writes.
func TestSpellingsAreTheStrictQuery(t *testing.T) {
	table, columns := oracle.Synthetic(1, 300)
	columns = slices.DeleteFunc(columns, func(r oracle.Relaxed) bool { return r.Cycle > 0 })
	testdb.Each(t, testdb.Targets(), func(t *testing.T, target testdb.Target) {
		db := target.New(t).Bare(t)
		if err := dataset.Load(t.Context(), db, target.Engine, table); err != nil {
			t.Fatal(err)
		}
		g := oracle.NewGenerator(table, oracle.Config{Seed: 1, Columns: columns, Settings: true, Paging: true})
		for i := range uint64(400) {
			s := g.Next()
			s.Below = 1
			answer, err := oracle.Solve(table, s)
			if err != nil {
				t.Fatal(err)
			}
			if answer.Relaxed {
				answer.Page = nil
			}
			query, args := s.SQL(target.Engine, table, oracle.Style{Respell: i})
			ids, err := oracle.IDs(db.Query(query, args...))
			if err == nil {
				err = answer.Check(ids, nil)
			}
			if err != nil {
				t.Fatalf("%q with %v: %v", query, args, err)
			}
		}
	})
}
