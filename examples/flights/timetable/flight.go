// Package timetable is the data layer of the flight search: a struct, the
// builder generated from it, a search, and made-up flights to search.
package timetable

import "time"

//go:generate go tool saunagen

// A Cabin is a class of travel.
type Cabin string

// The cabins, from least to most comfortable.
const (
	Economy  Cabin = "economy"
	Premium  Cabin = "premium"
	Business Cabin = "business"
)

// A Flight is a seat on offer. Its tags say what may give way when too few
// flights match: a nearby airport, a higher price, another day, more stops or
// another cabin. The origin and the airline never do.
//
//sauna:query table=flights n=10 weights=relative
type Flight struct {
	ID      int64     `db:"id" sauna:"key"`
	Airline string    `db:"airline"`
	Origin  string    `db:"origin"`
	Dest    string    `db:"dest" sauna:"relax alike('JFK' 'LGA' 'EWR') alike('SFO' 'OAK' 'SJC') alike('ORD' 'MDW')"`
	Price   float64   `db:"price" sauna:"relax weight=2 up"`
	Departs time.Time `db:"departs" sauna:"relax max=3d"`
	Stops   int       `db:"stops" sauna:"relax"`
	Cabin   Cabin     `db:"cabin" sauna:"relax levels('economy' 'premium' 'business')"`
}
