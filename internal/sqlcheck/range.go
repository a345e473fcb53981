package sqlcheck

import (
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/sauna-sql/sauna/internal/measure"
	"github.com/sauna-sql/sauna/internal/plan"
	"github.com/sauna-sql/sauna/internal/sqlparse"
	"github.com/sauna-sql/sauna/relax"
)

// checkRanges reports a range whose width, which is its default scale, comes from a bound that nobody chose.
func (r *reading) checkRanges(call *plan.Call) {
	if call.Metric.Weights == relax.Relative {
		return
	}
	for i := range call.Columns {
		settings := &call.Metric.Columns[i]
		hasScale := settings.Scale.Unit != relax.Unset
		if hasScale && settings.Scale.Unit != relax.Percentage || settings.Cycle.Unit != relax.Unset ||
			settings.Weight == relax.Number(0) || measure.IsCategorical(settings) {
			continue
		}
		lows, highs := boundsOf(conditionsOf(call, i))
		if len(lows) != 1 || len(highs) != 1 { // with more, another bound may be the one that counts
			continue
		}
		title, low, high := call.Columns[i].Title, r.constantOf(lows[0]), r.constantOf(highs[0])
		const standIn = "%s has the stand-in %s for no %s, which makes its scale so large that a miss counts for almost nothing: " +
			"add weights=relative, or a scale that is no percentage"
		switch {
		case isStandIn(high, low):
			r.report(highs[0].Start, Range, standIn, title, high, "maximum")
		case strings.HasPrefix(low, "-") && isStandIn(low[1:], high), isEarliestDay(low, high):
			r.report(lows[0].Start, Range, standIn, title, low, "minimum")
		case isZero(low) && !isZero(high) && !hasScale:
			r.report(lows[0].Start, Range, "%s has a range from 0, so a miss is measured against the whole of its upper bound "+
				"and counts for too little: add weights=relative or a scale, or leave out the lower bound", title)
		}
	}
}

// boundsOf returns the lower and the upper bounds among a column's conditions.
func boundsOf(terms []sqlparse.Term) (lows, highs []sqlparse.Value) {
	for _, t := range terms {
		switch cond := t.Condition; cond.Op {
		case sqlparse.Between:
			lows, highs = append(lows, cond.Values[0]), append(highs, cond.Values[1])
		case sqlparse.Greater, sqlparse.GreaterOrEqual:
			lows = append(lows, cond.Values[0])
		case sqlparse.Less, sqlparse.LessOrEqual:
			highs = append(highs, cond.Values[0])
		default:
		}
	}
	return lows, highs
}

var (
	// fallback matches COALESCE(argument, constant), with any casts.
	fallback = regexp.MustCompile(`(?is)^(?:coalesce|ifnull)\s*\(.*,\s*(?:\w+\s+)?'?(-?\d[\d.e+: -]*?)'?(?:\s*::[\w ]+)?\s*\)(?:\s*::[\w ]+)?$`)

	nines       = regexp.MustCompile(`^9{4,}(?:\.[09]*)?$`)
	latestDay   = regexp.MustCompile(`^(?:9999|2999|3000)-\d\d-\d\d`)
	earliestDay = regexp.MustCompile(`^(?:000[01]|1000|1900|1970)-0[01]-0[01]`)
	day1900s    = regexp.MustCompile(`^19\d\d-`)
)

// constantOf returns the constant that a bound is, is given, or falls back on. It returns "" if there is none.
func (r *reading) constantOf(v sqlparse.Value) string {
	switch {
	case r.firstHole(v.Span) >= 0 && v.Kind != sqlparse.Expression:
	case v.Kind == sqlparse.Number, v.Kind == sqlparse.String:
		return v.Text
	case v.Kind == sqlparse.Placeholder:
		return r.arguments[v.Start]
	case v.Kind == sqlparse.Expression:
		if m := fallback.FindStringSubmatch(r.text(v.Span)); m != nil {
			return m[1]
		}
	}
	return ""
}

func isZero(constant string) bool {
	n, err := strconv.ParseFloat(constant, 64)
	return err == nil && n == 0
}

// isEarliestDay reports whether a lower bound says "no limit". That of a span such as the 1970s does not.
func isEarliestDay(low, high string) bool {
	return earliestDay.MatchString(low) && (!day1900s.MatchString(low) || !day1900s.MatchString(high))
}

// isStandIn reports whether a bound says "no limit". A band such as 50000 to 99999 does not.
func isStandIn(bound, other string) bool {
	n, err := strconv.ParseFloat(bound, 64)
	if err != nil || math.IsInf(n, 0) {
		return latestDay.MatchString(bound)
	}
	if near, err := strconv.ParseFloat(other, 64); err == nil && math.Abs(near)*100 > n {
		return false
	}
	isRound := n >= 1e8 && n == math.Pow10(int(math.Round(math.Log10(n))))
	return nines.MatchString(bound) || isRound || n >= 1<<53-1 || slices.Contains([]float64{math.MaxInt32, math.MaxUint32}, n)
}
