package rewrite

import (
	"slices"
	"strings"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/plan"
	"github.com/sauna-sql/sauna/relax"
)

const (
	// maxCells is the most combinations of cells that a search lists. Each is a
	// descent of the index. It is more than an advised grid has.
	maxCells = 20_000

	// A box on at least minCellsToRound combinations is rounded, in so many bands.
	minCellsToRound = 64
	bands           = 5
)

// inCells returns the conditions on a grid, and how many combinations of cells
// the box touches.
func (aid *Aid) inCells(radius float64) (conditions []string, combinations int) {
	cells := make([][]int, 0, len(aid.keys))
	combinations = 1
	for i := range aid.keys {
		own := aid.keys[i].cells(radius)
		if combinations*len(own) > maxCells {
			break
		}
		cells, combinations = append(cells, own), combinations*len(own)
	}
	if combinations >= minCellsToRound && aid.canRound(radius) {
		return []string{aid.ball(aid.keys[:len(cells)], radius, bands)}, combinations
	}
	for i, own := range cells {
		conditions = append(conditions, aid.keys[i].in(aid.call, own))
	}
	return conditions, combinations
}

// cells returns the key's cells in the box, in order. It stops past maxCells.
func (k *key) cells(radius float64) []int {
	var cells []int
	for _, span := range k.spans(radius) {
		for cell := max(int(span.Lo), 0); cell <= int(span.Hi) && len(cells) <= maxCells; cell++ {
			if len(cells) == 0 || cell > cells[len(cells)-1] {
				cells = append(cells, cell)
			}
		}
	}
	return cells
}

func (k *key) in(c *plan.Call, cells []int) string {
	return c.Dialect.CellIn(c.Args, k.sql, k.typ, cells)
}

// canRound reports whether the box may be cut down to about the ball within it.
// That pays on MySQL, where each combination of cells is slow to plan.
func (aid *Aid) canRound(radius float64) bool {
	c := aid.call
	return c.Dialect == dialect.MySQL && aid.next != nil && radius > 0 && radius < maxTerm/2 &&
		c.Query.Norm != relax.MaxNorm && c.Metric.Preserve == relax.PreserveDistance
}

// ball returns a condition that holds within the radius, and not in most of the
// box's corners. It divides the radius into bands, each of which adds as much
// to a rank. The farther out a row's cells are, the fewer bands are left for the
// keys after them.
func (aid *Aid) ball(keys []key, radius float64, left int) string {
	c := aid.call
	reach := func(n int) float64 { return radius * c.Query.Norm.Distance(float64(n)/bands) }
	if len(keys) == 0 {
		return box(c, aid.next, reach(left))
	}
	var arms []string
	var inner []int
	for band := range left {
		within := keys[0].cells(reach(band + 1))
		ring := slices.DeleteFunc(slices.Clone(within), func(cell int) bool {
			_, found := slices.BinarySearch(inner, cell)
			return found
		})
		if inner = within; len(ring) > 0 {
			arms = append(arms, keys[0].in(c, ring)+" AND "+aid.ball(keys[1:], radius, left-band))
		}
	}
	return "(" + strings.Join(arms, " OR ") + ")"
}
