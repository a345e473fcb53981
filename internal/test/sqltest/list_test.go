package sqltest

import (
	"database/sql"
	"slices"
	"testing"

	"github.com/sauna-sql/sauna/internal/test/testdb"
)

// checkAsTable reads one in four of the trials' lists as a derived table. Want holds the list's distances.
func (tr *trial) checkAsTable(t *testing.T, target testdb.Target, db *sql.DB, distances, want []float64) {
	if tr.IntN(4) > 0 {
		return
	}
	text, args := tr.statement()
	got, err := query(t.Context(), db, target.Bind("SELECT id FROM ("+text+") hits"), args...)
	var found []float64
	for _, row := range got.rows {
		found = append(found, distances[row[0].(int64)])
	}
	slices.Sort(found)
	if err != nil || !slices.EqualFunc(found, want, near) {
		t.Errorf("%s: as a table, %s with %v\nrows %v\nhave the distances %v\ngot %s, %v", target.Name, text, args, tr.rows, distances, got.ids(), err)
	}
}
