package shapes

import (
	"fmt"
	"strings"
	"testing"

	"github.com/sauna-sql/sauna/driver"
	builder "github.com/sauna-sql/sauna/driver/query"
	"github.com/sauna-sql/sauna/hist"
	"github.com/sauna-sql/sauna/internal/test/testdb"
	"github.com/sauna-sql/sauna/internal/test/testdb/wrapping"
	"github.com/sauna-sql/sauna/relax"
)

var carsTable = []string{
	"CREATE TABLE cars (id integer, model varchar(9), price integer, town varchar(9), lat double precision, lon double precision)",
	`INSERT INTO cars VALUES (1, 'a', 1000, 'Ely', 52, 0), (2, 'a', 1100, 'Wick', 58, -3), (3, 'a', 1150, 'Ely', 52, 0),
		(4, 'b', 1200, 'Diss', 52.1, 1), (5, 'b', 1300, 'Ely', 52, 0), (6, 'c', 400, 'Wick', 58, -3), (7, 'd', 2000, 'Ely', 52, 0)`,
}

var carIDs = list(func(c Car) any { return c.ID })

func TestTheShapeOfAList(t *testing.T) {
	eachQuerier(t, testdb.Engines(), carsTable, func(t *testing.T, db builder.Querier) {
		ctx, q := t.Context(), NewCarQuery().PriceIs(1000).Options(relax.Similar("town"))
		for i, c := range []struct {
			q    CarQuery
			want string
		}{
			{q, "1 2~2 4~4 6~3"},
			{q.OrderByPriceDesc(), "1 4~4 2~2 6~3"},
			{q.OrderByPriceDesc().Offset(1).Limit(2), "4~4 2~2"},
			{q.Options(relax.OrderDistance), "1 2~2 6~3 4~4"},
			{q.ModelCap(0), "1 2~2 3~3 6~3"},
			{q.TownCap(1), "1 2~2 3~3 4~4"},
			{q.PriceWeightUnder(9), "1 2~2 4~4 7~20"},
			{q.PriceWeightOver(1), "1 2~1 4~2 6~3"},
		} {
			if got := carIDs(c.q.Find(ctx, db)); got != c.want {
				t.Errorf("case %d: got %s, want %s", i, got, c.want)
			}
		}
		if n, err := q.N(9).Count(ctx, db); n != 5 || err != nil {
			t.Errorf("counted %d, %v; want 5", n, err)
		}
		if got := spellFacets(q.N(9).ModelCounts(ctx, db)); got != "a:2 b:1 c:1 d:1" {
			t.Errorf("the models are %s", got)
		}
	})
}

func TestFollowingASuggestion(t *testing.T) {
	eachQuerier(t, testdb.Engines(), carsTable, func(t *testing.T, db builder.Querier) {
		ctx, q := t.Context(), NewCarQuery().ModelIn("a", "b").Options(relax.Similar("town"))
		found, err := q.PriceAtMost(1000).Find(ctx, db)
		if err != nil || len(found.Suggestions) != 1 {
			t.Fatalf("got %+v, %v", found, err)
		}
		s := found.Suggestions[0]
		if got := fmt.Sprint(s.Widened, s.With, s.Without); got != "price up to 1200 4 5" {
			t.Fatalf("suggested %s", got)
		}
		followed, err := q.PriceAtMost(int(s.Widened.High.(int64))).Find(ctx, db)
		if err != nil || followed.Exact != s.With || followed.Suggestions != nil {
			t.Errorf("got %+v, %v", followed, err)
		}
	})
}

func TestSimilarTowns(t *testing.T) {
	testdb.Each(t, testdb.Engines(), func(t *testing.T, target testdb.Target) {
		d, store := target.New(t), new(hist.Store)
		d.Exec(t, carsTable...)
		db := wrapping.Open(t, d, driver.WithStore(store))
		q := NewCarQuery().TownIs("Diss").ModelCap(0).N(5)
		if got := carIDs(q.Find(t.Context(), db)); !strings.Contains(got, "statistics") {
			t.Errorf("without statistics: %s", got)
		}
		spec := hist.Spec{Table: "cars", Columns: []string{"town", "lat", "lon"}}
		if _, err := hist.Refresh(t.Context(), db, spec, hist.InMemory(store)); err != nil {
			t.Fatal(err)
		}
		if got := spellFacets(q.TownCounts(t.Context(), db)); got != "Diss:1 Ely:4" {
			t.Errorf("the towns are %s", got)
		}
	})
}
