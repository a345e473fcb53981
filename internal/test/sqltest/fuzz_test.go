package sqltest

import (
	"cmp"
	"database/sql"
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/sauna-sql/sauna/internal/test/testdb"
	"github.com/sauna-sql/sauna/relax"
)

// A trial is a small table of extreme values and a search of it. Its columns are
// x and y, which are doubles, and k, a 64-bit integer.
type trial struct {
	*rand.Rand
	floats []float64
	ints   []int64

	rows   [][3]any
	metric relax.Metric
	axes   []axis

	// named is true if the terms are named, and compare an expression in place of each column.
	named bool
}

// An axis is the condition on one column: a list, or a range with nil for an open side.
type axis struct {
	column int
	list   []any
	lo, hi any

	// outside is true if the axis wants the values up to lo and those from hi on.
	isFormula, outside, orNull bool
}

var columnNames = [...]string{"x", "y", "k"}

func pick[T any](r *rand.Rand, from ...T) T { return from[r.IntN(len(from))] }

func newTrial(seed uint64, f float64, n int64, engine string) *trial {
	tr := &trial{
		Rand: rand.New(rand.NewPCG(seed, 1)),
		floats: []float64{
			f, -f, f / 3, math.Nextafter(f, 0), 0, 1, -2.5, 7, 1e-320, 5e-324, 1e-200, -1e-200, 1e-100, 1e100, 1e200, -1e200,
			1e290, 1e308, math.MaxFloat64, -math.MaxFloat64, 1 << 53, math.Inf(1), math.Inf(-1), math.NaN(),
		},
		ints: []int64{n, -n, n / 2, n - 1, 0, 1, -3, 1 << 53, 1<<53 + 1, 1<<53 + 2, math.MaxInt64, math.MaxInt64 - 1, math.MinInt64},
	}
	tr.floats = slices.DeleteFunc(tr.floats, func(v float64) bool {
		return engine != testdb.Postgres && math.IsNaN(v) || engine != testdb.Postgres && engine != testdb.SQLite && math.IsInf(v, 0)
	})
	for range 10 {
		row := [3]any{tr.value(0), tr.value(1), tr.value(2)}
		if tr.IntN(8) == 0 {
			row[tr.IntN(3)] = nil
		}
		tr.rows = append(tr.rows, row)
	}
	tr.metric = relax.Metric{N: 1 + tr.IntN(10), Norm: relax.Norm(tr.IntN(3))}
	for _, column := range tr.Perm(3)[:1+tr.IntN(3)] {
		tr.addAxis(column)
	}
	tr.named = seed >= firstNamedSeed && seed%2 == 0
	if seed >= firstFormulaSeed {
		tr.addFormulas()
	}
	if seed >= firstUnevenSeed {
		tr.addSides()
	}
	tr.clearEdges()
	return tr
}

// clearEdges makes NULL of each double that is past a max by no more than rounding.
// A limit includes its edge however that is rounded, so such a row may come or not.
func (tr *trial) clearEdges() {
	for i, a := range tr.axes {
		limit := tr.metric.Columns[i].Max.Value
		for id := range tr.rows {
			v, isFloat := tr.rows[id][a.column].(float64)
			isOnEdge := func(bound any) bool {
				past := math.Abs(v-toFloat(bound)) - limit
				return past > 0 && past < 1e-15*max(math.Abs(v), limit) && !math.IsInf(v, 0)
			}
			if isFloat && limit > 0 && slices.ContainsFunc(a.wanted(), func(w [2]any) bool { return isOnEdge(w[0]) || isOnEdge(w[1]) }) {
				tr.rows[id][a.column] = nil
			}
		}
	}
}

func (tr *trial) value(column int) any {
	if column == 2 {
		return pick(tr.Rand, tr.ints...)
	}
	return pick(tr.Rand, tr.floats...)
}

