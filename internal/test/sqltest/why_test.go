package sqltest

import (
	"database/sql"
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/sauna-sql/sauna/driver"
	"github.com/sauna-sql/sauna/driver/saunatest"
	"github.com/sauna-sql/sauna/internal/steer"
	"github.com/sauna-sql/sauna/internal/test/testdb"
	"github.com/sauna-sql/sauna/internal/test/testdb/wrapping"
	"github.com/sauna-sql/sauna/relax"
)

func openCars(t *testing.T, target testdb.Target) *sql.DB {
	return open(t, target,
		"CREATE TABLE cars (id integer PRIMARY KEY, model varchar(30), price integer, seats integer, dealer integer, mass double precision)",
		`INSERT INTO cars VALUES (1, 'polo', 100, 5, 1, 1), (2, 'polo', 110, 5, 1, 1), (3, 'polo', 120, 4, 2, 1), (4, 'golf', 120, 5, 2, 1),
			(5, 'up''', 130, 2, 2, 1e300), (6, 'golf', NULL, 0, 1, 1), (7, 'van', 200, 9, 3, 1)`,
		"CREATE TABLE dealers (id integer PRIMARY KEY, stars integer)", "INSERT INTO dealers VALUES (1, 5), (2, 3), (4, 1)")
}

// describeExplanation spells one as "beyond_n 4+1 2 price:2 | max: price 5 over, past max=3": the verdict,
// the rank with any ties, the distance, the terms of the misses, and the bars.
func describeExplanation(why *relax.Explanation) string {
	text := string(why.Verdict)
	if why.Rank > 0 {
		text += fmt.Sprint(" ", why.Rank)
	}
	if why.Ties > 0 {
		text += fmt.Sprint("+", why.Ties)
	}
	if why.Exact {
		text += " exact"
	} else if len(why.Shares) > 0 {
		text += " at " + number(why.Distance)
	}
	for _, share := range why.Shares {
		if share.Miss != nil {
			text += fmt.Sprintf(" (%v: %s)", share.Miss, number(share.Term))
		}
	}
	for _, bar := range why.Bars {
		text += fmt.Sprintf(" | %s: %s", bar.Cause, bar.Text)
	}
	return text
}

