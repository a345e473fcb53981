package similar

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"
)

// onALine returns the profiles of labels 000, 001 and so on, with one value each.
func onALine(values ...float64) *Profiles {
	var s Sample
	for i, v := range values {
		s.Add(fmt.Sprintf("%03d", i), []float64{v})
	}
	return s.Profiles()
}

func describe(p *Profiles, near []Neighbor) string {
	var words []string
	for _, n := range near {
		words = append(words, fmt.Sprintf("%s:%.4g", p.Labels()[n.Label], n.Gap))
	}
	return strings.Join(words, " ")
}

func TestGapsFromTheFirstLabel(t *testing.T) {
	for _, c := range []struct {
		name   string
		values []float64
		want   string
	}{
		{"ordinary", []float64{0, 1, 3, 7}, "001:1.857 002:3.571"},
		{"the widest range", []float64{-1.4e308, -1e308, -0.2e308, 1.4e308}, "001:1.857 002:3.571"},
		{"a tiny range", []float64{0, 1e-300, 3e-300, 7e-300}, "001:1.857 002:3.571"},
		{"missing values", []float64{0, 1, 3, 7, math.NaN(), math.Inf(-1)}, "001:1.857 002:3.571"},
		{"most alike", []float64{5, 5, 5, 5, 9}, "001:1 002:1 003:1"},
		{"all alike", []float64{5, 5}, "001:1"},
		{"alone", []float64{5}, ""},
	} {
		p := onALine(c.values...)
		if got := describe(p, p.Near([]int{0})); got != c.want {
			t.Errorf("%s: got %q, want %q", c.name, got, c.want)
		}
	}
}

func TestOfManyLabelsWithOneProfileTheFirstAreNear(t *testing.T) {
	near := onALine(make([]float64, 900)...).Near([]int{0})
	if len(near) != maxNear {
		t.Fatalf("got %d labels", len(near))
	}
	for i, n := range near {
		if n.Label != i+1 || n.Gap != 1 {
			t.Errorf("at %d: %+v", i, n)
		}
	}
}

// BenchmarkNear measures the work of one search among as many labels as there are zip codes in the USA.
func BenchmarkNear(b *testing.B) {
	r := rand.New(rand.NewPCG(1, 1))
	var s Sample
	for i := range 40_000 {
		s.Add(strconv.Itoa(i), []float64{r.Float64(), r.Float64()})
	}
	b.Run("profiles", func(b *testing.B) {
		for b.Loop() {
			s.Profiles()
		}
	})
	p := s.Profiles()
	for _, count := range []int{1, 100, 20_000} {
		wanted := r.Perm(len(p.labels))[:count]
		b.Run(fmt.Sprint("wanted=", count), func(b *testing.B) {
			for b.Loop() {
				p.Near(wanted)
			}
		})
	}
}