func (tr *trial) addAxis(column int) {
	a := axis{column: column}
	switch tr.IntN(4) {
	case 0:
		a.lo = tr.value(column)
	case 1:
		a.hi = tr.value(column)
	case 2:
		if a.lo, a.hi = tr.value(column), tr.value(column); toFloat(a.lo) > toFloat(a.hi) {
			a.lo, a.hi = a.hi, a.lo
		}
	default:
		for range 1 + tr.IntN(3) {
			a.list = append(a.list, tr.value(column))
		}
	}
	c := relax.Column{Name: columnNames[column], Direction: pick(tr.Rand, relax.Both, relax.Both, relax.Up, relax.Down)}
	sometimes := func(values ...float64) relax.Amount {
		if tr.IntN(3) > 0 {
			return relax.Amount{}
		}
		return relax.Number(pick(tr.Rand, values...))
	}
	c.Weight, c.Scale, c.Max = sometimes(0, 1e-9, 2, 1e9), sometimes(1e-300, 1e-9, 1, 1e300), sometimes(0, 1e-250, 5, 1e150, 1.5e308)
	tr.axes, tr.metric.Columns = append(tr.axes, a), append(tr.metric.Columns, c)
}

func (tr *trial) statement() (text string, args []any) {
	where, args := tr.conditions()
	return "SELECT /* sauna " + tr.metric.String() + " */ id FROM t WHERE " + where + " ORDER BY id", args
}

func (tr *trial) conditions() (text string, args []any) {
	var terms []string
	for _, a := range tr.axes {
		name, start := columnNames[a.column], len(terms)
		if a.list != nil {
			terms, args = append(terms, name+" IN (?"+strings.Repeat(", ?", len(a.list)-1)+")"), append(args, a.list...)
		}
		if a.lo != nil {
			terms, args = append(terms, name+" >= ?"), append(args, a.lo)
		}
		if a.hi != nil {
			terms, args = append(terms, name+" <= ?"), append(args, a.hi)
		}
		if a.isFormula || a.orNull {
			terms = append(terms[:start], a.respell(terms[start:]))
		}
		if tr.named {
			terms = append(terms[:start], nameTerms(name, terms[start:]))
		}
	}
	return strings.Join(terms, " AND "), args
}

func toFloat(v any) float64 {
	if n, ok := v.(int64); ok {
		return float64(n)
	}
	return v.(float64)
}

// compare orders values exactly, and as PostgreSQL does with NaN above all others.
func compare(a, b any) int {
	if n, ok := a.(int64); ok {
		return big.NewInt(n).Cmp(big.NewInt(b.(int64)))
	}
	x, y := toFloat(a), toFloat(b)
	switch {
	case x == y || math.IsNaN(x) && math.IsNaN(y):
		return 0
	case x > y || math.IsNaN(x):
		return 1
	}
	return -1
}

func (a *axis) matches(v any) bool {
	switch {
	case v == nil:
		return a.orNull
	case a.list != nil:
		return slices.ContainsFunc(a.list, func(p any) bool { return compare(p, v) == 0 })
	case a.outside:
		return compare(v, a.lo) <= 0 || compare(v, a.hi) >= 0
	}
	return (a.lo == nil || compare(v, a.lo) >= 0) && (a.hi == nil || compare(v, a.hi) <= 0)
}

// wanted returns the intervals that can be neared, and none if there are none.
func (a *axis) wanted() (want [][2]any) {
	if a.outside {
		return [][2]any{{math.Inf(-1), a.lo}, {a.hi, math.Inf(1)}}
	}
	for _, p := range a.list {
		if v := toFloat(p); !math.IsNaN(v) && !math.IsInf(v, 0) {
			want = append(want, [2]any{p, p})
		}
	}
	lo, hi := math.Inf(-1), math.Inf(1)
	if a.lo != nil {
		lo = toFloat(a.lo)
	}
	if a.hi != nil {
		hi = toFloat(a.hi)
	}
	if a.list != nil || !(lo <= hi) || math.IsInf(lo, 1) || math.IsInf(hi, -1) || a.lo != nil && a.hi != nil && compare(a.lo, a.hi) > 0 {
		return want
	}
	return [][2]any{{cmp.Or(a.lo, any(lo)), cmp.Or(a.hi, any(hi))}}
}

