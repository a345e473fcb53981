package search

import (
	"context"
	"database/sql/driver"
	"maps"
	"math"
	"slices"
	"time"
	"unicode/utf8"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/measure"
	"github.com/sauna-sql/sauna/internal/plan"
	"github.com/sauna-sql/sauna/internal/rewrite"
	"github.com/sauna-sql/sauna/internal/steer"
)

// Under per(column)=k, a ranking sorts all its rows, which takes many times as long
// as finding the first few. So a search learns how near each partition's kth row is,
// and later rankings leave out the rows beyond that. Each proves that it lost nothing.

const (
	// maxCutoffs and maxKeyLength bound what cutoffs add to a statement.
	maxCutoffs   = 100
	maxKeyLength = 200

	// partitionSample is the most rows that are read to find the large partitions.
	partitionSample = 1000
)

// A partition is a value of the column of per, as text.
type partition struct {
	text string
	null bool
}

func partitionOf(key driver.Value) partition { return partition{dialect.AsText(key), key == nil} }

// A quota counts the near rows of each partition, which it is given nearest first.
type quota struct {
	counts map[partition]int

	// cutoffs holds the distance of the kth row of each partition that has one.
	cutoffs map[partition]rewrite.Cutoff
}

// admit counts a near row, and reports whether it is among the first k of its partition.
// Key and value are its partition columns.
func (t *quota) admit(k int, distance float64, key, value driver.Value) bool {
	if t.counts == nil {
		t.counts, t.cutoffs = map[partition]int{}, map[partition]rewrite.Cutoff{}
	}
	p := partitionOf(key)
	t.counts[p]++
	spellsOneValue := measure.KindOf(value) != dialect.Float // the server may round a float that it prints
	if t.counts[p] == k && spellsOneValue && len(p.text) <= maxKeyLength && utf8.ValidString(p.text) {
		t.cutoffs[p] = rewrite.Cutoff{Key: CloneValues([]driver.Value{key})[0], Distance: distance}
	}
	return t.counts[p] <= k
}

// learn keeps the cutoffs of a quota that are nearer than those known.
func (s *search) learn(t *quota) {
	if s.table.cutoffs == nil {
		s.table.cutoffs = map[partition]rewrite.Cutoff{}
	}
	known := s.table.cutoffs
	for p, cutoff := range t.cutoffs {
		if old, ok := known[p]; ok && cutoff.Distance < old.Distance || !ok && len(known) < maxCutoffs {
			known[p] = cutoff
		}
	}
}

// rankCapped is rank for a call that has per.
func (s *search) rankCapped(ctx context.Context, r rewrite.Ranking, most time.Duration) (ranking, error) {
	if s.call.Select.Grouped {
		return s.capGroups(ctx, r, most)
	}
	if r.Candidates > 0 { // a walk must see all its rows, and they are few
		found, err := s.rank(ctx, r, most)
		s.learn(&found.quota)
		return found, err
	}
	if s.isLarge(&r) {
		full, err := s.samplePartitions(ctx)
		if err != nil {
			return ranking{}, err
		}
		if full < r.Radius {
			if found, proved, err := s.rankWithin(ctx, r, full); proved || err != nil {
				return found, err
			}
		}
	}
	r.Cutoffs = slices.SortedFunc(maps.Values(s.table.cutoffs), func(a, b rewrite.Cutoff) int {
		return slices.Compare([]byte(dialect.AsText(a.Key)), []byte(dialect.AsText(b.Key)))
	})
	found, err := s.rank(ctx, r, most)
	if err == nil && !s.lostNothing(&found) {
		r.Cutoffs, s.table.cutoffs = nil, nil // a writer has taken rows away
		found, err = s.rank(ctx, r, most)
	}
	s.learn(&found.quota)
	return found, err
}

// lostNothing reports whether no row beyond a cutoff could be in the part of a
// ranking that it is to prove.
func (s *search) lostNothing(found *ranking) bool {
	needed := found.radius
	if end := s.call.End(); len(found.rows) >= end {
		needed = min(needed, found.rows[end-1].Distance)
	}
	for p, cutoff := range s.table.cutoffs {
		kth, isFull := found.quota.cutoffs[p]
		if reach := cutoff.Distance * (1 + 1e-10); reach < needed && (!isFull || kth.Distance > reach) {
			return false
		}
	}
	return true
}

