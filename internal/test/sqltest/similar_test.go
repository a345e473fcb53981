package sqltest

import (
	"context"
	"database/sql"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/sauna-sql/sauna/driver"
	"github.com/sauna-sql/sauna/hist"
	"github.com/sauna-sql/sauna/internal/steer"
	"github.com/sauna-sql/sauna/internal/test/oracle"
	"github.com/sauna-sql/sauna/internal/test/testdb"
	"github.com/sauna-sql/sauna/internal/test/testdb/wrapping"
	"github.com/sauna-sql/sauna/relax"
)

// A home is a row. Its zip code is stored twice: as a number, and as text with leading zeros.
type home struct {
	zip      int
	lat, lon float64
	price    int
}

// drawHomes returns rows in that many zip codes, from 0, which lie anywhere.
func drawHomes(r *rand.Rand, zips, rows int) []home {
	homes := make([]home, rows)
	for i := range homes {
		centre := home{zip: i, lat: 47 + r.Float64(), lon: -122 + 5*r.Float64()}
		if i >= zips {
			centre = homes[r.IntN(zips)]
		}
		homes[i] = home{centre.zip, centre.lat + r.NormFloat64()/100, centre.lon + r.NormFloat64()/100, r.IntN(1000)}
	}
	return homes
}

// insertHomes stores the homes from first on. A row's id is its index.
func insertHomes(t testing.TB, db *sql.DB, homes []home, first int) {
	var rows []string
	for id := first; id < len(homes); id++ {
		h := homes[id]
		rows = append(rows, fmt.Sprintf("(%d, %d, '%05[2]d', %.17e, %.17e, %d)", id, h.zip, h.lat, h.lon, h.price))
	}
	for some := range slices.Chunk(rows, 500) {
		exec(t, db, "INSERT INTO homes VALUES "+strings.Join(some, ", "))
	}
}

const createHomes = "CREATE TABLE homes (id integer, zip integer, post varchar(5), lat double precision, lon double precision, price integer)"

var homesSpec = hist.Spec{Table: "homes", Columns: []string{"zip", "post", "lat", "lon", "price"}}

// A zipModel works out the gaps that the manual describes, by brute force.
type zipModel struct {
	places  map[int][2]float64
	typical float64
}

func middle(values []float64) float64 {
	slices.Sort(values)
	return (values[(len(values)-1)/2] + values[len(values)/2]) / 2
}

func newZipModel(homes []home) zipModel {
	var values [2]map[int][]float64
	values[0], values[1] = map[int][]float64{}, map[int][]float64{}
	for _, h := range homes {
		values[0][h.zip], values[1][h.zip] = append(values[0][h.zip], h.lat), append(values[1][h.zip], h.lon)
	}
	m := zipModel{places: map[int][2]float64{}}
	for c, byZip := range values {
		var mean, variance float64
		for _, own := range byZip {
			mean += middle(own) / float64(len(byZip))
		}
		for _, own := range byZip {
			variance += math.Pow(middle(own)-mean, 2) / float64(len(byZip))
		}
		for zip, own := range byZip {
			place := m.places[zip]
			place[c] = (middle(own) - mean) / math.Sqrt(variance)
			m.places[zip] = place
		}
	}
	// Of more labels, the 128 nearest lie well within the typical distance of the first 600.
	paired := min(len(m.places), 600)
	var distances []float64
	for a := range paired {
		for b := range a {
			distances = append(distances, m.distance(a, b))
		}
	}
	m.typical = middle(distances)
	return m
}

func (m zipModel) distance(a, b int) float64 {
	return math.Hypot(m.places[a][0]-m.places[b][0], m.places[a][1]-m.places[b][1])
}

// gaps returns the gap of each known zip code that is not wanted.
func (m zipModel) gaps(wanted []int) map[int]float64 {
	gaps := map[int]float64{}
	for zip := range m.places {
		gaps[zip] = math.Inf(1)
		for _, w := range wanted {
			if _, known := m.places[w]; known {
				gaps[zip] = min(gaps[zip], m.distance(zip, w))
			}
		}
	}
	for _, w := range wanted {
		delete(gaps, w)
	}
	reach := m.typical
	if distances := slices.Sorted(maps.Values(gaps)); len(distances) > 128 {
		reach = min(reach, distances[128])
	}
	for zip, d := range gaps {
		gaps[zip] = min(4, 1+3*d/reach)
	}
	return gaps
}

// A zipSearch asks for some zip codes and a price, of which a miss of 100 is distance 1.
type zipSearch struct {
	column   string
	wanted   []int
	price, n int
	max      float64
}

