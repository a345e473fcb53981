package refresh

import (
	"database/sql/driver"
	"errors"
	"math"
	"time"

	"github.com/sauna-sql/sauna/internal/dialect"
)

// A stampClock tells a time that the stamps of new writes are sure to have reached. It
// goes by the stamps that it sees, since they may come from any machine's clock, in any
// zone. Its times are positions.
type stampClock struct {
	stamp dialect.Type

	// perSecond is the unit of a stamp that is an integer, or 0 until one is seen.
	perSecond float64

	// The stamps had reached reached when this machine's clock read at.
	reached float64
	at      time.Time

	// isFine is true once a stamp with a fraction of a second has been seen.
	isFine bool

	// zone is this machine's, which a stamp with no zone may be in. Setback is how many
	// seconds reached has been lowered by, for as long as that zone's clock may repeat itself.
	zone    *time.Location
	setback float64
}

// zoneSpan is more than any zone's clock differs from UTC.
const zoneSpan = 15 * time.Hour

func newStampClock(stamp dialect.Type) *stampClock {
	now := time.Now()
	return &stampClock{stamp: stamp, reached: dialect.Moment{Time: now.Add(-zoneSpan)}.Instant(), at: now, zone: time.Local}
}

var errStampUnit = errors.New("the stamp holds an integer that is no time since 1970")

// position returns the time of a stamp as it was selected, or -Inf if it has none.
func (c *stampClock) position(v driver.Value) (float64, error) {
	at, ok := dialect.AsFloat(v)
	if !ok || c.stamp.Kind == dialect.Integer && at <= 0 {
		return math.Inf(-1), nil
	}
	if c.stamp.Kind != dialect.Integer {
		return at, nil
	}
	if c.perSecond == 0 {
		const year2001 = 1e9
		if at < year2001 {
			return 0, errStampUnit
		}
		c.perSecond = math.Round(at / dialect.NumericTime(at))
	}
	return at / c.perSecond, nil
}

// latest returns the later of two stamps that were read just now, unless the second is
// in the future. Ceiling is that of [stampClock.ceiling].
func (c *stampClock) latest(latest, next, ceiling float64) float64 {
	c.isFine = c.isFine || next != math.Trunc(next)
	if next > ceiling {
		return latest
	}
	return max(latest, next)
}

// ceiling returns the latest time that a stamp can honestly have.
func (c *stampClock) ceiling() float64 {
	now := time.Now()
	if c.stamp.Kind == dialect.Timestamp {
		now = now.Add(zoneSpan)
	}
	return dialect.Moment{Time: now}.Instant()
}

// setbackAt returns by how many seconds the clock of a stamp with no zone may go back, or has
// lately gone back, as daylight saving ends.
func (c *stampClock) setbackAt(now time.Time, slack time.Duration) float64 {
	if c.stamp.Kind != dialect.Timestamp {
		return 0
	}
	margin := 2*time.Hour + slack
	_, before := now.Add(-margin).In(c.zone).Zone()
	_, after := now.Add(margin).In(c.zone).Zone()
	return float64(max(before-after, 0))
}

// since returns the least stamp of a write that a reading did not see, given when that began
// and ended, and the latest stamp in it. It then takes note of that stamp.
func (c *stampClock) since(began, ended time.Time, latest float64, slack time.Duration) float64 {
	setback := c.setbackAt(began, slack)
	c.reached -= max(setback-c.setback, 0)
	c.setback, latest = setback, latest-setback

	since := max(c.reached+began.Sub(c.at).Seconds(), latest) - slack.Seconds()
	if latest > c.reached+ended.Sub(c.at).Seconds() {
		c.reached, c.at = latest, ended
	}
	if !c.isFine {
		since-- // a stamp may be rounded to the second
	}
	return since
}