// minus subtracts integers as integers.
func minus(a, b any) float64 {
	m, isInteger := a.(int64)
	n, alsoInteger := b.(int64)
	if isInteger && alsoInteger {
		difference, _ := new(big.Int).Sub(big.NewInt(m), big.NewInt(n)).Float64()
		return difference
	}
	return toFloat(a) - toFloat(b)
}

func (a *axis) scale(c *relax.Column) float64 {
	want, largest := a.wanted(), 0.0
	for _, w := range want {
		for _, end := range w {
			if !math.IsInf(toFloat(end), 0) {
				largest = max(largest, math.Abs(toFloat(end)))
			}
		}
	}
	scale := largest / 10
	switch lo, hi := want[0][0], want[0][1]; {
	case c.Scale.Unit != relax.Unset:
		scale = c.Scale.Value
	case minus(hi, lo) > 0 && !math.IsInf(toFloat(lo), 0) && !math.IsInf(toFloat(hi), 0):
		scale = minus(hi, lo)
	case a.column == 2:
		scale = max(scale, 1)
	}
	if scale == 0 {
		return 1
	}
	return min(max(scale, 1e-100), 1e100)
}

// term returns what a value adds to a distance, or +Inf if it is not eligible.
func (a *axis) term(c *relax.Column, weights relax.Weighting, value any) float64 {
	if a.matches(value) {
		return 0
	}
	term, weight := math.Inf(1), 1.0
	if c.Weight.Unit != relax.Unset {
		weight = c.Weight.Value
	}
	if value == nil && c.Null.Unit != relax.Unset {
		return c.Null.Value * weight
	}
	if value == nil || math.IsNaN(toFloat(value)) {
		return term
	}
	for _, w := range a.neighbours(value) {
		gap, under, over := 0.0, minus(w[0], value), minus(value, w[1])
		times, scale := c.Over, a.scale(c)
		if under > 0 {
			gap, times = under, c.Under
		} else if over > 0 {
			gap = over
		}
		if times.Unit == relax.Unset {
			times.Value = 1
		}
		if weights == relax.Relative && c.Scale.Value == 0 && gap > 0 {
			scale = a.relativeScale(w, under > 0)
		}
		if under > 0 && c.Direction == relax.Up || over > 0 && c.Direction == relax.Down || c.Max.Unit != relax.Unset && gap > c.Max.Value {
			continue
		}
		term = min(term, min(gap, 1e250)*(weight*times.Value)/scale, 1e100)
	}
	return term
}

// solve returns each row's distance: −1 if it is exact and +Inf if it is not eligible.
func (tr *trial) solve() []float64 {
	hopeless := slices.ContainsFunc(tr.axes, func(a axis) bool { return a.wanted() == nil && !a.orNull })
	distances := make([]float64, len(tr.rows))
	for id, row := range tr.rows {
		if !slices.ContainsFunc(tr.axes, func(a axis) bool { return !a.matches(row[a.column]) }) {
			distances[id] = -1
			continue
		}
		for i, a := range tr.axes {
			if hopeless {
				distances[id] = math.Inf(1)
				break
			}
			switch term := a.term(&tr.metric.Columns[i], tr.metric.Weights, row[a.column]); tr.metric.Norm {
			case relax.Euclidean:
				distances[id] = math.Hypot(distances[id], term)
			case relax.Manhattan:
				distances[id] += term
			case relax.MaxNorm:
				distances[id] = max(distances[id], term)
			}
		}
	}
	return distances
}

func near(a, b float64) bool { return math.Abs(a-b) <= 1e-9*math.Abs(b)+1e-99 }

func (tr *trial) load(t *testing.T, target testdb.Target, db *sql.DB) {
	var values []any
	for id, row := range tr.rows {
		values = append(values, id, row[0], row[1], row[2])
	}
	exec(t, db, "DELETE FROM t")
	exec(t, db, target.Bind("INSERT INTO t VALUES (?, ?, ?, ?)"+strings.Repeat(", (?, ?, ?, ?)", len(tr.rows)-1)), values...)
}

