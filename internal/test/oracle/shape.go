package oracle

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
)

// A tally counts the near rows of each value of the column of per.
type tally map[string]int

// admits counts a row, and reports whether per leaves room for it.
func (a *Answer) admits(counts tally, m Match) bool {
	if m.Exact || a.search.Per == "" {
		return true
	}
	value := a.partition(m)
	counts[value]++
	return counts[value] <= a.search.PerRows
}

// partition spells a row's value in the column of per.
func (a *Answer) partition(m Match) string {
	if a.search.Per == "" {
		return ""
	}
	v := m.Row[a.table.Index(a.search.Per)]
	return fmt.Sprintf("%T %v", v, v)
}

// listable returns the distances of the eligible rows that per leaves, in order.
func (a *Answer) listable() []float64 {
	rows := slices.Clone(a.ranking)
	slices.SortFunc(rows, func(x, y Match) int { return cmp.Compare(x.Distance, y.Distance) })
	distances, counts := make([]float64, 0, len(rows)), tally{}
	for _, m := range rows {
		if a.admits(counts, m) {
			distances = append(distances, m.Distance)
		}
	}
	return distances
}

// resorts reports whether the near rows follow ORDER BY, which a count lacks.
func (a *Answer) resorts() bool { return a.search.Order == "sql" && !a.search.Count }

// shape returns the list, which has the given size.
func (a *Answer) shape(size int) []Match {
	counts := tally{}
	list := slices.DeleteFunc(slices.Clone(a.ranking), func(m Match) bool { return !a.admits(counts, m) })[:size]
	if a.resorts() {
		slices.SortFunc(list[min(a.Strict, size):], func(x, y Match) int { return order(a.table, a.search.OrderBy, x.Row, y.Row) })
	}
	return list
}

// checkShaped judges a page under per or order=sql that is not the model's. It is
// right only if float noise can have ranked some rows differently.
func (a *Answer) checkShaped(got []int64) ([]Match, error) {
	if !a.hasNoisyTie() {
		return nil, errors.New("other rows, though no tie is in doubt")
	}
	ranked, farthest := map[int64]Match{}, map[string]float64{}
	for _, m := range a.ranking {
		ranked[m.Row.ID()] = m
	}
	listed := tally{}
	for _, m := range a.ranking {
		if a.admits(listed, m) {
			farthest[a.partition(m)] = m.Distance
		}
	}
	page, counts := make([]Match, len(got)), tally{}
	for i, id := range got {
		m, ok := ranked[id]
		delete(ranked, id)
		switch want := a.Page[i]; {
		case !ok || m.Exact != want.Exact || m.Exact && id != want.Row.ID() || !a.resorts() && !near(m.Distance, want.Distance):
			return nil, fmt.Errorf("row %d is id %d, want %+v", i+1, id, want)
		case !a.admits(counts, m) || m.Distance > farthest[a.partition(m)]*(1+noise):
			return nil, fmt.Errorf("row %d is id %d, past the share of its %s", i+1, id, a.search.Per)
		case i > 0 && a.followsOrderBy(page[i-1], m) && order(a.table, a.search.OrderBy, page[i-1].Row, m.Row) > 0:
			return nil, fmt.Errorf("row %d is id %d, against the ORDER BY", i+1, id)
		}
		page[i] = m
	}
	if len(page) == len(a.list) && !slices.EqualFunc(sortedDistances(page), sortedDistances(a.list), near) {
		return nil, fmt.Errorf("the distances are %v, want %v", sortedDistances(page), sortedDistances(a.list))
	}
	return page, nil
}

// followsOrderBy reports whether ORDER BY alone decides between two rows of the list.
func (a *Answer) followsOrderBy(x, y Match) bool {
	return x.Exact == y.Exact && (a.resorts() || a.tie(x) == a.tie(y))
}

// hasNoisyTie reports whether two ranked rows are equally near by different gaps.
func (a *Answer) hasNoisyTie() bool {
	for i := a.Strict + 1; i < len(a.ranking); i++ {
		if x, y := a.ranking[i-1], a.ranking[i]; near(x.Distance, y.Distance) && a.tie(x) != a.tie(y) {
			return true
		}
	}
	return false
}

func sortedDistances(rows []Match) []float64 {
	distances := make([]float64, len(rows))
	for i, m := range rows {
		distances[i] = m.Distance
	}
	slices.Sort(distances)
	return distances
}
