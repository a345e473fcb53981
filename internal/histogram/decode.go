package histogram

import (
	"encoding/binary"
	"fmt"
	"math"
	"time"
)

// A decoder keeps its first error, and from then on reads only zeros.
type decoder struct {
	rest []byte
	err  error
}

func (d *decoder) require(ok bool, what string) bool {
	if !ok && d.err == nil {
		d.err, d.rest = fmt.Errorf("%w: bad %s", ErrCorrupt, what), nil
	}
	return d.err == nil
}

func (d *decoder) large(limit int64, what string) int64 {
	v, size := binary.Uvarint(d.rest)
	if !d.require(size > 0 && limit >= 0 && v <= uint64(limit), what) {
		return 0
	}
	d.rest = d.rest[size:]
	return int64(v)
}

func (d *decoder) count(limit int, what string) int { return int(d.large(int64(limit), what)) }

// length reads the number of items to come. Each takes at least a byte, so
// what is allocated for them is bounded by the input.
func (d *decoder) length(limit int, what string) int {
	if n := d.count(limit, what); d.require(n <= len(d.rest), what) {
		return n
	}
	return 0
}

func (d *decoder) float() float64 {
	if !d.require(len(d.rest) >= 8, "length") {
		return 0
	}
	v := math.Float64frombits(binary.LittleEndian.Uint64(d.rest))
	d.rest = d.rest[8:]
	return v
}

func (d *decoder) text() string {
	n := d.length(MaxEncoded, "text")
	s := string(d.rest[:n])
	d.rest = d.rest[n:]
	return s
}

func (d *decoder) tree() *Tree {
	flags := d.count(flagFoldNames|flagSample, "flags")
	t := &Tree{FoldNames: flags&flagFoldNames != 0}
	t.Gathered = time.Unix(d.large(1<<37, "time"), d.large(1e9-1, "time"))
	t.Rows, t.Alpha = d.float(), d.float()
	d.require(t.Rows >= 0 && t.Rows <= 1e18, "row count")
	d.require(t.Alpha >= 0 && t.Alpha <= 1, "alpha")
	t.Columns = make([]Column, d.length(MaxColumns, "column count"))
	for i := range t.Columns {
		d.column(&t.Columns[i])
	}
	rows, nodes := d.count(math.MaxInt32, "depth"), d.length(2*MaxBuckets-1, "bucket count")
	t.Nodes = make([]Node, 0, nodes)
	d.node(t, 0, rows, 0)
	if !d.require(len(t.Columns) > 0 && len(t.Nodes) == nodes, "shape") {
		return nil
	}
	if flags&flagSample != 0 {
		d.sample(t)
	} else {
		d.buckets(t)
	}
	if d.err == nil {
		t.measureBranches()
	}
	return t
}

func (d *decoder) column(c *Column) {
	c.Name = d.text()
	flags := d.count(flagLabelled|flagLoose|flagCounts, "flags")
	c.Labelled, c.Loose, c.Step = flags&flagLabelled != 0, flags&flagLoose != 0, d.float()
	d.require(c.Step == 0 || c.Step >= 1 && c.Step <= 1e18, "step")
	for range d.length(maxLabels, "label count") {
		c.Labels = append(c.Labels, d.text())
	}
	c.indexLabels()
	if flags&flagCounts == 0 {
		return
	}
	c.Counted, c.Counts = d.large(math.MaxInt64, "frequency"), make(map[string]int64)
	for range d.length(MaxCounts, "frequency count") {
		label := d.text()
		c.Counts[label] = d.large(c.Counted, "frequency")
	}
}

// node reads the subtree over some rows. Neither child of a node is empty.
func (d *decoder) node(t *Tree, start, end, depth int) {
	if !d.require(depth <= maxDepth && len(t.Nodes) < cap(t.Nodes), "shape") {
		return
	}
	node := len(t.Nodes)
	t.Nodes = append(t.Nodes, Node{Start: uint32(start), End: uint32(end)})
	if left := d.count(max(end-start-1, 0), "shape"); left > 0 {
		d.node(t, start, start+left, depth+1)
		t.Nodes[node].Right = uint32(len(t.Nodes))
		d.node(t, start+left, end, depth+1)
	}
}

func (d *decoder) sample(t *Tree) {
	if !d.require(t.Len() <= len(d.rest)/8/len(t.Columns), "length") {
		return
	}
	t.Sample = make([]float64, t.Len()*len(t.Columns))
	for i := range t.Sample {
		t.Sample[i] = d.float()
	}
	t.measureBuckets()
}

func (d *decoder) buckets(t *Tree) {
	const leastExtent = 8 + 8 + 1
	if !d.require(t.Buckets()*len(t.Columns) <= len(d.rest)/leastExtent, "length") {
		return
	}
	t.Extents = make([]Extent, len(t.Nodes)*len(t.Columns))
	for i, node := range t.Nodes {
		if node.Right != 0 {
			continue
		}
		extents := t.Extent(uint32(i))
		for c := range extents {
			e := Extent{d.float(), d.float(), uint32(d.count(node.Len(), "count of NULLs"))}
			if int(e.Nulls) == node.Len() {
				d.require(math.IsInf(e.Lo, 1) && math.IsInf(e.Hi, -1), "bounds")
			} else {
				d.require(e.Lo <= e.Hi, "bounds")
			}
			extents[c] = e
		}
	}
}
