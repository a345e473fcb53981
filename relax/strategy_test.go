package relax_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/sauna-sql/sauna/internal/refresh"
	"github.com/sauna-sql/sauna/internal/test/rowstats"
	"github.com/sauna-sql/sauna/relax"
)

// A relation is a table in memory, and the slow, obvious model of its statistics.
type relation struct {
	names []string
	rows  [][]any
}

func (rel relation) statistics(t testing.TB, adjust func(*refresh.Config)) relax.Statistics {
	t.Helper()
	config := refresh.Default()
	adjust(&config)
	s, err := rowstats.Build(rel.names, rel.rows, config)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func (rel relation) gap(d *relax.Dimension, row []any) float64 {
	switch v := row[slices.Index(rel.names, d.Name)]; {
	case v == nil:
		return unlimited
	case d.Labels != nil:
		return d.LabelGap(fmt.Sprint(v))
	default:
		return d.Gap(v.(float64))
	}
}

// distances returns those of the eligible rows, in order.
func (rel relation) distances(q *relax.Query) []float64 {
	var all []float64
	for _, row := range rel.rows {
		rank := 0.0
		for i := range q.Dimensions {
			rank = q.Norm.Add(rank, q.Dimensions[i].Term(rel.gap(&q.Dimensions[i], row)))
		}
		fails := func(f relax.Dimension) bool {
			f.Below, f.Above = nil, nil // a miss that is free is no match
			return rel.gap(&f, row) > 0
		}
		if rank < unlimited && !slices.ContainsFunc(q.Filters, fails) {
			all = append(all, q.Norm.Distance(rank))
		}
	}
	slices.Sort(all)
	return all
}

func nth(distances []float64, n int) float64 {
	if n > len(distances) {
		return unlimited
	}
	return distances[n-1]
}

func countWithin(distances []float64, radius float64) float64 {
	n, _ := slices.BinarySearch(distances, math.Nextafter(radius, unlimited))
	return float64(n)
}

// awkwardRelation has skew, heavy ties, NULLs, and numbers that are labels.
func awkwardRelation(r *rand.Rand, size int) relation {
	rel := relation{names: []string{"smooth", "tied", "gappy", "colour", "code"}}
	for range size {
		row := []any{50 + 20*r.NormFloat64(), 0.0, float64(r.IntN(100)), string(rune('a' + r.IntN(1+r.IntN(6)))), float64(r.IntN(5))}
		if r.IntN(5) == 0 {
			row[1] = math.Floor(20 * r.ExpFloat64())
		}
		if r.IntN(5) == 0 {
			row[2+r.IntN(2)] = nil
		}
		rel.rows = append(rel.rows, row)
	}
	return rel
}

func drawQuery(r *rand.Rand, rel relation) *relax.Query {
	q := &relax.Query{Norm: relax.Norm(r.IntN(3))}
	for _, c := range r.Perm(5)[:1+r.IntN(3)] {
		if c < 3 {
			q.Dimensions = append(q.Dimensions, drawOrdered(r, rel.names[c]))
			continue
		}
		first := map[int]int{3: 'a', 4: '0'}[c]
		d := relax.Dimension{Name: rel.names[c], Labels: map[string]float64{}, Other: []float64{1, unlimited}[r.IntN(2)], Weight: 1, Scale: 0.5}
		for i := range 1 + r.IntN(4) {
			d.Labels[string(rune(first+r.IntN(7)))] = []float64{0, 0.5, 3, unlimited}[i]
		}
		q.Dimensions = append(q.Dimensions, d)
	}
	return q
}

// With true counts and no filter, the first box of NoRestarts holds n rows. So
// it never restarts, and no other strategy restarts twice.
func TestTrueCountsBracketTheNthDistance(t *testing.T) {
	r, finite := rand.New(rand.NewPCG(2, 2)), 0
	for _, buckets := range []int{1, 7, 64, 256} {
		rel := awkwardRelation(r, 4100)
		s := rel.statistics(t, func(c *refresh.Config) { c.Exact, c.Buckets = true, buckets })
		for range 300 {
			q, n := drawQuery(r, rel), 1+r.IntN(250)
			want := nth(rel.distances(q), n)
			low, middle, high := relax.BoxRestarts(q, s, float64(n)), relax.BoxDynamic(q, s, float64(n)), relax.BoxNoRestarts(q, s, float64(n))
			if high < want || middle < low || middle > high*(1+1e-12) || low > want+1e-6 {
				t.Fatalf("%d buckets, n = %d, %+v: radii %v, %v, %v round %v", buckets, n, q, low, middle, high, want)
			}
			if relax.Dynamic.RestartRadius(q, s, float64(n)) != high || relax.Sample.Radius(q, s, float64(n)) != middle {
				t.Fatalf("%+v: the restart is not NoRestarts, or Sample without a sample is not Dynamic", q)
			}
			if high < unlimited {
				finite++
			}
		}
	}
	if finite < 400 {
		t.Errorf("only %d of 1200 radii were finite", finite)
	}
}

func TestASampleOfTheWholeTableIsExact(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 3))
	rel := awkwardRelation(r, 3000)
	s := rel.statistics(t, func(*refresh.Config) {})
	for range 1000 {
		q, n := drawQuery(r, rel), 1+r.IntN(100)
		q.Filters = drawQuery(r, rel).Dimensions[:r.IntN(2)]
		all := rel.distances(q)
		want := nth(all, n)
		if got := relax.Sample.Radius(q, s, float64(n)-0.5); got < want || !nearly(got, want) {
			t.Fatalf("Radius(%+v, %d) = %v, want %v", q, n, got, want)
		}
		if got := relax.Sample.RestartRadius(q, s, float64(n)); got < want || !nearly(got, want) {
			t.Fatalf("RestartRadius(%+v, %d) = %v, want %v", q, n, got, want)
		}
		radius := 10 * r.Float64()
		if got, want := relax.EstimateCardinality(q, s, radius, unlimited), countWithin(all, radius); got != want {
			t.Fatalf("EstimateCardinality(%+v, %v) = %v, want %v", q, radius, got, want)
		}
		strict := float64(len(rel.distances(&relax.Query{Filters: slices.Concat(q.Dimensions, q.Filters)})))
		if got := relax.EstimateCardinality(q, s, 0, 50); got > strict || got < min(strict, 50) {
			t.Fatalf("EstimateCardinality(%+v, 0) = %v of %v", q, got, strict)
		}
	}
}

