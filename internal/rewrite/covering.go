package rewrite

import (
	"math"
	"slices"
	"strings"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/measure"
	"github.com/sauna-sql/sauna/internal/plan"
	"github.com/sauna-sql/sauna/internal/sqlparse"
	"github.com/sauna-sql/sauna/relax"
)

const (
	// rings is into how many parts a ball is cut along a listed key. Each adds as much to a rank.
	rings = 5

	// slicingCost is how many entries of an index can be read in the time that slices take to plan.
	slicingCost = 2000

	// maxRepeatedParams keeps a statement within the limit on parameters, though the path repeats them.
	maxRepeatedParams = 1000
)

// A CoveringProvider is a dialect that can test a row's distance in a B-tree, without
// fetching the row.
type CoveringProvider interface {
	// OfferCovering returns the path that reads as c says, or the zero Access.
	OfferCovering(c *Covering) Access
}

// A Covering chooses among a table's B-trees by cost. At least one of them is a
// covering index: it holds every column that the call filters on, and ends with the
// primary key.
type Covering struct {
	Source

	// Primary holds the columns of the primary key.
	Primary []dialect.Key

	sampled map[string]*SampledKey
}

// A Reading says how to find the rows within a radius in one index.
type Reading struct {
	Index string

	// Cost estimates the work, in entries of an index.
	Cost float64

	// Every such row is in one of the slices. There are none if the box itself narrows the index.
	Slices []Slice

	// Near holds for the rows in the box that are within the radius, or is "".
	Near string
}

// A Slice is the part of a ball that has some values of a listed key.
type Slice struct {
	// Values is the condition on that key.
	Values string

	// Next is the box of the key after it, and Others holds those of all the other
	// measures. They have what is left of the radius.
	Next   string
	Others []string

	// Rare is true if few rows have these values.
	Rare bool
}

// offerCovering returns the path through covering indexes, or the zero Access.
func (s *Source) offerCovering() Access {
	c := s.Call
	provider, ok := c.Dialect.(CoveringProvider)
	primary := slices.IndexFunc(s.Indexes, func(index dialect.Index) bool { return index.Primary })
	if !ok || primary < 0 || s.Statistics == nil || s.Statistics.Sample == nil || s.Others || s.NoSubquery || !s.IsAlone() ||
		len(c.Measures) < 2 || len(c.Params) > maxRepeatedParams || c.FullText || c.Select.Grouped || len(c.Opened) > 0 {
		return Access{}
	}
	covering := &Covering{Source: *s, Primary: s.Indexes[primary].Keys}
	unknown := func(d *relax.Dimension) bool { return s.Statistics.Index(d.Name) < 0 }
	if !slices.ContainsFunc(s.Indexes, covering.isCovering) ||
		slices.ContainsFunc(c.Measures, func(m measure.Measure) bool { return unknown(m.Info().Dimension) }) ||
		slices.ContainsFunc(s.Filters, func(f plan.Filter) bool { return unknown(&f.Dimension) }) {
		return Access{}
	}
	access := provider.OfferCovering(covering)
	if access.Path != nil {
		access.Bounded, access.Fragile, access.OnlyIndex, access.Covering = 1, true, true, true
	}
	return access
}

// isCovering reports whether an index is a covering one whose first key the call narrows.
func (c *Covering) isCovering(index dialect.Index) bool {
	keys, first := index.Keys, index.Keys[0].Column
	if index.Primary || len(keys) <= len(c.Primary) || !slices.Equal(keys[len(keys)-len(c.Primary):], c.Primary) {
		return false
	}
	return (c.Measure(first) != nil || c.Filter(first) != nil) && isPlain(index) && c.holdsAll(index)
}

func isPlain(index dialect.Index) bool {
	return !slices.ContainsFunc(index.Keys, func(k dialect.Key) bool { return k.Column == "" || !k.Binning.IsZero() })
}

// holdsAll reports whether an index has every relaxed or filtered column.
func (c *Covering) holdsAll(index dialect.Index) bool {
	for _, m := range c.Call.Measures {
		if !slices.ContainsFunc(index.Keys, func(k dialect.Key) bool { return c.holds(m.Info().Column, k.Column) }) {
			return false
		}
	}
	for _, f := range c.Filters {
		if !slices.ContainsFunc(index.Keys, func(k dialect.Key) bool { return c.same(f.Column, k.Column) }) {
			return false
		}
	}
	return true
}

// Read returns the cheapest way to find the rows within a finite radius.
func (c *Covering) Read(radius float64) Reading {
	var best *dialect.Index
	var key *SampledKey
	least, place := math.Inf(1), -1
	for i, index := range c.Indexes {
		if !isPlain(index) {
			continue
		}
		leading, listed := Narrowing(c.sampleKeys(index), radius)
		cost := ShareRead(leading, listed, c.Call.Query.Norm, radius)
		if !c.holdsAll(index) {
			cost *= FetchCost
		}
		if len(leading) > 0 && cost < least || best == nil && c.isCovering(index) {
			best, least, place = &c.Indexes[i], cost, listed
			if listed >= 0 {
				key = leading[listed]
			}
		}
	}
	reading := Reading{Index: best.Name, Cost: least * c.Statistics.Rows}
	if place >= 0 && (c.unsliced(best, place, radius)-least)*c.Statistics.Rows > slicingCost {
		reading.Slices = c.slice(c.Measure(best.Keys[place].Column).(measure.Ordered), key, c.Measure(best.Keys[place+1].Column), radius)
	}
	if c.ballSuffices(radius) {
		reading.Near = c.near(radius)
	}
	return reading
}