// samplePartitions learns cutoffs from the first rows of a large table, since the
// boxes may have missed a partition with many rows. It returns the distance at which
// those rows alone fill the list, or +Inf.
func (s *search) samplePartitions(ctx context.Context) (full float64, err error) {
	call, rows, full := s.call, s.rowsToSample(), math.Inf(1)
	if s.table.sampled || rows < 4*int64(call.Metric.PerRows) {
		return full, nil
	}
	s.table.sampled = true
	var sample *dialect.Result
	ok, err := s.try(ctx, func() error {
		return s.withinBudget(ctx, 0, func(ctx context.Context, limit dialect.TimeLimit) error {
			sql, args, err := call.Args.Finish(s.dialect, limit.Prefix+rewrite.SamplePartitions(call, rows, limit.Hint))
			if err == nil {
				sample, err = s.readAll(ctx, steer.Sent{SQL: sql, Args: args, Search: true, Probe: true})
			}
			return err
		})
	})
	if !ok {
		return full, err
	}
	var near []plan.Ranked
	for _, row := range sample.Rows {
		rank, _ := dialect.AsFloat(row[0])
		if exact, distance, eligible := rewrite.ReadRank(call, rank); eligible && !exact {
			near = append(near, plan.Ranked{Values: row[1:], Distance: distance})
		}
	}
	slices.SortFunc(near, byRank)
	var t quota
	near = slices.DeleteFunc(near, func(row plan.Ranked) bool {
		return !t.admit(call.Metric.PerRows, row.Distance, row.Values[0], row.Values[1])
	})
	s.learn(&t)
	if len(near) >= call.End() {
		full = near[call.End()-1].Distance
	}
	return full, nil
}

// boxesAreFutile reports whether the last box was costly, and had only partitions
// that are full. The list may then have too few of them for any box to fill it.
func (s *search) boxesAreFutile() bool {
	counts := s.best.quota.counts
	last, scan := s.Times()
	hasRoom := slices.ContainsFunc(slices.Collect(maps.Values(counts)), func(n int) bool { return n < s.call.Metric.PerRows })
	return len(counts) > 0 && !hasRoom && len(s.best.rows) < s.call.End() && s.table.rows >= largeTable && last > scan/16
}

// rowsToSample returns how many rows the server can come to in a small part of a scan's
// time. Under a hard filter, only a probe tells that.
func (s *search) rowsToSample() int64 {
	_, scan := s.Times()
	switch {
	case !s.table.otherFilters && len(s.table.filters) == 0 && len(s.call.Select.Tables) == 1:
		return partitionSample
	case s.table.probedRow == 0:
		return 0
	}
	return min(partitionSample, int64(scan/8/s.table.probedRow))
}

// capGroups ranks a grouped statement, whose rows are capped as they are read. It
// asks for several times the rows that are wanted and, if those are too few, for all.
func (s *search) capGroups(ctx context.Context, r rewrite.Ranking, most time.Duration) (ranking, error) {
	wanted := r.Limit
	r.Limit = min(16*min(wanted, plan.NoLimit/16), plan.NoLimit)
	found, err := s.rank(ctx, r, most)
	if err != nil || found.eligible < r.Limit || int64(len(found.rows)) >= min(wanted, int64(s.call.N)) {
		return found, err
	}
	r.Limit = plan.NoLimit
	return s.rank(ctx, r, most)
}

// capCandidates drops the ranked candidates that are past their partition's share.
func (c *candidates) capCandidates(call *plan.Call, ranked []plan.Ranked) ([]plan.Ranked, error) {
	if call.Per == "" || plan.CountExact(ranked) == len(ranked) {
		return ranked, nil
	}
	name := call.PerName.Parts[len(call.PerName.Parts)-1].Text
	place := columnIndex(c.names, name)
	if place < 0 {
		return nil, refusal("the mock's rows have no column %s, which is needed to apply per", name)
	}
	var t quota
	return slices.DeleteFunc(ranked, func(row plan.Ranked) bool {
		return !row.Exact && !t.admit(call.Metric.PerRows, row.Distance, row.Values[place], nil)
	}), nil
}