func TestLabelsTooRareForACodeKeepTheGuarantee(t *testing.T) {
	rel := relation{names: []string{"tag"}}
	for i := range 5000 {
		rel.rows = append(rel.rows, []any{fmt.Sprintf("%04d", i)})
	}
	s := rel.statistics(t, func(c *refresh.Config) { c.Exact = true })
	q := &relax.Query{Dimensions: []relax.Dimension{{Name: "tag", Labels: map[string]float64{"0000": 0, "4999": 7}, Other: 1, Weight: 1, Scale: 1}}}
	if got := relax.BoxNoRestarts(q, s, 5000); !nearly(got, 7) {
		t.Errorf("BoxNoRestarts = %v, want 7", got)
	}
}

func TestWhatStatisticsLackIsPassedOver(t *testing.T) {
	rel := awkwardRelation(rand.New(rand.NewPCG(4, 4)), 500)
	s := rel.statistics(t, func(*refresh.Config) {})
	known := rangeOn("smooth", 200, 201, 1)
	lacking := []relax.Dimension{rangeOn("absent", 1, 2, 1), rangeOn("colour", 50, 60, 1), {Name: "tied", Labels: map[string]float64{"x": 0}, Other: unlimited}}
	for st := range relax.NoRestarts + 1 {
		want := st.Radius(&relax.Query{Dimensions: []relax.Dimension{known}}, s, 10)
		q := &relax.Query{Dimensions: append(lacking[:3:3], known), Filters: lacking}
		if got := st.Radius(q, s, 10); got != want || want == 0 || want == unlimited {
			t.Errorf("%v: radius %v, want %v", st, got, want)
		}
		if st.Radius(q, s, 501) != unlimited || st.Radius(q, nil, 1) != unlimited || st.RestartRadius(q, nil, 1) != unlimited {
			t.Errorf("%v: too few rows gave a finite radius", st)
		}
	}
}

