package driver_test

import (
	"context"
	"database/sql"
	sqldriver "database/sql/driver"
	"errors"
	"fmt"
	"io"
	"reflect"
	"strings"
	"testing"

	"github.com/sauna-sql/sauna/driver"
	"github.com/sauna-sql/sauna/internal/test/fakedriver"
	"github.com/sauna-sql/sauna/relax"
)

// fakes returns one fake driver for each set of optional methods.
func fakes() map[string]*fakedriver.Driver {
	return map[string]*fakedriver.Driver{
		"minimal": {Minimal: true}, "plain": {}, "skips": {Skips: true},
		"resets": {Resets: true}, "validates": {Validates: true}, "both": {Resets: true, Validates: true},
	}
}

// ordinaryWork uses a pool in each way, and returns what the caller saw.
func ordinaryWork(t *testing.T, db *sql.DB) (seen []string) {
	ctx := t.Context()
	see := func(values ...any) { seen = append(seen, fmt.Sprintln(values...)) }
	see(db.PingContext(ctx))
	see(count(db.QueryContext(ctx, " SELECT 'sauna' -- /* sauna relax(x) */\r\n", 1, "two")))
	see(count(db.QueryContext(ctx, "SELECT $1", []int{1, 2})))
	see(count(db.QueryContext(ctx, "SELECT @a", sql.Named("a", 1))))
	result, err := db.ExecContext(ctx, "UPDATE saunas SET heat = $1", 90)
	must(t, err)
	see(result.RowsAffected())
	stmt, err := db.PrepareContext(ctx, "SELECT $1")
	must(t, err)
	see(count(stmt.QueryContext(ctx, 3)))
	see(stmt.Close())
	for _, options := range []*sql.TxOptions{nil, {ReadOnly: true}, {Isolation: sql.LevelSerializable}} {
		tx, err := db.BeginTx(ctx, options)
		if see(err); err == nil {
			see(tx.Commit())
		}
	}
	see(db.Close())
	return seen
}

func TestOrdinaryWorkReachesTheDriverUnchanged(t *testing.T) {
	wrapped := fakes()
	for name, bare := range fakes() {
		t.Run(name, func(t *testing.T) {
			bare.Answer = func(query string) (*fakedriver.Result, error) {
				if query == "ping" {
					return nil, errors.New("the server is down")
				}
				return nil, nil
			}
			wrapped[name].Answer = bare.Answer
			same(t, "what the caller saw", ordinaryWork(t, wrap(t, wrapped[name])), ordinaryWork(t, open(t, bare)))
			same(t, "what the driver saw", wrapped[name].Calls(), bare.Calls())
		})
	}
}

func TestOptionalMethodsAreMirrored(t *testing.T) {
	for name, fake := range fakes() {
		c, err := driver.Wrap(fake, driver.Postgres).Connect(t.Context())
		must(t, err)
		_, resets := c.(sqldriver.SessionResetter)
		_, validates := c.(sqldriver.Validator)
		same(t, name, [2]bool{resets, validates}, [2]bool{fake.Resets, fake.Validates})
	}
}

// Any wrapper round them would hide the optional interfaces of a later Go.
func TestOrdinaryRowsAndStatementsAreTheDriversOwn(t *testing.T) {
	c, err := driver.Wrap(&fakedriver.Driver{}, driver.Postgres).Connect(t.Context())
	must(t, err)
	stmt, err := c.(sqldriver.ConnPrepareContext).PrepareContext(t.Context(), fakePlain)
	must(t, err)
	same(t, "statement", reflect.TypeOf(stmt), reflect.TypeFor[*fakedriver.Stmt]())
	rows, err := c.(sqldriver.QueryerContext).QueryContext(t.Context(), fakePlain, nil)
	must(t, err)
	same(t, "rows", reflect.TypeOf(rows), reflect.TypeFor[*fakedriver.Rows]())
}

