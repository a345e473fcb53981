package histogram

import (
	"math"
	"slices"
	"strconv"
	"sync"

	"github.com/sauna-sql/sauna/internal/similar"
)

// maxKeptProfiles is the most sets of profiles that a tree remembers.
const maxKeptProfiles = 16

// keptProfiles holds the profiles that were worked out from a tree, oldest first.
type keptProfiles struct {
	mu   sync.Mutex
	sets []profileSet
}

type profileSet struct {
	column int
	by     []int
	get    func() *similar.Profiles
}

// Profiles returns the profiles of one column's sampled values, by other columns that
// are not labelled. A number's label is its decimal form. It is safe for concurrent use.
func (t *Tree) Profiles(column int, by []int) *similar.Profiles {
	kept := &t.profiles
	kept.mu.Lock()
	i := slices.IndexFunc(kept.sets, func(s profileSet) bool { return s.column == column && slices.Equal(s.by, by) })
	if i < 0 {
		if len(kept.sets) == maxKeptProfiles {
			kept.sets = slices.Delete(kept.sets, 0, 1)
		}
		i, by = len(kept.sets), slices.Clone(by)
		get := sync.OnceValue(func() *similar.Profiles { return t.sampleProfiles(column, by) })
		kept.sets = append(kept.sets, profileSet{column, by, get})
	}
	get := kept.sets[i].get
	kept.mu.Unlock()
	return get()
}

func (t *Tree) sampleProfiles(column int, by []int) *similar.Profiles {
	var sample similar.Sample
	values := make([]float64, len(by))
	for row := range slices.Chunk(t.Sample, len(t.Columns)) {
		label, ok := t.Columns[column].label(row[column])
		if !ok {
			continue
		}
		for i, c := range by {
			values[i] = row[c]
		}
		sample.Add(label, values)
	}
	return sample.Profiles()
}

// label spells a sampled value. It reports false for NULL, and for a value that
// stands for several: a label without a code, or an integer too large for a double.
func (c *Column) label(v float64) (string, bool) {
	switch {
	case !c.Labelled && math.Abs(v) < 1<<53:
		return strconv.FormatFloat(v, 'f', -1, 64), true
	case c.Labelled && v >= 0 && v < float64(len(c.Labels)):
		return c.Labels[int(v)], true
	}
	return "", false
}
