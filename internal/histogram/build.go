package histogram

import (
	"math"
	"math/rand/v2"
)

// Build divides rows into at most the given number of buckets of about equal
// depth. Values holds the rows one after another, and becomes the tree's
// sample. The tree takes them for the whole table until its Rows is changed.
func Build(columns []Column, values []float64, buckets int) *Tree {
	t := &Tree{Columns: columns, Sample: values, Alpha: 0.5}
	rows := len(values) / len(columns)
	t.Rows = float64(rows)
	for i := range columns {
		columns[i].Step = step(values, i, len(columns))
		columns[i].indexLabels()
	}
	buckets = max(min(buckets, rows, MaxBuckets), 1)
	t.Nodes = make([]Node, 0, 2*buckets-1)
	b := builder{t, len(columns), rand.New(rand.NewPCG(1, 1))}
	b.divide(0, rows, buckets, 0, 0)
	t.measureBuckets()
	t.measureBranches()
	return t
}

// step tells dates and integers from continuous values.
func step(values []float64, column, width int) float64 {
	step := 86400.0
	for i := column; i < len(values); i += width {
		switch v := values[i]; {
		case math.IsNaN(v):
		case v != math.Trunc(v):
			return 0
		case step > 1 && v/step != math.Trunc(v/step):
			step = 1
		}
	}
	return step
}

type builder struct {
	*Tree
	width  int
	random *rand.Rand
}

// divide adds the node for some rows, and those below it. Columns take turns.
func (b *builder) divide(start, end, buckets, turn, depth int) {
	node := len(b.Nodes)
	b.Nodes = append(b.Nodes, Node{Start: uint32(start), End: uint32(end)})
	if buckets <= 1 {
		return
	}
	cut, column := b.cut(start, end, buckets, turn, depth < maxDepth/2)
	if cut < 0 {
		return
	}
	left := int(math.Round(float64(buckets) * float64(cut-start) / float64(end-start)))
	left = min(max(left, 1), buckets-1)
	b.divide(start, cut, min(left, cut-start), column+1, depth+1)
	b.Nodes[node].Right = uint32(len(b.Nodes))
	b.divide(cut, end, min(buckets-left, end-cut), column+1, depth+1)
}

// cut orders the rows about their median on some column, and returns where to
// part them, or -1 if they are all equal. With whole, it keeps equal values
// together if that leaves half a bucket on each side: buckets that do not
// overlap bound distances more tightly.
func (b *builder) cut(start, end, buckets, turn int, whole bool) (at, column int) {
	middle := start + int(int64(end-start)*int64(buckets/2)/int64(buckets))
	least := max((end-start)/buckets/2, 1)
	varied := -1
	for i := range b.width {
		column = (turn + i) % b.width
		first, last := b.selectRow(start, end, middle, column)
		if first == start && last == end {
			continue
		}
		if !whole {
			return middle, column
		}
		if last-middle < middle-first {
			first, last = last, first
		}
		for _, at := range [...]int{first, last} {
			if at-start >= least && end-at >= least {
				return at, column
			}
		}
		if varied < 0 {
			varied = column
		}
	}
	if varied < 0 {
		return -1, 0
	}
	b.selectRow(start, end, middle, varied)
	return middle, varied
}

// selectRow puts row k where sorting by the column would, and returns the run
// of rows that tie with it.
func (b *builder) selectRow(start, end, k, column int) (first, last int) {
	for {
		pivot := b.key(start+b.random.IntN(end-start), column)
		first, last = start, end
		for i := start; i < last; {
			switch v := b.key(i, column); {
			case v < pivot:
				b.swap(i, first)
				first++
				i++
			case v > pivot:
				last--
				b.swap(i, last)
			default:
				i++
			}
		}
		switch {
		case k < first:
			end = first
		case k >= last:
			start = last
		default:
			return first, last
		}
	}
}

// key sorts NULL first.
func (b *builder) key(row, column int) float64 {
	v := b.Sample[row*b.width+column]
	if math.IsNaN(v) {
		return math.Inf(-1)
	}
	return v
}

func (b *builder) swap(i, j int) {
	x, y := b.Sample[i*b.width:][:b.width], b.Sample[j*b.width:][:b.width]
	for c := range x {
		x[c], y[c] = y[c], x[c]
	}
}
