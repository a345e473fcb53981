package shapes

import (
	"database/sql"
	"encoding/json"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	_ "github.com/sauna-sql/sauna/driver"
	builder "github.com/sauna-sql/sauna/driver/query"
	"github.com/sauna-sql/sauna/gen/internal/shapes/other"
	"github.com/sauna-sql/sauna/hist"
	"github.com/sauna-sql/sauna/internal/config"
	"github.com/sauna-sql/sauna/internal/test/testdb"
	"github.com/sauna-sql/sauna/relax"
)

func TestMain(m *testing.M) { testdb.Main(m) }

// open runs SQL that is written for PostgreSQL, respelled for the target.
func open(t *testing.T, target testdb.Target, statements ...string) *sql.DB {
	d := target.New(t)
	for _, s := range statements {
		if target.Engine == testdb.MySQL || target.Engine == testdb.MariaDB {
			s = strings.NewReplacer(`"order"`, "`Order`", `""`, `"`, `"`, "`", "`", "``", "timestamp", "datetime").Replace(s)
		}
		d.Exec(t, s)
	}
	return d.Wrapped(t)
}

// list spells each match as its name and distance.
func list[T any](name func(T) any) func(builder.Result[T], error) string {
	return func(found builder.Result[T], err error) string {
		if err != nil {
			return err.Error()
		}
		var words []string
		for _, m := range found.Matches {
			if m.Exact {
				words = append(words, fmt.Sprint(name(m.Row)))
			} else {
				words = append(words, fmt.Sprintf("%v~%.3g", name(m.Row), m.Distance))
			}
		}
		return strings.Join(words, " ")
	}
}

func day(n int) time.Time { return time.Date(2027, 3, n, 0, 0, 0, 0, time.UTC) }

var itemsTable = []string{
	`CREATE TABLE items (id bigint, tiny smallint, "unsigned" bigint, ratio real, size integer,
		fragile boolean, spare boolean, note text, weight_kg double precision, stock integer, sold timestamp, made date,
		price decimal(8, 2), uuid char(32), extra text, shout text, code integer, revision integer, content bigint, label text)`,
	`INSERT INTO items VALUES
		(1, -5, 4000000000, 0.5, 1, true, false, 'n', 10, 7, '2027-03-01 12:00:00', '2027-03-01',
			19.99, 'ff000000000000000000000000000001', '[1]', 'hi', 11, 3, 1000000000, 'x'),
		(2, 5, 0, 1.5, 4, false, NULL, NULL, NULL, NULL, NULL, '2027-03-04',
			22.49, 'ff000000000000000000000000000002', NULL, 'ho', 12, 4, 0, NULL)`,
}

func TestFieldTypes(t *testing.T) {
	testdb.Each(t, testdb.Targets(), func(t *testing.T, target testdb.Target) {
		db := open(t, target, itemsTable...)

		first := Item{
			ID: 1, Tiny: -5, Unsigned: 4e9, Ratio: 0.5, Size: 1, Fragile: true, Spare: ptr(Flag(false)), Note: ptr("n"), Weight: ptr(10.0),
			Stock: sql.NullInt32{Int32: 7, Valid: true}, Sold: maybe[instant]{V: day(1).Add(12 * time.Hour), Valid: true}, Made: Day(day(1)),
			Price: Money{1999}, UUID: UUID{0: 0xff, 15: 1}, Extra: json.RawMessage(`[1]`), Shout: Shout{"hi!"}, Code: 11,
			Boxed: &other.Boxed[time.Duration]{Content: time.Second}, NullString: sql.NullString{String: "x", Valid: true},
		}
		second := Item{
			ID: 2, Tiny: 5, Ratio: 1.5, Size: 4, Made: Day(day(4)), Price: Money{2249}, UUID: UUID{0: 0xff, 15: 2},
			Shout: Shout{"ho!"}, Code: 12, Boxed: &other.Boxed[time.Duration]{},
		}
		first.Revision, second.Revision = 3, 4
		found, err := ItemQuery{}.Find(t.Context(), db)
		rows := found.Rows()
		for i := range rows { // drivers differ in how they say UTC
			rows[i].Sold.V, rows[i].Made = rows[i].Sold.V.UTC(), Day(time.Time(rows[i].Made).UTC())
		}
		if want := []Item{first, second}; err != nil || !reflect.DeepEqual(rows, want) {
			t.Errorf("got %+v, %v\nwant %+v", rows, err, want)
		}

		q := NewItemQuery()
		for i, c := range []struct {
			q    ItemQuery
			want string
		}{
			{q.TinyBetween(-6, -4), "1 2~4.5"},
			{q.UnsignedGreaterThan(3e9), "1"},
			{q.RatioIs(1.5), "2"},
			{q.SizeIn(3, 4), "2 1~2"},
			{q.SizeIs(2).SizeWeight(3), "1~3 2~6"},
			{q.FragileIs(false), "2 1~2"},
			{q.SpareIs(false), "1"},
			{q.SpareIsNull().NoteIsNull().StockIsNull().ExtraIsNull(), "2"},
			{q.NoteIn("n", "o").WeightIsNotNull(), "1"},
			{q.WeightAtLeast(15), "1~0.5"},
			{q.StockAtMost(6), "1~1"},
			{q.SoldAtLeast(day(2)), "1~0.5"},
			{q.MadeAtLeast(Day(day(3))), "2 1~2"},
			{q.PriceBetween(Money{2049}, Money{2149}), "1~0.5 2~1"},
			{q.UUIDIs(second.UUID), "2"},
			{q.CodeAtLeast(12).RevisionIs(4), "2"},
			{q.ContentIs(time.Second).NullStringIs("x"), "1"},
			{q.OrderByShoutDesc(), "2 1"},
		} {
			if got := list(func(x Item) any { return x.ID })(c.q.Find(t.Context(), db)); got != c.want {
				t.Errorf("case %d: got %s, want %s", i, got, c.want)
			}
		}
	})
}

