package refresh

import (
	"cmp"
	"context"
	"database/sql"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"time"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/rowcopy"
	"github.com/sauna-sql/sauna/internal/statstore"
)

const (
	// freshRows is how many written rows are kept in a small segment, which is rebuilt at each
	// reading, before they join the others.
	freshRows = 1000

	// checkEvery is how many readings go by between checks of the table's schema and of deletions.
	checkEvery = 5

	// checkedKeys is how many keys such a check looks for. If a tenth have gone, the copy is loaded again.
	checkedKeys = 100
)

// crowdOf returns how many lately written rows make a box quicker than a copy of so many.
func crowdOf(rows int) int { return max(rows/50, 2000) }

// capacityOf returns how many written rows a copy of so many takes before it is loaded again.
func capacityOf(rows int) int { return min(max(rows/16, 20_000), 200_000) }

// A Follower keeps a copy of one table's rows. It is not safe for concurrent use.
type Follower struct {
	config *Config
	db     *sql.DB

	// table is as in the spec. Key, stamp and columns are as the catalog spells them.
	table, key, stamp string
	columns           []string

	copy *rowcopy.Copy
	loading
}

// A loading is what a follower keeps from one loading of every row until the next.
type loading struct {
	schema *rowcopy.Schema
	clock  *stampClock

	// view is the last that was added to the copy, and base holds its rows as they were loaded.
	view *rowcopy.View
	base *rowcopy.Segment

	// written holds the last version of each row that has been read since. Those that are
	// not fresh are in recent.
	written       map[any]writtenRow
	recent, fresh *rowcopy.Segment
	freshKeys     map[any]bool

	readings int
}

type writtenRow struct {
	copiedRow
	checksum uint64
}

// NewFollower returns a follower of the table, whose copy is yet to be loaded. The names are written as in SQL.
func NewFollower(db *sql.DB, table string, columns []string, config Config) *Follower {
	return &Follower{config: &config, db: cmp.Or(config.Replica, db), table: table, columns: columns}
}

func (f *Follower) publish(view *rowcopy.View) {
	f.view = view
	f.copy.Add(view)
}

// drop has searches do without the copy until it is loaded again.
func (f *Follower) drop() {
	f.loading = loading{}
	f.copy.Clear()
}

// Load reads every row, and replaces the copy. If that fails, any copy stays as it was.
func (f *Follower) Load(ctx context.Context) (loaded Loaded, err error) {
	started := time.Now()
	var p pause
	load := func(t *copiedTable) error {
		loaded, err = f.load(ctx, t, &p)
		return err
	}
	if err = f.on(ctx, true, load); err == nil && p.length > 0 {
		f.config.report("waiting", 0, 0)
		if err = sleep(ctx, p.length); err == nil { // with no connection, which searches may need
			err = f.on(ctx, true, load)
		}
	}
	if err != nil {
		return loaded, fmt.Errorf("sauna: copying every row of %q: %w", f.table, err)
	}
	log := f.config.Logger.With("table", f.table)
	for _, warning := range loaded.Warnings {
		log.WarnContext(ctx, warning)
	}
	log.InfoContext(ctx, "copied every row", "rows", loaded.Rows, "bytes", loaded.Bytes, "took", time.Since(started))
	return loaded, nil
}

// on calls do with a connection. If locate is true, it first finds out what the names mean.
func (f *Follower) on(ctx context.Context, locate bool, do func(*copiedTable) error) error {
	c, err := connect(ctx, f.db)
	if err != nil {
		return err
	}
	defer c.Close()
	copying, ok := c.Dialect.(dialect.Copying)
	if !ok {
		return fmt.Errorf("it is not supported on %s", c.Dialect.Name())
	}
	t := &copiedTable{connection: c, copying: copying}
	if !locate {
		t.place = f.schema.Place
	} else if t.place, err = f.locate(ctx, c); err != nil {
		return err
	}
	t.quoted = dialect.Qualified(c.Dialect, t.place.Schema, t.place.Table)
	return do(t)
}

func (f *Follower) locate(ctx context.Context, c *connection) (dialect.Place, error) {
	j := job{primary: c}
	if err := j.locate(ctx, f.table); err != nil {
		return j.place, err
	}
	if f.key == "" {
		syntax := c.Dialect.Syntax()
		key, keyErr := columnNames([]string{f.config.Key}, syntax)
		stamp, stampErr := columnNames([]string{f.config.Stamp}, syntax)
		columns, err := columnNames(f.columns, syntax)
		if err := cmp.Or(keyErr, stampErr, err); err != nil {
			return j.place, err
		}
		f.key, f.stamp, f.columns = key[0], stamp[0], columns
	}
	f.copy = f.config.Memory.CopyOf(j.place, statstore.KeyOf(j.place, f.columns, c.Dialect.Traits().FoldsNames))
	return j.place, nil
}

// ErrReload says that a copy is to be loaded again.
var ErrReload = errors.New("the copy is to be loaded again")

