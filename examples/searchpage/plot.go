package main

import (
	"math"
	"slices"
	"time"

	"github.com/sauna-sql/sauna/relax"
)

// Sizes, in the units of the SVG's viewBox.
const (
	plotWidth, plotHeight = 340, 236
	plotTop, plotBottom   = 8, plotHeight - 24
	plotRight             = plotWidth - 24 // room for half of a date
	letterWidth           = 7.5            // at most, in a label
)

// A plot shows a page's rows by departure and price.
type plot struct {
	Width, Height         int
	Frame, Asked, Widened box
	Radius                int
	Dots                  []dot
	Days, Prices          []tick
}

type point struct{ X, Y int }

type box struct{ Left, Top, Right, Bottom int }

func (b box) Width() int  { return b.Right - b.Left }
func (b box) Height() int { return b.Bottom - b.Top }

// A dot is drawn at Centre. That is At, unless it would hide another there.
type dot struct {
	row
	At, Centre point
}

type tick struct {
	At    int
	Label string
}

// A region is the departures, in days since 1970, and the prices that a search
// accepts. An open side is infinite.
type region struct{ from, until, budget float64 }

// newPlot needs at least one row.
func newPlot(s search, ranges []relax.Range, rows []row) *plot {
	asked := askedRegion(s)
	var days, prices []float64
	for _, r := range rows {
		days = append(days, toDays(r.Row.Departs))
		prices = append(prices, r.Row.Price)
	}
	x := newAxis(days, []float64{asked.from, asked.until}, 1)
	y := newAxis(prices, []float64{asked.budget}, 10)
	x.start, x.end = 8+int(letterWidth*float64(len(dollars(math.Ceil(y.high))))), plotRight
	y.start, y.end = plotBottom, plotTop
	draw := func(r region) box { return box{x.at(r.from), y.at(r.budget), x.at(r.until), plotBottom} }

	p := &plot{
		Width: plotWidth, Height: plotHeight,
		Frame:   box{x.start, plotTop, plotRight, plotBottom},
		Asked:   draw(asked),
		Widened: draw(asked.widen(ranges)),
		Days:    x.ticks(func(v float64) string { return fromDays(v).Format("Jan 2") }),
		Prices:  y.ticks(dollars),
		Radius:  9,
	}
	if rows[len(rows)-1].Place >= 100 {
		p.Radius = 12
	}
	for i, r := range rows {
		at := point{x.at(days[i]), y.at(prices[i])}
		p.Dots = append(p.Dots, dot{r, at, p.freePlace(at)})
	}
	return p
}

func askedRegion(s search) region {
	r := region{math.Inf(-1), math.Inf(1), math.Inf(1)}
	if !s.from.IsZero() {
		r.from, r.until = toDays(s.from), toDays(s.until)
	}
	if s.budget > 0 {
		r.budget = s.budget
	}
	return r
}

func (r region) widen(ranges []relax.Range) region {
	for _, column := range ranges {
		switch high := column.High.(type) {
		case time.Time:
			low, _ := column.Low.(time.Time)
			r.from, r.until = toDays(low), toDays(high)
		case float64:
			r.budget = high
		}
	}
	return r
}

func toDays(t time.Time) float64      { return float64(t.Unix()) / day.Seconds() }
func fromDays(days float64) time.Time { return time.Unix(int64(days*day.Seconds()), 0).UTC() }

// freePlace looks round a point, in ever wider rings, for room to draw a dot.
func (p *plot) freePlace(want point) point {
	for ring := 0; ring < plotWidth; ring += p.Radius / 2 {
		for angle := 0.0; angle < 2*math.Pi; angle += math.Pi / 6 {
			sin, cos := math.Sincos(angle)
			c := point{want.X + int(float64(ring)*cos), want.Y - int(float64(ring)*sin)}
			if p.hasRoom(c) {
				return c
			}
		}
	}
	return want
}

func (p *plot) hasRoom(c point) bool {
	f, r := p.Frame, p.Radius
	if c.X-r < f.Left || c.X+r > f.Right || c.Y-r < f.Top || c.Y+r > f.Bottom {
		return false
	}
	return !slices.ContainsFunc(p.Dots, func(d dot) bool {
		return math.Hypot(float64(d.Centre.X-c.X), float64(d.Centre.Y-c.Y)) < float64(2*r)
	})
}

// An axis maps the values from low to high onto the positions from start to end.
type axis struct {
	low, high, step float64
	start, end      int
}

// newAxis fits an axis to the values, with a margin. It takes in a bound too,
// unless that is so far away that the values would be squeezed together.
func newAxis(values, bounds []float64, leastStep float64) axis {
	least, most := slices.Min(values), slices.Max(values)
	reach := max(most-least, 2*leastStep)
	low, high := least, most
	for _, bound := range bounds {
		if least-reach <= bound && bound <= most+reach {
			low, high = min(low, bound), max(high, bound)
		}
	}
	margin := max(high-low, leastStep) / 12
	low, high = max(low-margin, 0), high+margin
	return axis{low: low, high: high, step: roundStep(max((high-low)/5, leastStep))}.withTwoTicks()
}

// withTwoTicks lengthens an axis that is too short to show its scale.
func (a axis) withTwoTicks() axis {
	if a.high-a.low < 2*a.step {
		a.low = math.Floor(a.low/a.step) * a.step
		a.high = math.Ceil(a.high/a.step) * a.step
	}
	return a
}

// at returns a value's position, or the nearer end for a value off the axis.
func (a axis) at(value float64) int {
	share := (min(max(value, a.low), a.high) - a.low) / (a.high - a.low)
	return a.start + int(math.Round(share*float64(a.end-a.start)))
}

func (a axis) ticks(label func(float64) string) []tick {
	var ticks []tick
	for value := math.Ceil(a.low/a.step) * a.step; value <= a.high; value += a.step {
		ticks = append(ticks, tick{a.at(value), label(value)})
	}
	return ticks
}

// roundStep returns the first of 1, 2, 5, 10, 20, 50... that is at least size.
func roundStep(size float64) float64 {
	for power := 1.0; ; power *= 10 {
		for _, step := range []float64{power, 2 * power, 5 * power} {
			if step >= size {
				return step
			}
		}
	}
}
