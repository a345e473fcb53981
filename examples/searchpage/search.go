package main

import (
	"time"

	"github.com/sauna-sql/sauna/examples/flights/timetable"
	"github.com/sauna-sql/sauna/relax"
)

// Near flights fill the list up to wanted. That number is the same on every
// page, and the builder ends ORDER BY with the key, so the pages agree.
const (
	wanted  = 24
	perPage = 8
)

// A search is what a visitor asks for. A zero field asks for nothing.
type search struct {
	origin      string
	dests       []string
	from, until time.Time // until is the midnight after the last day
	budget      float64
	cabins      []timetable.Cabin
	maxStops    *int
	airline     string
	weights     map[string]float64 // by column
	sort        string             // "price", "date", or empty for the nearest first
	perAirline  int                // the most near flights of one airline
	page        int                // from 1
}

func (s search) query() timetable.FlightQuery {
	q := timetable.NewFlightQuery().N(wanted).AirlineCap(s.perAirline).OriginIs(s.origin)
	if len(s.dests) > 0 {
		q = q.DestIn(s.dests...)
	}
	if !s.from.IsZero() {
		q = q.DepartsAtLeast(s.from).DepartsLessThan(s.until)
	}
	if s.budget > 0 {
		q = q.PriceAtMost(s.budget)
	}
	if len(s.cabins) > 0 {
		q = q.CabinIn(s.cabins...)
	}
	if s.maxStops != nil {
		q = q.StopsAtMost(*s.maxStops)
	}
	if s.airline != "" {
		q = q.AirlineIs(s.airline)
	}
	switch s.sort {
	case "price":
		q = q.Options(relax.OrderSQL).OrderByPriceAsc()
	case "date":
		q = q.Options(relax.OrderSQL).OrderByDepartsAsc().OrderByPriceAsc()
	default:
		q = q.OrderByPriceAsc() // among flights that are equally near
	}
	return q.PriceWeight(s.weights["price"]).DepartsWeight(s.weights["departs"]).
		DestWeight(s.weights["dest"]).StopsWeight(s.weights["stops"]).CabinWeight(s.weights["cabin"])
}
