package measure

import (
	"context"
	"math"
	"strings"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/similar"
	"github.com/sauna-sql/sauna/internal/sqlparse"
	"github.com/sauna-sql/sauna/relax"
)

// A Request is what one call asks of one column.
type Request struct {
	// Common needs only its Column, its Type and a zero Dimension, which [New] fills.
	Common

	// Comparisons holds the column's AND-ed conditions. There is at least one.
	Comparisons []Comparison

	Settings *relax.Column
	Metric   *relax.Metric

	// Offset is the annotation's, for the refusal of a setting.
	Offset int

	Resolver Resolver
}

// A Resolver works out what depends on the statement or on the server.
type Resolver interface {
	// Locate returns the positions of the comparisons' values, in order.
	Locate(ctx context.Context, column Common, comparisons []Comparison) ([]Bound, error)

	// Match returns, for each label, the index of the first choice that it equals
	// under the column's collation, or -1.
	Match(ctx context.Context, column Common, choices []Choice, labels []string) ([]int, error)

	// Similarity returns the paper's Sim for the column's values, if statistics have it.
	Similarity(ctx context.Context, column *Column) (map[string]float64, bool, error)

	// Profiles returns the profiles of the column's labels by other columns, whose names
	// are written as in SQL.
	Profiles(ctx context.Context, column *Column, by []string) (*similar.Profiles, error)

	// Spell writes a comparison as SQL, in parentheses.
	Spell(c Comparison) string
}

// New returns the measure of the kind that the request calls for. Its SQL is in
// dialect d, and binds its values in args.
func New(ctx context.Context, d dialect.Dialect, args *dialect.Args, r *Request) (Measure, error) {
	r.dialect, r.args, r.width = d, args, 1
	r.Condition = conjunction(r.Comparisons)
	r.Dimension.Name, r.Weight = r.Base, 1
	if r.Settings.Weight.Unit != relax.Unset {
		r.Weight = r.Settings.Weight.Value
	}
	if r.Wish || allOf(r.Comparisons).has(sqlparse.ContainsArray) {
		return newWish(r)
	}
	matchesNull := allOf(r.Comparisons).matchesNull()
	r.simplify()
	m, err := newKind(ctx, r)
	if err != nil {
		return nil, err
	}
	return allowNull(r, m, matchesNull), nil
}

// newKind returns the measure of the values other than NULL.
func newKind(ctx context.Context, r *Request) (Measure, error) {
	r.Kind = kindOf(r.Type.Kind, r.Settings)
	if allOf(r.Comparisons).has(sqlparse.Contains) {
		r.Kind = relax.KindTags
	}
	if err := r.checkSettings(); err != nil {
		return nil, err
	}
	if r.Kind == relax.KindTags {
		return newTags(r)
	}
	if r.Kind == relax.KindLevel {
		return newLevels(ctx, r)
	}
	if r.Kind == relax.KindCategory {
		return newLabels(ctx, r)
	}

	if r.holdsIdentifiers() {
		if m, err := newIdentifiers(ctx, r); m != nil || err != nil {
			return m, err
		}
	}

	// The other kinds depend on where the values lie.
	l, err := newLine(ctx, r)
	switch {
	case err != nil:
		return nil, err
	case l.asked.empty:
		return newUnsatisfiable(r), nil
	case l.asked.bands != nil:
		return newBands(r, l), nil
	case l.Cycle > 0:
		return newCycle(r, l)
	case needsExact(&l):
		return newExact(r, l), nil
	case len(l.Want) > 1:
		return newPoints(r, l), nil
	}
	return newInterval(r, l), nil
}

// newIdentifiers returns the measure of numbers that are labels. It returns nil if
// they are asked to lie in a range.
func newIdentifiers(ctx context.Context, r *Request) (Measure, error) {
	bounds, err := r.Resolver.Locate(ctx, r.Common, r.Comparisons)
	if err != nil {
		return nil, err
	}
	if !allOf(r.Comparisons).hasRange() {
		r.Kind = relax.KindCategory
		return newLabels(ctx, r)
	}
	asked := r.regionOf(bounds)
	asked.normalize()
	if !asked.isList {
		return nil, nil
	}
	r.Kind = relax.KindCategory
	var listed []string
	for _, p := range asked.points {
		listed = append(listed, r.label(p.Data))
	}
	return labelsAmong(ctx, r, listed)
}

