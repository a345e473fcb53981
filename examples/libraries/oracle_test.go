package main

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/sauna-sql/sauna/examples/libraries/search"
)

// wanted is the n of every example's annotation.
const wanted = 12

func visible(f flight) bool { return f.tenant == tenant && !f.deleted }

// measure works out by hand what the examples' annotation asks for. The
// distance is +Inf for a flight that may not stand in.
func measure(f flight, form search.Form) (exact bool, distance float64) {
	newYork := func(origin string) bool { return origin == "JFK" || origin == "LGA" }
	origin := math.Inf(1)
	switch {
	case slices.Contains(form.Origins, f.origin):
		origin = 0
	case newYork(f.origin) && slices.ContainsFunc(form.Origins, newYork):
		origin = 2
	}
	price := float64(max(f.price-form.MaxPrice, 0)) / 50
	departs := max(form.Earliest.Sub(f.departs), f.departs.Sub(form.Before), 0).Hours() / 6
	distance = math.Sqrt(origin*origin + price*price + departs*departs)
	return distance == 0 && f.departs.Before(form.Before), distance
}

// bruteForce returns the whole list among the flights that pass, and how many are exact.
func bruteForce(form search.Form, passes func(flight) bool) (list []row, exact int) {
	type ranked struct {
		flight
		inexact  int
		distance float64
	}
	var all []ranked
	for _, f := range flights() {
		isExact, distance := measure(f, form)
		switch {
		case !passes(f) || math.IsInf(distance, 1):
		case isExact:
			exact++
			all = append(all, ranked{f, 0, 0})
		default:
			all = append(all, ranked{f, 1, distance})
		}
	}
	slices.SortFunc(all, func(a, b ranked) int {
		return cmp.Or(a.inexact-b.inexact, cmp.Compare(a.distance, b.distance), a.price-b.price, cmp.Compare(a.id, b.id))
	})
	for _, r := range all[:min(len(all), max(exact, wanted))] {
		list = append(list, row{r.id, r.origin, r.price, r.departs})
	}
	return list, exact
}

// wantPage returns the right answer to a form.
func wantPage(form search.Form) page {
	list, _ := bruteForce(form, visible)
	return page{list[min(form.Offset, len(list)):min(form.Offset+form.Limit, len(list))], int64(len(list))}
}

// forms covers each way in which a list can be made up.
var forms = []struct {
	name          string
	form          search.Form
	exact, length int
}{
	{"nothing matches", tooCheap, 0, wanted},
	{"matches end on the second page", newForm(300, 2, 4, "JFK"), 6, wanted},
	{"more than n match", newForm(260, 1, 4, "BOS", "LGA"), 19, 19},
	{"fewer than n are eligible", newForm(200, 4, 5, "SFO"), 0, 7},
	{"nothing is eligible", newForm(200, 4, 5, "it's ?"), 0, 0},
	{"no origins", newForm(200, 4, 5), 0, 0},
}

// newForm gives its times in a zone other than the stored one.
func newForm(maxPrice int, fromDay, toDay time.Duration, origins ...string) search.Form {
	day := firstDay.In(time.FixedZone("IST", 5*3600+1800))
	return search.Form{
		Tenant: tenant, Origins: origins, MaxPrice: maxPrice, Limit: 5,
		Earliest: day.Add(fromDay * 24 * time.Hour), Before: day.Add(toDay * 24 * time.Hour),
	}
}
