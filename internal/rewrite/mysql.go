package rewrite

import (
	"slices"
	"strings"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/plan"
)

// This file steers MySQL's planner.

const (
	// minCellsToSieve is the fewest combinations of cells that are worth a subquery.
	minCellsToSieve = 9

	// maxParamsToSieve keeps what a sieve repeats within the limit on parameters.
	maxParamsToSieve = 1000
)

// forced returns the indexes that start with a narrowed column, if one of them
// holds every relaxed column. MySQL costs a wide range on such an index as if
// each entry meant a row to fetch, and scans the table instead. A hint hides
// the other indexes, and MATCH fails without its own.
func (s *Source) forced(c *plan.Call) []string {
	if s.Others || c.FullText || !onlyTable(c) {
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

// hint returns what follows the table's name.
func (aid *Aid) hint(radius float64) string {
	if aid == nil || aid.force == nil || aid.unboxed(radius) {
		return ""
	}
	return " FORCE INDEX (" + strings.Join(aid.force, ", ") + ")"
}

// primaryKey returns the columns of the table's primary key, or "".
func (s *Source) primaryKey(c *plan.Call) string {
	i := slices.IndexFunc(s.Indexes, func(index dialect.Index) bool { return index.Name == "PRIMARY" })
	if i < 0 {
		return ""
	}
	var columns []string
	for _, k := range s.Indexes[i].Keys {
		columns = append(columns, dialect.Verbatim(c.Dialect.Quote(k.Column)))
	}
	return strings.Join(columns, ", ")
}

// worthSieving reports whether a box on so many combinations of cells is to be sieved.
func (aid *Aid) worthSieving(radius float64, combinations int) bool {
	return aid.Sieves() && aid.canRound(radius) && combinations >= minCellsToSieve
}

// sieve returns a condition that holds for the rows in the box that are not far
// past the radius.
//
// MySQL tests no condition in an index on expressions before it fetches the
// row, which takes ten times as long as reading the entry. This subquery needs
// nothing but the index.
//
// The fetched rows are tested again, in a form that does not sway the planner.
// MySQL may rank them before it sieves, and the primary key may have changed
// since the catalog was read.
func (aid *Aid) sieve(radius float64, inBox, cells []string) string {
	c := aid.call
	var b text
	b.write("IF(", strings.Join(inBox, " AND "), ", 1, 0) AND ")
	b.write("(", aid.primary, ") IN (SELECT ", aid.primary, " FROM ", c.From, " FORCE INDEX (", dialect.Verbatim(c.Dialect.Quote(aid.grid)), ") WHERE ")
	for _, term := range slices.Concat(inBox, cells) {
		b.write(term, " AND ")
	}
	writeRank(&b, c, radius, true)
	b.write(" <= ", c.Dialect.Double(c.Args, c.Query.Norm.Add(0, 1.1*radius)), ")") // rows just past the radius can size a restart
	return b.String()
}

// Sieves reports whether a statement may name the table twice, and its primary key.
func (aid *Aid) Sieves() bool { return aid != nil && aid.primary != "" }
