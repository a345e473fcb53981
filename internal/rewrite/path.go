package rewrite

import (
	"cmp"
	"math"
	"slices"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/measure"
	"github.com/sauna-sql/sauna/internal/plan"
	"github.com/sauna-sql/sauna/internal/sqlparse"
)

// An AccessPath is a way to make the server find the rows of a box through an
// index. It may change a statement's plan, but never its answer.
type AccessPath interface {
	// Restrict is given the terms of a WHERE that selects the box of the given
	// radius, or the exact matches if that is 0. It returns the terms to use
	// instead, and the text that follows the table's name. It may append to terms.
	Restrict(radius float64, terms []string) (where []string, hint string)
}

// A Walker is an access path whose index can also return rows nearest first, by
// a distance of its own.
type Walker interface {
	// Candidates returns how many rows to take from the index so that the n
	// nearest are likely to be among them.
	Candidates(n int64) int64

	// Walk returns a row's distance in the index, and the condition that the row is
	// among the first n by that distance.
	Walk(n int64) (distance, among string)
}

// A Shortlister is an access path that can rank rows before it fetches them.
type Shortlister interface {
	// Shortlist returns the path for a ranking that needs only its first n rows.
	Shortlist(n int64) AccessPath
}

// A Verifier is an access path whose SQL needs more than the table's columns.
type Verifier interface {
	// Verify returns a statement that has a row if the path can still be used.
	Verify(a *dialect.Args) string
}

// A PathProvider is a dialect with access paths of its own. Any other dialect
// that has [dialect.Indexing] gets the [Grid].
type PathProvider interface {
	// Offer returns the best path through one of the source's indexes, or the zero Access.
	Offer(s Source, index *dialect.Index) Access
}

// An Access is an access path, with the facts by which it is chosen and used.
// The zero Access leaves the plan to the server.
type Access struct {
	Path AccessPath

	// Index names the grid or cube, if any, and Bounded counts its keys that the box bounds.
	Index   string
	Bounded int

	// Stretch is positive if Path is a [Walker]. No row is nearer than Stretch times
	// its distance in the index.
	Stretch float64

	// MatchesOnly is true if boxes need no help, and the path is for finding the exact matches.
	MatchesOnly bool

	// Fragile is true if a statement could fail once the indexes are dropped.
	Fragile bool

	// NeedsTypes is true if the path rests on a type that no ranking confirms.
	NeedsTypes bool

	// Subquery is true if a statement may name the table twice, and read its primary key.
	Subquery bool

	// OnlyIndex is true if no index but Index can find the exact matches, and it holds
	// every hard filter's column. The strict statement as written then scans the table.
	OnlyIndex bool

	// Covering is true if the path chooses a B-tree by cost, and fetches only the near
	// rows. Even a wide box is then read faster than by a scan.
	Covering bool

	// Unindexed holds the measures whose columns are not in the index.
	Unindexed []measure.Measure
}

// ChoosePath returns the best access path that the source's indexes offer: the
// one that bounds most keys, and of those one that can be walked. Without a grid or
// a cube, it is the one through covering indexes, if there are any.
func ChoosePath(s Source) Access {
	var best Access
	var keys []dialect.Key
	for i := range s.Indexes {
		offer := s.offer(&s.Indexes[i])
		if offer.Path == nil {
			offer = s.offerDays(&s.Indexes[i])
		}
		if offer.Path == nil {
			offer = s.offerVicinity(&s.Indexes[i])
		}
		if offer.Path != nil && (best.Path == nil || cmp.Or(offer.Bounded-best.Bounded, cmp.Compare(offer.Stretch, best.Stretch)) > 0) {
			best, keys = offer, s.Indexes[i].Keys
		}
	}
	if !best.AddsConditions() {
		if covering := s.offerCovering(); covering.Path != nil {
			return covering
		}
	}
	if s.Call.Select.Grouped {
		best.Stretch = 0 // a walk's first rows need not hold all of a group's nearest ones
	}
	rival := func(index dialect.Index) bool {
		first := index.Keys[0]
		return index.Name != best.Index && first.Binning.IsZero() && (s.Measure(first.Column) != nil || s.Filter(first.Column) != nil)
	}
	lacks := func(name sqlparse.Name) bool {
		return !slices.ContainsFunc(keys, func(k dialect.Key) bool { return s.same(name, k.Column) })
	}
	for _, m := range s.Call.Measures {
		if best.Path != nil && lacks(m.Info().Column.Name) {
			best.Unindexed = append(best.Unindexed, m)
		}
	}
	filtersRows := s.Others || slices.ContainsFunc(s.Filters, func(f plan.Filter) bool { return lacks(f.Column) })
	leadsToRows := !filtersRows && len(s.Call.Select.Tables) == 1 || len(best.Unindexed) == 0 && s.onlyLinksToParents()
	best.OnlyIndex = best.AddsConditions() && leadsToRows && !slices.ContainsFunc(s.Indexes, rival)
	return best
}

// onlyLinksToParents reports whether the statement looks for each parent of the source's
// rows once, by a join or an EXISTS, and has no hard filter besides.
func (s *Source) onlyLinksToParents() bool {
	c := s.Call
	if len(c.Select.Tables) != 2 || len(c.Tables) != 2 || len(c.Hard) > 0 {
		return false
	}
	if within := s.Table.Within; within != nil {
		return len(c.HardIn(sqlparse.Scope{Within: within})) == 1
	}
	return c.Select.Grouped && len(c.Opened) == 0 && len(c.Select.Nested) == 0
}

func (s *Source) offer(index *dialect.Index) Access {
	if provider, ok := s.Call.Dialect.(PathProvider); ok {
		return provider.Offer(*s, index)
	}
	return s.OfferGrid(index)
}

// AddsConditions reports whether the path repeats the box in the terms of its index.
func (a Access) AddsConditions() bool { return a.Bounded > 0 }

// Beyond returns a distance that a row is sure to be past, given its distance in a walked index.
func (a Access) Beyond(inIndex float64) float64 { return inIndex * a.Stretch * (1 - 1e-8) }

// Narrows reports whether the box of the given radius narrows an ordered column.
func Narrows(c *plan.Call, radius float64) bool {
	limited := func(m measure.Measure) bool {
		return measure.IsOrdered(m) && m.Info().Under+m.Info().Over < math.Inf(1)
	}
	return !math.IsInf(radius, 1) || slices.ContainsFunc(c.Measures, limited)
}

// restrict is [AccessPath.Restrict] for a path that may be nil. It leaves the
// plan to the server if the box narrows no ordered column.
func restrict(c *plan.Call, path AccessPath, radius float64, terms []string) (where []string, hint string) {
	if path == nil || !Narrows(c, radius) {
		return terms, ""
	}
	return path.Restrict(radius, terms)
}
