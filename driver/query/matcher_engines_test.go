package query

import (
	"database/sql"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"reflect"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/sauna-sql/sauna/driver"
	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/test/testdb"
	"github.com/sauna-sql/sauna/relax"
)

// A listing has a field for each kind of column that a Matcher takes.
type listing struct {
	ID       int64
	Rooms    int
	Serial   int64
	Price    float64
	Rating   *float64
	Area     float32
	Bearing  sql.NullInt32
	Fee      string // a decimal
	Garden   bool
	Grade    string
	Town     *string
	Agent    string // in a case-insensitive collation
	Free     time.Time
	Posted   time.Time
	Viewing  time.Time // without a zone
	Opens    string    // a time of day
	Lat, Lon *float64
	Perks    []string
}

var listingColumns = strings.Fields("id rooms serial price rating area bearing fee garden grade town agent free posted viewing opens lat lon perks")

func listingFields(l *listing) []any {
	return []any{
		&l.ID, &l.Rooms, &l.Serial, &l.Price, &l.Rating, &l.Area, &l.Bearing, &l.Fee, &l.Garden, &l.Grade,
		&l.Town, &l.Agent, &l.Free, &l.Posted, &l.Viewing, &l.Opens, &l.Lat, &l.Lon, &l.Perks,
	}
}

var (
	listingGrades = []string{"poor", "fair", "good", "fine"}
	towns         = []string{"Ely", "Rye", "Looe", "Wick"}
	agents        = []string{"Ash", "ASH", "ash", "Birch", "birch", "Cole", "Dale"}
	perks         = []string{"lift", "pool", `a "spa", {hot}`, "gym"}
	march         = time.Date(2027, 3, 1, 0, 0, 0, 0, time.UTC)
)

// A sampler draws rows and queries for one engine.
type sampler struct {
	*rand.Rand
	engine string
}

func pick[E any](s sampler, list ...E) E { return list[s.IntN(len(list))] }

func orNull[E any](s sampler, v E) *E { return pick(s, &v, &v, &v, &v, nil) }

// inZone keeps to UTC on SQLite, which compares times as they are spelled.
func (s sampler) inZone(t time.Time) time.Time {
	if s.engine == testdb.SQLite {
		return t
	}
	return t.In(time.FixedZone("", 3600*pick(s, 0, 0, 2, -5)))
}

func (s sampler) listing(id int) listing {
	l := listing{
		ID: int64(id), Rooms: s.IntN(7), Serial: 1<<60 + s.Int64N(9), Price: float64(s.IntN(40)) * 12.5,
		Rating: orNull(s, float64(30+s.IntN(20))/10), Area: float32(400+s.IntN(30)) / 10,
		Bearing: sql.NullInt32{Int32: 15 * s.Int32N(24), Valid: s.IntN(6) > 0}, Fee: fmt.Sprintf("%d.%d0", s.IntN(4), s.IntN(10)),
		Garden: s.IntN(2) == 0, Grade: pick(s, listingGrades...), Town: orNull(s, pick(s, towns...)), Agent: pick(s, agents...),
		Free: march.AddDate(0, 0, s.IntN(9)), Posted: s.inZone(march.Add(time.Duration(s.IntN(20)) * 6 * time.Hour)),
		Viewing: s.inZone(march.Add(time.Duration(s.IntN(40)) * 90 * time.Minute)), Opens: fmt.Sprintf("%02d:30:00", s.IntN(24)),
		Lat: orNull(s, 52+s.Float64()), Lon: orNull(s, s.Float64()-0.5),
	}
	if s.engine == testdb.SQLite { // it has no single precision, so keep to what needs no rounding
		l.Area = float32(320+s.IntN(30)) / 8
	}
	if s.engine == testdb.Postgres && s.IntN(6) > 0 {
		l.Perks = []string{}
		for range s.IntN(4) {
			l.Perks = append(l.Perks, pick(s, perks...))
		}
	}
	return l
}

// value returns a value that a column could hold, and that is not NULL.
func (s sampler) value(column int) any {
	for {
		l := s.listing(s.IntN(listings))
		switch v := listingFields(&l)[column].(type) {
		case *sql.NullInt32:
			return v.Int32
		default:
			if field := reflect.Indirect(reflect.ValueOf(v).Elem()); field.IsValid() {
				return field.Interface()
			}
		}
	}
}

