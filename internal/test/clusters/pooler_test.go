package clusters

import (
	"slices"
	"testing"

	"github.com/sauna-sql/sauna/hist"
	"github.com/sauna-sql/sauna/internal/test/dataset"
	"github.com/sauna-sql/sauna/internal/test/oracle"
)

// PgBouncer drops a connection that begins a transaction in statement mode. The
// pool learns that from one search.
func TestSearchesGoOnBehindAPoolerThatAllowsNoTransactions(t *testing.T) {
	table := &dataset.Table{Name: "p", Columns: []dataset.Column{{Name: "id"}, {Name: "x"}}}
	for i := range int64(100) {
		table.Rows = append(table.Rows, dataset.Row{i, i})
	}
	pooled, direct := pool(t, postgres[0], layout{Table: table, by: "x", index: "x"}, "statement")
	_, err := hist.Refresh(t.Context(), direct.Bare(t), hist.Spec{Table: "p", Columns: []string{"x"}})
	must(t, err)
	db := pooled.Wrapped(t)
	for i := range 3 {
		ids, err := oracle.IDs(db.Query("SELECT /* sauna n=3 relax(x) */ id FROM p WHERE x BETWEEN 200 AND 300"))
		if (i > 0 || err == nil) && !slices.Equal(ids, []int64{99, 98, 97}) {
			t.Errorf("search %d: %v, %v", i, ids, err)
		}
	}
}
