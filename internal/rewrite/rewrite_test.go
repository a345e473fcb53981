package rewrite_test

import (
	"testing"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/dialect/postgres"
	"github.com/sauna-sql/sauna/internal/measure"
	"github.com/sauna-sql/sauna/internal/plan"
	"github.com/sauna-sql/sauna/internal/rewrite"
)

// A namedParts is a kind of condition whose SQL only names each part, so that a
// test shows where the statement puts it.
type namedParts struct{ measure.Measure }

func (m namedParts) TermSQL(measure.Scope) string { return "term_" + m.Info().Title }
func (m namedParts) BoxSQL(float64) string        { return "box_" + m.Info().Title }
func (m namedParts) PositionSQL(float64) string   { return "at_" + m.Info().Title }

func resolve(t *testing.T, annotation string) *plan.Call {
	t.Helper()
	st, err := plan.Compile(postgres.Dialect, "SELECT /* sauna "+annotation+" */ id FROM t WHERE a < 1 AND b = 2 ORDER BY id")
	if err != nil {
		t.Fatal(err)
	}
	call, err := st.Bind(t.Context(), nil)
	if err != nil {
		t.Fatal(err)
	}
	if err := call.Resolve(t.Context(), nil, []dialect.Type{{Kind: dialect.Integer}, {Kind: dialect.Integer}}); err != nil {
		t.Fatal(err)
	}
	for i, m := range call.Measures {
		call.Measures[i] = namedParts{m}
	}
	return call
}

func TestRankCombinesTermsByTheNorm(t *testing.T) {
	square := postgres.Dialect.Square
	for annotation, want := range map[string]string{
		"relax(a)":                   "CASE WHEN (a < 1) THEN -1 ELSE term_a END",
		"relax(a, b)":                "CASE WHEN (a < 1) AND (b = 2) THEN -1 ELSE " + square("term_a") + " + " + square("term_b") + " END",
		"norm=manhattan relax(a, b)": "CASE WHEN (a < 1) AND (b = 2) THEN -1 ELSE term_a + term_b END",
		"norm=max relax(a, b)":       "CASE WHEN (a < 1) AND (b = 2) THEN -1 ELSE greatest(term_a, term_b) END",
	} {
		if got := rewrite.Rank(resolve(t, annotation), 1); got != want {
			t.Errorf("%s:\n got %s\nwant %s", annotation, got, want)
		}
	}
}

func TestRankingTakesAnyKindOfMeasure(t *testing.T) {
	ranking := rewrite.Ranking{Radius: 1, Limit: 5, Positions: true}
	const want = `SELECT /* sauna relax(a) */ id , CASE WHEN (a < 1) THEN -1 ELSE term_a END AS sauna_rank, "a" AS sauna_value0, ` +
		`CASE WHEN (a < 1) THEN NULL ELSE at_a END AS sauna_at0 FROM t WHERE (b = 2) AND box_a ORDER BY sauna_rank, id LIMIT 5`
	if got := ranking.SQL(resolve(t, "relax(a)")); got != want {
		t.Errorf(" got %s\nwant %s", got, want)
	}
}

func TestReadRank(t *testing.T) {
	call := resolve(t, "within=3 relax(a, b)")
	for _, test := range []struct {
		rank, distance  float64
		exact, eligible bool
	}{{-1, 0, true, true}, {0, 0, false, true}, {9, 3, false, true}, {16, 4, false, false}} {
		exact, distance, eligible := rewrite.ReadRank(call, test.rank)
		if exact != test.exact || distance != test.distance || eligible != test.eligible {
			t.Errorf("got exact %t, distance %v and eligible %t, want %+v", exact, distance, eligible, test)
		}
	}
}
