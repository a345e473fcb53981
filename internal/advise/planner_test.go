package advise_test

import (
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/sauna-sql/sauna/hist"
	"github.com/sauna-sql/sauna/internal/steer"
	"github.com/sauna-sql/sauna/internal/test/oracle"
	"github.com/sauna-sql/sauna/internal/test/testdb"
)

// A statement that stays prepared gets one plan for boxes of every size.
func TestNoBoxStaysPreparedOnPostgres(t *testing.T) {
	table := places()
	testdb.Each(t, testdb.For(testdb.Postgres), func(t *testing.T, target testdb.Target) {
		db := load(t, target, table).Wrapped(t)
		db.SetMaxOpenConns(1)
		stmt, err := db.Prepare("SELECT /* sauna relax(x) */ id FROM places WHERE x BETWEEN $1 AND $2")
		if err != nil {
			t.Fatal(err)
		}
		defer stmt.Close()
		for i := range 8 {
			if ids, err := oracle.IDs(stmt.Query(5000+i, 5500)); len(ids) != 10 || err != nil {
				t.Fatal(ids, err)
			}
		}
		var held int
		if err := db.QueryRow(`SELECT count(*) FROM pg_prepared_statements WHERE statement ~ 'sauna[_]rank'`).Scan(&held); err != nil || held > 0 {
			t.Errorf("%d are prepared, %v", held, err)
		}
	})
}

func TestMySQLKeepsToTheIndexForAWideBox(t *testing.T) {
	table := places()
	wide := oracle.Search{Relax: []oracle.Relaxed{between("x", int64(0), int64(300)), between("y", 12.0, 13.0)}}
	testdb.Each(t, testdb.For(testdb.MySQL, testdb.MariaDB), func(t *testing.T, target testdb.Target) {
		d := load(t, target, table)
		d.Exec(t, "CREATE INDEX by_place ON places (x, y)")
		if _, err := hist.Refresh(t.Context(), d.Bare(t), hist.Spec{Table: table.Name, Columns: []string{"x", "y"}}); err != nil {
			t.Fatal(err)
		}
		if plan := planOf(t, d, table, wide); !strings.Contains(plan, "range by_place by_place") {
			t.Errorf("the plan is %s", plan)
		}
	})
}

// A CASE of hundreds of branches makes PostgreSQL compile the statement.
func TestLongCategoryListsMakeShortCases(t *testing.T) {
	d := load(t, testdb.Engines()[0], places())
	if _, err := hist.Refresh(t.Context(), d.Bare(t), hist.Spec{Table: "places", Columns: []string{"shop"}}); err != nil {
		t.Fatal(err)
	}
	levels := ""
	for shop := range 200 {
		levels += " " + strconv.Itoa(shop)
	}
	branches := 0
	ctx := steer.WithTrace(t.Context(), func(s steer.Sent) { branches = max(branches, strings.Count(s.SQL, " WHEN ")) })
	ids, err := oracle.IDs(d.Wrapped(t).QueryContext(ctx, "SELECT /* sauna n=500 relax(shop levels("+levels+")) */ id FROM places WHERE shop = 100"))
	if len(ids) != 500 || err != nil || branches > 10 {
		t.Errorf("%d rows, %v, by %d branches", len(ids), err, branches)
	}
}

func TestSievingAMySQLGrid(t *testing.T) {
	table := places()
	far := oracle.Search{Relax: []oracle.Relaxed{between("x", int64(1500), int64(1510)), between("y", -20.0, -19.5), between("cost", 500.0, 510.0)}}
	answer, err := oracle.Solve(table, far)
	if err != nil {
		t.Fatal(err)
	}
	testdb.Each(t, testdb.For(testdb.MySQL), func(t *testing.T, target testdb.Target) {
		d := load(t, target, table)
		db := d.Wrapped(t)
		db.SetMaxOpenConns(1)
		query, _ := far.SQL(target.Engine, table, oracle.Style{Literals: true})
		if err := adviceFor(t, db, query).Apply(t.Context(), db); err != nil {
			t.Fatal(err)
		}
		if _, err := hist.Refresh(t.Context(), db, hist.Spec{Table: table.Name, Columns: []string{"x", "y", "cost"}}); err != nil {
			t.Fatal(err)
		}
		for _, s := range []oracle.Search{far, uneven(far)} {
			if plan := planOf(t, d, table, s); !regexp.MustCompile(`(?m)sauna_places_.*Using index(;| *$)`).MatchString(plan) {
				t.Errorf("the grid is not read alone: %s", plan)
			}
		}

		// A statement may name a temporary table only once.
		for _, s := range []string{"CREATE TEMPORARY TABLE copy LIKE places", "INSERT INTO copy SELECT * FROM places", "ALTER TABLE copy RENAME places"} {
			if _, err := db.Exec(s); err != nil {
				t.Fatal(err)
			}
		}
		// So the first search's key subquery fails, and later ones read the grid without it.
		for _, want := range []string{"subquery grid", "grid"} {
			var rankings []string
			ctx := steer.WithTrace(t.Context(), func(s steer.Sent) {
				switch {
				case !s.Ranked:
				case math.IsInf(s.Radius, 1): // on a busy machine any box may give way to a scan
				case strings.Contains(s.SQL, "FORCE INDEX (PRIMARY)"):
					rankings = append(rankings, "subquery")
				case strings.Contains(s.SQL, "FORCE INDEX (`sauna_places_"):
					rankings = append(rankings, "grid")
				default:
					rankings = append(rankings, "plain")
				}
			})
			_, err := answer.Verify(ctx, db, query)
			if got := strings.Join(slices.Compact(rankings), " "); err != nil || got != want {
				t.Errorf("on a temporary table: ranked by %q, %v; want %q", got, err, want)
			}
		}
	})
}
