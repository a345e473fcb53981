package rewrite

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/plan"
	"github.com/sauna-sql/sauna/internal/sqlparse"
	"github.com/sauna-sql/sauna/relax"
)

const (
	// maxCells is the most combinations of cells that a search lists. Each is a
	// descent of the index.
	maxCells = 4096

	// A box on at least minCellsToRound combinations is rounded, in so many bands.
	minCellsToRound = 64
	bands           = 5

	// maxDistortion is how far a search's weights may be from a cube's for the
	// cube's own order to be worth walking.
	maxDistortion = 1.3
)

// An Aid is how the indexes of one table can serve a call.
type Aid struct {
	call *plan.Call

	// keys holds the cells of a grid, or the coordinates of cube.
	keys []key
	cube dialect.Cube

	// next is the relaxed column that follows a grid's cells, if one does.
	next *plan.Axis

	// force names the indexes to which MySQL is to be held.
	force []string

	// stretch is set if the cube can be walked: no row is nearer than this times
	// its distance in the cube. Distortion is the most by which it can be farther.
	stretch, distortion float64
}

type key struct {
	sql  string
	typ  dialect.Type
	on   dialect.Axis
	axis *plan.Axis // nil if the call does not measure the column by position
}

// A Source is a table of the statement, with its indexes and what the call
// knows of its columns.
type Source struct {
	Table   *plan.Table
	Indexes []dialect.Index

	// Types has an entry for each listed column.
	Types []dialect.Type

	// Filters and Others are the results of Call.Filters.
	Filters []plan.Filter
	Others  bool
}

// NewAid returns nil if the indexes call for nothing.
func NewAid(c *plan.Call, s *Source) *Aid {
	best := Aid{call: c}
	most := 0
	for i := range s.Indexes {
		aid, boxed := s.read(c, &s.Indexes[i])
		if boxed > most || boxed == most && aid.stretch > best.stretch {
			best, most = aid, boxed
		}
	}
	if c.Dialect == dialect.MySQL {
		best.force = s.forced(c)
	}
	if most == 0 && best.force == nil {
		return nil
	}
	return &best
}

func (s *Source) names(c *plan.Call, column sqlparse.Name, base, indexed string) bool {
	return (base == indexed || c.Dialect.FoldsNames() && strings.EqualFold(base, indexed)) && s.Table.MayHold(column)
}

func (s *Source) axis(c *plan.Call, indexed string) *plan.Axis {
	for i := range c.Axes {
		if a := &c.Axes[i]; s.names(c, a.Column.Name, a.Base, indexed) {
			return a
		}
	}
	return nil
}

func (s *Source) filter(c *plan.Call, indexed string) *plan.Filter {
	for i := range s.Filters {
		if f := &s.Filters[i]; s.names(c, f.Column, f.Dimension.Name, indexed) {
			return f
		}
	}
	return nil
}

// read returns the aid of one grid or cube, and how many of its keys the call's box bounds.
func (s *Source) read(c *plan.Call, index *dialect.Index) (aid Aid, boxed int) {
	aid.call = c
	for _, k := range index.Keys {
		if k.Axis.IsZero() {
			if len(aid.keys) == 0 && !s.Others && s.filter(c, k.Column) == nil {
				return Aid{call: c}, 0 // nothing narrows the keys before the cells
			}
			if a := s.axis(c, k.Column); aid.next == nil && len(aid.keys) > 0 && aid.takes(a) {
				aid.next = a
			}
			continue
		}
		i := slices.IndexFunc(c.Columns, func(column plan.Column) bool { return s.names(c, column.Name, column.Base, k.Column) })
		if i < 0 {
			break
		}
		own := key{typ: s.Types[i], on: k.Axis}
		if index.Cube != "" {
			own.sql = dialect.CubeCoordinate(c.Columns[i].SQL, own.typ, k.Axis)
		} else {
			own.sql = c.Dialect.Cell(c.Columns[i].SQL, own.typ, k.Axis)
		}
		if own.sql == "" {
			break
		}
		if a := s.axis(c, k.Column); aid.takes(a) && a.Type.Kind == own.typ.Kind {
			own.axis = a
			boxed++
		}
		aid.keys = append(aid.keys, own)
	}
	if index.Cube == "" {
		return aid, boxed
	}
	if len(aid.keys) < len(index.Keys) {
		return Aid{call: c}, 0
	}
	aid.cube = dialect.Cube(dialect.Verbatim(c.Dialect.Quote(index.Cube)))
	if index.Walkable && boxed == len(c.Axes) && len(c.Hard) == 0 && onlyTable(c) {
		aid.measureStretch()
	}
	return aid, boxed
}

