package relax_test

import (
	"math"
	"strings"
	"testing"
	"time"

	"github.com/sauna-sql/sauna/relax"
)

func TestMetricWith(t *testing.T) {
	const text = `n=5 below=4 relax(a.price max=9, b.price, "Day")`
	m, err := relax.ParseMetric(text)
	if err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct {
		option relax.Option
		want   string
	}{
		{nil, text},
		{relax.N(2), "n=2 below=2 "},
		{relax.Below(6), "sauna: below=6 is more than n=5"},
		{relax.N(0), "sauna: n must be at least 1"},
		{relax.Within(math.NaN()), "sauna: within must be finite"},
		{relax.Inverse, "weights=inverse"},
		{relax.Norm(9), "sauna: unknown norm"},
		{relax.Max("A.Price", relax.Amount{}), "(a.price, b.price,"},
		{relax.Scale("t.day", relax.Duration(2*time.Hour)), `"Day" scale=2h`},
		{relax.Weight("price", 2), "could be a.price or b.price"},
		{relax.Weight("cost", 2), "does not list"},
		{relax.Levels("day", "x", "x"), "twice"},
	} {
		with, err := m.With(c.option)
		got := with.String()
		if err != nil {
			got = err.Error()
		}
		if !strings.Contains(got, c.want) || m.String() != text {
			t.Errorf("got %s, want %s; the original is now %v", got, c.want, m)
		}
	}
}