// whyCases have literals for values, but for the one placeholder of a statement, which is 100.
var whyCases = []struct{ sql, row, want string }{
	// Verdicts.
	{"SELECT /* sauna n=2 relax(price) */ id FROM cars WHERE price <= ?", "id = 1", "shown 1 exact"},
	{"SELECT /* sauna n=2 relax(price) */ id FROM cars WHERE price <= ?", "id = 2 -- the second", "shown 2 at 1 (price 10 over: 1)"},
	{"SELECT /* sauna n=2 relax(price) */ id FROM cars WHERE price <= ?", "id = 4", "beyond_n 3+1 at 2 (price 20 over: 2)"},
	{"SELECT /* sauna n=3 relax(price) */ id FROM cars WHERE price <= ?", "id = 4", "tied 3+1 at 2 (price 20 over: 2)"},
	{"SELECT /* sauna n=4 relax(price) */ id FROM cars WHERE price <= ?", "id = 4", "shown 3+1 at 2 (price 20 over: 2)"},
	{"SELECT /* sauna n=4 relax(price) */ id FROM cars WHERE price <= ? LIMIT 3", "id = 4", "tied 3+1 at 2 (price 20 over: 2)"},
	{"SELECT /* sauna n=3 relax(price) */ id FROM cars WHERE price <= ? ORDER BY 1 DESC", "id = 4", "shown 3 at 2 (price 20 over: 2)"},
	{"SELECT /* sauna n=9 relax(price) */ id FROM cars WHERE price <= ? LIMIT 2 OFFSET 2", "id = 2", "other_page 2 at 1 (price 10 over: 1)"},
	{"SELECT /* sauna n=9 relax(price) */ id FROM cars WHERE price <= ? LIMIT 0", "id = 1", "other_page 1 exact"},
	{"SELECT /* sauna n=9 below=1 relax(price) */ id FROM cars WHERE price <= ?", "id = 2", "not_relaxed 2 at 1 (price 10 over: 1)"},
	{"SELECT /* sauna per(model)=1 relax(price) */ id FROM cars WHERE price <= ?", "id = 3", "per at 2 (price 20 over: 2)"},
	{"SELECT /* sauna per(model)=1 relax(price) */ id FROM cars WHERE price <= ?", "id = 5", "shown 4 at 3 (price 30 over: 3)"},
	{"SELECT /* sauna per(dealer)=1 relax(price) */ id FROM cars WHERE price <= ?", "id = 3", "tied 3+1 at 2 (price 20 over: 2)"},
	{"SELECT /* sauna n=5 order=sql relax(price) */ id FROM cars WHERE price <= ? ORDER BY id DESC", "id = 2", "shown 5 at 1 (price 10 over: 1)"},
	{"SELECT /* sauna relax(mass, price) */ id FROM cars WHERE mass <= 1 AND price <= ?", "id = 5",
		"shown 6 at 1e+100 (mass 1e+300 over: 1e+100) (price 30 over: 3)"},

	// Optional filters, named terms and wishes.
	{"SELECT /* sauna relax(price) */ id FROM cars WHERE (? = 100 OR price <= 5) ORDER BY id LIMIT 2", "id = 6", "other_page 6 exact"},
	{"SELECT /* sauna relax(price) */ id FROM cars WHERE price <= COALESCE(NULL, price)", "id = 6",
		"barred | filter: fails the hard filter price <= COALESCE(NULL, price)"},
	{"SELECT id FROM cars WHERE /* sauna as total */ price + 10 <= ? AND /* sauna as golf weight=2 */ model LIKE 'g%'", "id = 2",
		"shown 3 at 4.472 (total 20 over: 2) (not golf: 4)"},
	{"SELECT id FROM cars WHERE /* sauna as golf max=0 */ model LIKE 'g%'", "id = 2", "barred | max: not golf, past max=0"},
	{"SELECT /* sauna weights=relative relax(price null=3) */ id FROM cars WHERE price <= ? ORDER BY id", "id = 6", "shown 6 at 3 (price unknown: 3)"},

	// Bars.
	{"SELECT /* sauna relax(price) */ id FROM cars WHERE seats  >=  3 AND price <= ? AND model <> 'van' AND dealer = 1", "id = 5",
		"barred | filter: fails the hard filter seats  >=  3 | filter: fails the hard filter dealer = 1"},
	{"SELECT /* sauna relax(price) */ id FROM cars WHERE seats > 0 AND dealer / seats < 9 AND id < 6 AND price <= ?", "id = 6",
		"barred | filter: fails the hard filter seats > 0"},
	{"SELECT /* sauna relax(price max=25%, seats up) */ id FROM cars WHERE price <= ? AND seats = 5", "id = 5",
		"barred | max: price 30 over, past max=25% | direction: seats 3 under, which up rules out"},
	{"SELECT /* sauna within=2.5 relax(price) */ id FROM cars WHERE price <= ?", "id = 5",
		"barred at 3 (price 30 over: 3) | within: distance 3.00, past within=2.5"},
	{"SELECT /* sauna relax(price, model alike('polo' 'up')) */ id FROM cars WHERE price <= ? AND model = 'polo'", "id = 6",
		"barred | null: price is NULL, and has no null setting | alike: model golf instead of polo, and alike does not group them"},
	{"SELECT /* sauna relax(model levels('polo' 'golf')) */ id FROM cars WHERE model = 'polo'", "id = 7", "barred | levels: model van is none of the levels"},
	{"SELECT /* sauna relax(price) */ id FROM cars WHERE price BETWEEN ? AND 5", "id = 1", "barred | unsatisfiable: nothing is near"},

	// Joins, groups, children and lists as tables.
	{"SELECT /* sauna relax(price, stars) */ c.id FROM cars c, dealers d WHERE d.id = c.dealer AND price <= ? AND stars >= 5", "c.id = 5",
		"shown 5 at 3.606 (price 30 over: 3) (stars 2 under: 2)"},
	{"SELECT /* sauna relax(price) */ c.id FROM cars c, dealers d WHERE d.id = c.dealer AND price <= ?", "c.id = 7",
		"barred | filter: fails the hard filter d.id = c.dealer"},
	{"SELECT /* sauna relax(price) */ DISTINCT model FROM cars WHERE price <= ?", "model = 'golf'", "shown 2 at 2 (price 20 over: 2)"},
	{"SELECT /* sauna relax(price) */ DISTINCT model FROM cars ORDER BY model", "model = 'polo'", "shown 2 exact"},
	{"SELECT /* sauna relax(price max=5) */ DISTINCT model FROM cars WHERE price <= ?", "model = 'van'", "barred | max: price 100 over, past max=5"},
	{"SELECT /* sauna relax(price) */ upper(model) AS m, count(*) FROM cars WHERE price <= ? GROUP BY 1 ORDER BY m", "model = 'golf'",
		"shown 2 at 2 (price 20 over: 2)"},
	{"SELECT /* sauna relax(price) */ model FROM cars GROUP BY model HAVING count(*) > 1 ORDER BY count(*) DESC", "model = 'golf'", "shown 2 exact"},
	{"SELECT /* sauna relax(price) */ model FROM cars WHERE price <= ? GROUP BY model HAVING count(*) > 1", "model = 'polo'",
		"barred | filter: fails the hard filter count(*) > 1"},
	{"SELECT model FROM cars GROUP BY model HAVING /* sauna as stock max=1 */ count(*) >= 3", "model = 'golf'", "shown 2 at 1 (stock 1 under: 1)"},
	{"SELECT model FROM cars GROUP BY model HAVING /* sauna as stock max=1 */ count(*) >= 3", "model = 'van'", "barred | max: stock 2 under, past max=1"},
	{"SELECT /* sauna relax(c.price) */ id FROM dealers d WHERE EXISTS (SELECT 1 FROM cars c WHERE c.dealer = d.id AND c.price <= ?)", "id = 2",
		"shown 2 at 2 (c.price 20 over: 2)"},
	{"SELECT /* sauna relax(c.price) */ id FROM dealers d WHERE EXISTS (SELECT 1 FROM cars c WHERE c.dealer = d.id AND c.price <= ?)", "id = 4",
		"barred | filter: fails the hard filter EXISTS (SELECT 1 FROM cars c WHERE c.dealer = d.id)"},
	{"SELECT /* sauna relax(c.price max=5, c.seats up) */ id FROM dealers d WHERE EXISTS (SELECT 1 FROM cars c WHERE c.dealer = d.id AND c.price <= ? AND c.seats = 5)",
		"id = 2", "barred | max: c.price 20 over, past max=5"},
	{"WITH hits AS (SELECT /* sauna n=2 relax(price) */ model FROM cars WHERE price <= ?) SELECT model, count(*) FROM hits GROUP BY model", "id = 5",
		"beyond_n 5 at 3 (price 30 over: 3)"},

	// Conditions that pick no one row.
	{"SELECT /* sauna relax(price) */ id FROM cars WHERE price <= ?", "id = 99", "error matches no row"},
	{"SELECT /* sauna relax(price) */ c.id FROM cars c JOIN dealers d ON d.id = dealer WHERE price <= ?", "c.id = 7", "error a join, a derived table or a CTE drops it"},
	{"SELECT /* sauna relax(price) */ id FROM cars WHERE price <= ? AND seats = 4", "model = 'polo'", "error matches more than one row"},
	{"SELECT /* sauna relax(price) */ d.id FROM cars c JOIN dealers d ON d.id = dealer WHERE price <= ?", "d.id = 1", "error a unique key of each table"},
	{"SELECT /* sauna relax(price) */ DISTINCT model FROM cars WHERE price <= ?", "dealer = 1", "error more than one result row"},
	{"SELECT /* sauna relax(price) */ DISTINCT model FROM cars WHERE price <= ?", "id = 1", "error only some of the rows"},
	{"SELECT /* sauna relax(price) */ id FROM cars WHERE price <= ?", "nope = 1", "error the row's condition failed"},
	{"SELECT /* sauna relax(price) */ id FROM cars WHERE price <= ?", "id = ", "error the row's condition failed"},
	{"SELECT /* sauna relax(price) */ id FROM cars WHERE price <= ?", "id = 1) OR (id = 2", "error offset 6: unbalanced parentheses"},
	{"SELECT /* sauna relax(price) */ id FROM cars WHERE price <= ?", "id = 1; SELECT 1", "error semicolon"},
	{"SELECT /* sauna relax(price) */ id FROM cars WHERE price <= ?", "model = 'polo", "error unterminated string"},
	{"SELECT /* sauna relax(price) */ id FROM cars WHERE price <= ?", "WHERE id = 1", "error only what would follow WHERE"},
	{"SELECT /* sauna relax(price) */ id FROM cars WHERE price <= ?", " /* none */ ", "error it is empty"},
	{"SELECT /* sauna relax(price) */ id FROM cars WHERE price <= ?", "2", "error this is only a value"},
	{"SELECT /* sauna relax(price) */ id FROM cars WHERE price <= ?", "'polo'", "error this is only a value"},
	{"SELECT /* sauna relax(price) */ id FROM cars WHERE price <= ?", "id = ?", "error expected 1 arguments, got 0"},

	// Searches that give a row no rank.
	{"SELECT /* sauna preserve=box relax(price) */ id FROM cars WHERE price <= ?", "id = 2", "error explain it with preserve=distance"},
	{"SELECT /* sauna relax(price) */ * FROM cars WHERE price <= ? ORDER BY 3", "id = 2", "error write its name"},
}