// takes reports whether a is an ordered axis that no key has yet. One that
// counted twice would make rows seem farther than they are.
func (aid *Aid) takes(a *plan.Axis) bool {
	return a != nil && a.Ordered() && a != aid.next && !slices.ContainsFunc(aid.keys, func(k key) bool { return k.axis == a })
}

func (aid *Aid) measureStretch() {
	least, most := math.Inf(1), 0.0
	for _, k := range aid.keys {
		a := k.axis
		if a == nil {
			continue
		}
		if len(a.Want) > 1 || a.Cycle > 0 || a.Strays || !math.IsInf(a.Under, 1) || !math.IsInf(a.Over, 1) {
			return
		}
		ratio := a.Weight / a.Scale * k.on.Size
		least, most = min(least, ratio), max(most, ratio)
	}
	if least > 1e-30 && most < 1e30 && most <= least*maxDistortion {
		aid.stretch, aid.distortion = least, most/least
	}
}

// onlyTable reports whether FROM is one table's name, with at most an alias.
func onlyTable(c *plan.Call) bool {
	if len(c.Select.Tables) != 1 || len(c.Tables) != 1 {
		return false
	}
	t := c.Select.Tables[0]
	words := strings.Fields(c.Text[t.Name.End:c.Select.From.End])
	if len(words) > 0 && strings.EqualFold(words[0], "as") {
		words = words[1:]
	}
	return t.Name.Start == c.Select.From.Start && (len(words) == 0 || len(words) == 1 && t.Alias.Text != "")
}

// forced returns the indexes that start with a narrowed column, if one of them
// holds every relaxed column. MySQL costs a wide range on such an index as if
// each entry meant a row to fetch, and scans the table instead.
func (s *Source) forced(c *plan.Call) []string {
	if s.Others || !onlyTable(c) {
		return nil
	}
	var names []string
	covered := false
	for _, index := range s.Indexes {
		first := index.Keys[0].Column
		if a := s.axis(c, first); (a == nil || a.Weight == 0 || !a.Ordered()) && s.filter(c, first) == nil {
			continue
		}
		names = append(names, dialect.Verbatim(c.Dialect.Quote(index.Name)))
		held := 0
		for _, k := range index.Keys {
			if k.Axis.IsZero() && s.axis(c, k.Column) != nil {
				held++
			}
		}
		covered = covered || held == len(c.Axes)
	}
	if !covered {
		return nil
	}
	return names
}

// Fragile reports whether a statement could fail once the indexes are dropped.
func (aid *Aid) Fragile() bool { return aid != nil && (aid.cube != "" || aid.force != nil) }

// Cube returns the extension that the aid needs, or "".
func (aid *Aid) Cube() dialect.Cube {
	if aid == nil {
		return ""
	}
	return aid.cube
}

// Repeats reports whether the aid adds conditions to a statement.
func (aid *Aid) Repeats() bool { return aid != nil && len(aid.keys) > 0 }

// unboxed reports whether the box of the given radius narrows no ordered column.
func (aid *Aid) unboxed(radius float64) bool {
	limited := func(a plan.Axis) bool { return a.Ordered() && a.Under+a.Over < math.Inf(1) }
	return math.IsInf(radius, 1) && !slices.ContainsFunc(aid.call.Axes, limited)
}

// hint returns what follows the table's name.
func (aid *Aid) hint(radius float64) string {
	if aid == nil || aid.force == nil || aid.unboxed(radius) {
		return ""
	}
	return " FORCE INDEX (" + strings.Join(aid.force, ", ") + ")"
}

// spans returns the key's coordinates in the box, in order, rounded outward.
func (k *key) spans(radius float64) []relax.Interval {
	var ranges []relax.Interval
	if k.axis != nil {
		ranges = Ranges(k.axis, radius)
	}
	if ranges == nil {
		ranges = []relax.Interval{{Lo: k.on.Lo, Hi: k.on.Hi}}
	}
	for i, r := range ranges {
		var lo, hi float64
		if k.typ.Kind == dialect.Integer && max(-r.Lo, r.Hi) < 1e15 {
			lo, hi = math.Floor(r.Lo), math.Ceil(r.Hi)
		} else {
			lo, hi = dialect.Widen(k.typ, r.Lo, r.Hi)
		}
		ranges[i] = relax.Interval{Lo: k.on.Coordinate(lo) - 1e-6, Hi: k.on.Coordinate(hi) + 1e-6}
	}
	return ranges
}

