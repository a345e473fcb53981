package refresh

import (
	"database/sql/driver"
	"fmt"
	"math"
	"testing"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/histogram"
	"github.com/sauna-sql/sauna/internal/test/testdb"
	"github.com/sauna-sql/sauna/relax"
)

func TestMain(m *testing.M) { testdb.Main(m) }

func TestExactCountsEveryRowAndKeepsNone(t *testing.T) {
	d := testdb.For(testdb.SQLite)[0].New(t)
	d.Exec(t, "CREATE TABLE t AS WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i+1 FROM n WHERE i < 70000) SELECT i FROM n")
	config := Default()
	config.Exact, config.Buckets = true, 70
	outcome, err := Run(t.Context(), d.Bare(t), "t", []string{"i"}, config)
	if err != nil {
		t.Fatal(err)
	}
	tree := outcome.Tree
	q := &relax.Query{Dimensions: []relax.Dimension{{Name: "i", Want: []relax.Interval{{}}, Over: math.Inf(1), Weight: 1, Scale: 1}}}
	low, high := relax.BoxRestarts(q, tree, 1500), relax.BoxNoRestarts(q, tree, 1500)
	if tree.Rows != 70000 || tree.Len() != 70000 || tree.Sample != nil || math.Round(low) != 1001 || math.Round(high) != 2000 {
		t.Errorf("%v rows, %d counted, %d sampled; radii %v and %v", tree.Rows, tree.Len(), len(tree.Sample), low, high)
	}
}

func TestALargeTablesFrequenciesComeFromItsSample(t *testing.T) {
	columns := []histogram.Column{{Name: "cut", Labelled: true, Loose: true}, {Name: "ok"}}
	r := histogram.NewReservoir(columns, 10)
	for i, cut := range []any{"Good", "GOOD", "good ", "Fair", "Fair", nil} {
		Offer(r, columns, []driver.Value{cut, i < 4})
	}
	config := Default()
	tree := config.Divide(r)
	tree.Rows = 2 * maxGroupedRows
	g := gatherer{config: &config, fields: []field{{measured: dialect.Type{Kind: dialect.Text}}, {measured: dialect.Type{Kind: dialect.Bool}}}}
	if err := g.count(t.Context(), tree); err != nil {
		t.Fatal(err)
	}
	got := fmt.Sprint(tree.Columns[0].Counts, tree.Columns[1].Counts, tree.Columns[0].Counted)
	if want := "map[Fair:2 GOOD:3] map[false:2 true:4] 6"; got != want {
		t.Errorf("counts = %s, want %s", got, want)
	}
}