// Follow adds the rows that have been written since the copy was last read. It returns an
// error that wraps [ErrReload] if there is no copy, or if much of the table has changed.
func (f *Follower) Follow(ctx context.Context) error {
	if f.view == nil {
		return ErrReload
	}
	return f.on(ctx, false, func(t *copiedTable) error {
		err := f.readWritten(ctx, t)
		if f.readings++; (err != nil || f.readings%checkEvery == 0) && f.view != nil && !errors.Is(err, ErrReload) {
			err = cmp.Or(f.check(ctx, t), err)
		}
		return err
	})
}

func (f *Follower) readWritten(ctx context.Context, t *copiedTable) error {
	view, capacity := *f.view, capacityOf(f.base.Len())
	var a dialect.Args
	sql := t.selectRows(f.schema) + " WHERE " + view.WrittenSince(t.Dialect, &a, t.quote(f.stamp)) + " LIMIT " + strconv.Itoa(capacity)
	var changed []writtenRow
	read, latest, began, ceiling := 0, math.Inf(-1), time.Now(), f.clock.ceiling()
	err := t.eachRow(ctx, f.schema, f.clock, &a, sql, func(row *copiedRow) error {
		read, latest = read+1, f.clock.latest(latest, row.stamp, ceiling)
		if sum := rowcopy.Checksum(row.key, row.cells); f.written[row.id()].checksum != sum {
			changed = append(changed, writtenRow{row.clone(), sum})
		}
		return nil
	})
	if err != nil {
		return err
	}
	view.Crowded = read >= crowdOf(f.base.Len())
	if read == capacity || len(f.written)+len(changed) > 2*capacity {
		f.publish(&view) // it lacks the same rows as before
		return fmt.Errorf("over %d rows have been written: %w", capacity, ErrReload)
	}
	if err := f.keep(changed); err != nil {
		return t.blameKey(f.key, err)
	}
	view.Since, view.PerSecond, view.Read = max(view.Since, f.clock.since(began, time.Now(), latest, f.config.Slack)), f.clock.perSecond, time.Now()
	view.Segments = slices.DeleteFunc([]*rowcopy.Segment{f.base, f.recent, f.fresh}, func(s *rowcopy.Segment) bool { return s == nil })
	f.publish(&view)
	if len(f.written) > capacity {
		return fmt.Errorf("over %d rows have been written: %w", capacity, ErrReload)
	}
	return nil
}

// keep adds new versions of rows to the segments.
func (f *Follower) keep(changed []writtenRow) error {
	if len(changed) == 0 {
		return nil
	}
	if slices.ContainsFunc(changed, func(row writtenRow) bool { return row.key == nil }) {
		return rowcopy.ErrNullKey
	}
	if f.freshKeys == nil {
		f.freshKeys = map[any]bool{}
	}
	for _, row := range changed {
		f.written[row.id()], f.freshKeys[row.id()] = row, true
	}
	isSmall := len(f.freshKeys) <= freshRows
	b := rowcopy.NewBuilder(f.schema, min(len(f.written), freshRows))
	for id, row := range f.written {
		if isSmall && !f.freshKeys[id] {
			continue
		}
		if err := b.Add(row.key, row.cells); err != nil {
			f.drop() // the next reading would take these rows for kept
			return err
		}
	}
	if f.fresh = b.Segment(); !isSmall {
		f.recent, f.fresh, f.freshKeys = f.fresh, nil, nil
	}
	return nil
}

// check looks for what stamps cannot tell. It drops the copy of a table that has been altered or replaced.
func (f *Follower) check(ctx context.Context, t *copiedTable) error {
	identity, version, err := t.identify(ctx)
	if err != nil {
		return err
	}
	schema, _, err := t.describe(ctx, f.key, f.stamp, f.columns)
	if _, lost := t.Value(ctx, "SELECT 1"); lost != nil {
		return lost
	}
	if err != nil || identity != f.schema.Identity || version != f.schema.Version || !sameTypes(schema, f.schema) || !sameCollations(schema, f.schema) {
		f.drop()
		return fmt.Errorf("the table has been altered or replaced: %w", ErrReload)
	}
	keys := f.base.SampleKeys(checkedKeys)
	var a dialect.Args
	result, err := t.Query(ctx, &a, "SELECT count(*) FROM "+t.quoted+" WHERE "+t.copying.Among(&a, t.quote(f.key), keys))
	if err != nil {
		return err
	}
	if left, _ := dialect.AsFloat(result.Rows[0][0]); left < 0.9*float64(len(keys)) {
		return fmt.Errorf("many rows have been deleted: %w", ErrReload)
	}
	return nil
}

func sameCollations(a, b *rowcopy.Schema) bool {
	return slices.EqualFunc(a.Columns, b.Columns, func(x, y rowcopy.Column) bool {
		p, q := x.Collation, y.Collation
		return p == nil && q == nil || p != nil && q != nil && p.Bytewise == q.Bytewise && p.Plain == q.Plain && p.FoldsCase == q.FoldsCase && p.Pads == q.Pads
	})
}
