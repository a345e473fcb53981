package faults

import (
	"context"
	"crypto/rand"
	"database/sql"
	"fmt"
	"net/url"
	"strings"
	"sync"
	"testing"

	"github.com/sauna-sql/sauna/driver"
	"github.com/sauna-sql/sauna/hist"
	"github.com/sauna-sql/sauna/internal/steer"
	"github.com/sauna-sql/sauna/internal/test/oracle"
	"github.com/sauna-sql/sauna/internal/test/testdb"
	"github.com/sauna-sql/sauna/internal/test/testdb/wrapping"
	"github.com/sauna-sql/sauna/relax"
)

// Every value of the other tenant holds one of these, and lies nearer to the
// searches than any of our own.
const theirNumber, theirLabel = "7777", "hidden"

const (
	offers       = "(id integer, tenant varchar(9), price integer, colour varchar(9), cost integer)"
	ourOffers    = "(1, 'ours', 10, 'red', 1), (2, 'ours', 500, 'red', 1), (3, 'ours', 900, 'blue', 1)"
	theirOffers  = "(77771, 'theirs', 7777, 'hidden', 7777), (77772, 'theirs', 77770, 'hidden', 7777)"
	offersSearch = "SELECT /* sauna n=5 relax(price, colour) */ id FROM offers WHERE price BETWEEN 8000 AND 8100 AND colour = 'green'"
)

var offersSpec = hist.Spec{Table: "offers", Columns: []string{"price", "colour"}}

// A witness keeps all that a tenant's searches showed besides their rows.
type witness struct {
	mu   sync.Mutex
	seen strings.Builder
}

type witnessKey struct{}

// observed opens a pool of one connection whose events go to the search's witness.
func observed(t *testing.T, d *testdb.Database) *sql.DB {
	return wrapped(t, d, 1, driver.WithObserver(func(ctx context.Context, e driver.Event) {
		if w, ok := ctx.Value(witnessKey{}).(*witness); ok {
			w.note(e.Annotation, e.Tables, e.StatisticsError)
		}
	}))
}

func (w *witness) note(values ...any) {
	w.mu.Lock()
	defer w.mu.Unlock()
	fmt.Fprintf(&w.seen, "%+v\n", values)
}

func (w *witness) search(t *testing.T, on session, query string) ([]int64, error) {
	ctx, report := relax.WithReport(context.WithValue(t.Context(), witnessKey{}, w))
	ids, err := oracle.IDs(on.QueryContext(ctx, query))
	for _, row := range report.Rows {
		w.note(row.Misses)
	}
	w.note(ids, err, report.Columns)
	return ids, err
}

// searchAsUs checks our list, its count and some refusals for the other tenant's values.
func searchAsUs(t *testing.T, on session) {
	t.Helper()
	var w witness
	for _, c := range []struct{ query, want string }{
		{offersSearch, "[3 2 1]"},
		{strings.Replace(offersSearch, "*/ id", "*/ count(*)", 1), "[3]"},
		{strings.Replace(offersSearch, "n=5", "n=1 strategy=restarts", 1), "[3]"},
		{strings.Replace(offersSearch, "colour)", "colour levels('red' 'blue'))", 1), "[]"},
		{strings.Replace(offersSearch, "colour)", "colour, missing)", 1), "[]"},
	} {
		if ids, err := w.search(t, on, c.query); fmt.Sprint(ids) != c.want || (err != nil) != (c.want == "[]") {
			t.Errorf("%s\n got %v, %v\nwant %s", c.query, ids, err, c.want)
		}
	}
	if seen := w.seen.String(); strings.Contains(seen, theirNumber) || strings.Contains(seen, theirLabel) || !strings.Contains(seen, "blue") {
		t.Errorf("we saw:\n%s", seen)
	}
}

func searchAsThem(t *testing.T, on session) {
	t.Helper()
	if ids, err := oracle.IDs(on.QueryContext(t.Context(), offersSearch)); fmt.Sprint(ids) != "[77771 77772]" {
		t.Errorf("they got %v, %v", ids, err)
	}
}