func TestOrdinaryQueriesAllocateNothingMore(t *testing.T) {
	allocations := func(c sqldriver.Conn) float64 {
		return testing.AllocsPerRun(100, func() {
			rows, err := c.(sqldriver.QueryerContext).QueryContext(context.Background(), fakePlain, nil)
			must(t, err)
			rows.Close()
		})
	}
	fake := &fakedriver.Driver{Answer: newCanned(10).Answer, Quiet: true}
	bare, err := fake.Connect(t.Context())
	must(t, err)
	wrapped, err := driver.Wrap(fake, driver.Postgres).Connect(t.Context())
	must(t, err)
	same(t, "allocations", allocations(wrapped), allocations(bare))
}

func TestSearchesWorkOnAnyDriver(t *testing.T) {
	for _, matches := range []int{0, 4, 3000} {
		for name, fake := range fakes() {
			fake.Answer = newCanned(matches).Answer
			db := wrap(t, fake)
			db.SetMaxOpenConns(1)
			// The fake overwrites its buffer at each row, so whatever is kept must be a copy.
			got := show(db.QueryContext(relax.WithOptions(t.Context(), relax.N(max(matches, 10))), fakeSearch, fakeArgs...))
			same(t, fmt.Sprint(name, ", ", matches, " matches"), got, show(open(t, fake).Query(fakePlain)))
			same(t, name+": statements closed", len(fake.Calls("unprepare")), len(fake.Calls("prepare")))
			same(t, name+": connections", len(fake.Calls("connect")), 2)
		}
	}
}

// failAt has a fake give err for the first statement that holds the text.
func failAt(fake *fakedriver.Driver, text string, err error) {
	answer, failed := newCanned(0).Answer, false
	fake.Answer = func(query string) (*fakedriver.Result, error) {
		if !failed && strings.Contains(query, text) {
			failed = true
			return nil, err
		}
		return answer(query)
	}
}

func TestALostConnectionIsRetriedOnlyBeforeASearchHasRun(t *testing.T) {
	for name, fake := range fakes() {
		t.Run(name, func(t *testing.T) {
			failAt(fake, "pg_typeof", sqldriver.ErrBadConn)
			if n, err := count(wrap(t, fake).Query(fakeSearch, fakeArgs...)); n != 10 || err != nil {
				t.Errorf("lost at a look-up: %d rows, %v", n, err)
			}

			failAt(fake, "sauna_rank", fmt.Errorf("reading: %w", sqldriver.ErrBadConn))
			db, before := wrap(t, fake), len(fake.Calls("connect"))
			_, err := count(db.Query(fakeSearch, fakeArgs...))
			if !isRefusal(err, "connection was lost") || errors.Is(err, sqldriver.ErrBadConn) {
				t.Errorf("lost after the strict statement: %v", err)
			}
			if n, err := count(db.Query(fakeSearch, fakeArgs...)); n != 10 || err != nil {
				t.Errorf("the next search: %d rows, %v", n, err)
			}
			same(t, "connections opened", len(fake.Calls("connect"))-before, 2)
		})
	}
}

func TestAnErrorAmongTheRowsIsNeverTheirEnd(t *testing.T) {
	for _, matches := range []int{0, 4, 30} {
		for _, cause := range []error{errors.New("division by zero"), fmt.Errorf("reading: %w", io.EOF)} {
			answer := newCanned(matches).Answer
			fake := &fakedriver.Driver{Answer: func(query string) (*fakedriver.Result, error) {
				r, err := answer(query)
				if strings.Contains(query, "sauna_rank") || query == fakeSearch && matches > 0 {
					r = &fakedriver.Result{Columns: r.Columns, Types: r.Types, Rows: r.Rows[:len(r.Rows)-1], Err: cause}
				}
				return r, err
			}}
			var events []driver.Event
			db := wrap(t, fake, driver.WithObserver(func(_ context.Context, e driver.Event) { events = append(events, e) }))
			if n, err := count(db.Query(fakeSearch, fakeArgs...)); !errors.Is(err, cause) {
				t.Errorf("%d matches: got %d rows, %v; want %v", matches, n, err, cause)
			}
			if len(events) != 1 || !events[0].Failed {
				t.Errorf("%d matches: the events are %+v", matches, events)
			}
		}
	}
}
