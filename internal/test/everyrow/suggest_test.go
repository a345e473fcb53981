package everyrow

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/sauna-sql/sauna/internal/steer"
	"github.com/sauna-sql/sauna/internal/test/oracle"
	"github.com/sauna-sql/sauna/internal/test/testdb"
	"github.com/sauna-sql/sauna/internal/test/testdb/wrapping"
	"github.com/sauna-sql/sauna/relax"
)

// suggest returns a search's suggestions in the order of their text, and whether each
// statement that they took was by keys.
func suggest(t *testing.T, db oracle.Querier, query string) (suggestions []string, byKeys []bool) {
	t.Helper()
	ctx, report := relax.WithReport(steer.WithTrace(t.Context(), func(sent steer.Sent) {
		if sent.Suggests {
			byKeys = append(byKeys, sent.ByKeys)
		}
	}))
	if _, err := oracle.IDs(db.QueryContext(ctx, query)); err != nil || report.Relaxed && report.Suggestions == nil {
		t.Fatalf("%s has no suggestions: %v", query, err)
	}
	for _, s := range report.Suggestions {
		suggestions = append(suggestions, s.String())
	}
	slices.Sort(suggestions)
	return suggestions, byKeys
}

// drawListingForm returns a search of the listings with one to four filters.
func drawListingForm(random *rand.Rand) string {
	filters := [][2]string{
		{"price" + []string{"", " max=300", " null=0.5", " weight=0"}[random.IntN(4)], fmt.Sprint("price < ", 800+10*random.IntN(30))},
		{"year", fmt.Sprint("year ", []string{">= 2019", "= 2021", "IN (2008, 2013)"}[random.IntN(3)])},
		{"fuel", "fuel = " + []string{"'diesel'", "'hybrid'"}[random.IntN(2)]},
		{"size", "size BETWEEN 2.05 AND 2.15"},
	}
	var listed, terms []string
	for _, i := range random.Perm(len(filters))[:1+random.IntN(len(filters))] {
		listed, terms = append(listed, filters[i][0]), append(terms, filters[i][1])
	}
	terms = append(terms, []string{"1 = 1", "shop = 2", "shop > 0", "model = 'c'", "id % 3 = 0"}[random.IntN(5)])
	return "SELECT /* sauna suggest weights=relative relax(" + strings.Join(listed, ", ") + ") */ id FROM t WHERE " +
		strings.TrimSuffix(strings.Join(terms, " AND "), " AND 1 = 1") + " ORDER BY id LIMIT 10"
}

func TestACopyChangesNoSuggestion(t *testing.T) {
	testdb.Each(t, testdb.Engines(), func(t *testing.T, engine testdb.Target) {
		d, random := engine.New(t), rand.New(rand.NewPCG(seed(t), 0))
		createListings(t, d, random)
		c := copyRows(t, d, "t", "price", "year", "fuel", "model", "shop", "sold", "size")
		plain := wrapping.Open(t, d)
		d.Exec(t, "DELETE FROM t WHERE id % 101 = 0", "UPDATE t SET price = price - 90, year = 2019, updated_at = "+now(engine)+" WHERE price < 1030")

		var queries []string
		for _, s := range statements {
			queries = append(queries, "SELECT "+strings.Replace(s.sql, "/* sauna ", "/* sauna suggest ", 1))
		}
		for range searches(60) {
			queries = append(queries, drawListingForm(random))
		}
		served := 0
		for _, query := range queries {
			want, _ := suggest(t, plain, query)
			got, byKeys := suggest(t, c.db, query)
			if !slices.Equal(got, want) {
				t.Errorf("%s\n got %q\nwant %q", query, got, want)
			}
			if slices.Equal(byKeys, []bool{true}) {
				served++
			}
		}
		if served < len(queries)/4 {
			t.Errorf("keys served the suggestions of only %d searches in %d", served, len(queries))
		}
	})
}

// The copy has rows that are gone, so the nearest of its keys fall short of the count.
func TestSuggestionsAfterUnseenDeletes(t *testing.T) {
	const query = "SELECT /* sauna suggest relax(price) */ id FROM t WHERE price <= 900 ORDER BY id LIMIT 10"
	testdb.Each(t, wrapping.Targets(), func(t *testing.T, target testdb.Target) {
		d := target.New(t)
		createListings(t, d, rand.New(rand.NewPCG(1, 1)))
		c, plain := copyRows(t, d, "t", "price"), wrapping.Open(t, d)
		check := func(wantByKeys ...bool) {
			t.Helper()
			want, _ := suggest(t, plain, query)
			if got, byKeys := suggest(t, c.db, query); !slices.Equal(got, want) || !slices.Equal(byKeys, wantByKeys) {
				t.Errorf("got %q by keys %v, want %q by keys %v", got, byKeys, want, wantByKeys)
			}
		}
		check(true)
		d.Exec(t, "DELETE FROM t WHERE price BETWEEN 1100 AND 2000")
		check(true, false)
		check(false)
	})
}
