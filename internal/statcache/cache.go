// Package statcache finds the statistics for a search, on the caller's
// connection. It never writes, and never lets a search wait long: what one
// search has no time to load, later ones go on with, and until then they all use
// what was loaded before.
package statcache

import (
	"context"
	"database/sql/driver"
	"errors"
	"fmt"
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

// ErrTimeout is the error of a look-up that ran out of time.
var ErrTimeout = errors.New("the server gave up for lack of time")

// A Conn runs look-ups on the caller's connection.
type Conn interface {
	Lookup(ctx context.Context, sql string, args []driver.NamedValue) (*dialect.Result, error)

	// LookupWithin is Lookup with a time limit, unless that is 0. Past the limit it
	// returns ErrTimeout. No failure of it costs the caller a transaction.
	LookupWithin(ctx context.Context, limit time.Duration, sql string, args []driver.NamedValue) (*dialect.Result, error)
}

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
	state atomic.Pointer[state] // never nil

	// used is when a search last asked for the entry, by the cache's clock.
	used atomic.Int64

	// busy is set by the one search that is loading. Only that search may use
	// the unfinished load, if there is one.
	busy       atomic.Bool
	unfinished atomic.Pointer[load]
}

// A state is what one look-up found. It is not changed afterwards.
type state struct {
	expires    time.Duration
	generation uint64
	place      dialect.Place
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
// same on both, when each was last asked.
func (s *Session) Key() string { return s.scope }

// Forget makes the next Find ask for the scope again.
func (s *Session) Forget() { s.expires = 0 }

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

	// Together makes a Current request lack its statistics unless one sample has all the Columns.
	Together bool

	// Patience is about the most time to spend on loading. A Current request
	// that lacks its statistics waits for them regardless.
	Patience time.Duration
}

func (r *Request) key(scope string) key {
	k := key{scope: scope, table: r.Table[len(r.Table)-1]}
	if len(r.Table) > 1 {
		k.schema = r.Table[len(r.Table)-2]
	}
	return k
}

// Peek is Find without a look-up. What it returns may be out of date, or belong
// to the scope that the session had earlier.
func (c *Cache) Peek(s *Session, r Request) *Found {
	e := c.lookUp(r.key(s.scope))
	if e == nil {
		return nil
	}
	return choose(e.state.Load().trees, &r)
}

// Place returns what a table's name meant when Find last looked it up. Its Table is "" if
// that is not known.
func (c *Cache) Place(s *Session, table []string) dialect.Place {
	e := c.lookUp((&Request{Table: table}).key(s.scope))
	if e == nil {
		return dialect.Place{}
	}
	return e.state.Load().place
}

// Find returns the histogram that has most of the request's Columns, then most
// of its Filters, then fewest other columns. Found is nil if none has any of
// the Columns, or if none has been loaded yet.
//
// Ignored describes stored statistics that cannot be used, once for each
// version, or that cannot be read now. Err is a failed look-up that the caller
// must hear of: the connection or its transaction may be lost.
func (c *Cache) Find(ctx context.Context, conn Conn, s *Session, r Request) (found *Found, ignored, err error) {
	if len(r.Table) == 0 {
		return nil, nil, nil
	}
	start := c.now()
	if e := c.lookUp(r.key(s.scope)); e != nil && start < s.expires && !r.Current {
		e.used.Store(int64(start))
		if st := e.state.Load(); st.fresh(start) || e.busy.Load() {
			return choose(st.trees, &r), nil, nil
		}
		if l := e.unfinished.Load(); l != nil {
			return c.update(ctx, conn, e, l.place, &r, start)
		}
	}

	// What is read is filed under the scope that the server reports, never a remembered one.
	s.Forget()
	k := r.key("")
	place, unlocated := statstore.Conn{Dialect: c.dialect, Lookup: conn.Lookup}.Locate(ctx, k.schema, k.table)
	if unlocated != nil {
		if c.fatal(ctx, conn, unlocated) {
			return nil, nil, unlocated
		}
		unlocated = fmt.Errorf("sauna: cannot look for statistics: %w", unlocated)
	}
	c.enter(s, place.Scope)
	found, ignored, err = c.update(ctx, conn, c.add(r.key(s.scope)), place, &r, start)
	return found, errors.Join(unlocated, ignored), err
}

// update brings an entry as far up to date as the request has patience for,
// counting from start.
func (c *Cache) update(ctx context.Context, conn Conn, e *entry, place dialect.Place, r *Request, start time.Duration) (found *Found, ignored, err error) {
	old := e.state.Load()
	found = choose(old.trees, r)
	needed := r.Current && !found.serves(r)
	t := turn{cache: c, conn: conn, entry: e, start: start, patience: r.Patience, hasOld: found != nil}
	switch {
	case needed:
		t.patience, t.hasOld = 0, false
		ignored, err = t.run(ctx, c.newLoad(place, old))
	case old.fresh(c.now()) || !e.busy.CompareAndSwap(false, true):
		return found, nil, nil
	default:
		defer e.busy.Store(false)
		ignored, err = t.resume(ctx, place)
	}
	if err != nil {
		return nil, nil, err
	}
	return choose(e.state.Load().trees, r), ignored, nil
}

// fatal reports whether a failed look-up has cost the caller its connection or
// its transaction. Any error aborts a PostgreSQL transaction, after which every
// statement fails. A deadlock on MySQL ends one with no such sign.
func (c *Cache) fatal(ctx context.Context, conn Conn, err error) bool {
	if ctx.Err() != nil || errors.Is(err, driver.ErrBadConn) || c.dialect.Classify(err) == dialect.Deadlock {
		return true
	}
	_, err = conn.Lookup(ctx, "SELECT 1", nil)
	return err != nil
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
