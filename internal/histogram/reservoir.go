package histogram

import (
	"cmp"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
)

// Limits on labels, which keep a histogram small whatever its table holds.
const (
	maxLabelBytes  = 200
	labelsMaxBytes = 1 << 20 // for all the columns' codes, and again for their counts
)

// A Reservoir keeps a uniform sample of the rows that are offered to it.
type Reservoir struct {
	columns []Column
	size    int
	seen    int64
	values  []float64
	labels  [][]string // by column, then by row
}

// NewReservoir returns a reservoir of at most size rows. It takes over columns.
func NewReservoir(columns []Column, size int) *Reservoir {
	return &Reservoir{columns: columns, size: size, values: []float64{}, labels: make([][]string, len(columns))}
}

// Seen returns the number of rows offered.
func (r *Reservoir) Seen() int64 { return r.seen }

// Len returns the number of rows kept.
func (r *Reservoir) Len() int { return len(r.values) / len(r.columns) }

// Offer counts a row. It returns the slot to which the caller must write the
// row's values that are not NULL, or false if the row is not wanted.
func (r *Reservoir) Offer() (slot int, ok bool) {
	r.seen++
	width := len(r.columns)
	if slot = r.Len(); slot < r.size {
		r.values = slices.Grow(r.values, width)[:len(r.values)+width]
		for c := range r.columns {
			if r.columns[c].Labelled {
				r.labels[c] = append(r.labels[c], "")
			}
		}
	} else if at := rand.Int64N(r.seen); at < int64(r.size) {
		slot = int(at)
	} else {
		return 0, false
	}
	for c := range width {
		r.values[slot*width+c] = math.NaN()
	}
	return slot, true
}

// SetPosition writes a value of a column that is not labelled.
func (r *Reservoir) SetPosition(slot, column int, v float64) {
	r.values[slot*len(r.columns)+column] = v
}

// SetLabel writes a value of a labelled column.
func (r *Reservoir) SetLabel(slot, column int, label string) {
	if len(label) > maxLabelBytes {
		label = strings.Clone(label[:maxLabelBytes+1]) // still too long for a code
	}
	r.values[slot*len(r.columns)+column], r.labels[column][slot] = 0, label
}

// Build returns the histogram of the rows kept, and empties the reservoir. A
// label gets a code only if at least minCount of those rows have it.
func (r *Reservoir) Build(buckets int, minCount int64) *Tree {
	for c := range r.columns {
		if r.columns[c].Labelled {
			r.encodeLabels(c, minCount)
		}
	}
	t := Build(r.columns, r.values, buckets)
	t.Rows = float64(r.seen)
	r.values, r.labels = nil, nil
	return t
}

func (r *Reservoir) encodeLabels(c int, minCount int64) {
	each := func(f func(value *float64, label string)) {
		for slot, label := range r.labels[c] {
			if v := &r.values[slot*len(r.columns)+c]; !math.IsNaN(*v) {
				f(v, label)
			}
		}
	}
	counts := make(map[string]int64)
	each(func(_ *float64, label string) { counts[label]++ })
	labels := commonest(counts, minCount, maxLabels, labelsMaxBytes/len(r.columns))
	slices.Sort(labels)
	codes := make(map[string]int, len(labels))
	for code, label := range labels {
		codes[label] = code
	}
	each(func(v *float64, label string) {
		code, ok := codes[label]
		if !ok {
			code = len(labels)
		}
		*v = float64(code)
	})
	r.columns[c].Labels = labels
}

// commonest returns as many of the commonest labels as the limits allow.
func commonest(counts map[string]int64, minCount int64, limit, bytes int) []string {
	labels := slices.DeleteFunc(slices.Collect(maps.Keys(counts)), func(label string) bool {
		return counts[label] < minCount || len(label) > maxLabelBytes
	})
	slices.SortFunc(labels, func(a, b string) int { return cmp.Or(cmp.Compare(counts[b], counts[a]), cmp.Compare(a, b)) })
	for i, label := range labels {
		if bytes -= len(label) + 8; i == limit || bytes < 0 {
			return slices.Clone(labels[:i])
		}
	}
	return labels
}

// SetCounts records how many of the counted rows have each value of a column.
// It keeps the commonest values, and none that only one row has: such a value
// has the same similarity as one that is not listed.
func (t *Tree) SetCounts(column int, counts map[string]int64, counted int64) {
	c := &t.Columns[column]
	c.Counts, c.Counted = make(map[string]int64), counted
	for _, label := range commonest(counts, 2, MaxCounts, labelsMaxBytes/len(t.Columns)) {
		c.Counts[label] = counts[label]
		c.Counted = max(c.Counted, counts[label])
	}
}

// Tally counts the sampled rows with each value of a column. It returns false
// if there are more than limit values.
func (t *Tree) Tally(column, limit int) (map[float64]int64, bool) {
	tally := make(map[float64]int64)
	for i := column; i < len(t.Sample); i += len(t.Columns) {
		if v := t.Sample[i]; !math.IsNaN(v) {
			if tally[v]++; len(tally) > limit {
				return nil, false
			}
		}
	}
	return tally, true
}
