package rowcopy

import (
	"database/sql/driver"
	"slices"
)

// A Sieve finds the rows that may meet some terms exactly.
type Sieve struct {
	view *View

	// axes holds the terms for each segment.
	axes [][]axis
}

// Sieve returns the sieve of some terms.
func (v *View) Sieve(terms []Term) Sieve {
	axes := make([][]axis, len(v.Segments))
	for i, s := range v.Segments {
		for _, t := range terms {
			if a, ok := bind(t, &v.Columns[t.Column], &s.codings[t.Column]); ok {
				axes[i] = append(axes[i], a)
			}
		}
	}
	return Sieve{v, axes}
}

func (f Sieve) passesNode(segment, index int) bool {
	extents, axes := f.view.Segments[segment].extentsOf(index), f.axes[segment]
	for i := range axes {
		if axes[i].least(extents[axes[i].column]) > 0 {
			return false
		}
	}
	return true
}

func (f Sieve) passesRow(segment, index int) bool {
	codes, axes := f.view.Segments[segment].row(index), f.axes[segment]
	for i := range axes {
		a := &axes[i]
		c := codes[a.column]
		if isInside := a.form == interval && int(c) >= a.first && int(c) <= a.last; !isInside && a.term(c) > 0 {
			return false
		}
	}
	return true
}

// each yields the segment and the index of each row that passes.
func (f Sieve) each(yield func(segment, index int) bool) {
	var visit func(segment, index int) bool
	visit = func(segment, index int) bool {
		n := &f.view.Segments[segment].nodes[index]
		switch {
		case !f.passesNode(segment, index):
			return true
		case n.second != 0:
			return visit(segment, index+1) && visit(segment, int(n.second))
		}
		for row := int(n.start); row < int(n.end); row++ {
			if f.passesRow(segment, row) && !yield(segment, row) {
				return false
			}
		}
		return true
	}
	for i, s := range f.view.Segments {
		if len(s.nodes) > 0 && !visit(i, 0) {
			return
		}
	}
}

// Sifted holds the keys of rows that pass a sieve.
type Sifted struct {
	Keys []driver.Value

	// IsAll is false if some rows were left out. Rest is then their frontier.
	IsAll bool
	Rest  Frontier
}

// All returns every row that passes. It reports false if they are more than most.
func (f Sieve) All(most int) (found Sifted, ok bool) {
	for segment, index := range f.each {
		if len(found.Keys) == most {
			return Sifted{}, false
		}
		found.Keys = append(found.Keys, f.view.Segments[segment].keys.at(index))
	}
	found.IsAll = true
	return found, true
}

// Nearest returns the rows that pass and are first by one more term: as many as counted,
// eligible or not, and all that tie with the first so many as wanted. It reports false if
// those are more than most. If the copy cannot bound the term, it is [Sieve.All].
func (f Sieve) Nearest(t Term, wanted, counted, most int) (found Sifted, ok bool) {
	segments, by := f.view.Segments, f.view.Sieve([]Term{t}).axes
	if slices.ContainsFunc(by, func(axes []axis) bool { return len(axes) == 0 }) {
		return f.All(most)
	}
	var q queue
	offerNode := func(segment, index int) {
		if f.passesNode(segment, index) {
			term := by[segment][0].least(segments[segment].extentsOf(index)[t.Column])
			q.push(entry{place: place{rank: term}, index: uint32(index), segment: uint8(segment)})
		}
	}
	for i, s := range segments {
		found.Rest.noise = max(found.Rest.noise, by[i][0].noise(f.view.Columns[t.Column].Type))
		if len(s.nodes) > 0 {
			offerNode(i, 0)
		}
	}
	tied := 0.0 // the greatest term that may tie with a wanted row's
	for len(q.entries) > 0 {
		if next := q.entries[0].rank; len(found.Keys) >= max(wanted, counted) && (next > tied || next == inf) {
			found.Rest.Distance = next
			return found, true
		}
		if len(found.Keys) >= most {
			return Sifted{}, false
		}
		e := q.pop()
		segment, index := int(e.segment), int(e.index)
		s := segments[segment]
		if e.isRow {
			if found.Keys = append(found.Keys, s.keys.at(index)); len(found.Keys) <= wanted {
				tied = e.rank*(1+1e-8) + 2*found.Rest.noise
			}
			continue
		}
		n := &s.nodes[index]
		if n.second != 0 {
			offerNode(segment, index+1)
			offerNode(segment, int(n.second))
			continue
		}
		for row := int(n.start); row < int(n.end); row++ {
			if f.passesRow(segment, row) {
				term := by[segment][0].term(s.row(row)[t.Column])
				q.push(entry{place: place{rank: term}, index: uint32(row), segment: e.segment, isRow: true})
			}
		}
	}
	found.IsAll = true
	return found, true
}