// Each case runs in one transaction, which no failure may break.
func TestExplanations(t *testing.T) {
	testdb.Each(t, append(testdb.Engines(), testdb.Native), func(t *testing.T, target testdb.Target) {
		tx, err := openCars(t, target).Begin()
		if err != nil {
			t.Fatal(err)
		}
		defer tx.Rollback()
		for _, c := range whyCases {
			var args []any
			if strings.Contains(c.sql, "?") {
				args = []any{100}
			}
			ctx, why := relax.WithExplanation(t.Context(), target.Bind(c.row))
			_, err := query(ctx, tx, target.Bind(c.sql), args...)
			got := describeExplanation(why)
			// A want that ends in a bar may leave out the rest.
			ok := err == nil && (got == c.want || strings.Contains(c.want, "|") && strings.HasPrefix(got, c.want))
			if words, fails := strings.CutPrefix(c.want, "error "); fails {
				ok = isRefusal(err, words) && why.Verdict == ""
			}
			if !ok {
				t.Errorf("%s\nrow %s\n got %s, %v\nwant %s", c.sql, c.row, got, err, c.want)
			}
		}
	})
}

const carSearch = "SELECT /* sauna n=2 relax(price) */ id FROM cars WHERE price <= 100 ORDER BY id"

func TestTheRowsArgumentsStayText(t *testing.T) {
	type key uint8
	testdb.Each(t, wrapping.Targets(), func(t *testing.T, target testdb.Target) {
		db := openCars(t, target)
		traced := steer.WithTrace(t.Context(), func(sent steer.Sent) {
			if strings.Contains(sent.SQL, "up'") || strings.Contains(sent.SQL, "OR 2") {
				t.Errorf("an argument is in %s", sent.SQL)
			}
		})
		ctx, why := relax.WithExplanation(traced, target.Bind("model = ? AND dealer = ? AND seats = ?"), "up'", key(2), sql.NullInt64{Int64: 2, Valid: true})
		wantIDs(ctx, t, db, "1 2", carSearch)
		if why.Rank != 5 {
			t.Errorf("got %v, want rank 5", why)
		}
		ctx, _ = relax.WithExplanation(traced, target.Bind("model = ?"), "' OR 2 = 2 AND id = 1 -- ")
		if _, err := query(ctx, db, carSearch); !isRefusal(err, "matches no row") || !errors.As(err, new(*relax.RefusalError)) {
			t.Errorf("got %v, want a refusal", err)
		}
		ctx, _ = relax.WithExplanation(traced, target.Bind("id = ?"), make(chan int))
		if _, err := query(ctx, db, carSearch); !isRefusal(err, "the row's condition") {
			t.Errorf("got %v for a channel", err)
		}
	})
}

