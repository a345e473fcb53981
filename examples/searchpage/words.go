package main

import (
	"fmt"
	"math"
	"strings"
	"time"

	"github.com/sauna-sql/sauna/relax"
)

const day = 24 * time.Hour

// describeMiss puts a miss in a traveller's words. Where the column's name will
// do, [relax.Miss.String] is enough.
func describeMiss(m relax.Miss) string {
	switch m.Column {
	case "price":
		return dollars(m.Amount) + " over budget"
	case "departs": // seconds from the midnight that begins or ends the asked days
		days := m.Amount / day.Seconds()
		if days < 0 {
			return plural(int(math.Ceil(-days)), "day") + " early"
		}
		return plural(int(days)+1, "day") + " late"
	case "stops":
		return plural(int(m.Amount), "extra stop")
	default:
		return fmt.Sprintf("%v, not %v", m.Actual, m.Wanted)
	}
}

// describeRange says how far one column was widened.
func describeRange(r relax.Range) string {
	switch high := r.High.(type) {
	case float64:
		return "up to " + dollars(high)
	case int64:
		return describeMaxStops(int(high))
	case time.Time:
		low, _ := r.Low.(time.Time)
		return low.Format("Jan 2") + " – " + high.Add(-time.Second).Format("Jan 2")
	}
	if len(r.Labels) > 0 {
		return strings.Join(r.Labels, " or ")
	}
	return r.String()
}

func describeMaxStops(stops int) string {
	if stops == 0 {
		return "nonstop"
	}
	return "up to " + plural(stops, "stop")
}

func plural(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprint(n, " ", noun)
}
