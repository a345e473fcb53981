package measure

import (
	"math"
	"slices"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/relax"
)

// HasFloor reports whether no value's term is less than the measure's Dimension gives it,
// but for rounding and for labels that a collation takes for equal.
func HasFloor(m Measure) bool {
	switch m := WithoutNull(m).(type) {
	case *interval:
		return m.holdsMatches()
	case *points:
		return m.holdsMatches()
	case *bands:
		return m.holdsMatches()
	case *cycle:
		return m.holdsMatches()
	case *levels:
		return !m.othersMatch
	case *labels, *exclusion:
		return m.Info().Labels != nil
	}
	return false
}

// holdsMatches reports whether Want holds every exact match. A driver may cut the fraction
// off a bound on an integer, a server rounds one on money, and SQLite compares times as they are spelled.
func (l *line) holdsMatches() bool {
	isSpelled := l.dialect.Traits().NoTimeTypes && l.Type.Kind.IsTime()
	isRounded := l.Type.IsMoney() && slices.ContainsFunc(l.Want, func(w relax.Interval) bool { return w.Lo != math.Trunc(w.Lo) || w.Hi != math.Trunc(w.Hi) })
	return !l.unboxable && !isSpelled && !isRounded && (l.Type.Kind != dialect.Integer || l.isWhole())
}
