package measure

import (
	"context"
	"database/sql/driver"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/relax"
)

// A line is what the ordered kinds share. It measures a position, which is a
// number or a time in seconds, against the intervals in Want. It has every method
// of [Ordered] but TermSQL, and a kind overrides those in which it differs.
type line struct {
	Common
	asked     region
	direction relax.Direction

	// matching holds the exact matches. It is asked, before stepInside.
	matching region

	// midnights holds the bounds on a timestamp that stand for a whole day.
	midnights []float64

	// unboxable is true if an exact match can lie outside Want, so that no box may
	// bound the column.
	unboxable bool

	// roundedBounds holds the positions at which single precision stores a wanted
	// value, where a limit would otherwise leave them out. Their gap is 0.
	roundedBounds []float64
}

func newLine(ctx context.Context, r *Request) (line, error) {
	bounds, err := r.Resolver.Locate(ctx, r.Common, r.Comparisons)
	if err != nil {
		return line{}, err
	}
	l := line{Common: r.Common, asked: r.regionOf(bounds), direction: r.Settings.Direction}
	if err := r.checkCycle(&l.asked); err != nil {
		return line{}, err
	}
	l.Cycle = r.Settings.Cycle.Value
	if !l.wraps() {
		l.asked.normalize()
	}
	l.matching = l.asked
	if r.Metric.Weights == relax.Relative && !l.asked.empty {
		l.stepInside()
		if l.Kind == relax.KindTimestamp {
			l.midnights = findMidnights(r.Comparisons, bounds)
		}
	}
	l.Want = l.asked.intervals()
	l.Under, l.Over = limits(l.direction, l.limit(r.Settings.Max, l.asked.magnitude()))
	l.unboxable = l.asked.hadNonFinite || l.comparesAsText(r.Comparisons) || l.hasShortYear()
	return l, nil
}

// comparesAsText reports whether SQLite may compare a number with text, which
// it converts only for a column with a declared type.
func (l *line) comparesAsText(comparisons []Comparison) bool {
	if !l.dialect.Traits().DynamicTypes || l.Kind != relax.KindNumber || l.Type.Reported != "" {
		return false
	}
	return slices.ContainsFunc(comparisons, func(c Comparison) bool {
		return slices.ContainsFunc(c.Values, func(v Value) bool { return KindOf(v.Typed()) == dialect.Text })
	})
}

// hasShortYear reports whether MySQL may read a bound on a YEAR as a two-digit year.
func (l *line) hasShortYear() bool {
	return l.Type.IsYear() && min(math.Abs(l.asked.lo.At), math.Abs(l.asked.hi.At)) < 100
}

// calibrate sets the scale, given the width of a range or else 0, and then what
// depends on the scale.
func (l *line) calibrate(r *Request, width float64) {
	if r.Metric.Weights == relax.Relative {
		l.measureFromBounds(r.Settings)
	} else {
		fallback := width
		if width <= 0 || r.Metric.Weights == relax.Inverse {
			fallback = l.defaultScale()
		}
		l.setScale(r.Settings.Scale, l.asked.magnitude(), width, fallback)
		l.weighSides(r.Settings)
	}
	l.findRoundedBounds(r.Metric.Within)
}

// isLimited reports whether max, up or down is set.
func (l *line) isLimited() bool { return !math.IsInf(min(l.Under, l.Over), 1) }

// subtractsDecimals reports whether the server computes the gap in decimal arithmetic.
func (l *line) subtractsDecimals() bool { return l.Type.Kind == dialect.Decimal && l.Cycle == 0 }

func (l *line) IsPlainInterval() bool {
	return len(l.Want) == 1 && l.Cycle == 0 && !l.unboxable && !l.isLimited()
}

func (l *line) Excludes() bool {
	return isFinite(l.Under) && isFinite(l.Want[0].Lo) || isFinite(l.Over) && isFinite(l.Want[len(l.Want)-1].Hi)
}

