package rewrite

import (
	"math"
	"slices"
	"strings"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/histogram"
	"github.com/sauna-sql/sauna/internal/measure"
	"github.com/sauna-sql/sauna/internal/plan"
	"github.com/sauna-sql/sauna/internal/sqlparse"
	"github.com/sauna-sql/sauna/relax"
)

// A Source is a table of a call, with its indexes and what the call knows of its columns.
type Source struct {
	Call    *plan.Call
	Table   *plan.Table
	Indexes []dialect.Index

	// Types has an entry for each listed column.
	Types []dialect.Type

	// Filters and Others are the results of Call.Filters.
	Filters []plan.Filter
	Others  bool

	// Statistics is nil unless the table is large and has some.
	Statistics *histogram.Tree

	// NoSubquery says that a statement may name the table only once, and no more of
	// its columns than the caller does.
	NoSubquery bool
}

// same reports whether a column of the statement may be the indexed one.
func (s *Source) same(column sqlparse.Name, indexed string) bool {
	own := s.Table.Own(column)
	return own != "" && (own == indexed || s.Call.Dialect.Traits().FoldsNames && strings.EqualFold(own, indexed))
}

// holds reports whether a listed column may be the indexed one.
func (s *Source) holds(column *measure.Column, indexed string) bool {
	return s.inScope(column) && s.same(column.Name, indexed)
}

// inScope reports whether a column's conditions are tested where the table's rows are.
func (s *Source) inScope(column *measure.Column) bool {
	return column.Scope == sqlparse.Scope{Within: s.Table.Within}
}

// Measure returns the call's measure of an indexed column, or nil.
func (s *Source) Measure(indexed string) measure.Measure {
	for _, m := range s.Call.Measures {
		if s.holds(m.Info().Column, indexed) {
			return m
		}
	}
	return nil
}

// Filter returns the call's hard filter on an indexed column, or nil.
func (s *Source) Filter(indexed string) *plan.Filter {
	for i := range s.Filters {
		if f := &s.Filters[i]; s.Table.Within == nil && s.same(f.Column, indexed) {
			return f
		}
	}
	return nil
}

// IsAlone reports whether FROM is this table's name, with at most an alias.
func (s *Source) IsAlone() bool {
	c := s.Call
	if len(c.Select.Tables) != 1 || len(c.Tables) != 1 || s.Table != nil && s.Table.IsBeneath() {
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

// A Key is a cell of a grid or a coordinate of a cube, as one call can use it.
type Key struct {
	SQL     string
	Type    dialect.Type
	Binning dialect.Binning
	Measure measure.Ordered // nil if the box does not bound the key
}

// ReadKeys returns the leading cells or coordinates of an index that the call can
// name, each written by expression. Next is the measure of the first plain key after
// them that the box bounds, or nil. Bounded counts the keys that have a measure.
func (s *Source) ReadKeys(
	index *dialect.Index, expression func(string, dialect.Type, dialect.Binning) string,
) (keys []Key, next measure.Ordered, bounded int) {
	// A measure that served two keys would make rows seem farther than they are.
	unused := func(m measure.Ordered) bool {
		return m != nil && m != next && !slices.ContainsFunc(keys, func(k Key) bool { return k.Measure == m })
	}
	for _, k := range index.Keys {
		m, _ := s.Measure(k.Column).(measure.Ordered)
		if k.Binning.IsZero() {
			if len(keys) == 0 && !s.Others && s.Filter(k.Column) == nil {
				break // nothing narrows the keys before the cells
			}
			if next == nil && len(keys) > 0 && unused(m) {
				next = m
			}
			continue
		}
		i := slices.IndexFunc(s.Call.Columns, func(column measure.Column) bool { return s.holds(&column, k.Column) })
		if i < 0 {
			break
		}
		key := Key{SQL: expression(s.Call.Columns[i].SQL, s.Types[i], k.Binning), Type: s.Types[i], Binning: k.Binning}
		if key.SQL == "" {
			break
		}
		if unused(m) && m.Info().Type.Kind == key.Type.Kind {
			key.Measure = m
			bounded++
		}
		keys = append(keys, key)
	}
	return keys, next, bounded
}

// Spans returns the key's coordinates in the box, in order, rounded outward.
func (k *Key) Spans(radius float64) []relax.Interval {
	var ranges []relax.Interval
	if k.Measure != nil {
		ranges = k.Measure.Ranges(radius)
	}
	if ranges == nil {
		ranges = []relax.Interval{{Lo: k.Binning.Lo, Hi: k.Binning.Hi}}
	}
	for i, r := range ranges {
		lo, hi := dialect.Widen(k.Type, r.Lo, r.Hi)
		if k.Type.Kind == dialect.Integer && max(-r.Lo, r.Hi) < 1e15 {
			lo, hi = math.Floor(r.Lo), math.Ceil(r.Hi)
		}
		ranges[i] = relax.Interval{Lo: k.Binning.Coordinate(lo) - 1e-6, Hi: k.Binning.Coordinate(hi) + 1e-6}
	}
	return ranges
}
