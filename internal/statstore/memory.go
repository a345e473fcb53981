package statstore

import (
	"slices"
	"sync"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/histogram"
)

// Memory holds histograms in this process. The zero Memory is empty, and it is
// safe for concurrent use.
type Memory struct {
	mu     sync.Mutex
	tables map[tableName][]*histogram.Tree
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
