package query

import (
	"cmp"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/DATA-DOG/go-sqlmock"
	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/sauna-sql/sauna/driver"
	"github.com/sauna-sql/sauna/driver/pgxsauna"
	"github.com/sauna-sql/sauna/driver/saunatest"
	"github.com/sauna-sql/sauna/internal/test/testdb"
	"github.com/sauna-sql/sauna/internal/test/testdb/wrapping"
	"github.com/sauna-sql/sauna/relax"
)

// open wraps a database, which may be [testdb.Native]'s.
func open(t *testing.T, d *testdb.Database, options ...driver.Option) Querier {
	if d.Target != testdb.Native {
		return wrapping.Open(t, d, options...)
	}
	pool, err := pgxpool.New(t.Context(), d.DSN)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(pool.Close)
	return pgxsauna.Wrap(pool, options...)
}

// tally counts a field's values in a list.
func tally[V comparable](list []Match[room], field func(room) V, order func(a, b V) int) []Facet[V] {
	counts := map[V]int{}
	for _, m := range list {
		counts[field(m.Row)]++
	}
	var facets []Facet[V]
	for _, v := range slices.SortedFunc(maps.Keys(counts), order) {
		facets = append(facets, Facet[V]{Value: v, Count: counts[v]})
	}
	return facets
}

// wants returns a check of what Counts or Facets returns.
func wants[V comparable](t *testing.T, want []Facet[V]) func([]Facet[V], error) {
	return func(got []Facet[V], err error) {
		t.Helper()
		if err != nil || !slices.Equal(got, want) {
			t.Errorf("got %v, %v; want %v", got, err, want)
		}
	}
}

func TestFacetsAgreeWithBruteForce(t *testing.T) {
	town, price, grade := func(x room) string { return x.Town }, func(x room) float64 { return x.Price }, func(x room) string { return x.Grade }
	testdb.Each(t, append(testdb.Targets(), testdb.Native), func(t *testing.T, target testdb.Target) {
		d, stored := fill(t, target)
		db, ctx := open(t, d), t.Context()
		oneTown := slices.Clone(stored)
		for i := range oneTown {
			oneTown[i].Town = ""
		}
		r := rand.New(rand.NewPCG(3, 3))
		for range 12 {
			low := float64(10 * r.IntN(24))
			s := search{[]string{"Ely", "Rye"}[r.IntN(2)], low, low + float64(10*r.IntN(12)), float64(1 + r.IntN(2)), r.IntN(3), 1 + r.IntN(16)}
			t.Logf("%+v", s)
			q, list := s.query().Limit(1).Offset(1), s.answer(stored)
			wants(t, tally(list, grade, byLevel))(Counts[string](ctx, db, &rooms, q, "grade"))
			wants(t, tally(list, price, cmp.Compare))(Counts[float64](ctx, db, &rooms, q, "price"))

			anyGrade, anyPrice, anyTown := s, s, s
			anyGrade.grade, anyPrice.low, anyPrice.high, anyTown.town = 0, 0, 999, ""
			wants(t, tally(anyGrade.answer(stored), grade, byLevel))(Facets[string](ctx, db, &rooms, q, "grade"))
			wants(t, tally(anyPrice.answer(stored), price, cmp.Compare))(Facets[float64](ctx, db, &rooms, q, "price"))
			storedTown := func(x room) string { return town(stored[x.ID]) }
			wants(t, tally(anyTown.answer(oneTown), storedTown, cmp.Compare))(Facets[string](ctx, db, &rooms, q, "town"))

			exact := slices.DeleteFunc(anyGrade.answer(stored), func(m Match[room]) bool { return !m.Exact })
			wants(t, tally(exact, grade, byLevel))(Facets[string](relax.Strict(ctx), db, &rooms, q, "grade"))
		}
	})
}

func TestWhatFacetsLeaveOut(t *testing.T) {
	testdb.Each(t, testdb.Engines(), func(t *testing.T, target testdb.Target) {
		d := target.New(t)
		d.Exec(t, "CREATE TABLE rooms (id bigint, town varchar(9), price double precision, grade varchar(9), stars integer)",
			`INSERT INTO rooms VALUES (1, NULL, 10, 'good', 1), (2, 'Rye', 20, 'odd', 1), (3, '', 30, 'poor', 1), (4, 'Rye', 40, NULL, 1)`)
		db, ctx, q := d.Wrapped(t), t.Context(), all.Options(relax.N(1))

		towns := []Facet[string]{{Count: 1}, {Value: "Rye", Count: 2}, {Null: true, Count: 1}}
		wants(t, towns)(Facets[string](ctx, db, &rooms, q.IsNotNull("town").In("town", nil), "town"))
		wants(t, towns[1:2])(Facets[string](ctx, db, &rooms, q.Where("town = ?", "Rye"), "town"))
		wants(t, towns[1:2])(Facets[string](ctx, db, &rooms, q.WhereAs("town", "town = ?", "Rye"), "town"))
		wants[string](t, nil)(Counts[string](ctx, db, &rooms, q.In("town", nil), "town"))

		// A value that is no level follows the last.
		all := []Facet[string]{{Value: "poor", Count: 1}, {Value: "good", Count: 1}, {Value: "odd", Count: 1}, {Null: true, Count: 1}}
		wants(t, all)(Facets[string](ctx, db, &rooms, q.WhereAs("grade", "grade = ?", "poor"), "grade"))

		if _, err := Counts[string](ctx, db, &rooms, q, "view"); err == nil || !strings.Contains(err.Error(), `"view" is not among the columns`) {
			t.Errorf("an unknown column: %v", err)
		}
	})
}

func TestFacetsOnAMock(t *testing.T) {
	db, mock := saunatest.New(t, driver.Postgres)
	mock.ExpectQuery("GROUP BY").WithArgs(100.0).WillReturnRows(sqlmock.NewRows([]string{"town", "count"}).AddRow("Ely", 3))
	q := all.AtMost("price", 100.0).Is("town", "Rye")
	wants(t, []Facet[string]{{Value: "Ely", Count: 3}})(Facets[string](t.Context(), db, &rooms, q, "town"))
}
