package dialect

import (
	"database/sql/driver"
	"strconv"
	"strings"
	"time"
)

// Copying is the optional SQL that keeps a copy of every row in memory, and fetches
// rows by the keys that the copy gives. It needs [Statistics] and [Indexing].
type Copying interface {
	// Identity returns a statement whose one row, if any, has two values. The first tells
	// a table from any other that has had its name. The second changes when it is rewritten.
	Identity(a *Args, schema, table string) string

	// LeadsIndex returns a statement that has a row if an index on all of a table's rows
	// starts with the column.
	LeadsIndex(a *Args, schema, table, column string) string

	// AddStamp returns DDL that gives a quoted table a column for the time of each row's last write.
	AddStamp(table, column string) string

	// Key returns a column that is no integer in the form in which [Copying.Among] takes its values.
	Key(column string) string

	// Bytes returns a column of labels in a form that is equal only where their bytes are.
	Bytes(column string) string

	// Among returns the condition that a column holds one of some keys.
	Among(a *Args, column string, keys []driver.Value) string

	// Since returns a condition that an index can serve, and that holds at least where a
	// timestamp has the given position or a later one.
	Since(a *Args, column string, t Type, position float64) string

	// Pin returns a column of a copied table, and a condition or "". A statement that has
	// them fails if the table that it names is not the one that was copied, or if its
	// transaction is older than the copy.
	Pin(a *Args, t PinnedTable, column string) (pinned, condition string)
}

// A PinnedTable is a table as a statement names it, and as it was copied. The names are quoted.
type PinnedTable struct {
	// Written is its name in FROM, and Qualifier its alias or else the last part of that.
	Written, Qualifier string

	Schema, Identity string

	// Age is the time since the copy was read, for a statement in a transaction, and otherwise 0.
	Age time.Duration
}

// Key implements [Copying].
func (Standard) Key(column string) string { return column }

// Among implements [Copying]. It writes integers out, since each placeholder costs more.
func (Standard) Among(a *Args, column string, keys []driver.Value) string {
	if len(keys) == 0 {
		return "1 = 0"
	}
	list := make([]string, len(keys))
	for i, key := range keys {
		if n, ok := key.(int64); ok {
			list[i] = strconv.FormatInt(n, 10)
		} else {
			list[i] = a.Bind(key)
		}
	}
	return column + " IN (" + strings.Join(list, ", ") + ")"
}

// Pin implements [Copying]. The engine finds a column in another schema's table to be unknown.
func (Standard) Pin(_ *Args, t PinnedTable, column string) (pinned, condition string) {
	return t.Schema + "." + t.Qualifier + "." + column, ""
}
