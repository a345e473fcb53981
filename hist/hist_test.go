package hist_test

import (
	"database/sql"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/sauna-sql/sauna/hist"
	"github.com/sauna-sql/sauna/internal/test/dataset"
	"github.com/sauna-sql/sauna/internal/test/testdb"
	"github.com/sauna-sql/sauna/relax"
)

func TestMain(m *testing.M) { testdb.Main(m) }

var (
	inf      = math.Inf(1)
	newYear  = time.Date(2024, 1, 1, 0, 0, 0, 0, time.UTC)
	tripSpec = hist.Spec{Table: "trips", Columns: []string{"price", "departs", "city", "stops"}}
)

// loadTrips makes a table in which every seventh price is NULL.
func loadTrips(t *testing.T, d *testdb.Database, rows int) (*sql.DB, *dataset.Table) {
	t.Helper()
	table := &dataset.Table{Name: "trips", Columns: []dataset.Column{
		{Name: "id", Type: dataset.Integer}, {Name: "price", Type: dataset.Decimal, Size: 2}, {Name: "departs", Type: dataset.Timestamp},
		{Name: "city", Type: dataset.Varchar, Size: 20}, {Name: "stops", Type: dataset.Integer},
	}}
	random := rand.New(rand.NewPCG(1, 2))
	for i := range rows {
		row := dataset.Row{
			int64(i), float64(random.IntN(100000)) / 100, newYear.Add(time.Duration(random.IntN(1e6)) * time.Second),
			[]string{"Oslo", "Oslo", "Lima", "Pune"}[i%4], int64(i % 3),
		}
		if i%7 == 0 {
			row[1] = nil
		}
		table.Rows = append(table.Rows, row)
	}
	db := d.Bare(t)
	if err := dataset.Load(t.Context(), db, d.Target.Engine, table); err != nil {
		t.Fatal(err)
	}
	return db, table
}

