package advise_test

import (
	"context"
	"database/sql"
	"fmt"
	"math/rand/v2"
	"reflect"
	"regexp"
	"strings"
	"testing"

	"github.com/sauna-sql/sauna/hist"
	"github.com/sauna-sql/sauna/internal/advise"
	"github.com/sauna-sql/sauna/internal/steer"
	"github.com/sauna-sql/sauna/internal/test/dataset"
	"github.com/sauna-sql/sauna/internal/test/oracle"
	"github.com/sauna-sql/sauna/internal/test/testdb"
)

// bikes is just large enough for covering indexes. Newer ones cost more, and a few
// have a NULL, or a year too rare for a sample to show.
func bikes() *dataset.Table {
	t := &dataset.Table{Name: "bikes", Columns: []dataset.Column{
		{Name: "id"}, {Name: "brand", Type: dataset.Varchar, Size: 9}, {Name: "built"}, {Name: "price"},
		{Name: "kg", Type: dataset.Double}, {Name: "colour", Type: dataset.Varchar, Size: 9},
	}}
	r := rand.New(rand.NewPCG(5, 6))
	for i := range int64(21_000) {
		age := r.Int64N(12)
		row := dataset.Row{i + 1, fmt.Sprint("b", r.IntN(3)), 2020 - age, 3000 - 200*age + r.Int64N(2000), 6 + 9*r.Float64(), fmt.Sprint("c", r.IntN(4))}
		if r.IntN(100) == 0 {
			row[1+r.IntN(5)] = nil
		} else if i%4000 == 0 {
			row[2], row[3] = []int64{2006, 2023}[i/4000%2], int64(900)
		}
		t.Rows = append(t.Rows, row)
	}
	return t
}

// bikeForm draws a form with some of its fields left blank.
func bikeForm(r *rand.Rand) oracle.Search {
	field := func(column string, c oracle.Condition) oracle.Relaxed {
		return oracle.Relaxed{Column: column, Conditions: []oracle.Condition{c}}
	}
	s := oracle.Search{Weights: "relative", Relax: []oracle.Relaxed{
		field("price", oracle.Is(oracle.AtMost, 700+r.Int64N(1500))), field("kg", oracle.Is(oracle.AtMost, 4+3*r.Float64())),
	}}
	switch built := 2012 + r.Int64N(12); r.IntN(5) {
	case 0, 1, 2:
		s.Relax = append(s.Relax, field("built", oracle.Is(oracle.AtLeast, built)))
	case 3:
		s.Relax = append(s.Relax, between("built", built-7, built-6))
	}
	if r.IntN(2) == 0 {
		s.Relax = append(s.Relax, field("colour", oracle.Is(oracle.Equal, fmt.Sprint("c", r.IntN(5)))))
	}
	if r.IntN(3) == 0 {
		s.Hard = []oracle.Filter{{Column: "brand", Condition: oracle.Is(oracle.Equal, fmt.Sprint("b", r.IntN(3)))}}
	}
	return s
}

func workloadAdvice(t *testing.T, db *sql.DB, searches []advise.Search) *advise.Advice {
	t.Helper()
	advice, err := advise.Workload(t.Context(), db, searches)
	if err != nil {
		t.Fatal(err)
	}
	return advice
}

func TestCoveringIndexesChangeNoAnswer(t *testing.T) {
	table := bikes()
	columns := []string{"brand", "built", "price", "kg", "colour"}
	testdb.Each(t, testdb.Engines(), func(t *testing.T, target testdb.Target) {
		d, r := load(t, target, table), rand.New(rand.NewPCG(7, 8))
		db := d.Wrapped(t)
		var searches []advise.Search
		for range 30 {
			query, args := bikeForm(r).SQL(target.Engine, table, oracle.Style{})
			searches = append(searches, advise.Search{SQL: query, Args: args})
		}
		advice := workloadAdvice(t, db, searches)
		if again := workloadAdvice(t, db, searches); !reflect.DeepEqual(advice, again) || len(advice.DDL) < 2 || len(advice.DDL) > 4 {
			t.Fatalf("got %+v, and then %+v", advice, again)
		}
		if err := advice.Apply(t.Context(), db); err != nil {
			t.Fatal(err, advice.DDL)
		}
		if again := workloadAdvice(t, db, searches); len(again.DDL) > 0 {
			t.Errorf("advised %s after %s", again.DDL, advice.DDL)
		}
		if _, err := hist.Refresh(t.Context(), db, hist.Spec{Table: table.Name, Columns: columns}); err != nil {
			t.Fatal(err)
		}

		db = d.Wrapped(t)
		covered, sliced := 0, 0
		ctx := steer.WithTrace(t.Context(), func(s steer.Sent) {
			if s.Ranked && (strings.Contains(s.SQL, "ANY(ARRAY(") || strings.Contains(s.SQL, "FORCE INDEX")) {
				covered++
			}
			if s.Ranked && strings.Contains(s.SQL, " IN (20") {
				sliced++
			}
		})
		for i := range 30 {
			s := bikeForm(r)
			s.N, s.Norm = 1+r.IntN(30), []string{"euclidean", "euclidean", "manhattan", "max"}[r.IntN(4)]
			if i%3 == 0 && s.Relax[len(s.Relax)-1].Column != "colour" {
				s = uneven(s)
			}
			verify(ctx, t, db, target, table, s)
		}
		if target.Engine != testdb.SQLite && (covered < 15 || sliced < 2) {
			t.Errorf("%d rankings used a covering index, and %d had slices", covered, sliced)
		}
		shortlists := wantTiesInOrder(t, db, "id")
		if target.Engine == testdb.Postgres {
			if shortlists < 5 {
				t.Errorf("%d rankings took only the first rows of an index", shortlists)
			}
			wantTiesInOrder(t, db, "id::text") // which ORDER BY id then means
			wantNoWorkers(t, d, db)
		}
		config := oracle.Config{Seed: 9, Searches: 15, Columns: oracle.Plain(columns...), Settings: true, Paging: true}
		if _, err := oracle.Run(t.Context(), db, target.Engine, table, config); err != nil {
			t.Error(err)
		}

		// A search survives the loss of what its path names, also in a transaction.
		for _, ddl := range advice.DDL {
			if name := strings.Fields(ddl)[2]; target.Engine == testdb.MySQL || target.Engine == testdb.MariaDB {
				verify(ctx, t, db, target, table, bikeForm(r))
				d.Exec(t, "DROP INDEX "+name+" ON bikes")
				verify(ctx, t, db, target, table, bikeForm(r))
			}
		}
		if target.Engine == testdb.Postgres {
			wantSearchAfterRenamingKey(t, db)
		}
	})
}

