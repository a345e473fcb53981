package rowcopy

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/relax"
)

// A model is rows of a price with many values, a year with few, and a label.
type model struct {
	view *View
	rows [][]Cell // by key
}

func newModel(random *rand.Rand, sizes ...int) *model {
	schema := &Schema{Columns: []Column{
		{Form: Numbers, Type: dialect.Type{Kind: dialect.Float}},
		{Form: Numbers, Type: dialect.Type{Kind: dialect.Integer}},
		{Form: Labels, Collation: &Collation{Bytewise: true}},
	}}
	m := &model{view: &View{Schema: schema}}
	for _, size := range sizes {
		b := NewBuilder(schema, size)
		for range size {
			row := []Cell{{Position: random.NormFloat64() * 1000}, {Position: float64(random.IntN(20))}, {Label: fmt.Sprint(random.IntN(50))}}
			if random.IntN(50) == 0 {
				row[random.IntN(3)].Position = math.NaN()
			}
			if random.IntN(4) == 0 {
				row[0].Position = 500 // a common number among the rare ones
			}
			if err := b.Add(int64(len(m.rows)), row); err != nil {
				panic(err)
			}
			m.rows = append(m.rows, row)
		}
		m.view.Segments = append(m.view.Segments, b.Segment())
	}
	return m
}

func randomRequest(random *rand.Rand) *Request {
	limit := func() float64 { return []float64{inf, inf, inf, 0, 3}[random.IntN(5)] }
	at, year := random.NormFloat64()*2000, float64(random.IntN(24))
	terms := []Term{
		{Column: 0, Dimension: &relax.Dimension{Want: []relax.Interval{{Lo: at, Hi: at + 10*random.Float64()}}, Under: inf, Over: inf, Weight: 1, Scale: 100}},
		{Column: 1, Dimension: &relax.Dimension{Want: []relax.Interval{{Lo: year, Hi: inf}}, Under: limit(), Over: limit(), Weight: 1, Scale: 1}},
		{Column: 1, Dimension: &relax.Dimension{Want: []relax.Interval{{Lo: 2, Hi: 2}, {Lo: 9, Hi: 9}}, Under: limit(), Over: inf, Weight: 2, Scale: 3}},
		{Column: 2, Dimension: &relax.Dimension{Labels: map[string]float64{"7": 0, "8": 0.5}, Other: limit(), Weight: 1, Scale: 0.5, AllowsNull: true, NullGap: 1}},
	}
	random.Shuffle(len(terms), func(i, j int) { terms[i], terms[j] = terms[j], terms[i] })
	r := &Request{
		Terms: terms[:1+random.IntN(3)], Norm: relax.Norm(random.IntN(3)), Within: inf, Wanted: 10, Spare: 6, Most: 1000, IsTotal: true,
		Order: []SortKey{{Column: random.IntN(2), Descending: random.IntN(2) == 0, NullsLast: true}, {Column: KeyColumn}},
	}
	if random.IntN(3) == 0 {
		r.PerColumn, r.PerRows = 1+random.IntN(2), 1
	}
	return r
}

// measure returns a row's true distance, and its place in the order.
func (m *model) measure(r *Request, key int) (float64, Sort) {
	rank := 0.0
	for _, term := range r.Terms {
		d, cell := term.Dimension, m.rows[key][term.Column]
		gap := inf
		switch {
		case math.IsNaN(cell.Position) && d.AllowsNull:
			gap = d.NullGap
		case math.IsNaN(cell.Position):
		case d.Labels != nil:
			gap = d.LabelGap(cell.Label)
		default:
			gap = d.Gap(cell.Position)
		}
		rank = r.Norm.Add(rank, d.Term(gap))
	}
	first := m.rows[key][r.Order[0].Column].Position
	if r.Order[0].Descending {
		first = -first
	}
	if math.IsNaN(first) {
		first = inf
	}
	return r.Norm.Distance(rank), Sort{first, float64(key)}
}

// No row that is left out may come before its frontier, and the candidates must be few.
func TestTheFrontierBoundsEveryOtherRow(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	m := newModel(random, 100_000, 300, 0)
	if c := m.view.Segments[0].codings[0]; slices.Equal(c.lows, c.highs) {
		t.Fatal("the prices are not in bins")
	}
	for i := range 60 {
		r := randomRequest(random)
		found := m.view.Nearest(r)
		if !found.Enough || len(found.Keys) > 200 {
			t.Fatalf("request %d has %d candidates, and enough is %t", i, len(found.Keys), found.Enough)
		}
		for key, row := range m.rows {
			distance, sort := m.measure(r, key)
			isBehind := func(f Frontier) bool {
				return distance > f.Distance*(1+1e-9) || distance >= f.Distance*(1-1e-9) && slices.Compare(sort[:], f.sort[:]) >= 0
			}
			if distance == inf || isBehind(found.Frontier) || slices.Contains(found.Keys, any(int64(key))) {
				continue
			}
			var value any = row[r.PerColumn].Position
			if math.IsNaN(row[r.PerColumn].Position) {
				value = nil
			} else if r.PerColumn == 2 {
				value = row[2].Label
			}
			name, _ := m.view.Partition(r.PerColumn, value)
			if full, ok := found.Full[name]; !ok || !isBehind(full) {
				t.Fatalf("request %d leaves out row %d, %v at %g, before the frontier %+v", i, key, row, distance, found.Frontier)
			}
		}
	}
}

func BenchmarkNearest(b *testing.B) {
	random := rand.New(rand.NewPCG(1, 2))
	m := newModel(random, 1_000_000)
	for b.Loop() {
		m.view.Nearest(randomRequest(random))
	}
}
