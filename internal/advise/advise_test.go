package advise_test

import (
	"database/sql"
	"fmt"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	_ "github.com/sauna-sql/sauna/driver"
	"github.com/sauna-sql/sauna/hist"
	"github.com/sauna-sql/sauna/internal/advise"
	"github.com/sauna-sql/sauna/internal/steer"
	"github.com/sauna-sql/sauna/internal/test/dataset"
	"github.com/sauna-sql/sauna/internal/test/oracle"
	"github.com/sauna-sql/sauna/internal/test/testdb"
)

func TestMain(m *testing.M) { testdb.Main(m) }

// places has enough rows to be worth a grid, with NULLs, negative numbers and outliers.
func places() *dataset.Table {
	t := &dataset.Table{Name: "places", Columns: []dataset.Column{
		{Name: "id"}, {Name: "x"}, {Name: "y", Type: dataset.Double}, {Name: "cost", Type: dataset.Decimal, Size: 2},
		{Name: "seen", Type: dataset.Timestamp}, {Name: "lat", Type: dataset.Double}, {Name: "tenant"}, {Name: "shop"},
	}}
	r := rand.New(rand.NewPCG(1, 2))
	for i := range int64(24_000) {
		row := dataset.Row{
			i + 1, int64(r.NormFloat64() * 300), r.Float64()*50 - 40, float64(r.IntN(100_000)) / 100,
			time.Unix(1_700_000_000+r.Int64N(9_000_000), 0).UTC(), 47.2 + r.Float64()*0.6, int64(1), r.Int64N(200),
		}
		if r.IntN(50) == 0 {
			row[1+r.IntN(4)] = nil
		} else if r.IntN(4000) == 0 {
			row[1], row[2] = int64(2_000_000), -1e9
		}
		t.Rows = append(t.Rows, row)
	}
	return t
}

func load(t *testing.T, target testdb.Target, table *dataset.Table) *testdb.Database {
	d := target.New(t)
	if err := dataset.Load(t.Context(), d.Bare(t), target.Engine, table); err != nil {
		t.Fatal(err)
	}
	return d
}

func adviceFor(t *testing.T, db *sql.DB, query string) *advise.Advice {
	t.Helper()
	advice, err := advise.Advise(t.Context(), db, query)
	if err != nil {
		t.Fatal(err)
	}
	return advice
}

func TestSelectLimitChangesNoAdvice(t *testing.T) {
	testdb.Each(t, testdb.For(testdb.MariaDB), func(t *testing.T, target testdb.Target) {
		const query = "SELECT /* sauna relax(x, y) */ id FROM places WHERE x = 1 AND y = 2"
		d := load(t, target, places())
		d.Exec(t, "CREATE INDEX xy ON places (x, y)", "CREATE INDEX yx ON places (y, x)")
		db := d.Bare(t)
		db.SetMaxOpenConns(1)
		want := adviceFor(t, db, query)
		for _, limit := range []string{"1", "0"} {
			if _, err := db.Exec("SET sql_select_limit = " + limit); err != nil {
				t.Fatal(err)
			}
			got := adviceFor(t, db, query)
			if !reflect.DeepEqual(got, want) {
				t.Errorf("with a limit of %s: got %+v, want %+v", limit, got, want)
			}
		}
	})
}

func between(column string, lo, hi any) oracle.Relaxed {
	return oracle.Relaxed{Column: column, Conditions: []oracle.Condition{oracle.Is(oracle.Between, lo, hi)}}
}

// uneven returns the search with over and under on every column.
func uneven(s oracle.Search) oracle.Search {
	more, less := 3.0, 0.25
	s.Relax = slices.Clone(s.Relax)
	for i := range s.Relax {
		s.Relax[i].Over, s.Relax[i].Under = &more, &less
		if i%2 == 1 {
			s.Relax[i].Over, s.Relax[i].Under = &less, &more
		}
	}
	return s
}

