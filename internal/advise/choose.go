package advise

import (
	"fmt"
	"slices"
	"strings"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/rewrite"
)

const (
	// maxIndexes is the most covering indexes for one table. Each slows every write.
	maxIndexes = 4

	// An index is advised only if it saves leastGain of the work that is left without it.
	leastGain = 0.1

	// A covering index starts with up to maxPinned columns that narrow to a few values,
	// out of the commonest maxPinning.
	maxPinned, maxPinning = 3, 6
)

// A design is an index, with the work that each search would do through it. The unit of
// work is a pass over a whole covering index.
type design struct {
	leading []*field
	work    []float64
}

// designWorkload adds the best covering indexes for w to the advice.
func (s *advisor) designWorkload(w *workload, advice *Advice) {
	var shares []string
	for _, f := range w.columns {
		shares = append(shares, fmt.Sprintf("%s %.0f%%", f.name, 100*float64(f.uses)/float64(len(w.searches))))
	}
	advice.reason("The %d searches of %s filter on: %s.", len(w.searches), w.name, strings.Join(shares, ", "))
	if w.isView {
		advice.reason("No index: %s is a view or a foreign table. Ask again with searches on the underlying table.", w.name)
		return
	}
	if w.rows < smallGroup {
		advice.reason("No index: a scan of %.0f rows takes little longer than any statement.", w.rows)
		return
	}
	held := w.columns[:max(min(len(w.columns), maxKeys-len(w.primary())), 0)]
	existing, covering := s.existing(w, held)
	chosen := w.choose(existing, w.candidates(held), maxIndexes-covering)
	if len(chosen) == 0 {
		advice.reason("Nothing to create: the table has the indexes that are worth their cost.")
		return
	}
	advice.reason("Each index holds all of these columns, so that a search fetches only its near rows. " +
		"Work is estimated as a share of that of a scan of the table.")
	for i, d := range chosen {
		before := w.work(slices.Concat(existing, chosen[:i]))
		after := w.work(slices.Concat(existing, chosen[:i+1]))
		var names []string
		for _, f := range d.leading {
			names = append(names, f.name)
		}
		advice.reason("Index %d starts with %s, is the best for %d of the searches, and cuts the mean work from %.2g%% to %.2g%%.",
			i+1, strings.Join(names, ", "), d.wins(slices.Concat(existing, chosen)), 100*before/rewrite.FetchCost, 100*after/rewrite.FetchCost)
		s.add(&w.table, dialect.IndexSpec{Keys: s.keysOf(w, d, held)}, advice)
	}
	if w.lists {
		advice.reason("Searches choose among them by statistics: run sauna refresh on %s with all of these columns.", w.name)
	} else if _, provides := s.Dialect.(rewrite.CoveringProvider); provides {
		advice.warn("%s has no primary key that searches can use, so they leave these indexes to the planner.", w.name)
	}
}

// keysOf returns the keys of a covering index. Of those that do not narrow it, labels
// come last, since they are the slowest to pass over. The primary key ends it.
func (s *advisor) keysOf(w *workload, d *design, held []*field) (keys []string) {
	isLabel := func(f *field) bool { return f.typ.Kind == dialect.Text }
	numbers := slices.DeleteFunc(slices.Clone(held), isLabel)
	for _, f := range slices.Concat(d.leading, numbers, held) {
		isPrimary := slices.ContainsFunc(w.primary(), func(k dialect.Key) bool { return s.sameName(k.Column, f.name) })
		if !slices.Contains(keys, f.sql) && (!isPrimary || slices.Contains(d.leading, f)) {
			keys = append(keys, f.sql)
		}
	}
	for _, k := range w.primary() {
		if !slices.ContainsFunc(d.leading, func(f *field) bool { return s.sameName(k.Column, f.name) }) {
			keys = append(keys, s.Dialect.Quote(k.Column))
		}
	}
	return keys
}

