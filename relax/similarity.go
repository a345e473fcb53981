package relax

import (
	"maps"
	"slices"
)

// Similarity returns the paper's Sim for each value of a categorical column,
// given how many of the table's rows have it. Sim is 1 less the chance that two
// rows share a value that is no commoner. The distance between two different
// values is the product of their Sims, so common values are near to all others.
func Similarity(counts map[string]int64, rows int64) map[string]float64 {
	pairs := func(n int64) float64 { return float64(n) * float64(max(n-1, 0)) }
	byCount, shared := make(map[int64]float64), 0.0
	for _, count := range slices.Sorted(maps.Values(counts)) {
		shared += pairs(count)
		byCount[count] = max(1-shared/max(pairs(rows), 1), 0)
	}
	sim := make(map[string]float64, len(counts))
	for value, count := range counts {
		sim[value] = byCount[count]
	}
	return sim
}
