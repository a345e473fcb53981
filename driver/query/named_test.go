package query

import (
	"fmt"
	"strings"
	"testing"

	"github.com/sauna-sql/sauna/driver"
	"github.com/sauna-sql/sauna/internal/test/testdb"
	"github.com/sauna-sql/sauna/relax"
)

func TestNamedConditionsAreWritten(t *testing.T) {
	for want, q := range map[string]Query{
		"/* sauna as big weight=0.5 */ (stars > $1)":                      all.WhereAs("big weight=0.5", "stars > ?", 3),
		"/* sauna as big weight=3 max=1 */ (stars > 1)":                   all.Options(relax.Weight("big", 3)).WhereAs("big weight=2 max=1", "stars > 1"),
		"/* sauna as a weight=3 */ (1) AND /* sauna as a weight=3 */ (2)": all.WhereAs("a weight=2", "1").WhereAs("a weight=2", "2").Options(relax.Weight("a", 3)),
		"/* sauna as price */ (price > 1)":                                all.WhereAs("price", "price > 1").Options(relax.IfPresent(relax.Weight("big", 3))),
		`/* sauna as "%2A/ x" */ (1)`:                                     all.WhereAs(`"*/ x"`, "1"),
		"WhereAs: cannot read the name":                                   all.WhereAs("a */ OR 1 = 1 /*", "1"),
		"WhereAs: the condition has 1 placeholders":                       all.WhereAs("a", "stars > ?"),
		"WhereAs: cannot use the condition":                               all.WhereAs("a", "1) OR (1"),
		"give the name to WhereAs":                                        all.Where("/* sauna as a */ 1"),
	} {
		if text, _, err := rooms.SQL(driver.Postgres, q); !strings.Contains(fmt.Sprint(text, err), want) {
			t.Errorf("got %s, %v\nwant %s", text, err, want)
		}
	}
}

func TestNamedConditionsAreRelaxed(t *testing.T) {
	testdb.Each(t, testdb.Engines(), func(t *testing.T, target testdb.Target) {
		d := target.New(t)
		d.Exec(t, "CREATE TABLE rooms (id bigint, town varchar(9), price double precision, grade varchar(9), stars integer)",
			"INSERT INTO rooms VALUES (1, 'Ely', 100, 'a', 2), (2, 'Ely', 110, 'a', 2), (3, 'Ely', 50, 'b', 1), (4, 'Rye', 50, 'a', 1)")
		// A term that shares its name with a column leaves the filter on that column hard.
		q := all.Is("town", "Ely").WhereAs("town scale=5", "price / stars <= ?", 50).WhereAs("best weight=2", "grade LIKE ?", "a%")
		found, err := rooms.Find(relax.WithOptions(t.Context(), relax.Weight("best", 0.25)), d.Wrapped(t), q)
		if err != nil {
			t.Fatal(err)
		}
		var got []string
		for _, m := range found.Matches {
			got = append(got, fmt.Sprint(m.Row.ID, m.Distance, m.Misses))
		}
		if want := "[1 0 [] 3 0.5 [not best] 2 1 [town 5 over]]"; fmt.Sprint(got) != want {
			t.Errorf("got %v, want %s", got, want)
		}
	})
}
