package measure

import (
	"cmp"
	"math"
	"slices"

	"github.com/sauna-sql/sauna/internal/sqlparse"
)

// A partition cuts a line into cells, in each of which a formula is either true
// throughout or nowhere. Cell 2i+1 is the ith cut, and cell 2i lies just below it.
type partition struct {
	cuts []Bound

	// unread holds the bounds of the tests that are still to be read.
	unread []Bound
}

// A stretch is the cells from one up to another, which it leaves out.
type stretch struct{ from, to int }

// bandsOf returns the ranges, in order and apart, in which all of the comparisons
// are true. Their values lie at bounds.
func bandsOf(comparisons []Comparison, bounds []Bound) []region {
	cuts := slices.DeleteFunc(slices.Clone(bounds), func(b Bound) bool { return !isFinite(b.At) })
	slices.SortFunc(cuts, byValue)
	p := partition{slices.CompactFunc(cuts, func(a, b Bound) bool { return byValue(a, b) == 0 }), bounds}
	var bands []region
	for _, s := range p.where(allOf(comparisons)) {
		band := region{lo: Bound{At: math.Inf(-1)}, hi: Bound{At: math.Inf(1)}}
		if s.from > 0 {
			band.lo, band.openLo = p.cuts[(s.from-1)/2], s.from%2 == 0
		}
		if s.to < p.size() {
			band.hi, band.openHi = p.cuts[(s.to-1)/2], s.to%2 == 1
		}
		bands = append(bands, band)
	}
	return bands
}

func (p *partition) size() int { return 2*len(p.cuts) + 1 }

// where returns the stretches, in order and apart, in which c is true.
func (p *partition) where(c Comparison) []stretch {
	if c.isFormula() {
		var all []stretch
		for _, part := range c.Parts {
			all = append(all, p.where(part)...)
		}
		if c.Op == sqlparse.And {
			return coveredBy(len(c.Parts), all)
		}
		return coveredBy(1, all)
	}
	own := p.unread[:len(c.Values)]
	p.unread = p.unread[len(own):]

	// A NULL value makes a test unknown. Its negation is true only where the test
	// would be false whatever that value was.
	unknown := stretch{}
	if c.Negated {
		unknown.to = p.size()
	}
	compare := func(i int, op sqlparse.Op) stretch {
		if c.Values[i].Data == nil {
			return unknown
		}
		return p.compare(op, own[i])
	}
	var holds []stretch
	if c.Op == sqlparse.Between {
		holds = coveredBy(2, []stretch{compare(0, sqlparse.GreaterOrEqual), compare(1, sqlparse.LessOrEqual)})
	} else {
		for i := range own {
			holds = append(holds, compare(i, c.Op))
		}
		holds = coveredBy(1, holds)
	}
	if c.Negated {
		return p.complement(holds)
	}
	return holds
}

// compare returns the cells that stand in a relation to a bound. It puts NaN above
// every number, as PostgreSQL does.
func (p *partition) compare(op sqlparse.Op, b Bound) stretch {
	var at stretch
	switch {
	case isFinite(b.At):
		i, _ := slices.BinarySearchFunc(p.cuts, b, byValue)
		at = stretch{2*i + 1, 2*i + 2}
	case !math.IsInf(b.At, -1):
		at = stretch{p.size(), p.size()}
	}
	switch op {
	case sqlparse.Less:
		return stretch{0, at.from}
	case sqlparse.LessOrEqual:
		return stretch{0, at.to}
	case sqlparse.Greater:
		return stretch{at.to, p.size()}
	case sqlparse.GreaterOrEqual:
		return stretch{at.from, p.size()}
	default:
		return at
	}
}

func (p *partition) complement(stretches []stretch) []stretch {
	var others []stretch
	from := 0
	for _, s := range append(stretches, stretch{p.size(), p.size()}) {
		if from < s.from {
			others = append(others, stretch{from, s.from})
		}
		from = s.to
	}
	return others
}

// coveredBy returns the cells that at least n of the stretches hold, in stretches
// that are in order and apart.
func coveredBy(n int, stretches []stretch) []stretch {
	type edge struct{ cell, change int }
	edges := make([]edge, 0, 2*len(stretches))
	for _, s := range stretches {
		edges = append(edges, edge{s.from, 1}, edge{s.to, -1})
	}
	slices.SortFunc(edges, func(a, b edge) int { return cmp.Or(a.cell-b.cell, b.change-a.change) })
	var covered []stretch
	depth, from := 0, 0
	for _, e := range edges {
		if e.change < 0 && depth == n && from < e.cell {
			covered = append(covered, stretch{from, e.cell})
		}
		depth += e.change
		if e.change > 0 && depth == n {
			from = e.cell
		}
	}
	return covered
}
