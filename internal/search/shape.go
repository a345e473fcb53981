package search

import (
	"sync/atomic"

	"github.com/sauna-sql/sauna/relax"
)

// A shape is what has been learned about statements that differ only in their
// values. Connections may see different tables under one name, so all of it is
// either checked on use or affects cost alone.
type shape struct {
	types  atomic.Pointer[columnTypes]
	memory relax.Memory

	// retyped is set once the types have changed.
	retyped atomic.Bool

	// resolved is set once a call has been worked out without a refusal.
	resolved atomic.Bool

	// scanTime is how long the last ranking with no box took.
	scanTime atomic.Int64

	// strictScans is true if the strict statement has no index, though Sauna's
	// statements have. See findMatches, also for wary.
	strictScans atomic.Bool
	wary        atomic.Int32

	// copyWary counts down the searches in which the strict statement goes before the copy
	// of every row. See searchCopyFirst.
	copyWary atomic.Int32

	// tallyWary counts down the searches whose suggestions do not try a copy's nearest rows. See sift.
	tallyWary atomic.Int32

	// copyFails is true if the last statement with a copy's keys failed.
	copyFails atomic.Bool

	// covered is true if the last access path was through covering indexes, and
	// searched is set by the first search.
	covered, searched atomic.Bool

	// bigSort is set once MySQL has run out of sort memory.
	bigSort atomic.Bool

	// noSubquery is set when MySQL has refused a subquery on the table: it is
	// temporary or under LOCK TABLES, or the user may not read its primary key.
	noSubquery atomic.Bool
}
