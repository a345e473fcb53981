package refresh

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"time"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/rowcopy"
)

// A Loaded says what a loading of every row did.
type Loaded struct {
	Rows  int
	Bytes int64

	// Unstamped counts the rows that had changed since the last loading with no stamp to say so.
	Unstamped int

	// Building is the time from the last row's coming until the copy was ready.
	Building time.Duration

	Warnings []string
}

// A pause is a time for which a loading is put off, so that the stamps of a bulk write grow
// old. Clock is the one by which they then have.
type pause struct {
	length time.Duration
	clock  *stampClock
}

// load reads every row, and replaces the copy. If no pause has been set, it may only set one.
func (f *Follower) load(ctx context.Context, t *copiedTable, p *pause) (loaded Loaded, err error) {
	schema, warnings, err := t.describe(ctx, f.key, f.stamp, f.columns)
	if err != nil {
		return loaded, err
	}
	next := loading{schema: schema, clock: newStampClock(schema.Stamp.Type), written: map[any]writtenRow{}}
	if schema.Identity, schema.Version, err = t.identify(ctx); err != nil {
		return loaded, err
	}
	expected, err := f.survey(ctx, t, schema)
	if err != nil {
		return loaded, err
	}
	if p.length > 0 && p.clock.stamp == next.clock.stamp {
		next.clock = p.clock
	}
	wait, err := f.settle(ctx, t, &next, expected)
	if err != nil {
		return loaded, err
	}
	if wait > 0 && p.length == 0 {
		*p = pause{wait, next.clock}
		return loaded, nil
	}

	b := rowcopy.NewBuilder(schema, expected+expected/16)
	view := &rowcopy.View{Schema: schema}
	if loaded.Unstamped, err = f.readAll(ctx, t, &next, b, view, expected); err != nil {
		return loaded, err
	}
	f.config.report("indexing", 0, 0)
	if !b.HasUniqueKeys() {
		return loaded, t.blameKey(f.key, rowcopy.ErrRepeatedKey)
	}
	for i, column := range schema.Columns {
		if column.Form != rowcopy.Labels {
			continue
		}
		if err := t.classify(ctx, column, b.Spellings(i)); err != nil {
			return loaded, fmt.Errorf("comparing the labels of %s: %w", column.Name, err)
		}
	}
	next.base = b.Segment()
	view.Segments = []*rowcopy.Segment{next.base}
	f.loading = next
	f.publish(view)

	loaded.Rows, loaded.Bytes, loaded.Building = next.base.Len(), view.Bytes(), time.Since(view.Read)
	loaded.Warnings = warnings
	if loaded.Unstamped > 0 {
		loaded.Warnings = append(loaded.Warnings, fmt.Sprintf("%d of the rows changed without %s being set, or committed more than %v after it, "+
			"so searches may have missed them", loaded.Unstamped, f.stamp, f.config.Slack))
	}
	return loaded, nil
}

// survey returns a guess at the table's size, or 0. It refuses a table that is too large,
// or of which this role sees only a part.
func (f *Follower) survey(ctx context.Context, t *copiedTable, schema *rowcopy.Schema) (int, error) {
	var a dialect.Args
	survey := t.stats.Survey(&a, t.place.Schema, t.place.Table)
	if survey == "" {
		return 0, nil
	}
	result, err := t.Query(ctx, &a, survey)
	if err != nil || len(result.Rows) == 0 {
		return 0, err
	}
	if dialect.AsBool(result.Rows[0][2]) {
		return 0, errors.New("row-level security hides rows from this role, and a copy must hold them all: " +
			"read the table as its owner or as a role with BYPASSRLS. Searches still see only their own rows")
	}
	rows, _ := dialect.AsFloat(result.Rows[0][0])
	return int(min(max(rows, 0), float64(f.config.MemoryLimit/rowcopy.BytesPerRow(schema)))), nil
}

