package statstore

import (
	"iter"
	"maps"
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/histogram"
	"github.com/sauna-sql/sauna/internal/rowcopy"
)

// Memory holds histograms in this process. The zero Memory is empty, and it is
// safe for concurrent use.
type Memory struct {
	mu     sync.Mutex
	tables map[tableName][]*histogram.Tree

	// copies is replaced whole, so that a search reads it without a lock.
	copies atomic.Pointer[map[tableName][]namedCopy]
}

// A namedCopy is a copy of every row, under the key of the histogram on the same columns.
type namedCopy struct {
	key Key
	*rowcopy.Copy
}

type tableName struct{ database, schema, table string }

// Get returns a table's histograms, newest first. The caller must not change the slice.
func (m *Memory) Get(p dialect.Place) []*histogram.Tree {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.tables[tableName{p.Database, p.Schema, p.Table}]
}

// Put adds a histogram, in place of any on the same columns.
func (m *Memory) Put(p dialect.Place, t *histogram.Tree) {
	m.mu.Lock()
	defer m.mu.Unlock()
	name, key := tableName{p.Database, p.Schema, p.Table}, KeyOf(p, t.Names(), t.FoldNames)
	others := slices.DeleteFunc(slices.Clone(m.tables[name]), func(old *histogram.Tree) bool {
		return KeyOf(p, old.Names(), old.FoldNames) == key
	})
	if m.tables == nil {
		m.tables = make(map[tableName][]*histogram.Tree)
	}
	m.tables[name] = slices.Insert(others[:min(len(others), MaxPerTable-1)], 0, t)
	Changed()
}

// CopyOf returns the copy of a table's rows that has the given key. It adds an empty one if need be.
func (m *Memory) CopyOf(p dialect.Place, key Key) *rowcopy.Copy {
	m.mu.Lock()
	defer m.mu.Unlock()
	name, all := tableName{p.Database, p.Schema, p.Table}, map[tableName][]namedCopy{}
	if old := m.copies.Load(); old != nil {
		all = maps.Clone(*old)
	}
	if i := slices.IndexFunc(all[name], func(c namedCopy) bool { return c.key == key }); i >= 0 {
		return all[name][i].Copy
	}
	added := new(rowcopy.Copy)
	all[name] = append(slices.Clip(all[name]), namedCopy{key, added})
	m.copies.Store(&all)
	return added
}

// Copies returns the copies of a table's rows.
func (m *Memory) Copies(p dialect.Place) iter.Seq[*rowcopy.Copy] {
	return func(yield func(*rowcopy.Copy) bool) {
		all := m.copies.Load()
		if all == nil {
			return
		}
		for _, c := range (*all)[tableName{p.Database, p.Schema, p.Table}] {
			if !yield(c.Copy) {
				return
			}
		}
	}
}

// MayHaveCopy reports whether a table of that name, in any schema, has a copy. M may be nil.
func (m *Memory) MayHaveCopy(table string) bool {
	if m == nil || m.copies.Load() == nil {
		return false
	}
	for name := range *m.copies.Load() {
		if strings.EqualFold(name.table, table) {
			return true
		}
	}
	return false
}