func (l *line) PositionSQL(float64) string {
	return l.dialect.Lossless(l.dialect.Position(l.SQL, l.Type))
}

func (l *line) BoxSQL(radius float64) string { return l.rangesSQL(l.Ranges(radius)) }

// rangesSQL returns a condition that holds for the positions in the ranges.
func (l *line) rangesSQL(ranges []relax.Interval) string {
	arms := make([]string, 0, 3)
	for _, r := range ranges {
		arms = append(arms, l.dialect.Range(l.args, l.SQL, l.Type, r.Lo, r.Hi))
	}
	if len(arms) == 0 || slices.Contains(arms, "") {
		return l.dialect.NotNull(l.SQL)
	}
	// SQLite compares times as they are spelled, so an exact match can be any time.
	if l.dialect.Traits().NoTimeTypes && l.Type.Kind.IsTime() {
		arms = append(arms, l.Condition)
	}
	if len(arms) == 1 {
		return arms[0]
	}
	return "(" + strings.Join(arms, " OR ") + ")"
}

// maxRanges is the most ranges that one column's box is split into.
const maxRanges = 8

func (l *line) Ranges(radius float64) []relax.Interval {
	if l.unboxable {
		return nil
	}
	ranges := []relax.Interval{l.reachFrom(0, radius)}
	for i := 1; i < len(l.Want); i++ {
		w, last := l.reachFrom(i, radius), &ranges[len(ranges)-1]
		switch {
		case w.Lo <= last.Hi:
			last.Hi = w.Hi
		case len(ranges) == maxRanges:
			return []relax.Interval{l.hull(radius)}
		default:
			ranges = append(ranges, w)
		}
	}
	return ranges
}

// hull returns one range that covers the whole box of the given radius.
func (l *line) hull(radius float64) relax.Interval {
	return relax.Interval{Lo: l.reachFrom(0, radius).Lo, Hi: l.reachFrom(len(l.Want)-1, radius).Hi}
}

// reachFrom returns the eligible positions within the radius of the ith wanted interval.
func (l *line) reachFrom(i int, radius float64) relax.Interval {
	reach := func(s relax.Side) float64 { return min(l.reachOn(s, radius), s.Max*(1+1e-12)) }
	w := l.Want[i]
	wide := widen(w, reach(l.side(i, false)), reach(l.side(i, true)))
	if l.dialect.Traits().DynamicTypes && l.Type.Kind == dialect.Integer {
		wide = l.coverFractions(i, wide)
	}
	if l.Type.Kind == dialect.Integer { // pgx cuts the fraction off a bound, so the row there is an exact match
		wide.Lo, wide.Hi = min(wide.Lo, math.Floor(w.Lo)), max(wide.Hi, math.Ceil(w.Hi))
	}
	return wide
}

// widen moves the ends of w outward. It adds what a bound lost in becoming a
// double, which can be much of the result when bound and distance nearly cancel.
func widen(w relax.Interval, under, over float64) relax.Interval {
	return relax.Interval{
		Lo: w.Lo - under - min(math.Abs(w.Lo), under)*1e-15,
		Hi: w.Hi + over + min(math.Abs(w.Hi), over)*1e-15,
	}
}

// A missFunc returns the signed miss at a position, whatever its size, and
// whether up or down allows it.
type missFunc func(at float64) (miss float64, allowed bool)

// missAt is the missFunc of a line.
func (l *line) missAt(at float64) (float64, bool) {
	if slices.Contains(l.roundedBounds, l.stored(at)) {
		return 0, true
	}
	if !l.isUneven() || l.direction != relax.Both {
		miss, allowed := l.missToward(l.direction, at)
		return miss, allowed && !(l.forbidsLo() && at <= l.innerLo()) && !(l.forbidsHi() && at >= l.innerHi())
	}
	over, isOver := l.missToward(relax.Up, at)
	under, isUnder := l.missToward(relax.Down, at)
	if !isUnder || isOver && l.gapOn(l.sideOf(at, over), over, true) <= l.gapOn(l.sideOf(at, under), under, true) {
		return over, isOver
	}
	return under, true
}

