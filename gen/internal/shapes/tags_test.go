package shapes

import (
	"fmt"
	"reflect"
	"strings"
	"testing"

	"github.com/lib/pq"

	"github.com/sauna-sql/sauna/internal/test/testdb"
	"github.com/sauna-sql/sauna/relax"
)

func TestTags(t *testing.T) {
	testdb.Each(t, testdb.Targets(), func(t *testing.T, target testdb.Target) {
		q := NewStayQuery()
		if target.Engine != testdb.Postgres {
			_, err := q.PerksContains("pool").Find(t.Context(), open(t, target))
			if err == nil || !strings.Contains(err.Error(), "perks is a list of tags, which needs PostgreSQL's arrays") {
				t.Errorf("got %v", err)
			}
			return
		}
		db := open(t, target, `CREATE TABLE stays (id int, perks varchar(20)[], sizes smallint[], views text[], rating real)`,
			`INSERT INTO stays VALUES (1, '{pool,"a \"b\", {c}","","NULL"}', '{1,2}', '{sea}', 4), (2, '{gym}', '{2}', '{}', 5), (3, NULL, NULL, NULL, NULL)`)
		found, err := q.Find(t.Context(), db)
		want := []Stay{
			{1, []string{"pool", `a "b", {c}`, "", "NULL"}, []Size{1, 2}, pq.StringArray{"sea"}, ptr(4.0)},
			{2, []string{"gym"}, []Size{2}, pq.StringArray{}, ptr(5.0)},
			{ID: 3},
		}
		if err != nil || !reflect.DeepEqual(found.Rows(), want) {
			t.Errorf("got %+v, %v", found.Rows(), err)
		}
		for i, c := range []struct {
			q    StayQuery
			want string
		}{
			{q.PerksContains(want[0].Perks[1:3]...), "1 2~4"},
			{q.PerksContains(want[0].Perks...), "1"},
			{q.PerksContains("gym").PerksWeight(2).Options(relax.Null("perks", relax.Number(1))), "2 3~2 1~4"},
			{q.PerksContains(), "1 2 3"},
			{q.SizesContains(1), "1"},
			{q.ViewsContains("sea").RatingAtLeast(5), "1~2 2~2"},
			{q.RatingAtLeast(5), "2 3~1.5 1~2"},
			{q.PerksIsNull(), "3"},
		} {
			if got := list(func(s Stay) any { return s.ID })(c.q.Find(t.Context(), db)); got != c.want {
				t.Errorf("query %d: got %s, want %s", i, got, c.want)
			}
		}
		found, err = q.PerksContains("gym", "pool").Find(t.Context(), db)
		if err != nil || fmt.Sprint(found.Matches[0].Misses) != "[perks without gym]" {
			t.Errorf("got %+v, %v", found, err)
		}
	})
}
