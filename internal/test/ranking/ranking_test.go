package ranking

import (
	"database/sql"
	"encoding/json"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	_ "github.com/sauna-sql/sauna/driver"
	"github.com/sauna-sql/sauna/internal/test/dataset"
	"github.com/sauna-sql/sauna/internal/test/oracle"
	"github.com/sauna-sql/sauna/internal/test/testdb"
)

func TestMain(m *testing.M) { testdb.Main(m) }

// shown is how many rows of each search are judged.
const shown = 10

// A search is what a shopper asked for. Accept is SQL that is true of the near rows that they would accept.
type search struct {
	ID, Table, Where, Accept string
	Relax                    []string
}

func TestShoppersAcceptNineRowsInTen(t *testing.T) {
	dir := testdb.DataDir(t)
	text, err := os.ReadFile("testdata/searches.json")
	if err != nil {
		t.Fatal(err)
	}
	var searches []search
	if err := json.Unmarshal(text, &searches); err != nil {
		t.Fatal(err)
	}
	drivers := testdb.For(testdb.SQLite) // the last is the fastest
	testdb.Each(t, drivers[len(drivers)-1:], func(t *testing.T, target testdb.Target) {
		d := target.New(t)
		for _, name := range []string{"used_cars", "houses", "diamonds", "flights"} {
			load(t, d, dir, name, searches)
		}
		d.Exec(t, "ALTER TABLE flights ADD dep_time TIME", "UPDATE flights SET dep_time = time(sched_dep)")
		db := d.Wrapped(t)
		accepted, possible := 0, 0
		for _, s := range searches {
			got, most := s.score(t, db)
			t.Logf("%s: %d of %d", s.ID, got, most)
			accepted, possible = accepted+got, possible+most
		}
		t.Logf("in all: %d of %d", accepted, possible)
		if possible == 0 || 10*accepted < 9*possible {
			t.Errorf("%d of %d rows are acceptable, want 90%%", accepted, possible)
		}
	})
}

// load loads a data set. To save time, it leaves out the flights to places that no search names.
func load(t *testing.T, d *testdb.Database, dir, name string, searches []search) {
	table, err := dataset.Read(dir, name)
	if err != nil {
		t.Fatal(err)
	}
	if dest := table.Index("dest"); dest >= 0 {
		table.Rows = slices.DeleteFunc(table.Rows, func(row dataset.Row) bool {
			term := fmt.Sprintf("dest = '%s'", row[dest])
			return !slices.ContainsFunc(searches, func(s search) bool { return strings.HasPrefix(s.Where, term) })
		})
	}
	if err := dataset.Load(t.Context(), d.Bare(t), d.Target.Engine, table); err != nil {
		t.Fatal(err)
	}
}

// score returns how many of the rows shown are acceptable, and how many could have been.
func (s search) score(t *testing.T, db *sql.DB) (accepted, possible int) {
	ids := func(format string, parts ...any) []int64 {
		found, err := oracle.IDs(db.QueryContext(t.Context(), fmt.Sprintf(format, parts...)))
		if err != nil {
			t.Fatalf("%s: %v", s.ID, err)
		}
		return found
	}
	fine := ids("SELECT id FROM %s WHERE (%s) OR (%s)", s.Table, s.Where, s.Accept)
	list := ids("SELECT /* sauna weights=relative relax(%s) */ id FROM %s WHERE %s ORDER BY id LIMIT %d",
		strings.Join(s.Relax, ", "), s.Table, s.Where, shown)
	for _, id := range list {
		if slices.Contains(fine, id) {
			accepted++
		}
	}
	return accepted, min(len(fine), shown)
}