// Order returns the keys of a ranking's ORDER BY, or "" if a covering index lacks any of their columns.
func (c *Covering) Order(radius float64) string {
	columns, keys, ok := c.Call.SortColumns()
	for _, index := range c.Indexes {
		lacks := func(column sqlparse.Name) bool {
			return !slices.ContainsFunc(index.Keys, func(k dialect.Key) bool { return c.same(column, k.Column) })
		}
		if !ok || c.isCovering(index) && slices.ContainsFunc(columns, lacks) {
			return ""
		}
	}
	return list(numericRankIn(c.Call, radius), list(keys...))
}

// near returns the condition that a row in the box is within the radius. A rank is slow
// to work out, so cheaper tests come first: a row with another label has little of the
// radius left.
func (c *Covering) near(radius float64) string {
	const margin = 1e-6
	call, norm := c.Call, c.Call.Query.Norm
	most := norm.Add(0, radius*(1+margin))
	var tests, misses []string
	allMissed := 0.0
	for _, m := range call.Measures {
		info := m.Info()
		if info.Labels == nil || info.AllowsNull {
			continue
		}
		miss := info.Term(info.Other) * (1 - margin)
		if miss <= 0 || miss > radius {
			continue
		}
		var boxes []string
		for _, other := range call.Measures {
			if other != m {
				boxes = append(boxes, other.BoxSQL(norm.Distance(most-norm.Add(0, miss))))
			}
		}
		ifNearer := "CASE WHEN " + m.BoxSQL(miss) + " THEN "
		tests = append(tests, ifNearer+"TRUE ELSE "+conjunction(boxes)+" END")
		misses = append(misses, ifNearer+"0 ELSE "+call.Dialect.Double(call.Args, norm.Add(0, miss))+" END")
		allMissed = norm.Add(allMissed, miss)
	}
	bound := " <= " + call.Dialect.Double(call.Args, most)
	if len(misses) > 2 && allMissed > most {
		tests = slices.Insert(tests, 0, strings.Join(misses, " + ")+bound)
	}
	return conjunction(append(tests, numericRankIn(call, radius)+bound))
}

// unsliced returns the share of an index that is read if the key at a place is taken as a range.
func (c *Covering) unsliced(index *dialect.Index, place int, radius float64) float64 {
	return ShareRead(c.sampleKeys(*index)[:place+1], -1, c.Call.Query.Norm, radius)
}

// sampleKeys returns the leading keys of an index, as far as they could narrow it.
func (c *Covering) sampleKeys(index dialect.Index) (keys []*SampledKey) {
	if c.sampled == nil {
		c.sampled = map[string]*SampledKey{}
	}
	for _, k := range index.Keys {
		key, known := c.sampled[k.Column]
		if !known {
			key = c.sampleColumn(k.Column)
			c.sampled[k.Column] = key
		}
		if keys = append(keys, key); key == nil || key.PinnedBelow == 0 && !key.Listable {
			break
		}
	}
	return keys
}

// ballSuffices reports whether the search can do without the rows in the box's corners.
func (c *Covering) ballSuffices(radius float64) bool {
	return radius > 0 && c.Call.Query.Norm != relax.MaxNorm && c.Call.Metric.Preserve == relax.PreserveDistance
}

// slice cuts a ball along a listed key. The farther out a value is, the less of the
// radius is left for the other measures. Next is nil if a hard filter follows the key.
func (c *Covering) slice(listed measure.Ordered, key *SampledKey, next measure.Measure, radius float64) (all []Slice) {
	call, info := c.Call, listed.Info()
	box := listed.Ranges(radius)
	if box == nil {
		return nil
	}
	parts := 1
	if c.ballSuffices(radius) {
		parts = rings
	}
	reach := func(n int) float64 { return radius * call.Query.Norm.Distance(float64(n)/float64(parts)) }
	add := func(values string, left float64, rare bool) {
		s := Slice{Values: values, Rare: rare}
		for _, m := range call.Measures {
			if m == next {
				s.Next = m.BoxSQL(left)
			} else if m != measure.Measure(listed) {
				s.Others = append(s.Others, m.BoxSQL(left))
			}
		}
		all = append(all, s)
	}
	var inner []relax.Interval
	for ring := range parts {
		within := listed.Ranges(reach(ring + 1))
		var values []int
		for v := key.Lo; v <= key.Hi; v++ {
			if covers(within, v) && !covers(inner, v) {
				values = append(values, int(v))
			}
		}
		if len(values) > 0 {
			add(info.SQL+" IN ("+dialect.JoinInts(values)+")", reach(parts-ring), false)
		}
		inner = within
	}
	// The sample does not show that there are no values past its own. MySQL would join
	// a range that starts right after a listed value to it, and lose the next key's bound.
	if box[0].Lo < key.Lo {
		add(info.SQL+" <= "+dialect.PlainNumeral(key.Lo-1)+" AND "+listed.BoxSQL(radius), radius, true)
	}
	if box[len(box)-1].Hi > key.Hi {
		add(info.SQL+" >= "+dialect.PlainNumeral(key.Hi+1)+" AND "+listed.BoxSQL(radius), radius, true)
	}
	return all
}

func covers(ranges []relax.Interval, v float64) bool {
	return slices.ContainsFunc(ranges, func(r relax.Interval) bool { return r.Lo <= v && v <= r.Hi })
}

// Terms returns the slice's conditions on the listed key and the next.
func (s Slice) Terms() string { return strings.TrimSuffix(s.Values+" AND "+s.Next, " AND ") }