func (tr *trial) check(t *testing.T, target testdb.Target, db *sql.DB) {
	tr.load(t, target, db)
	text, args := tr.statement()
	distances := tr.solve()
	_, want := tr.checkList(t, target, db, distances, text, args)
	tr.checkAsTable(t, target, db, distances, want)
}

// checkList runs a search whose first column is an index into distances. It returns
// the result, and the distances that the list should have.
func (tr *trial) checkList(t *testing.T, target testdb.Target, db *sql.DB, distances []float64, text string, args []any) (result, []float64) {
	ctx, report := relax.WithReport(t.Context())
	got, err := query(ctx, db, target.Bind(text), args...)
	want := slices.DeleteFunc(slices.Sorted(slices.Values(distances)), func(d float64) bool { return math.IsInf(d, 1) })
	for len(want) > tr.metric.N && want[len(want)-1] >= 0 {
		want = want[:len(want)-1]
	}
	ok, seen := err == nil && len(got.rows) == len(want), map[int64]bool{}
	for i := 0; ok && i < len(want); i++ {
		id := got.rows[i][0].(int64)
		ok = !seen[id] && near(distances[id], want[i]) &&
			(!report.Relaxed || report.Rows[i].Exact == (want[i] < 0) && near(report.Rows[i].Distance, max(want[i], 0)))
		seen[id] = true
	}
	if !ok {
		t.Errorf("%s: %s with %v\nrows %v\nhave the distances %v\ngot %s, %v: %.300s",
			target.Name, text, args, tr.rows, distances, got.ids(), err, describeRows(report))
	}
	return got, want
}

// trialPools returns a pool with an empty table t for every engine that is installed.
func trialPools(f *testing.F, kind string) map[testdb.Target]*sql.DB {
	pools := map[testdb.Target]*sql.DB{}
	for _, target := range testdb.Targets() {
		if !testdb.Chosen(target.Engine) {
			continue
		}
		if target.Engine != testdb.SQLite {
			if _, err := testdb.ServerURL(target.Engine); err != nil {
				f.Log(err)
				continue
			}
		}
		pools[target] = open(f, target, "CREATE "+kind+" t (id integer, x double precision, y double precision, k bigint)")
		if target.Engine == testdb.Postgres {
			exec(f, pools[target], "SET jit = off") // on its guess at the size of t, it would compile rankings
		}
	}
	return pools
}

// FuzzSearch compares searches of extreme values with a brute-force model.
func FuzzSearch(f *testing.F) {
	pools := trialPools(f, "TEMPORARY TABLE")
	for seed := range uint64(100) {
		f.Add(seed, math.Ldexp(1.5, int(seed)*20-1000), int64(1)<<(seed%63)+1)
	}
	for seed := range uint64(60) {
		f.Add(firstFormulaSeed+seed, math.Ldexp(1.5, int(seed)*30-900), int64(1)<<seed+1)
	}
	for seed := range uint64(40) {
		f.Add(firstNamedSeed+2*seed, math.Ldexp(1.5, int(seed)*45-900), int64(1)<<seed+1)
	}
	for seed := range uint64(80) {
		f.Add(firstUnevenSeed+seed, math.Ldexp(1.5, int(seed)*25-1000), int64(1)<<(seed%63)+1)
	}
	f.Add(uint64(378), 120.5, int64(1125899906842590))                 // max=0 and a subnormal gap
	f.Add(uint64(289), float64(7.89020385232256e+210), int64(4194329)) // a list from one end of the doubles to the other
	f.Add(uint64(2034), math.Ldexp(1.5, -135), int64(131073))          // a row one double past a tiny max
	f.Fuzz(func(t *testing.T, seed uint64, v float64, n int64) {
		for target, db := range pools {
			newTrial(seed, v, n, target.Engine).check(t, target, db)
		}
	})
}