func verify(ctx context.Context, t *testing.T, db *sql.DB, target testdb.Target, table *dataset.Table, s oracle.Search) {
	t.Helper()
	answer, err := oracle.Solve(table, s)
	if err != nil {
		t.Fatal(err)
	}
	query, args := s.SQL(target.Engine, table, oracle.Style{})
	if _, err := answer.Verify(ctx, db, query, args...); err != nil {
		t.Fatal(err)
	}
}

// wantTiesInOrder asks for a colour that no bike has, so hundreds tie. The box is small
// enough for an index to serve. It returns how many statements ranked rows inside one.
func wantTiesInOrder(t *testing.T, db *sql.DB, id string) (shortlists int) {
	ctx := steer.WithTrace(t.Context(), func(s steer.Sent) {
		if s.Ranked && strings.Contains(s.SQL, "ANY(ARRAY((") {
			shortlists++
		}
	})
	from := " " + id + ", kg AS weight, price AS built FROM bikes WHERE price <= 2400 AND built >= 2016 AND colour "
	for _, order := range []string{"id", "price DESC, id", "weight", "built, id DESC", "2 DESC", "price % 7, id"} {
		ids := func(query string) []int64 {
			ids, err := oracle.IDs(db.QueryContext(ctx, query+" AND kg > 0 ORDER BY "+order+" LIMIT 7 OFFSET 2"))
			if err != nil {
				t.Fatal(err)
			}
			return ids
		}
		got := ids("SELECT /* sauna n=10 weights=relative relax(price, built scale=1, colour weight=0.1) */" + from + "= 'none'")
		if want := ids("SELECT" + from + "IS NOT NULL"); !reflect.DeepEqual(got, want) {
			t.Errorf("by %s: got %v, want %v", order, got, want)
		}
	}
	return shortlists
}

// wantNoWorkers checks that a short read of a covering index gets no parallel workers,
// even if the planner thinks that they cost nothing.
func wantNoWorkers(t *testing.T, d *testdb.Database, db *sql.DB) {
	ctx, box := testdb.WatchBox(t.Context())
	const query = "SELECT /* sauna n=5 weights=relative relax(price, built) */ id FROM bikes WHERE price <= 80 AND built >= 2019 ORDER BY id"
	if _, err := oracle.IDs(db.QueryContext(ctx, query)); err != nil {
		t.Fatal(err)
	}

	// Explain opens a new connection, which takes the database's settings.
	var name string
	if err := db.QueryRow("SELECT current_database()").Scan(&name); err != nil {
		t.Fatal(err)
	}
	for _, setting := range []string{"parallel_setup_cost", "parallel_tuple_cost", "min_parallel_table_scan_size", "min_parallel_index_scan_size"} {
		d.Exec(t, "ALTER DATABASE "+name+" SET "+setting+" = 0")
	}
	plan := d.Explain(t, box.SQL, box.Args)
	d.Exec(t, "ALTER DATABASE "+name+" RESET ALL")

	// The plan calls the subquery's scans bikes_1, bikes_2 and so on.
	scans := regexp.MustCompile(`.*\.bikes bikes_\d.*`).FindAllString(plan, -1)
	if len(scans) == 0 {
		t.Errorf("the plan has no subquery: %s", plan)
	}
	for _, scan := range scans {
		if strings.Contains(scan, "Parallel") {
			t.Errorf("a short scan has workers: %s", scan)
		}
	}
}

func wantSearchAfterRenamingKey(t *testing.T, db *sql.DB) {
	const query = "SELECT /* sauna n=5 weights=relative relax(price, built) */ price FROM bikes WHERE price <= 800 AND built >= 2019"
	want, err := oracle.IDs(db.Query(query))
	if err != nil {
		t.Fatal(err)
	}
	tx, err := db.Begin()
	if err != nil {
		t.Fatal(err)
	}
	defer tx.Rollback()
	if _, err := tx.Exec("ALTER TABLE bikes RENAME id TO bike"); err != nil {
		t.Fatal(err)
	}
	if got, err := oracle.IDs(tx.Query(query)); err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("in the transaction: got %v, %v; want %v", got, err, want)
	}
	if err := tx.Commit(); err != nil {
		t.Fatal(err)
	}
	if got, err := oracle.IDs(db.Query(query)); err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("after it: got %v, %v; want %v", got, err, want)
	}
}
