package rowcopy

import (
	"database/sql/driver"
	"math"
	"strconv"

	"github.com/sauna-sql/sauna/internal/dialect"
)

// Under per, a walk takes a few more near rows of each partition than may be listed, and
// passes over the rest. Each partition then has a frontier of its own.

// A partition is the near rows that share a value.
type partition struct {
	taken int

	// mark is the place of the last row that the frontier must follow.
	mark place

	// frontier is the earliest of the rows that were passed over, if isFull.
	frontier place
	isFull   bool
}

// partitions holds a walk's partitions by name, and by segment and code.
type partitions struct {
	byName map[string]*partition
	byCode map[[2]code]*partition
}

// The names of partitions start with a mark, so that no label is taken for NULL.
const nullName, valueMark = "", "="

// Partition names the partition of a value that a server gave for a column. It reports
// false if the copy could not have named it.
func (v *View) Partition(column int, value driver.Value) (string, bool) {
	c := &v.Columns[column]
	if value == nil {
		return nullName, true
	}
	if c.Form == Labels {
		label, ok := c.Collation.Canonical(dialect.AsText(value))
		return valueMark + label, ok
	}
	number, ok := dialect.AsFloat(value)
	return numberName(number), ok
}

func numberName(v float64) string { return valueMark + strconv.FormatFloat(v, 'g', -1, 64) }

// CanPartitionBy reports whether the copy can tell a column's values as a server gives them.
func (s *Schema) CanPartitionBy(column int) bool {
	c := &s.Columns[column]
	return c.Form == Labels || c.Type.Kind == dialect.Integer
}

// partitionOf returns the partition of a code, or nil if the code may stand for several values.
func (w *walk) partitionOf(segment uint8, c code) *partition {
	ps := &w.partitions
	p, known := ps.byCode[[2]code{code(segment), c}]
	if known {
		return p
	}
	if ps.byCode == nil {
		ps.byName, ps.byCode = map[string]*partition{}, map[[2]code]*partition{}
	}
	if name, ok := w.view.Segments[segment].codings[w.PerColumn].name(c); ok {
		if p = ps.byName[name]; p == nil {
			p = new(partition)
			ps.byName[name] = p
		}
	}
	ps.byCode[[2]code{code(segment), c}] = p
	return p
}

func (c *coding) name(of code) (string, bool) {
	switch {
	case of < firstCode:
		return nullName, of == nullCode
	case c.labels != nil:
		return valueMark + c.labels[of], true
	}
	return numberName(c.lows[of]), c.lows[of] == c.highs[of] && math.Abs(c.lows[of]) < 1<<53
}

func (w *walk) partitionOfRow(e *entry) *partition {
	return w.partitionOf(e.segment, w.view.Segments[e.segment].row(int(e.index))[w.PerColumn])
}

// hasRoom reports whether a partition takes a row at the given place.
func (w *walk) hasRoom(p *partition, at *place) bool {
	spare := (w.Spare + 3) / 4
	return p == nil || at.rank == 0 || p.taken < w.PerRows+spare || !w.IsTotal && !p.mark.before(at)
}

func (p *partition) passOver(at *place) {
	if !p.isFull || at.before(&p.frontier) {
		p.frontier, p.isFull = *at, true
	}
}

// admit counts a row that has come to the front. It reports whether the row may be
// listed, and whether it is to be a candidate.
func (w *walk) admit(e *entry) (counts, ok bool) {
	p := w.partitionOfRow(e)
	switch {
	case p == nil || e.rank == 0:
		return true, true
	case !w.hasRoom(p, &e.place):
		p.passOver(&e.place)
		return false, false
	}
	if p.taken++; p.taken <= w.PerRows+w.Spare/8 {
		p.mark = e.place
	}
	return p.taken <= w.PerRows, true
}

// passesOverRow passes over a row whose partition has no room, and reports whether it did.
func (w *walk) passesOverRow(e *entry) bool {
	p := w.partitionOfRow(e)
	if w.hasRoom(p, &e.place) {
		return false
	}
	p.passOver(&e.place)
	return true
}

// passesOverNode does the same for a node, if none of its few partitions has room.
func (w *walk) passesOverNode(e *entry) bool {
	const fewCodes = 30
	held := w.view.Segments[e.segment].extentsOf(int(e.index))[w.PerColumn]
	if e.rank == 0 || held.mayHold(unknownCode) || int(held.hi)-int(held.lo) >= fewCodes {
		return false
	}
	full := make([]*partition, 0, fewCodes+1)
	isFull := func(c code) bool {
		if !held.mayHold(c) {
			return true
		}
		p := w.partitionOf(e.segment, c)
		full = append(full, p)
		return !w.hasRoom(p, &e.place)
	}
	for c := int(held.lo); c <= int(held.hi); c++ {
		if !isFull(code(c)) {
			return false
		}
	}
	if !isFull(nullCode) {
		return false
	}
	for _, p := range full {
		p.passOver(&e.place)
	}
	return true
}

func (w *walk) fullPartitions() (full map[string]Frontier) {
	for name, p := range w.partitions.byName {
		if !p.isFull {
			continue
		}
		if full == nil {
			full = map[string]Frontier{}
		}
		full[name] = w.frontier(p.frontier)
	}
	return full
}
