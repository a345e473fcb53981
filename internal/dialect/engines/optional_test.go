package engines_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	_ "github.com/sauna-sql/sauna/driver"
	"github.com/sauna-sql/sauna/hist"
	"github.com/sauna-sql/sauna/internal/advise"
	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/dialect/engines"
	"github.com/sauna-sql/sauna/internal/dialect/sqlite"
	"github.com/sauna-sql/sauna/internal/test/oracle"
	"github.com/sauna-sql/sauna/internal/test/testdb"
)

func TestMain(m *testing.M) { testdb.Main(m) }

// minimal hides a dialect's optional interfaces.
type minimal struct{ dialect.Dialect }

func TestADialectNeedsNoStatisticsOrIndexes(t *testing.T) {
	i := slices.Index(engines.All, sqlite.Dialect)
	engines.All[i] = minimal{sqlite.Dialect}
	defer func() { engines.All[i] = sqlite.Dialect }()

	d := testdb.For(testdb.SQLite)[0].New(t)
	d.Exec(t, "CREATE TABLE t (id INTEGER PRIMARY KEY, x INTEGER)")
	d.Exec(t, "INSERT INTO t VALUES (1, 10), (2, 48), (3, 55), (4, 90)")
	db := d.Wrapped(t)

	const search = "SELECT /* sauna n=2 relax(x) */ id FROM t WHERE x = 50"
	if ids, err := oracle.IDs(db.QueryContext(t.Context(), search)); fmt.Sprint(ids) != "[2 3]" || err != nil {
		t.Errorf("got %v, %v; want [2 3]", ids, err)
	}
	_, err := hist.Refresh(t.Context(), db, hist.Spec{Table: "t", Columns: []string{"x"}})
	if err == nil || !strings.Contains(err.Error(), "statistics are not supported on sqlite") {
		t.Errorf("refresh: got %v", err)
	}
	_, err = advise.Advise(t.Context(), db, search)
	if err == nil || !strings.Contains(err.Error(), "no advice on indexes for sqlite") {
		t.Errorf("advise: got %v", err)
	}
}