// existing returns the table's plain B-trees, and how many of them hold all the given columns.
func (s *advisor) existing(w *workload, all []*field) (designs []*design, covering int) {
	for _, index := range w.indexes {
		keys := make([]*field, len(index.Keys))
		for i, k := range index.Keys {
			if at := slices.IndexFunc(w.columns, func(f *field) bool { return s.sameName(f.name, k.Column) }); at >= 0 && k.Binning.IsZero() {
				keys[i] = w.columns[at]
			}
		}
		if !slices.ContainsFunc(all, func(f *field) bool { return !slices.Contains(keys, f) }) {
			covering++
		}
		d := &design{leading: keys}
		for _, r := range w.searches {
			d.work = append(d.work, r.work(keys, keys, map[string]float64{}))
		}
		designs = append(designs, d)
	}
	return designs, covering
}

// candidates returns the covering indexes to choose from, the shortest starts first.
func (w *workload) candidates(held []*field) (designs []*design) {
	pinning := slices.DeleteFunc(slices.Clone(held), func(f *field) bool { return !f.pins })
	pinning = pinning[:min(len(pinning), maxPinning)]
	for starts := [][]*field{nil}; len(starts) > 0; starts = starts[1:] {
		for _, f := range held {
			if slices.Contains(starts[0], f) {
				continue
			}
			leading := append(slices.Clip(starts[0]), f)
			designs = append(designs, &design{leading: leading})
			if len(leading) <= maxPinned && slices.Contains(pinning, f) {
				starts = append(starts, leading)
			}
		}
	}
	for _, r := range w.searches {
		known := map[string]float64{}
		for _, d := range designs {
			d.work = append(d.work, r.work(d.leading, held, known))
		}
	}
	return designs
}

// work returns the search's work through an index that has the given leading keys and
// holds the given columns. Known remembers the shares that it has worked out.
func (r *request) work(keys, held []*field, known map[string]float64) float64 {
	sampled := make([]*rewrite.SampledKey, len(keys))
	for i, f := range keys {
		sampled[i] = r.keys[f]
	}
	leading, listed := rewrite.Narrowing(sampled, r.radius)
	if len(leading) == 0 {
		return rewrite.FetchCost
	}
	var name strings.Builder
	for _, f := range keys[:len(leading)] {
		name.WriteString(f.sql)
	}
	share, ok := known[name.String()]
	if !ok {
		share = rewrite.ShareRead(leading, listed, r.call.Query.Norm, r.radius)
		known[name.String()] = share
	}
	for f := range r.keys {
		if !slices.Contains(held, f) {
			return share * rewrite.FetchCost
		}
	}
	return share
}

// work returns the mean work of the searches, if each takes the best of some indexes or a scan.
func (w *workload) work(designs []*design) float64 {
	total := 0.0
	for i := range w.searches {
		least := float64(rewrite.FetchCost)
		for _, d := range designs {
			least = min(least, d.work[i])
		}
		total += least
	}
	return total / float64(len(w.searches))
}

// wins counts the searches for which d is the first of the best designs.
func (d *design) wins(designs []*design) (n int) {
	for i := range d.work {
		best := designs[0]
		for _, other := range designs {
			if other.work[i] < best.work[i] {
				best = other
			}
		}
		if best == d {
			n++
		}
	}
	return n
}

// choose returns at most so many candidates, the one that gains most first. It adds
// the best one at a time, and then replaces any that a later one has made a poor choice.
func (w *workload) choose(existing, candidates []*design, most int) (chosen []*design) {
	// A longer start must gain something, or it would only fit the chances of the sample.
	const margin = 0.99
	best := func(among, beside []*design) (found *design, least float64) {
		with := slices.Concat(existing, beside, []*design{nil})
		for _, d := range among {
			with[len(with)-1] = d
			if work := w.work(with); found == nil || work < least*margin {
				found, least = d, work
			}
		}
		return found, least
	}
	for len(chosen) < most && len(candidates) > 0 {
		next, work := best(candidates, chosen)
		if work > (1-leastGain)*w.work(slices.Concat(existing, chosen)) {
			break
		}
		chosen = append(chosen, next)
		for improved := true; improved; {
			improved = false
			for i := range chosen {
				if other, less := best(candidates, slices.Concat(chosen[:i], chosen[i+1:])); less < work*margin {
					chosen[i], work, improved = other, less, true
				}
			}
		}
	}
	for i := range chosen {
		first, _ := best(chosen[i:], chosen[:i])
		at := slices.Index(chosen, first)
		chosen[i], chosen[at] = chosen[at], chosen[i]
	}
	return chosen
}
