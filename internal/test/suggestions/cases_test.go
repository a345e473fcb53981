package suggestions

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/DATA-DOG/go-sqlmock"

	"github.com/sauna-sql/sauna/driver/saunatest"
	"github.com/sauna-sql/sauna/hist"
	"github.com/sauna-sql/sauna/internal/test/testdb"
	"github.com/sauna-sql/sauna/internal/test/testdb/wrapping"
	"github.com/sauna-sql/sauna/relax"
)

const (
	createCars = "CREATE TABLE cars (id integer, dealer integer, price integer, built integer, fuel varchar(9), sold boolean)"
	fillCars   = `INSERT INTO cars VALUES (1, 1, 90, 2020, 'petrol', false), (2, 1, 105, 2021, 'petrol', false),
		(3, 2, 120, 2020, 'petrol', false), (4, 2, 120, 2022, 'petrol', true), (5, 3, 300, 2020, 'petrol', false),
		(6, 3, 80, 2010, 'petrol', false), (7, 4, 70, 2020, 'diesel', false), (8, 4, 60, 2020, 'diesel', true),
		(9, 5, 50, 2020, 'gas', false), (10, NULL, NULL, 2020, 'petrol', false)`
	threeFilters = " FROM cars WHERE price <= 100 AND built >= 2020 AND fuel = 'petrol'"
	threeAnswers = "price up to 120 finds 4 rows (6 if dropped) | fuel petrol, diesel finds 3 rows (4 if dropped) | built from 2010 finds 2 rows"
)

// A known is a search and its suggestions. In its text, {...} is the annotation.
type known struct {
	text, want string
	args       []any
}

func (k known) check(t *testing.T, target testdb.Target, q querier) {
	t.Helper()
	text := strings.NewReplacer("{", "/* sauna suggest ", "}", " */").Replace(k.text)
	if report, _ := search(t.Context(), t, q, target.Bind(text), k.args...); describe(report) != k.want {
		t.Errorf("%s\n got %s\nwant %s", text, describe(report), k.want)
	}
}

