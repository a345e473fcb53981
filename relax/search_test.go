package relax_test

import (
	"context"
	"errors"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/sauna-sql/sauna/internal/refresh"
	"github.com/sauna-sql/sauna/relax"
)

// A scan is a relax.Table that measures every row of a relation.
type scan struct {
	relation
	query *relax.Query
	n     int

	found  []float64 // the distances in the last statement's result
	strict int
	radii  []float64
}

func (s *scan) Strict(ctx context.Context) (bool, error) {
	s.strict++
	return s.read(0).Enough, ctx.Err()
}

func (s *scan) Rank(ctx context.Context, radius float64) (relax.Outcome, error) {
	s.radii = append(s.radii, radius)
	return s.read(radius), ctx.Err()
}

func (s *scan) read(radius float64) relax.Outcome {
	box := relation{s.names, slices.DeleteFunc(slices.Clone(s.rows), func(row []any) bool {
		return slices.ContainsFunc(s.query.Dimensions, func(d relax.Dimension) bool { return s.gap(&d, row) > d.Reach(radius) })
	})}
	s.found = box.distances(s.query)
	s.found = s.found[:min(len(s.found), s.n)]
	out := relax.Outcome{Rows: len(s.found)}
	if out.Rows > 0 {
		out.Farthest = s.found[out.Rows-1]
	}
	out.Enough = out.Rows == s.n && out.Farthest == 0
	return out
}

// run checks that the search finds the nearest rows.
func (rel relation) run(t *testing.T, s relax.Search) *scan {
	t.Helper()
	table := &scan{relation: rel, query: s.Query, n: s.N}
	s.Enough = s.N
	if err := s.Run(t.Context(), table); err != nil {
		t.Fatal(err)
	}
	want := rel.distances(s.Query)
	if want = want[:min(len(want), s.N)]; s.Metric.Preserve == relax.PreserveBox && len(table.found) == len(want) {
		return table
	}
	if !slices.Equal(table.found, want) {
		t.Fatalf("%v, n = %d, %+v: the boxes %v gave\n%v, want\n%v", s.Metric.Strategy, s.N, s.Query, table.radii, table.found, want)
	}
	return table
}

func trueCounts(buckets int) func(*refresh.Config) {
	return func(c *refresh.Config) { c.Exact, c.Buckets = true, buckets }
}

func TestRestartsUnderTrueCounts(t *testing.T) {
	r := rand.New(rand.NewPCG(7, 8))
	rel := awkwardRelation(r, 1500)
	restarted := 0
	for _, buckets := range []int{1, 8, 64} {
		statistics := rel.statistics(t, trueCounts(buckets))
		for range 120 {
			q, n := drawQuery(r, rel), 1+r.IntN(60)
			q.Filters = nil
			for strategy, most := range map[relax.Strategy]int{relax.NoRestarts: 0, relax.Dynamic: 1, relax.Restarts: 1} {
				for _, preserve := range []relax.Preserve{relax.PreserveDistance, relax.PreserveBox} {
					table := rel.run(t, relax.Search{Query: q, Metric: &relax.Metric{Strategy: strategy, Preserve: preserve}, N: n, Statistics: statistics})
					if restarted += max(len(table.radii)-1, 0); len(table.radii)-1 > most {
						t.Fatalf("%v, %d buckets, n = %d, %+v: the boxes were %v", strategy, buckets, n, q, table.radii)
					}
				}
			}
		}
	}
	if restarted == 0 {
		t.Error("no search restarted, so the bound was not put to the test")
	}
}

func TestWrongOrMissingStatisticsCostABoundedNumberOfBoxes(t *testing.T) {
	r := rand.New(rand.NewPCG(9, 10))
	rel := awkwardRelation(r, 400)
	other := awkwardRelation(r, 5000).statistics(t, func(*refresh.Config) {})
	for _, statistics := range []relax.Statistics{nil, other} {
		var memory relax.Memory
		for range 300 {
			metric := relax.Metric{Strategy: relax.Strategy(r.IntN(4))}
			s := relax.Search{Query: drawQuery(r, rel), Metric: &metric, N: 1 + r.IntN(300), Statistics: statistics, Partial: r.IntN(2) == 0, Memory: &memory}
			if table := rel.run(t, s); len(table.radii) > 17 || !slices.IsSorted(table.radii) {
				t.Fatalf("the boxes were %v", table.radii)
			}
		}
	}
}

// One row in 200 passes a filter that the statistics know nothing of.
func TestASelectiveFilterIsLearned(t *testing.T) {
	r := rand.New(rand.NewPCG(11, 12))
	all := bells(r, 40_000, 2)
	tenant, statistics := relation{all.names, all.rows[:200]}, all.statistics(t, func(*refresh.Config) {})
	var memory relax.Memory
	statements := 0
	for i, q := range boxes(r, all, 110, 2) {
		table := tenant.run(t, relax.Search{Query: q, Metric: &relax.Metric{}, N: 10, Statistics: statistics, Partial: true, Memory: &memory})
		if i >= 10 {
			statements += len(table.radii)
		}
		if slices.Contains(table.radii, unlimited) {
			t.Errorf("search %d scanned the table, after %v", i, table.radii)
		}
	}
	if t.Log(statements); statements > 150 {
		t.Errorf("100 searches took %d boxes", statements)
	}
}

func TestAnErrorEndsTheSearch(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	rel := awkwardRelation(r, 10)
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	table := &scan{relation: rel, query: drawQuery(r, rel), n: 20}
	s := relax.Search{Query: table.query, Metric: &relax.Metric{}, N: 20, Enough: 20}
	if err := s.Run(ctx, table); !errors.Is(err, context.Canceled) || table.strict+len(table.radii) != 1 {
		t.Errorf("got %v after the boxes %v", err, table.radii)
	}
}
