package main

import (
	"encoding/json"
	"strings"
	"testing"

	"github.com/sauna-sql/sauna/internal/test/testdb"
)

func TestQuerySuggests(t *testing.T) {
	eachEngine(t, func(t *testing.T, d *testdb.Database) {
		sql := d.Target.Bind(strings.Replace(nearPrice, "n=3", "n=3 weights=relative suggest", 1))
		sauna(t, "query", d.URL, sql, "80", "100").prints(t, `
id  price  distance  misses
--  -----  --------  -------------
 1    100      0.00  (exact)
 2    112      1.20  price 12 over
 3    130      3.00  price 30 over

3 rows: 1 exact, 2 near.
Widened: price 80 to 130.
Try: price 80 to 130 finds 3 rows (6 if dropped).
`)
		r := sauna(t, "query", d.URL, d.Target.Bind(nearPrice), "80", "100", "--suggest", "--format=csv", "--explain").succeeds(t)
		contains(t, r.stderr, ": suggestions\n", "sauna: Try: price 80 to 130 finds 3 rows")

		for high, want := range map[string]int{"100": 1, "400": 0} {
			var got struct {
				Rows        []struct{ ID int }
				Suggestions []struct{ With int }
			}
			out := sauna(t, "query", d.URL, sql, "80", high, "--format=json").succeeds(t).stdout
			err := json.Unmarshal([]byte(out), &got)
			if err != nil || len(got.Rows) < 3 || len(got.Suggestions) != want || want == 1 && got.Suggestions[0].With != 3 {
				t.Errorf("%v in %s", err, out)
			}
		}
		none := "SELECT /* sauna suggest relax(price) */ id FROM items WHERE price <= 5 AND id < 0"
		contains(t, sauna(t, "query", d.URL, none).succeeds(t).stdout, "No change to one filter alone")
	})
}

func TestSuggestionsAreEscaped(t *testing.T) {
	d := sqliteItems(t)
	d.Exec(t, "UPDATE items SET code = 'a' || char(27, 155, 8238)")
	for _, format := range formats {
		r := sauna(t, "query", d.URL, "SELECT /* sauna suggest relax(code) */ id FROM items WHERE code = 'b'", "--format", format).succeeds(t)
		contains(t, r.stdout+r.stderr, `\u202e finds 6 rows`)
		if strings.ContainsAny(r.stdout+r.stderr, "\x1b\u009b\u202e") || format == "json" && !json.Valid([]byte(r.stdout)) {
			t.Errorf("%s: %+v", format, r)
		}
	}
}
