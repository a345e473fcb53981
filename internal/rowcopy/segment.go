package rowcopy

import (
	"database/sql/driver"
	"math"
	"slices"
)

// leafRows is the most rows in a leaf.
const leafRows = 48

// A Segment is a k-d tree of rows. It is never changed.
type Segment struct {
	keys keys

	// checksums holds the low half of each row's, in rising order.
	checksums []uint32

	// codes holds width codes for each row, which codings explain.
	codes   []code
	width   int
	codings []coding

	// nodes holds the root, and after each node its first child. Extents holds width for each.
	nodes   []node
	extents []extent
}

// A node stands for the rows from start to end. It is a leaf if second is 0.
type node struct {
	start, end, second uint32

	// leastKey and greatestKey bound the keys, if those are integers.
	leastKey, greatestKey int64
}

// An extent bounds the codes of one column in a node.
type extent struct {
	// lo and hi bound those from firstCode on. If there are none, lo is past hi.
	lo, hi code

	// mask has the bit of every code.
	mask uint32
}

// bit returns the bit of a code. The unknown value and NULL each have their own.
func bit(c code) uint32 {
	if c < firstCode {
		return 1 << c
	}
	return 1 << (firstCode + (c-firstCode)%(32-firstCode))
}

// mayHold reports whether the node may have a code.
func (e extent) mayHold(c code) bool {
	return e.mask&bit(c) != 0 && (c < firstCode || e.lo <= c && c <= e.hi)
}

func (s *Segment) bytes() int64 {
	n := s.keys.bytes() + int64(4*len(s.checksums)+2*len(s.codes)+32*len(s.nodes)+8*len(s.extents))
	for i := range s.codings {
		n += s.codings[i].bytes()
	}
	return n
}

func (s *Segment) row(i int) []code { return s.codes[i*s.width : (i+1)*s.width] }

// Len returns the number of rows.
func (s *Segment) Len() int { return s.keys.len() }

// A divider cuts a segment's rows into nodes.
type divider struct {
	*Segment

	// order holds the place that each row had when it was added.
	order []uint32

	// shares holds, for each column and code, the share of all rows that have a lesser
	// code, counting half of those with that code.
	shares [][]float32
}

// divide sorts the codes of n rows into a tree, and returns the rows' new order.
func (s *Segment) divide(n int) []uint32 {
	d := divider{Segment: s, order: make([]uint32, n), shares: make([][]float32, s.width)}
	for i := range d.order {
		d.order[i] = uint32(i)
	}
	for column := range d.shares {
		counts := make([]int, max(s.codings[column].size(), int(firstCode)))
		for row := range n {
			counts[s.codes[row*s.width+column]]++
		}
		below := 0
		for _, count := range counts {
			d.shares[column] = append(d.shares[column], (float32(below)+float32(count)/2)/float32(n))
			below += count
		}
	}
	if n > 0 {
		d.add(0, n)
	}
	return d.order
}

// add adds the node of some rows, and all beneath it.
func (d *divider) add(start, end int) {
	at := len(d.nodes)
	d.nodes = append(d.nodes, node{start: uint32(start), end: uint32(end)})
	if end-start <= leafRows {
		return
	}
	middle := (start + end) / 2 // rows that are all alike stay in the order in which they came
	if column, cut, ok := d.choose(start, end); ok {
		middle = d.partition(start, end, column, cut)
	}
	d.add(start, middle)
	d.nodes[at].second = uint32(len(d.nodes))
	d.add(middle, end)
}

// choose returns the column in which a sample of the rows differs most, and a code that
// about half of them are below. Differences are in shares of the table, since no search's
// scales are known yet.
func (d *divider) choose(start, end int) (column int, cut code, ok bool) {
	const sampleRows = 32
	var sample [sampleRows]code
	take := func(column int) {
		for i := range sample {
			sample[i] = d.codes[(start+(end-start)*(2*i+1)/(2*sampleRows))*d.width+column]
		}
	}
	widest := float32(0)
	for i, shares := range d.shares {
		take(i)
		var mean, spread float32
		for _, c := range sample {
			mean += shares[c] / sampleRows
		}
		for _, c := range sample {
			spread += max(shares[c]-mean, mean-shares[c])
		}
		if spread > widest && slices.Min(sample[:]) != slices.Max(sample[:]) {
			column, widest, ok = i, spread, true
		}
	}
	take(column)
	slices.Sort(sample[:])
	for away := 0; ok; away++ { // the place nearest to the middle at which the code changes
		for _, i := range [...]int{sampleRows/2 + away, sampleRows/2 - away} {
			if i > 0 && i < sampleRows && sample[i] != sample[i-1] {
				return column, sample[i], true
			}
		}
	}
	return 0, 0, false
}

// partition moves the rows whose code is below cut to the front, and returns where they end.
func (d *divider) partition(start, end, column int, cut code) int {
	for {
		for start < end && d.codes[start*d.width+column] < cut {
			start++
		}
		for start < end && d.codes[(end-1)*d.width+column] >= cut {
			end--
		}
		if start == end {
			return start
		}
		a, b := d.row(start), d.row(end-1)
		for i := range a {
			a[i], b[i] = b[i], a[i]
		}
		d.order[start], d.order[end-1] = d.order[end-1], d.order[start]
	}
}

// summarize sets the bounds of each node, from the leaves up.
func (s *Segment) summarize() {
	s.extents = make([]extent, len(s.nodes)*s.width)
	for at := len(s.nodes) - 1; at >= 0; at-- {
		n, extents := &s.nodes[at], s.extentsOf(at)
		if n.second != 0 {
			first, second := &s.nodes[at+1], &s.nodes[n.second]
			n.leastKey, n.greatestKey = min(first.leastKey, second.leastKey), max(first.greatestKey, second.greatestKey)
			for i, a := range s.extentsOf(at + 1) {
				b := s.extentsOf(int(n.second))[i]
				extents[i] = extent{min(a.lo, b.lo), max(a.hi, b.hi), a.mask | b.mask}
			}
			continue
		}
		if s.keys.integers != nil {
			own := s.keys.integers[n.start:n.end]
			n.leastKey, n.greatestKey = slices.Min(own), slices.Max(own)
		}
		for i := range extents {
			e := extent{lo: math.MaxUint16}
			for row := int(n.start); row < int(n.end); row++ {
				c := s.codes[row*s.width+i]
				if e.mask |= bit(c); c >= firstCode {
					e.lo, e.hi = min(e.lo, c), max(e.hi, c)
				}
			}
			extents[i] = e
		}
	}
}

func (s *Segment) extentsOf(node int) []extent { return s.extents[node*s.width : (node+1)*s.width] }

// SampleKeys returns the keys of up to n rows, spread evenly.
func (s *Segment) SampleKeys(n int) []driver.Value {
	sample := make([]driver.Value, min(n, s.Len()))
	for i := range sample {
		sample[i] = s.keys.at(s.Len() * (2*i + 1) / (2 * len(sample)))
	}
	return sample
}