// planOf checks a search, and returns the engine's plan for its last statement.
func planOf(t *testing.T, d *testdb.Database, table *dataset.Table, s oracle.Search) string {
	t.Helper()
	answer, err := oracle.Solve(table, s)
	if err != nil {
		t.Fatal(err)
	}
	query, args := s.SQL(d.Target.Engine, table, oracle.Style{})
	ctx, last := testdb.WatchBox(t.Context())
	if _, err := answer.Verify(ctx, d.Wrapped(t), query, args...); err != nil {
		t.Fatal(err)
	}
	return d.Explain(t, last.SQL, last.Args)
}

func TestAdvisedIndexIsUsedAndChangesNoAnswer(t *testing.T) {
	table := places()
	start := time.Unix(1_704_000_000, 0).UTC()
	numbers := []oracle.Relaxed{between("x", int64(100), int64(110)), between("y", -20.0, -19.5), between("cost", 500.0, 510.0)}
	times := []oracle.Relaxed{between("seen", start, start.Add(6*time.Hour)), between("cost", 500.0, 502.0), {
		Column: "x", Conditions: []oracle.Condition{oracle.Is(oracle.AtLeast, int64(500))},
	}}
	tenant := []oracle.Filter{{Column: "tenant", Condition: oracle.Is(oracle.Equal, int64(1))}}
	testdb.Each(t, testdb.Engines(), func(t *testing.T, target testdb.Target) {
		for name, search := range map[string]oracle.Search{
			"numbers": {Relax: numbers}, "times": {Relax: times}, "tenant": {Relax: times, Hard: tenant},
		} {
			t.Run(name, func(t *testing.T) {
				d := load(t, target, table)
				db := d.Wrapped(t)
				query, _ := search.SQL(target.Engine, table, oracle.Style{Literals: true})
				advice := adviceFor(t, db, query)
				kind := "A grid"
				if target.Engine == testdb.MariaDB {
					kind = "A plain B-tree"
				} else if target.Engine == testdb.Postgres && search.Hard == nil {
					kind = "A cube"
				}
				if reasons := strings.Join(advice.Reasons, "\n"); !strings.Contains(reasons, kind) {
					t.Errorf("want %q in:\n%s", kind, reasons)
				}
				if err := advice.Apply(t.Context(), db); err != nil {
					t.Fatal(err, advice.DDL)
				}
				if again := adviceFor(t, db, query); len(again.DDL) > 0 {
					t.Errorf("advised %s after %s", again.DDL, advice.DDL)
				}
				var columns []string
				for _, r := range search.Relax {
					columns = append(columns, r.Column)
				}
				if _, err := hist.Refresh(t.Context(), db, hist.Spec{Table: table.Name, Columns: columns}); err != nil {
					t.Fatal(err)
				}
				weighted := search
				weighted.Relax = append([]oracle.Relaxed{}, search.Relax...)
				weighted.Relax[0].Weight = 3
				relative := search
				relative.Weights = "relative"
				for _, s := range []oracle.Search{search, weighted, uneven(search), relative, uneven(relative)} {
					if plan := planOf(t, d, table, s); !strings.Contains(plan, "sauna_places_") {
						t.Errorf("the index is not used for %+v: %s", s, plan)
					}
				}
				config := oracle.Config{Seed: 5, Searches: 25, Columns: oracle.Plain(columns...), Settings: true, Paging: true, Shapes: true}
				if _, err := oracle.Run(t.Context(), d.Wrapped(t), target.Engine, table, config); err != nil {
					t.Error(err)
				}
			})
		}
	})
}