// settings returns some for a column, in the annotation's syntax.
func (s sampler) settings(column string) string {
	common := pick(s, "", "", " weight=2", " weight=0.5", " weight=0") + pick(s, "", "", " null=1.5")
	sided := pick(s, "", "", "", " up", " down", " over=3", " under=0.5")
	switch column {
	case "grade":
		return common + sided + " levels('poor' 'fair' 'good' 'fine')" + pick(s, "", " max=1")
	case "town":
		return common + pick(s, "", " alike('Ely' 'Rye') alike('Looe' 'Wick')")
	case "agent":
		return common + pick(s, "", " alike('ASH' 'Birch')")
	case "garden":
		return common
	case "perks":
		return common + pick(s, "", " max=1")
	case "bearing":
		return common + sided + pick(s, "", " cycle=360", " cycle=360 max=60")
	case "opens":
		return common + sided + pick(s, "", " cycle=24h", " max=3h")
	case "free", "posted", "viewing":
		return common + sided + pick(s, "", "", " scale=6h", " max=2d")
	case "serial":
		return common + sided + pick(s, " scale=1", " scale=2 max=3")
	case "rating", "area", "fee":
		return common + sided + pick(s, "", "", " scale=0.5", " max=0.3", " max=10%")
	}
	return common + sided + pick(s, "", "", " scale=2", " scale=20%", " max=25", " max=50%")
}

// condition adds one on a column.
func (s sampler) condition(q Query, i int, relaxed bool) Query {
	column := listingColumns[i]
	if s.IntN(20) == 0 {
		return pick(s, q.IsNull(column), q.IsNotNull(column), q.IsNotNull(column))
	}
	if column == "perks" {
		return q.Contains(column, []any{pick(s, perks...), pick(s, perks...)})
	}
	a, b := s.value(i), s.value(i)
	if s.IntN(60) == 0 {
		return q.In(column, nil)
	}
	if column == "opens" && s.engine == testdb.MySQL { // in a prepared statement, its IN finds no time of day
		return pick(s, q.Is(column, a), q.Between(column, a, b), q.AtMost(column, a), q.GreaterThan(column, a))
	}
	if column == "garden" || column == "town" || column == "agent" || column == "grade" && !relaxed {
		return pick(s, q.Is(column, a), q.In(column, []any{a, b}))
	}
	return pick(s, q.Is(column, a), q.In(column, []any{a, b}), q.Between(column, a, b),
		q.AtLeast(column, a), q.AtMost(column, a), q.GreaterThan(column, a), q.LessThan(column, a))
}

// search returns a table and a query whose list holds every row that is not barred.
func (s sampler) search(t *testing.T) (*Table[listing], Query) {
	q := all.Options(relax.N(listings+1), pick[relax.Option](s, relax.Euclidean, relax.Manhattan, relax.MaxNorm))
	var listed []string
	for _, i := range s.Perm(len(listingColumns))[:1+s.IntN(5)] {
		column := listingColumns[i]
		switch {
		case column == "lat":
			q = q.Near("lat", "lon", 52+s.Float64(), s.Float64()-0.5, 30*s.Float64())
			continue
		case column == "perks" && s.engine != testdb.Postgres:
			continue
		}
		relaxed := s.IntN(5) > 0
		if relaxed {
			listed = append(listed, column+s.settings(column))
		}
		for range pick(s, 1, 1, 1, 1, 2) {
			q = s.condition(q, i, relaxed)
		}
	}
	// An irrational limit keeps rows off its edge, where rounding decides.
	options := pick(s, "", "weights=relative ", "weights=inverse ") + pick(s, "", "", "within=3.14159 ")
	metric, err := relax.ParseMetric(options + "relax(" + strings.Join(listed, ", ") + ")")
	if err != nil {
		t.Fatal(err)
	}
	return &Table[listing]{Name: "listings", Columns: listingColumns, Key: []string{"id"}, Metric: metric, Fields: listingFields}, q
}

const listings = 50

// storeListings returns a database, and the rows as the application wrote them.
func storeListings(t *testing.T, target testdb.Target, s sampler) (*testdb.Database, []listing) {
	single, exact, folded, instant, wall, tags := "float", "varchar(20) COLLATE utf8mb4_bin", "varchar(20)", "datetime", "datetime", "text"
	d := target.New(t)
	switch target.Engine {
	case testdb.Postgres:
		single, exact, folded, instant, wall, tags = "real", "text", "citext", "timestamptz", "timestamp", "text[]"
		d.Exec(t, "CREATE EXTENSION citext")
	case testdb.SQLite:
		exact, folded = "text", "text COLLATE NOCASE"
	}
	d.Exec(t, fmt.Sprintf(`CREATE TABLE listings (id bigint, rooms integer, serial bigint, price double precision,
		rating double precision, area %s, bearing integer, fee decimal(6, 2), garden boolean, grade %s, town %[2]s, agent %s,
		free date, posted %s, viewing %s, opens time, lat double precision, lon double precision, perks %s)`,
		single, exact, folded, instant, wall, tags))
	var rows []listing
	var tuples []string
	var args []any
	for id := range listings {
		l := s.listing(id)
		rows, tuples = append(rows, l), append(tuples, "(?"+strings.Repeat(", ?", len(listingColumns)-1)+")")
		for _, field := range listingFields(&l)[:len(listingColumns)-1] {
			args = append(args, reflect.ValueOf(field).Elem().Interface())
		}
		args = append(args, sql.NullString{String: dialect.ArrayText(l.Perks), Valid: l.Perks != nil})
	}
	if _, err := d.Bare(t).Exec(target.Bind("INSERT INTO listings VALUES "+strings.Join(tuples, ", ")), args...); err != nil {
		t.Fatal(err)
	}
	return d, rows
}

