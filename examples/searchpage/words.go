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
	switch r.Column {
	case "price":
		budget, _ := r.High.(float64)
		return "up to " + dollars(budget)
	case "departs":
		first, last := daysIn(r)
		return first.Format("Jan 2") + " – " + last.Format("Jan 2")
	case "stops":
		stops, _ := r.High.(int64)
		return describeMaxStops(int(stops))
	case "cabin":
		return either(cabinsIn(r))
	default:
		return either(r.Labels)
	}
}

// either writes "SFO, OAK or SJC".
func either(words []string) string {
	last := len(words) - 1
	if last < 1 {
		return strings.Join(words, "")
	}
	return strings.Join(words[:last], ", ") + " or " + words[last]
}

func describeMaxStops(stops int) string {
	if stops == 0 {
		return "nonstop"
	}
	return "up to " + plural(stops, "stop")
}

func plural(n int, noun string) string {
	switch {
	case n == 1:
	case strings.HasSuffix(noun, "ch"):
		noun += "es"
	default:
		noun += "s"
	}
	return fmt.Sprint(n, " ", noun)
}
