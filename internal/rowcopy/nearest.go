package rowcopy

import (
	"database/sql/driver"
	"slices"
	"sync"

	"github.com/sauna-sql/sauna/relax"
)

// A Request asks for the candidates of one search.
type Request struct {
	Terms []Term
	Norm  relax.Norm

	// Within is the greatest distance, or +Inf.
	Within float64

	// Order holds the first keys of ORDER BY. IsTotal is true if they are all of it, or
	// if any order will do.
	Order   []SortKey
	IsTotal bool

	// Wanted is how many rows are to be proved, and Spare how many more to take in case
	// some have changed. Rows that tie with the last are taken too, up to Most in all.
	Wanted, Spare, Most int

	// PerRows, if not 0, is how many near rows may share a value of the column PerColumn.
	PerColumn, PerRows int
}

// Candidates are the rows that may be first in a ranking.
type Candidates struct {
	Keys []driver.Value

	// Matches counts those that may be exact matches.
	Matches int

	// Frontier is that of the other rows, less those of the partitions in Full, which
	// [View.Partition] names.
	Frontier Frontier
	Full     map[string]Frontier

	// Enough is false if the limits on rows and on work cut the candidates short.
	Enough bool
}

// Nearest returns the rows that are first by their lower bounds.
func (v *View) Nearest(r *Request) Candidates {
	w := walks.Get().(*walk)
	defer w.release()
	w.start(v, r)
	found := Candidates{Keys: make([]driver.Value, 0, r.Wanted+r.Spare), Enough: true}
	var mark place // of the last row that the frontier must follow
	for counted := 0; len(w.queue.entries) > 0; {
		next := &w.queue.entries[0].place
		if counted >= r.Wanted+r.Spare && (r.IsTotal || mark.before(next)) {
			break
		}
		if len(found.Keys) >= r.Most || w.work > w.mostWork {
			found.Enough = counted >= r.Wanted && (r.IsTotal || mark.before(next))
			break
		}
		e := w.queue.pop()
		if !e.isRow {
			w.open(&e)
			continue
		}
		key, counts, ok := w.take(&e)
		if !ok {
			continue
		}
		found.Keys = append(found.Keys, key)
		if e.rank == 0 {
			found.Matches++
		}
		if counts {
			counted++
		}
		if counts && counted <= r.Wanted+r.Spare/2 {
			mark = e.place
		}
	}
	if len(w.queue.entries) > 0 {
		w.drop(&w.queue.entries[0].place)
	}
	found.Frontier, found.Full = w.frontier(w.dropped), w.fullPartitions()
	return found
}

// A walk visits the nodes of a view, earliest first.
type walk struct {
	*Request
	view *View

	// axes and orders hold the terms and the sort keys for each segment.
	axes  [][]axis
	order []SortKey

	queue queue

	// best holds the earliest rows that have been seen, as many as are wanted and spare.
	// Nothing that comes after them all is queued. Dropped is the earliest of what was not.
	best    queue
	dropped place

	// farthest is the greatest rank that is eligible.
	farthest float64
	noise    float64

	// work counts the rows that have been measured.
	work, mostWork int

	taken      map[any]bool
	partitions partitions
}

var walks = sync.Pool{New: func() any { return new(walk) }}

func (w *walk) release() {
	const mostKept = 1 << 14
	if cap(w.queue.entries) <= mostKept {
		*w = walk{queue: queue{entries: w.queue.entries[:0]}, best: queue{entries: w.best.entries[:0]}}
		walks.Put(w)
	}
}

func (w *walk) start(v *View, r *Request) {
	const leastWork = 200_000
	w.Request, w.view, w.order, w.best.reversed = r, v, r.Order, true
	w.dropped.rank, w.mostWork = inf, max(v.Rows()/4, leastWork)
	w.axes = make([][]axis, len(v.Segments))
	for i, s := range v.Segments {
		noise := 0.0
		w.axes[i] = make([]axis, 0, len(r.Terms))
		for _, t := range r.Terms {
			column := &v.Columns[t.Column]
			if a, ok := bind(t, column, &s.codings[t.Column]); ok {
				w.axes[i], noise = append(w.axes[i], a), noise+a.noise(column.Type)
			}
		}
		w.noise = max(w.noise, noise)
	}
	w.farthest = r.Norm.Add(0, r.Within*(1+1e-9)+w.noise)
	for i, s := range v.Segments {
		if len(s.nodes) > 0 {
			w.offerNode(i, 0)
		}
	}
}

// open queues the children or the rows of a node.
func (w *walk) open(e *entry) {
	segment := int(e.segment)
	s := w.view.Segments[segment]
	n := &s.nodes[e.index]
	switch {
	case w.isOutdone(&e.place):
		w.drop(&e.place)
	case w.PerRows > 0 && w.passesOverNode(e):
	case n.second != 0:
		w.offerNode(segment, int(e.index)+1)
		w.offerNode(segment, int(n.second))
	default:
		w.offerRows(segment, int(n.start), int(n.end))
	}
}

// limit returns a rank past which nothing is to be queued.
func (w *walk) limit() float64 {
	if len(w.best.entries) < w.Wanted+w.Spare {
		return w.farthest
	}
	return min(w.farthest, w.best.entries[0].rank*(1+1e-9))
}

// isOutdone reports whether enough rows are known to come before a place.
func (w *walk) isOutdone(p *place) bool {
	return len(w.best.entries) >= w.Wanted+w.Spare && w.best.entries[0].before(p)
}

