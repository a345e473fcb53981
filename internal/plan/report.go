package plan

import (
	"database/sql/driver"
	"math"
	"math/big"
	"slices"
	"time"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/relax"
)

// A Reading is what one row holds on one axis.
type Reading struct {
	Value driver.Value

	// Matches is true if the value meets the axis's conditions. Otherwise
	// Position is its position or, for a category, its index in Choices or -1.
	Matches  bool
	Position float64
}

// A Ranked row is an eligible row with its place in the list.
type Ranked struct {
	Values   []driver.Value
	Exact    bool
	Distance float64

	// Readings has an entry for each axis, if a report is wanted.
	Readings []Reading
}

// Within reports whether a distance is allowed by the metric. A row at that
// very distance is, whatever rounding did to it.
func (c *Call) Within(distance float64) bool {
	return c.Metric.Within.Unit == relax.Unset || distance <= c.Metric.Within.Value*(1+1e-12)
}

// Cut returns the page that the caller gets, given the start of the ranking,
// and whether the search counts as relaxed.
func (c *Call) Cut(ranking []Ranked) (page []Ranked, relaxed bool) {
	exact := CountExact(ranking)
	size := exact
	if relaxed = exact < c.Below; relaxed {
		size = min(len(ranking), c.N)
	}
	return ranking[min(c.Offset, int64(size)):min(c.Offset+c.Limit, int64(size))], relaxed
}

// CountExact returns how many rows of a ranking are exact matches.
func CountExact(ranking []Ranked) int {
	if i := slices.IndexFunc(ranking, func(r Ranked) bool { return !r.Exact }); i >= 0 {
		return i
	}
	return len(ranking)
}

// CountValues returns how many rows do not hold NULL in the given column.
func CountValues(page []Ranked, column int) int {
	n := 0
	for _, row := range page {
		if row.Values[column] != nil {
			n++
		}
	}
	return n
}

// Describe fills the report of a relaxed search with its returned rows.
func (c *Call) Describe(report *relax.Report, page []Ranked) {
	report.Relaxed, report.Exact = true, CountExact(page)
	report.Rows = make([]relax.Row, len(page))
	for i, row := range page {
		report.Rows[i] = relax.Row{Exact: row.Exact, Distance: row.Distance}
	}
	report.Columns = make([]relax.Range, len(c.Axes))
	for j := range c.Axes {
		a := &c.Axes[j]
		cover := a.startCover()
		for i, row := range page {
			if !row.Exact && !row.Readings[j].Matches {
				reading := a.tidy(row.Readings[j])
				miss := a.miss(reading)
				report.Rows[i].Misses = append(report.Rows[i].Misses, miss)
				cover.add(reading, miss)
			}
		}
		report.Columns[j] = cover.finish()
	}
}

// tidy reads a single-precision 19.99 as that, and not as 19.98999977.
func (a *Axis) tidy(r Reading) Reading {
	if a.Ordered() {
		r.Position = a.written(r.Position)
	}
	return r
}

func (a *Axis) miss(r Reading) relax.Miss {
	m := relax.Miss{Column: a.Title, Kind: a.Kind}
	if !a.Ordered() {
		m.Actual = a.Label(r.Value)
		if r.Position >= 0 {
			ch := &a.Choices[int(r.Position)]
			m.Wanted, m.Amount = ch.nearest, ch.amount
		} else {
			m.Wanted, m.Amount = a.Asked[a.nearest], a.Other
		}
		return m
	}
	if n := a.exactValue(r.Value); n != nil {
		exact := a.exactMiss(n)
		m.Wanted, m.Actual, m.Amount = a.reported(exact.wanted), a.reported(n), exact.amount
		return m
	}
	amount, _ := a.signedGap(r.Position)
	m.Amount = min(max(amount, -math.MaxFloat64), math.MaxFloat64)
	m.Wanted, m.Actual = a.valueAt(a.nearestBound(r.Position, amount)), a.valueAt(r.Position)
	if n, ok := r.Value.(int64); ok && a.Kind == relax.KindNumber && a.Type.Kind == dialect.Integer {
		m.Actual = n
	}
	return m
}

