package main

import (
	"fmt"
	"math"
	"math/rand/v2"
	"net/url"
	"slices"
	"testing"
	"time"

	"github.com/sauna-sql/sauna/examples/flights/timetable"
)

// randomSearch returns the parameters of a search. Some of its filters are left
// out, and some are far from any flight.
func randomSearch(r *rand.Rand) string {
	pick := func(values ...string) string { return values[r.IntN(len(values))] }
	airports := r.Perm(len(timetable.Airports))
	first := timetable.FirstDay.AddDate(0, 0, r.IntN(timetable.Days))
	last := first.AddDate(0, 0, r.IntN(4))
	return url.Values{
		"from":    {timetable.Airports[airports[0]]},
		"to":      {pick(timetable.Airports[airports[1]], timetable.Airports[airports[2]], "SFO,JFK", "")},
		"first":   {pick(first.Format(time.DateOnly), first.Format(time.DateOnly), "2000-01-01", "")},
		"last":    {last.Format(time.DateOnly)},
		"budget":  {pick("1", "90", "120.50", "150", "300", "2000", "1000000", "")},
		"cabin":   {pick(menus["cabin"]...)},
		"stops":   {pick(menus["stops"]...)},
		"airline": {pick("", "", "Auk Air")},
	}.Encode()
}

func TestPlotsAreLegible(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 4))
	for range 25 {
		parameters := fmt.Sprintf("%s&page=%d", randomSearch(r), 1+r.IntN(20))
		if p := find(t, parameters).Plot; p != nil {
			checkPlot(t, parameters, p)
		}
	}
}

func TestIdenticalFlightsGetADotEach(t *testing.T) {
	rows := make([]row, perPage)
	for i := range rows {
		rows[i].Place = 100 + i
		rows[i].Row = timetable.Flight{Price: 250_000, Departs: timetable.FirstDay}
	}
	checkPlot(t, "identical flights", newPlot(search{}, nil, rows))
}

func checkPlot(t *testing.T, name string, p *plot) {
	t.Helper()
	inside := func(c point, b box) bool { return b.Left <= c.X && c.X <= b.Right && b.Top <= c.Y && c.Y <= b.Bottom }
	var xs, ys []int
	var days, prices []float64
	for i, d := range p.Dots {
		xs, ys = append(xs, d.At.X), append(ys, d.At.Y)
		days, prices = append(days, toDays(d.Row.Departs)), append(prices, d.Row.Price)
		if !inside(d.Centre, p.Frame) || !inside(d.At, p.Widened) || d.Exact && !inside(d.At, p.Asked) {
			t.Errorf("%s: dot %d is outside its box: %+v", name, d.Place, p)
		}
		for _, other := range p.Dots[:i] {
			if math.Hypot(float64(d.Centre.X-other.Centre.X), float64(d.Centre.Y-other.Centre.Y)) < float64(2*p.Radius) {
				t.Errorf("%s: dot %d hides dot %d", name, d.Place, other.Place)
			}
		}
	}
	if slices.Max(prices)-slices.Min(prices) >= 20 && slices.Max(ys)-slices.Min(ys) < p.Frame.Height()/4 {
		t.Errorf("%s: the prices %v are squeezed into %v", name, prices, ys)
	}
	if slices.Max(days)-slices.Min(days) >= 2 && slices.Max(xs)-slices.Min(xs) < p.Frame.Width()/4 {
		t.Errorf("%s: the days %v are squeezed into %v", name, days, xs)
	}
	if len(p.Days) < 2 || len(p.Prices) < 2 || p.Days[1].At-p.Days[0].At < int(letterWidth*float64(len("Mar 15"))) {
		t.Errorf("%s: the ticks are %v and %v", name, p.Days, p.Prices)
	}
}
