package statcache

import (
	"context"
	"database/sql/driver"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/histogram"
	"github.com/sauna-sql/sauna/internal/statstore"
)

const (
	// listingLimit is the most time for listing a table's histograms. That is a
	// read of a few keys, so it takes longer only if the store is locked.
	listingLimit = 50 * time.Millisecond

	// A histogram is read in pieces. The first is what a slow link would carry in
	// half the search's patience, and later ones follow the speed that was seen.
	minPiece        = 32 << 10
	slowBytesPerSec = 8 << 20

	// A search that has older statistics reads at most spareBytes of newer ones.
	spareBytes = 256 << 10

	// After a timeout, no search tries again for a pause that doubles each time.
	minPause = 50 * time.Millisecond
	maxPause = 5 * time.Second
)

// A load makes a table's next state. It goes in small steps, so that any number
// of searches can each take a turn at it.
type load struct {
	place     dialect.Place
	old, next *state

	// stores holds the stores that are yet to be read. If listed is true, pending
	// holds the versions that remain of the first of them.
	stores  []string
	listed  bool
	pending []statstore.Version

	// data is what has been read of the first pending version, at so many bytes a
	// second. Once that is all of it, decoding is not nil.
	data     []byte
	speed    float64
	decoding chan decoded

	pause time.Duration
}

type decoded struct {
	tree   *histogram.Tree
	damage error
}

func (c *Cache) newLoad(place dialect.Place, old *state) *load {
	l := &load{place: place, old: old, next: &state{place: place, generation: statstore.Generation()}, speed: slowBytesPerSec}
	if place.Table == "" {
		return l
	}
	l.stores = place.Stores
	if c.memory != nil {
		l.next.trees = slices.Clone(c.memory.Get(place))
	}
	return l
}

// nextVersion ends the work on the first pending version.
func (l *load) nextVersion() { l.pending, l.data, l.decoding = l.pending[1:], nil, nil }

func (l *load) nextStore() {
	l.stores, l.listed = l.stores[1:], false
	l.pending, l.data, l.decoding = nil, nil, nil
}

// A turn is one search's work on a load.
type turn struct {
	cache *Cache
	conn  Conn
	entry *entry

	// The turn began at start. With patience 0, it lasts until the load is done.
	start, patience time.Duration

	// hasOld is true if the search has statistics to go on with.
	hasOld bool

	// sent counts the statements, and fetched the bytes.
	sent, fetched int

	// relisted is true once the turn has listed a store again, which it does only once.
	relisted bool

	ignored error
}

var (
	errTurnOver = errors.New("the turn is over")
	errReplaced = errors.New("the histogram was replaced while it was read")
)

// resume goes on with the entry's unfinished load, or starts one.
func (t *turn) resume(ctx context.Context, place dialect.Place) (ignored, err error) {
	l := t.entry.unfinished.Swap(nil)
	if l == nil {
		l = t.cache.newLoad(place, t.entry.state.Load())
	}
	ignored, err = t.run(ctx, l)
	if len(l.stores) > 0 {
		t.entry.unfinished.Store(l)
	}
	return ignored, err
}

// run takes steps until the turn is over, or the load is done and in the entry.
func (t *turn) run(ctx context.Context, l *load) (ignored, err error) {
	for len(l.stores) > 0 {
		switch err := t.step(ctx, l); {
		case err == nil:
		case errors.Is(err, errTurnOver):
			return t.ignored, nil
		case errors.Is(err, errReplaced) && t.relisted:
			l.nextVersion()
		case errors.Is(err, errReplaced):
			l.data, l.listed, t.relisted = nil, false, true
		case errors.Is(err, ErrTimeout):
			t.pause(l)
			return t.ignored, nil
		case t.cache.fatal(ctx, t.conn, err):
			return nil, err
		default:
			t.ignore(l, statstore.Version{Digest: l.stores[0]}, fmt.Errorf("unreadable: %w", err))
			l.nextStore()
		}
	}
	slices.SortStableFunc(l.next.trees, func(a, b *histogram.Tree) int { return b.Gathered.Compare(a.Gathered) })
	l.next.expires = t.cache.now() + t.cache.recheck
	t.entry.state.Store(l.next)
	return t.ignored, nil
}