func (w *walk) drop(p *place) {
	if p.rank <= w.farthest && p.before(&w.dropped) {
		w.dropped = *p
	}
}

// dropRank drops what has at least the given rank, and may come anywhere among those that have it.
func (w *walk) dropRank(rank float64) {
	if rank < w.dropped.rank*(1+1e-9) && rank < inf {
		w.drop(&place{rounded(rank), Sort{-inf}})
	}
}

func (w *walk) offerNode(segment, index int) {
	s, axes := w.view.Segments[segment], w.axes[segment]
	extents, limit, rank := s.extentsOf(index), w.limit(), 0.0
	for i := range axes {
		a := &axes[i]
		if rank = w.Norm.Add(rank, a.least(extents[a.column])); rank > limit || rank == inf {
			w.dropRank(rank)
			return
		}
	}
	e := entry{place: place{rank: rounded(rank)}, index: uint32(index), segment: uint8(segment)}
	n := &s.nodes[index]
	for i, key := range w.order {
		if key.Column == KeyColumn {
			e.sort[i] = key.ofKeys(n.leastKey, n.greatestKey)
		} else {
			e.sort[i] = key.least(&s.codings[key.Column], extents[key.Column])
		}
	}
	if w.isOutdone(&e.place) {
		w.drop(&e.place)
		return
	}
	w.queue.push(e)
}

func (w *walk) offerRows(segment, start, end int) {
	s, axes := w.view.Segments[segment], w.axes[segment]
	w.work += end - start
	limit := w.limit()
rows:
	for index := start; index < end; index++ {
		codes, rank := s.row(index), 0.0
		for i := range axes {
			a := &axes[i]
			c := codes[a.column]
			if a.form == interval && int(c) >= a.first && int(c) <= a.last {
				continue
			}
			if rank = w.Norm.Add(rank, a.term(c)); rank > limit || rank == inf {
				w.dropRank(rank)
				continue rows
			}
		}
		e := entry{place: place{rank: rounded(rank)}, index: uint32(index), segment: uint8(segment), isRow: true}
		for i, key := range w.order {
			if key.Column == KeyColumn {
				e.sort[i] = key.ofKeys(s.keys.integers[index], s.keys.integers[index])
			} else {
				c := codes[key.Column]
				e.sort[i] = key.least(&s.codings[key.Column], extent{c, c, bit(c)})
			}
		}
		if w.offerRow(&e) {
			limit = w.limit()
		}
	}
}

// offerRow queues a row unless it is outdone, and reports whether it is among the best.
func (w *walk) offerRow(e *entry) bool {
	if w.isOutdone(&e.place) {
		w.drop(&e.place)
		return false
	}
	if w.PerRows > 0 && w.passesOverRow(e) {
		return false
	}
	w.queue.push(*e)
	if w.PerRows > 0 && e.rank > 0 || e.segment > 0 { // its partition may be full, or it may be a second version
		return false
	}
	if w.best.push(*e); len(w.best.entries) > w.Wanted+w.Spare {
		w.best.pop()
	}
	return true
}

// take returns the key of a row that has come to the front, and whether it counts toward
// those wanted. It reports false for a row that is not to be a candidate.
func (w *walk) take(e *entry) (key driver.Value, counts, ok bool) {
	key = w.view.Segments[e.segment].keys.at(int(e.index))
	id := key
	if bytes, isBytes := key.([]byte); isBytes {
		id = string(bytes)
	}
	if w.taken[id] {
		return nil, false, false
	}
	if counts, ok = true, true; w.PerRows > 0 {
		counts, ok = w.admit(e)
	}
	if ok && len(w.view.Segments) > 1 {
		if w.taken == nil {
			w.taken = make(map[any]bool, w.Wanted+w.Spare)
		}
		w.taken[id] = true
	}
	return key, counts, ok
}

func (w *walk) frontier(p place) Frontier {
	return Frontier{Distance: w.Norm.Distance(p.rank), sort: p.sort, noise: w.noise, isTotal: w.IsTotal}
}

// least returns the earliest position of some codes. One that is not known may come first.
func (k SortKey) least(c *coding, e extent) float64 {
	switch {
	case e.mask&(1<<unknownCode) != 0, e.mask&(1<<nullCode) != 0 && !k.NullsLast:
		return -inf
	case e.lo > e.hi || e.lo < firstCode:
		return inf
	case k.Descending:
		return -c.highs[e.hi]
	}
	return c.lows[e.lo]
}

func (k SortKey) ofKeys(least, greatest int64) float64 {
	if k.Descending {
		return -float64(greatest)
	}
	return float64(least)
}

// CanSortBy reports whether the copy knows the order of a column, or of the keys. Doubles
// must tell all the values apart.
func (v *View) CanSortBy(column int) bool {
	const exact = 1 << 53
	return !slices.ContainsFunc(v.Segments, func(s *Segment) bool {
		if s.Len() == 0 {
			return false
		}
		if column == KeyColumn {
			return s.keys.integers == nil || s.nodes[0].leastKey <= -exact || s.nodes[0].greatestKey >= exact
		}
		c := &s.codings[column]
		return c.lows == nil || len(c.lows) > int(firstCode) && max(-c.lows[firstCode], c.highs[len(c.highs)-1]) >= exact
	})
}
