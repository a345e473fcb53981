package sqltest

import (
	"cmp"
	"database/sql"
	"fmt"
	"math"
	"math/rand/v2"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/sauna-sql/sauna/hist"
	"github.com/sauna-sql/sauna/internal/advise"
	"github.com/sauna-sql/sauna/internal/steer"
	"github.com/sauna-sql/sauna/internal/test/testdb"
	"github.com/sauna-sql/sauna/internal/test/testdb/wrapping"
	"github.com/sauna-sql/sauna/relax"
)

// firstNamedSeed is the least seed of a trial of the differential fuzzer that may have named terms.
const firstNamedSeed = 3000

// nameTerms returns a column's terms as one named term, which compares an expression of the same value.
func nameTerms(column string, terms []string) string {
	bare := regexp.MustCompile(`\b` + column + `\b`)
	return "/* sauna as " + column + " */ (" + bare.ReplaceAllString(strings.Join(terms, " AND "), "COALESCE($0, $0)") + ")"
}

// A stay is a row of the table on which named terms and expressions are compared
// with brute force. A negative price and an empty fuel stand for NULL.
type stay struct {
	id, owner, price, fee, beds int
	fuel                        string
	leaves                      time.Time
}

var firstStay = time.Date(2027, 3, 1, 0, 0, 0, 0, time.UTC)

func addStays(t *testing.T, db *sql.DB, r *rand.Rand, stays []stay, n, dearest int) []stay {
	var values []string
	for range n {
		s := stay{
			len(stays) + 1, r.IntN(3), r.IntN(dearest) - 20, r.IntN(40), r.IntN(9), pick(r, "Diesel", "DIESEL", "petrol", "Hybrid", ""),
			firstStay.Add(time.Duration(r.IntN(200*24))*time.Hour - time.Duration(r.IntN(2))*time.Second),
		}
		price := strconv.Itoa(s.price)
		if s.price < 0 {
			price = "NULL"
		}
		stays = append(stays, s)
		values = append(values, fmt.Sprintf("(%d, %d, %s, %d, %d, NULLIF('%s', ''), '%s')",
			s.id, s.owner, price, s.fee, s.beds, s.fuel, s.leaves.Format(time.DateTime)))
	}
	exec(t, db, "INSERT INTO stays VALUES "+strings.Join(values, ", "))
	return stays
}

// A drawnTerm is a term with what it adds to a row's distance. That is 0 only where
// the term is true, and infinite for a row that may not be returned.
type drawnTerm struct {
	listed, sql string
	args        []any
	adds        func(stay) float64
}

func outside(v, lo, hi int) float64 { return float64(max(lo-v, v-hi, 0)) }

func unless(holds bool, cost float64) float64 {
	if holds {
		return 0
	}
	return cost
}

