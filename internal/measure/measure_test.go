package measure_test

import (
	"database/sql/driver"
	"math"
	"slices"
	"testing"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/dialect/postgres"
	"github.com/sauna-sql/sauna/internal/measure"
	"github.com/sauna-sql/sauna/internal/plan"
	"github.com/sauna-sql/sauna/relax"
)

var inf = math.Inf(1)

// A search has one relaxed column, c.
type search struct {
	kind            dialect.Kind
	settings, where string
}

func (s search) resolve(t *testing.T) (*plan.Call, measure.Measure) {
	t.Helper()
	st, err := plan.Compile(postgres.Dialect, "SELECT /* sauna relax(c "+s.settings+") */ 1 FROM t WHERE "+s.where)
	if err != nil {
		t.Fatal(err)
	}
	call, err := st.Bind(t.Context(), nil)
	if err != nil {
		t.Fatal(err)
	}
	if err := call.Resolve(t.Context(), nil, []dialect.Type{{Kind: s.kind}}); err != nil {
		t.Fatal(err)
	}
	return call, call.Measures[0]
}

var (
	between = search{dialect.Integer, "", "c BETWEEN 100 AND 200"}
	list    = search{dialect.Integer, "scale=10", "c IN (10, 100)"}
	night   = search{dialect.Integer, "cycle=24", "c BETWEEN 22 AND 2"}
	large   = search{dialect.Integer, "", "c = 9007199254740993"}
	sizes   = search{dialect.Text, "levels('s' 'm' 'l' 'xl') max=1", "c <= 'm'"}
	colours = search{dialect.Text, "alike('red' 'pink')", "c = 'red'"}
)

func TestGapMissAndRange(t *testing.T) {
	for _, test := range []struct {
		search
		value driver.Value
		gap   float64

		// These are empty for an exact match, and for a value that is not eligible.
		miss, widened string
	}{
		{between, int64(150), 0, "", ""},
		{between, int64(212), 12, "c 12 over", "c 100 to 212"},
		{between, nil, inf, "", ""},
		{search{dialect.Integer, "", "c > 5"}, int64(5), 0, "c 5, just outside", "c from 5"},
		{search{dialect.Integer, "up", "c > 5"}, int64(5), inf, "", ""},
		{search{dialect.Float, "max=0.2", "c >= 4.5"}, 4.3, 0.2, "c 0.2 under", "c from 4.3"},
		{search{dialect.Decimal, "", "c <= 0.1"}, "0.3", 0.2, "c 0.2 over", "c up to 0.3"},
		{search{dialect.Date, "", "c = '2027-03-10'"}, "2027-03-08", 2 * 86400, "c 2d earlier", "c 2027-03-08 to 2027-03-10"},
		{list, int64(90), 10, "c 10 under", "c 10 to 100"},
		{search{dialect.Integer, "up", "c IN (10, 100)"}, int64(90), 80, "c 80 over", "c 10 to 100"},
		{night, int64(23), 0, "", ""},
		{night, int64(4), 2, "c 2 over", "c 22 to 4"},
		{search{dialect.Integer, "cycle=360", "c IN (10, 180)"}, int64(350), 20, "c 20 under", "c 10 to 350"},
		{large, int64(9007199254740993), 0, "", ""},
		{large, int64(9007199254740992), 1, "c 1 under", "c 9007199254740992 to 9007199254740993"},
		{sizes, "s", 0, "", ""},
		{sizes, "l", 1, "c l instead of m", "c up to l"},
		{sizes, "xl", inf, "", ""},
		{sizes, "huge", inf, "", ""},
		{search{dialect.Text, "", "c = 'red'"}, "blue", 1, "c blue instead of red", "c red, blue"},
		{search{dialect.Text, "", "c = ''"}, nil, inf, "", ""},
		{colours, "pink", 1, "c pink instead of red", "c red, pink"},
		{colours, "blue", inf, "", ""},
	} {
		_, m := test.resolve(t)
		o, gap := m.Observe(test.value)
		matches := test.gap == 0 && test.miss == ""
		if gap != test.gap && !(math.Abs(gap-test.gap) < 1e-12) || o.Matches != matches {
			t.Errorf("%v at %v: got gap %v and match %t, want %v and %t", test.search, test.value, gap, o.Matches, test.gap, matches)
		}
		if test.miss == "" {
			continue
		}
		miss, widened := m.ReportMiss(o), m.ReportRange([]measure.Observation{o})
		miss.Column, miss.Kind = "c", m.Info().Kind
		widened.Column, widened.Kind = "c", m.Info().Kind
		if miss.String() != test.miss || widened.String() != test.widened {
			t.Errorf("%v at %v: got %q and %q, want %q and %q", test.search, test.value, miss, widened, test.miss, test.widened)
		}
	}
}

func TestRanges(t *testing.T) {
	near := func(a, b float64) bool { return a == b || math.Abs(a-b) < 1e-6 }
	for _, test := range []struct {
		search
		radius float64
		want   [][2]float64
		plain  bool
	}{
		{between, 0.5, [][2]float64{{50, 250}}, true},
		{search{dialect.Integer, "up max=20", between.where}, 0.5, [][2]float64{{100, 220}}, false},
		{list, 1, [][2]float64{{0, 20}, {90, 110}}, false},
		{list, 5, [][2]float64{{-40, 150}}, false},
		{night, 0.25, [][2]float64{{-inf, 3}, {21, 27}, {45, inf}}, false},
		{night, 3, nil, false},
	} {
		_, m := test.resolve(t)
		ordered := m.(measure.Ordered)
		got := ordered.Ranges(test.radius)
		same := slices.EqualFunc(got, test.want, func(a relax.Interval, b [2]float64) bool { return near(a.Lo, b[0]) && near(a.Hi, b[1]) })
		if !same || ordered.IsPlainInterval() != test.plain {
			t.Errorf("%v within %v: got %v and plain %t, want %v", test.search, test.radius, got, ordered.IsPlainInterval(), test.want)
		}
	}
}

func TestBoxOfACategory(t *testing.T) {
	for _, test := range []struct {
		search
		radius   float64
		want     string
		excludes bool
	}{
		{search{dialect.Text, "", "c = 'red'"}, 1, `(c = 'red')`, false},
		{search{dialect.Text, "", "c = 'red'"}, 2, postgres.Dialect.NotNull(`"c"`), false},
		{colours, inf, `((c = 'red') OR "c" IN ($1, $2))`, true},
		{sizes, inf, `(("c" IN ($1, $2)) OR "c" IN ($3, $4, $5))`, true},
	} {
		call, m := test.resolve(t)
		got, _, err := call.Args.Finish(call.Dialect, m.BoxSQL(test.radius))
		if err != nil || got != test.want || m.Excludes() != test.excludes {
			t.Errorf("%v within %v: got %s, %v and excludes %t, want %s", test.search, test.radius, got, err, m.Excludes(), test.want)
		}
	}
}
