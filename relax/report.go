package relax

import (
	"context"
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/sauna-sql/sauna/internal/steer"
)

// WithReport returns a context and a report on the last annotated statement
// run with it. The report is complete once the query call returns. Read it
// only while no query is running with the context.
func WithReport(ctx context.Context) (context.Context, *Report) {
	return steer.WithSlot[Report](ctx)
}

// A Report says what happened to an annotated statement.
type Report struct {
	// Annotated is false until an annotated statement reaches a Sauna driver.
	Annotated bool

	// Relaxed is true when fewer rows than below matched strictly.
	Relaxed bool

	// Partial is true when the search's budget ran out. Every exact match was
	// returned, but near rows may be missing, or may not be the nearest.
	Partial bool `json:",omitempty"`

	// Statements counts the searches sent, less any look-ups of types,
	// values, indexes or statistics.
	Statements int

	// Exact counts the exact matches returned, when relaxed.
	Exact int

	// Rows has an entry for each returned row, in order, when relaxed. For a
	// count it describes the rows that were counted. [Report.Row] answers
	// whether the search was relaxed or not.
	Rows []Row

	// Columns has an entry for each column that had a condition, when relaxed.
	Columns []Range

	// Suggestions says which single changes to the filters would find more rows, the
	// least sacrifice first. It is set when relaxed, under [Suggest].
	Suggestions []Suggestion `json:",omitempty"`
}

// Row says how near the ith returned row is, counting from 0. It never panics.
// Every row is exact if the search was not relaxed, or if r is nil. If it was
// relaxed and Rows has no such entry, as for a list that is read as a table, the
// result is the zero Row.
func (r *Report) Row(i int) Row {
	switch {
	case r == nil || !r.Relaxed:
		return Row{Exact: true}
	case i < 0 || i >= len(r.Rows):
		return Row{}
	}
	return r.Rows[i]
}

// A Row says how near one returned row is.
type Row struct {
	// Exact is true when the row meets the original conditions. A row on an
	// excluded bound has distance 0 and is not exact.
	Exact    bool
	Distance float64
	Misses   []Miss
}

// A Kind says in what terms a column's misses are measured.
type Kind uint8

// The kinds, with the Go types of their values in a [Miss] or a [Range].
const (
	KindNumber    Kind = iota // int64 or float64; amounts in the column's terms
	KindDate                  // time.Time in UTC; amounts in seconds
	KindTimestamp             // time.Time, in UTC for a column without zones; amounts in seconds
	KindTimeOfDay             // time.Duration since midnight; amounts in seconds
	KindLevel                 // string; amounts in steps
	KindCategory              // string; the amount is 1, or the gap under frequency or similar
	KindDuration              // time.Duration; amounts in seconds
	KindWish                  // bool; the amount is 1
	KindTags                  // Wanted is a []string of the missing elements, and the amount counts them
)

// A Miss is one column on which a row fails the original conditions.
type Miss struct {
	Column string
	Kind   Kind

	// Wanted is the asked value nearest to Actual, the row's value. Kind gives
	// their type. Wanted is nil for a category that was only asked not to be Actual.
	Wanted, Actual any

	// Amount is positive above or after what was asked, and negative below.
	Amount float64

	// Null is true if the row holds NULL. Wanted and Actual are then nil, and Amount
	// is the null setting times the scale.
	Null bool `json:",omitempty"`
}

// String describes the miss in plain words: "price 12 over", "departs 2h30m
// earlier", "dest LGA instead of JFK" or "not pool". It is not escaped for HTML.
func (m Miss) String() string {
	size := math.Abs(m.Amount)
	side := func(over, under string) string {
		if m.Amount > 0 {
			return over
		}
		return under
	}
	switch {
	case m.Kind == KindWish:
		return "not " + m.Column
	case m.Null:
		return m.Column + " unknown"
	case m.Kind == KindTags:
		missing, _ := m.Wanted.([]string)
		return m.Column + " without " + strings.Join(missing, ", ")
	case m.Kind == KindCategory && m.Wanted == nil:
		return fmt.Sprintf("%s %v, which was excluded", m.Column, m.Actual)
	case m.Kind == KindCategory || m.Kind == KindLevel && size > 0:
		return fmt.Sprintf("%s %v instead of %v", m.Column, m.Actual, m.Wanted)
	case size == 0:
		return fmt.Sprintf("%s %s, just outside", m.Column, m.Kind.format(m.Actual))
	case m.Kind == KindNumber:
		return m.Column + " " + formatRounded(size) + side(" over", " under")
	case m.Kind == KindDuration:
		return m.Column + " " + formatSeconds(size) + side(" longer", " shorter")
	default:
		return m.Column + " " + formatSeconds(size) + side(" later", " earlier")
	}
}