func TestWhichStatementIsExplained(t *testing.T) {
	db := openCars(t, testdb.For(testdb.SQLite)[0])
	ctx, why := relax.WithExplanation(t.Context(), "id = $2 AND model = $1", "polo", 2)
	const count = "SELECT /* sauna n=2 relax(price) */ count(*) FROM cars WHERE price <= 100"
	for _, step := range []struct {
		sql, rows string
		want      relax.Verdict
	}{
		{"SELECT id FROM cars WHERE id = 1", "1", ""},
		{count, "2", relax.VerdictShown},
		{carSearch + " LIMIT 1", "1", relax.VerdictOtherPage},
		{count, "2", relax.VerdictOtherPage},
	} {
		wantIDs(ctx, t, db, step.rows, step.sql)
		if why.Verdict != step.want {
			t.Errorf("after %s: got %v, want %q", step.sql, why, step.want)
		}
	}
	if _, err := query(relax.Strict(ctx), db, carSearch); !isRefusal(err, "under relax.Strict") || why.Verdict != "" {
		t.Errorf("got %v and %v", why, err)
	}
	wantIDs(relax.WithOptions(ctx, relax.N(1)), t, db, "1", carSearch)
	if why.Verdict != relax.VerdictNotRelaxed {
		t.Errorf("with n=1: got %v", why)
	}
}

