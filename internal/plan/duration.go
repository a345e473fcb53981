package plan

import (
	"database/sql/driver"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/sauna-sql/sauna/internal/dialect"
)

// intervalUnits holds the seconds in each unit, as PostgreSQL compares intervals.
var intervalUnits = map[string]float64{
	"year": 360 * 86400, "month": 30 * 86400, "mon": 30 * 86400, "week": 7 * 86400, "day": 86400,
	"hour": 3600, "minute": 60, "min": 60, "second": 1, "sec": 1,
}

var (
	intervalCount = regexp.MustCompile(`^\d{1,9}$`)
	intervalClock = regexp.MustCompile(`^(\d{1,9}):([0-5]\d):([0-5]\d(?:\.\d{1,6})?)$`)
)

// parseInterval reads the seconds in "5 hours 10 minutes" or "1 day 02:00:00".
// It takes no sign, whose meaning depends on IntervalStyle.
func parseInterval(text string) (float64, bool) {
	number := func(digits string) float64 {
		n, _ := strconv.ParseFloat(digits, 64)
		return n
	}
	words := strings.Fields(strings.ToLower(text))
	if len(words) == 0 {
		return 0, false
	}
	seconds := 0.0
	for ; len(words) >= 2; words = words[2:] {
		unit, known := intervalUnits[strings.TrimSuffix(words[1], "s")]
		if !known || !intervalCount.MatchString(words[0]) {
			return 0, false
		}
		seconds += number(words[0]) * unit
	}
	if len(words) == 0 {
		return seconds, true
	}
	clock := intervalClock.FindStringSubmatch(words[0])
	if clock == nil {
		return 0, false
	}
	seconds += number(clock[1])*3600 + number(clock[2])*60 + number(clock[3])
	return math.Round(seconds*1e6) / 1e6, true
}

// placeDuration returns the seconds in an inspected time.Duration, or in the
// text of an interval.
func placeDuration(v driver.Value) (float64, bool) {
	if nanoseconds, ok := v.(int64); ok {
		return time.Duration(nanoseconds).Seconds(), true
	}
	text := dialect.AsText(v)
	if rest, negative := strings.CutPrefix(text, "-"); negative && len(strings.Fields(rest)) <= 2 {
		seconds, ok := parseInterval(rest)
		return -seconds, ok
	}
	return parseInterval(text)
}

// placeZonedClock returns the position of a time of day with a zone: its seconds
// since midnight in UTC, which may be negative or more than a day.
func placeZonedClock(v driver.Value) (float64, bool) {
	text, _ := v.(string)
	t, ok := v.(time.Time)
	for _, layout := range [...]string{"15:04:05Z07", "15:04:05Z07:00", "15:04Z07", "15:04Z07:00"} {
		if parsed, err := time.Parse(layout, text); err == nil {
			t, ok = parsed, true
		}
	}
	_, offset := t.Zone()
	return dialect.Moment{Time: t}.SinceMidnight() - float64(offset), ok
}