func (t *turn) step(ctx context.Context, l *load) error {
	if !l.listed {
		return t.list(ctx, l)
	}
	if len(l.pending) == 0 {
		l.nextStore()
		return nil
	}
	v := l.pending[0]
	known := t.cache.shared(v)
	switch {
	case slices.Contains(l.old.damaged, v):
		l.next.damaged = append(l.next.damaged, v)
	case known != nil:
		if !slices.Contains(l.next.trees, known) {
			l.next.trees = append(l.next.trees, known)
		}
	case l.decoding != nil:
		return t.await(ctx, l)
	case l.data != nil || len(l.old.trees) > 0 || t.patience == 0 || t.cache.makeRoom():
		return t.fetch(ctx, l)
	}
	l.nextVersion()
	return nil
}

// over reports whether the turn may send no further statement. Each turn may send
// one, so that a load ends however little patience searches have.
func (t *turn) over() bool {
	return t.patience > 0 && t.sent > 0 && t.cache.now()-t.start >= t.patience/2
}

// within returns the store's connection for one statement with a time limit.
func (t *turn) within(limit time.Duration) statstore.Conn {
	t.sent++
	return statstore.Conn{
		Dialect: t.cache.dialect,
		Lookup: func(ctx context.Context, sql string, args []driver.NamedValue) (*dialect.Result, error) {
			return t.conn.LookupWithin(ctx, limit, sql, args)
		},
	}
}

func (t *turn) list(ctx context.Context, l *load) error {
	if t.over() {
		return errTurnOver
	}
	versions, err := t.within(min(t.patience, listingLimit)).Versions(ctx, l.stores[0], statstore.TableKey(l.place))
	l.pending, l.listed = versions, err == nil
	return err
}

// fetch reads the next piece of the first pending version. After the last piece,
// it starts to decode them in the background.
func (t *turn) fetch(ctx context.Context, l *load) error {
	if t.over() || t.hasOld && t.fetched >= spareBytes {
		return errTurnOver
	}
	size := histogram.MaxEncoded + 1
	if t.patience > 0 {
		size = int(min(max(l.speed*t.patience.Seconds()/2, minPiece), float64(size)))
	}
	if t.hasOld {
		size = min(size, spareBytes)
	}
	began := t.cache.now()
	piece, stored, err := t.within(t.patience).FetchPiece(ctx, l.stores[0], l.pending[0], len(l.data), size)
	if err != nil {
		return err
	}
	if !stored {
		return errReplaced
	}
	t.fetched += len(piece)
	l.data = append(l.data, piece...)
	if len(piece) == size && len(l.data) <= histogram.MaxEncoded {
		l.speed = float64(size) / max(t.cache.now()-began, time.Microsecond).Seconds()
		return nil
	}
	data, done := l.data, make(chan decoded, 1)
	l.decoding = done
	go func() {
		tree, damage := histogram.Decode(data)
		done <- decoded{tree, damage}
	}()
	return nil
}

// await takes the first pending version's histogram, once it is decoded.
func (t *turn) await(ctx context.Context, l *load) error {
	var timeUp <-chan time.Time
	if len(l.decoding) == 0 && t.patience > 0 {
		if t.hasOld && len(l.data) > spareBytes {
			return errTurnOver
		}
		timeUp = time.After(t.start + t.patience - t.cache.now())
	}
	select {
	case <-ctx.Done():
		return ctx.Err()
	case <-timeUp:
		return errTurnOver
	case d := <-l.decoding:
		if d.damage != nil {
			t.ignore(l, l.pending[0], d.damage)
		} else {
			t.cache.share(l.pending[0], d.tree)
			l.next.trees = append(l.next.trees, d.tree)
		}
		l.nextVersion()
		return nil
	}
}

// pause has searches go on with what they have for a while, after a timeout.
func (t *turn) pause(l *load) {
	l.pause = min(max(2*l.pause, minPause), maxPause)
	l.speed /= 4
	kept := *t.entry.state.Load()
	kept.expires, kept.generation = t.cache.now()+l.pause, statstore.Generation()
	t.entry.state.Store(&kept)
	t.ignored = errors.Join(t.ignored, fmt.Errorf("sauna: the statistics for %q are locked or slow to read, so searches go on "+
		"with what they have: %w", l.place.Schema+"."+l.place.Table, ErrTimeout))
}

func (t *turn) ignore(l *load, v statstore.Version, why error) {
	l.next.damaged = append(l.next.damaged, v)
	if !slices.Contains(l.old.damaged, v) {
		t.ignored = errors.Join(t.ignored, fmt.Errorf("sauna: ignoring statistics for %q: %w", l.place.Schema+"."+l.place.Table, why))
	}
}
