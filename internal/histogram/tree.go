// Package histogram builds multi-dimensional equi-depth histograms, and writes
// and reads their stored form. It knows neither SQL nor distances.
package histogram

import (
	"math"
	"slices"
	"strings"
	"time"
)

// Limits on a histogram.
const (
	MaxColumns = 32
	MaxBuckets = 1 << 16
	MaxCounts  = 1000 // values with a frequency, in one column

	maxLabels = 4096 // labels with a code, in one column
	maxDepth  = 96
)

// A Tree is a histogram whose buckets are the leaves of a k-d tree, so that
// those near a query are found without visiting the rest. It is not changed
// once it is in use.
//
// Every value is a float64: a position, or the code of a label. NULL is NaN.
type Tree struct {
	Columns []Column

	// FoldNames makes column names match in any letter case.
	FoldNames bool

	// Rows is the size of the table, which is estimated unless the tree was
	// built from all of it.
	Rows float64

	// Alpha is Box-Dynamic's parameter.
	Alpha float64

	Gathered time.Time

	// Nodes is in preorder: the root is first, and a left child follows its parent.
	Nodes []Node

	// Extents holds each node's extent on each column, node by node.
	Extents []Extent

	// Sample holds the rows that the tree was built from, row by row and
	// bucket by bucket. It is nil if they were not kept.
	Sample []float64

	profiles keptProfiles
}

// A Node holds the rows from Start up to End.
type Node struct {
	Start, End uint32

	// Right is the index of the right child. It is 0 in a bucket.
	Right uint32
}

// Len returns the number of rows that the node was built from.
func (n Node) Len() int { return int(n.End - n.Start) }

// An Extent bounds a node's values on one column. Lo is above Hi if all are NULL.
type Extent struct {
	Lo, Hi float64
	Nulls  uint32
}

// A Column describes the values of one dimension.
type Column struct {
	Name string

	// Labelled is true if values are codes: indexes in Labels, or len(Labels)
	// for any label that was too rare to be given one.
	Labelled bool
	Labels   []string

	// Loose is true if the server may ignore a label's case and trailing spaces.
	Loose bool

	// Step is a number of which every value is a multiple, or 0.
	Step float64

	// Counts holds the number of rows with each of the commonest values, out of
	// Counted rows. It is nil if the column's values were not counted.
	Counts  map[string]int64
	Counted int64

	codes map[string][]float64
}

// Tree returns t, which thereby serves as statistics.
func (t *Tree) Tree() *Tree { return t }

// Len returns the number of rows that the tree was built from.
func (t *Tree) Len() int { return t.Nodes[0].Len() }

// Buckets returns the number of leaves.
func (t *Tree) Buckets() int { return (len(t.Nodes) + 1) / 2 }

// Weight returns how many rows of the table each row of the tree stands for.
func (t *Tree) Weight() float64 { return max(t.Rows/float64(max(t.Len(), 1)), 1) }

// Extent returns a node's extents, by column.
func (t *Tree) Extent(node uint32) []Extent {
	width := len(t.Columns)
	return t.Extents[int(node)*width:][:width]
}

// Index returns the index of the named column, or -1.
func (t *Tree) Index(name string) int {
	for i := range t.Columns {
		if have := t.Columns[i].Name; have == name || t.FoldNames && len(have) == len(name) && strings.EqualFold(have, name) {
			return i
		}
	}
	return -1
}

// Size returns roughly the bytes of memory that the tree takes.
func (t *Tree) Size() int {
	const node, extent, entry = 12, 24, 96
	size := node*len(t.Nodes) + extent*len(t.Extents) + 8*len(t.Sample)
	for i := range t.Columns {
		for _, label := range t.Columns[i].Labels {
			size += entry + len(label)
		}
		for label := range t.Columns[i].Counts {
			size += entry + len(label)
		}
	}
	return size
}

// Codes returns the codes of the labels that equal the given one.
func (c *Column) Codes(label string) []float64 { return c.codes[c.fold(label)] }

func (c *Column) fold(label string) string {
	if c.Loose {
		return strings.ToLower(strings.TrimRight(label, " "))
	}
	return label
}

func (c *Column) indexLabels() {
	c.codes = make(map[string][]float64, len(c.Labels))
	for code, label := range c.Labels {
		key := c.fold(label)
		c.codes[key] = append(c.codes[key], float64(code))
	}
}

// measureBuckets sets the extents of the buckets from the sample.
func (t *Tree) measureBuckets() {
	width := len(t.Columns)
	t.Extents = slices.Repeat([]Extent{{Lo: math.Inf(1), Hi: math.Inf(-1)}}, len(t.Nodes)*width)
	for i, node := range t.Nodes {
		if node.Right != 0 {
			continue
		}
		extents := t.Extent(uint32(i))
		for row := range slices.Chunk(t.Sample[int(node.Start)*width:int(node.End)*width], width) {
			for c, v := range row {
				if e := &extents[c]; math.IsNaN(v) {
					e.Nulls++
				} else {
					e.Lo, e.Hi = min(e.Lo, v), max(e.Hi, v)
				}
			}
		}
	}
}

// measureBranches sets the extents of the other nodes from those of the buckets.
func (t *Tree) measureBranches() {
	for i, node := range slices.Backward(t.Nodes) {
		if node.Right == 0 {
			continue
		}
		extents, right := t.Extent(uint32(i)), t.Extent(node.Right)
		for c, l := range t.Extent(uint32(i) + 1) {
			r := right[c]
			extents[c] = Extent{min(l.Lo, r.Lo), max(l.Hi, r.Hi), l.Nulls + r.Nulls}
		}
	}
}

// Names returns the names of the columns.
func (t *Tree) Names() []string {
	names := make([]string, len(t.Columns))
	for i := range t.Columns {
		names[i] = t.Columns[i].Name
	}
	return names
}
