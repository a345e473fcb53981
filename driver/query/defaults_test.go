package query

import (
	"strings"
	"testing"

	"github.com/sauna-sql/sauna/driver"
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
