package sqltest

import (
	"context"
	"database/sql"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/lib/pq"

	"github.com/sauna-sql/sauna/driver"
	"github.com/sauna-sql/sauna/hist"
	"github.com/sauna-sql/sauna/internal/steer"
	"github.com/sauna-sql/sauna/internal/test/testdb"
	"github.com/sauna-sql/sauna/internal/test/testdb/wrapping"
	"github.com/sauna-sql/sauna/relax"
)

var pricedTable = []string{
	"CREATE TABLE t (id integer PRIMARY KEY, price integer, path varchar(40))",
	"INSERT INTO t VALUES (1, 105, 'a'), (2, 110, 'b'), (3, 400, 'ab')",
}

// traced returns a context, and the statements that have been sent with it.
func traced(ctx context.Context) (context.Context, *[]steer.Sent) {
	var all []steer.Sent
	return steer.WithTrace(ctx, func(sent steer.Sent) { all = append(all, sent) }), &all
}

// A prepared is a statement that stands in for a querier of its own text.
type prepared struct{ *sql.Stmt }

func (p prepared) QueryContext(ctx context.Context, _ string, args ...any) (*sql.Rows, error) {
	return p.Stmt.QueryContext(ctx, args...)
}

func prepare(t *testing.T, db *sql.DB, text string) prepared {
	t.Helper()
	s, err := db.Prepare(text)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { s.Close() })
	return prepared{s}
}

// escapeModes returns the statements that make a backslash an escape, and a plain character.
func escapeModes(target testdb.Target) (escaping, plain string) {
	if target.Engine == testdb.Postgres {
		return "SET standard_conforming_strings = off", "SET standard_conforming_strings = on"
	}
	return "SET sql_mode = ''", "SET sql_mode = 'NO_BACKSLASH_ESCAPES'"
}

func TestBackslashesInEachMode(t *testing.T) {
	const search = "SELECT /* sauna n=2 relax(price) */ id FROM t WHERE price <= 100 AND "
	testdb.Each(t, wrapping.For(testdb.Postgres, testdb.MySQL, testdb.MariaDB), func(t *testing.T, target testdb.Target) {
		ctx, db := t.Context(), open(t, target, pricedTable...)
		escaping, plain := escapeModes(target)

		exec(t, db, plain)
		exec(t, db, `INSERT INTO t VALUES (4, 500, 'c:\'), (5, 600, '/* sauna */')`)
		wantIDs(ctx, t, db, "1 2", `SELECT id, 'c:\' /* sauna n=2 relax(price) */ FROM t WHERE price <= 100`)
		wantIDs(ctx, t, db, "4", target.Bind(search+`path = 'c:\' AND id > ?`), 0)
		wantIDs(ctx, t, db, "4", `SELECT /* sauna n=1 relax(path) */ id FROM t WHERE path = 'c:\'`)

		exec(t, db, escaping)
		exec(t, db, `INSERT INTO t VALUES (6, 700, 'it\'s /* sauna */')`)
		wantIDs(ctx, t, db, "1 2", `SELECT id, 'it\'s' /* sauna n=2 relax(price) */ FROM t WHERE price <= 100`)
		wantIDs(ctx, t, db, "6", search+`path = 'it\'s /* sauna */'`)
		wantIDs(ctx, t, db, "4 2", `SELECT /* sauna n=3 relax(path alike('c%3A%5C' 'b')) */ id FROM t WHERE path = 'c:\\'`)

		// This text is valid in both modes, and has other filters in each.
		const either = search + `path <> '\' AND id > 1 -- '` + "\n"
		for range 2 {
			exec(t, db, plain)
			wantIDs(ctx, t, db, "2 3", either)
			exec(t, db, escaping)
			wantIDs(ctx, t, db, "1 2", either)
		}
		held := prepare(t, db, either)
		wantIDs(ctx, t, held, "1 2", either)
		exec(t, db, plain)
		wantIDs(ctx, t, held, "2 3", either)
	})
}

