package rowcopy

import (
	"math"
	"slices"
	"sort"
)

// A code stands for a value of one column in one segment.
type code = uint16

// The codes. Those from firstCode on stand for labels, or for bins of numbers in rising order.
const (
	unknownCode code = iota // a value that may meet any condition
	nullCode
	firstCode

	maxCodes = math.MaxUint16 + 1
)

// Unknown is the position of a value that has none, though it is not NULL. NaN is that of NULL.
var Unknown = math.Inf(1)

// A coding says what the codes of a column stand for.
type coding struct {
	// lows and highs hold the least and the greatest number of each code. They are one
	// slice if every number has a code of its own.
	lows, highs []float64

	// labels holds the canonical label of each code, and codes the reverse.
	labels []string
	codes  map[string]code
}

func (c *coding) size() int { return len(c.lows) + len(c.labels) }

func (c *coding) bytes() int64 {
	n := 16 * len(c.lows)
	for _, label := range c.labels {
		n += len(label) + 64
	}
	return int64(n)
}

// codeNumbers gives each number a code of its own or, if they are too many, cuts them
// into bins of equally many rows.
func codeNumbers(positions []float64) coding {
	sorted := slices.DeleteFunc(slices.Clone(positions), func(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) })
	slices.Sort(sorted)
	distinct := 0
	for i := range sorted {
		if i == 0 || sorted[i] != sorted[i-1] {
			distinct++
		}
	}
	const room = maxCodes - int(firstCode)
	depth := 1
	if distinct > room {
		depth = (len(sorted) + room - 1) / room
	}
	c := coding{lows: make([]float64, firstCode), highs: make([]float64, firstCode)}
	for len(sorted) > 0 {
		end := min(depth, len(sorted))
		for end < len(sorted) && sorted[end] == sorted[end-1] {
			end++
		}
		// A common number keeps a bin to itself, so that rows that share it tie.
		if last := sorted[end-1]; last != sorted[0] && end > 4*depth && len(c.lows)+2+(len(sorted)-end+depth-1)/depth <= maxCodes {
			end = sort.SearchFloat64s(sorted[:end], last)
		}
		c.lows, c.highs = append(c.lows, sorted[0]), append(c.highs, sorted[end-1])
		sorted = sorted[end:]
	}
	if depth == 1 {
		c.highs = c.lows
	}
	return c
}

// ofNumber returns the code of a position that the column holds.
func (c *coding) ofNumber(v float64) code {
	switch {
	case math.IsNaN(v):
		return nullCode
	case math.IsInf(v, 0):
		return unknownCode
	}
	return code(c.firstReaching(v))
}

// firstReaching returns the first code whose numbers are not all below v, or else the number of codes.
func (c *coding) firstReaching(v float64) int {
	lo, hi := int(firstCode), len(c.highs)
	for lo < hi {
		if middle := int(uint(lo+hi) >> 1); c.highs[middle] < v {
			lo = middle + 1
		} else {
			hi = middle
		}
	}
	return lo
}

// codeLabels gives equal labels one code. It also returns the code of each spelling.
func codeLabels(spellings []string, collation *Collation) (coding, []code) {
	c := coding{labels: make([]string, firstCode), codes: make(map[string]code, len(spellings))}
	recoded := make([]code, len(spellings))
	recoded[nullCode] = nullCode
	for i := int(firstCode); i < len(spellings); i++ {
		label, ok := collation.Canonical(spellings[i])
		if !ok {
			continue
		}
		if _, seen := c.codes[label]; !seen {
			c.codes[label], c.labels = code(len(c.labels)), append(c.labels, label)
		}
		recoded[i] = c.codes[label]
	}
	return c, recoded
}