func (s zipSearch) sql(target testdb.Target) (string, []any) {
	args := []any{s.price}
	for _, zip := range s.wanted {
		if s.column == "post" {
			args = append(args, fmt.Sprintf("%05d", zip))
		} else {
			args = append(args, zip)
		}
	}
	return target.Bind(fmt.Sprintf("SELECT /* sauna n=%d relax(%s similar(lat lon) max=%v, price scale=100) */ id FROM homes "+
		"WHERE price <= ? AND %[2]s IN (?%[4]s)", s.n, s.column, s.max, strings.Repeat(", ?", len(s.wanted)-1))), args
}

// distances returns the distance of each eligible home, by id.
func (s zipSearch) distances(m zipModel, homes []home) map[int64]float64 {
	gaps, distances := m.gaps(s.wanted), map[int64]float64{}
	for id, h := range homes {
		gap, known := gaps[h.zip]
		if !known && !slices.Contains(s.wanted, h.zip) {
			gap = 4
		}
		if gap <= s.max {
			distances[int64(id)] = math.Hypot(gap, float64(max(h.price-s.price, 0))/100)
		}
	}
	return distances
}

func (s zipSearch) check(ctx context.Context, t *testing.T, db *sql.DB, target testdb.Target, distances map[int64]float64) {
	t.Helper()
	text, args := s.sql(target)
	ctx, report := relax.WithReport(ctx)
	ids, err := oracle.IDs(db.QueryContext(ctx, text, args...))
	want := slices.Sorted(maps.Values(distances))
	exact, _ := slices.BinarySearch(want, 1e-9)
	want = want[:min(max(s.n, exact), len(want))]
	if err != nil || len(ids) != len(want) || len(slices.Compact(slices.Sorted(slices.Values(ids)))) != len(ids) {
		t.Fatalf("%+v: got %v, %v; want %d rows", s, ids, err, len(want))
	}
	for i, id := range ids {
		d, eligible := distances[id]
		if !eligible || math.Abs(d-want[i]) > 1e-9 || report.Relaxed && math.Abs(d-report.Rows[i].Distance) > 1e-9 {
			t.Fatalf("%+v: row %d has id %d, at %v by the model; want one at %v. The report has %v", s, i, id, d, want[i], report.Rows)
		}
	}
}

func TestSimilarEqualsBruteForce(t *testing.T) {
	// With 200 labels the typical distance mostly ends the neighbourhood, and with 3,000 the cap does.
	for _, zips := range []int{200, 3000} {
		r := rand.New(rand.NewPCG(uint64(zips), 1))
		homes := drawHomes(r, zips, zips+1000)
		model, sampled := newZipModel(homes), len(homes)
		for zip := zips; zip < zips+5; zip++ {
			homes = append(homes, home{zip, 47.5, -120, r.IntN(100)})
		}
		searches := []zipSearch{{"zip", []int{zips}, 0, 10, 4}, {"post", []int{zips + 1, 0}, 0, 900, 4}}
		for i := range 20 {
			s := zipSearch{[]string{"zip", "post"}[i%2], nil, r.IntN(300), 1 + r.IntN(60), []float64{4, 4, 3.5, 1.6}[r.IntN(4)]}
			for range []int{1, 1, 3, 150}[r.IntN(4)] {
				s.wanted = append(s.wanted, r.IntN(zips+5))
			}
			searches = append(searches, s)
		}
		distances := make([]map[int64]float64, len(searches))
		for i, s := range searches {
			distances[i] = s.distances(model, homes)
		}

		t.Run(strconv.Itoa(zips), func(t *testing.T) {
			testdb.Each(t, wrapping.Targets(), func(t *testing.T, target testdb.Target) {
				store := new(hist.Store)
				db := wrapping.Open(t, target.New(t), driver.WithStore(store))
				exec(t, db, createHomes)
				insertHomes(t, db, homes[:sampled], 0)
				var options []hist.Option
				if zips == 200 {
					options = append(options, hist.InMemory(store))
				}
				if _, err := hist.Refresh(t.Context(), db, homesSpec, options...); err != nil {
					t.Fatal(err)
				}
				insertHomes(t, db, homes, sampled)
				ctx := steer.WithTrace(t.Context(), func(sent steer.Sent) {
					if sent.Search && (len(sent.SQL) > 32<<10 || len(sent.Args) > 1500) {
						t.Errorf("sent %d bytes with %d arguments", len(sent.SQL), len(sent.Args))
					}
				})
				for i, s := range searches {
					s.check(ctx, t, db, target, distances[i])
				}
			})
		})
	}
}