func refresh(t *testing.T, db *sql.DB, spec hist.Spec, options ...hist.Option) hist.Result {
	t.Helper()
	result, err := hist.Refresh(t.Context(), db, spec, options...)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

func list(t *testing.T, db *sql.DB) []hist.Info {
	t.Helper()
	infos, err := hist.List(t.Context(), db)
	if err != nil {
		t.Fatal(err)
	}
	return infos
}

func between(name string, lo, hi float64) relax.Dimension {
	return relax.Dimension{Name: name, Want: []relax.Interval{{Lo: lo, Hi: hi}}, Under: inf, Over: inf, Weight: 1, Scale: max(hi-lo, 1)}
}

func is(name, label string) relax.Dimension {
	return relax.Dimension{Name: name, Labels: map[string]float64{label: 0}, Other: inf, Weight: 1, Scale: 1}
}

func matching(r hist.Result, dimensions ...relax.Dimension) float64 {
	return relax.EstimateCardinality(&relax.Query{Dimensions: dimensions}, r.Statistics, 0, inf)
}

func TestRefreshOfASmallTableIsExact(t *testing.T) {
	testdb.Each(t, testdb.Targets(), func(t *testing.T, target testdb.Target) {
		db, table := loadTrips(t, target.New(t), 1200)
		db.SetMaxOpenConns(1)
		if got := list(t, db); len(got) != 0 {
			t.Fatalf("before any refresh, List = %v", got)
		}
		var stages []string
		r := refresh(t, db, tripSpec, hist.OnProgress(func(p hist.Progress) { stages = append(stages, p.Stage) }))
		if r.Rows != 1200 || r.Sampled != 1200 || r.Buckets != 75 || r.Skipped || len(r.Warnings) != 0 {
			t.Errorf("Refresh = %+v", r.Info)
		}
		if got, want := slices.Compact(stages), []string{"sampling", "building", "counting", "storing"}; !slices.Equal(got, want) {
			t.Errorf("stages = %v, want %v", got, want)
		}

		start := float64(newYear.Unix())
		q := &relax.Query{
			Dimensions: []relax.Dimension{between("price", 100, 110), between("departs", start, start+3600)},
			Filters:    []relax.Dimension{is("city", "Lima"), is("stops", "2")},
		}
		var distances []float64
		for _, row := range table.Rows {
			if price, ok := row[1].(float64); ok && row[3] == "Lima" && row[4] == int64(2) {
				distances = append(distances, math.Hypot(q.Dimensions[0].Gap(price)/10, q.Dimensions[1].Gap(float64(row[2].(time.Time).Unix()))/3600))
			}
		}
		slices.Sort(distances)
		if got := relax.Sample.Radius(q, r.Statistics, 10); math.Abs(got/distances[9]-1) > 1e-6 {
			t.Errorf("radius = %v, want %v", got, distances[9])
		}
		if got := matching(r, is("city", "Oslo")); got != 600 {
			t.Errorf("%v rows in Oslo, want 600 whether or not they have a price", got)
		}

		columns := r.Statistics.Tree().Columns
		if want := map[string]int64{"Oslo": 600, "Lima": 300, "Pune": 300}; !reflect.DeepEqual(columns[2].Counts, want) || columns[2].Counted != 1200 {
			t.Errorf("counts of city = %v of %d", columns[2].Counts, columns[2].Counted)
		}
		if want := map[string]int64{"0": 400, "1": 400, "2": 400}; !reflect.DeepEqual(columns[3].Counts, want) || columns[0].Counts != nil {
			t.Errorf("counts of stops = %v, of price = %v", columns[3].Counts, columns[0].Counts)
		}

		// The same columns in another order replace the histogram.
		r = refresh(t, db, hist.Spec{Table: "trips", Columns: []string{"STOPS", "city", "departs", "trips.price", "city"}})
		r.Gathered = time.Unix(0, r.Gathered.UnixNano())
		if got := list(t, db); len(got) != 1 || !reflect.DeepEqual(got[0], r.Info) {
			t.Errorf("List = %+v, want %+v", got, r.Info)
		}
	})
}

func TestRefreshSamplesALargerTable(t *testing.T) {
	testdb.Each(t, testdb.Engines(), func(t *testing.T, target testdb.Target) {
		d := target.New(t)
		db, _ := loadTrips(t, d, 24000)
		d.Exec(t, "CREATE VIEW recent AS SELECT * FROM trips")
		check := func(table string, rows float64) {
			t.Helper()
			r := refresh(t, db, hist.Spec{Table: table, Columns: []string{"id", "price"}}, hist.Sample(3000), hist.Buckets(64))
			if r.Sampled != 3000 || r.Buckets != 64 || math.Abs(float64(r.Rows)/rows-1) > 0.1 {
				t.Errorf("%s: %+v", table, r.Info)
			}
			for _, from := range []float64{0, rows * 2 / 3} { // neither end is favoured
				if got := matching(r, between("id", from, from+rows/3)); math.Abs(got/(rows/3)-1) > 0.2 {
					t.Errorf("%s: a third of %v rows is estimated at %v", table, rows, got)
				}
			}
		}
		check("trips", 24000)
		check("recent", 24000)
		d.Exec(t, "DELETE FROM trips WHERE id >= 3600") // the catalog's guess is now far too high
		check("trips", 3600)
	})
}

func TestRefreshOfOddTables(t *testing.T) {
	testdb.Each(t, testdb.Engines(), func(t *testing.T, target testdb.Target) {
		d := target.New(t)
		db := d.Bare(t)
		quote := func(name string) string {
			if target.Engine == testdb.Postgres {
				return `"` + name + `"`
			}
			return "`" + name + "`"
		}
		table := quote("it's; a ? $1 Table")
		d.Exec(t, "CREATE TABLE "+table+" ("+quote("order")+" integer, "+quote("Kind é")+" varchar(9), nothing_yet real, ok boolean)")
		spec := hist.Spec{Table: table, Columns: []string{"order", quote("Kind é"), "nothing_yet", "ok"}}
		q := &relax.Query{Dimensions: []relax.Dimension{between("order", 5, 5)}}
		for _, sample := range []int{0, 100} {
			r := refresh(t, db, spec, hist.Sample(sample))
			if radius := relax.Sample.Radius(q, r.Statistics, 1); r.Rows != 0 || radius != inf || list(t, db)[0].Damage != nil {
				t.Errorf("empty table: %+v, radius %v", r.Info, radius)
			}
		}
		d.Exec(t, "INSERT INTO "+table+" VALUES "+strings.Repeat("(7, 'x', NULL, true), ", 99)+"(7, NULL, NULL, false)")
		for _, sample := range []int{0, 100} {
			r := refresh(t, db, spec, hist.Sample(sample))
			if radius := relax.Sample.Radius(q, r.Statistics, 100); math.Abs(radius-2) > 1e-6 || list(t, db)[0].Damage != nil {
				t.Errorf("constant column: radius %v, want 2", radius)
			}
			got := []float64{matching(r, is("Kind é", "x")), matching(r, between("nothing_yet", -inf, inf))}
			if got[0] != 99 || got[1] != 0 || sample > 0 && matching(r, is("ok", "true")) != 99 {
				t.Errorf("sample %d: counts = %v, want 99 and 0", sample, got)
			}
		}
	})
}

func TestSampleZeroStoresNoRows(t *testing.T) {
	d := testdb.For(testdb.SQLite)[0].New(t)
	d.Exec(t, "CREATE TABLE people (age integer, email text)",
		"WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i+1 FROM n WHERE i < 500) INSERT INTO people SELECT i, 'secret' || i FROM n")
	db := d.Bare(t)
	for sample, leaks := range map[int]bool{0: false, 500: true} {
		r := refresh(t, db, hist.Spec{Table: "people", Columns: []string{"age", "email"}}, hist.Sample(sample))
		var data string
		if err := db.QueryRow("SELECT data FROM sauna_stats").Scan(&data); err != nil {
			t.Fatal(err)
		}
		if got := strings.Contains(data, "secret"); got != leaks || r.Sampled != sample || r.Buckets != 31 {
			t.Errorf("Sample(%d): holds an address: %v; %+v", sample, got, r.Info)
		}
	}
}

func TestSQLiteColumnsAreMeasuredByTheirValues(t *testing.T) {
	testdb.Each(t, testdb.For(testdb.SQLite), func(t *testing.T, target testdb.Target) {
		db, err := sql.Open(target.Driver, ":memory:")
		if err != nil {
			t.Fatal(err)
		}
		defer db.Close()
		db.SetMaxOpenConns(1)
		if _, err := db.Exec(`CREATE TABLE t (at text, n, clock text, code text);
			INSERT INTO t VALUES ('2024-01-01T09:00:00+09:00', 1.5, '01:00', '007'), ('2024-01-02', 3, '02:00:30', '7'), ('n/a', 'n/a', NULL, '7')`); err != nil {
			t.Fatal(err)
		}
		r := refresh(t, db, hist.Spec{Table: "T", Columns: []string{"at", "n", "clock", "code"}})
		at := float64(newYear.Unix())
		for _, d := range []relax.Dimension{between("AT", at, at), between("n", 0, 2), between("clock", 7230, 7230), is("code", "007")} {
			if got := matching(r, d); got != 1 {
				t.Errorf("%s: %v rows match, want 1", d.Name, got)
			}
		}
	})
}

func TestFrequenciesFollowTheCollation(t *testing.T) {
	testdb.Each(t, testdb.For(testdb.MySQL, testdb.MariaDB, testdb.SQLite), func(t *testing.T, target testdb.Target) {
		d, collate := target.New(t), ""
		if target.Engine == testdb.SQLite {
			collate = " COLLATE NOCASE"
		}
		d.Exec(t, "CREATE TABLE t (cut varchar(9)"+collate+")", "INSERT INTO t VALUES ('Good'), ('GOOD'), ('good'), ('Fair'), (NULL)")
		c := refresh(t, d.Bare(t), hist.Spec{Table: "t", Columns: []string{"cut"}}).Statistics.Tree().Columns[0]
		if got := strings.ToLower(fmt.Sprint(c.Counts)); got != "map[good:3]" || c.Counted != 5 {
			t.Errorf("counts = %v of %d", c.Counts, c.Counted)
		}
	})
}

func TestRefreshRefusesBadInput(t *testing.T) {
	testdb.Each(t, testdb.Engines(), func(t *testing.T, target testdb.Target) {
		d := target.New(t)
		d.Exec(t, "CREATE TABLE t (a integer)")
		db := d.Bare(t)
		db.SetMaxOpenConns(1)
		a := []string{"a"}
		for _, c := range []struct {
			spec   hist.Spec
			option hist.Option
			want   string
		}{
			{spec: hist.Spec{Table: "missing", Columns: a}, want: "missing"},
			{spec: hist.Spec{Table: "t", Columns: []string{"prise"}}, want: "prise"},
			{spec: hist.Spec{Table: "t", Columns: []string{"t"}}, want: "column"},
			{spec: hist.Spec{Table: "t; DROP TABLE t", Columns: a}, want: "not a name"},
			{spec: hist.Spec{Table: "", Columns: a}, want: "not a name"},
			{spec: hist.Spec{Table: "t"}, want: "no columns"},
			{spec: hist.Spec{Table: "t", Columns: slices.Repeat(a, 33)}, want: "limit of 32"},
			{hist.Spec{Table: "t", Columns: a}, hist.Buckets(0), "buckets must be"},
			{hist.Spec{Table: "t", Columns: a}, hist.Sample(-1), "negative"},
			{hist.Spec{Table: "t", Columns: a}, hist.Sample(1e6), "limit of 655360"},
		} {
			_, err := hist.Refresh(t.Context(), db, c.spec, c.option)
			if err == nil || !strings.Contains(err.Error(), c.want) || strings.Count(err.Error(), "sauna: ") != 1 {
				t.Errorf("%v: error %v, want %q", c.spec, err, c.want)
			}
		}
		if r := refresh(t, db, hist.Spec{Table: "t", Columns: a}); r.Skipped {
			t.Error("a failed refresh kept its lock")
		}
	})
}

func TestTheLargestSampleFitsADefaultPacket(t *testing.T) {
	testdb.Each(t, testdb.For(testdb.MySQL, testdb.MariaDB), func(t *testing.T, target testdb.Target) {
		d, columns := target.New(t), strings.Fields("a b c d e f g h i j k")
		d.Exec(t, "CREATE TABLE n (i integer)", "INSERT INTO n VALUES (0)"+strings.Repeat(", (0)", 255),
			"CREATE VIEW wide AS SELECT rand() "+strings.Join(columns, ", rand() ")+" FROM n x, n y")
		db := d.Bare(t)
		refresh(t, db, hist.Spec{Table: "wide", Columns: columns})
		if got := list(t, db)[0]; got.Damage != nil || got.Sampled != 655360/11 || got.Size < 5e6 {
			t.Errorf("List = %+v", got)
		}
	})
}
