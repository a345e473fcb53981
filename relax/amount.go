package relax

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"
)

// An Amount is the value of a setting: a number, a duration or a percentage.
// The zero Amount is a setting that was not given.
type Amount struct {
	Value float64
	Unit  Unit
}

// A Unit says what an Amount's value counts.
type Unit uint8

// The units.
const (
	Unset      Unit = iota
	Plain           // the column's own terms
	Seconds         // a day is 86,400 of them
	Percentage      // of the largest absolute value among the bounds; under Relative, of the broken bound
)

// Number returns v as an amount in the column's own terms.
func Number(v float64) Amount { return Amount{v, Plain} }

// Duration returns d as an amount for a date, timestamp, time of day or interval.
func Duration(d time.Duration) Amount { return Amount{d.Seconds(), Seconds} }

// Percent returns the amount that is p percent of what was asked.
func Percent(p float64) Amount { return Amount{p, Percentage} }

// String returns the amount as an annotation spells it: 50, 2h or 10%.
func (a Amount) String() string {
	switch a.Unit {
	case Unset:
		return ""
	case Seconds:
		for _, u := range wholeUnits {
			if a.Value >= u.seconds && a.Value < 1e15 && math.Mod(a.Value, u.seconds) == 0 {
				return formatNumber(a.Value/u.seconds) + u.name
			}
		}
		return formatNumber(a.Value) + "s"
	case Percentage:
		return formatNumber(a.Value) + "%"
	default:
		return formatNumber(a.Value)
	}
}

func (a Amount) check(setting string, allowed ...Unit) error {
	switch {
	case a == Amount{}:
		return nil
	case !slices.Contains(allowed, a.Unit):
		if slices.Contains(allowed, Seconds) {
			return fmt.Errorf("%s takes a number or a duration", setting)
		}
		return fmt.Errorf("%s takes a plain number", setting)
	case a.Value < 0 || math.IsNaN(a.Value) || math.IsInf(a.Value, 0):
		return fmt.Errorf("%s must be finite and not negative", setting)
	}
	return nil
}

var wholeUnits = []struct {
	name    string
	seconds float64
}{{"d", 86400}, {"h", 3600}, {"m", 60}}

// secondsIn returns count units of time in seconds.
func secondsIn(count float64, unit string) (float64, bool) {
	switch strings.ToLower(unit) {
	case "us":
		return count / 1e6, true
	case "ms":
		return count / 1e3, true
	case "s":
		return count, true
	case "m", "min":
		return count * 60, true
	case "h":
		return count * 3600, true
	case "d":
		return count * 86400, true
	case "w":
		return count * 7 * 86400, true
	}
	return 0, false
}

// formatNumber returns the shortest text that reads back as v, with an
// exponent only for extreme sizes.
func formatNumber(v float64) string {
	if a := math.Abs(v); a != 0 && (a < 1e-6 || a >= 1e21) {
		return strconv.FormatFloat(v, 'g', -1, 64)
	}
	return strconv.FormatFloat(v, 'f', -1, 64)
}

// formatSeconds spells a length of time for people: 1d2h, 45m, 0.5s.
func formatSeconds(s float64) string {
	if s >= 1e15 {
		return formatNumber(s) + "s"
	}
	s = math.Round(s*1e6) / 1e6
	var b strings.Builder
	for _, u := range wholeUnits {
		if s >= u.seconds {
			b.WriteString(formatNumber(math.Floor(s/u.seconds)) + u.name)
			s = math.Mod(s, u.seconds)
		}
	}
	if s > 0 || b.Len() == 0 {
		b.WriteString(formatNumber(math.Round(s*1e6)/1e6) + "s")
	}
	return b.String()
}
