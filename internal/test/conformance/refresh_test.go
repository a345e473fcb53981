package conformance

import (
	"testing"

	"github.com/sauna-sql/sauna/hist"
	"github.com/sauna-sql/sauna/internal/test/dataset"
	"github.com/sauna-sql/sauna/internal/test/oracle"
	"github.com/sauna-sql/sauna/internal/test/testdb"
)

// refresh stores statistics on the columns, which pools opened later will find.
func refresh(t *testing.T, d *testdb.Database, table *dataset.Table, columns []oracle.Relaxed) {
	t.Helper()
	spec := hist.Spec{Table: table.Name}
	for _, c := range columns {
		spec.Columns = append(spec.Columns, c.Column)
	}
	result, err := hist.Refresh(t.Context(), d.Bare(t), spec)
	if err != nil || result.Sampled == 0 {
		t.Fatalf("the refresh returned %+v, %v", result.Info, err)
	}
}
