package globe

import (
	"cmp"
	"database/sql"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/sauna-sql/sauna/internal/advise"
	"github.com/sauna-sql/sauna/internal/steer"
	"github.com/sauna-sql/sauna/internal/test/oracle"
	"github.com/sauna-sql/sauna/internal/test/testdb"
	"github.com/sauna-sql/sauna/internal/test/testdb/wrapping"
	"github.com/sauna-sql/sauna/relax"
)

func TestMain(m *testing.M) { testdb.Main(m) }

// formula is spelled out as in the manual, since applications hold this text.
const formula = "12742 * asin(0.999999999999999 * sqrt(power(sin((radians(lat) - radians(?)) / 2), 2) + " +
	"cos(radians(lat)) * cos(radians(?)) * power(sin((radians(lon) - radians(?)) / 2), 2)))"

type place struct{ lat, lon float64 }

// randomPlace is most often at a pole, on the date line or in one town.
func randomPlace(random *rand.Rand) place {
	within := func(reach float64) float64 { return (2*random.Float64() - 1) * reach }
	p := []place{
		{90 - 2*random.Float64(), within(180)}, {-90 + 2*random.Float64(), within(180)},
		{60 + within(1), math.Remainder(180+within(2), 360)}, {47.6 + within(0.2), -122.3 + within(0.2)}, {within(90), within(180)},
	}[random.IntN(5)]
	return place{math.Round(p.lat*1e5) / 1e5, math.Round(p.lon*1e5) / 1e5}
}

// angle is worked out from vectors, unlike the product's.
func angle(a, b place) float64 {
	vector := func(p place) [3]float64 {
		lat, lon := p.lat*math.Pi/180, p.lon*math.Pi/180
		return [3]float64{math.Cos(lat) * math.Cos(lon), math.Cos(lat) * math.Sin(lon), math.Sin(lat)}
	}
	u, v := vector(a), vector(b)
	return 2 * math.Asin(min(math.Hypot(math.Hypot(u[0]-v[0], u[1]-v[1]), u[2]-v[2])/2, 1))
}

// createPlaces makes the table t (id, lat, lon, stars). A place's id is its index, and it has id % 5 stars.
func createPlaces(t *testing.T, d *testdb.Database, n int, odd ...place) []place {
	random, places := rand.New(rand.NewPCG(1, 2)), slices.Concat(odd, []place{{90, 0}, {-90, 10}, {60, 180}})
	for len(places) < n {
		places = append(places, randomPlace(random))
	}
	values := make([]string, n)
	for id, p := range places {
		values[id] = fmt.Sprintf("(%d, %f, %f, %d)", id, p.lat, p.lon, id%5)
	}
	d.Exec(t, "CREATE TABLE t (id integer PRIMARY KEY, lat double precision, lon double precision, stars integer)",
		"INSERT INTO t VALUES "+strings.Join(values, ", "))
	return places
}

// A spelling is one way to ask for the rows within a distance.
type spelling struct {
	term     string
	radiusKm float64
	unit     float64 // in a kilometre
	args     func(centre place, bound float64) []any
}

func latLatLon(p place, bound float64) []any { return []any{p.lat, p.lat, p.lon, bound} }
func lonLat(p place, bound float64) []any    { return []any{p.lon, p.lat, bound} }

// compare checks searches, of which some also relax stars. Boxed is a part of the SQL that an index can serve.
func (s spelling) compare(t *testing.T, target testdb.Target, db *sql.DB, places []place, searches int, boxed string) {
	t.Helper()
	random, wasBoxed := rand.New(rand.NewPCG(3, 4)), false
	for i := range searches {
		centre, km, stars := randomPlace(random), []float64{0.5, 5, 40, 3000}[random.IntN(4)], 4*(i%2)
		over := func(id int64) float64 { return max(angle(centre, places[id])*s.radiusKm-km, 0) }
		times, options := 1.0, []relax.Option{}
		if i%3 == 1 {
			times, options = 0.25, append(options, relax.Relative, relax.Over("near", 0.25))
		}
		distance := func(id int64) float64 {
			return math.Hypot(times*over(id)/(km/10), max(float64(stars)-float64(id%5), 0))
		}
		var want []int64
		for id := range places {
			if id%7 != 6 {
				want = append(want, int64(id))
			}
		}
		slices.SortStableFunc(want, func(a, b int64) int { return cmp.Compare(distance(a), distance(b)) })
		want = want[:8]

		ctx, report := relax.WithReport(steer.WithTrace(relax.WithOptions(t.Context(), options...), func(sent steer.Sent) {
			wasBoxed = wasBoxed || sent.Ranked && strings.Contains(sent.SQL, boxed)
		}))
		search := "SELECT /* sauna relax(stars) */ id FROM t WHERE /* sauna as near */ " + s.term + " AND stars >= ? AND id % 7 <> 6 ORDER BY id LIMIT 8"
		if i%5 == 4 {
			search = "SELECT id FROM (" + search + ") hits"
		}
		got, err := oracle.IDs(db.QueryContext(ctx, target.Bind(search), append(s.args(centre, km*s.unit), stars)...))
		if err != nil || !slices.Equal(got, want) {
			t.Fatalf("%s\nfor %v km from %v and %d stars\n got %v, %v\nwant %v", search, km, centre, stars, got, err, want)
		}
		for j, row := range report.Rows {
			missed := 0.0
			if k := slices.IndexFunc(row.Misses, func(m relax.Miss) bool { return m.Column == "near" }); k >= 0 {
				missed = row.Misses[k].Amount
			}
			if math.Abs(missed-over(got[j])) > 1e-3+1e-5*missed {
				t.Fatalf("%s: row %d misses by %v, want %v km", s.term, got[j], missed, over(got[j]))
			}
		}
	}
	if !wasBoxed {
		t.Errorf("%s: no box had %s", s.term, boxed)
	}
}

