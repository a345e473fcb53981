package dataset_test

import (
	"database/sql"
	"reflect"
	"testing"
	"time"

	"github.com/sauna-sql/sauna/internal/test/dataset"
	"github.com/sauna-sql/sauna/internal/test/testdb"
)

func TestMain(m *testing.M) { testdb.Main(m) }

func TestRead(t *testing.T) {
	dir := testdb.DataDir(t)
	sizes := map[string]int{
		"census": 199_523, "covertype": 581_012, "diamonds": 53_940, "flights": 336_776, "houses": 21_613, "used_cars": 99_187,
	}
	for _, name := range dataset.Names() {
		table, err := dataset.Read(dir, name)
		if err != nil {
			t.Fatal(err)
		}
		if last := table.Rows[len(table.Rows)-1].ID(); len(table.Rows) != sizes[name] || last != int64(sizes[name]) {
			t.Errorf("%s has %d rows ending at id %d, want %d", name, len(table.Rows), last, sizes[name])
		}
	}
}

func TestLoadKeepsEveryValue(t *testing.T) {
	table := &dataset.Table{Name: "t", Columns: []dataset.Column{
		{Name: "id"}, {Name: "x", Type: dataset.Double}, {Name: "price", Type: dataset.Decimal, Size: 2},
		{Name: "note", Type: dataset.Varchar, Size: 20}, {Name: "d", Type: dataset.Date}, {Name: "at_time", Type: dataset.Timestamp},
	}}
	leap := time.Date(2024, 2, 29, 0, 0, 0, 0, time.UTC)
	notes := []any{nil, "", "NULL", `a"b\c'd`, "{x, y}", "göod"}
	for i := range 2003 { // more than one batch, and a short last one
		table.Rows = append(table.Rows,
			dataset.Row{int64(i + 1), float64(i) / 7, float64(i) / 100, notes[i%len(notes)], leap, leap.Add(time.Duration(i) * time.Second)})
	}
	testdb.Each(t, testdb.Targets(), func(t *testing.T, target testdb.Target) {
		db := target.New(t).Bare(t)
		if err := dataset.Load(t.Context(), db, target.Engine, table, "x, price"); err != nil {
			t.Fatal(err)
		}
		rows, err := db.Query("SELECT * FROM t ORDER BY id")
		if err != nil {
			t.Fatal(err)
		}
		defer rows.Close()
		for _, want := range table.Rows {
			var id int64
			var x, price float64
			var note sql.NullString
			var d, at time.Time
			rows.Next()
			if err := rows.Scan(&id, &x, &price, &note, &d, &at); err != nil {
				t.Fatal(err)
			}
			text, _ := note.Value()
			if got := (dataset.Row{id, x, price, text, d.UTC(), at.UTC()}); !reflect.DeepEqual(got, want) {
				t.Fatalf("got %v, want %v", got, want)
			}
		}
		if rows.Next() {
			t.Error("too many rows")
		}
	})
}
