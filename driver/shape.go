package driver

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

	// bigSort is set once MySQL has run out of sort memory.
	bigSort atomic.Bool

	// once is set when MySQL has refused a subquery on the table: it is
	// temporary or under LOCK TABLES, or the user may not read its primary key.
	once atomic.Bool
}
