package rowcopy

import (
	"math"
	"slices"
)

// MaxSortKeys is the most keys of ORDER BY that a copy follows.
const MaxSortKeys = 3

// KeyColumn is the place in a [SortKey] of the table's key.
const KeyColumn = -1

// A SortKey is a key of ORDER BY that is a column of numbers, or the table's key.
type SortKey struct {
	Column                int
	Descending, NullsLast bool
}

// A Sort holds a row's position in each sort key, negated where that descends.
type Sort [MaxSortKeys]float64

// A place is the earliest that a row or a node's rows can come in a ranking.
type place struct {
	rank float64
	sort Sort
}

func (p *place) before(q *place) bool {
	if p.rank != q.rank {
		return p.rank < q.rank
	}
	for i := range p.sort {
		if p.sort[i] != q.sort[i] {
			return p.sort[i] < q.sort[i]
		}
	}
	return false
}

// rounded drops the last 20 bits of a rank, so that sums which differ by rounding tie.
func rounded(rank float64) float64 {
	const dropped = 20
	return math.Float64frombits((math.Float64bits(rank) + 1<<(dropped-1)) >> dropped << dropped)
}

// A Frontier is the earliest that any of some rows, which were left out, can come.
type Frontier struct {
	// Distance is +Inf if no eligible row was left out.
	Distance float64

	sort Sort

	// noise is by how much the server's distances may differ from the copy's.
	noise float64

	// isTotal is true if the sort keys are all of ORDER BY.
	isTotal bool
}

// noiseAt returns by how much the server may differ from the copy on a distance.
func (f Frontier) noiseAt(distance float64) float64 { return f.noise + 1e-9*distance }

// Ties reports whether a distance from the server may be the frontier's.
func (f Frontier) Ties(distance float64) bool {
	return math.Abs(distance-f.Distance) <= f.noiseAt(distance)
}

// IsPast reports whether every row behind the frontier is farther than a distance from the server.
func (f Frontier) IsPast(distance float64) bool {
	return f.Distance == inf || distance+f.noiseAt(distance) < f.Distance
}

// Follows reports whether every row behind the frontier may come after a row that the
// server has ranked. Sort is +Inf where the row's position is not known.
func (f Frontier) Follows(exact bool, distance float64, sort Sort) bool {
	const fineNoise = 1e-7 // past this share of a distance, rows that tie cannot be told
	noise := f.noiseAt(distance)
	switch {
	case exact && f.Distance > 0, !exact && distance+noise < f.Distance:
		return true
	case !exact && (f.Distance == 0 || distance > f.Distance+noise || noise > fineNoise*distance):
		return false
	}
	order := slices.Compare(sort[:], f.sort[:])
	return order < 0 || order == 0 && f.isTotal && !slices.Contains(sort[:], inf)
}

// A queue is a binary heap whose top is its earliest entry or, if reversed, its latest.
type queue struct {
	entries  []entry
	reversed bool
}

// An entry is a row or a node of a segment.
type entry struct {
	place
	index   uint32
	segment uint8
	isRow   bool
}

func (q *queue) above(a, b *entry) bool {
	if q.reversed {
		return b.before(&a.place)
	}
	// Of those that tie, a row goes first and then the deepest node, which soonest gives rows.
	return a.before(&b.place) || !b.before(&a.place) && (a.isRow && !b.isRow || a.isRow == b.isRow && a.index > b.index)
}

func (q *queue) push(e entry) {
	q.entries = append(q.entries, e)
	i := len(q.entries) - 1
	for ; i > 0 && q.above(&e, &q.entries[(i-1)/2]); i = (i - 1) / 2 {
		q.entries[i] = q.entries[(i-1)/2]
	}
	q.entries[i] = e
}

func (q *queue) pop() entry {
	top, n := q.entries[0], len(q.entries)-1
	last := q.entries[n]
	q.entries = q.entries[:n]
	i := 0
	for child := 1; child < n; child = 2*i + 1 {
		if child+1 < n && q.above(&q.entries[child+1], &q.entries[child]) {
			child++
		}
		if !q.above(&q.entries[child], &last) {
			break
		}
		q.entries[i], i = q.entries[child], child
	}
	if n > 0 {
		q.entries[i] = last
	}
	return top
}
