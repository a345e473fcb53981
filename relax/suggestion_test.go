package relax_test

import (
	"testing"

	"github.com/sauna-sql/sauna/relax"
)

func TestSuggestionString(t *testing.T) {
	price := relax.Range{Column: "price", High: int64(13400), Widened: true}
	pool := relax.Range{Column: "pool", Kind: relax.KindWish, Widened: true}
	for want, s := range map[string]relax.Suggestion{
		"price up to 13400 finds 12 rows (340 if dropped)":       {Widened: price, With: 12, Without: 340},
		"price up to 13400 finds 12 rows (over 1000 if dropped)": {Widened: price, With: 12, Without: 1000, More: true},
		"price up to 13400 finds 1200 rows":                      {Widened: price, With: 1200, Without: 1000, More: true},
		"price up to 13400 finds 1 row":                          {Widened: price, With: 1, Without: 1},
		"dropping pool finds 7 rows":                             {Column: "pool", Widened: pool, With: 7, Without: 7},
		"dropping year finds over 1000 rows":                     {Column: "year", With: 2, Without: 1000, More: true},
	} {
		if got := s.String(); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}
