package advise_test

import (
	"crypto/rand"
	"database/sql"
	"fmt"
	"net/url"
	"slices"
	"strings"
	"testing"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/dialect/mysql"
	"github.com/sauna-sql/sauna/internal/steer"
	"github.com/sauna-sql/sauna/internal/test/oracle"
	"github.com/sauna-sql/sauna/internal/test/testdb"
)

// fineGrid makes a small MySQL table with a grid so fine that every search uses a key subquery.
func fineGrid(t *testing.T, target testdb.Target) *testdb.Database {
	rows := []string{"(1, 0, 50, 1.7e308)", "(1, 1, 50, -1.7e308)"}
	for id := 2; id < 100; id++ {
		rows = append(rows, fmt.Sprintf("(%d, %d, %d, %[3]d)", id%2, id, id))
	}
	cell := mysql.Dialect.(dialect.Indexing).Cell("x", dialect.Type{Kind: dialect.Integer}, dialect.Binning{Hi: 100, Size: 0.1})
	d := target.New(t)
	d.Exec(t, "CREATE TABLE t (shop int, id int, x int, y double, PRIMARY KEY (shop, id), KEY grid ("+cell+", y, x))",
		"INSERT INTO t VALUES "+strings.Join(rows, ", "), "ANALYZE TABLE t")
	return d
}

const nearFifty = " FROM t WHERE x BETWEEN 48 AND 52 AND y BETWEEN 50.25 AND 50.75"

func wantKeySubquery(t *testing.T, db *sql.DB, want, query string) {
	t.Helper()
	used := false
	ctx := steer.WithTrace(t.Context(), func(s steer.Sent) { used = used || strings.Contains(s.SQL, "(PRIMARY)") })
	if ids, err := oracle.IDs(db.QueryContext(ctx, query)); fmt.Sprint(ids) != want || err != nil || !used {
		t.Errorf("got %v, %v, key subquery %t; want %s", ids, err, used, want)
	}
}

// MySQL may sort the table by rank first, and only then run the key subquery.
func TestAKeySubqueryRanksOutliersSafely(t *testing.T) {
	testdb.Each(t, testdb.For(testdb.MySQL), func(t *testing.T, target testdb.Target) {
		db := fineGrid(t, target).Wrapped(t)
		wantKeySubquery(t, db, "[51 49 53]", "SELECT /*+ JOIN_PREFIX(t) */ /* sauna n=3 relax(x, y) */ id"+nearFifty+" AND shop = 1")
	})
}

func TestAKeySubqueryIsLeftOutWhereItWouldFail(t *testing.T) {
	const query = "SELECT /* sauna n=2 relax(x, y) */ x" + nearFifty + " ORDER BY x"
	testdb.Each(t, testdb.For(testdb.MySQL), func(t *testing.T, target testdb.Target) {
		for name, statements := range map[string][]string{
			"locked": {"LOCK TABLES t READ"},
			"temporary, in German": {
				"SET lc_messages = 'de_DE'", "CREATE TEMPORARY TABLE u LIKE t", "INSERT INTO u SELECT * FROM t", "ALTER TABLE u RENAME t",
			},
		} {
			t.Run(name, func(t *testing.T) {
				db := fineGrid(t, target).Wrapped(t)
				db.SetMaxOpenConns(1)
				wantKeySubquery(t, db, "[50 51]", query)
				for _, s := range statements {
					if _, err := db.Exec(s); err != nil {
						t.Fatal(err)
					}
				}
				wantKeySubquery(t, db, "[50 51]", query)
			})
		}
		t.Run("many parameters", func(t *testing.T) {
			shops := slices.Repeat([]any{1}, 40_000)
			long := strings.Replace(query, " ORDER", " AND shop IN (0"+strings.Repeat(", ?", len(shops))+") ORDER", 1)
			if ids, err := oracle.IDs(fineGrid(t, target).Wrapped(t).Query(long, shops...)); fmt.Sprint(ids) != "[50 51]" || err != nil {
				t.Errorf("got %v, %v", ids, err)
			}
		})
		t.Run("column grants", func(t *testing.T) {
			d, user, password := fineGrid(t, target), "sauna_"+rand.Text()[:12], rand.Text()
			d.Exec(t, "CREATE USER "+user+" IDENTIFIED BY '"+password+"'", "GRANT SELECT (x, y) ON t TO "+user)
			t.Cleanup(func() { d.Exec(t, "DROP USER "+user) })
			u, err := url.Parse(d.URL)
			if err != nil {
				t.Fatal(err)
			}
			u.User = url.UserPassword(user, password)
			limited, err := target.At(u.String())
			if err != nil {
				t.Fatal(err)
			}
			if ids, err := oracle.IDs(limited.Wrapped(t).Query(query)); fmt.Sprint(ids) != "[50 51]" || err != nil {
				t.Errorf("got %v, %v", ids, err)
			}
		})
	})
}
