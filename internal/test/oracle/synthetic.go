package oracle

import (
	"math"
	"math/rand/v2"

	"github.com/sauna-sql/sauna/internal/test/dataset"
)

// Synthetic makes a table called items with every type of column, negative
// numbers, many ties, and NULLs in some columns. It also returns the columns
// for [Config], which use levels, alike, category and cycle.
func Synthetic(seed uint64, rows int) (*dataset.Table, []Relaxed) {
	t := &dataset.Table{Name: "items", Columns: []dataset.Column{
		{Name: "id"}, {Name: "quantity"}, {Name: "balance"}, {Name: "model_year"}, {Name: "heading"}, {Name: "shop"},
		{Name: "mass", Type: dataset.Double},
		{Name: "price", Type: dataset.Decimal, Size: 2},
		{Name: "sold", Type: dataset.Date},
		{Name: "seen", Type: dataset.Timestamp},
		{Name: "grade", Type: dataset.Varchar, Size: 12},
		{Name: "port", Type: dataset.Char, Size: 3},
		{Name: "tint", Type: dataset.Varchar, Size: 12},
		{Name: "mileage"}, {Name: "maker_id"},
		{Name: "lat", Type: dataset.Double},
	}}
	grades := []string{"poor", "fair", "good", "very good", "chef's", "ungraded"}
	const start = 1_708_000_000 // February 2024, so that the dates pass a leap day
	rng := rand.New(rand.NewPCG(seed, 2))
	for id := range rows {
		row := dataset.Row{
			int64(id + 1), rng.Int64N(12), int64(rng.NormFloat64() * 400), 1995 + rng.Int64N(30), rng.Int64N(360), 100 + rng.Int64N(6),
			math.Round(math.Exp(rng.NormFloat64())*1000) / 100,
			float64(1900+rng.IntN(300)) / 100,
			typed(t.Columns[8], start+rng.Float64()*90*day),
			typed(t.Columns[9], start+rng.Float64()*20*day),
			oneOf(rng, grades...),
			oneOf(rng, "JFK", "LGA", "EWR", "SFO", "OAK", "SEA"),
			oneOf(rng, "red", "red", "red", "green", "50% grey", "what?"),
			rng.Int64N(90) * rng.Int64N(900), 1 + rng.Int64N(8), float64(4720+rng.IntN(60)) / 100,
		}
		for _, i := range []int{2, 4, 6, 9, 10, 12} {
			if id > 0 && rng.IntN(20) == 0 {
				row[i] = nil
			}
		}
		t.Rows = append(t.Rows, row)
	}
	return t, append(Plain("quantity", "balance", "model_year", "mass", "price", "sold", "seen", "tint", "mileage", "maker_id", "lat"),
		Relaxed{Column: "heading", Cycle: 360},
		Relaxed{Column: "shop", Category: true},
		Relaxed{Column: "grade", Levels: grades[:5]},
		Relaxed{Column: "port", Alike: [][]string{{"JFK", "LGA", "EWR"}, {"SFO", "OAK"}}})
}