// missToward returns the least miss in a direction, and whether there is one.
func (l *line) missToward(direction relax.Direction, at float64) (float64, bool) {
	unlimited := relax.Dimension{Want: l.Want, Cycle: l.Cycle}
	unlimited.Under, unlimited.Over = limits(direction, math.Inf(1))
	miss, found := unlimited.Miss(at)
	if l.Type.Kind == dialect.Decimal || l.Cycle > 0 {
		miss = roundDecimal(miss, max(math.Abs(at), math.Abs(at-miss), l.Cycle))
	}
	return miss, found
}

// forbidsLo and forbidsHi report whether a value on that bound is ineligible. It
// is if the range excludes the bound, and up or down forbids a miss on that side.
// On a cycle, such a value is a miss from the other side.
func (l *line) forbidsLo() bool { return l.asked.openLo && l.direction == relax.Up && l.Cycle == 0 }
func (l *line) forbidsHi() bool { return l.asked.openHi && l.direction == relax.Down && l.Cycle == 0 }

func (l *line) Observe(v driver.Value) (Observation, float64) {
	return l.observe(v, l.matching.contains, l.missAt)
}

func (l *line) observe(v driver.Value, matches func(at float64) bool, missAt missFunc) (Observation, float64) {
	at, ok := Place(Inspect(v), l.Type)
	switch {
	case !ok:
		return Observation{Value: v}, math.Inf(1)
	case matches(at):
		return Observation{Value: v, Matches: true}, 0
	}
	miss, allowed := missAt(at)
	return l.observeMiss(Observation{Value: v, Position: at}, l.sideOf(at, miss), miss, allowed)
}

func (l *line) ReportMiss(o Observation) relax.Miss { return l.reportMiss(o, l.missAt, l.nearestEnd) }

// reportMiss describes a miss. Nearest returns the asked position from which a
// position is the given miss away.
func (l *line) reportMiss(o Observation, missAt missFunc, nearest func(at, miss float64) float64) relax.Miss {
	at := l.written(o.Position)
	miss, _ := missAt(at)
	m := relax.Miss{Wanted: l.valueAt(nearest(at, miss)), Actual: l.valueAt(at), Amount: min(max(miss, -math.MaxFloat64), math.MaxFloat64)}
	if n, ok := o.Value.(int64); ok && l.Type.Kind == dialect.Integer {
		m.Actual = n
	}
	return m
}

// nearestEnd returns the end of the range from which a position is the given miss away.
func (l *line) nearestEnd(at, miss float64) float64 {
	lo, hi := l.asked.lo.At, l.asked.hi.At
	if miss > 0 || miss == 0 && math.Abs(at-hi) < math.Abs(at-lo) {
		return finiteOr(hi, l.Want[0].Hi)
	}
	return finiteOr(lo, l.Want[0].Lo)
}

func (l *line) ReportRange(missed []Observation) relax.Range {
	lo, hi := l.asked.lo.At, l.asked.hi.At
	for _, o := range missed {
		at := l.written(o.Position)
		lo, hi = min(lo, at), max(hi, at)
	}
	return l.reportSide(l.asked.report(lo, hi, l.valueAt), missed, l.missAt)
}

// valueAt returns a position as the Go type that a report promises for the Kind.
func (l *line) valueAt(at float64) any {
	switch {
	case l.Kind == relax.KindTimeOfDay || l.Kind == relax.KindDuration:
		return time.Duration(math.Round(min(max(at, -9e9), 9e9)*1e6)) * time.Microsecond
	case l.Kind == relax.KindDate || l.Kind == relax.KindTimestamp:
		return dialect.TimeAt(min(max(at, -1e13), 1e13))
	case l.Type.Kind == dialect.Integer && at == math.Trunc(at) && math.Abs(at) < 9e18:
		return int64(at)
	}
	return at
}