func TestStatementsOfEachShape(t *testing.T) {
	const listed = "{n=3 relax(built scale=1, fuel scale=0.4, price)}"
	cases := []known{
		{text: "SELECT " + listed + " id" + threeFilters, want: threeAnswers},
		{text: "SELECT " + listed + " id" + threeFilters + " ORDER BY id LIMIT 1 OFFSET 1", want: threeAnswers},
		{text: "SELECT " + listed + " count(*)" + threeFilters, want: threeAnswers},
		{text: "SELECT " + listed + " id, count(*) OVER ()" + threeFilters, want: threeAnswers},
		{text: "SELECT fuel, count(*) FROM (SELECT " + listed + " *" + threeFilters + ") hits GROUP BY fuel", want: threeAnswers},
		{text: "WITH stock AS (SELECT * FROM cars) SELECT " + listed + " id" + strings.Replace(threeFilters, "cars", "stock", 1), want: threeAnswers},
		{text: "SELECT {per(dealer)=1 order=sql " + listed[1:] + " id" + threeFilters + " ORDER BY id DESC", want: threeAnswers},
		{
			text: "SELECT " + listed + " id FROM cars WHERE price <= ? AND built >= ? AND fuel = ? AND id < ?",
			args: []any{100, 2020, "petrol", 99}, want: threeAnswers,
		},
		{text: "SELECT {n=1 relax(price)} id FROM cars WHERE price <= 100", want: "none"},
		{text: "SELECT {n=9 below=1 relax(price)} id FROM cars WHERE price <= 50", want: "none"},
		{text: "SELECT {relax(price, built)} id FROM cars WHERE price <= 1 AND built >= 2030", want: ""},
		{text: "SELECT {n=2 relax(price max=5)} id FROM cars WHERE price <= 10", want: "dropping price finds 10 rows"},
		{text: "SELECT {n=2 within=0.1 relax(price)} id FROM cars WHERE price <= 10", want: "price up to 60 finds 2 rows (10 if dropped)"},
		{text: "SELECT {n=2 relax(price null=0.1)} id FROM cars WHERE price <= 10", want: "price up to 50, or unknown finds 2 rows (10 if dropped)"},
		{text: "SELECT {n=3 relax(sold)} id FROM cars WHERE sold", want: "sold true, false finds 10 rows"},
		{text: "SELECT {n=9 relax(sold)} id FROM cars WHERE sold <> true", want: "sold any finds 10 rows"},
		{text: "SELECT {n=3 relax(dealer category)} id FROM cars WHERE dealer = 5 AND id > 5", want: "dealer 5, 4 finds 3 rows (5 if dropped)"},

		// A reversed range has nothing to be near to.
		{text: "SELECT {relax(price, fuel)} id FROM cars WHERE price BETWEEN 9 AND 1 AND fuel = 'diesel'", want: "dropping price finds 2 rows"},
		{text: "SELECT {relax(price)} count(*) FROM cars WHERE price BETWEEN 9 AND 1", want: "dropping price finds 10 rows"},
		{text: "SELECT {relax(price)} DISTINCT cars.* FROM cars WHERE price BETWEEN 9 AND 1", want: "dropping price finds 10 rows"},

		// The range that holds a list must keep to its limits too.
		{text: "SELECT {n=3 relax(price)} id FROM cars WHERE price IN (50, 90)", want: "price 50 to 90 finds 5 rows (10 if dropped)"},
		{text: "SELECT {n=3 relax(price max=10)} id FROM cars WHERE price IN (50, 90)", want: "dropping price finds 10 rows"},
		{text: "SELECT {n=3 relax(price up)} id FROM cars WHERE price > 60 AND price < 80", want: "price 61 to 90 finds 3 rows (10 if dropped)"},
		{text: "SELECT {n=3 relax(built cycle=100)} id FROM cars WHERE built = 2022", want: "built 2020 to 2022 finds 9 rows (10 if dropped)"},

		{
			text: "SELECT {n=2} id FROM cars WHERE /* sauna as half */ price * ? <= ? AND /* sauna as dealt */ dealer < id", args: []any{2, 100},
			want: "half up to 120 finds 2 rows (8 if dropped)",
		},
		{text: "SELECT {n=3 relax(price)} DISTINCT cars.* FROM cars WHERE price <= 50", want: "price up to 70 finds 3 rows (10 if dropped)"},
		{text: "SELECT {n=2 relax(price)} count(DISTINCT dealer) FROM cars WHERE price <= 50", want: "price up to 60 finds 2 rows (5 if dropped)"},
		{text: "SELECT {n=2 relax(price)} dealer + 1 AS d FROM cars WHERE price <= 50 GROUP BY d", want: "price up to 60 finds 2 rows (6 if dropped)"},

		// Widening WHERE would change the aggregates that HAVING tests.
		{
			text: "SELECT {n=3 relax(least_price, built)} dealer, min(price) AS least_price FROM cars WHERE built >= 2020 GROUP BY dealer HAVING least_price <= 85",
			want: "least_price up to 90 finds 3 rows (6 if dropped) | dropping built finds 3 rows",
		},
		{
			text: "SELECT {n=3 relax(price)} dealer FROM cars WHERE price <= ? GROUP BY dealer HAVING count(*) > ?", args: []any{100, 1},
			want: "dropping price finds 4 rows",
		},
	}
	testdb.Each(t, wrapping.Targets(), func(t *testing.T, target testdb.Target) {
		d := target.New(t)
		d.Exec(t, createCars, fillCars)
		db := wrapping.Open(t, d)
		for _, k := range cases {
			if target.Engine == testdb.Postgres { // whose HAVING takes no alias
				k.text = strings.NewReplacer("HAVING least_price", "HAVING /* sauna as least_price */ min(price)", "least_price, built", "built").Replace(k.text)
			}
			k.check(t, target, db)
		}
	})
}

