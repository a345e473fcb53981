// Package frozen holds what the first release of saunagen wrote. Users have
// files like these, so they must keep compiling and working: never regenerate
// or edit them.
package frozen

import "time"

//sauna:query table=flats n=3 below=2 within=20 norm=manhattan strategy=dynamic
type Flat struct {
	ID     int64 `sauna:"key"`
	Floor  *int
	Rent   float64   `sauna:"relax weight=2 scale=50 max=50% up"`
	Free   time.Time `sauna:"relax max=30d"`
	Energy string    `sauna:"relax levels('C' 'B' 'A')"`
	Area   string    `sauna:"relax alike('north' 'east')"`
}
