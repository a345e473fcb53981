package plan_test

import (
	"database/sql/driver"
	"fmt"
	"testing"

	"github.com/sauna-sql/sauna/internal/dialect"
)

func TestResolve(t *testing.T) {
	for _, test := range []struct {
		where string
		args  []driver.Value
		want  string
	}{
		{"price BETWEEN 100 AND 200 AND id > 3", nil, "n=10 hard=1 price/100"},
		{"price <= $1 LIMIT $2", []driver.Value{500, 4}, "n=4 hard=0 price/50"},
		{"price >= 100 AND price <= 300 AND yearBuilt >= 1990", nil, "n=10 hard=0 price/200 yearbuilt/1"},
		{"/* sauna hard */ price <= 500 AND yearBuilt = 1990", nil, "n=10 hard=1 yearbuilt/1"},
		{"($1::int IS NULL OR price <= $1)", []driver.Value{nil}, "n=10 hard=1 never relaxes"},
		{"($1::int IS NULL OR price <= $1)", []driver.Value{80}, "n=10 hard=0 price/8"},
		{"price <= $1", []driver.Value{nil}, "n=10 hard=0 unsatisfiable"},
		{"price BETWEEN 200 AND 100", nil, "n=10 hard=0 unsatisfiable"},
	} {
		text := "SELECT /* sauna relax(price, yearBuilt) */ id FROM t WHERE " + test.where
		call, err := resolve(t.Context(), text, dialect.Integer, test.args...)
		if err != nil {
			t.Fatalf("%s: %v", test.where, err)
		}
		got := fmt.Sprintf("n=%d hard=%d", call.N, len(call.Hard))
		switch {
		case call.Unsatisfiable:
			got += " unsatisfiable"
		case call.NeverRelaxes():
			got += " never relaxes"
		default:
			for _, d := range call.Query.Dimensions {
				got += fmt.Sprintf(" %s/%v", d.Name, d.Scale)
			}
		}
		if got != test.want {
			t.Errorf("%s: got %s, want %s", test.where, got, test.want)
		}
	}
}
