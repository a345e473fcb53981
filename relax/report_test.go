package relax_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/sauna-sql/sauna/relax"
)

func TestReportStrings(t *testing.T) {
	day := time.Date(2027, 3, 1, 0, 0, 0, 0, time.UTC)
	for want, value := range map[string]fmt.Stringer{
		"a 0.1 over":                       relax.Miss{Column: "a", Amount: 0.10000000000000009},
		"a 12 under":                       relax.Miss{Column: "a", Amount: -12},
		"a 80, just outside":               relax.Miss{Column: "a", Actual: int64(80)},
		"a 1d2h0.5s earlier":               relax.Miss{Column: "a", Kind: relax.KindTimestamp, Amount: -93600.5},
		"a LGA instead of JFK":             relax.Miss{Column: "a", Kind: relax.KindCategory, Wanted: "JFK", Actual: "LGA"},
		"a 95 to 162.5":                    relax.Range{Column: "a", Low: int64(95), High: 162.5},
		"a any":                            relax.Range{Column: "a"},
		"a from 2027-03-01":                relax.Range{Column: "a", Kind: relax.KindDate, Low: day},
		"a up to 2027-03-01 00:00:01":      relax.Range{Column: "a", Kind: relax.KindTimestamp, High: day.Add(time.Second)},
		"a -100:00 to 00:45:30":            relax.Range{Column: "a", Kind: relax.KindTimeOfDay, Low: -100 * time.Hour, High: 2730 * time.Second},
		"a JFK, LGA":                       relax.Range{Column: "a", Kind: relax.KindCategory, Labels: []string{"JFK", "LGA"}},
		"a 1.7976931348623157e+308s later": relax.Miss{Column: "a", Kind: relax.KindDate, Amount: 1.7976931348623157e+308},
	} {
		if got := value.String(); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}