// Searches in the cube's proportions read it nearest first, which must prove itself too.
func TestWalkingACube(t *testing.T) {
	table := places()
	testdb.Each(t, testdb.For(testdb.Postgres), func(t *testing.T, target testdb.Target) {
		d := load(t, target, table)
		db := d.Wrapped(t)
		query := "SELECT /* sauna relax(x, y) */ id FROM places WHERE x BETWEEN 0 AND 10 AND y BETWEEN 0 AND 0.5"
		if err := adviceFor(t, db, query).Apply(t.Context(), db); err != nil {
			t.Fatal(err)
		}
		r, walks := rand.New(rand.NewPCG(3, 4)), 0
		ctx := steer.WithTrace(t.Context(), func(s steer.Sent) { walks += strings.Count(s.SQL, "ctid = ") })
		const searches = 120
		for range searches {
			zoom := int64(1) << r.IntN(4)
			x, y := int64(r.NormFloat64()*500)*int64(1+r.IntN(10)/9*100), float64(r.IntN(80)-55)
			s := oracle.Search{
				N: 1 + r.IntN(40), Norm: []string{"euclidean", "manhattan", "max"}[r.IntN(3)],
				Relax: []oracle.Relaxed{between("x", x, x+10*zoom), between("y", y, y+0.5*float64(zoom))},
			}
			s.Relax[0].Weight = []float64{1, 0.8, 1.25}[r.IntN(3)]
			if times := []float64{1, 1, 1, 0.9, 1.1}[r.IntN(5)]; times != 1 {
				s.Relax[0].Over = &times
			}
			if r.IntN(3) == 0 {
				s.Limit, s.Offset = 1+r.IntN(10), r.IntN(12)
			} else if r.IntN(4) == 0 {
				s.Within = r.Float64() * 3
			}
			answer, err := oracle.Solve(table, s)
			if err != nil {
				t.Fatal(err)
			}
			query, args := s.SQL(target.Engine, table, oracle.Style{})
			if _, err := answer.Verify(ctx, db, query, args...); err != nil {
				t.Fatal(err)
			}
		}
		if walks < searches/2 {
			t.Errorf("only %d of %d searches walked the cube", walks, searches)
		}
	})
}

func TestPlainAdviceAndWarnings(t *testing.T) {
	table := places()
	testdb.Each(t, testdb.Engines(), func(t *testing.T, target testdb.Target) {
		d := load(t, target, table)
		d.Exec(t, "CREATE VIEW nearby AS SELECT * FROM places", "CREATE VIEW apart AS SELECT DISTINCT id, x, y FROM places")
		db := d.Wrapped(t)
		const both = " WHERE x BETWEEN 1 AND 9 AND y BETWEEN 1 AND 2"
		for _, test := range []struct{ query, want, keys string }{
			{"relax(x, y) */ id FROM places" + both + " AND shop = 7", "so few rows", "(shop, x, y)"},
			{"relax(x) */ id FROM places WHERE x < 5 AND y > 2", "at most one range", "(x, y)"},
			{"relax(lat) */ id FROM places WHERE lat = 47.5", "scale of lat is 4.75, but its values span only about 0.59", "(lat)"},
			{"relax(lat) */ id FROM places WHERE lat = 47.5", "Try scale=0.05.", "(lat)"},
			{"relax(x, y) */ id FROM nearby" + both + " AND shop = 7", "so few rows", " ON places (shop, x, y)"},
			{"relax(x, y) */ id FROM apart" + both, "is a view", ""},
			{"relax(x, y) */ id FROM (SELECT * FROM places LIMIT 5) p" + both, "no table that FROM names", ""},
		} {
			advice := adviceFor(t, db, "SELECT /* sauna "+test.query)
			ddl := strings.NewReplacer("`", "", `"`, "").Replace(strings.Join(advice.DDL, ""))
			if said := fmt.Sprint(advice.Reasons, advice.Warnings); !strings.Contains(said, test.want) ||
				!strings.HasSuffix(ddl, test.keys) || test.keys == "" && ddl != "" {
				t.Errorf("%s:\ngot %s %s\nwant %q and %q", test.query, said, ddl, test.want, test.keys)
			}
		}
		advice := adviceFor(t, db, "SELECT /* sauna relax(lat scale=0.05) */ id FROM places WHERE lat = 47.5")
		if said := fmt.Sprint(advice.Warnings); strings.Contains(said, "scale") {
			t.Errorf("warned of the suggested scale: %s", said)
		}
		if _, err := advise.Advise(t.Context(), db, "SELECT id FROM places"); err == nil || !strings.Contains(err.Error(), "no /* sauna") {
			t.Errorf("unannotated: %v", err)
		}
	})
}