// settle sets the clock by the latest stamp. If very many rows have just been written, it returns how
// long they count as that, since a copy would otherwise start with all of them to follow.
func (f *Follower) settle(ctx context.Context, t *copiedTable, l *loading, rows int) (time.Duration, error) {
	began, stamp := time.Now(), t.quote(l.schema.Stamp.Name)
	value, err := t.Value(ctx, "SELECT "+t.stampSQL(l.schema.Stamp)+" FROM "+t.quoted+" WHERE "+stamp+" IS NOT NULL ORDER BY "+t.quoted+"."+stamp+" DESC LIMIT 1")
	if err != nil {
		return 0, err
	}
	last, err := l.clock.position(value)
	if err != nil {
		return 0, err
	}
	latest := l.clock.latest(math.Inf(-1), last, l.clock.ceiling())
	view := rowcopy.View{Schema: l.schema, Since: l.clock.since(began, time.Now(), latest, f.config.Slack), PerSecond: l.clock.perSecond}

	var a dialect.Args
	crowd := crowdOf(rows)
	result, err := t.Query(ctx, &a, "SELECT count(*) FROM (SELECT 1 FROM "+t.quoted+" WHERE "+view.WrittenSince(t.Dialect, &a, stamp)+
		" LIMIT "+strconv.Itoa(crowd)+") sauna_written")
	if err != nil {
		return 0, err
	}
	if written, _ := dialect.AsFloat(result.Rows[0][0]); int(written) < crowd || math.IsInf(latest, -1) {
		return 0, nil
	}
	const rounding = time.Second // a range starts on a whole second
	return time.Duration(min(latest-view.Since, f.config.Slack.Seconds()+1)*float64(time.Second)) + rounding, nil
}

// readAll adds every row to b, and sets the view's times. It returns how many rows have
// changed since the last loading with no stamp to say so.
func (f *Follower) readAll(ctx context.Context, t *copiedTable, next *loading, b *rowcopy.Builder, view *rowcopy.View, expected int) (unstamped int, err error) {
	var old []uint32 // the checksums of the rows that the last view should have
	last := f.copy.Latest()
	isComparable := last != nil && last.Identity == view.Identity && sameTypes(last.Schema, view.Schema)
	began, latest, ceiling := time.Now(), math.Inf(-1), next.clock.ceiling()
	f.config.report("loading", 0, int64(expected))
	err = t.eachRow(ctx, next.schema, next.clock, new(dialect.Args), t.selectRows(next.schema), func(row *copiedRow) error {
		if err := b.Add(row.key, row.cells); err != nil {
			return t.blameKey(f.key, err)
		}
		latest = next.clock.latest(latest, row.stamp, ceiling)
		if isComparable && row.stamp < last.Since {
			old = append(old, b.LastChecksum())
		}
		if b.Len()%4096 != 0 {
			return nil
		}
		f.config.report("loading", int64(b.Len()), int64(max(expected, b.Len())))
		if b.PeakBytes() > f.config.MemoryLimit {
			return fmt.Errorf("its first %d rows are over the memory limit of %d bytes: raise hist.MemoryLimit, or name fewer columns", b.Len(), f.config.MemoryLimit)
		}
		return nil
	})
	if err != nil {
		return 0, err
	}
	f.config.report("loading", int64(b.Len()), int64(b.Len()))
	view.Since, view.PerSecond, view.Read = next.clock.since(began, time.Now(), latest, f.config.Slack), next.clock.perSecond, time.Now()
	if !isComparable {
		return 0, nil
	}
	return last.CountLacking(old), nil
}

func sameTypes(a, b *rowcopy.Schema) bool {
	same := func(x, y rowcopy.Column) bool { return x.Type == y.Type }
	return same(a.Key, b.Key) && same(a.Stamp, b.Stamp) && slices.EqualFunc(a.Columns, b.Columns, same)
}

func sleep(ctx context.Context, d time.Duration) error {
	timer := time.NewTimer(d)
	defer timer.Stop()
	select {
	case <-ctx.Done():
		return ctx.Err()
	case <-timer.C:
		return nil
	}
}
