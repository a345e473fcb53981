// Package statcache finds the statistics for a search, on the caller's
// connection. It never writes, and sends PostgreSQL nothing that could fail for
// want of a table or of rights.
package statcache

import (
	"context"
	"strconv"
	"sync"
	"sync/atomic"
	"time"
	"weak"

	"github.com/sauna-sql/sauna/hist"
	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/histogram"
	"github.com/sauna-sql/sauna/internal/statstore"
)

// Past either bound, the tables that were looked up longest ago are dropped.
const (
	maxEntries = 4096
	maxBytes   = 256 << 20
)

// A Cache holds the statistics of the tables that were searched lately. It is
// safe for concurrent use.
type Cache struct {
	dialect dialect.Dialect
	memory  *statstore.Memory
	recheck time.Duration

	// now is the time since the cache was made.
	now                  func() time.Duration
	maxEntries, maxBytes int

	sessions atomic.Int64

	mu      sync.RWMutex
	entries map[key]*entry

	// decoded lets scopes that have each seen a version share its histogram.
	decoded map[statstore.Version]weak.Pointer[histogram.Tree]
}

// A key is a table's name as written, with what gives the name its meaning.
type key struct{ scope, schema, table string }

type entry struct {
	loading atomic.Bool
	state   atomic.Pointer[state] // never nil
}

// A state is what one look-up found. It is not changed afterwards.
type state struct {
	expires    time.Duration
	generation uint64
	trees      []*histogram.Tree // newest first
	damaged    []statstore.Version
}

// New returns a cache that looks for newer statistics every recheck. It reads
// those in memory, which may be nil, as well as those in the database.
func New(d dialect.Dialect, memory *hist.Store, recheck time.Duration) *Cache {
	start := time.Now()
	return &Cache{
		dialect: d, memory: (*statstore.Memory)(memory), recheck: min(recheck, 1<<62),
		now:        func() time.Duration { return time.Since(start) },
		maxEntries: maxEntries, maxBytes: maxBytes,
		entries: make(map[key]*entry), decoded: make(map[statstore.Version]weak.Pointer[histogram.Tree]),
	}
}

// A Session remembers one connection's scope: its database, search path and
// role. The zero Session is ready. It is not safe for concurrent use.
type Session struct {
	scope   string
	expires time.Duration // since a function can change the scope unseen
	private string        // the scope of a database that is this connection's own
}

// Key returns text that is the same for two sessions only if names meant the
// same on both, as of the last Find.
func (s *Session) Key() string { return s.scope }

// Forget makes the next Find ask for the scope again.
func (s *Session) Forget() { s.scope = "" }

// A Request describes a search.
type Request struct {
	// Table holds the parts of the table's name as written, folded as the
	// catalog has them.
	Table []string

	// Columns are relaxed, and Filters have hard conditions.
	Columns, Filters []string

	// Current is for a search whose answer depends on the statistics. The scope
	// is verified now, and what is missing is looked for now.
	Current bool
}

func (r *Request) key(scope string) key {
	k := key{scope: scope, table: r.Table[len(r.Table)-1]}
	if len(r.Table) > 1 {
		k.schema = r.Table[len(r.Table)-2]
	}
	return k
}

// Find returns the histogram that has most of the request's Columns, then most
// of its Filters, then fewest other columns. Found is nil if none has any of
// the Columns.
//
// Ignored describes stored statistics that cannot be used, once for each
// version. Err is a failed look-up that the caller must hear of: the connection
// or its transaction may be lost.
func (c *Cache) Find(ctx context.Context, lookup dialect.Lookup, s *Session, r Request) (found *Found, ignored, err error) {
	if len(r.Table) == 0 {
		return nil, nil, nil
	}
	if now := c.now(); s.scope != "" && now < s.expires && !r.Current {
		if e := c.lookUp(r.key(s.scope)); e != nil {
			if st := e.state.Load(); st.fresh(now) || e.loading.Load() {
				return choose(st.trees, &r), nil, nil
			}
		}
	}
	return c.load(ctx, statstore.Conn{Dialect: c.dialect, Lookup: lookup}, s, &r)
}

func (st *state) fresh(now time.Duration) bool {
	return now < st.expires && st.generation == statstore.Generation()
}

func (c *Cache) lookUp(k key) *entry {
	c.mu.RLock()
	defer c.mu.RUnlock()
	return c.entries[k]
}

// enter records the scope that the server has just reported.
func (c *Cache) enter(s *Session, scope string) {
	if scope == "" {
		if s.private == "" {
			s.private = "\x00" + strconv.FormatInt(c.sessions.Add(1), 10)
		}
		scope = s.private
	}
	s.scope, s.expires = scope, c.now()+c.recheck
}
