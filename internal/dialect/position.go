package dialect

import (
	"database/sql/driver"
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"
)

// Day is the length of a day as a position.
const Day = 86400

// The times that every engine and driver can bind: the years 1 to 9999, less
// a margin.
const (
	FirstSecond = -62135596800 + 3*Day
	LastSecond  = 253402300799 - 3*Day
)

// Wall returns the position of the moment's wall clock, whatever its zone.
func (m Moment) Wall() float64 {
	_, offset := m.Zone()
	return seconds(m.Unix()+int64(offset), m.Nanosecond())
}

// Instant returns the position of the moment itself.
func (m Moment) Instant() float64 { return seconds(m.Unix(), m.Nanosecond()) }

// SinceMidnight returns the position of the moment's time of day.
func (m Moment) SinceMidnight() float64 {
	h, minute, s := m.Clock()
	return seconds(int64(h*3600+minute*60+s), m.Nanosecond())
}

func seconds(whole int64, nanos int) float64 { return float64(whole) + float64(nanos/1000)/1e6 }

// TimeAt returns the time in UTC at a position, to the microsecond.
func TimeAt(position float64) time.Time {
	whole := math.Floor(position)
	return time.Unix(int64(whole), int64(math.Round((position-whole)*1e6))*1000).UTC()
}

// Widen returns lo and hi moved outward by more than a column of type t can
// lose to rounding, in whole numbers for integers and whole seconds for times.
func Widen(t Type, lo, hi float64) (float64, float64) {
	relative := 1e-15
	if t.IsSingle() {
		relative = 1e-6
	}
	if !math.IsInf(lo, 0) {
		lo -= math.Abs(lo)*relative + 1e-300
	}
	if !math.IsInf(hi, 0) {
		hi += math.Abs(hi)*relative + 1e-300
	}
	switch {
	case t.Kind == Integer:
		return math.Ceil(lo), math.Floor(hi) // no whole number is lost
	case t.Kind.IsTime():
		return math.Floor(lo - 0.001), math.Ceil(hi + 0.001)
	}
	return lo, hi
}

// Bounded returns the condition that column is from lo to hi. It leaves out a
// bound that is past least or most on its own side, and clamps one that is
// past the other.
func Bounded(column string, lo, hi, least, most float64, bind func(float64) string) string {
	switch {
	case lo > least && hi < most:
		return Between(column, bind(min(lo, most)), bind(max(hi, least)))
	case lo > least:
		return column + " >= " + bind(min(lo, most))
	case hi < most:
		return column + " <= " + bind(max(hi, least))
	}
	return ""
}

// Between returns the condition that column is from lo to hi. It avoids BETWEEN:
// see [Traits.BetweenLosesRows].
func Between(column, lo, hi string) string {
	return column + " >= " + lo + " AND " + column + " <= " + hi
}

// MaxInteger is a double that converts to an int64, and so does its negative.
const MaxInteger = 9e18

// FormatClock spells a position as hours, minutes and seconds.
func FormatClock(position float64) string {
	sign, s := "", int64(position)
	if s < 0 {
		sign, s = "-", -s
	}
	return fmt.Sprintf("%s%02d:%02d:%02d", sign, s/3600, s/60%60, s%60)
}

// BitsPrefix starts the text of a double that comes as its bits, in hexadecimal.
const BitsPrefix = "float8 bits "

// AsFloat reads a number from a result, however the driver made it, or from
// [Measuring.Lossless].
func AsFloat(v driver.Value) (float64, bool) {
	switch v := v.(type) {
	case float64:
		return v, true
	case int64:
		return float64(v), true
	case uint64:
		return float64(v), true
	case float32:
		return float64(v), true
	case []byte, string:
		text := AsText(v)
		if digits, ok := strings.CutPrefix(text, BitsPrefix); ok {
			bits, err := strconv.ParseUint(digits, 16, 64)
			return math.Float64frombits(bits), err == nil
		}
		f, err := strconv.ParseFloat(text, 64)
		return f, err == nil || errors.Is(err, strconv.ErrRange)
	}
	return 0, false
}

// AsText reads a value from a result as text. NULL is "".
func AsText(v driver.Value) string {
	switch v := v.(type) {
	case nil:
		return ""
	case string:
		return v
	case []byte:
		return string(v)
	case int64:
		return strconv.FormatInt(v, 10)
	case float64:
		if a := math.Abs(v); a != 0 && (a < 1e-6 || a >= 1e21) {
			return strconv.FormatFloat(v, 'g', -1, 64)
		}
		return strconv.FormatFloat(v, 'f', -1, 64)
	case time.Time:
		return v.Format("2006-01-02 15:04:05.999999Z07:00")
	}
	return fmt.Sprint(v)
}

// AsBool reads a truth value from a result. NULL is false.
func AsBool(v driver.Value) bool {
	if b, ok := v.(bool); ok {
		return b
	}
	if f, ok := AsFloat(v); ok {
		return f != 0
	}
	text := AsText(v)
	return text == "true" || text == "t" || text == "\x01"
}

// A time stored as a number is told by its size: a Julian day if it could be
// one, else seconds, milliseconds, microseconds or nanoseconds since 1970.
const (
	FirstJulianDay = 1721059.5
	LastJulianDay  = 5373484.5
	JulianEpoch    = 2440587.5
	MaxUnixSeconds = 1e11
)

// NumericTime returns the position of a time that is stored as the number v.
func NumericTime(v float64) float64 {
	if v >= FirstJulianDay && v <= LastJulianDay {
		return math.Round((v-JulianEpoch)*Day*1e3) / 1e3
	}
	unit := 1.0
	for unit < 1e9 && math.Abs(v) >= MaxUnixSeconds*unit {
		unit *= 1e3
	}
	return v / unit
}
