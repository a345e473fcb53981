package main

import (
	"fmt"
	"math"
	"slices"
)

// A bar is one way to answer the forms, and the set-up and contender that time it.
type bar struct{ label, setup, contender, colour string }

var formBars = []bar{
	{"Ranking the whole table", "forms-advised", "ranking scan", "#999999"},
	{"Sauna, statistics and advised indexes", "forms-advised", "Sauna", "#56b4e9"},
	{"Sauna, every row in memory", "memory", "Sauna", "#0072b2"},
	{"Fetching the known answer by its keys", "memory", "fetch by keys", "#999999"},
}

// A formsPlot gathers each engine's mean times for formBars.
type formsPlot struct {
	engines []string
	times   map[string]map[bar]float64
}

// record keeps the times of a heat that are to be drawn.
func (p *formsPlot) record(h *heat, setup string) {
	engine := h.db.engine()
	if !slices.Contains(p.engines, engine) {
		p.engines, p.times[engine] = append(p.engines, engine), map[bar]float64{}
	}
	for _, b := range formBars {
		for _, c := range h.contenders {
			if b.setup == setup && b.contender == c.name {
				p.times[engine][b] = c.times.mean()
			}
		}
	}
}

// svg draws the times as bars on a logarithmic axis from 0.1 to 1,000 ms.
func (p *formsPlot) svg(rows int) []byte {
	const width, left, decade, top, step = 760.0, 260.0, 110.0, 44.0, 22.0
	bottom := top + step*float64(len(p.engines)*(len(formBars)+1)) + 6
	x := func(ms float64) float64 { return left + decade*min(max(math.Log10(ms)+1, 0), 4) }

	v := new(canvas)
	title := "A search form on " + grouped(rows) + " cars"
	v.begin(title, width, bottom+44)
	v.text(16, 26, `font-size="16" font-weight="bold"`, title)
	for _, ms := range []float64{0.1, 1, 10, 100, 1000} {
		v.line(x(ms), top, x(ms), bottom, `stroke="#ddd"`)
		v.text(x(ms), bottom+16, centred, fmt.Sprint(ms))
	}
	v.text(x(10), bottom+34, centred, "Mean time in ms, on a logarithmic scale")
	y := top
	for _, engine := range p.engines {
		v.text(16, y+15, `font-weight="bold"`, engine)
		y += step
		for _, b := range formBars {
			if ms, ok := p.times[engine][b]; ok {
				v.text(left-8, y+15, `text-anchor="end"`, b.label)
				fmt.Fprintf(v, `<rect x="%v" y="%v" width="%.1f" height="16" fill="%s"/>`+"\n", left, y+3, x(ms)-left, b.colour)
				v.text(x(ms)+6, y+15, "", figure(ms))
			}
			y += step
		}
	}
	v.WriteString("</svg>\n")
	return v.Bytes()
}