func TestValuesOfEachType(t *testing.T) {
	testdb.Each(t, wrapping.Targets(), func(t *testing.T, target testdb.Target) {
		types := map[string][]string{
			testdb.Postgres: {"timestamp", "varchar(9)"}, testdb.SQLite: {"timestamp", "text COLLATE NOCASE"},
		}[target.Engine]
		if types == nil {
			types = []string{"datetime(6)", "varchar(9) COLLATE utf8mb4_general_ci"}
		}
		d := target.New(t)
		d.Exec(t, "CREATE TABLE t (big bigint, cost decimal(9,2), leaves "+types[0]+", opens time, fuel "+types[1]+")", `INSERT INTO t VALUES
			(9007199254740993, 19.99, '2027-03-01 10:00:00', '22:30:00', 'gas'), (9007199254740995, 20.01, '2027-03-01 11:30:15', '00:00:00', 'oil'),
			(9007199254740997, 20.07, '2027-03-02 09:00:00', '21:00:00', 'OIL'), (9007199254740999, 99, '2027-04-01 00:00:00', '12:00:00', 'wood')`)
		cases := []known{
			{text: "{n=2 relax(big)} * FROM t WHERE big <= 9007199254740992", want: "big up to 9007199254740995 finds 2 rows (4 if dropped)"},
			{text: "{n=3 relax(cost)} * FROM t WHERE cost < 20", want: "cost up to 20.07 finds 3 rows (4 if dropped)"},
			{text: "{n=2 relax(leaves)} * FROM t WHERE leaves <= '2027-03-01 09:00:00'", want: "leaves up to 2027-03-01 11:30:15 finds 2 rows (4 if dropped)"},
			{text: "{n=3 relax(leaves)} * FROM t WHERE date(leaves) = '2027-03-01'", want: "leaves 2027-03-01 to 2027-03-02 finds 3 rows (4 if dropped)"},
			{text: "{n=3 relax(opens cycle=24h)} * FROM t WHERE opens >= '22:00:00'", want: "opens 21:00 to 00:00 finds 3 rows (4 if dropped)"},
		}
		if target.Engine != testdb.Postgres {
			cases = append(cases,
				known{text: "{n=3 relax(fuel, cost)} * FROM t WHERE fuel NOT IN ('Oil', 'Wood') AND cost > 0", want: "fuel except Wood finds 3 rows (4 if dropped)"})
		}
		db := wrapping.Open(t, d)
		for _, k := range cases {
			k.text = "SELECT " + k.text
			k.check(t, target, db)
		}
		report, _ := search(t.Context(), t, db, "SELECT /* sauna n=2 suggest relax(fuel, cost) */ * FROM t WHERE fuel = 'gas' AND cost > 0")
		if s := report.Suggestions[0]; target.Engine != testdb.Postgres && (s.With != 3 || len(s.Widened.Labels) != 2) {
			t.Errorf("labels that the collation makes equal: %v", s)
		}
	})
}

// Each of these bounds is a double that a round trip could spoil.
func TestFollowingAnInexactBound(t *testing.T) {
	const formula = "12742 * asin(0.999999999999999 * sqrt(power(sin((radians(lat) - radians(51.5)) / 2), 2)" +
		" + cos(radians(lat)) * cos(radians(51.5)) * power(sin((radians(lon) - radians(0.1)) / 2), 2)))"
	testdb.Each(t, slices.DeleteFunc(wrapping.Targets(), func(t testdb.Target) bool { return t.Name == "mattn" }), func(t *testing.T, target testdb.Target) {
		d := target.New(t)
		var rows []string
		for i := 1; i <= 12; i++ {
			rows = append(rows, fmt.Sprintf("(%g, %g, %d.%d1)", 51.5+float64(i)/70, float64(i)/30, i, i))
		}
		d.Exec(t, "CREATE TABLE t (lat double precision, lon double precision, size float4)", "INSERT INTO t VALUES "+strings.Join(rows, ", "))
		perUnit := map[string]float64{formula: 1, "size": 1}
		if target.Engine == testdb.MySQL {
			perUnit["ST_Distance_Sphere(POINT(lon, lat), POINT(0.1, 51.5))"] = 1000 // a report is in kilometres
		}
		db := wrapping.Open(t, d)
		for measured, per := range perUnit {
			for n := 1; n < 12; n++ {
				text := target.Bind(fmt.Sprintf("SELECT /* sauna n=%d suggest */ lat FROM t WHERE /* sauna as it */ %s <= ?", n, measured))
				report, _ := search(t.Context(), t, db, text, 0.5)
				s := report.Suggestions[0]
				if _, found := search(relax.Strict(t.Context()), t, db, text, s.Widened.High.(float64)*per); found != n || s.With != n {
					t.Errorf("%s: %v, and following it finds %d", text, s, found)
				}
			}
		}
	})
}

func TestCountingStopsAtAThousand(t *testing.T) {
	testdb.Each(t, testdb.Engines(), func(t *testing.T, target testdb.Target) {
		d := target.New(t)
		var rows []string
		for id := 1; id <= 1300; id++ {
			rows = append(rows, fmt.Sprintf("(%d, 1)", id))
		}
		d.Exec(t, "CREATE TABLE t (id integer, one integer)", "INSERT INTO t VALUES "+strings.Join(rows, ", "))
		db := wrapping.Open(t, d)
		for _, k := range []known{
			{text: "SELECT {n=2 relax(id)} id FROM t WHERE id <= 0 AND /* sauna hard */ id <= 1000", want: "id up to 2 finds 2 rows (1000 if dropped)"},
			{text: "SELECT {n=2 relax(id)} id FROM t WHERE id <= 0 AND /* sauna hard */ id <= 1001", want: "id up to 2 finds 2 rows (over 1000 if dropped)"},
			{text: "SELECT {n=2 relax(one)} id FROM t WHERE one = 2", want: "one 1 to 2 finds 1300 rows"},
			{text: "SELECT {n=1200 relax(id)} id FROM t WHERE id <= 1100", want: "id up to 1200 finds 1200 rows"},
		} {
			k.check(t, target, db)
		}
	})
}

