package faults

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/sauna-sql/sauna/driver"
	"github.com/sauna-sql/sauna/internal/steer"
	"github.com/sauna-sql/sauna/internal/test/testdb"
)

// A scene is a table with statistics, reached through a wire.
type scene struct {
	admin       *sql.DB
	d           *testdb.Database
	wire        *wire
	near, broad trial

	// options are those of the pools that it strikes.
	options []driver.Option
}

func newScene(t *testing.T, d *testdb.Database) *scene {
	table := places(4000)
	s := &scene{admin: load(t, d, table), near: newTrial(t, d.Target, table, nearSearch), broad: newTrial(t, d.Target, table, broadSearch)}
	refresh(t, s.admin, placesSpec)
	s.d, s.wire = viaWire(t, d)
	return s
}

// A fault strikes the search that has the given connection and cancel function.
// It returns true to have the wire cut.
type fault func(connection int64, cancel func()) (cut bool)

// strike runs a search on a new pool, and lets the fault happen before the given
// step or, if after is positive, after that many bytes of replies from then on.
// It reports whether the search failed.
func (s *scene) strike(t *testing.T, tr trial, step, after int, f fault) (failed bool) {
	t.Helper()
	db := wrapped(t, s.d, 1, s.options...)
	defer db.Close()
	var connection int64
	whoAmI := "SELECT CONNECTION_ID()"
	if s.d.Target.Engine == testdb.Postgres {
		whoAmI = "SELECT pg_backend_pid()"
	}
	must(t, db.QueryRow(whoAmI).Scan(&connection))

	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	var struck atomic.Bool
	over := make(chan struct{})
	spring := func() bool {
		defer close(over)
		struck.Store(true)
		return f(connection, cancel)
	}
	armed := false
	err := tr.run(ctx, t, db, func(i int, _ steer.Sent) {
		if i != step || armed {
			return
		}
		if armed = true; after > 0 {
			s.wire.trap.Store(&trap{after, spring})
		} else if spring() {
			s.wire.trap.Store(&trap{0, func() bool { return true }})
		}
	})
	if s.wire.trap.Store(nil); !struck.Load() {
		must(t, err)
		return false // how many steps a search takes depends on how long they take
	}
	<-over
	if err != nil && strings.Count(err.Error(), "sauna: ") > 1 {
		t.Errorf("step %d: a muddled error: %v", step, err)
	}
	if inUse := db.Stats().InUse; inUse != 0 {
		t.Errorf("step %d: %d connections are still in use", step, inUse)
	}
	// A fault that came too late for the search has still cost the connection,
	// which the bare drivers, too, may report once.
	if err == nil {
		_ = db.Ping()
	}
	if next := tr.run(t.Context(), t, db, nil); next != nil {
		t.Errorf("step %d, after %d bytes: %v, and then the next search failed: %v", step, after, err, next)
	}
	return err != nil
}

// strikeEverywhere tries the fault before each step, in each step's reply, and
// in the middle of ranked rows and of streamed ones.
func (s *scene) strikeEverywhere(t *testing.T, f fault) {
	failures := 0
	strike := func(tr trial, step, after int) {
		if s.strike(t, tr, step, after, f) {
			failures++
		}
	}
	steps := s.near.steps(t, wrapped(t, s.d, 1), nearSteps...)
	for step, name := range steps {
		strike(s.near, step, 0)
		strike(s.near, step, 3)
		if name == "statistics read" || name == "restart" {
			strike(s.near, step, 3000)
		}
	}
	strict := slices.Index(s.broad.steps(t, wrapped(t, s.d, 1), "strict"), "strict")
	for _, after := range []int{0, 3, 150, 20_000} {
		strike(s.broad, strict, after)
	}
	if failures < len(nearSteps) {
		t.Errorf("the fault made only %d searches fail", failures)
	}
}

func TestCancelledAndLostConnections(t *testing.T) {
	noLeaks(t)
	each(t, servers(), func(t *testing.T, target testdb.Target) {
		s := newScene(t, target.New(t))
		t.Run("cancel", func(t *testing.T) {
			s.strikeEverywhere(t, func(_ int64, cancel func()) bool { cancel(); return false })
		})
		t.Run("cut", func(t *testing.T) {
			s.strikeEverywhere(t, func(int64, func()) bool { return true })
		})
		t.Run("kill", func(t *testing.T) {
			kill := "KILL %d"
			if target.Engine == testdb.Postgres {
				kill = "SELECT pg_terminate_backend(%d)"
			}
			s.strikeEverywhere(t, func(connection int64, _ func()) bool {
				if _, err := s.admin.Exec(fmt.Sprintf(kill, connection)); err != nil {
					t.Error(err)
				}
				alive := "SELECT count(*) FROM information_schema.processlist WHERE id = %d"
				if target.Engine == testdb.Postgres {
					alive = "SELECT count(*) FROM pg_stat_activity WHERE pid = %d"
				}
				for n := 1; n > 0 && s.admin.QueryRow(fmt.Sprintf(alive, connection)).Scan(&n) == nil; {
					time.Sleep(time.Millisecond)
				}
				return false
			})
		})
	})
}

func TestCancelledOnSQLite(t *testing.T) {
	noLeaks(t)
	testdb.Each(t, testdb.For(testdb.SQLite), func(t *testing.T, target testdb.Target) {
		d, table := target.New(t), places(4000)
		refresh(t, load(t, d, table), placesSpec)
		tr := newTrial(t, target, table, nearSearch)
		for step := range tr.steps(t, wrapped(t, d, 1), "statistics read", "first box", "restart") {
			db := wrapped(t, d, 1)
			ctx, cancel := context.WithCancel(t.Context())
			err := tr.run(ctx, t, db, func(i int, _ steer.Sent) {
				if i == step {
					cancel()
				}
			})
			if cancel(); !errors.Is(err, context.Canceled) {
				t.Errorf("step %d: got %v", step, err)
			}
			tr.mustRun(t, db)
		}
	})
}

func TestServerRestarts(t *testing.T) {
	if testing.Short() {
		t.Skip("restarts servers")
	}
	noLeaks(t)
	each(t, servers(), func(t *testing.T, target testdb.Target) {
		server := testdb.Private(t, target.Engine, testdb.Config{})
		d, _, err := target.Create(server.URL())
		must(t, err)
		s := newScene(t, d)
		s.admin.Close()
		// The wire would otherwise deliver what the server had already sent.
		restart := func(cut bool) fault {
			return func(int64, func()) bool {
				if err := server.Restart(); err != nil {
					t.Error(err)
				}
				return cut
			}
		}
		steps := s.near.steps(t, wrapped(t, s.d, 1), nearSteps...)
		for _, name := range nearSteps {
			s.strike(t, s.near, slices.Index(steps, name), 0, restart(false))
		}
		strict := slices.Index(s.broad.steps(t, wrapped(t, s.d, 1), "strict"), "strict")
		if !s.strike(t, s.broad, strict, 20_000, restart(true)) {
			t.Error("no error for half a result")
		}
	})
}