// lacksMath reports whether the driver is mattn's without its math functions, and checks the error if so.
func lacksMath(t *testing.T, d *testdb.Database) bool {
	if _, err := d.Bare(t).Exec("SELECT asin(1)"); err == nil {
		return false
	}
	_, err := oracle.IDs(d.Wrapped(t).Query("SELECT id FROM t WHERE /* sauna as near */ "+formula+" <= ?", 1, 1, 1, 1))
	if d.Target.Name != "mattn" || err == nil || !strings.Contains(err.Error(), "-tags sqlite_math_functions") {
		t.Errorf("got %v; want advice on math functions", err)
	}
	return true
}

func TestFormulas(t *testing.T) {
	const cosines = "6371 * acos(cos(radians(?)) * cos(radians(lat)) * cos(radians(lon) - radians(?)) + sin(radians(?)) * sin(radians(lat)))"
	testdb.Each(t, wrapping.Targets(), func(t *testing.T, target testdb.Target) {
		d := target.New(t)
		places := createPlaces(t, d, 400, place{47.6, 237.7}, place{132.41, 57.7}, place{60.1, -180}, place{60.2, -181}) // some out of range
		d.Exec(t, "INSERT INTO t VALUES (1001, NULL, 0, 4), (1002, 47.6, NULL, 4)", "CREATE INDEX by_place ON t (lat, lon)")
		if lacksMath(t, d) {
			return
		}
		db := d.Wrapped(t)
		spelling{formula + " <= ?", 6371, 1, latLatLon}.compare(t, target, db, places, 20, "-90")
		spelling{cosines + " < ?", 6371, 1, func(p place, km float64) []any { return []any{p.lat, p.lon, p.lat, km} }}.compare(t, target, db, places, 4, "-90")

		ctx, _ := relax.WithReport(t.Context())
		unplaced := "SELECT /* sauna n=2 */ id FROM t WHERE /* sauna as near null=0.001 */ " + formula + " <= ? ORDER BY id"
		if ids, err := oracle.IDs(db.QueryContext(ctx, target.Bind(unplaced), 0.0, 0.0, 0.0, 1.0)); fmt.Sprint(ids) != "[1001 1002]" {
			t.Errorf("got %v, %v; want the rows with a NULL", ids, err)
		}

		everywhere := "SELECT /* sauna n=500 */ count(*) FROM t WHERE /* sauna as near */ " + formula + " <= ?"
		if n, err := oracle.IDs(db.Query(target.Bind(everywhere), -60.0, -60.0, 0.0, 1.0)); err != nil || n[0] != 400 {
			t.Errorf("got %v, %v; want every place that is not NULL, with the antipode", n, err)
		}
	})
}

func TestDistanceSphere(t *testing.T) {
	testdb.Each(t, testdb.For(testdb.MySQL, testdb.MariaDB), func(t *testing.T, target testdb.Target) {
		d := target.New(t)
		places := createPlaces(t, d, 400)
		d.Exec(t, "ALTER TABLE t ADD spot point", "UPDATE t SET spot = POINT(lon, lat)", "ALTER TABLE t MODIFY spot point NOT NULL")
		db := d.Wrapped(t)
		spelling{"ST_Distance_Sphere(POINT(lon, lat), POINT(?, ?)) <= ?", 6370.986, 1000, lonLat}.compare(t, target, db, places, 10, "-90")
		spelling{"ST_Distance_Sphere(POINT(?, ?), spot) / 1000 <= ?", 6370.986, 1, lonLat}.compare(t, target, db, places, 10, "MBRIntersects")
		if target.Engine == testdb.MariaDB {
			d.Exec(t, "CREATE SPATIAL INDEX by_spot ON t (spot)")
			spelling{"ST_Distance_Sphere(spot, ST_GeomFromText(CONCAT('POINT(', ?, ' ', ?, ')'))) <= ?", 6370.986, 1000, lonLat}.compare(t, target, db, places, 15, "MBRIntersects")
			return
		}
		d.Exec(t, "UPDATE t SET spot = ST_SRID(spot, 4326)", "ALTER TABLE t MODIFY spot point NOT NULL SRID 4326", "CREATE SPATIAL INDEX by_spot ON t (spot)")
		for _, centre := range []string{"ST_SRID(POINT(?, ?), 4326)", "ST_GeomFromText(CONCAT('POINT(', ?, ' ', ?, ')'), 4326, 'axis-order=long-lat')"} {
			spelling{"ST_Distance_Sphere(spot, " + centre + ") <= ?", 6371.00877, 1000, lonLat}.compare(t, target, db, places, 15, "MBRIntersects")
		}
	})
}