func TestSuggestionsTakeOneStatement(t *testing.T) {
	testdb.Each(t, wrapping.Targets(), func(t *testing.T, target testdb.Target) {
		d := target.New(t)
		d.Exec(t, createCars, fillCars)
		for n, more := range map[int]int{1: 0, 3: 1} {
			text := "SELECT /* sauna relax(price, built, fuel) */ id" + threeFilters
			ctx := relax.WithOptions(t.Context(), relax.N(n))
			plain, _ := search(ctx, t, wrapping.Open(t, d), text)
			report, _ := search(relax.WithOptions(ctx, relax.Suggest()), t, wrapping.Open(t, d), text)
			if plain.Suggestions != nil || len(report.Suggestions) != 3*more || report.Statements != plain.Statements+more {
				t.Errorf("n=%d: %d statements and then %d, for %s", n, plain.Statements, report.Statements, describe(report))
			}
		}
	})
}

// MySQL lets a statement name a temporary table only once.
func TestATemporaryTable(t *testing.T) {
	testdb.Each(t, testdb.Engines(), func(t *testing.T, target testdb.Target) {
		db := wrapping.Open(t, target.New(t))
		db.SetMaxOpenConns(1)
		for _, statement := range []string{strings.Replace(createCars, "TABLE", "TEMPORARY TABLE", 1), fillCars} {
			_, err := db.Exec(statement)
			must(t, err)
		}
		k := known{text: "SELECT {n=2 relax(price)} id FROM cars WHERE price <= 10", want: "price up to 60 finds 2 rows (10 if dropped)"}
		k.check(t, target, db)
	})
}

func TestSimilarLabelsComeFirst(t *testing.T) {
	testdb.Each(t, testdb.Engines(), func(t *testing.T, target testdb.Target) {
		d := target.New(t)
		d.Exec(t, createCars, fillCars)
		_, err := hist.Refresh(t.Context(), d.Bare(t), hist.Spec{Table: "cars", Columns: []string{"fuel", "price"}})
		must(t, err)
		k := known{text: "SELECT {n=2 relax(fuel similar(price))} id FROM cars WHERE fuel = 'gas'", want: "fuel gas, diesel finds 3 rows (10 if dropped)"}
		k.check(t, target, wrapping.Open(t, d))
	})
}

func TestAMockCountsAsAnEngineDoes(t *testing.T) {
	target := testdb.For(testdb.SQLite)[0]
	for _, k := range []known{
		{text: "SELECT {relax(price)} dealer FROM cars WHERE price BETWEEN 9 AND 1", want: "dropping price finds 3 rows"},
		{text: "SELECT {relax(price)} count(dealer) FROM cars WHERE price <= 1", want: "price up to 30 finds 2 rows"},
	} {
		db, mock := saunatest.New(t, wrapping.Dialect(target))
		mock.ExpectQuery("sauna").WillReturnRows(sqlmock.NewRows([]string{"dealer", "price"}).AddRow(1, 10).AddRow(nil, 20).AddRow(2, 30))
		k.check(t, target, db)
	}
}

// The rows that tie with a list's last may be more than its ranking returns.
func TestTiesPastTheList(t *testing.T) {
	testdb.Each(t, testdb.Engines(), func(t *testing.T, target testdb.Target) {
		d := target.New(t)
		rows := []string{"(0, 1)"}
		for id := 1; id <= 60; id++ {
			rows = append(rows, fmt.Sprintf("(%d, 5)", id))
		}
		d.Exec(t, "CREATE TABLE t (id integer, x integer)", "INSERT INTO t VALUES (-1, 9), "+strings.Join(rows, ", "))
		db := wrapping.Open(t, d)
		for _, ties := range []int{2, 3, 33, 34, 35, 36, 60} {
			k := known{
				text: "SELECT {n=3 relax(x)} id FROM t WHERE x <= 1 AND id <= ?", args: []any{ties},
				want: fmt.Sprintf("x up to 5 finds %d rows (%d if dropped)", ties+1, ties+2),
			}
			k.check(t, target, db)
		}
	})
}