// nearestBound returns the asked position from which v is the given miss.
func (a *Axis) nearestBound(v, miss float64) float64 {
	r := &a.region
	if !r.isList {
		if miss > 0 || miss == 0 && math.Abs(v-r.hi.at) < math.Abs(v-r.lo.at) {
			return finiteOr(r.hi.at, a.Want[0].Hi)
		}
		return finiteOr(r.lo.at, a.Want[0].Lo)
	}
	at := min(max(finiteOr(v-miss, v), r.lo.at), r.hi.at)
	if a.Cycle > 0 {
		apart := func(p bound) bound { return bound{at: math.Abs(math.Remainder(p.at-(v-miss), a.Cycle))} }
		return slices.MinFunc(r.points, func(p, q bound) int { return byPosition(apart(p), apart(q)) }).at
	}
	i, _ := slices.BinarySearchFunc(r.points, bound{at: at}, byPosition)
	if i > 0 && at-r.points[i-1].at < r.points[i].at-at {
		i--
	}
	return r.points[i].at
}

func finiteOr(v, otherwise float64) float64 {
	if math.IsInf(v, 0) || math.IsNaN(v) {
		return otherwise
	}
	return v
}

// valueAt returns a position as the Go type that the axis's kind promises.
func (a *Axis) valueAt(position float64) any {
	switch a.Kind {
	case relax.KindLevel:
		return a.Choices[int(position)].Label
	case relax.KindTimeOfDay, relax.KindDuration:
		return time.Duration(math.Round(min(max(position, -9e9), 9e9)*1e6)) * time.Microsecond
	case relax.KindDate, relax.KindTimestamp:
		return dialect.TimeAt(min(max(position, -1e13), 1e13))
	default:
		if a.Type.Kind == dialect.Integer && position == math.Trunc(position) && math.Abs(position) < 9e18 {
			return int64(position)
		}
		return position
	}
}

// A cover widens what was asked on one axis to the returned rows.
type cover struct {
	axis        *Axis
	out         relax.Range
	lo, hi      float64
	under, over float64 // the largest misses, on a cycle
	seen        map[string]bool
	exact       []*big.Rat // the rows' values, where the axis has Exact bounds
}

func (a *Axis) startCover() *cover {
	c := &cover{axis: a, lo: a.region.lo.at, hi: a.region.hi.at}
	c.out = relax.Range{Column: a.Title, Kind: a.Kind, Scale: a.Scale, Weight: a.Weight}
	if a.Kind != relax.KindCategory {
		c.out.AskedLow, c.out.AskedHigh = c.end(c.lo), c.end(c.hi)
		return c
	}
	c.seen = map[string]bool{}
	for _, label := range a.Asked {
		c.addLabel(label)
	}
	return c
}

func (c *cover) end(position float64) any {
	if math.IsInf(position, 0) {
		return nil
	}
	return c.axis.valueAt(position)
}

func (c *cover) addLabel(label string) {
	if !c.seen[label] {
		c.seen[label] = true
		c.out.Labels = append(c.out.Labels, label)
	}
}

func (c *cover) add(r Reading, miss relax.Miss) {
	c.out.Widened = true
	if n := c.axis.exactValue(r.Value); n != nil {
		c.exact = append(c.exact, n)
	}
	switch a := c.axis; {
	case a.Kind == relax.KindCategory:
		c.addLabel(a.Label(r.Value))
	case a.Cycle == 0 || a.region.isList && len(a.Want) > 1:
		c.lo, c.hi = min(c.lo, r.Position), max(c.hi, r.Position)
	case miss.Amount > c.over:
		c.over, c.hi = miss.Amount, r.Position
	case miss.Amount < c.under:
		c.under, c.lo = miss.Amount, r.Position
	}
}

func (c *cover) finish() relax.Range {
	if c.axis.Exact != nil {
		c.axis.exactCover(&c.out, c.exact)
	} else if c.axis.Kind != relax.KindCategory {
		c.out.Low, c.out.High = c.end(c.lo), c.end(c.hi)
	}
	return c.out
}