// bells returns rows from overlapping Gaussian bells, on a route each.
func bells(r *rand.Rand, size, width int) relation {
	rel := relation{names: []string{"a", "b", "c", "d", "e", "f"}[:width:width]}
	rel.names = append(rel.names, "origin", "dest")
	for range size {
		bell, row := float64(r.IntN(1+r.IntN(10))), make([]any, 0, width+2)
		for c := range width {
			row = append(row, 500+350*math.Sin(bell*float64(c+2))+60*r.NormFloat64())
		}
		rel.rows = append(rel.rows, append(row, fmt.Sprint("o", r.IntN(3)), fmt.Sprint("d", r.IntN(1+r.IntN(100)))))
	}
	return rel
}

func (rel relation) first(columns int) relation {
	cut := relation{names: rel.names[:columns]}
	for _, row := range rel.rows {
		cut.rows = append(cut.rows, row[:columns])
	}
	return cut
}

// boxes returns small boxes, by turns near the data and anywhere.
func boxes(r *rand.Rand, rel relation, count, dimensions int) []*relax.Query {
	queries := make([]*relax.Query, count)
	for i := range queries {
		queries[i] = new(relax.Query)
		for c, v := range rel.rows[r.IntN(len(rel.rows))][:dimensions] {
			lo := []float64{v.(float64) + 10*r.NormFloat64(), 1000 * r.Float64()}[i%2]
			queries[i].Dimensions = append(queries[i].Dimensions, rangeOn(rel.names[c], lo, lo+5, 5))
		}
	}
	return queries
}

func TestEstimatesFromAPartOfTheTable(t *testing.T) {
	r := rand.New(rand.NewPCG(5, 5))
	rel := bells(r, 30000, 3).first(3)
	sampled := rel.statistics(t, func(c *refresh.Config) { c.Sample = 4000 })
	bounds := rel.statistics(t, func(c *refresh.Config) { c.Exact = true })
	var restarts, rows, fromSample, fromBounds float64
	for _, q := range boxes(r, rel, 150, 3) {
		all := rel.distances(q)
		if relax.Sample.Radius(q, sampled, 10) < all[9] {
			restarts++
		}
		if got := relax.Sample.RestartRadius(q, sampled, 10); got < all[9] {
			t.Errorf("a restart at %v falls short of %v", got, all[9])
		}
		rows += 1000
		fromSample += relax.EstimateCardinality(q, sampled, all[999], unlimited)
		fromBounds += relax.EstimateCardinality(q, bounds, all[999], unlimited)
	}
	if restarts > 22 || math.Abs(fromSample/rows-1) > 0.15 || math.Abs(fromBounds/rows-1) > 0.3 {
		t.Errorf("%v restarts in 150; of %v rows, the sample estimated %v and the buckets %v", restarts, rows, fromSample, fromBounds)
	}
}

