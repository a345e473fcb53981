package conformance

import (
	"slices"
	"testing"
	"time"

	"github.com/sauna-sql/sauna/internal/test/dataset"
	"github.com/sauna-sql/sauna/internal/test/oracle"
	"github.com/sauna-sql/sauna/internal/test/testdb"
)

var dataSets = []struct {
	name     string
	searches int // in a batch
	columns  []oracle.Relaxed
	indexes  []string
}{
	{
		"houses", 20,
		append(oracle.Plain("price", "bedrooms", "bathrooms", "sqft_living", "year_built", "sold", "lat"),
			oracle.Relaxed{Column: "waterfront", Category: true}),
		[]string{"price, sqft_living", "sqft_living", "sold", "lat"},
	},
	{
		"diamonds", 12,
		append(oracle.Plain("carat", "price", "depth_pct", "length_mm", "color"),
			oracle.Relaxed{Column: "cut", Levels: []string{"Fair", "Good", "Very Good", "Premium", "Ideal"}}),
		[]string{"price, carat", "carat", "length_mm"},
	},
	{
		"flights", 5,
		oracle.Plain("sched_dep", "flight_date", "dep_delay", "air_time", "distance", "origin"),
		[]string{"sched_dep", "flight_date", "air_time, dep_delay"},
	},
}

// TestRealData compares searches with the oracle under no statistics, fresh ones
// and wrong ones, and counts the statements they take under fresh ones.
func TestRealData(t *testing.T) {
	dir := testdb.DataDir(t)
	var cost oracle.Stats
	for _, set := range dataSets {
		t.Run(set.name, func(t *testing.T) {
			table, err := dataset.Read(dir, set.name)
			if err != nil {
				t.Fatal(err)
			}
			if testing.Short() {
				table.Rows = table.Rows[:20_000]
			}
			config := oracle.Config{Columns: set.columns, Searches: searches(t, set.searches)}
			var setCost oracle.Stats
			for _, target := range testdb.Engines() {
				t.Run(target.Engine, func(t *testing.T) {
					setCost.Add(throughStatistics(t, load(t, target, table, set.indexes...), table, config))
				})
			}
			t.Logf("fresh statistics, no hard filter: %v", setCost)
			cost.Add(setCost)
		})
	}
	t.Logf("fresh statistics, no hard filter: %v", cost)
	// A run narrowed to a few searches says little about their mean.
	if cost.Relaxed >= 100 && cost.Mean()-1 > 1.15 {
		t.Errorf("after the strict statement, a relaxed search took %.3f on average, want at most 1.15", cost.Mean()-1)
	}
}

// throughStatistics returns the cost of searches with fresh statistics and no
// hard filter.
func throughStatistics(t *testing.T, d *testdb.Database, table *dataset.Table, config oracle.Config) oracle.Stats {
	compare(t, "none", d, table, config)

	refresh(t, d, table, config.Columns)
	compare(t, "fresh", d, table, config)
	unfiltered := config
	unfiltered.NoHard = true
	cost := compare(t, "fresh-unfiltered", d, table, unfiltered)

	moved := deleteAndMove(table)
	empty := "TRUNCATE TABLE "
	if d.Target.Engine == testdb.SQLite {
		empty = "DELETE FROM "
	}
	d.Exec(t, empty+table.Name)
	if err := dataset.Insert(t.Context(), d.Bare(t), d.Target.Engine, moved); err != nil {
		t.Fatal(err)
	}
	compare(t, "stale", d, moved, config)
	config.Around = table // where the statistics expect rows that are gone
	compare(t, "stale-vacated", d, moved, config)
	return cost
}

// deleteAndMove keeps one row in seven, and moves nine in ten of those.
func deleteAndMove(table *dataset.Table) *dataset.Table {
	moved := &dataset.Table{Name: table.Name, Columns: table.Columns}
	for i := 0; i < len(table.Rows); i += 7 {
		row := slices.Clone(table.Rows[i])
		for j := 1; j < len(row) && i%10 != 0; j++ {
			switch v := row[j].(type) {
			case int64:
				row[j] = 3*v + 40
			case float64:
				row[j] = v + 64
			case time.Time:
				row[j] = v.AddDate(0, 0, 300)
			}
		}
		moved.Rows = append(moved.Rows, row)
	}
	return moved
}