func uniqueName() string { return "sauna_" + strings.ToLower(rand.Text()[:10]) }

// newUser makes a user with no rights, and returns its name and its way in.
func newUser(t *testing.T, d *testdb.Database) (string, *testdb.Database) {
	name, password := uniqueName(), rand.Text()
	if d.Target.Engine == testdb.Postgres {
		d.Exec(t, "CREATE ROLE "+name+" LOGIN PASSWORD '"+password+"'")
		t.Cleanup(func() { d.Exec(t, "DROP OWNED BY "+name, "DROP ROLE "+name) })
	} else {
		d.Exec(t, "CREATE USER "+name+" IDENTIFIED BY '"+password+"'")
		t.Cleanup(func() { d.Exec(t, "DROP USER "+name) })
	}
	u, err := url.Parse(d.URL)
	must(t, err)
	u.User = url.UserPassword(name, password)
	as, err := d.Target.At(u.String())
	must(t, err)
	return name, as
}

func TestRowLevelSecurity(t *testing.T) {
	each(t, wrapping.For(testdb.Postgres), func(t *testing.T, target testdb.Target) {
		d := target.New(t)
		user, asUser := newUser(t, d)
		d.Exec(t, "CREATE TABLE offers "+offers, "INSERT INTO offers VALUES "+ourOffers+", "+theirOffers,
			"ALTER TABLE offers ENABLE ROW LEVEL SECURITY", "GRANT SELECT ON offers TO "+user,
			"CREATE POLICY own ON offers USING (tenant = current_setting('app.tenant'))")
		// The statistics hold both tenants' rows.
		refresh(t, d.Bare(t), offersSpec)
		for _, right := range []string{"REVOKE ALL ON sauna_stats FROM ", "GRANT SELECT ON sauna_stats TO "} {
			d.Exec(t, right+user)
			db := observed(t, asUser)
			for range 2 {
				exec(t, db, "SET app.tenant = 'theirs'")
				searchAsThem(t, db)
				tx, err := db.Begin()
				must(t, err)
				exec(t, tx, "SELECT set_config('app.tenant', 'ours', true)")
				searchAsUs(t, tx)
				must(t, tx.Commit())
				searchAsThem(t, db)
			}
		}
	})
}

// schemas makes schemas, or MySQL's databases, and returns each one's name and
// the statement that selects it.
func schemas(t *testing.T, d *testdb.Database, n int) (names, enter []string) {
	for range n {
		name := uniqueName()
		d.Exec(t, "CREATE SCHEMA "+name)
		if names = append(names, name); d.Target.Engine == testdb.Postgres {
			enter = append(enter, "SET search_path = "+name)
		} else {
			enter = append(enter, "USE "+name)
			t.Cleanup(func() { d.Exec(t, "DROP SCHEMA "+name) })
		}
	}
	return names, enter
}

func TestASchemaForEachTenant(t *testing.T) {
	each(t, servers(), func(t *testing.T, target testdb.Target) {
		d := target.New(t)
		_, enter := schemas(t, d, 2)
		db := observed(t, d)
		for i, rows := range []string{ourOffers, theirOffers} {
			exec(t, db, enter[i], "CREATE TABLE offers "+offers, "INSERT INTO offers VALUES "+rows)
		}
		frequency := strings.Replace(offersSearch, "colour)", "colour frequency)", 1)
		for _, stored := range []int{0, 1, 2} { // statistics for neither, for them, and for both
			exec(t, db, enter[1])
			if stored == 1 {
				refresh(t, db, offersSpec)
			}
			searchAsThem(t, db)
			if _, err := oracle.IDs(db.Query(frequency)); (err == nil) != (stored > 0) {
				t.Errorf("their frequencies, with %d stored: %v", stored, err)
			}
			if exec(t, db, enter[0]); stored == 2 {
				refresh(t, db, offersSpec)
			}
			searchAsUs(t, db)
			if _, err := oracle.IDs(db.Query(frequency)); (err == nil) != (stored == 2) {
				t.Errorf("our frequencies, with %d stored: %v", stored, err)
			}
		}
	})
}

