package main

import (
	"math/rand/v2"

	"github.com/sauna-sql/sauna/internal/test/dataset"
)

// A copyOf says how a copy of a public data set is loaded.
type copyOf struct {
	name, set string

	// index holds the keys of a B-tree, and advised is a search whose index to build.
	index   string
	advised *form

	// statistics holds the columns to refresh. The rows for which late is true
	// are added afterwards.
	statistics []string
	late       func(*dataset.Table, dataset.Row) bool
}

func carsAt(price, mileage wanted) form {
	price.column, price.scale, mileage.column, mileage.scale = "price", 1000, "mileage", 5000
	return form{ranges: []wanted{price, mileage}, order: "id DESC"}
}

func (f form) where(filter string, value any) form {
	f.filter, f.value = filter, value
	return f
}

func people(gains, dividends, wage wanted) form {
	gains.column, dividends.column, wage.column = "capital_gains", "dividends", "wage_per_hour"
	gains.scale, dividends.scale, wage.scale = 100, 100, 100
	return form{ranges: []wanted{gains, dividends, wage}, order: "id"}
}

func between(lo, hi float64) wanted { return wanted{lo: lo, hi: hi} }

// ordinary draws a search that thousands of cars match.
func ordinary(r *rand.Rand) form {
	return carsAt(between(5000, float64(12_000+r.IntN(18_000))), between(0, float64(30_000+r.IntN(30_000))))
}

// unmet draws a search for a cheap new car, which none or few match.
func unmet(r *rand.Rand) form {
	return carsAt(between(1000, float64(2000+r.IntN(2000))), between(0, float64(1000+r.IntN(9000))))
}

func fiesta(f form) form { return f.where("model LIKE ?", "%Fiesta%") }
func typo(f form) form   { return f.where("model LIKE ?", "%Fiesat%") }

var (
	carColumns    = []string{"price", "mileage"}
	peopleColumns = []string{"capital_gains", "dividends", "wage_per_hour"}
	someCars      = carsAt(between(9000, 10_000), between(20_000, 25_000))
	somePeople    = people(between(100, 200), between(100, 200), between(100, 200))

	carsPlain       = copyOf{name: "cars_plain", set: "used_cars"}
	carsNoStats     = copyOf{name: "cars_nostats", set: "used_cars", index: "price, mileage"}
	carsBtree       = copyOf{name: "cars_btree", set: "used_cars", index: "price, mileage", statistics: carColumns}
	carsAdvised     = copyOf{name: "cars_advised", set: "used_cars", advised: &someCars, statistics: carColumns}
	peopleAdvised   = copyOf{name: "people_advised", set: "census", advised: &somePeople, statistics: peopleColumns}
	peopleNoStats   = copyOf{name: "people_nostats", set: "census", advised: &somePeople}
	carsOfANewMaker = copyOf{
		name: "cars_tenant", set: "used_cars", index: "make, price", statistics: []string{"make", "price", "mileage"},
		late: func(t *dataset.Table, r dataset.Row) bool { return r[t.Index("make")] == "ford" },
	}
	carsAtNewPrices = copyOf{
		name: "cars_grown", set: "used_cars", advised: &someCars, statistics: carColumns,
		late: func(t *dataset.Table, r dataset.Row) bool {
			price := r[t.Index("price")].(int64)
			return price >= 5000 && price <= 30_000
		},
	}
)

// A stream is a run of searches with one statement. Those that enough rows match are timed.
type stream struct {
	title string
	table copyOf
	draw  func(r *rand.Rand, i int) form
}

// after has the first few searches of a stream come from one function, and the rest from another.
func after(first, rest func(*rand.Rand) form) func(*rand.Rand, int) form {
	return func(r *rand.Rand, i int) form {
		if i < 3 {
			return first(r)
		}
		return rest(r)
	}
}

func mixed(r *rand.Rand, _ int) form {
	switch share := r.Float64(); {
	case share < 0.05:
		return typo(ordinary(r))
	case share < 0.15:
		return fiesta(unmet(r))
	}
	return fiesta(ordinary(r))
}

var streams = []stream{
	{"After a typo", carsBtree, after(
		func(r *rand.Rand) form { return typo(ordinary(r)) },
		func(r *rand.Rand) form { return fiesta(ordinary(r)) })},
	{"Wide bounds, advised index", carsAdvised, after(unmet, ordinary)},
	{"Three wide bounds, advised index", peopleAdvised, after(
		func(*rand.Rand) form { return somePeople },
		func(r *rand.Rand) form {
			return people(between(0, float64(5000+r.IntN(5000))), between(0, 5000), between(0, 2000))
		})},
	{"A tenant added since the refresh", carsOfANewMaker, after(
		func(r *rand.Rand) form { return unmet(r).where("make = ?", "audi") },
		func(r *rand.Rand) form { return ordinary(r).where("make = ?", "ford") })},
	{"Rows added since the refresh, advised index", carsAtNewPrices, after(unmet, ordinary)},
	{"One primary key", carsBtree, func(r *rand.Rand, i int) form {
		f := carsAt(between(0, 200_000), between(0, 400_000))
		if i < 3 {
			f = unmet(r)
		}
		f.n = 1
		return f.where("id = ?", 1+r.IntN(1000))
	}},
	{"5% typos and 10% relaxed", carsBtree, mixed},
	{"5% typos and 10% relaxed, advised index", carsAdvised, mixed},
}

// An awkward search is relaxed, and boxes serve it badly.
type awkward struct {
	title string
	table copyOf
	form  form
}

var (
	widely    = carsAt(between(5000, 20_000), between(0, 60_000))
	threeLeft = carsAt(wanted{lo: 9000, hi: 10_000, max: 150_000}, wanted{lo: 400_000, hi: 410_000, max: 125_000})
	farOut    = carsAt(between(9000, 10_000), between(2_000_000, 2_005_000))
	tied      = people(between(20, 20), between(0, 0), between(0, 0))
	freeGains = people(wanted{lo: 20, hi: 20, free: true}, between(0, 0), between(0, 0))

	awkwardSearches = []awkward{
		{"The hard filter matches nothing", carsBtree, typo(widely)},
		{"The same, few rows in the box", carsBtree, typo(someCars)},
		{"The same, no statistics", carsNoStats, typo(someCars)},
		{"The same, no index either", carsPlain, typo(someCars)},
		{"`max` leaves three rows; no statistics", carsNoStats, threeLeft},
		{"A box far outside the data; no statistics", carsNoStats, farOut},
		{"The same, no index either", carsPlain, farOut},
		{"Heavy ties; advised index", peopleAdvised, tied},
		{"The same, no statistics", peopleNoStats, tied},
		{"`weight=0`; advised index", peopleAdvised, freeGains},
		{"The same, no statistics", peopleNoStats, freeGains},
	}
)
