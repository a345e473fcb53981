// Package cache is a bounded map from text, safe for concurrent use.
package cache

import "sync"

// entryCost is what an entry counts for beyond its key, in bytes of key.
const entryCost = 256

// A Cache keeps the entries used most recently. It has two generations: when
// the young one is full the old one is dropped, so a hit takes no write lock.
type Cache[V any] struct {
	mu         sync.RWMutex
	young, old map[string]V
	size, half int
}

// New returns a cache whose keys come to about budget bytes, or to two keys if
// those are longer.
func New[V any](budget int) *Cache[V] {
	return &Cache[V]{young: map[string]V{}, half: budget / 2}
}

// Get returns the value stored under key.
func (c *Cache[V]) Get(key string) (V, bool) {
	c.mu.RLock()
	v, young := c.young[key]
	ok := young
	if !young {
		v, ok = c.old[key]
	}
	c.mu.RUnlock()
	if ok && !young {
		c.Put(key, v)
	}
	return v, ok
}

// Put stores v under key.
func (c *Cache[V]) Put(key string, v V) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if _, ok := c.young[key]; !ok {
		cost := len(key) + entryCost
		if c.size += cost; c.size > c.half {
			c.old, c.young, c.size = c.young, map[string]V{}, cost
		}
	}
	c.young[key] = v
}