func TestColumnGrantsAndReadOnlyRoles(t *testing.T) {
	each(t, servers(), func(t *testing.T, target testdb.Target) {
		d := target.New(t)
		user, asUser := newUser(t, d)
		d.Exec(t, "CREATE TABLE offers "+offers, "INSERT INTO offers VALUES "+ourOffers, "UPDATE offers SET cost = "+theirNumber,
			"CREATE INDEX by_price ON offers (price, colour, cost)", "GRANT SELECT (id, price, colour) ON offers TO "+user)
		refresh(t, d.Bare(t), hist.Spec{Table: "offers", Columns: []string{"price", "colour", "cost"}})
		db := observed(t, asUser)
		searchAsUs(t, db)

		tx, err := observed(t, asUser).BeginTx(t.Context(), &sql.TxOptions{ReadOnly: true})
		must(t, err)
		defer tx.Rollback()
		searchAsUs(t, tx)
		must(t, tx.Commit())

		var w witness
		_, err = w.search(t, db, "SELECT /* sauna relax(cost) */ id FROM offers WHERE cost < 5")
		if err == nil || !strings.Contains(err.Error(), "denied") || strings.Contains(w.seen.String(), theirNumber) {
			t.Errorf("relaxing a column that is not granted: %s", w.seen.String())
		}
	})
}

// One text serves tables whose column is a number, a date or a label.
func TestSameNamesWithOtherTypes(t *testing.T) {
	each(t, servers(), func(t *testing.T, target testdb.Target) {
		d := target.New(t)
		tables := []struct{ kind, rows, wanted, want string }{
			{"integer", "(1, 10), (2, 20), (3, 40)", "19", "[2 1]"},
			{"date", "(1, '2027-01-01'), (2, '2027-02-01'), (3, '2027-03-01')", "2027-02-25", "[3 2]"},
			{"decimal(6,2)", "(1, 19.25), (2, 18), (3, 19.5)", "19.4", "[3 1]"},
			{"varchar(9)", "(1, '10'), (2, '20'), (3, '19')", "19", "[3 1]"},
			{"double precision", "(1, 1e9), (2, 0.5), (3, -7)", "0.25", "[2 3]"},
		}
		_, enter := schemas(t, d, len(tables))
		db := wrapped(t, d, 1)
		for i, table := range tables {
			exec(t, db, enter[i], "CREATE TABLE t (id integer, v "+table.kind+")", "INSERT INTO t VALUES "+table.rows, "CREATE INDEX by_v ON t (v)")
			refresh(t, db, hist.Spec{Table: "t", Columns: []string{"v"}})
		}
		query := target.Bind("SELECT /* sauna n=2 relax(v) */ id FROM t WHERE v = ? ORDER BY id")
		for turn := range 2 * len(tables) * len(tables) { // each follows each, outside a transaction and in one
			for _, i := range []int{turn / len(tables) % len(tables), turn % len(tables)} {
				var on session = db
				if turn >= len(tables)*len(tables) {
					tx, err := db.Begin()
					must(t, err)
					on = tx
				}
				exec(t, on, enter[i])
				var last string
				ctx := steer.WithTrace(t.Context(), func(s steer.Sent) {
					if s.Search {
						last = s.SQL
					}
				})
				ids, err := oracle.IDs(on.QueryContext(ctx, query, tables[i].wanted))
				// pgx keeps the caller's own text prepared for the last table, as it does bare.
				excused := err != nil && target.Driver == "pgx" && on != db && last == query
				if fmt.Sprint(ids) != tables[i].want && !excused {
					t.Errorf("turn %d, %s: got %v, %v; want %s", turn, tables[i].kind, ids, err, tables[i].want)
				}
				if tx, ok := on.(*sql.Tx); ok {
					_ = tx.Rollback()
				}
			}
		}
	})
}