// newUnsatisfiable returns a measure by which no value is eligible.
func newUnsatisfiable(r *Request) Measure {
	r.Unsatisfiable, r.Other = true, math.Inf(1)
	return &labels{category: category{Common: r.Common}}
}

func conjunction(comparisons []Comparison) string {
	if len(comparisons) == 1 {
		return comparisons[0].SQL
	}
	parts := make([]string, len(comparisons))
	for i, c := range comparisons {
		parts[i] = c.SQL
	}
	return "(" + strings.Join(parts, " AND ") + ")"
}

// IsCategorical reports whether the settings make a column's values labels,
// whatever its type.
func IsCategorical(s *relax.Column) bool {
	return s.Category || s.Frequency || len(s.Levels) > 0 || len(s.Alike) > 0 || len(s.Similar) > 0
}

// weighsSides reports whether over or under is set.
func weighsSides(s *relax.Column) bool {
	return s.Over.Unit != relax.Unset || s.Under.Unit != relax.Unset
}

func kindOf(k dialect.Kind, settings *relax.Column) relax.Kind {
	switch {
	case len(settings.Levels) > 0:
		return relax.KindLevel
	case IsCategorical(settings):
		return relax.KindCategory
	case k.IsNumber():
		return relax.KindNumber
	case k == dialect.Date:
		return relax.KindDate
	case k == dialect.TimeOfDay:
		return relax.KindTimeOfDay
	case k == dialect.Duration:
		return relax.KindDuration
	case k.IsTime():
		return relax.KindTimestamp
	}
	return relax.KindCategory
}

var kindNouns = map[relax.Kind]string{
	relax.KindNumber: "numbers", relax.KindDate: "dates", relax.KindTimestamp: "timestamps", relax.KindTimeOfDay: "times of day",
	relax.KindDuration: "durations", relax.KindLevel: "categories", relax.KindCategory: "categories", relax.KindTags: "tags",
}

// Holds returns a phrase for refusals, such as "price holds numbers".
func (c *Common) Holds() string { return c.Title + " holds " + kindNouns[c.Kind] }

// checkSettings refuses a setting that means nothing for the column's type.
func (r *Request) checkSettings() error {
	settings := r.Settings
	categorical := r.Kind == relax.KindLevel || r.Kind == relax.KindCategory || r.Kind == relax.KindTags
	switch {
	case r.Type.Kind == dialect.Untyped:
		return nil // there are no rows, and only NULL was asked for
	case r.Type.Kind == dialect.Unmeasured && !IsCategorical(settings):
		return sqlparse.Errorf(r.Offset, "%s holds quantities of a type that cannot be measured: convert it to a "+
			"number in a view or a derived table, or add category to compare its values as labels", r.Title)
	case r.Kind == relax.KindCategory && settings.Direction != relax.Both:
		return sqlparse.Errorf(r.Offset, "%s, so %s needs their order in levels(...)", r.Holds(), settings.Direction)
	case r.Kind == relax.KindCategory && weighsSides(settings):
		return sqlparse.Errorf(r.Offset, "%s, so over and under need their order in levels(...)", r.Holds())
	case categorical && settings.Cycle.Unit != relax.Unset:
		return sqlparse.Errorf(r.Offset, "%s, so cycle does not apply", r.Holds())
	}
	for i, amount := range [...]relax.Amount{settings.Scale, settings.Max, settings.Cycle} {
		setting := [...]string{"scale", "max", "cycle"}[i]
		switch {
		case amount.Value == 0:
		case categorical && amount.Unit != relax.Plain:
			return sqlparse.Errorf(r.Offset, "%s, so %s takes a plain number", r.Holds(), setting)
		case r.Kind == relax.KindNumber && amount.Unit == relax.Seconds:
			return sqlparse.Errorf(r.Offset, "%s, so %s takes a number, not a duration", r.Holds(), setting)
		case r.Kind == relax.KindDuration && amount.Unit == relax.Percentage:
		case !categorical && r.Kind != relax.KindNumber && amount.Unit != relax.Seconds:
			return sqlparse.Errorf(r.Offset, "%s, so %s takes a duration, such as 2h or 3d", r.Holds(), setting)
		}
	}
	return nil
}