func TestReservedWordsAndOddNames(t *testing.T) {
	testdb.Each(t, testdb.Engines(), func(t *testing.T, target testdb.Target) {
		db := open(t, target, `CREATE TABLE "order" ("group" integer, "limit" integer, "Mixed Case" text, "a""b`+"`"+`c" text, "where" integer)`,
			`INSERT INTO "order" VALUES (1, 1, 'it''s', 'x', 2), (1, 2, '*/', 'y', 1), (0, 4, '?', 'z', 3)`)
		q := NewOrderQuery()
		for i, c := range []struct {
			q    OrderQuery
			want string
		}{
			{q, "z y x"},
			{q.LimitIs(2), "y x~1 z~2"},
			{q.TypeAtLeast("*/").TypeWeight(2), "z y x~2"},
			{q.FuncAtLeast("y").WhereIn(1, 2).GroupIs(1), "y"},
			{q.LimitIs(0).GroupCap(1), "x~1 z~4"},
			{q.LimitIs(2).FuncCap(1).OrderByTypeDesc().Options(relax.OrderSQL), "y z~2 x~1"},
			{q.OrderByTypeAsc(), "x y z"},
		} {
			if got := list(func(x Order) any { return x.Func })(c.q.Find(t.Context(), db)); got != c.want {
				t.Errorf("case %d: got %s, want %s", i, got, c.want)
			}
		}
		found, err := q.TypeIs("?").Find(t.Context(), db)
		if err != nil || found.Matches[1].Misses[0].Column != "Mixed Case" {
			t.Errorf("got %v, %v; want a miss on Mixed Case", found, err)
		}
		facets := spellFacets(q.LimitIs(2).TypeCounts(t.Context(), db)) + " " + spellFacets(q.LimitIs(2).FuncFacets(t.Context(), db))
		if facets != "it's:1 */:1 ?:1 x:1 y:1 z:1" {
			t.Errorf("the facets are %s", facets)
		}
		if info := refresh(t, db, "order"); info.Rows != 3 || len(info.Columns) != 4 {
			t.Errorf("statistics for the config: %+v", info)
		}
	})
}

// refresh gathers the statistics that a generated config names.
func refresh(t *testing.T, db *sql.DB, name string) hist.Info {
	t.Helper()
	c, err := config.Load(name + config.Suffix)
	if err != nil {
		t.Fatal(err)
	}
	result, err := hist.Refresh(t.Context(), db, hist.Spec{Table: c.Table, Columns: append(c.Relaxed(), c.Filters...)})
	if err != nil {
		t.Fatal(err)
	}
	return result.Info
}

