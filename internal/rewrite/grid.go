package rewrite

import (
	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/plan"
)

// maxCells is the most combinations of cells that a search lists. Each is a
// descent of the index. It is more than an advised grid has.
const maxCells = 20_000

// A Grid is the access path that lists the cells of a grid index which the box
// touches. With no keys it adds nothing.
type Grid struct {
	Call *plan.Call
	Keys []Key
}

// OfferGrid returns the Grid of an index, or the zero Access if the box bounds none of its cells.
func (s *Source) OfferGrid(index *dialect.Index) Access {
	keys, _, bounded := s.ReadKeys(index, s.Call.Dialect.(dialect.Indexing).Cell)
	if bounded == 0 {
		return Access{}
	}
	return Access{Path: Grid{s.Call, keys}, Index: index.Name, Bounded: bounded}
}

// Restrict implements [AccessPath].
func (g Grid) Restrict(radius float64, terms []string) (where []string, hint string) {
	cells, _ := g.Cells(radius)
	return g.AppendLists(terms, cells), ""
}

// Cells returns the cells that the box touches, for as many leading keys as stay
// within maxCells, and how many combinations they make.
func (g Grid) Cells(radius float64) (cells [][]int, combinations int) {
	cells, combinations = make([][]int, 0, len(g.Keys)), 1
	for i := range g.Keys {
		own := g.Keys[i].Cells(radius)
		if combinations*len(own) > maxCells {
			break
		}
		cells, combinations = append(cells, own), combinations*len(own)
	}
	return cells, combinations
}

// AppendLists appends the conditions that the leading keys are in the given cells.
func (g Grid) AppendLists(terms []string, cells [][]int) []string {
	for i, own := range cells {
		terms = append(terms, g.Call.Dialect.(dialect.Indexing).CellIn(g.Call.Args, g.Keys[i].SQL, g.Keys[i].Type, own))
	}
	return terms
}

// Cells returns the key's cells in the box, in order. It stops past maxCells.
func (k *Key) Cells(radius float64) []int {
	var cells []int
	for _, span := range k.Spans(radius) {
		for cell := max(int(span.Lo), 0); cell <= int(span.Hi) && len(cells) <= maxCells; cell++ {
			if len(cells) == 0 || cell > cells[len(cells)-1] {
				cells = append(cells, cell)
			}
		}
	}
	return cells
}
