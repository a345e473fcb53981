package rewrite

import (
	"math"
	"slices"
	"strings"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/plan"
	"github.com/sauna-sql/sauna/internal/sqlparse"
	"github.com/sauna-sql/sauna/relax"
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

	// grid is the name of the index that has the cells. Primary, if not "", is
	// the key by which MySQL is to fetch the rows that it finds there.
	grid, primary string

	// only is true if no other index starts with a column that the call narrows.
	only bool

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

	// Once says that a statement may name the table only once, and no more of its
	// columns than the caller does.
	Once bool
}

// NewAid returns nil if the indexes call for nothing.
func NewAid(c *plan.Call, s *Source) *Aid {
	if len(s.Indexes) == 0 {
		return nil
	}
	best := Aid{call: c}
	most := 0
	for i := range s.Indexes {
		aid, boxed := s.read(c, &s.Indexes[i])
		if boxed > most || boxed == most && aid.stretch > best.stretch {
			best, most = aid, boxed
		}
	}
	if c.Dialect == dialect.MySQL {
		if best.force = s.forced(c); best.force != nil && best.next != nil && !s.Once && len(c.Params) <= maxParamsToSieve {
			best.primary = s.primaryKey(c)
		}
	}
	if most == 0 && best.force == nil {
		return nil
	}
	best.only = most > 0 && !s.Others && len(c.Select.Tables) == 1 && !slices.ContainsFunc(s.Indexes, func(index dialect.Index) bool {
		first := index.Keys[0]
		return index.Name != best.grid && first.Axis.IsZero() && (s.axis(c, first.Column) != nil || s.filter(c, first.Column) != nil)
	})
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
		aid.grid = index.Name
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
	isAlias := len(words) == 1 && t.Alias.Text != "" && strings.Trim(words[0], "`\"") == t.Alias.Text
	return t.Name.Start == c.Select.From.Start && (len(words) == 0 || isAlias)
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

// IsOnlyIndex reports whether the aid's grid or cube is the only index that can
// find the rows that match. The strict statement as written cannot use it.
func (aid *Aid) IsOnlyIndex() bool { return aid != nil && aid.only }

// unboxed reports whether the box of the given radius narrows no ordered column.
func (aid *Aid) unboxed(radius float64) bool {
	limited := func(a plan.Axis) bool { return a.Ordered() && a.Under+a.Over < math.Inf(1) }
	return math.IsInf(radius, 1) && !slices.ContainsFunc(aid.call.Axes, limited)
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

// conditions repeats the box in the index's terms. For a grid it also counts the
// combinations of cells that the box touches.
func (aid *Aid) conditions(radius float64) (conditions []string, combinations int) {
	switch {
	case !aid.Repeats() || aid.unboxed(radius):
		return nil, 0
	case aid.cube != "":
		return []string{aid.againstBox("<@", radius)}, 0
	}
	return aid.inCells(radius)
}