func TestSimilarNeedsASample(t *testing.T) {
	db := open(t, testdb.For(testdb.SQLite)[0], `CREATE TABLE "My Homes" (id integer, zip integer, "Lat N" real)`,
		`INSERT INTO "My Homes" VALUES (1, 10, 0), (2, 11, 9), (3, 50, 1)`)
	const search = `SELECT /* sauna relax(zip) */ id FROM "My Homes" WHERE zip = 10`
	ctx := relax.WithOptions(t.Context(), relax.Similar("zip", `"Lat N"`))
	refresh := func(options ...hist.Option) {
		if _, err := hist.Refresh(ctx, db, hist.Spec{Table: `"My Homes"`, Columns: []string{"zip", `"Lat N"`}}, options...); err != nil {
			t.Fatal(err)
		}
	}
	refresh(hist.Sample(0))
	if _, err := query(ctx, db, search); !isRefusal(err, `--table "My Homes" --columns zip,"Lat N"`) || !isRefusal(err, "needs a sample") {
		t.Errorf("without a sample: %v", err)
	}
	refresh()
	wantIDs(ctx, t, db, "1 3 2", search)

	exec(t, db, `UPDATE "My Homes" SET "Lat N" = 90 WHERE id = 3`)
	wantIDs(ctx, t, db, "1 3 2", search)
	refresh()
	wantIDs(ctx, t, db, "1 2 3", search)
}

func TestSimilarWithSuggestionsSortingAndTables(t *testing.T) {
	testdb.Each(t, wrapping.Targets(), func(t *testing.T, target testdb.Target) {
		db := open(t, target, createHomes)
		insertHomes(t, db, []home{{zip: 10}, {zip: 11, lat: 7}, {zip: 12, lat: 3}, {zip: 50, lat: 1}, {zip: 50, lat: 1}}, 0)
		if _, err := hist.Refresh(t.Context(), db, homesSpec); err != nil {
			t.Fatal(err)
		}
		ctx, report := relax.WithReport(t.Context())
		wantIDs(ctx, t, db, "0 3 4 2", "SELECT /* sauna n=4 suggest relax(zip similar(lat lon)) */ id FROM homes WHERE zip = 10 ORDER BY id")
		if s := report.Suggestions; len(s) != 1 || !slices.Equal(s[0].Widened.Labels, []string{"10", "50", "12"}) || s[0].With != 4 {
			t.Errorf("got %+v", s)
		}
		wantIDs(ctx, t, db, "0 2 3 4", "SELECT /* sauna n=4 order=sql relax(zip similar(lat lon)) */ id FROM homes WHERE zip = 10 ORDER BY id")
		wantIDs(ctx, t, db, "50", "SELECT max(zip) FROM (SELECT /* sauna n=2 relax(zip similar(lat lon)) */ zip FROM homes WHERE zip = 10) hits")
	})
}

// BenchmarkSimilar compares a search of 3,000 zip codes under similar with the same under
// category. In "scan" no price is near, so the whole table is ranked.
func BenchmarkSimilar(b *testing.B) {
	rows := 200_000
	if testing.Short() {
		rows = 4000
	}
	homes := drawHomes(rand.New(rand.NewPCG(1, 1)), 3000, rows)
	for _, target := range testdb.Engines() {
		b.Run(target.Name, func(b *testing.B) {
			db := open(b, target, createHomes)
			insertHomes(b, db, homes, 0)
			exec(b, db, "CREATE INDEX by_post ON homes (post, price)")
			if target.Engine == testdb.MySQL || target.Engine == testdb.MariaDB {
				exec(b, db, "ANALYZE TABLE homes")
			} else {
				exec(b, db, "ANALYZE homes")
			}
			if _, err := hist.Refresh(b.Context(), db, homesSpec); err != nil {
				b.Fatal(err)
			}
			for _, shape := range [][2]string{{"near", "price <= 50"}, {"scan", "price <= -100000"}} {
				for _, setting := range []string{"category", "similar(lat lon)"} {
					text := target.Bind("SELECT /* sauna n=10 relax(post " + setting + ", price scale=100) */ id FROM homes WHERE post = ? AND " + shape[1])
					b.Run(shape[0]+"/"+strings.TrimSuffix(setting, "(lat lon)"), func(b *testing.B) {
						for i := 0; b.Loop(); i++ {
							if r, err := query(b.Context(), db, text, fmt.Sprintf("%05d", i%3000)); err != nil || len(r.rows) < 10 {
								b.Fatal(len(r.rows), err)
							}
						}
					})
				}
			}
		})
	}
}