func TestPipesAndQuotesInEachMode(t *testing.T) {
	testdb.Each(t, testdb.For(testdb.MySQL, testdb.MariaDB), func(t *testing.T, target testdb.Target) {
		ctx, db := t.Context(), open(t, target, pricedTable...)
		const pipes = "SELECT /* sauna n=2 relax(price) */ id FROM t WHERE price <= 100 AND path = 'a' || 'b'"
		if _, err := query(ctx, db, pipes); !isRefusal(err, "price is compared only") {
			t.Errorf("with || as OR: %v", err)
		}
		for _, mode := range []string{"ANSI", "PIPES_AS_CONCAT", "ANSI,NO_BACKSLASH_ESCAPES"} {
			exec(t, db, "SET sql_mode = '"+mode+"'")
			wantIDs(ctx, t, db, "3", pipes)
			wantIDs(ctx, t, db, "3 1", "SELECT /* sauna n=2 relax(path) */ id FROM t WHERE path = ? || 'b' ORDER BY id", "a")
		}
		exec(t, db, "SET sql_mode = 'ANSI'")
		wantIDs(ctx, t, db, "1 2", `SELECT id AS "c:\" /* sauna n=2 relax(price) */ FROM t WHERE price <= 100`)
		wantIDs(ctx, t, db, "1", `SELECT id AS "c:\", price AS "/* sauna n=0 */" FROM t WHERE id = 1`)
		if _, err := hist.Refresh(ctx, db, hist.Spec{Table: "t", Columns: []string{"price", "path"}}); err != nil {
			t.Fatal(err)
		}
		wantIDs(ctx, t, db, "3", pipes)
	})
}

func TestTheModeIsAskedOnlyWhenItMatters(t *testing.T) {
	testdb.Each(t, wrapping.For(testdb.Postgres, testdb.MySQL), func(t *testing.T, target testdb.Target) {
		db := open(t, target, pricedTable...)
		const text = `SELECT /* sauna n=1 relax(price) */ id FROM t WHERE price <= 105 AND path NOT LIKE 'a\_||'`
		wantIDs(t.Context(), t, db, "1", text)
		ctx, sent := traced(t.Context())
		wantIDs(ctx, t, db, "1", text)
		if len(*sent) != 1 {
			t.Errorf("sent %+v", *sent)
		}
	})
}

func TestHintsReachMySQL(t *testing.T) {
	// The server shows that it read the hint by the variable's value, which the filter needs.
	const (
		hint   = "SET_VAR(div_precision_increment = 7)"
		sauna  = "sauna n=2 relax(price)"
		source = " FROM t WHERE @@div_precision_increment = 7 AND price <= "
	)
	testdb.Each(t, testdb.For(testdb.MySQL), func(t *testing.T, target testdb.Target) {
		ctx, db := t.Context(), open(t, target, pricedTable...)
		for _, start := range []string{
			"SELECT /*+ " + hint + " */ /* " + sauna + " */",
			"SELECT /* " + sauna + " */ /*+ " + hint + " */",
			"SELECT /*+ " + sauna + " */ /*+ BKA(t) */ /*+ " + hint + " */",
			"SELECT /*+ " + hint + " " + sauna + " */",
			"SELECT /*+ BKA(t) " + sauna + " " + hint + " */",
			"/*+ " + sauna + " " + hint + " */ SELECT",
		} {
			for bound, want := range map[string]string{"100": "1 2", "400": "1 2 3", "399 + 1": "1 2 3"} {
				text := start + " id" + source + bound + " ORDER BY id"
				wantIDs(ctx, t, db, want, text)
				wantIDs(ctx, t, prepare(t, db, text), want, text)
			}
			wantIDs(relax.Strict(ctx), t, db, "1", start+" id"+source+"105")
			wantIDs(ctx, t, db, "2", start+" count(*)"+source+"100")
			wantIDs(ctx, t, db, "3", start+" count(*)"+source+"400")
		}
		wantIDs(ctx, t, db, "2", "SELECT /*+ NO_MERGE(d) "+hint+" */ count(*) FROM (SELECT /* "+sauna+" */ id"+source+"100) d")
	})
}

