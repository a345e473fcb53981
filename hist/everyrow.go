package hist

import (
	"context"
	"database/sql"
	"errors"
	"time"

	"github.com/sauna-sql/sauna/internal/refresh"
)

// The defaults of [Slack] and [MemoryLimit].
const (
	DefaultSlack       = refresh.DefaultSlack
	DefaultMemoryLimit = refresh.DefaultMemoryLimit
)

// EveryRow also keeps every row of the table in the [Store] of [InMemory]: its key, and
// its values in the columns of the [Spec]. A search then picks its candidates in memory,
// and the server filters and ranks the rows with those keys, and those written lately.
//
// That finds the right rows on one condition: each write to those columns, an insert too,
// sets the stamp to the current time, and commits within the [Slack] of it.
//
// Key is a unique, indexed column. Stamp is an indexed timestamp, or an integer that counts
// seconds, milli-, micro- or nanoseconds since 1970. It may be NULL in rows that have not
// been written since. Both are written as in SQL.
//
// [Run] reads the stamped rows every second, and every row once in its period. After
// [Refresh] alone the answers stay right, but searches slow down as stamped rows pile up.
func EveryRow(key, stamp string) Option {
	return Option{func(c *refresh.Config, _ Spec) { c.EveryRow, c.Key, c.Stamp = true, key, stamp }}
}

// Slack sets how long after its stamp a write may commit, for [EveryRow]. It must also cover
// any difference between the clocks that set stamps, and the lag of a replica that is read.
// Each search reads the rows that were written in about that time.
func Slack(d time.Duration) Option { return Option{func(c *refresh.Config, _ Spec) { c.Slack = d }} }

// MemoryLimit sets about the most bytes that loading [EveryRow] of a table may take. The
// loading of a larger table fails, and its searches use boxes. What is kept is about a third.
func MemoryLimit(bytes int64) Option {
	return Option{func(c *refresh.Config, _ Spec) { c.MemoryLimit = bytes }}
}

// A Copy describes the rows that [EveryRow] has loaded.
type Copy struct {
	Rows int

	// Bytes is about how much memory they keep.
	Bytes int64

	// Unstamped counts the rows that had changed, since the last loading into the same
	// store, with no stamp to say so. Searches may have missed those.
	Unstamped int
}

// follow keeps a copy of every row until ctx is done. It loads it again once every period,
// and whenever much of the table has changed.
func follow(ctx context.Context, db *sql.DB, period time.Duration, spec Spec, config refresh.Config) {
	const longestPause = time.Minute
	follower := refresh.NewFollower(db, spec.Table, spec.Columns, config)
	var due, notBefore time.Time // of the next loading
	pause, failing := config.FollowEvery, false
	ticker := time.NewTicker(config.FollowEvery)
	defer ticker.Stop()
	for {
		err := follower.Follow(ctx)
		reload := errors.Is(err, refresh.ErrReload)
		if err != nil && !reload && !failing && ctx.Err() == nil {
			config.Logger.ErrorContext(ctx, "reading the stamped rows failed", "table", spec.Table, "error", err)
		}
		failing = err != nil
		if now := time.Now(); (reload || now.After(due)) && now.After(notBefore) {
			config.Logger.DebugContext(ctx, "copying every row", "table", spec.Table, "cause", err)
			if _, err = follower.Load(ctx); err == nil {
				due, pause = time.Now().Add(period), config.FollowEvery
				notBefore = time.Now().Add(time.Since(now)) // so that loading takes at most half of the time
			} else if ctx.Err() == nil {
				config.Logger.ErrorContext(ctx, "refresh failed", "table", spec.Table, "error", err)
				notBefore, pause = time.Now().Add(max(pause, 4*time.Since(now))), min(2*pause, longestPause)
			}
		}
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
		}
	}
}
