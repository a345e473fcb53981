package main

import (
	"math"
	"time"

	"github.com/sauna-sql/sauna/relax"
)

// The area inside the axes, in the units of the SVG's viewBox.
const plotLeft, plotRight, plotTop, plotBottom = 44, 332, 8, 232

// A plot shows a page's rows by departure and price.
type plot struct {
	Frame, Asked, Widened box
	Dots                  []dot
	Days, Prices          []tick
}

type box struct{ X, Y, Width, Height int }

type dot struct {
	row
	X, Y int
}

type tick struct {
	At    int
	Label string
}

func newPlot(s search, ranges []relax.Range, rows []row) *plot {
	// The relaxed query, which is the asked one if nothing was widened.
	from, until, budget := s.from, s.until, s.budget
	for _, r := range ranges {
		switch r.Column {
		case "departs":
			from, until = r.Low.(time.Time), r.High.(time.Time)
		case "price":
			budget = r.High.(float64)
		}
	}
	cheapest := s.budget
	for _, r := range rows {
		cheapest = min(cheapest, r.Row.Price)
	}

	// The axes leave a margin round it.
	start, end := from.Add(-day/2).Truncate(day), until.Add(day+day/4).Truncate(day)
	step := roundStep(max(budget-cheapest, budget/10) / 4)
	low, high := max(step*math.Floor(cheapest/step-0.3), 0), step*math.Ceil(budget/step+0.3)
	x := func(t time.Time) int {
		return plotLeft + int((plotRight-plotLeft)*t.Sub(start).Hours()/end.Sub(start).Hours())
	}
	y := func(price float64) int { return plotBottom - int((plotBottom-plotTop)*(price-low)/(high-low)) }
	under := func(from, until time.Time, price float64) box {
		return box{x(from), y(price), x(until) - x(from), plotBottom - y(price)}
	}

	p := &plot{Frame: under(start, end, high), Asked: under(s.from, s.until, s.budget), Widened: under(from, until, budget)}
	for _, r := range rows {
		p.Dots = append(p.Dots, dot{r, x(r.Row.Departs), y(r.Row.Price)})
	}
	for t, days := start, end.Sub(start)/day/5+1; t.Before(end); t = t.Add(days * day) {
		p.Days = append(p.Days, tick{x(t), t.Format("Jan 2")})
	}
	for price := low; price <= high; price += step {
		p.Prices = append(p.Prices, tick{y(price), dollars(price)})
	}
	return p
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
