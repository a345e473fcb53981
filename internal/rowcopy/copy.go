// Package rowcopy holds every row of a table in memory, as far as a search needs
// it to choose candidates: a key, and a few columns in two bytes each.
//
// A copy never decides what a search returns. It says which keys may be in the list,
// and how near any other row can be. The server then filters and ranks the live rows.
// So all that it says of a row is a lower bound: where it cannot tell, a row counts as 0.
package rowcopy

import (
	"math"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/sauna-sql/sauna/internal/dialect"
)

// A Schema describes the rows of a copy. It is not changed once rows are added.
type Schema struct {
	Place dialect.Place

	// Identity tells the table from any other that has had its name. Version changes
	// when the table is rewritten.
	Identity, Version string

	Key, Stamp Column
	Columns    []Column

	// FoldNames is true if names match in any letter case.
	FoldNames bool
}

// A Column is a column of the table.
type Column struct {
	// Name is as the catalog holds it.
	Name string
	Type dialect.Type
	Form Form

	// Collation is set for Labels.
	Collation *Collation
}

// A Form says how a copy holds a column's values.
type Form uint8

// The forms.
const (
	Absent Form = iota // not at all
	Numbers
	Labels
)

// Index returns the place in Columns of a column that the copy holds, or -1.
func (s *Schema) Index(name string) int {
	return slices.IndexFunc(s.Columns, func(c Column) bool { return c.Form != Absent && s.Same(c.Name, name) })
}

// Same reports whether two names are those of one column.
func (s *Schema) Same(a, b string) bool { return a == b || s.FoldNames && strings.EqualFold(a, b) }

// A View is a copy as it was after one reading of the table. It is never changed.
type View struct {
	*Schema

	// Segments holds the rows. A row that was written since the first one was read has a
	// version in a later one too. The old version is then only a candidate too many.
	Segments []*Segment

	// Since is the least stamp, in seconds, that a write which the view lacks can have.
	// A stamp that is an integer counts PerSecond in each, or is of an unknown unit if that is 0.
	Since, PerSecond float64

	// Read is when the reading ended.
	Read time.Time

	// Crowded is true if so many rows have a stamp from Since on that a box would be quicker.
	Crowded bool
}

// WrittenSince returns a condition on the stamp that holds for the rows that the view may lack.
func (v *View) WrittenSince(d dialect.Dialect, a *dialect.Args, stamp string) string {
	if v.Stamp.Type.Kind == dialect.Integer {
		return d.Range(a, stamp, v.Stamp.Type, max(math.Floor(v.Since*v.PerSecond), 1), math.Inf(1))
	}
	return d.(dialect.Copying).Since(a, stamp, v.Stamp.Type, v.Since)
}

// Rows returns the number of rows, counting each version.
func (v *View) Rows() int {
	n := 0
	for _, s := range v.Segments {
		n += s.keys.len()
	}
	return n
}

// Bytes returns about how much memory the view keeps.
func (v *View) Bytes() int64 {
	var n int64
	for _, s := range v.Segments {
		n += s.bytes()
	}
	return n
}

// maxViews is how many views a copy remembers, for transactions that began before the last.
const maxViews = 64

// A Copy holds the latest views of one table. It is safe for concurrent use. The
// zero Copy has no view.
type Copy struct {
	mu    sync.Mutex              // held by writers
	views atomic.Pointer[[]*View] // oldest first
}

// Add makes v the latest view. It forgets those of an earlier loading, to free their rows.
func (c *Copy) Add(v *View) {
	c.mu.Lock()
	defer c.mu.Unlock()
	var views []*View
	if last := c.Latest(); last != nil && last.Segments[0] == v.Segments[0] {
		views = *c.views.Load()
		views = views[max(len(views)-maxViews+1, 0):]
	}
	views = append(slices.Clip(views), v)
	c.views.Store(&views)
}

// Clear forgets every view.
func (c *Copy) Clear() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.views.Store(nil)
}

// Latest returns the latest view, or nil.
func (c *Copy) Latest() *View {
	if views := c.views.Load(); views != nil {
		return (*views)[len(*views)-1]
	}
	return nil
}

// Before returns the latest view that was read before a time, or nil. A transaction
// needs one, since a later view may lack the versions that its snapshot has.
func (c *Copy) Before(t time.Time) *View {
	if views := c.views.Load(); views != nil {
		for _, v := range slices.Backward(*views) {
			if !v.Read.After(t) {
				return v
			}
		}
	}
	return nil
}