// drawTerms returns up to one term on each column. Scales are powers of two, so
// that distances are exact.
func drawTerms(r *rand.Rand, integer string) []drawnTerm {
	never, at, beds, day := math.Inf(1), r.IntN(400), r.IntN(12), r.IntN(220)
	byPrice := func(gap func(stay) float64) func(stay) float64 {
		return func(s stay) float64 { return unless(s.price >= 0, never) + gap(s)/16 }
	}
	atMost := byPrice(func(s stay) float64 { return outside(s.price, -1, at) })
	var bound any
	on := r.IntN(3) > 0
	if on {
		bound = at
	}
	ifOn := func(adds func(stay) float64) func(stay) float64 {
		return func(s stay) float64 { return unless(!on, adds(s)) }
	}
	date := func(days int) string { return firstStay.AddDate(0, 0, days).Format(time.DateOnly) }
	daysFrom := func(lo, hi int) func(stay) float64 {
		return func(s stay) float64 { return outside(int(math.Floor(s.leaves.Sub(firstStay).Hours()/24)), lo, hi) }
	}
	const price = "price scale=16"
	terms := []drawnTerm{
		pick(r,
			drawnTerm{price, "price <= ?", []any{at}, atMost},
			drawnTerm{price, "abs(price - ?) <= 3", []any{at}, byPrice(func(s stay) float64 { return outside(s.price, at-3, at+3) })},
			drawnTerm{price, "CASE WHEN " + integer + " IS NULL THEN TRUE ELSE price <= ? END", []any{bound, bound}, ifOn(atMost)},
			drawnTerm{price, "CASE WHEN ? THEN price <= ? ELSE TRUE END", []any{on, at}, ifOn(atMost)},
			drawnTerm{price, "CASE WHEN ? THEN price <= ? AND fee < 30 ELSE TRUE END", []any{on, at},
				ifOn(func(s stay) float64 { return atMost(s) + unless(s.fee < 30, never) })},
			drawnTerm{price, "COALESCE(price <= ?, TRUE)", []any{bound}, ifOn(func(s stay) float64 { return unless(s.price < 0, atMost(s)) })},
			drawnTerm{price, "price <= (SELECT max(s.id) FROM stays s WHERE s.id <= ?) - 1", []any{at%100 + 1},
				byPrice(func(s stay) float64 { return outside(s.price, -1, at%100) })},
			drawnTerm{"", "/* sauna as total scale=16 max=64 */ price + fee * ? BETWEEN ? AND ?", []any{2, at, at + 4}, byPrice(func(s stay) float64 {
				gap := outside(s.price+2*s.fee, at, at+4)
				return gap + unless(gap <= 64, never)
			})}),
		pick(r,
			drawnTerm{"fuel", "lower(fuel) = ?", []any{"diesel"}, func(s stay) float64 {
				return unless(s.fuel != "", never) + unless(strings.EqualFold(s.fuel, "diesel"), 2)
			}},
			drawnTerm{"", "/* sauna as green weight=0.25 */ (fuel LIKE ? OR fee > owner + 35)", []any{"Hy%"},
				func(s stay) float64 { return unless(s.fuel == "Hybrid" || s.fee > s.owner+35, 0.5) }}),
		pick(r,
			drawnTerm{"leaves", "date(leaves) = ?", []any{date(day)}, daysFrom(day, day)},
			drawnTerm{"leaves scale=1d", "date(leaves) BETWEEN ? AND ?", []any{date(day), date(day + 2)}, daysFrom(day, day+2)},
			drawnTerm{"leaves", "? <= date(leaves)", []any{date(day)}, daysFrom(day, 999)}),
		pick(r,
			drawnTerm{"beds scale=2", "beds >= ?", []any{beds}, func(s stay) float64 { return outside(s.beds, beds, 99) / 2 }},
			drawnTerm{"", "/* sauna as room scale=2 */ beds >= ?", []any{beds}, func(s stay) float64 { return outside(s.beds, beds, 99) / 2 }}),
		pick(r,
			drawnTerm{"", "owner = ?", []any{1}, func(s stay) float64 { return unless(s.owner == 1, never) }},
			drawnTerm{"", "CASE WHEN ? THEN abs(owner) = 2 ELSE TRUE END", []any{true}, func(s stay) float64 { return unless(s.owner == 2, never) }}),
	}
	r.Shuffle(len(terms), func(i, j int) { terms[i], terms[j] = terms[j], terms[i] })
	return terms[:1+r.IntN(len(terms))]
}

// checkTerms runs one drawn search, a page of it and its count.
func checkTerms(t *testing.T, db *sql.DB, target testdb.Target, r *rand.Rand, stays []stay) {
	integer := "?"
	if target.Engine == testdb.Postgres {
		integer = "?::int"
	}
	terms, n := drawTerms(r, integer), 1+r.IntN(25)
	var listed, where []string
	var args []any
	for _, term := range terms {
		if term.listed != "" {
			listed = append(listed, term.listed)
		}
		where, args = append(where, term.sql), append(args, term.args...)
	}
	squares := map[int]float64{}
	var want []int
	for _, s := range stays {
		for _, term := range terms {
			squares[s.id] += term.adds(s) * term.adds(s)
		}
		if !math.IsInf(squares[s.id], 1) {
			want = append(want, s.id)
		}
	}
	slices.SortStableFunc(want, func(a, b int) int { return cmp.Compare(squares[a], squares[b]) })
	for len(want) > n && squares[want[len(want)-1]] > 0 {
		want = want[:len(want)-1]
	}
	head := fmt.Sprintf("SELECT /* sauna n=%d relax(%s) */ ", n, strings.Join(listed, ", "))
	head, tail := strings.Replace(head, "relax() ", "", 1), " FROM stays WHERE "+strings.Join(where, " AND ")
	wantIDs(t.Context(), t, db, strconv.Itoa(len(want)), target.Bind(head+"count(*)"+tail), args...)

	offset, limit := r.IntN(4), 1+r.IntN(30)
	want = want[min(offset, len(want)):min(offset+limit, len(want))]
	text := target.Bind(fmt.Sprintf("%sid%s ORDER BY id LIMIT %d OFFSET %d", head, tail, limit, offset))
	ctx, report := relax.WithReport(t.Context())
	got, err := query(ctx, db, text, args...)
	ids := strings.Fields(got.ids())
	if err != nil || len(ids) != len(want) {
		t.Fatalf("%s with %v\n got %v, %v\nwant %v", text, args, ids, err, want)
	}
	for i := range ids {
		id, _ := strconv.Atoi(ids[i])
		if squares[id] != squares[want[i]] || report.Relaxed && math.Abs(report.Rows[i].Distance-math.Sqrt(squares[id])) > 1e-9 {
			t.Fatalf("%s with %v\n got %v: %s\nwant %v", text, args, ids, describeRows(report), want)
		}
	}
}