// A Range is one column of the relaxed query: what was asked, widened to cover
// the returned rows.
type Range struct {
	Column string
	Kind   Kind

	// Scale and Weight are those used: a miss adds Weight × |Amount| / Scale. Where
	// [Relative], [Over] or [Under] makes them differ from bound to bound, they are
	// those of the farthest miss.
	Scale, Weight float64

	// AskedLow and AskedHigh bound what was asked, and Low and High bound that
	// and the returned rows. Kind gives their type. An open side is nil, and so
	// is every side of a category or a wish. On a cycle, Low may be above High.
	AskedLow, AskedHigh any
	Low, High           any

	// Labels holds a category's asked values, then the others that were returned.
	// For tags it holds the asked elements that no returned row lacks.
	Labels []string

	// Except takes the place of Labels for a category that was asked not to have
	// some values. It holds those that were not returned.
	Except []string `json:",omitempty"`

	// Null is true if NULL was asked for too, or was returned.
	Null bool `json:",omitempty"`

	// Widened is true when some returned row misses on this column.
	Widened bool
}

// String describes the widened range, as in "price 95 to 162". It is not
// escaped for HTML.
func (r Range) String() string {
	if r.Null {
		r.Null = false
		return r.String() + ", or unknown"
	}
	low, high := r.Kind.format(r.Low), r.Kind.format(r.High)
	switch {
	case r.Kind == KindWish && r.Widened:
		return r.Column + " or not"
	case r.Kind == KindWish:
		return r.Column
	case len(r.Except) > 0:
		return r.Column + " except " + strings.Join(r.Except, ", ")
	case r.Kind == KindTags && len(r.Labels) > 0:
		return r.Column + " with " + strings.Join(r.Labels, ", ")
	case r.Kind == KindCategory && len(r.Labels) > 0:
		return r.Column + " " + strings.Join(r.Labels, ", ")
	case r.Low == nil && r.High == nil:
		return r.Column + " any"
	case r.Low == nil:
		return r.Column + " up to " + high
	case r.High == nil:
		return r.Column + " from " + low
	case low == high:
		return r.Column + " " + low
	default:
		return r.Column + " " + low + " to " + high
	}
}

func (k Kind) format(value any) string {
	switch v := value.(type) {
	case float64:
		return formatRounded(v)
	case time.Duration:
		sign := ""
		if v < 0 {
			sign, v = "-", -v
		}
		if k == KindDuration {
			return sign + formatSeconds(v.Seconds())
		}
		clock := fmt.Sprintf("%s%02d:%02d", sign, v/time.Hour, v/time.Minute%60)
		if s := v % time.Minute; s != 0 {
			clock += time.Time{}.Add(s).Format(":05.999999")
		}
		return clock
	case time.Time:
		if k == KindDate && v.Unix()%86400 == 0 {
			return v.Format(time.DateOnly)
		}
		if v.Second() == 0 && v.Nanosecond() == 0 {
			return v.Format("2006-01-02 15:04")
		}
		return v.Format("2006-01-02 15:04:05.999999")
	default:
		return fmt.Sprint(v)
	}
}

func formatRounded(v float64) string { return formatNumber(withoutNoise(v)) }

// withoutNoise rounds away the error that subtracting doubles leaves.
func withoutNoise(v float64) float64 {
	if v != math.Trunc(v) {
		v, _ = strconv.ParseFloat(strconv.FormatFloat(v, 'g', 10, 64), 64)
	}
	return v
}
