package main

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/sauna-sql/sauna/driver/query"
	"github.com/sauna-sql/sauna/relax"
)

// An offer is a change to the form, and the exact matches that it leads to.
type offer struct {
	Label   string
	Changes changes
	Count   int
	More    bool // there are more than Count
}

// removals holds the offer that drops the filter on each relaxed column.
var removals = map[string]offer{
	"price":   {Label: "Any price", Changes: changes{"budget": ""}},
	"departs": {Label: "Any date", Changes: changes{"first": "", "last": ""}},
	"dest":    {Label: "Anywhere", Changes: changes{"to": ""}},
	"cabin":   {Label: "Any cabin", Changes: changes{"cabin": ""}},
	"stops":   {Label: "Any stops", Changes: changes{"stops": ""}},
}

// offers returns the ways to follow a suggestion: to widen the filter, and to
// drop it. Each is left out unless it gains on what comes before it.
func (s search) offers(ctx context.Context, db query.Querier, suggestion relax.Suggestion, exact int) ([]offer, error) {
	var offers []offer
	if suggestion.Widened.Widened {
		widening, err := s.widening(ctx, db, suggestion)
		if err != nil {
			return nil, err
		}
		if widening.Count > exact {
			offers = append(offers, widening)
			exact = widening.Count
		}
	}
	if suggestion.Without > exact {
		removal := removals[suggestion.Column]
		removal.Count, removal.More = suggestion.Without, suggestion.More
		offers = append(offers, removal)
	}
	return offers, nil
}

// widening puts a suggestion's range in the terms of the form.
func (s search) widening(ctx context.Context, db query.Querier, suggestion relax.Suggestion) (offer, error) {
	r := suggestion.Widened
	o := offer{Count: suggestion.With}
	switch r.Column {
	case "price":
		budget, _ := r.High.(float64)
		o.Label = "Spend " + describeRange(r)
		o.Changes = changes{"budget": strconv.FormatFloat(budget, 'f', -1, 64)}
	case "departs":
		return s.moreDays(ctx, db, r)
	case "dest":
		o.Label = "Fly to " + describeRange(r)
		o.Changes = changes{"to": strings.Join(r.Labels, ",")}
	case "cabin":
		o.Label = "Fly " + describeRange(r)
		o.Changes = changes{"cabin": strings.Join(cabinsIn(r), ",")}
	case "stops":
		o.Label = "Allow " + describeRange(r)
		o.Changes = changes{"stops": fmt.Sprint(r.High)}
	}
	return o, nil
}

// moreDays widens the dates. The range ends at a flight's minute, but the form
// takes whole days, which may hold more flights. So it counts them again.
func (s search) moreDays(ctx context.Context, db query.Querier, r relax.Range) (offer, error) {
	first, last := daysIn(r)
	s.from, s.until = first, last.Add(day)
	count, err := s.query().Count(relax.Strict(ctx), db)
	return offer{
		Label:   "Leave " + describeRange(r),
		Changes: changes{"first": first.Format(time.DateOnly), "last": last.Format(time.DateOnly)},
		Count:   count,
	}, err
}

// daysIn returns the first and the last day of a range of departures.
func daysIn(r relax.Range) (first, last time.Time) {
	low, _ := r.Low.(time.Time)
	high, _ := r.High.(time.Time)
	if asked, _ := r.AskedHigh.(time.Time); high.Equal(asked) {
		high = high.Add(-day) // it is the midnight after the last day
	}
	return low.UTC().Truncate(day), high.UTC().Truncate(day)
}

// cabinsIn lists the cabins of a range of them.
func cabinsIn(r relax.Range) []string {
	cabins := menus["cabin"]
	low, high := slices.Index(cabins, fmt.Sprint(r.Low)), slices.Index(cabins, fmt.Sprint(r.High))
	if low < 0 || high < low {
		return nil
	}
	return cabins[low : high+1]
}