func TestFrequency(t *testing.T) {
	testdb.Each(t, testdb.Engines(), func(t *testing.T, target testdb.Target) {
		db := open(t, target, "CREATE TABLE winds (coast varchar(9))", "INSERT INTO winds VALUES ('E'), ('N'), ('N'), ('S'), ('S'), ('S')")
		refresh(t, db, "rare")
		found, err := NewRareQuery().CoastIs("S").N(6).Find(t.Context(), db)
		// By frequency, N is more like S than E is. Otherwise the two would tie.
		if m := found.Matches; err != nil || len(m) != 6 || m[3].Row.Coast != "N" || m[3].Distance >= m[5].Distance {
			t.Errorf("got %v, %v", found, err)
		}
	})
}

func TestSchemaQualifiedTable(t *testing.T) {
	testdb.Each(t, testdb.Engines(), func(t *testing.T, target testdb.Target) {
		db := open(t, target, "CREATE TABLE winds (coast varchar(9))", "INSERT INTO winds VALUES ('N')")
		ask := map[string]string{testdb.Postgres: "SELECT current_schema()", testdb.SQLite: "SELECT 'main'"}[target.Engine]
		if ask == "" {
			ask = "SELECT database()"
		}
		table := saunaRareTable
		if err := db.QueryRowContext(t.Context(), ask).Scan(&table.Name); err != nil {
			t.Fatal(err)
		}
		table.Name += ".winds"
		q := NewRareQuery().CoastIs("S").Options(relax.Frequency("coast", false), relax.Aspect)
		if got := list(func(x Rare) any { return x.Coast })(table.Find(t.Context(), db, q.q)); got != "N~2" {
			t.Errorf("got %s, want N~2", got)
		}
	})
}

func TestSettings(t *testing.T) {
	testdb.Each(t, testdb.Targets(), func(t *testing.T, target testdb.Target) {
		db := open(t, target, `CREATE TABLE winds (id integer, bearing double precision, clock time, speed double precision,
			"force" integer, zone integer, coast varchar(9))`,
			`INSERT INTO winds VALUES (1, 355, '23:30:00', 80, 12, 1, 'N'), (2, 20, '02:00:00', 70, 3, 2, 'NE'),
			(3, 180, '12:30:00', 110, 7, 9, 'S')`)
		q := newWindQuery()
		for i, c := range []struct {
			q    windQuery
			want string
		}{
			{q.BearingBetween(350, 10), "1 2~1 3~17"},
			{q.BearingBetween(350, 30), "1 2"}, // below=2
			{q.BearingIs(0).Options(relax.Within(3)), "1~0.5 2~2"},
			{q.ClockBetween("23:00:00", "00:30:00"), "1 2~1 3~7"},
			{q.SpeedIs(100), "1~1"},
			{q.ForceAtLeast(7), "3 2~1 1~2"},
			{q.OrderByForceDesc(), "3 2 1"},
			{q.ZoneIs(1), "1 2~2 3~2"},
			{q.CoastIs("N").ZoneIs(1), "1 2~4"}, // norm=manhattan
		} {
			if got := list(func(x wind) any { return x.ID })(c.q.Find(t.Context(), db)); got != c.want {
				t.Errorf("case %d: got %s, want %s", i, got, c.want)
			}
		}
		if got := list(func(x wind) any { return x.Clock })(q.Find(t.Context(), db)); got != "23:30:00 02:00:00 12:30:00" {
			t.Errorf("times of day read as %s", got)
		}
		if _, err := NewRareQuery().CoastIs("W").Find(t.Context(), db); err == nil || !strings.Contains(err.Error(), "frequency") {
			t.Errorf("frequency without statistics: %v", err)
		}
	})
}

func TestConfigsHoldTheMetrics(t *testing.T) {
	for name, want := range map[string]relax.Metric{"item": ItemMetric, "order": OrderMetric, "wind": windMetric, "rare": RareMetric, "car": CarMetric} {
		c, err := config.Load(name + config.Suffix)
		if err != nil || !reflect.DeepEqual(c.Metric, want) {
			t.Fatalf("%s: got %+v, %v; want %+v", name, c, err, want)
		}
		filters := []string{"unsigned", "ratio", "spare", "uuid", "code", "revision", "content", "label"}
		if name == "item" && !slices.Equal(c.Filters, filters) {
			t.Errorf("filters are %q, want %q", c.Filters, filters)
		}
	}
}

func ptr[T any](v T) *T { return &v }
