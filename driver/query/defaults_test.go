package query

import (
	"fmt"
	"strings"
	"testing"

	"github.com/sauna-sql/sauna/driver"
	"github.com/sauna-sql/sauna/internal/test/testdb"
	"github.com/sauna-sql/sauna/relax"
)

func TestTheAnnotationStatesWhatWasChosen(t *testing.T) {
	everyDefault := []relax.Option{relax.Euclidean, relax.Aspect, relax.Sample, relax.PreserveDistance, relax.OrderDistance}
	for _, c := range []struct {
		weights         relax.Weighting
		stated, options []relax.Option
		want            string
	}{
		{want: "n=10"},
		{options: []relax.Option{relax.N(3), relax.Weight("price", 1)}, want: "n=3"},
		{options: everyDefault, want: "norm=euclidean weights=aspect strategy=sample preserve=distance order=distance n=10"},
		{stated: []relax.Option{relax.Aspect}, want: "weights=aspect n=10"},
		{stated: []relax.Option{relax.Aspect}, options: []relax.Option{relax.Relative}, want: "n=10 weights=relative"},
		{weights: relax.Relative, options: []relax.Option{relax.IfPresent(relax.Aspect)}, want: "weights=aspect n=10"},
		{options: []relax.Option{relax.Aspect, relax.Inverse}, want: "n=10 weights=inverse"},
		{options: []relax.Option{relax.OrderSQL, relax.Per("town", 2), relax.Suggest()}, want: "n=10 order=sql per(town)=2 suggest"},
	} {
		table := rooms
		table.Metric.Weights, table.Stated = c.weights, c.stated
		text, _, err := table.SQL(driver.SQLite, all.Options(c.options...))
		if got, _, _ := strings.Cut(text, " relax("); err != nil || got != "SELECT /* sauna "+c.want {
			t.Errorf("got %s, %v; want %s", got, err, c.want)
		}
	}
}

func TestAPoolsDefaults(t *testing.T) {
	testdb.Each(t, append(testdb.Engines(), testdb.Native), func(t *testing.T, target testdb.Target) {
		d := target.New(t)
		d.Exec(t, "CREATE TABLE rooms (id bigint, town varchar(9), price double precision, grade varchar(9), stars integer)")
		var values []string
		for id := 1; id <= 30; id++ {
			values = append(values, fmt.Sprintf("(%d, 'Ely', %d, 'poor', 1)", id, 100+10*id))
		}
		d.Exec(t, "INSERT INTO rooms VALUES "+strings.Join(values, ", "))
		q := all.AtMost("price", 100.0)
		for i, c := range []struct {
			defaults, overrides []relax.Option
			q                   Query
			want                int
		}{
			{options(relax.N(25)), nil, q, 25},
			{options(relax.N(4)), nil, q, 4},
			{options(relax.N(25)), nil, q.Options(relax.N(10)), 10},
			{options(relax.N(25)), options(relax.N(7)), q.Options(relax.N(10)), 7},
			{options(relax.N(4)), nil, q.Options(relax.Below(6)), 6},
			{options(relax.Below(15)), nil, q, 15},
			{options(relax.Below(15)), nil, q.Options(relax.Below(2)), 10},
			{options(relax.Relative), nil, q, 10},
			{options(relax.Per("town", 3)), nil, q, 3},
			{options(relax.Per("town", 3)), nil, q.Options(relax.Per("", 0)), 10},
			{options(relax.Max("price", relax.Number(55))), nil, q, 5},
			{options(relax.Max("price", relax.Number(55))), nil, q.Options(relax.Max("price", relax.Amount{})), 10},
			// The nearest room is 1 away on price and 1 on grade.
			{options(relax.Manhattan, relax.Within(1.5)), nil, q.Is("grade", "fair"), 0},
			{options(relax.Manhattan, relax.Within(1.5)), nil, q.Is("grade", "fair").Options(relax.Euclidean), 1},
		} {
			db, ctx := open(t, d, driver.WithDefaults(c.defaults...)), relax.WithOptions(t.Context(), c.overrides...)
			found, err := rooms.Find(ctx, db, c.q.Limit(99))
			if err != nil || len(found.Matches) != c.want {
				t.Errorf("case %d: found %d, %v; want %d", i, len(found.Matches), err, c.want)
			}
			if n, err := rooms.Count(ctx, db, c.q); err != nil || n != c.want {
				t.Errorf("case %d: counted %d, %v; want %d", i, n, err, c.want)
			}
		}
	})
}

func options(list ...relax.Option) []relax.Option { return list }
