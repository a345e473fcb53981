package main

import (
	"bytes"
	"fmt"
	"html"
	"math"
	"strconv"
)

// A chart is a row of panels that share a logarithmic axis and a legend.
type chart struct {
	title, xAxis, yAxis string
	series              []string
	panels              []panel
	limit               float64 // drawn as a dashed line
	lines               bool    // join each series' points
}

// A panel has a value of each series at each step. Values are positive.
type panel struct {
	title  string
	steps  []string
	values [][]float64
}

func (p *panel) add(step string, values []float64) {
	p.steps, p.values = append(p.steps, step), append(p.values, values)
}

// The layout, in pixels.
const (
	chartWidth, chartHeight = 880.0, 380.0
	plotLeft, plotRight     = 76.0, chartWidth - 16
	plotTop, plotBottom     = 88.0, chartHeight - 50
	panelGap                = 14.0
)

// marks tell the series apart by shape, and by colours that the colour-blind can tell apart too.
var marks = map[string]struct{ colour, path string }{
	byManual:     {"#666666", "m-5 -1.5h3.5v-3.5h3v3.5h3.5v3h-3.5v3.5h-3v-3.5h-3.5z"},
	byNoRestarts: {"#cc79a7", "m0 -5.5l5.5 10h-11z"},
	byRestarts:   {"#e69f00", "m0 5.5l5.5 -10h-11z"},
	byDynamic:    {"#0072b2", "m-4.5 -4.5h9v9h-9z"},
	bySample:     {"#009e73", "m-5 0a5 5 0 1 0 10 0a5 5 0 1 0 -10 0z"},
	byOpt:        {"#000000", "m0 -4.5l4.5 4.5l-4.5 4.5l-4.5 -4.5z"},
}

// A canvas is a chart being drawn, whose axis runs from 10^low to 10^high.
type canvas struct {
	chart
	bytes.Buffer
	low, high float64
}

func (c chart) svg() []byte {
	least, most := c.limit, c.limit
	for _, p := range c.panels {
		for _, values := range p.values {
			for _, v := range values {
				least, most = min(least, v), max(most, v)
			}
		}
	}
	v := &canvas{chart: c, low: math.Ceil(math.Log10(least)) - 1, high: math.Floor(math.Log10(most)) + 1}
	v.begin(c.title, chartWidth, chartHeight)
	v.frame()
	width := (plotRight - plotLeft + panelGap) / float64(len(c.panels))
	for i, p := range c.panels {
		v.panel(p, plotLeft+float64(i)*width, width-panelGap)
	}
	v.WriteString("</svg>\n")
	return v.Bytes()
}

// begin opens the picture, on a white ground.
func (v *canvas) begin(title string, width, height float64) {
	fmt.Fprintf(v, `<svg xmlns="http://www.w3.org/2000/svg" width="%v" height="%v" viewBox="0 0 %[1]v %[2]v" role="img" font-family="sans-serif" font-size="12">`+"\n", width, height)
	fmt.Fprintf(v, "<title>%s</title>\n"+`<rect width="100%%" height="100%%" fill="#fff"/>`+"\n", html.EscapeString(title))
}

func (v *canvas) y(value float64) float64 {
	return plotBottom - (math.Log10(value)-v.low)/(v.high-v.low)*(plotBottom-plotTop)
}

func (v *canvas) text(x, y float64, attributes, text string) {
	fmt.Fprintf(v, `<text x="%.1f" y="%.1f" %s>%s</text>`+"\n", x, y, attributes, html.EscapeString(text))
}

func (v *canvas) line(x1, y1, x2, y2 float64, attributes string) {
	fmt.Fprintf(v, `<path d="M%.1f %.1fL%.1f %.1f" %s/>`+"\n", x1, y1, x2, y2, attributes)
}

func (v *canvas) mark(x, y float64, series string) {
	fmt.Fprintf(v, `<path d="M%.1f %.1f%s" fill="%s"/>`+"\n", x, y, marks[series].path, marks[series].colour)
}

const (
	centred = `text-anchor="middle"`
	dashed  = `stroke="#d55e00" stroke-dasharray="5 4"`
)

// frame draws the title, the legend and the labels of the axes.
func (v *canvas) frame() {
	v.text(plotLeft, 24, `font-size="16" font-weight="bold"`, v.title)
	x := plotLeft
	for _, s := range v.series {
		v.mark(x+5, 46, s)
		v.text(x+16, 50, "", s)
		x += 40 + 7*float64(len(s))
	}
	v.line(x, 46, x+24, 46, dashed)
	v.text(x+30, 50, "", fmt.Sprintf("the paper's bound, %v%%", v.limit))

	for e := v.low; e <= v.high; e++ {
		v.text(plotLeft-6, v.y(math.Pow(10, e))+4, `text-anchor="end"`, strconv.FormatFloat(math.Pow(10, e), 'f', int(max(-e, 0)), 64))
	}
	v.text(-(plotTop+plotBottom)/2, 18, centred+` transform="rotate(-90)"`, v.yAxis)
	v.text((plotLeft+plotRight)/2, chartHeight-10, centred, v.xAxis)
}

func (v *canvas) panel(p panel, left, width float64) {
	v.text(left+width/2, plotTop-8, centred+` font-weight="bold"`, p.title)
	fmt.Fprintf(v, `<rect x="%.1f" y="%v" width="%.1f" height="%v" fill="#f7f7f7"/>`+"\n", left, plotTop, width, plotBottom-plotTop)
	for e := v.low; e <= v.high; e++ {
		v.line(left, v.y(math.Pow(10, e)), left+width, v.y(math.Pow(10, e)), `stroke="#ddd"`)
	}
	v.line(left, v.y(v.limit), left+width, v.y(v.limit), dashed)

	slot := width / float64(len(p.steps))
	for i, step := range p.steps {
		middle := left + (float64(i)+0.5)*slot
		v.text(middle, plotBottom+18, centred, step)
		if i > 0 && !v.lines {
			v.line(middle-slot/2, plotTop, middle-slot/2, plotBottom, `stroke="#fff" stroke-width="3"`)
		}
		for k, s := range v.series {
			x, y := middle, v.y(p.values[i][k])
			switch {
			case !v.lines:
				x += (float64(k) - float64(len(v.series)-1)/2) * min(16, slot/float64(len(v.series)+1))
			case i+1 < len(p.steps):
				v.line(x, y, x+slot, v.y(p.values[i+1][k]), `stroke="`+marks[s].colour+`" stroke-width="1.5"`)
			}
			v.mark(x, y, s)
		}
	}
}