func TestTermsAgainstBruteForce(t *testing.T) {
	testdb.Each(t, wrapping.Targets(), func(t *testing.T, target testdb.Target) {
		timestamp := "datetime"
		if target.Engine == testdb.Postgres {
			timestamp = "timestamp"
		}
		database, r := target.New(t), rand.New(rand.NewPCG(12, uint64(len(target.Name))))
		db := database.Wrapped(t)
		exec(t, db, "CREATE TABLE stays (id integer PRIMARY KEY, owner integer, price integer, fee integer, beds integer, "+
			"fuel varchar(10), leaves "+timestamp+")")
		stays := addStays(t, db, r, nil, 200, 400)
		search := func() {
			db := database.Wrapped(t) // one that has cached nothing
			for range 25 {
				checkTerms(t, db, target, r, stays)
			}
		}
		search()
		if _, err := hist.Refresh(t.Context(), db, hist.Spec{Table: "stays", Columns: []string{"price", "beds", "leaves", "fuel"}}); err != nil {
			t.Fatal(err)
		}
		search()
		stays = addStays(t, db, r, stays, 100, 60)
		for _, where := range []string{"price <= 50 AND beds >= 3", "date(leaves) = '2027-03-10'", "lower(fuel) = 'a' AND /* sauna as w */ fee > beds"} {
			advice, err := advise.Advise(t.Context(), db, "SELECT /* sauna relax(price, beds, leaves, fuel) */ id FROM stays WHERE "+where)
			if err != nil {
				t.Fatal(err)
			}
			if err := advice.Apply(t.Context(), db); err != nil {
				t.Fatal(err)
			}
		}
		search()
	})
}

func TestNamedTermsInReportsAndOptions(t *testing.T) {
	testdb.Each(t, wrapping.Targets(), func(t *testing.T, target testdb.Target) {
		db := open(t, target, "CREATE TABLE t (id integer, nightly integer, cleaning integer, notes varchar(10))",
			"INSERT INTO t VALUES (1, 80, 20, 'pool'), (2, 90, 20, 'pool'), (3, 80, 0, NULL)")
		text := target.Bind("SELECT id FROM t WHERE /* sauna as total */ nightly + cleaning * ? <= ? AND /* sauna as pool */ notes LIKE ?")
		ctx, report := relax.WithReport(t.Context())
		wantIDs(ctx, t, db, "1 2 3", text, 1, 100, "%pool%")
		const want = "exact | 1 total 10 over | 2 not pool; total up to 110 ×1/10 | pool or not ×1/0.5"
		if got := describeRows(report) + "; " + describeColumns(report); got != want {
			t.Errorf("got %s\nwant %s", got, want)
		}
		wantIDs(relax.WithOptions(ctx, relax.Weight("pool", 0.25)), t, db, "1 3 2", text, 1, 100, "%pool%")
		wantIDs(relax.WithOptions(ctx, relax.IfPresent(relax.Weight("gym", 9), relax.Max("total", relax.Number(5)))), t, db, "1 3", text, 1, 100, "%pool%")
		if _, err := query(relax.WithOptions(ctx, relax.Weight("gym", 9)), db, text, 1, 100, "%pool%"); !isRefusal(err, "IfPresent") {
			t.Errorf("an option for an absent term gave %v", err)
		}

		twice := target.Bind("SELECT id FROM t WHERE /* sauna as total */ nightly + cleaning * ? >= 101 AND /* sauna as total */ nightly + cleaning * ? <= 120")
		wantIDs(ctx, t, db, "2 1 3", twice, 1, 1)
		if _, err := query(ctx, db, twice, 1, 2); !isRefusal(err, "other arguments") {
			t.Errorf("one name for two expressions gave %v", err)
		}
	})
}

// With enough matches, a call that is not the statement's first sends nothing else.
func TestExtendedTermsCostOnlyTheStrictStatement(t *testing.T) {
	testdb.Each(t, wrapping.Targets(), func(t *testing.T, target testdb.Target) {
		db := open(t, target, "CREATE TABLE t (id integer, price integer, fuel varchar(10))", "INSERT INTO t VALUES (1, 80, 'A'), (2, 90, 'b')")
		for _, where := range []string{
			"lower(fuel) = lower('A')", "price <= (SELECT min(price) FROM t)", "CASE WHEN 1 < 2 THEN sign(price - 85) < 0 ELSE TRUE END",
			"/* sauna as w */ replace(fuel, 'A', 'x') LIKE 'x%'",
		} {
			text := "SELECT /* sauna n=1 relax(price, fuel) */ id FROM t WHERE " + where
			wantIDs(t.Context(), t, db, "1", text)
			var sent []string
			wantIDs(steer.WithTrace(t.Context(), func(s steer.Sent) { sent = append(sent, s.SQL) }), t, db, "1", text)
			if len(sent) != 1 || !strings.HasPrefix(sent[0], text) {
				t.Errorf("%s sent %q", where, sent)
			}
		}
	})
}