// PostgreSQL names the column id, so ORDER BY sorts the text, and 10 comes before 3.
func TestSortingByAColumnThatIsCast(t *testing.T) {
	testdb.Each(t, testdb.For(testdb.Postgres), func(t *testing.T, target testdb.Target) {
		db := openCars(t, target)
		if _, err := db.Exec("INSERT INTO cars (id, model, price) VALUES (10, 'polo', 120)"); err != nil {
			t.Fatal(err)
		}
		const rest = " relax(price) */ id::text FROM cars WHERE price <= 100 ORDER BY id"
		ctx, why := relax.WithExplanation(t.Context(), "id = 10")
		wantIDs(ctx, t, db, "1 2 10", "SELECT /* sauna n=3"+rest)
		if why.Verdict != relax.VerdictShown || why.Rank != 3 {
			t.Errorf("got %v, want rank 3", why)
		}
		wantIDs(t.Context(), t, db, "1 10 2 3 4", "SELECT /* sauna n=5 order=sql"+rest)
		wantIDs(t.Context(), t, db, "1 2 10 4", "SELECT /* sauna n=4 per(model)=2"+rest)
	})
}

func TestAMockGivesNoExplanation(t *testing.T) {
	db, _ := saunatest.New(t, driver.SQLite)
	ctx, _ := relax.WithExplanation(t.Context(), "id = 1")
	if _, err := query(ctx, db, carSearch); !isRefusal(err, "needs a real database") {
		t.Errorf("got %v", err)
	}
}

func TestExplainingAFilterOnAnAlias(t *testing.T) {
	db := openCars(t, testdb.For(testdb.SQLite)[0])
	const search = "SELECT /* sauna n=1 relax(price) */ id, seats * 2 AS shoes FROM cars WHERE shoes < 9 AND price <= 100"
	for row, want := range map[string]relax.Verdict{"id = 2": relax.VerdictBarred, "id = 3": relax.VerdictShown} {
		ctx, why := relax.WithExplanation(t.Context(), row)
		wantIDs(ctx, t, db, "3", search)
		if why.Verdict != want {
			t.Errorf("%s: got %v, want %s", row, why, want)
		}
	}
}

func TestARowThatIsDeletedWhileItIsExplained(t *testing.T) {
	d := testdb.For(testdb.SQLite)[0].New(t)
	d.Exec(t, "CREATE TABLE cars (id integer, price integer)", "INSERT INTO cars VALUES (1, 100), (2, 110)")
	ctx, _ := relax.WithExplanation(t.Context(), "id = 2")
	ctx = steer.WithTrace(ctx, func(sent steer.Sent) {
		if strings.Contains(sent.SQL, "sauna_picked") {
			d.Exec(t, "DELETE FROM cars WHERE id = 2")
		}
	})
	if _, err := query(ctx, d.Wrapped(t), carSearch); !isRefusal(err, "the row changed") {
		t.Errorf("got %v", err)
	}
}

// The rows before the explained one come from a box, which must hold them all.
func TestExplainingATimeOfDay(t *testing.T) {
	testdb.Each(t, testdb.Engines(), func(t *testing.T, target testdb.Target) {
		db := open(t, target, "CREATE TABLE t (id integer, at time)", "INSERT INTO t VALUES (1, '23:10:00'), (2, '22:20:00'), (3, '12:00:00')")
		for id := 1; id <= 3; id++ {
			ctx, why := relax.WithExplanation(t.Context(), target.Bind("id = ?"), id)
			wantIDs(ctx, t, db, "1 2", target.Bind("SELECT /* sauna n=2 relax(at) */ id FROM t WHERE at = ?"), "23:30:00")
			if why.Rank != id {
				t.Errorf("row %d: got %v", id, why)
			}
		}
	})
}
