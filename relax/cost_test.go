package relax_test

import (
	"context"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/sauna-sql/sauna/internal/refresh"
	"github.com/sauna-sql/sauna/relax"
)

// A metered table counts the rows that an engine would read, and takes a
// millisecond for each.
type metered struct {
	scan

	// indexed is true if an index serves the first dimension. Otherwise each box
	// reads every row, at a third of what ranking it costs.
	indexed bool

	// size is the rows of the whole table. A hard filter leaves those of scan.
	size int

	probes     int
	last, rows float64
}

func (m *metered) Times() (last, scan time.Duration) {
	return time.Duration(m.last) * time.Millisecond, time.Duration(m.size) * time.Millisecond
}

func (m *metered) charge(share float64) {
	m.last = share * float64(m.size)
	m.rows += m.last
}

func (m *metered) Strict(ctx context.Context) (bool, error) {
	m.last = 0
	if !m.indexed {
		m.last = float64(m.size) / 3
	}
	return m.scan.Strict(ctx)
}

func (m *metered) Rank(ctx context.Context, radius float64) (relax.Outcome, error) {
	inSlab, inBox := 0.0, 0.0
	for _, row := range m.relation.rows {
		outside := slices.IndexFunc(m.query.Dimensions, func(d relax.Dimension) bool { return m.gap(&d, row) > d.Reach(radius) })
		if outside != 0 || !m.indexed {
			inSlab++
		}
		if outside < 0 {
			inBox++
		}
	}
	m.charge((inSlab/3 + inBox*2/3) / float64(len(m.relation.rows)))
	return m.scan.Rank(ctx, radius)
}

func (m *metered) Probe(_ context.Context, radius float64) (relax.Outcome, bool, error) {
	m.probes++
	eligible := len(m.distances(m.query))
	m.charge(min(float64(m.n+2)/float64(eligible+1), 1) / 3)
	return m.read(radius), eligible <= m.n, nil
}

// Sample reads the table's first rows, as an engine does, unless there is a hard filter.
func (m *metered) Sample(_ context.Context, share float64, k int) (float64, error) {
	if len(m.relation.rows) < m.size {
		return unlimited, nil
	}
	m.probes++
	m.rows += share * float64(m.size)
	first := relation{m.names, m.relation.rows[:int(share*float64(m.size))]}.distances(m.query)
	if len(first) < k {
		return unlimited, nil
	}
	return first[k-1], nil
}

// Whatever the statistics say, and whatever other searches taught the memory, a
// search costs its strict query if enough rows match, and otherwise a bounded
// number of statements and rows.
func TestNoGuessCostsWithoutBound(t *testing.T) {
	r := rand.New(rand.NewPCG(21, 22))
	all := awkwardRelation(r, 1200)
	statistics := []relax.Statistics{
		nil,
		all.statistics(t, func(*refresh.Config) {}),
		awkwardRelation(r, 20).statistics(t, func(*refresh.Config) {}),
		awkwardRelation(r, 20_000).statistics(t, func(*refresh.Config) {}),
	}
	var memory relax.Memory // which every search shares, as no real ones would
	matched, worst := 0, 0.0
	for range 1500 {
		passing := relation{all.names, all.rows[:[]int{1, 12, 100, 1200, 1200}[r.IntN(5)]]}
		q, n := drawQuery(r, all), 1+r.IntN(30)
		for i := range q.Dimensions {
			q.Dimensions[i].Scale *= []float64{1, 1, 1e-4, 1e4}[r.IntN(4)]
		}
		table := &metered{scan: scan{relation: passing, query: q, n: n}, indexed: r.IntN(2) == 0, size: len(all.rows)}
		s := relax.Search{
			Query: q, Metric: &relax.Metric{Strategy: relax.Strategy(r.IntN(4))}, N: n, Enough: n,
			Statistics: statistics[r.IntN(len(statistics))], Partial: r.IntN(2) == 0, Memory: &memory,
		}
		if err := s.Run(t.Context(), table); err != nil {
			t.Fatal(err)
		}
		want := passing.distances(q)
		want = want[:min(len(want), n)]
		if !slices.Equal(table.found, want) {
			t.Fatalf("%+v: the boxes %v gave %v, want %v", q, table.radii, table.found, want)
		}
		most, scans := 16, table.rows/float64(table.size)
		if table.read(0).Enough {
			matched, most = matched+1, 0
		}
		if worst = max(worst, scans); table.strict != 1 || table.probes+len(table.radii) > most || scans > 2.75 {
			t.Fatalf("%+v: %d strict queries, %d probes and the boxes %v, at the cost of %.2f scans", q, table.strict, table.probes, table.radii, scans)
		}
	}
	t.Logf("enough rows matched in %d searches; the worst of the rest cost %.2f scans", matched, worst)
	if matched < 50 {
		t.Error("too few searches matched enough rows to put that to the test")
	}
}

// A search for a mistyped word, or one far from every row, must not change the next.
func TestOneOddSearchTeachesNothing(t *testing.T) {
	r := rand.New(rand.NewPCG(23, 24))
	all := bells(r, 5000, 2)
	usual := boxes(r, all, 1, 2)[0]
	far := &relax.Query{Dimensions: slices.Clone(usual.Dimensions)}
	far.Dimensions[0].Want = []relax.Interval{{Lo: 1e9, Hi: 1e9}}
	for _, statistics := range []relax.Statistics{nil, all.statistics(t, func(*refresh.Config) {})} {
		search := func(rows int, q *relax.Query, memory *relax.Memory) []float64 {
			s := relax.Search{Query: q, Metric: &relax.Metric{}, N: 50, Statistics: statistics, Partial: true, Memory: memory}
			return relation{all.names, all.rows[:rows]}.run(t, s).radii
		}
		for earlier := range 8 {
			var calm, disturbed relax.Memory
			for range earlier {
				search(5000, usual, &calm)
				search(5000, usual, &disturbed)
			}
			for range 20 {
				search(0, usual, &disturbed)
			}
			search(60, far, &disturbed)
			if got, want := search(5000, usual, &disturbed), search(5000, usual, &calm); earlier != 3 && !slices.Equal(got, want) {
				t.Errorf("after %d usual searches: the boxes were %v, want %v", earlier, got, want)
			} else if got[0] > 2*want[len(want)-1] {
				t.Errorf("after %d usual searches: the first box was %v, where %v would do", earlier, got[0], want[len(want)-1])
			}
		}
	}
}
