package plan

import (
	"context"
	"database/sql/driver"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/sauna-sql/sauna/internal/dialect"
)

// A Clock is how a connection turns a time.Time into a time without a zone.
type Clock uint8

const (
	clockUnknown Clock = iota
	clockWall          // it sends the time's own wall clock
	clockUTC
	clockOther
)

// clockProbes tell the clocks apart, in winter and in summer.
var clockProbes = [...]time.Time{
	time.Date(2024, 1, 15, 12, 0, 0, 123456000, time.FixedZone("", 5*3600+17*60)),
	time.Date(2024, 7, 15, 12, 0, 0, 654321000, time.FixedZone("", -3*3600-7*60)),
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

// isEndOfDay reports whether v is the time of day 24:00, which Go does not parse.
func isEndOfDay(v driver.Value) bool { return v == "24:00" || v == "24:00:00" }

// A bound is a value with its place on an ordered column.
type bound struct {
	at float64 // NaN for NULL

	// data is the value itself, for what a double cannot hold.
	data driver.Value
}

// Place returns the position of a value without asking a server.
func Place(v driver.Value, t dialect.Type) (float64, bool) {
	if t.Kind == dialect.Duration {
		return placeDuration(v)
	}
	if t.IsZonedClock() {
		return placeZonedClock(v)
	}
	if n, ok := dialect.AsFloat(v); ok && t.Kind.IsTime() && t.Kind != dialect.TimeOfDay {
		return dialect.NumericTime(n), true
	} else if ok || !t.Kind.IsTime() {
		return n, ok
	}
	m, ok := ParseMoment(v)
	if t.Kind == dialect.TimeOfDay && isEndOfDay(v) {
		return 86400, true
	} else if t.Kind == dialect.TimeOfDay {
		return m.SinceMidnight(), ok
	}
	return m.Instant(), ok && m.HasDate
}

// place returns the position of v if that is certain without the server.
func (c *Call) place(v value, t dialect.Type) (float64, bool) {
	if v.data == nil {
		return math.NaN(), true
	}
	if t.Kind.IsNumber() {
		if text, ok := v.data.(string); ok {
			if t.IsMoney() && c.server != nil {
				return 0, false // lc_monetary decides what its separators mean
			}
			v.data = strings.TrimSpace(text)
		}
		n, ok := dialect.AsFloat(v.data)
		if (v.cast == "real" || v.cast == "float4") && c.Dialect.Traits().RealIsSingle {
			n = float64(float32(n))
		}
		return n, ok
	}
	if c.server == nil {
		return Place(v.data, t)
	}
	if text, ok := v.data.(string); ok && t.Kind == dialect.Duration && (v.cast == "interval" || v.cast == "" && !c.repeats) {
		return parseInterval(text)
	}
	m, ok := ParseMoment(v.data)
	if !ok || c.repeats && v.cast == "" { // another use of a parameter may have given it another type
		return 0, false
	}
	zoneless := t.Kind == dialect.Date || t.Kind == dialect.Timestamp
	if clock := *c.server.Clock(); m.Bound && zoneless && v.cast == "" && (clock == clockWall || clock == clockUTC || m.IsZero()) {
		if clock == clockUTC {
			m.Time = m.UTC()
		}
		m.Bound, m.HasZone = false, false
	}
	return c.Dialect.Locate(m, v.cast, t)
}

// locate returns the positions of the conditions' values, in order.
func (c *Call) locate(ctx context.Context, a *Axis, conditions []condition) ([]bound, error) {
	bounds := make([]bound, 0, 2)
	var unknown []int
	var asked []value
	for _, cond := range conditions {
		for _, v := range cond.values {
			at, ok := c.place(v, a.Type)
			if !ok {
				unknown, asked = append(unknown, len(bounds)), append(asked, v)
			}
			bounds = append(bounds, bound{at, v.data})
		}
	}
	if len(asked) == 0 {
		return bounds, nil
	}
	notOfType := func(v value) error {
		return c.errorAt(v.offset, "%s holds %s, and this value is not one", a.Title, describe(a.Type.Kind))
	}
	_, isText := asked[0].data.(string)
	if c.server == nil || a.Type.Kind.IsNumber() && isText && !a.Type.IsMoney() {
		return nil, notOfType(asked[0])
	}
	positions, err := c.askPositions(ctx, a.Type, asked)
	if err != nil {
		return nil, err
	}
	for i, position := range positions {
		at, ok := dialect.AsFloat(position)
		if !ok {
			return nil, notOfType(asked[i])
		}
		bounds[unknown[i]] = bound{at, at}
	}
	return bounds, nil
}

// askPositions has the server convert values as it does in a comparison. On
// the way it learns the connection's clock, which saves asking next time.
func (c *Call) askPositions(ctx context.Context, t dialect.Type, values []value) ([]driver.Value, error) {
	expressions := make([]string, 0, len(values)+len(clockProbes))
	for _, v := range values {
		if v.sql == "" {
			v.sql = c.Args.Bind(v.data) // an element of an array
			if v.cast == "date" || strings.HasPrefix(v.cast, "time") && !strings.Contains(v.cast, `"`) {
				v.sql += "::" + v.cast
			}
		}
		expressions = append(expressions, c.Dialect.Lossless(c.Dialect.PositionOf(v.sql, t)))
	}
	clock := c.server.Clock()
	learn := *clock == clockUnknown && !c.Dialect.Traits().NoTimeTypes && (t.Kind == dialect.Date || t.Kind == dialect.Timestamp) &&
		!c.Args.WritesLiterals(c.Dialect)
	for i := 0; learn && i < len(clockProbes); i++ {
		expressions = append(expressions,
			c.Dialect.Lossless(c.Dialect.PositionOf(c.Args.Bind(clockProbes[i]), dialect.Type{Kind: dialect.Timestamp, Name: "timestamp"})))
	}
	var positions []driver.Value
	for some := range slices.Chunk(expressions, 500) {
		anchor := c.standaloneAnchor()
		if anchor != "" {
			some = append([]string{anchor}, some...)
		}
		result, err := c.lookup(ctx, c.With+"SELECT "+strings.Join(some, ", "))
		if err != nil {
			return nil, err
		}
		positions = append(positions, result.Rows[0][min(len(anchor), 1):]...)
	}
	if learn {
		*clock = readClock(positions[len(values):])
	}
	return positions[:len(values)], nil
}

func readClock(positions []driver.Value) Clock {
	wall, utc := true, true
	for i, t := range clockProbes {
		got, _ := dialect.AsFloat(positions[i])
		m := dialect.Moment{Time: t}
		wall = wall && math.Abs(got-m.Wall()) < 1e-5
		utc = utc && math.Abs(got-m.Instant()) < 1e-5
	}
	switch {
	case wall:
		return clockWall
	case utc:
		return clockUTC
	}
	return clockOther
}

func describe(k dialect.Kind) string {
	switch {
	case k.IsNumber():
		return "numbers"
	case k == dialect.Date:
		return "dates"
	case k == dialect.TimeOfDay:
		return "times of day"
	case k == dialect.Duration:
		return "durations"
	case k.IsTime():
		return "timestamps"
	}
	return "categories"
}
