package relax_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/sauna-sql/sauna/relax"
)

var unlimited = math.Inf(1)

func rangeOn(name string, lo, hi, scale float64) relax.Dimension {
	return relax.Dimension{Name: name, Want: []relax.Interval{{Lo: lo, Hi: hi}}, Under: unlimited, Over: unlimited, Weight: 1, Scale: scale}
}

// drawOrdered returns a dimension whose bounds and limits are whole numbers
// from about 0 to 100: a range, a point, one side, a list or a cycle.
func drawOrdered(r *rand.Rand, name string) relax.Dimension {
	whole := func(n int) float64 { return float64(r.IntN(n)) }
	d := rangeOn(name, 0, 0, 1+whole(9))
	d.Want, d.Weight = nil, []float64{1, 1, 2, 0.5, 0}[r.IntN(5)]
	at := whole(100) - 20
	for range []int{1, 1, 2, 4}[r.IntN(4)] {
		w := relax.Interval{Lo: at, Hi: at + whole(2)*whole(12)}
		d.Want, at = append(d.Want, w), w.Hi+1+whole(15)
	}
	switch r.IntN(8) {
	case 0:
		d.Want[0].Lo = -unlimited
	case 1:
		d.Want[len(d.Want)-1].Hi = unlimited
	case 2, 3:
		d.Cycle = at - d.Want[0].Lo + whole(30)
	}
	for _, limit := range []*float64{&d.Under, &d.Over} {
		*limit = []float64{unlimited, unlimited, unlimited, 0, whole(8), whole(40)}[r.IntN(6)]
	}
	if r.IntN(3) > 0 {
		return d
	}
	// Each side counts 0, 1 or 3 times as much as Scale says.
	side := func(limit float64) relax.Side {
		return relax.Side{Times: []float64{0, 2, 2, 6}[r.IntN(4)], Scale: 2 * d.Scale, Max: []float64{limit, limit, min(limit, whole(20))}[r.IntN(3)]}
	}
	for range d.Want {
		d.Below, d.Above = append(d.Below, side(d.Under)), append(d.Above, side(d.Over))
	}
	return d
}

func TestMinDistAndMaxDistAreTheExtremesOfTheBucket(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	for range 20000 {
		q := &relax.Query{Norm: relax.Norm(r.IntN(3))}
		var bucket relax.Bucket
		var least, most float64
		for range 1 + r.IntN(3) {
			d, lo := drawOrdered(r, ""), float64(r.IntN(200)-60)
			hi := lo + float64(r.IntN(2)*r.IntN(5)*r.IntN(25))
			near, far := unlimited, 0.0
			for v := lo; v <= hi; v += 0.25 { // every turn of the gap is at a multiple of a quarter
				for _, v := range []float64{max(v-1e-9, lo), v, min(v+1e-9, hi)} {
					near, far = min(near, d.Gap(v)), max(far, d.Gap(v))
				}
			}
			q.Dimensions, bucket = append(q.Dimensions, d), append(bucket, relax.Extent{Interval: relax.Interval{Lo: lo, Hi: hi}})
			least, most = q.Norm.Add(least, d.Term(near)), q.Norm.Add(most, d.Term(far))
		}
		if got, want := relax.MinDist(q, bucket), q.Norm.Distance(least); !nearly(got, want) {
			t.Fatalf("MinDist(%+v, %v) = %v, want %v", q, bucket, got, want)
		}
		if got, want := relax.MaxDist(q, bucket), q.Norm.Distance(most); !nearly(got, want) {
			t.Fatalf("MaxDist(%+v, %v) = %v, want %v", q, bucket, got, want)
		}
	}
}

func nearly(a, b float64) bool { return a == b || math.Abs(a-b) <= 1e-6 }

func TestMinDistAndMaxDistOfKnownBuckets(t *testing.T) {
	list := rangeOn("", 0, 0, 1)
	list.Want = append(list.Want, relax.Interval{Lo: 10, Hi: 10})
	cut := relax.Dimension{Labels: map[string]float64{"Ideal": 0, "Good": 1, "Fair": 2}, Other: unlimited, Weight: 3, Scale: 1}
	span := func(lo, hi float64) relax.Extent { return relax.Extent{Interval: relax.Interval{Lo: lo, Hi: hi}} }
	for _, c := range []struct {
		name        string
		dimension   relax.Dimension
		extent      relax.Extent
		least, most float64
	}{
		{"the far corner, which the paper's listing misses", rangeOn("", 0, 1, 1), span(5, 9), 4, 8},
		{"between the values of a list", list, span(1, 8), 1, 5},
		{"levels", cut, relax.Extent{Labels: []string{"Good", "Fair"}}, 3, 6},
		{"a label that may not stand in", cut, relax.Extent{Labels: []string{"Ideal", "Poor"}}, 0, unlimited},
	} {
		q, b := &relax.Query{Dimensions: []relax.Dimension{c.dimension}}, relax.Bucket{c.extent}
		if least, most := relax.MinDist(q, b), relax.MaxDist(q, b); least != c.least || most != c.most {
			t.Errorf("%s: from %v to %v, want %v to %v", c.name, least, most, c.least, c.most)
		}
	}
}