// conditions repeats the box in the index's terms.
func (aid *Aid) conditions(radius float64) []string {
	if !aid.Repeats() {
		return nil
	}
	c := aid.call
	if aid.unboxed(radius) {
		return nil
	}
	if aid.cube != "" {
		return []string{aid.againstBox("<@", radius)}
	}
	cells := make([][]int, 0, len(aid.keys))
	combinations := 1
	for i := range aid.keys {
		own := aid.keys[i].cells(radius)
		if combinations*len(own) > maxCells {
			break
		}
		cells, combinations = append(cells, own), combinations*len(own)
	}
	if combinations >= minCellsToRound && aid.canRound(radius) {
		return []string{aid.ball(aid.keys[:len(cells)], radius, bands)}
	}
	conditions := make([]string, len(cells))
	for i, own := range cells {
		conditions[i] = aid.keys[i].in(c, own)
	}
	return conditions
}

// cells returns the key's cells in the box, in order. It stops past maxCells.
func (k *key) cells(radius float64) []int {
	var cells []int
	for _, span := range k.spans(radius) {
		for cell := max(int(span.Lo), 0); cell <= int(span.Hi) && len(cells) <= maxCells; cell++ {
			if len(cells) == 0 || cell > cells[len(cells)-1] {
				cells = append(cells, cell)
			}
		}
	}
	return cells
}

func (k *key) in(c *plan.Call, cells []int) string {
	return c.Dialect.CellIn(c.Args, k.sql, k.typ, cells)
}

// canRound reports whether the box may be cut down to about the ball within it.
// That pays on MySQL, which fetches a row for each entry of a grid that it reads.
func (aid *Aid) canRound(radius float64) bool {
	c := aid.call
	return c.Dialect == dialect.MySQL && aid.next != nil && radius > 0 && radius < maxTerm/2 &&
		c.Query.Norm != relax.MaxNorm && c.Metric.Preserve == relax.PreserveDistance
}

// ball returns a condition that holds within the radius, and not in most of the
// box's corners. It divides the radius into bands, each of which adds as much
// to a rank. The farther out a row's cells are, the fewer bands are left for the
// keys after them.
func (aid *Aid) ball(keys []key, radius float64, left int) string {
	c := aid.call
	reach := func(n int) float64 { return radius * c.Query.Norm.Distance(float64(n)/bands) }
	if len(keys) == 0 {
		return box(c, aid.next, reach(left))
	}
	var arms []string
	var inner []int
	for band := range left {
		within := keys[0].cells(reach(band + 1))
		ring := slices.DeleteFunc(slices.Clone(within), func(cell int) bool {
			_, found := slices.BinarySearch(inner, cell)
			return found
		})
		if inner = within; len(ring) > 0 {
			arms = append(arms, keys[0].in(c, ring)+" AND "+aid.ball(keys[1:], radius, left-band))
		}
	}
	return "(" + strings.Join(arms, " OR ") + ")"
}

// againstBox applies a cube operator to a row and the box of the given radius.
func (aid *Aid) againstBox(operator string, radius float64) string {
	n := len(aid.keys)
	coordinates, lo, hi := make([]string, n), make([]float64, n), make([]float64, n)
	for i := range aid.keys {
		spans := aid.keys[i].spans(radius)
		coordinates[i], lo[i], hi[i] = aid.keys[i].sql, spans[0].Lo, spans[len(spans)-1].Hi
	}
	return aid.cube.Of(coordinates) + aid.cube.Operator(operator) + aid.cube.Box(aid.call.Args, lo, hi)
}

// Candidates returns how many rows to take from the cube, nearest first, to be
// likely to prove the first n. It returns 0 if the cube cannot be walked.
func (aid *Aid) Candidates(n int64) int64 {
	if aid == nil || aid.stretch == 0 {
		return 0
	}
	return int64(float64(n+max(3, n/8)) * math.Pow(aid.distortion, float64(len(aid.keys))))
}

// Beyond returns a distance that every row is past, if it is at least the given
// distance away in the cube.
func (aid *Aid) Beyond(cubeDistance float64) float64 { return cubeDistance * aid.stretch * (1 - 1e-8) }

// walk returns a row's distance in the cube, and the condition that it is among
// the first n by that. Ranking them in the same ORDER BY would not do: with any
// tie-break after its distance, PostgreSQL does not use the index's order.
func (aid *Aid) walk(n int64) (distance, among string) {
	operator := [...]string{relax.Euclidean: "<->", relax.Manhattan: "<#>", relax.MaxNorm: "<=>"}[aid.call.Query.Norm]
	distance = aid.againstBox(operator, 0)
	return distance, "ctid = ANY(ARRAY(SELECT ctid FROM " + aid.call.From + " ORDER BY " + distance + " LIMIT " + strconv.FormatInt(n, 10) + "))"
}
