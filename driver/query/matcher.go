package query

import (
	"database/sql/driver"
	"fmt"
	"math"
	"reflect"
	"strconv"

	"github.com/sauna-sql/sauna/internal/measure"
	"github.com/sauna-sql/sauna/internal/plan"
	"github.com/sauna-sql/sauna/relax"
)

// An Outcome says how a row stands to a query.
type Outcome uint8

// The outcomes.
const (
	Barred Outcome = iota // no search with the query returns the row
	Near                  // the row misses some condition, and may stand in for a match
	Exact                 // the row meets every condition
)

// String returns "barred", "near" or "exact".
func (o Outcome) String() string {
	switch o {
	case Barred:
		return "barred"
	case Near:
		return "near"
	case Exact:
		return "exact"
	}
	return "Outcome(" + strconv.Itoa(int(o)) + ")"
}

// A Verdict is what a [Matcher] says of one row.
type Verdict struct {
	Outcome Outcome

	// Distance and Misses are those that [Table.Find] would give the row. If a
	// column bars it, there are no Misses and Distance is +Inf, which JSON cannot hold.
	Distance float64
	Misses   []relax.Miss

	// BarredBy names a column on which the row fails a hard filter or is not
	// eligible. It is "" for a row that is barred only because it is past within.
	BarredBy string
}

// A Matcher judges rows in memory by one query, as a saved search must judge
// each new row. Goroutines may share it. [Table.Matcher] makes one.
//
// It judges each row alone, so n, below, per, the order and the paging play no
// part: a row is near however many are nearer. Set [relax.Within] to say how
// near is near enough.
type Matcher[T any] struct {
	filters  []filter
	measured []measuredValue
	call     *plan.Call
}

// A valueFunc returns what a row holds in a column, or its distance from a place.
type valueFunc func(row reflect.Value) (driver.Value, error)

// A filter is a hard filter on one column.
type filter struct {
	column string
	value  valueFunc
	passes func(driver.Value) bool
}

// A measuredValue is the conditions on a relaxed column, or those of [Query.Near].
type measuredValue struct {
	measure.Measure
	value valueFunc

	// label is set for folded text. It gives the spelling that the measure knows.
	label func(driver.Value) driver.Value
}

// Match says whether the row is exact, near or barred. It fails only if a field
// that it reads holds NaN, holds text that is not of its column's type, or has a
// Value method that fails. The verdict is then Barred.
func (m *Matcher[T]) Match(row T) (Verdict, error) {
	if m == nil || m.call == nil {
		return barredBy(""), refusal("the Matcher was not made by a query's Matcher method")
	}
	fields := reflect.ValueOf(&row).Elem()
	for _, f := range m.filters {
		v, err := f.value(fields)
		if err != nil {
			return barredBy(f.column), fmt.Errorf("sauna: matching %s: %w", f.column, err)
		}
		if !f.passes(v) {
			return barredBy(f.column), nil
		}
	}
	return m.measure(fields)
}

func (m *Matcher[T]) measure(fields reflect.Value) (Verdict, error) {
	norm := m.call.Query.Norm
	var misses []relax.Miss
	rank := 0.0
	for i, column := range m.measured {
		info := column.Info()
		v, err := column.value(fields)
		if err != nil {
			return barredBy(info.Title), fmt.Errorf("sauna: matching %s: %w", info.Title, err)
		}
		o, gap := column.observe(v)
		if o.Matches {
			continue
		}
		if math.IsInf(gap, 1) {
			return barredBy(info.Title), nil
		}
		rank = norm.Add(rank, info.TermOf(o, gap))
		miss := column.ReportMiss(o)
		miss.Column, miss.Kind = info.Title, info.Kind
		if misses == nil {
			misses = make([]relax.Miss, 0, len(m.measured)-i)
		}
		misses = append(misses, miss)
	}
	if misses == nil {
		return Verdict{Outcome: Exact}, nil
	}
	verdict := Verdict{Outcome: Near, Distance: norm.Distance(rank), Misses: misses}
	if !m.call.Within(verdict.Distance) {
		verdict.Outcome = Barred
	}
	return verdict, nil
}

func (c measuredValue) observe(v driver.Value) (measure.Observation, float64) {
	if c.label == nil {
		return c.Observe(v)
	}
	o, gap := c.Observe(c.label(v))
	o.Value = v // a miss gives the row's own spelling
	return o, gap
}

func barredBy(column string) Verdict { return Verdict{Distance: math.Inf(1), BarredBy: column} }
