package statcache

import (
	"slices"
	"time"

	"github.com/sauna-sql/sauna/internal/histogram"
	"github.com/sauna-sql/sauna/relax"
)

// Found holds the statistics that suit a request best.
type Found struct {
	Statistics relax.Statistics

	// Columns holds those of the request's Columns and Filters that the
	// statistics have, as the request spelled them.
	Columns []string

	Gathered time.Time

	trees []*histogram.Tree // all of the table's, newest first
}

// Similarity returns the paper's Sim for the commonest values of a column, from
// the newest of the table's histograms that counted them. Any other value has
// Sim 1. The labels are spelled as [dialect.AsText] does. F may be nil.
func (f *Found) Similarity(column string) (map[string]float64, bool) {
	if f == nil {
		return nil, false
	}
	for _, t := range f.trees {
		if i := t.Index(column); i >= 0 && t.Columns[i].Counts != nil {
			return relax.Similarity(t.Columns[i].Counts, t.Columns[i].Counted), true
		}
	}
	return nil, false
}

// SampleOf returns the newest of the table's histograms that has a sample of all the
// columns, or nil. F may be nil.
func (f *Found) SampleOf(columns []string) *histogram.Tree {
	if f == nil {
		return nil
	}
	for _, t := range f.trees {
		if t.Sample != nil && covered(t, columns) == len(columns) {
			return t
		}
	}
	return nil
}

// serves reports whether each of the request's Columns is in some histogram of the
// table, and in the same sample if the request asks for that.
func (f *Found) serves(r *Request) bool {
	if r.Together {
		return f.SampleOf(r.Columns) != nil
	}
	return f != nil && !slices.ContainsFunc(r.Columns, func(column string) bool {
		return !slices.ContainsFunc(f.trees, func(t *histogram.Tree) bool { return t.Index(column) >= 0 })
	})
}

func choose(trees []*histogram.Tree, r *Request) *Found {
	var best *histogram.Tree
	var bestScore [3]int
	for _, t := range trees {
		score := [3]int{covered(t, r.Columns), covered(t, r.Filters), -len(t.Columns)}
		if score[0] > 0 && slices.Compare(score[:], bestScore[:]) > 0 {
			best, bestScore = t, score
		}
	}
	if best == nil {
		return nil
	}
	f := &Found{Statistics: best, Columns: make([]string, 0, bestScore[0]+bestScore[1]), Gathered: best.Gathered, trees: trees}
	for _, names := range [...][]string{r.Columns, r.Filters} {
		for _, name := range names {
			if best.Index(name) >= 0 && !slices.Contains(f.Columns, name) {
				f.Columns = append(f.Columns, name)
			}
		}
	}
	return f
}

func covered(t *histogram.Tree, names []string) (n int) {
	for _, name := range names {
		if t.Index(name) >= 0 {
			n++
		}
	}
	return n
}