func TestTrainedAlphaBeatsBothExtremes(t *testing.T) {
	r := rand.New(rand.NewPCG(6, 6))
	rel := bells(r, 20000, 3).first(3)
	s := rel.statistics(t, func(c *refresh.Config) { c.Exact, c.Buckets, c.Workload = true, 256, boxes(r, rel, 100, 3) })
	read := make(map[relax.Strategy]float64)
	for _, q := range boxes(r, rel, 100, 3) {
		want, inBox := rel.distances(q)[9], rel.distances(&relax.Query{Dimensions: q.Dimensions, Norm: relax.MaxNorm})
		for _, st := range []relax.Strategy{relax.Restarts, relax.Dynamic, relax.NoRestarts} {
			radius := st.Radius(q, s, 10)
			if read[st] += countWithin(inBox, radius); radius < want {
				read[st] += countWithin(inBox, st.RestartRadius(q, s, 10))
			}
		}
	}
	if read[relax.Dynamic] > 0.7*min(read[relax.Restarts], read[relax.NoRestarts]) {
		t.Errorf("rows read: %v, with α = %v", read, s.Tree().Alpha)
	}
}

func TestGoldenSection(t *testing.T) {
	for _, least := range []float64{0, 0.3, 1} {
		for _, tolerance := range []float64{1e-6, 0} {
			if got := relax.GoldenSection(func(x float64) float64 { return math.Abs(x - least) }, 0, 1, tolerance); !nearly(got, least) {
				t.Errorf("GoldenSection = %v, want %v", got, least)
			}
		}
	}
}

func TestSimilarity(t *testing.T) {
	got := relax.Similarity(map[string]int64{"a": 5, "b": 2, "c": 2, "d": 1}, 10)
	for value, want := range map[string]float64{"a": 1 - 24.0/90, "b": 1 - 4.0/90, "c": 1 - 4.0/90, "d": 1} {
		if !nearly(got[value], want) {
			t.Errorf("Sim(%s) = %v, want %v", value, got[value], want)
		}
	}
	if got := relax.Similarity(map[string]int64{"a": 1}, 1); got["a"] != 1 {
		t.Errorf("Sim of a table's one row = %v", got)
	}
}

// BenchmarkRadius uses default statistics of 500,000 rows, and n = 10.
func BenchmarkRadius(b *testing.B) {
	r := rand.New(rand.NewPCG(7, 7))
	for _, c := range []struct {
		name                      string
		ordered, columns, relaxed int
		change                    func(q *relax.Query, row []any)
	}{
		{"3 of 3 columns", 3, 3, 3, nil},
		{"3 of 3, up only", 3, 3, 3, func(q *relax.Query, _ []any) { q.Dimensions[0].Under = 0 }},
		{"2 on a route", 2, 4, 2, func(q *relax.Query, row []any) {
			for i, name := range []string{"origin", "dest"} {
				q.Filters = append(q.Filters, relax.Dimension{Name: name, Labels: map[string]float64{row[2+i].(string): 0}, Other: unlimited})
			}
		}},
		{"2 and a category", 2, 4, 2, func(q *relax.Query, row []any) {
			q.Dimensions = append(q.Dimensions, relax.Dimension{Name: "dest", Labels: map[string]float64{row[3].(string): 0}, Other: 1, Weight: 1, Scale: 0.5})
		}},
		{"2 of 8 columns", 6, 8, 2, nil},
		{"6 of 6 columns", 6, 6, 6, nil},
	} {
		b.Run(c.name, func(b *testing.B) {
			rel := bells(r, 500000, c.ordered).first(c.columns)
			s, queries := rel.statistics(b, func(*refresh.Config) {}), boxes(r, rel, 512, c.relaxed)
			for _, q := range queries {
				if c.change != nil {
					c.change(q, rel.rows[r.IntN(len(rel.rows))])
				}
			}
			run := func(name string, f func(*relax.Query, relax.Statistics, float64) float64) {
				b.Run(name, func(b *testing.B) {
					b.ReportAllocs()
					for i := 0; b.Loop(); i++ {
						f(queries[i%len(queries)], s, 10)
					}
				})
			}
			run("sample", relax.Sample.Radius)
			run("restart", relax.Sample.RestartRadius)
			run("dynamic", relax.Dynamic.Radius)
			run("estimate", func(q *relax.Query, s relax.Statistics, n float64) float64 {
				return relax.EstimateCardinality(q, s, 0, n)
			})
		})
	}
}