func TestSelectLimitChangesNothing(t *testing.T) {
	testdb.Each(t, testdb.For(testdb.MySQL, testdb.MariaDB), func(t *testing.T, target testdb.Target) {
		ctx := t.Context()
		db := open(t, target, "CREATE TABLE t (id integer PRIMARY KEY, price integer, path varchar(9), KEY (price, path), KEY (path))")
		for i := 1; i <= 9; i++ {
			exec(t, db, "INSERT INTO t VALUES (?, ?, ?)", i, i, string(rune('A'+i-1)))
		}
		exec(t, db, "SET sql_select_limit = 2")
		const (
			search = "SELECT /* sauna n=4 below=1 relax(price) */ id FROM t WHERE price <= "
			all    = "1 2 3 4 5 6 7 8 9"
		)
		check := func() {
			t.Helper()
			wantIDs(ctx, t, db, "1 2 3 4", search+"0")
			wantIDs(ctx, t, db, all, search+"9 ORDER BY id; -- end")
			wantIDs(ctx, t, db, all, "("+search+"9 ORDER BY id)")
			wantIDs(ctx, t, db, all, search+"8 + 1 ORDER BY id")
			wantIDs(ctx, t, db, "1 2 3", search+"9 ORDER BY id LIMIT 3")
			wantIDs(ctx, t, db, "4 5 6 1", "SELECT /* sauna n=4 relax(path levels('d' 'e' 'f' 'a' 'b')) */ id FROM t WHERE path = 'D'")
			wantIDs(ctx, t, db, "1 2 3 4", "SELECT /* sauna n=4 relax(path levels('a' 'b' 'c' 'd')) */ id FROM t WHERE path IN ('A', 'B', 'C')")
			if target.Engine == testdb.MariaDB {
				wantIDs(ctx, t, db, "5 6 7 8 9", "SELECT /* sauna n=9 relax(price) */ id FROM t WHERE price <= 9 ORDER BY id OFFSET 4 ROWS")
			}
			held := prepare(t, db, search+"? ORDER BY id")
			wantIDs(ctx, t, held, all, "prepared", 9)
			wantIDs(relax.Strict(ctx), t, held, "1 2", "prepared and strict", 9)
			wantIDs(ctx, t, held, all, "prepared again", 9)
		}
		check()
		result, err := hist.Refresh(ctx, db, hist.Spec{Table: "t", Columns: []string{"price"}})
		if err != nil || result.Rows != 9 {
			t.Fatalf("the refresh gave %+v, %v", result, err)
		}
		wantIDs(ctx, t, db, "1 2", "SELECT id FROM t ORDER BY id")
		check()
	})
}

func TestAnOptionalListNeedsNoLookup(t *testing.T) {
	const text = "SELECT /* sauna n=2 relax(id) */ id FROM t WHERE (coalesce(cardinality($1::int[]), 0) = 0 OR id = ANY($1)) ORDER BY id"
	testdb.Each(t, wrapping.For(testdb.Postgres), func(t *testing.T, target testdb.Target) {
		db := open(t, target, pricedTable...)
		wantIDs(t.Context(), t, db, "3 2", text, pq.Array([]int64{7}))
		for want, lists := range map[string][][]int64{"1 2 3": {nil, {}}, "3 2": {{7}, {3, 9}}} {
			for _, list := range lists {
				var arg any = pq.Array(list)
				if target.Driver == "pgx" {
					arg = list
				}
				ctx, sent := traced(t.Context())
				wantIDs(ctx, t, db, want, text, arg)
				if slices.ContainsFunc(*sent, func(s steer.Sent) bool { return !s.Search && strings.Contains(s.SQL, "cardinality") }) {
					t.Errorf("%#v: sent %+v", list, *sent)
				}
			}
		}
	})
}

func TestTheObserverHearsPrepareAndExec(t *testing.T) {
	testdb.Each(t, testdb.Targets(), func(t *testing.T, target testdb.Target) {
		d := target.New(t)
		d.Exec(t, pricedTable...)
		var heard []string
		db := sql.OpenDB(driver.Wrap(d.Connector(t), wrapping.Dialect(target), driver.WithObserver(func(_ context.Context, e driver.Event) {
			heard = append(heard, fmt.Sprint(e.Tables, e.Statements, e.Failed))
		})))
		defer db.Close()
		expect := func(what string, err error, want ...string) {
			t.Helper()
			if failed := len(want) > 0 && strings.HasSuffix(want[0], "true"); !slices.Equal(heard, want) || failed != (err != nil) {
				t.Errorf("%s: heard %q with %v, want %q", what, heard, err, want)
			}
			heard = nil
		}
		const refused = "DELETE /* sauna n=1 */ FROM t"
		text := target.Bind("SELECT /* sauna relax(price) */ id FROM t WHERE price <= ?")
		_, err := db.Prepare(refused) //nolint:sqlclosecheck // it is refused
		expect("a refused Prepare", err, "[] 0 true")
		_, err = db.Exec(refused)
		expect("a refused Exec", err, "[] 0 true")
		_, err = db.Exec(text, 1)
		expect("Exec", err, "[t] 1 false")
		_, err = prepare(t, db, text).Exec(1)
		expect("a prepared Exec", err, "[t] 1 false")
		_, err = db.Exec(text+" AND absent", 1)
		expect("a failed Exec", err, "[t] 1 true")
		_, err = db.Exec("DELETE /* sauna rooms */ FROM t")
		expect("a remark", err)
	})
}
