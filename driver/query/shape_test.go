package query

import (
	"cmp"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/sauna-sql/sauna/internal/test/testdb"
	"github.com/sauna-sql/sauna/relax"
)

// shapedAnswer keeps at most rows near rooms of each grade, and then sorts by the query's order.
func (s search) shapedAnswer(stored []room, rows int) []Match[room] {
	everything := s
	everything.n = len(stored)
	var list []Match[room]
	near := map[string]int{}
	for _, m := range everything.answer(stored) {
		if m.Exact {
			list = append(list, m)
		} else if len(list) < s.n && near[m.Row.Grade] < rows {
			near[m.Row.Grade]++
			list = append(list, m)
		}
	}
	exact := len(list) - near["poor"] - near["fair"] - near["good"]
	slices.SortFunc(list[exact:], func(a, b Match[room]) int {
		return cmp.Or(byLevel(b.Row.Grade, a.Row.Grade), cmp.Compare(a.Row.ID, b.Row.ID))
	})
	return list
}

func byLevel(a, b string) int { return slices.Index(grades, a) - slices.Index(grades, b) }

func TestACappedAndSortedListAgreesWithBruteForce(t *testing.T) {
	testdb.Each(t, append(testdb.Engines(), testdb.Native), func(t *testing.T, target testdb.Target) {
		d, stored := fill(t, target)
		db, ctx := open(t, d), t.Context()
		r := rand.New(rand.NewPCG(4, 4))
		for range 10 {
			low, rows := float64(10*r.IntN(24)), 1+r.IntN(4)
			s := search{[]string{"Ely", "Rye"}[r.IntN(2)], low, low + float64(10*r.IntN(6)), 1, r.IntN(3), 1 + r.IntN(12)}
			t.Logf("%+v, %d of each grade", s, rows)
			q, want := s.query().Options(relax.Per("grade", rows), relax.OrderSQL), s.shapedAnswer(stored, rows)
			var got []Match[room]
			for offset := 0; offset <= len(want); offset += 4 {
				page, err := rooms.Find(ctx, db, q.Limit(4).Offset(offset))
				if err != nil {
					t.Fatal(err)
				}
				got = append(got, page.Matches...)
			}
			if !slices.EqualFunc(got, want, same) {
				t.Errorf("got %v\nwant %v", got, want)
			}
			if n, err := rooms.Count(ctx, db, q); err != nil || n != len(want) {
				t.Errorf("Count = %d, %v; want %d", n, err, len(want))
			}
			wants(t, tally(want, func(x room) float64 { return x.Price }, cmp.Compare))(Counts[float64](ctx, db, &rooms, q, "price"))
			wants(t, tally(want, func(x room) string { return x.Grade }, byLevel))(Counts[string](ctx, db, &rooms, q, "grade"))
		}
	})
}
