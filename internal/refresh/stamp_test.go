package refresh

import (
	"math"
	"testing"
	"time"
	_ "time/tzdata"

	"github.com/sauna-sql/sauna/internal/dialect"
)

// A row is written each minute of the night on which a zone's clock goes back.
func TestLocalStampsAreFollowedAsDaylightSavingEnds(t *testing.T) {
	for _, name := range []string{"Europe/Berlin", "America/New_York", "Australia/Lord_Howe"} {
		zone, err := time.LoadLocation(name)
		if err != nil {
			t.Fatal(err)
		}
		_, change := time.Date(2024, time.March, 31, 12, 0, 0, 0, zone).ZoneBounds()
		stampAt := func(at time.Time) float64 {
			_, offset := at.In(zone).Zone()
			return float64(at.Unix() + int64(offset))
		}
		start, end := change.Add(-5*time.Hour), change.Add(5*time.Hour)
		clock := stampClock{stamp: dialect.Type{Kind: dialect.Timestamp}, zone: zone, reached: math.Inf(-1), at: start}
		since, latest := math.Inf(-1), math.Inf(-1)
		for now := start; now.Before(end); now = now.Add(time.Minute) {
			if stampAt(now) < since {
				t.Fatalf("%s: a write at %v is missed", name, now.In(zone))
			}
			latest = max(latest, stampAt(now))
			since = max(since, clock.since(now, now, latest, time.Second))
		}
		if lag := stampAt(end) - since; lag > 120 {
			t.Errorf("%s: the clock stays %v s behind", name, lag)
		}
	}
}
