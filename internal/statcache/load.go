package statcache

import (
	"cmp"
	"context"
	"database/sql/driver"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"weak"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/histogram"
	"github.com/sauna-sql/sauna/internal/statstore"
)

// load asks the catalog, then the stores if their answer is due. What it reads
// is filed under the scope that the server reports, never a remembered one.
func (c *Cache) load(ctx context.Context, conn statstore.Conn, s *Session, r *Request) (found *Found, ignored, err error) {
	s.Forget()
	k := r.key("")
	place, err := conn.Locate(ctx, k.schema, k.table)
	if err != nil {
		if fatal(ctx, conn, err) {
			return nil, nil, err
		}
		ignored = fmt.Errorf("sauna: cannot look for statistics: %w", err)
	}
	c.enter(s, place.Scope)
	e := c.add(r.key(s.scope))
	old := e.state.Load()
	found = choose(old.trees, r)
	if old.fresh(c.now()) && (!r.Current || found.hasAll(r.Columns)) {
		return found, nil, nil
	}
	if e.loading.CompareAndSwap(false, true) {
		defer e.loading.Store(false)
	} else if !r.Current {
		return found, nil, nil
	}
	l := loader{cache: c, conn: conn, place: place, old: old, next: &state{generation: statstore.Generation()}}
	if err := l.read(ctx); err != nil {
		return nil, nil, err
	}
	l.next.expires = c.now() + c.recheck
	e.state.Store(l.next)
	if !slices.Equal(old.trees, l.next.trees) {
		c.mu.Lock()
		c.trim(e)
		c.mu.Unlock()
	}
	return choose(l.next.trees, r), errors.Join(ignored, l.ignored), nil
}

// fatal reports whether a failed look-up has cost the caller its connection or
// its transaction. Any error aborts a PostgreSQL transaction, after which every
// statement fails. A deadlock on MySQL ends one with no such sign.
func fatal(ctx context.Context, conn statstore.Conn, err error) bool {
	if ctx.Err() != nil || errors.Is(err, driver.ErrBadConn) || strings.Contains(err.Error(), "(40001)") {
		return true
	}
	_, err = conn.Lookup(ctx, "SELECT 1", nil)
	return err != nil
}

// A loader makes a table's next state.
type loader struct {
	cache     *Cache
	conn      statstore.Conn
	place     dialect.Place
	old, next *state
	ignored   error
}

func (l *loader) read(ctx context.Context) error {
	if l.place.Table == "" {
		return nil
	}
	if l.cache.memory != nil {
		l.next.trees = slices.Clone(l.cache.memory.Get(l.place))
	}
	for _, store := range l.place.Stores {
		if err := l.readStore(ctx, store); err != nil {
			if fatal(ctx, l.conn, err) {
				return err
			}
			l.ignore(statstore.Version{Digest: store}, fmt.Errorf("unreadable: %w", err))
		}
	}
	slices.SortStableFunc(l.next.trees, func(a, b *histogram.Tree) int { return b.Gathered.Compare(a.Gathered) })
	return nil
}

func (l *loader) readStore(ctx context.Context, store string) error {
	versions, err := l.conn.Versions(ctx, store, statstore.TableKey(l.place))
	if err != nil {
		return err
	}
	for _, v := range versions {
		if slices.Contains(l.old.damaged, v) {
			l.next.damaged = append(l.next.damaged, v)
			continue
		}
		if t := l.cache.shared(v); t != nil {
			l.next.trees = append(l.next.trees, t)
			continue
		}
		switch stored, err := l.conn.Fetch(ctx, store, v.Key); {
		case err != nil:
			return err
		case stored == nil: // deleted since it was listed
		case stored.Damage != nil:
			l.ignore(stored.Version, stored.Damage)
		default:
			l.cache.share(stored.Version, stored.Tree)
			l.next.trees = append(l.next.trees, stored.Tree)
		}
	}
	return nil
}

func (l *loader) ignore(v statstore.Version, why error) {
	l.next.damaged = append(l.next.damaged, v)
	if !slices.Contains(l.old.damaged, v) {
		l.ignored = errors.Join(l.ignored, fmt.Errorf("sauna: ignoring statistics for %q: %w", l.place.Schema+"."+l.place.Table, why))
	}
}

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

// add returns the entry for k, which it makes if need be.
func (c *Cache) add(k key) *entry {
	c.mu.Lock()
	defer c.mu.Unlock()
	e := c.entries[k]
	if e == nil {
		e = new(entry)
		e.state.Store(new(state))
		k.schema, k.table = strings.Clone(k.schema), strings.Clone(k.table) // not the whole statement
		if c.entries[k] = e; len(c.entries) > c.maxEntries {
			c.trim(e)
		}
	}
	return e
}

// trim keeps one entry, and as many of the most recent as the bounds allow. It
// leaves room for more, so that it is seldom needed. The caller holds mu.
func (c *Cache) trim(keep *entry) {
	type item struct {
		key   key
		state *state
	}
	items := make([]item, 0, len(c.entries))
	for k, e := range c.entries {
		if e != keep {
			items = append(items, item{k, e.state.Load()})
		}
	}
	slices.SortFunc(items, func(a, b item) int { return cmp.Compare(b.state.expires, a.state.expires) })
	room := c.maxEntries
	if len(c.entries) > room {
		room = room * 3 / 4
	}
	counted, bytes := make(map[*histogram.Tree]bool), 0
	count := func(st *state) {
		for _, t := range st.trees {
			if !counted[t] {
				counted[t] = true
				bytes += t.Size()
			}
		}
	}
	count(keep.state.Load())
	for i, it := range items {
		if count(it.state); i+1 >= room || bytes > c.maxBytes {
			delete(c.entries, it.key)
		}
	}
}