func listingTypes(engine string) []MatchOption {
	types := []MatchOption{
		AsExactText("grade", "town", "perks"), AsFoldedText(strings.ToLower, "agent"),
		AsDecimal("fee"), AsDate("free"), AsInstant("posted", "viewing"), AsTimeOfDay("opens"),
	}
	if engine == testdb.Postgres {
		types = append(types, AsWallClock("viewing"))
	}
	return types
}

// nearly allows for a column of single precision.
func nearly(a, b float64) bool { return math.Abs(a-b) <= 1e-4*max(math.Abs(a), 1) }

func sameValue(a, b any) bool {
	x, isNumber := dialect.AsFloat(a)
	y, _ := dialect.AsFloat(b)
	return isNumber && nearly(x, y) || strings.EqualFold(fmt.Sprint(a), fmt.Sprint(b))
}

func agrees(v Verdict, m Match[listing], listed bool) bool {
	if !listed || v.Outcome == Barred {
		return !listed && v.Outcome == Barred
	}
	if (v.Outcome == Exact) != m.Exact || !nearly(v.Distance, m.Distance) || len(v.Misses) != len(m.Misses) {
		return false
	}
	for i, got := range v.Misses {
		want := m.Misses[i]
		if got.Column != want.Column || got.Kind != want.Kind || got.Null != want.Null || !nearly(got.Amount, want.Amount) ||
			!sameValue(got.Actual, want.Actual) || !sameValue(got.Wanted, want.Wanted) {
			return false
		}
	}
	return true
}

// setting returns the number in an environment variable, if it holds one.
func setting(name string, otherwise int) int {
	if n, err := strconv.Atoi(os.Getenv(name)); err == nil {
		return n
	}
	return otherwise
}

func TestAMatcherAgreesWithTheEngines(t *testing.T) {
	searches, seed := setting("SAUNA_SEARCHES", 200), setting("SAUNA_SEED", 1)
	defaults := []relax.Option{relax.Relative, relax.Weight("price", 3), relax.Max("rooms", relax.Number(2))}
	testdb.Each(t, testdb.Engines(), func(t *testing.T, target testdb.Target) {
		t.Parallel()
		s := sampler{rand.New(rand.NewPCG(15, uint64(seed))), target.Engine}
		d, rows := storeListings(t, target, s)
		plain, withDefaults := open(t, d), open(t, d, driver.WithDefaults(defaults...))
		outcomes, refused, failed := map[Outcome]int{}, 0, 0
		for i := 0; i < searches && failed < 5; i++ {
			table, q := s.search(t)
			db, options := plain, listingTypes(target.Engine)
			if i%4 == 0 {
				db, options = withDefaults, append(options, WithDefaults(defaults...))
			}
			text, args, _ := table.SQL(driver.Postgres, q)
			text = strings.Replace(text, `"`+strings.Join(listingColumns, `", "`)+`"`, "*", 1)
			found, findErr := table.Find(t.Context(), db, q)
			matcher, err := table.Matcher(q, options...)
			if err != nil && findErr != nil {
				refused++
				continue
			}
			if err != nil || findErr != nil {
				t.Fatalf("search %d: %s %v\nMatcher: %v\nFind: %v", i, text, args, err, findErr)
			}
			list := map[int64]Match[listing]{}
			for _, m := range found.Matches {
				list[m.Row.ID] = m
			}
			for _, row := range rows {
				verdict, err := matcher.Match(row)
				outcomes[verdict.Outcome]++
				if m, listed := list[row.ID]; err != nil || !agrees(verdict, m, listed) {
					t.Errorf("search %d: %s %v\nrow %+v\ngot %+v, %v\nwant listed %t, exact %t, %v, %v",
						i, text, args, row, verdict, err, listed, m.Exact, m.Distance, m.Misses)
					failed++
					break
				}
			}
		}
		t.Logf("verdicts: %v; searches that both refuse: %d", outcomes, refused)
		if least := searches * listings / 20; min(outcomes[Exact], outcomes[Near], outcomes[Barred]) < least || refused > searches/20 {
			t.Errorf("the searches prove too little: want at least %d of each verdict, and few refusals", least)
		}
	})
}
