package statcache

import (
	"cmp"
	"maps"
	"slices"
	"strings"
	"time"
	"weak"

	"github.com/sauna-sql/sauna/internal/histogram"
	"github.com/sauna-sql/sauna/internal/statstore"
)

const (
	// Past maxEntries, the tables that were searched longest ago are dropped.
	maxEntries = 4096

	// Past maxBytes, a table's statistics are loaded only in place of some that
	// have not been used for idleTime. Dropping ones in use would have searches
	// load the same statistics over and over, which costs more than going without.
	maxBytes = 256 << 20
	idleTime = time.Minute
)

// add returns the entry for k, which it makes if need be.
func (c *Cache) add(k key) *entry {
	c.mu.Lock()
	defer c.mu.Unlock()
	e := c.entries[k]
	if e == nil {
		if len(c.entries) >= c.maxEntries {
			// Dropping a quarter at once saves sorting for each new entry.
			for _, old := range c.byLastUse()[:(len(c.entries)+3)/4] {
				delete(c.entries, old)
			}
		}
		e = new(entry)
		e.state.Store(new(state))
		k.schema, k.table = strings.Clone(k.schema), strings.Clone(k.table) // not the whole statement
		c.entries[k] = e
	}
	e.used.Store(int64(c.now()))
	return e
}

// byLastUse returns the keys, the longest unused first. The caller holds mu.
func (c *Cache) byLastUse() []key {
	used := make(map[key]int64, len(c.entries))
	for k, e := range c.entries {
		used[k] = e.used.Load()
	}
	return slices.SortedFunc(maps.Keys(used), func(a, b key) int { return cmp.Compare(used[a], used[b]) })
}

// makeRoom drops idle entries until the cache is within maxBytes, and reports
// whether it is.
func (c *Cache) makeRoom() bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	holders, bytes := make(map[*histogram.Tree]int), 0
	count := func(e *entry, sign int) {
		if e.unfinished.Load() != nil {
			bytes += sign * histogram.MaxEncoded
		}
		for _, t := range e.state.Load().trees {
			before := holders[t]
			holders[t] += sign
			if before == 0 || holders[t] == 0 {
				bytes += sign * t.Size()
			}
		}
	}
	for _, e := range c.entries {
		count(e, +1)
	}
	if bytes < c.maxBytes {
		return true
	}
	for _, k := range c.byLastUse() {
		e := c.entries[k]
		if bytes < c.maxBytes || c.now()-time.Duration(e.used.Load()) < idleTime {
			break
		}
		count(e, -1)
		delete(c.entries, k)
	}
	return bytes < c.maxBytes
}

// shared returns a version's histogram, if some scope has it already.
func (c *Cache) shared(v statstore.Version) *histogram.Tree {
	c.mu.RLock()
	defer c.mu.RUnlock()
	return c.decoded[v].Value()
}

func (c *Cache) share(v statstore.Version, t *histogram.Tree) {
	c.mu.Lock()
	defer c.mu.Unlock()
	maps.DeleteFunc(c.decoded, func(_ statstore.Version, p weak.Pointer[histogram.Tree]) bool { return p.Value() == nil })
	c.decoded[v] = weak.Make(t)
}
