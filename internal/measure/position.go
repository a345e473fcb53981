package measure

import (
	"database/sql/driver"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/sauna-sql/sauna/internal/dialect"
)

// Place returns the position that a value has on a column of type t, without
// asking a server. It reports false if v is no value of that type.
func Place(v driver.Value, t dialect.Type) (float64, bool) {
	n, isNumber := dialect.AsFloat(v)
	switch {
	case t.Kind == dialect.Duration:
		return placeDuration(v)
	case t.IsZonedClock():
		return placeZonedClock(v)
	case !t.Kind.IsTime(), isNumber && t.Kind == dialect.TimeOfDay:
		return n, isNumber
	case isNumber:
		return dialect.NumericTime(n), true
	case t.Kind == dialect.TimeOfDay && IsEndOfDay(v):
		return 86400, true
	}
	m, ok := ParseMoment(v)
	if t.Kind == dialect.TimeOfDay {
		return m.SinceMidnight(), ok
	}
	return m.Instant(), ok && m.HasDate
}

var momentLayouts = []struct {
	layout string
	dialect.Moment
}{
	{time.DateOnly, dialect.Moment{HasDate: true}},
	{time.DateTime, dialect.Moment{HasDate: true, HasClock: true}},
	{time.TimeOnly, dialect.Moment{HasClock: true}},
	{"2006-01-02 15:04:05Z07:00", dialect.Moment{HasDate: true, HasClock: true, HasZone: true}},
	{"2006-01-02 15:04:05Z07", dialect.Moment{HasDate: true, HasClock: true, HasZone: true}},
	{"2006-01-02 15:04:05 -0700", dialect.Moment{HasDate: true, HasClock: true, HasZone: true}},
	{"2006-01-02 15:04", dialect.Moment{HasDate: true, HasClock: true}},
	{"2006-01-02 15:04Z07:00", dialect.Moment{HasDate: true, HasClock: true, HasZone: true}},
	{"15:04", dialect.Moment{HasClock: true}},
}

// ParseMoment reads a time.Time, or text in one of ISO 8601's usual spellings
// or that of time.Time.String.
func ParseMoment(v driver.Value) (dialect.Moment, bool) {
	if t, ok := v.(time.Time); ok {
		return dialect.Moment{Time: t, HasDate: true, HasClock: true, HasZone: true, Bound: true}, true
	}
	text, _ := v.(string)
	if len(text) < 5 || text[2] != ':' && text[4] != '-' {
		return dialect.Moment{}, false
	}
	if len(text) > 10 && text[10] == 'T' {
		text = text[:10] + " " + text[11:]
	}
	if fields := strings.SplitN(text, " ", 4); len(fields) == 4 && strings.IndexAny(fields[2], "+-") == 0 && fields[3] != "BC" {
		text = strings.Join(fields[:3], " ") // drop the zone's name
	}
	for _, l := range momentLayouts {
		if t, err := time.Parse(l.layout, text); err == nil {
			m := l.Moment
			m.Time = t
			return m, true
		}
	}
	return dialect.Moment{}, false
}

// IsEndOfDay reports whether v is the time of day 24:00, which Go does not parse.
func IsEndOfDay(v driver.Value) bool { return v == "24:00" || v == "24:00:00" }

// intervalUnits holds the seconds in each unit, as PostgreSQL compares intervals.
var intervalUnits = map[string]float64{
	"year": 360 * 86400, "month": 30 * 86400, "mon": 30 * 86400, "week": 7 * 86400, "day": 86400,
	"hour": 3600, "minute": 60, "min": 60, "second": 1, "sec": 1,
}

var (
	intervalCount = regexp.MustCompile(`^\d{1,9}$`)
	intervalClock = regexp.MustCompile(`^(\d{1,9}):([0-5]\d):([0-5]\d(?:\.\d{1,6})?)$`)
)

// ParseInterval reads the seconds in "5 hours 10 minutes" or "1 day 02:00:00".
// It takes no sign, whose meaning depends on IntervalStyle.
func ParseInterval(text string) (float64, bool) {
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
		seconds, ok := ParseInterval(rest)
		return -seconds, ok
	}
	return ParseInterval(text)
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
