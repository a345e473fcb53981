package mysql

import (
	"slices"
	"strings"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/measure"
	"github.com/sauna-sql/sauna/internal/rewrite"
	"github.com/sauna-sql/sauna/relax"
)

const (
	// A box on at least minCellsForBall combinations of cells is cut down to a ball, in so many bands.
	minCellsForBall = 64
	bands           = 5

	// minCellsForSubquery is the fewest combinations of cells that are worth a key subquery.
	minCellsForSubquery = 9

	// maxParamsForSubquery keeps a statement within the limit on parameters, though
	// a key subquery repeats them.
	maxParamsForSubquery = 1000
)

// Offer implements [rewrite.PathProvider]. Each of the three paths adds to the one before.
func (m mysql) Offer(s rewrite.Source, index *dialect.Index) rewrite.Access {
	var access rewrite.Access
	var grid ballGrid
	if keys, next, bounded := s.ReadKeys(index, m.Cell); bounded > 0 {
		grid = ballGrid{rewrite.Grid{Call: s.Call, Keys: keys}, next}
		access = rewrite.Access{Path: grid, Index: index.Name, Bounded: bounded}
	} else if !holdsEveryMeasure(&s, index) {
		return access
	}
	forced := forcedIndex{grid, forceHint(&s)}
	if forced.hint == "" {
		return access
	}
	access.Path, access.Fragile = forced, true
	if grid.next == nil || s.NoSubquery || len(s.Call.Params) > maxParamsForSubquery {
		return access
	}
	if primary := primaryKey(s.Indexes); primary != "" {
		access.Path, access.Subquery = keySubquery{forced, quoted(index.Name), primary}, true
	}
	return access
}

func quoted(name string) string { return dialect.Qualified(Dialect, "", name) }

// A ballGrid is the access path that lists only those cells of a grid which are
// near the ball inside the box. MySQL is slow to plan each combination of cells.
type ballGrid struct {
	rewrite.Grid
	next measure.Ordered // the relaxed column that follows the cells in the index, or nil
}

func (g ballGrid) Restrict(radius float64, terms []string) (where []string, hint string) {
	where, _ = g.appendCells(terms, radius)
	return where, ""
}

func (g ballGrid) appendCells(terms []string, radius float64) (where []string, combinations int) {
	cells, combinations := g.Cells(radius)
	if combinations >= minCellsForBall && g.ballSuffices(radius) {
		return append(terms, g.ball(g.Keys[:len(cells)], radius, bands)), combinations
	}
	return g.AppendLists(terms, cells), combinations
}

// ballSuffices reports whether the search can do without the rows in the box's corners.
func (g ballGrid) ballSuffices(radius float64) bool {
	return g.next != nil && radius > 0 && radius < measure.MaxTerm/2 &&
		g.Call.Query.Norm != relax.MaxNorm && g.Call.Metric.Preserve == relax.PreserveDistance
}

// ball returns a condition that holds within the radius, and not in most of the
// box's corners. It divides the radius into bands, each of which adds as much
// to a rank. The farther out a row's cells are, the fewer bands are left for the
// keys after them.
func (g ballGrid) ball(keys []rewrite.Key, radius float64, left int) string {
	c := g.Call
	reach := func(n int) float64 { return radius * c.Query.Norm.Distance(float64(n)/bands) }
	if len(keys) == 0 {
		return g.next.BoxSQL(reach(left))
	}
	var arms []string
	var inner []int
	for band := range left {
		within := keys[0].Cells(reach(band + 1))
		ring := slices.DeleteFunc(slices.Clone(within), func(cell int) bool {
			_, found := slices.BinarySearch(inner, cell)
			return found
		})
		if len(ring) > 0 {
			arms = append(arms, mysql{}.CellIn(c.Args, keys[0].SQL, keys[0].Type, ring)+" AND "+g.ball(keys[1:], radius, left-band))
		}
		inner = within
	}
	return "(" + strings.Join(arms, " OR ") + ")"
}

// A forcedIndex is the access path that keeps MySQL from scanning the table when
// an index holds every relaxed column. MySQL costs a wide range on such an index
// as if each entry meant a row to fetch. The grid may have no keys.
type forcedIndex struct {
	ballGrid
	hint string
}

func (f forcedIndex) Restrict(radius float64, terms []string) (where []string, hint string) {
	where, _ = f.appendCells(terms, radius)
	return where, f.hint
}

// forceHint names every index that starts with a narrowed column, if one of them
// holds every relaxed column. A hint hides the other indexes, so there is none if
// another condition might need one, or if MATCH would fail without its own.
func forceHint(s *rewrite.Source) string {
	if s.Others || s.Call.FullText || !s.IsAlone() {
		return ""
	}
	var names []string
	covered := false
	for _, index := range s.Indexes {
		first := index.Keys[0].Column
		if m := s.Measure(first); measure.IsOrdered(m) && m.Info().Weight != 0 || s.Filter(first) != nil {
			names = append(names, quoted(index.Name))
			covered = covered || holdsEveryMeasure(s, &index)
		}
	}
	if !covered {
		return ""
	}
	return " FORCE INDEX (" + strings.Join(names, ", ") + ")"
}

func holdsEveryMeasure(s *rewrite.Source, index *dialect.Index) bool {
	held := 0
	for _, k := range index.Keys {
		if k.Binning.IsZero() && s.Measure(k.Column) != nil {
			held++
		}
	}
	return held == len(s.Call.Measures)
}

// A keySubquery is the access path that finds primary keys in a grid, and fetches
// only the rows that are not far past the radius.
//
// MySQL tests no condition in an index on expressions before it fetches the
// row, which takes ten times as long as reading the entry. The subquery needs
// nothing but the index.
type keySubquery struct {
	forcedIndex
	index, primary string // the grid's name and the primary key's columns, quoted
}

// Restrict tests the fetched rows again, inside an IF that does not sway the
// planner. MySQL may rank them before it runs the subquery, and the primary key
// may have changed since the catalog was read.
func (k keySubquery) Restrict(radius float64, terms []string) (where []string, hint string) {
	where, combinations := k.appendCells(terms, radius)
	if combinations < minCellsForSubquery || !k.ballSuffices(radius) {
		return where, k.hint
	}
	c := k.Call
	farthest := c.Dialect.Double(c.Args, c.Query.Norm.Add(0, 1.1*radius)) // rows just past the radius help to size the next box
	subquery := "SELECT " + k.primary + " FROM " + c.From + " FORCE INDEX (" + k.index + ") WHERE " +
		strings.Join(where, " AND ") + " AND " + rewrite.Rank(c, radius) + " <= " + farthest
	return []string{"IF(" + strings.Join(terms, " AND ") + ", 1, 0) AND (" + k.primary + ") IN (" + subquery + ")"}, " FORCE INDEX (PRIMARY)"
}

// primaryKey returns the columns of the table's primary key, or "".
func primaryKey(indexes []dialect.Index) string {
	i := slices.IndexFunc(indexes, func(index dialect.Index) bool { return index.Primary })
	if i < 0 {
		return ""
	}
	var columns []string
	for _, k := range indexes[i].Keys {
		columns = append(columns, quoted(k.Column))
	}
	return strings.Join(columns, ", ")
}