func TestPostGIS(t *testing.T) {
	testdb.Each(t, wrapping.For(testdb.Postgres), func(t *testing.T, target testdb.Target) {
		d := target.New(t)
		if _, err := d.Bare(t).Exec("CREATE EXTENSION postgis"); err != nil {
			testdb.Skip(t, "PostGIS is not installed: %v", err)
		}
		places := createPlaces(t, d, 400)
		d.Exec(t, "ALTER TABLE t ADD spot geography", "UPDATE t SET spot = ST_MakePoint(lon, lat)", "CREATE INDEX ON t USING gist (spot)")
		db := d.Wrapped(t)
		for _, term := range []string{
			"ST_DWithin(spot, ST_MakePoint(?, ?)::geography, ?, false)",
			"public.ST_DWithin(ST_SetSRID(ST_MakePoint(?, ?), 4326)::geography, spot, ? + 0.0::float8, false)",
			"ST_Distance(spot, ST_MakePoint(?, ?)::geography, false) <= ?",
		} {
			spelling{term, 6371.00877, 1000, lonLat}.compare(t, target, db, places, 10, ", false) AND")
		}

		d.Exec(t, "DELETE FROM t", "INSERT INTO t (id, spot) VALUES (1, 'POINT(0 0.005)'), (2, 'POINT(0 0.02)'), (3, 'POINT(0 0.1)'), (4, NULL)")
		for term, want := range map[string]string{
			"ST_DWithin(spot, ST_MakePoint(0, 0), 1000)":                          "[1 2 3] 1.21", // on the spheroid
			"($1::float8 IS NULL OR ST_DWithin(spot, ST_MakePoint(0, 0), $1))":    "[1 2 3] 1.21",
			"ST_DWithin(spot::geometry, 'SRID=4326;POINT(0 0)'::geometry, 0.005)": "[1 2 3] 0.015", // in degrees
		} {
			ctx, report := relax.WithReport(t.Context())
			args := []any{1000.0}[:strings.Count(term, "IS NULL")]
			ids, err := oracle.IDs(db.QueryContext(ctx, "SELECT id FROM t WHERE /* sauna as near */ "+term, args...))
			if err != nil || len(ids) < 2 || fmt.Sprintf("%v %.3g", ids, report.Rows[1].Misses[0].Amount) != want {
				t.Errorf("%s: got %v, %v, %v; want %s", term, ids, report.Rows, err, want)
			}
		}
	})
}

func TestTheAdvisedIndexServes(t *testing.T) {
	testdb.Each(t, testdb.Engines(), func(t *testing.T, target testdb.Target) {
		d := target.New(t)
		createPlaces(t, d, 25_000)
		search, args := target.Bind("SELECT id, stars FROM t WHERE /* sauna as near */ "+formula+" <= ?"), []any{60.0, 60.0, 179.999, 1.5}
		db := d.Wrapped(t)
		advice, err := advise.Advise(t.Context(), db, search, args...)
		if err != nil || len(advice.DDL) != 1 {
			t.Fatal(advice, err)
		}
		d.Exec(t, advice.DDL[0], map[bool]string{false: "ANALYZE t", true: "ANALYZE TABLE t"}[target.Driver == "mysql"])
		counted := false
		for _, lon := range []float64{179.999, 179.999, 179.5} {
			var sent []steer.Sent
			args[2] = lon
			ctx := steer.WithTrace(t.Context(), func(s steer.Sent) { sent = append(sent, s) })
			if ids, err := oracle.IDs(db.QueryContext(ctx, search, args...)); err != nil || len(ids) != 10 {
				t.Fatal(ids, err)
			}
			for _, s := range sent {
				counts := strings.Contains(s.SQL, "sauna_matches")
				if !counts && (!s.Ranked || s.Radius > 1000) { // a busy server may lead a search to rank the whole table
					continue
				}
				counted = counted || counts
				if plan := d.Explain(t, s.SQL, s.Args); !strings.Contains(plan, "sauna_t_") {
					t.Errorf("%s\nhas the plan %s", s.SQL, plan)
				}
			}
		}
		if !counted {
			t.Error("the exact matches were never sought in the index")
		}
	})
}
